"""Giving each record its best matches."""

from typing import Any

from . import _linked
from ._column_names import ColumnNames
from ._options import Default, LinkOptions, Options, Threshold, Unpack, only
from ._records import collected, is_stream, is_table
from ._results import Links
from ._sides import Records, Side, job_of, score_names, scores_of
from ._warnings import reported

_COSINE, _FUZZY, _IDF = map(Default, ["cosine", "fuzzy", "idf"])


def link(
    left: Records,
    right: Records | None = None,
    *,
    column: ColumnNames | None = None,
    other_column: ColumnNames | None = None,
    top: int = 1,
    ties: str = "first",
    threshold: Threshold | None = None,
    one_to_one: bool = False,
    unmatched: bool = False,
    same: ColumnNames | None = None,
    other_same: ColumnNames | None = None,
    show: ColumnNames | None = None,
    other_show: ColumnNames | None = None,
    column_scores: bool = False,
    measure: str = _COSINE,
    tokens: str = _FUZZY,
    weights: str = _IDF,
    **options: Unpack[LinkOptions],
) -> Any:
    """Each record of `left` with its most similar one of `right`, if they share a token.

    The search is exact. Of equally good matches, one with the same text wins, or else the earliest.

    >>> links = link(["sony ps-lx350", "kettle"], ["Sony TV", "Sony Turntable PSLX350H"])
    >>> [(left, right) for left, right, _ in links]
    [(0, 1)]

    Args:
        left, right: Records, as for `pairs`. Without `right`, each gets its nearest others.
        top: The most matches for a record. They come best first.
        ties: With "all", a record also gets the matches that are as good as its last.
        threshold: The least similarity of a match.
        one_to_one: Uses each record at most once, greedily from the best pair down.
        unmatched: Keeps the records of `left` that have no match, as a left join does.
        show: The columns to keep, of whichever table has them; by default all.
        other_show: Those of `right`. `show` is then about `left` alone.

    The other arguments are those of `pairs`.

    Returns:
        For tables and streams, a table of the library of `left`: the positions `left` and `right`,
        `similarity`, any `edits` or column scores, and both rows' columns after `left_` and
        `right_`. Otherwise `Links`.
    """
    given = Options(is_for_link=True).updated(**only(LinkOptions, options))
    given = given.updated(measure=measure, tokens=tokens, weights=weights)
    given = given.updated(top=top, ties=ties, one_to_one=one_to_one, unmatched=unmatched)
    if threshold is not None:
        given = given.updated(threshold=threshold)
    if all(is_table(it) or is_stream(it) for it in (left, left if right is None else right)):
        is_same, left = right is left, collected(left)
        right = left if is_same else collected(right)
    tables = left, left if right is None else right
    are_tables = all(map(is_table, tables))
    if not are_tables and (show is not None or other_show is not None):
        raise ValueError("`show` and `other_show` need tables on both sides")
    shown = _linked.narrowed(tables, show, other_show) if are_tables else None
    sides = Side("left", left, column, same), Side("right", right, other_column, other_same)
    names, job = score_names(given, sides[0], column_scores), job_of(given, *sides)
    (found, edits), stats = job.link()
    links = Links(found, reported(stats), edits)
    links.column_scores = scores_of(job, names, found)
    return links if shown is None else _linked.table(shown, links, bool(unmatched))
