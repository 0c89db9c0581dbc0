"""Backup, restore, diff and retention, written once against items. No maker is known here."""
