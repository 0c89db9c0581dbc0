"""Automatic backups: noticing an instrument, and deciding when a backup is due."""
