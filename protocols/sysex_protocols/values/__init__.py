"""Bytes as people read them: text, the values of parameters, and messages in words."""
