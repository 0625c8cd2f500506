"""From the arguments for one or two collections to a job that has read them."""

from dataclasses import dataclass
from typing import Any

from . import _records
from ._column_names import ColumnNames, names_of
from ._native import Job
from ._options import Options

# The libraries that records may come from are optional, so their types cannot be named.
Records = Any


@dataclass(frozen=True)
class Side:
    argument: str
    records: Records
    column: ColumnNames | None
    same: ColumnNames | None


def job_of(options: Options, own: Side, other: Side | None = None, may_remove: bool = False) -> Job:
    keys = [] if own.same is None else names_of(own.same, own.argument)
    other_keys = keys
    if other is not None:
        for name, value in ("other_column", other.column), ("other_same", other.same):
            if other.records is None and value is not None:
                raise ValueError(f"`{name}` needs `{other.argument}`")
        other_keys = keys if other.same is None else names_of(other.same, other.argument)
    if len(other_keys) != len(keys):
        raise ValueError("`other_same` needs one column for each of `same`")
    job = Job(options.updated(same=keys), own.argument, may_remove)
    records = _records.with_paths_listed(own.records)
    _records.add(job, records, (own.column, keys), own.argument, options)
    if other is not None and other.records is not None:
        records, column = _records.with_paths_listed(other.records), other.column
        if column is None and _records.has_columns(records):
            column = own.column
        job.start_other_side(other.argument)
        _records.add(job, records, (column, other_keys), other.argument, options)
    return job
