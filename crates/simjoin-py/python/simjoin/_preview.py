"""What each threshold would give."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from ._column_names import ColumnNames
from ._options import JACCARD, WORDS, JoinOptions, Options, Threshold, Unpack, only, whole
from ._results import Pair
from ._sides import Records, Side, job_of
from ._warnings import reported


@dataclass(frozen=True, slots=True)
class Cutoff:
    """A threshold, the pairs that reach it, and the records that `dedup` would drop."""

    threshold: float
    pairs: int
    dropped: int
    examples: list[Pair]
    """A few pairs that do not reach the next higher threshold."""
    precision: float | None = None
    recall: float | None = None
    f1: float | None = None


class Preview(list[Cutoff]):
    """From a threshold of 1 down, in steps of 0.05."""

    stats: dict[str, Any]
    """See `Pairs.stats`. Its "exact" says whether the figures are more than estimates."""

    def __init__(self, cutoffs: Iterable[Cutoff], stats: dict[str, Any]) -> None:
        super().__init__(cutoffs)
        self.stats = stats

    @property
    def best(self) -> Cutoff | None:
        """That with the highest F1, if the truth was given."""
        scored = (cutoff for cutoff in self if cutoff.f1 is not None)
        return max(scored, key=lambda cutoff: cutoff.f1 or 0.0, default=None)


def _positions(pair: Any) -> tuple[int, int]:
    ends = list(pair) if isinstance(pair, Iterable) else []
    if len(ends) != 2 or not all(isinstance(end, Integral) for end in ends):
        rule = "pairs of positions from 0, such as zip(table.left, table.right)"
        raise TypeError(f"`truth` must be {rule}, but has {pair!r:.40}")
    return whole("truth", ends[0]), whole("truth", ends[1])


def preview(
    records: Records,
    other: Records | None = None,
    threshold: Threshold | None = None,
    measure: str = JACCARD,
    *,
    tokens: str = WORDS,
    truth: Iterable[tuple[int, int]] | None = None,
    column: ColumnNames | None = None,
    other_column: ColumnNames | None = None,
    same: ColumnNames | None = None,
    other_same: ColumnNames | None = None,
    **options: Unpack[JoinOptions],
) -> Preview:
    """What each threshold would give, from a sample of the records that is joined with all.

    >>> preview(["a b c", "a b c d", "c d"], truth=[(0, 1)]).best.threshold
    0.75

    Args:
        threshold: The lowest to show; by default as low as the number of pairs allows.
        truth: The positions of all the pairs that truly match. All records are then joined, and
            each threshold gets its precision, recall and F1.

    The other arguments are those of `pairs`.
    """
    given = Options().updated(measure=measure, tokens=tokens, **only(JoinOptions, options))
    if threshold is not None:
        given = given.updated(threshold=threshold)
    if truth is not None:
        truth = list(map(_positions, truth))
    sides = Side("records", records, column, same), Side("other", other, other_column, other_same)
    found, stats = job_of(given, *sides).preview(truth)
    return Preview((Cutoff(*it[:4], *it[4] or []) for it in found), reported(stats))
