"""What the joins return."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

from ._native import Columns

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

Pair = tuple[int, int, float]
Link = tuple[int, int | None, float | None]

_ROWS_AT_A_TIME = 4096


class Pairs(Sequence[Pair]):
    """Similar records, as `(left, right, similarity)` with positions from 0.

    >>> import simjoin
    >>> found = simjoin.pairs([{1, 2, 3}, {2, 3, 4}], threshold=0.5)
    >>> len(found), found[0], found.stats["exact"]
    (1, (0, 1, 0.5), True)
    """

    stats: dict[str, Any]
    """The plan, the counters, the time of each phase and the estimated recall."""

    column_scores: dict[str, list[float | None]] | None = None
    """If they were asked for, each column's own in each pair. Tables have `similarity_NAME`."""

    def __init__(self, columns: Columns, stats: dict[str, Any]) -> None:
        self._columns = columns
        self.stats = stats

    @property
    def edits(self) -> list[int] | None:
        """Under edit distance, that of each pair. The tables then have it as a fourth column."""
        return self._columns.edits()

    def __len__(self) -> int:
        return len(self._columns)

    def __iter__(self) -> Iterator[Pair]:
        for start in range(0, len(self), _ROWS_AT_A_TIME):
            yield from self._columns.rows(start, start + _ROWS_AT_A_TIME)

    @overload
    def __getitem__(self, index: int) -> Pair: ...
    @overload
    def __getitem__(self, index: slice) -> list[Pair]: ...
    def __getitem__(self, index: int | slice) -> Pair | list[Pair]:
        if isinstance(index, slice):
            return [self[at] for at in range(len(self))[index]]
        at = range(len(self))[operator.index(index)]
        return self._columns.rows(at, at + 1)[0]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Pairs | list):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))

    def __repr__(self) -> str:
        shown = [*map(repr, self[:5]), *["..."] * (len(self) > 5)]
        return f"<Pairs of length {len(self)}: [{', '.join(shown)}]>"

    def __reduce__(self) -> tuple[Any, ...]:
        buffers = [bytes(buffer) for buffer in self._columns.buffers()]
        return _unpickle, (buffers, self.stats), {"column_scores": self.column_scores}

    def _scores(self) -> list[tuple[str, list[float | None]]]:
        return [(f"similarity_{name}", it) for name, it in (self.column_scores or {}).items()]

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Arrow's PyCapsule interface, through which other libraries read it without a copy."""
        return self._columns.stream(self._scores())

    def to_arrow(self) -> pyarrow.Table:
        """A table of `left`, `right` and `similarity`. It needs `pyarrow`."""
        import pyarrow

        return pyarrow.table(self)

    def to_pandas(self) -> pandas.DataFrame:
        """A DataFrame of `left`, `right` and `similarity`. It needs `pandas`."""
        import numpy
        import pandas

        kinds = {"left": "int64", "right": "int64", "similarity": "float64", "edits": "int64"}
        buffers = zip(kinds.items(), self._columns.buffers(), strict=False)
        columns = {name: numpy.frombuffer(buffer, kind) for (name, kind), buffer in buffers}
        columns |= {name: numpy.array(scores, "float64") for name, scores in self._scores()}
        return pandas.DataFrame(columns, copy=False)

    def to_polars(self) -> polars.DataFrame:
        """A DataFrame of `left`, `right` and `similarity`. It needs `polars`."""
        import polars

        return polars.DataFrame(_Stream(self))


class _Stream:
    """Hides that the pairs are a sequence, which Polars would read row by row."""

    def __init__(self, pairs: Pairs) -> None:
        self._pairs = pairs

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._pairs.__arrow_c_stream__()


def _unpickle(buffers: list[bytes], stats: dict[str, Any]) -> Pairs:
    return Pairs(Columns(*buffers), stats)


class Links(list[Link]):
    """Best matches, as `(left, right, similarity)` with positions from 0.

    Under `unmatched`, a record without a match has `(left, None, None)`.
    """

    stats: dict[str, Any]
    """See `Pairs.stats`. Its "best_scores" counts the records by tenths of their best score."""

    edits: list[int | None] | None = None
    """Under edit distance, that of each link."""

    column_scores: dict[str, list[float | None]] | None = None
    """See `Pairs.column_scores`."""

    def __init__(
        self, links: Iterable[Link], stats: dict[str, Any], edits: list[int | None] | None = None
    ) -> None:
        super().__init__(links)
        self.stats, self.edits = stats, edits


class Clusters(list[int]):
    """For each record, the position of the first record of its cluster."""

    stats: dict[str, Any]
    """See `Pairs.stats`."""

    canonical: dict[Any, list[Any]]
    """For each column that was asked for, the most frequent spelling in each record's cluster."""

    def __init__(self, firsts: Iterable[int], stats: dict[str, Any]) -> None:
        super().__init__(firsts)
        self.stats, self.canonical = stats, {}


@dataclass(frozen=True, slots=True)
class Removal:
    """A dropped record, and the first kept one that it resembles."""

    removed: int
    kept: int
    similarity: float
    kept_is_other: bool
    """Whether `kept` is a position in `against`."""


class Kept(list[int]):
    """The positions of the records to keep, ascending."""

    removed: list[Removal]
    """All the other records, each with the reason."""

    stats: dict[str, Any]
    """See `Pairs.stats`."""

    def __init__(self, kept: Iterable[int], removed: list[Removal], stats: dict[str, Any]) -> None:
        super().__init__(kept)
        self.removed = removed
        self.stats = stats


class Matches(list[tuple[int, int | str, float]]):
    """Stored records, as `(left, right, similarity)`: a position from 0, and a stored id."""

    stats: dict[str, Any]
    """See `Pairs.stats`."""

    def __init__(
        self, matches: Iterable[tuple[int, int | str, float]], stats: dict[str, Any]
    ) -> None:
        super().__init__(matches)
        self.stats = stats


@dataclass(frozen=True, slots=True)
class Duplicate:
    """A dropped record by its position and its id, and the id of a stored one like it."""

    removed: int
    id: int | str
    kept: int | str
    similarity: float


class Screened(list[int]):
    """The positions of the records that an index has kept, ascending."""

    removed: list[Duplicate]
    """All the other records, each with the reason."""

    is_repeat: bool
    """Whether the index had had this very batch, and so stayed as it was."""

    stats: dict[str, Any]
    """See `Pairs.stats`."""

    def __init__(
        self, kept: Iterable[int], removed: list[Duplicate], is_repeat: bool, stats: dict[str, Any]
    ) -> None:
        super().__init__(kept)
        self.removed, self.is_repeat, self.stats = removed, is_repeat, stats
