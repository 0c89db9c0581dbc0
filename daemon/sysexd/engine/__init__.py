"""Runs sessions on ports: timers, pacing, one queue a port, and jobs."""
