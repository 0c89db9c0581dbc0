"""Running as a process, and under systemd."""
