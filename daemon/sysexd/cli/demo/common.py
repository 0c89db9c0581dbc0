"""What both demos use."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...simulators.simulator import Simulator

#: The simulators by the names of their instruments.
Simulators = dict[str, Simulator[Any]]


@contextmanager
def scratch_directory() -> Iterator[Path]:
    """Not under TMPDIR, which may be too long for a socket's path."""
    with tempfile.TemporaryDirectory(prefix="sysexd-demo-", dir="/tmp") as directory:
        yield Path(directory)
