"""Backing up: by request or from a panel dump, and noticing a wipe. It knows no maker."""
