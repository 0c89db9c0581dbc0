"""Conversations with an instrument, as pure state machines."""
