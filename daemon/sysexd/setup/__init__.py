"""Adding instruments to the config, changing them, and taking them out."""
