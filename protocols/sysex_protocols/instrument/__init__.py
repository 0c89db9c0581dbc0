"""An instrument as the daemon sees it: items, parameters, and what its driver can do."""
