"""MIDI itself, whatever the maker: frames, channel messages, universal SysEx, traces."""
