"""The fault sweep: the real engine, store and sessions against the simulators, from a seed."""
