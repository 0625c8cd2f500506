"""From the file of one of the paper's data sets to its records. No checksum vouches for these."""

from __future__ import annotations

import gzip
import itertools
import re
import tarfile
from collections.abc import Iterator
from pathlib import Path

from . import FetchError
from .progress import Progress
from .spill import in_parts

# A bit for each possible group takes 512 MiB.
GROUP_LIMIT = 1 << 32


def read_plain(path: Path) -> Iterator[list[bytes]]:
    """One record a line, as whole numbers between spaces."""
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            tokens = line.split()
            if not all(token.isdigit() for token in tokens):
                raise FetchError(f"line {number} is not a list of whole numbers")
            yield tokens


def read_sized(path: Path) -> Iterator[list[bytes]]:
    """Gzip: a header line, then a record a line as `size<TAB>a,b,c`."""
    with gzip.open(path, "rb") as file:
        file.readline()
        for number, line in enumerate(file, 2):
            size, _, rest = line.strip().partition(b"\t")
            tokens = rest.split(b",") if rest else []
            if size and (not size.isdigit() or int(size) != len(tokens)):
                raise FetchError(f"line {number} is not a size, a tab and that many tokens")
            yield tokens


def read_queries(path: Path) -> Iterator[list[bytes]]:
    """A tar of gzipped logs, each with a header line and then a query in column 2."""
    with tarfile.open(path, "r|gz") as tar:
        for member in tar:
            is_log = re.search(r"(^|/)user-ct-test-collection-\d+\.txt(\.gz)?$", member.name)
            if not (is_log and member.isfile() and (log := tar.extractfile(member))):
                continue
            previous = b""
            lines = gzip.GzipFile(fileobj=log) if is_log[2] else log
            for number, line in enumerate(lines, 1):
                cells = line.split(b"\t")
                if len(cells) < 2 and line.strip():
                    raise FetchError(f"{member.name}: line {number} has no query in column 2")
                if len(cells) >= 2 and cells[0] != b"AnonID" and cells[1] != previous:
                    previous = cells[1]
                    yield previous.split()


def _membership_runs(path: Path) -> Iterator[tuple[bytes, bytes]]:
    """Each user with some of their groups: those on consecutive lines, up to a bound."""
    user, groups = b"", list[bytes]()
    with gzip.open(path, "rb") as file, Progress(path.name) as progress:
        for number, line in enumerate(file, 1):
            pair = line.split()
            if len(pair) != 2 or not (pair[0].isdigit() and pair[1].isdigit()):
                if not pair or line.startswith((b"#", b"%")):
                    continue
                raise FetchError(f"line {number} is not a user and a group, as whole numbers")
            if pair[0] != user or len(groups) >= 1 << 16:
                if groups:
                    yield user, b" ".join([user, *groups])
                user, groups = pair[0], []
                progress.show(f"read {number:,} memberships")
            groups.append(pair[1])
    if groups:
        yield user, b" ".join([user, *groups])


def read_memberships(path: Path) -> Iterator[list[int]]:
    """Gzip: a user and a group on each line, in any order. A set is one user's groups."""
    for part in in_parts(_membership_runs(path), path.parent):
        for user, runs in itertools.groupby(sorted(map(bytes.split, part)), lambda run: run[0]):
            groups = sorted({int(group) for run in runs for group in run[1:]})
            if groups[-1] >= GROUP_LIMIT:
                raise FetchError(f"user {user.decode()} has a group that is not below 2^32")
            yield groups
