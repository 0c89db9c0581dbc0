"""Finding out what is plugged in, and what is wrong with it."""
