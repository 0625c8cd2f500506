"""The cells and the rows of a table in pandas, Polars or Arrow."""

import sys
from collections.abc import Sized
from typing import Any

from ._options import Options
from ._records import library_of


def is_blank(value: object, options: Options) -> bool:
    if isinstance(value, str):
        return options.is_blank(value)
    if isinstance(value, Sized):
        return len(value) == 0
    is_na = value is getattr(sys.modules.get("pandas"), "NA", None)
    return value is None or is_na or value != value or options.is_blank(str(value))


def taken(
    table: Any, kept: list[int], replaced: list[tuple[int, list[int]]], options: Options
) -> Any:
    """The `kept` rows, in which a blank cell has that of the first `replaced` row with one."""
    library, places = (
        library_of(table),
        {record: at for at, record in enumerate(kept)} if replaced else {},
    )
    involved = [record for own, others in replaced for record in (own, *others)]

    def sources(column: Any) -> list[int]:
        rows = _rows(column, involved, library)
        values = rows.to_pylist() if library == "pyarrow" else rows.to_list()
        blank = {at for at, value in zip(involved, values, strict=True) if is_blank(value, options)}
        result = list(kept)
        for own, others in replaced:
            result[places[own]] = next((at for at in (own, *others) if at not in blank), own)
        return result

    def filled(column: Any) -> Any:
        return _rows(column, sources(column) if replaced else kept, library)

    if library == "pandas":
        result = table.iloc[kept].copy()
        for at in range(table.shape[1] if replaced else 0):
            result.isetitem(at, filled(table.iloc[:, at]).set_axis(result.index))
        return result
    if library == "polars":
        return type(table)([filled(column) for column in table.get_columns()])
    return type(table).from_arrays(list(map(filled, table.columns)), schema=table.schema)


def _rows(column: Any, rows: list[int], library: str | None) -> Any:
    if library == "pandas":
        return column.iloc[rows]
    if library == "polars":
        return column.gather(sys.modules["polars"].Series(rows, dtype=int))
    pa = sys.modules["pyarrow"]
    return arrow_rows(column, pa.array(rows, pa.int64()))


def arrow_rows(column: Any, rows: Any) -> Any:
    plain = _without_views(column.type)
    if plain == column.type:
        return column.take(rows)
    return column.cast(plain).take(rows).cast(column.type)


def _without_views(kind: Any) -> Any:
    """Arrow cannot take from views."""
    import pyarrow as pa

    def inner(field: Any) -> Any:
        return field.with_type(_without_views(field.type))

    if pa.types.is_struct(kind):
        return pa.struct(map(inner, kind))
    if pa.types.is_map(kind):
        return pa.map_(inner(kind.key_field), inner(kind.item_field), kind.keys_sorted)
    if pa.types.is_fixed_size_list(kind):
        return pa.list_(inner(kind.value_field), kind.list_size)
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return (pa.list_ if pa.types.is_list(kind) else pa.large_list)(inner(kind.value_field))
    views = {"string_view": pa.large_string(), "binary_view": pa.large_binary()}
    return views.get(str(kind), kind)
