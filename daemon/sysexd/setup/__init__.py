"""Adding instruments to the config, renaming them, and taking them out."""
