"""The one way to write: a command has a goal, the planner makes a plan, the executor runs it."""
