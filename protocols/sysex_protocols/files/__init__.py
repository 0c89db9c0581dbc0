"""SysEx files, judged by their content and never by their extension."""
