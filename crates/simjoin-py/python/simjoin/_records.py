"""Handing each kind of collection to the native module in the quickest way that is safe."""

import importlib.util
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from ._native import Job
from ._options import ColumnNames, resolve


def add(job: Job, records: Any, column: ColumnNames | None, argument: str) -> None:
    if is_table(records):
        _add_table(job, records, column, argument)
    elif _is(records, "polars", "LazyFrame"):
        raise TypeError(f"`{argument}` is a LazyFrame; collect() it first")
    elif column is not None:
        raise TypeError(f"`{argument}` has no columns; it is of the type {type(records).__name__}")
    elif _is(records, "pandas", "Series", "Index"):
        _add_pandas(job, [records])
    elif _is(records, "polars", "Series"):
        _add_polars(job, records.to_frame())
    elif _is(records, "pyarrow", "Array", "ChunkedArray"):
        _add_arrays(job, [records])
    elif "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(records):
        _add_sparse(job, records, argument)
    elif _is(records, "numpy", "ndarray") and _is_indicator(records):
        raise TypeError(
            f"`{argument}` is a dense matrix of 0 and 1; pass scipy.sparse.csr_array(it)"
        )
    elif isinstance(records, str | bytes | Mapping) or not isinstance(records, Iterable):
        kind = type(records).__name__
        raise TypeError(f"`{argument}` must be a collection of records, such as a list, not {kind}")
    else:
        job.add_objects([iter(records)])


def is_table(records: object) -> bool:
    kinds = [("pandas", "DataFrame"), ("polars", "DataFrame"), ("pyarrow", "Table", "RecordBatch")]
    return any(_is(records, *kind) for kind in kinds)


def _is(value: object, module: str, *classes: str) -> bool:
    """A library that is not yet imported made no value, so this never imports one."""
    return any(isinstance(value, getattr(sys.modules.get(module), name, ())) for name in classes)


def _is_indicator(array: Any) -> bool:
    """As rows of tokens, these would nearly all be the same set."""
    is_matrix = array.ndim == 2 and array.shape[1] > 2 and array.size and array.dtype.kind in "biu"
    return bool(is_matrix and array.min() >= 0 and array.max() <= 1)


def _chosen(present: list[Any], column: ColumnNames | None, argument: str) -> list[int]:
    if column is None and len(present) != 1:
        listed = ", ".join(map(str, present))
        raise ValueError(f"choose a `column` of `{argument}` to compare; its columns are {listed}")
    return [0] if column is None else resolve(column, present, argument)


def _add_table(job: Job, table: Any, column: ColumnNames | None, argument: str) -> None:
    is_arrow = _is(table, "pyarrow", "Table", "RecordBatch")
    names = list(table.column_names if is_arrow else table.columns)
    chosen = list(dict.fromkeys(_chosen(names, column, argument)))
    try:
        if is_arrow:
            is_integer = sys.modules["pyarrow"].types.is_integer
            columns = [table[at] for at in chosen]
            _add_arrays(
                job, [one.cast("string") if is_integer(one.type) else one for one in columns]
            )
        elif _is(table, "pandas", "DataFrame"):
            columns = [table.iloc[:, at] for at in chosen]
            _add_pandas(
                job, [one.astype("string") if one.dtype.kind in "iu" else one for one in columns]
            )
        else:
            frame = table[:, chosen]
            integers = {name: str for name, kind in frame.schema.items() if kind.is_integer()}
            _add_polars(job, frame.cast(integers))
    except TypeError as error:
        kinds = list(table.schema.types if is_arrow else table.dtypes)
        listed = ", ".join(f"{names[at]!r} is {kinds[at]}" for at in chosen)
        advice = "convert what is not text, integers or lists of those"
        raise TypeError(f"{error}. The column {listed}; {advice}") from None


def _add_arrays(job: Job, arrays: list[Any]) -> None:
    job.add_arrow(
        sys.modules["pyarrow"].table(arrays, names=[str(at) for at in range(len(arrays))])
    )


def _add_pandas(job: Job, columns: list[Any]) -> None:
    # Arrow would guess the type of an object column, and cut a str among lists into characters.
    def is_typed(dtype: Any) -> bool:
        return hasattr(dtype, "pyarrow_dtype") or getattr(dtype, "storage", "") == "pyarrow"

    if importlib.util.find_spec("pyarrow") and all(is_typed(one.dtype) for one in columns):
        import pyarrow as pa

        _add_arrays(job, [pa.array(one.array) for one in columns])
    else:
        job.add_objects([iter(one.to_numpy(dtype=object)) for one in columns])


def _add_polars(job: Job, frame: Any) -> None:
    if any(dtype.is_object() for dtype in frame.dtypes):
        job.add_objects([iter(one.to_list()) for one in frame.get_columns()])
    else:
        # Polars exports its type for all-missing data in a form that Arrow's reader refuses.
        pl = sys.modules["polars"]
        job.add_arrow(frame.cast({pl.Null: pl.String, pl.List(pl.Null): pl.List(pl.String)}))


def _add_sparse(job: Job, matrix: Any, argument: str) -> None:
    """A row is the set of the columns in which it is not zero."""
    if matrix.ndim != 2:
        raise ValueError(f"`{argument}` must have two dimensions, not {matrix.ndim}")
    rows = matrix.tocsr(copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    job.add_sparse(rows.indptr.astype("int64").tobytes(), rows.indices.astype("int64").tobytes())
