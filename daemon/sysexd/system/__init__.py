"""What the daemon needs of the operating system: paths, threads, logs, times and files."""
