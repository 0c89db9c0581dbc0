"""Bytes as text, and messages as words."""
