"""Instruments that dump by slot or by bank. Everything about one is in its model file."""
