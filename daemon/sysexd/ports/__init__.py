"""The only code that touches MIDI hardware."""
