"""Bringing equal keys together on disk, for data that does not fit in memory."""

from __future__ import annotations

import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

# Two of these may be open at once, within the 256 files that macOS allows by default. A part of
# ORKUT then has three million memberships.
PARTS = 100


def in_parts(lines: Iterable[tuple[bytes, bytes]], folder: Path) -> Iterator[list[bytes]]:
    """Deal lines into parts by their keys, and give one part at a time."""
    with ExitStack() as stack:
        parts = [stack.enter_context(tempfile.TemporaryFile(dir=folder)) for _ in range(PARTS)]
        for key, line in lines:
            parts[zlib.crc32(key) % PARTS].write(line + b"\n")
        for part in parts:
            part.seek(0)
            yield part.read().splitlines()
            part.close()
