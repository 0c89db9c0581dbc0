"""Adding instruments to the config, and taking them out."""
