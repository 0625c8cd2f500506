"""Handing each kind of collection to the native module in the quickest way that is safe."""

import importlib
import importlib.util
import itertools
import sys
from collections.abc import Iterable, Iterator, Mapping, Set
from pathlib import Path, PurePath
from typing import Any

from . import _nested
from ._column_names import ColumnNames, Field, names_of, resolve
from ._native import Job, Stream
from ._options import Options
from ._warnings import warn

# For each column of a table, the field within it. Records that are no table have none.
Paths = list[str | None]

# The columns to compare, and those to agree on.
Wanted = tuple[ColumnNames | None, list[Any]]

# This much of a dense matrix stays in the cache.
_BLOCK_CELLS = 1 << 18


def with_paths_listed(records: Any) -> Any:
    """Sorts the files that `Path.glob` yields or that a set holds, and no other records."""
    is_iterator = isinstance(records, Iterator) and not is_stream(records)
    if is_iterator and (first := list(itertools.islice(records, 1))):
        records = itertools.chain(first, records)
        return sorted(records) if _paths(first) else records
    return sorted(records) if isinstance(records, Set) and _paths(list(records)) else records


def add(job: Job, records: Any, wanted: Wanted, argument: str, options: Options) -> None:
    kind, (column, keys), tokens = type(records).__name__, wanted, options.text("tokens")
    if paths := existing_paths(records):
        job.add_files(paths, *as_texts(wanted, argument), [])
    elif is_table(records):
        _add_table(job, records, wanted, argument)
    elif is_of(records, "polars", "LazyFrame"):
        _add_lazy(job, records, wanted, argument)
    elif is_stream(records):
        stream = Stream(records)
        fields = _chosen(stream.names(), wanted, argument)
        rows = job.add_stream(stream, [at for at, _ in fields], [path for _, path in fields])
        warn_if_spent(records, rows)
    elif keys and column is None:
        option = "same" if options.texts.get("same") else "keep"
        raise ValueError(f"`{option}` needs a table, or a `column` of `{argument}` to compare")
    elif is_sparse(records) and column is None:
        _add_sparse(job, records, argument, options.text("weights").lower() == "values")
    elif isinstance(records, str | bytes | Mapping) or not isinstance(records, Iterable):
        advice = "; to read a file, pass a pathlib.Path" if isinstance(records, str) else ""
        rule = "must be a collection of records, such as a list"
        raise TypeError(f"`{argument}` {rule}, not {kind}{advice}")
    elif column is not None:
        _add_dicts(job, records, [*names_of(column, argument), *keys], argument)
    elif is_of(records, "pandas", "Series", "Index"):
        _add_pandas(job, [records], [], argument)
    elif is_of(records, "polars", "Series"):
        _add_polars(job, [records], [], argument)
    elif is_of(records, "pyarrow", "Array", "ChunkedArray"):
        _add_arrays(job, [records], [])
    elif is_of(records, "numpy", "ndarray") and tokens != "bits" and _is_indicator(records):
        raise TypeError(
            f'`{argument}` is a dense matrix of 0 and 1; pass tokens="bits", or '
            "scipy.sparse.csr_array(it)"
        )
    elif _is_matrix_of_bits(records, options):
        _add_bits(job, records)
    else:
        job.add_objects([iter(records)], False)


def library_of(records: object) -> str | None:
    """That of a table."""
    kinds = [("pandas", "DataFrame"), ("polars", "DataFrame"), ("pyarrow", "Table", "RecordBatch")]
    return next((kind[0] for kind in kinds if is_of(records, *kind)), None)


def is_table(records: object) -> bool:
    return library_of(records) is not None


def is_stream(records: object) -> bool:
    """Whether it is a table that comes in batches."""
    columns = [("pandas", "Series"), ("polars", "Series"), ("pyarrow", "ChunkedArray")]
    is_whole = is_table(records) or any(is_of(records, *kind) for kind in columns)
    has_stream = hasattr(type(records), "__arrow_c_stream__")
    return is_of(records, "polars", "LazyFrame") or (has_stream and not is_whole)


def collected(records: Any) -> Any:
    """A stream as a table, and other records as they are."""
    if is_of(records, "polars", "LazyFrame"):
        return records.collect()
    if not is_stream(records):
        return records
    table = importlib.import_module("pyarrow").table(records)
    warn_if_spent(records, len(table))
    return table


def warn_if_spent(stream: object, rows: int) -> None:
    if not rows and isinstance(stream, Iterator):
        warn(["a reader gave no rows; it can be read only once, so each call needs a new one"])


def has_columns(records: object) -> bool:
    """Whether it is a table, a stream, files, or a list whose first record is a dict."""
    listed = records if isinstance(records, list | tuple) else ()
    first = next((record for record in listed if record is not None), None)
    is_tabular = is_table(records) or is_stream(records)
    return is_tabular or isinstance(first, Mapping) or bool(_paths(records))


def is_sparse(records: object) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(records)


def is_of(value: object, module: str, *classes: str) -> bool:
    """A library that is not yet imported made no value, so this never imports one."""
    return any(isinstance(value, getattr(sys.modules.get(module), name, ())) for name in classes)


def _is_indicator(array: Any) -> bool:
    """As rows of tokens, these would nearly all be the same set."""
    is_matrix = array.ndim == 2 and array.shape[1] > 2 and array.size and array.dtype.kind in "biu"
    return bool(is_matrix and array.min() >= 0 and array.max() <= 1)


def _is_matrix_of_bits(records: Any, options: Options) -> bool:
    """Whether the positions of its ones are all that matters. A mask, a marker of a missing value
    and a record's length each concern the zeros too."""
    is_plain = is_of(records, "numpy", "ndarray") and not is_of(records, "numpy.ma", "MaskedArray")
    is_matrix = is_plain and records.ndim == 2 and records.size and records.dtype.kind in "biuf"
    has_zeros = options.texts.get("missing") or options.text("keep").lower() == "longest"
    return bool(is_matrix and options.text("tokens") == "bits" and not has_zeros)


def _paths(records: object) -> list[PurePath]:
    listed: Any = records if isinstance(records, list | tuple) else [records]
    return list(listed) if all(isinstance(one, PurePath) for one in listed) else []


def existing_paths(records: object) -> list[PurePath]:
    """The files, folders and globs that it is, if it is any."""
    for path in (paths := _paths(records)):
        if not set(str(path)) & set("*?[{"):
            Path(path).stat()  # For Python's own FileNotFoundError.
    return paths


def names_in(table: Any) -> list[Any]:
    return list(table.column_names if library_of(table) == "pyarrow" else table.columns)


def column_of(records: Any, name: Any, argument: str) -> Iterable[Any]:
    """The values of one column of a table, or of a list of dicts."""
    if not is_table(records):
        return _nested.values(records, name, argument, False)
    ((at, path),) = resolve([name], names_in(records), argument)
    if library_of(records) == "pyarrow":
        values: list[Any] = records[at].to_pylist()
    else:
        is_pandas = library_of(records) == "pandas"
        values = (records.iloc[:, at] if is_pandas else records.to_series(at)).to_list()
    return values if path is None else _nested.values(values, path, argument, True)


def as_texts(wanted: Wanted, argument: str) -> tuple[list[str], list[str]]:
    """For the reader of files."""
    column, keys = wanted
    names = [] if column is None else names_of(column, argument)
    return list(map(str, names)), list(map(str, keys))


def _chosen(present: list[Any], wanted: Wanted, argument: str) -> list[Field]:
    column, keys = wanted[0], [resolve([key], present, argument)[0] for key in wanted[1]]
    if column is not None:
        return resolve(column, present, argument) + keys
    others: list[Field] = [(at, None) for at in range(len(present)) if (at, None) not in keys]
    if len(others) != 1:
        listed = ", ".join(map(str, present))
        raise ValueError(f"choose a `column` of `{argument}` to compare; its columns are {listed}")
    return others + keys


def _add_dicts(job: Job, records: Iterable[Any], names: list[Any], argument: str) -> None:
    copies = zip(itertools.tee(records, len(names)), names, strict=True)
    job.add_objects([_nested.values(copy, name, argument, False) for copy, name in copies], True)


def _add_table(job: Job, table: Any, wanted: Wanted, argument: str) -> None:
    is_arrow = is_of(table, "pyarrow", "Table", "RecordBatch")
    names = names_in(table)
    fields = _chosen(names, wanted, argument)
    chosen, paths = [at for at, _ in fields], [path for _, path in fields]
    try:
        if is_arrow:
            _add_arrays(job, [table[at] for at in chosen], paths)
        elif is_of(table, "pandas", "DataFrame"):
            _add_pandas(job, [table.iloc[:, at] for at in chosen], paths, argument)
        else:
            _add_polars(job, [table.to_series(at) for at in chosen], paths, argument)
    except TypeError as error:
        kinds = list(table.schema.types if is_arrow else table.dtypes)
        listed = ", ".join(f"{names[at]!r} is {kinds[at]}" for at in chosen)
        raise TypeError(f"{error}. The column {listed}") from None


def _add_lazy(job: Job, frame: Any, wanted: Wanted, argument: str) -> None:
    fields = _chosen(frame.collect_schema().names(), wanted, argument)
    nth = sys.modules["polars"].nth
    frame = frame.select(nth(at).alias(str(place)) for place, (at, _) in enumerate(fields))
    # Polars has given its results in batches since 1.34.
    for batch in (
        frame.collect_batches() if hasattr(frame, "collect_batches") else [frame.collect()]
    ):
        _add_polars(job, batch.get_columns(), [path for _, path in fields], argument)


def _add_arrays(job: Job, arrays: list[Any], paths: Paths) -> None:
    names = [str(at) for at in range(len(arrays))]
    job.add_arrow(sys.modules["pyarrow"].table(arrays, names=names), paths)


def _add_columns(job: Job, columns: list[Iterator[Any]], paths: Paths, argument: str) -> None:
    for at, path in enumerate(paths):
        if path is not None:
            columns[at] = _nested.values(columns[at], path, argument, True)
    job.add_objects(columns, bool(paths))


def _add_pandas(job: Job, columns: list[Any], paths: Paths, argument: str) -> None:
    # Arrow would guess the type of an object column, and cut a str among lists into characters.
    def is_typed(dtype: Any) -> bool:
        is_arrow = hasattr(dtype, "pyarrow_dtype") or getattr(dtype, "storage", "") == "pyarrow"
        return is_arrow or (bool(paths) and dtype.kind in "biufmM")

    def objects(one: Any) -> Iterable[Any]:
        # By way of NumPy, integers with a gap among them become floats.
        if hasattr(one.dtype, "pyarrow_dtype"):
            return list(one.array.__arrow_array__().to_pylist())
        values: Iterable[Any] = (one if one.dtype == "float32" else one.astype(object)).to_numpy()
        return values

    if importlib.util.find_spec("pyarrow") and all(is_typed(one.dtype) for one in columns):
        import pyarrow as pa

        _add_arrays(job, [pa.array(one.array, from_pandas=True) for one in columns], paths)
    else:
        _add_columns(job, [iter(objects(one)) for one in columns], paths, argument)


def _add_polars(job: Job, columns: list[Any], paths: Paths, argument: str) -> None:
    pl = sys.modules["polars"]
    # Polars has exported Arrow's streams since 1.3.
    has_stream = hasattr(pl.DataFrame, "__arrow_c_stream__")
    if not has_stream or any(one.dtype == pl.Object for one in columns):
        _add_columns(job, [iter(one.to_list()) for one in columns], paths, argument)
        return
    for at, one in enumerate(columns):
        if (dtype := _without_null(one.dtype)) != one.dtype:
            columns[at] = one.cast(dtype)
    job.add_arrow(pl.DataFrame([one.alias(str(at)) for at, one in enumerate(columns)]), paths)


def _without_null(dtype: Any) -> Any:
    """Polars exports its type for all-missing data in a form that Arrow's reader refuses."""
    pl = sys.modules["polars"]
    if isinstance(dtype, pl.Struct):
        return pl.Struct({field.name: _without_null(field.dtype) for field in dtype.fields})
    if isinstance(dtype, pl.List):
        return pl.List(_without_null(dtype.inner))
    if isinstance(dtype, pl.Array):
        return pl.Array(_without_null(dtype.inner), dtype.size)
    return pl.String if dtype == pl.Null else dtype


def _add_bits(job: Job, matrix: Any) -> None:
    np, width = sys.modules["numpy"], matrix.shape[1]
    rows = max(1, _BLOCK_CELLS // width)
    for first in range(0, len(matrix), rows):
        block = np.asarray(matrix[first : first + rows])
        places = np.flatnonzero(block.astype(bool, copy=False))
        if not (block.take(places) == 1).all():
            job.add_objects([iter(block)], False)  # It names the value that is no bit.
            continue
        starts = places.searchsorted(np.arange(len(block) + 1) * width)
        starts, columns = (it.astype("int64").tobytes() for it in (starts, places % width))
        job.add_sparse(starts, columns, None)


def _add_sparse(job: Job, matrix: Any, argument: str, has_weights: bool) -> None:
    """A row is the set of the columns in which it is not zero."""
    if matrix.ndim != 2:
        raise ValueError(f"`{argument}` must have two dimensions, not {matrix.ndim}")
    rows = matrix.tocsr(copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    if has_weights and rows.dtype.kind == "c":
        raise TypeError(f"`{argument}` has complex values, which are no weights")
    if not has_weights and len(weighted := (rows.data != 1).nonzero()[0]):
        job.warn_of_values(len(set(rows.indptr.searchsorted(weighted, "right").tolist())))
    starts, columns = (array.astype("int64").tobytes() for array in (rows.indptr, rows.indices))
    job.add_sparse(starts, columns, rows.data.astype("float64").tobytes() if has_weights else None)
