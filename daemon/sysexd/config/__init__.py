"""The config: reading it, and adding, changing and removing the instruments in it."""
