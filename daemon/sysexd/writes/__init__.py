"""Everything that writes to an instrument: restore, load, erase, undo and finish.

A command states a goal, the planner makes a plan of it, and the executor runs that.
docs/architecture.md tells the steps.
"""
