"""From the arguments for one or two collections to a job that has read them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from . import _records
from ._column_names import ColumnNames, names_of
from ._native import Job, column_weights
from ._options import Options

# The libraries that records may come from are optional, so their types cannot be named.
Records = Any


@dataclass(frozen=True)
class Side:
    argument: str
    records: Records
    column: ColumnNames | None
    same: ColumnNames | None


@dataclass(frozen=True)
class Reading:
    """A side's records, their columns to compare, and the columns that follow those."""

    argument: str
    records: Records
    wanted: _records.Wanted


def settled(options: Options, own: Side, other: Side | None) -> tuple[Options, list[Reading]]:
    """What to read of each side, and the options with what they need to know of that."""
    keys = [] if own.same is None else names_of(own.same, own.argument)
    other_keys = keys
    if other is not None:
        for name, value in ("other_column", other.column), ("other_same", other.same):
            if other.records is None and value is not None:
                raise ValueError(f"`{name}` needs `{other.argument}`")
        other_keys = keys if other.same is None else names_of(other.same, other.argument)
    if len(other_keys) != len(keys):
        raise ValueError("`other_same` needs one column for each of `same`")
    options, column = _weighed(options.updated(same=keys), own)
    wanted = column, [*keys, *options.rank_column]
    readings = [Reading(own.argument, _records.with_paths_listed(own.records), wanted)]
    if other is not None and other.records is not None:
        records = _records.with_paths_listed(other.records)
        inherits = other.column is None and _records.has_columns(records)
        wanted = column if inherits else other.column, other_keys
        readings.append(Reading(other.argument, records, wanted))
    return options, readings


def _weighed(options: Options, own: Side) -> tuple[Options, ColumnNames | None]:
    """With a weight for each column in turn. A column that only has a weight is compared too."""
    if not (texts := options.texts.get("column_weight")):
        return options, own.column
    names = [] if own.column is None else list(map(str, names_of(own.column, own.argument)))
    columns, weights = column_weights(names, list(texts))
    return options.updated(column_weight=dict(zip(columns, weights, strict=True))), columns


def job_of(options: Options, own: Side, other: Side | None = None, may_remove: bool = False) -> Job:
    options, (first, *others) = settled(options, own, other)
    job = Job(options, own.argument, may_remove)
    _records.add(job, first.records, first.wanted, first.argument, options)
    for second in others:
        job.start_other_side(second.argument)
        _records.add(job, second.records, second.wanted, second.argument, options)
    return job


def score_names(options: Options, own: Side, are_wanted: bool) -> list[str]:
    """The compared columns, if their scores are wanted."""
    if are_wanted and not options.texts.get("column_weight"):
        raise ValueError("column_scores=True needs `column_weight`")
    return list(map(str, _weighed(options, own)[1] or [])) if are_wanted else []


def scores_of(
    job: Job, names: list[str], found: Sequence[tuple[int, int | None, object]]
) -> dict[str, list[float | None]] | None:
    if not names:
        return None
    scores = job.column_scores([(left, right) for left, right, _ in found], len(names))
    return dict(zip(names, scores, strict=True))
