"""Snapshots as files: import, export and the mirror."""
