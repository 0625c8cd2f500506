"""Downloading a source's files, and checking them."""

from __future__ import annotations

import hashlib
import re
import tarfile
import urllib.request
from collections.abc import Iterable, Iterator
from pathlib import Path

from . import FetchError
from .progress import Progress

Member = tuple[str, bytes]

# No file of a pinned archive that is used is this large.
LARGEST_MEMBER = 4 << 20


def download(url: str, target: Path) -> None:
    with (
        urllib.request.urlopen(url, timeout=60) as response,
        target.open("wb") as file,
        Progress(target.name) as progress,
    ):
        promised = response.headers.get("Content-Length")
        whole = f" of {int(promised) / 1e6:.1f}" if promised else ""
        while block := response.read1(1 << 20):
            file.write(block)
            progress.show(f"{file.tell() / 1e6:.1f}{whole} MB")
        if promised is not None and file.tell() != int(promised):
            raise FetchError(f"cut off after {file.tell()} of {promised} bytes")


def members(archive: Path, pattern: str) -> list[Member]:
    """The small files of a repository's archive whose paths match, in the order of the paths."""
    found = []
    with tarfile.open(archive, "r|gz") as tar:
        for member in tar:
            name = member.name.partition("/")[2]
            wanted = member.isfile() and member.size < LARGEST_MEMBER and re.match(pattern, name)
            if wanted and (file := tar.extractfile(member)):
                found.append((name, file.read()))
    return sorted(found)


def whole(paths: Iterable[Path]) -> Iterator[Member]:
    return ((path.name, path.read_bytes()) for path in paths)


def digest(path: Path, algorithm: str) -> str:
    state = hashlib.new(algorithm, usedforsecurity=False)
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            state.update(block)
    return state.hexdigest()


def checksum(files: Iterable[Member]) -> str:
    """The SHA-256 of what `sha256sum` prints for the files.

    It is taken of an archive's content, because GitHub does not promise the archive's bytes.
    """
    lines = (f"{hashlib.sha256(content).hexdigest()}  {name}\n" for name, content in files)
    return hashlib.sha256("".join(lines).encode()).hexdigest()
