"""What is stored about an instrument: snapshots, diffs, the timeline, the log and pruning."""
