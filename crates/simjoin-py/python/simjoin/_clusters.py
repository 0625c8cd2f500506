"""Grouping the records that resemble each other."""

from collections.abc import Iterator
from typing import Any

from . import _native, _records
from ._cells import is_blank
from ._column_names import ColumnNames, names_of
from ._options import (
    JACCARD,
    THRESHOLD,
    WORDS,
    JoinOptions,
    Options,
    Threshold,
    Unpack,
    checked,
    only,
)
from ._results import Clusters
from ._sides import Records, Side, job_of, settled
from ._warnings import reported


def clusters(
    records: Records,
    threshold: Threshold = THRESHOLD,
    measure: str = JACCARD,
    recall: float | None = None,
    tokens: str = WORDS,
    *,
    column: ColumnNames | None = None,
    same: ColumnNames | None = None,
    linkage: str = "single",
    canonical: ColumnNames | None = None,
    **options: Unpack[JoinOptions],
) -> Clusters:
    """For each record, the first of all that a chain of pairs links it to. See `pairs`.

    >>> clusters(["a b c d", "x", "b c d e", "c d e f"], threshold=0.6)
    [0, 1, 0, 0]
    >>> clusters(["a b c d", "x", "b c d e", "c d e f"], threshold=0.6, linkage="average")
    [0, 1, 0, 3]

    Args:
        linkage: With "average", two groups merge only while the mean similarity of all their pairs
            reaches the threshold.
        canonical: A column, or several. The result's `canonical` then has for each of them the most
            frequent spelling in each record's cluster.
    """
    given = checked(threshold, measure, recall, tokens, **only(JoinOptions, options))
    given = given.updated(linkage=linkage)
    names = [] if canonical is None else names_of(canonical, "records")
    job, columns = _read(given, Side("records", records, column, same), names)
    firsts, stats = job.clusters()
    result = Clusters(firsts, reported(stats))
    for name, values in zip(names, columns, strict=True):
        texts = [None if is_blank(value, given) else str(value) for value in values]
        chosen = _native.canonical(firsts, texts)
        result.canonical[name] = [None if at is None else values[at] for at in chosen]
    return result


def _read(options: Options, side: Side, names: list[Any]) -> tuple[_native.Job, list[list[Any]]]:
    """The job, and the values of the named columns."""
    if not names:
        return job_of(options, side), []
    for_job, [own] = settled(options, side, None)
    if paths := _records.existing_paths(own.records):
        job = _native.Job(for_job, own.argument, False)
        wanted = _records.as_texts(own.wanted, own.argument)
        cells = job.add_files(paths, *wanted, list(map(str, names)))
        return job, [cells[at :: len(names)] for at in range(len(names))]
    records = _records.collected(own.records)
    records = list(records) if isinstance(records, Iterator) else records
    columns = [list(_records.column_of(records, name, own.argument)) for name in names]
    return job_of(options, Side(side.argument, records, side.column, side.same)), columns
