"""The demos: `tour` is `sysexd demo`; `studio` and its `history` are `sysexd web --demo`."""
