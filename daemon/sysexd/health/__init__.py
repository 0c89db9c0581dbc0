"""Whether all is well: the status, what needs the owner, and the alarm that says so."""
