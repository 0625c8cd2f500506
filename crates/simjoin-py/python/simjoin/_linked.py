"""The table of linked rows, in pandas, Polars or Arrow."""

import itertools
from dataclasses import dataclass
from typing import Any

from ._cells import arrow_rows
from ._column_names import ColumnNames, find, names_of, no_column
from ._records import library_of
from ._results import Links


@dataclass(frozen=True)
class Shown:
    library: str | None
    # For each side, its columns and their names.
    columns: list[list[tuple[object, Any]]]


def narrowed(
    tables: tuple[Any, Any], show: ColumnNames | None, other_show: ColumnNames | None
) -> Shown:
    library = library_of(tables[0])
    sides = [_columns(_converted(table, library), library) for table in tables]
    names = [[name for name, _ in side] for side in sides]
    kept: list[list[int] | None] = [None, None]
    for wanted, users in (show, [0, 1] if other_show is None else [0]), (other_show, [1]):
        for name in [] if wanted is None else names_of(wanted, "show"):
            found = {side: find(name, names[side], ["left", "right"][side]) for side in users}
            whole = {side: field[0] for side, field in found.items() if field and field[1] is None}
            if not whole:
                raise no_column(name, names[users[0]], ["left", "right"][users[0]])
            for side in users:
                kept[side] = (kept[side] or []) + ([whole[side]] if side in whole else [])
    chosen = zip(sides, kept, strict=True)
    return Shown(library, [all if ats is None else [all[at] for at in ats] for all, ats in chosen])


def table(shown: Shown, links: Links, may_lack: bool) -> Any:
    lefts, rights, similarities = ([link[at] for link in links] for at in range(3))
    sides = zip(("left", "right"), shown.columns, strict=True)
    names = _distinct([f"{side}_{name}" for side, columns in sides for name, _ in columns])
    edits = [] if links.edits is None else [links.edits]
    scores = links.column_scores or {}
    names = [*["edits"] * len(edits), *(f"similarity_{name}" for name in scores), *names]
    names = ["left", "right", "similarity", *names]
    own, others = ([column for _, column in side] for side in shown.columns)
    if shown.library == "pandas":
        import pandas as pd

        right = pd.Series(rights, dtype="Int64" if may_lack else "int64")
        columns = [pd.Series(lefts, dtype="int64"), right, pd.Series(similarities, dtype="float64")]
        columns += [pd.Series(one, dtype=right.dtype) for one in edits]
        columns += [pd.Series(one, dtype="float64") for one in scores.values()]
        columns += [_pandas_rows(one, columns[0].to_numpy(), False) for one in own]
        rows = right.fillna(-1).to_numpy("int64")
        columns += [_pandas_rows(one, rows, may_lack) for one in others]
        return pd.DataFrame(dict(zip(names, columns, strict=True)))
    if shown.library == "polars":
        import polars as pl

        ats = [pl.Series(values, dtype=pl.Int64) for values in (lefts, rights)]
        series = [*ats, pl.Series(similarities, dtype=pl.Float64)]
        series += [pl.Series(one, dtype=pl.Int64) for one in edits]
        series += [pl.Series(one, dtype=pl.Float64) for one in scores.values()]
        series += [one.gather(ats[0]) for one in own] + [one.gather(ats[1]) for one in others]
        return pl.DataFrame([one.alias(name) for name, one in zip(names, series, strict=True)])
    import pyarrow as pa

    left, right = (pa.array(values, pa.int64()) for values in (lefts, rights))
    arrays = [left, right, pa.array(similarities, pa.float64())]
    arrays += [pa.array(one, pa.int64()) for one in edits]
    arrays += [pa.array(one, pa.float64()) for one in scores.values()]
    arrays += [arrow_rows(one, left) for one in own] + [arrow_rows(one, right) for one in others]
    return pa.table(arrays, names=names)


def _converted(table: Any, library: str | None) -> Any:
    if library_of(table) == library:
        return table
    import pyarrow as pa

    table = table.to_arrow() if library_of(table) == "polars" else pa.table(table)
    if library == "polars":
        import polars as pl

        return pl.from_arrow(table)
    return table.to_pandas(integer_object_nulls=True) if library == "pandas" else table


def _columns(table: Any, library: str | None) -> list[tuple[object, Any]]:
    if library == "pandas":
        # An index with a name says something about a row.
        levels = [at for at, name in enumerate(table.index.names) if name is not None]
        return list(table.reset_index(levels, allow_duplicates=True).items())
    if library == "polars":
        # Polars would take a name such as "^a$" for a pattern.
        return [(one.name, one.rename("")) for one in table.get_columns()]
    return list(zip(table.column_names, table.columns, strict=True))


def _pandas_rows(column: Any, rows: Any, may_lack: bool) -> Any:
    import pandas as pd

    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    # With a gap, NumPy's integers would become floats and lose digits.
    if may_lack and column.dtype.kind in "iub" and not hasattr(column.dtype, "na_value"):
        column = column.convert_dtypes()
    taken = column.array.take(rows, allow_fill=True)
    return pd.Series(taken, dtype=object if column.dtype == object else None)


def _distinct(names: list[str]) -> list[str]:
    """With `_2`, `_3` and so on after a name that would come twice."""
    result: list[str] = []
    for name in names:
        others = (f"{name}_{number}" for number in itertools.count(2))
        free = (other for other in others if other not in names and other not in result)
        result.append(next(free) if name in result else name)
    return result
