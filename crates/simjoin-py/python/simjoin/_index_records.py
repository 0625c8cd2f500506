"""From the records and the ids that an index is given to a batch that has read them."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Set
from numbers import Integral, Real
from typing import Any, NamedTuple
from uuid import UUID

from . import _nested, _records
from ._column_names import ColumnNames, names_of
from ._native import Batch, Job
from ._options import Options

Id = int | str


class Names(NamedTuple):
    """The columns to compare, those to agree on, and that of the ids."""

    compared: list[Any]
    same: list[Any]
    id: Any

    @staticmethod
    def of(column: ColumnNames | None, same: ColumnNames | None, id: object) -> "Names":
        listed = [[] if it is None else list(names_of(it, "records")) for it in (column, same)]
        return Names(listed[0], listed[1], id)

    def renamed(self, column: ColumnNames | None, same: ColumnNames | None, id: object) -> "Names":
        given = Names.of(column, same, self.id if id is None else id)
        if given.same and len(given.same) != len(self.same):
            raise ValueError(f"the index needs {len(self.same)} of `same`, not {len(given.same)}")
        return Names(given.compared or self.compared, given.same or self.same, given.id)

    def as_text(self) -> tuple[list[str], list[str], str | None]:
        id = None if self.id is None else str(self.id)
        return list(map(str, self.compared)), list(map(str, self.same)), id


def _is_vector(records: Any) -> bool:
    is_array = _records.is_of(records, "numpy", "ndarray")
    return bool(is_array and records.ndim == 1 and records.dtype.kind in "biuf" and records.size)


def is_one(records: Any) -> bool:
    """Whether it could not be many records, or is a set of tokens."""
    if isinstance(records, list | tuple | Set):
        first = next(iter(records), None)
        # A NaN is a missing record.
        is_number = isinstance(first, Real) and first == first
        return is_number or (isinstance(records, Set) and isinstance(first, str | None))
    return isinstance(records, str | Mapping) or _is_vector(records)


def checked(records: Any, names: Names, options: Options) -> Any:
    """Makes a dict of a table's row, and refuses what only looks like one record."""
    is_series = _records.is_of(records, "pandas", "Series")
    if is_series and names.compared and all(name in records.index for name in names.compared):
        return records.to_dict()
    if isinstance(records, Mapping) and all(isinstance(it, list) for it in records.values()):
        advice = "pass a table, or if it is one record a list of it"
        raise TypeError(f"`records` is a dict of lists, which could be columns; {advice}")
    may_be_bits = options.text("tokens") != "bits" and _is_vector(records) and len(records) > 2
    if may_be_bits and ((records == 0) | (records == 1)).all():
        advice = 'pass the positions of its ones, or create the index with tokens="bits"'
        raise TypeError(f"`records` is a vector of 0 and 1; {advice}")
    return records


def positions(record: Any, options: Options) -> bytes | None:
    """Those of the ones, if it is a NumPy vector of bits and nothing else about it matters."""
    is_plain = _is_vector(record) and type(record) is sys.modules["numpy"].ndarray
    if not is_plain or options.text("tokens") != "bits" or options.texts.get("missing"):
        return None
    (ones,) = record.astype(bool, copy=False).nonzero()
    are_bits = record.dtype.kind == "b" or (record[ones] == 1).all()
    return bytes(ones.astype("int64", copy=False).tobytes()) if are_bits else None


def cells(record: Any, names: Names) -> tuple[list[Any], bool]:
    """Those of one record, and whether they are of a table's row."""
    if not isinstance(record, Mapping):
        if names.same:
            raise ValueError("the index has `same`, and so needs a dict or a table")
        return [record], False
    if not names.compared:
        raise ValueError("choose a `column` of the record to compare")
    wanted = [*names.compared, *names.same]
    return [
        one for name in wanted for one in _nested.values([record], name, "records", False)
    ], True


def listed(ids: Any) -> list[Id]:
    def as_id(at: int, one: object) -> Id:
        if isinstance(one, str | UUID):
            return str(one)
        if isinstance(one, bool) or not isinstance(one, Integral):
            raise TypeError(
                f"item {at} of the ids must be a str or an int, not {type(one).__name__}"
            )
        return int(one) if -(2**63) <= int(one) < 2**63 else str(one)

    if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
        ids = [ids]
    to_list = getattr(ids, "to_pylist", None) or getattr(ids, "tolist", None)
    return [as_id(at, one) for at, one in enumerate(to_list() if to_list else ids)]


def batch(
    job: Job,
    records: Any,
    names: Names,
    ids: Iterable[Id] | Id | None,
    options: Options,
    *,
    is_query: bool = False,
    name: str | None = None,
) -> Batch:
    if isinstance(records, str) and "." in records and os.path.isfile(records):  # noqa: PTH113
        raise TypeError(f"to read {records}, pass a pathlib.Path; to store that text, a list of it")
    if isinstance(ids, Set):
        raise TypeError("`ids` must be in the order of the records, which a set is not")
    # Its ids are read apart from its records.
    records = checked(_records.collected(records), names, options)
    records = [records] if is_one(records) else _records.with_paths_listed(records)
    if paths := _records.existing_paths(records):
        if ids is not None:
            raise ValueError("files have their ids in a column; name it by `id`")
        return Batch.of_files(job, paths, names.as_text(), is_query)
    if isinstance(records, Iterator) and names.compared:
        records = list(records)
    has_columns = _records.has_columns(records)
    if _records.is_table(records) and not names.compared:
        others = [it for it in _records.names_in(records) if it not in (names.id, *names.same)]
        names = names._replace(compared=others if len(others) == 1 else [])
    if ids is None and names.id is not None and has_columns:
        ids = _records.column_of(records, names.id, "records")
    given = [] if ids is None else listed(ids)
    is_empty = isinstance(records, list | tuple) and not records
    column = names.compared if names.compared and (has_columns or is_empty) else None
    _records.add(job, records, (column, names.same), "records", options)
    return Batch.of_job(job, None if ids is None else given, name, names.as_text())
