"""Talking to an instrument directly: parameters, memory, messages, detection."""
