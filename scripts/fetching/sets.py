"""From records to the sets that the paper keeps: no repeats, and at least two tokens."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from . import FetchError
from .progress import Progress
from .spill import in_parts


@dataclass
class Totals:
    """Counts over the sets that were written."""

    sets: int = 0
    tokens: int = 0
    distinct_tokens: int = 0

    def table1_row(self) -> dict[str, float]:
        return {
            "sets_millions": self.sets / 1e6,
            "mean_set_size": self.tokens / self.sets,
            "sets_per_token": self.tokens / self.distinct_tokens,
        }


def numbered(records: Iterable[list[bytes]]) -> Iterator[list[int]]:
    """Number the tokens from 0. A repeated token counts as a new token each time."""
    ids: dict[tuple[bytes, int], int] = {}
    for record in records:
        if len(record) >= 2:
            bag = ((token, n) for token, count in Counter(record).items() for n in range(count))
            yield sorted(ids.setdefault(key, len(ids)) for key in bag)


def _distinct_in_order(lines: Iterable[bytes]) -> Iterator[bytes]:
    seen: set[bytes] = set()
    for line in lines:
        digest = hashlib.blake2b(line, digest_size=16).digest()
        if digest not in seen:
            seen.add(digest)
            yield line


def _distinct_on_disk(lines: Iterable[bytes], folder: Path) -> Iterator[bytes]:
    for part in in_parts(((line, line) for line in lines), folder):
        yield from dict.fromkeys(part)


def write(sets: Iterable[list[int]], target: Path, *, on_disk: bool) -> Totals:
    """Write each set once. With `on_disk` they lose their order, and need not fit in memory."""
    totals, used = Totals(), bytearray()

    def lines(progress: Progress) -> Iterator[bytes]:
        for count, tokens in enumerate(tokens for tokens in sets if len(tokens) >= 2):
            used.extend(bytes(max(0, tokens[-1] // 8 + 1 - len(used))))
            for token in tokens:
                used[token >> 3] |= 1 << (token & 7)
            progress.show(f"{count:,} records")
            yield " ".join(map(str, tokens)).encode()

    with target.open("wb") as out, Progress("converting") as progress:
        repeated = lines(progress)
        kept = (
            _distinct_on_disk(repeated, target.parent) if on_disk else _distinct_in_order(repeated)
        )
        for line in kept:
            out.write(line + b"\n")
            totals.sets += 1
            totals.tokens += line.count(b" ") + 1
    if totals.sets == 0:
        raise FetchError("it holds no set of two or more tokens")
    totals.distinct_tokens = bin(int.from_bytes(used, "big")).count("1")
    return totals
