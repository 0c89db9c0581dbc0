"""Reading items out of an instrument, for backups and before writes."""
