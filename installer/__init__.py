"""`make install` and `make uninstall`. It runs before any dependency is there, so it has none."""
