"""Choosing a frame's columns, and checking their types before any task runs."""

from collections.abc import Hashable, Sequence

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .. import _native
from .._column_names import ColumnNames, resolve
from .._options import Options
from ._frames import arrow_schema, check_session

_INTEGERS = (T.ByteType, T.ShortType, T.IntegerType, T.LongType)


def identified(frame: DataFrame, id: str, argument: str) -> tuple[DataFrame, Column]:
    """The frame with names that need no quoting, and its id."""
    check_session(frame)
    if not isinstance(frame, DataFrame):
        raise TypeError(f"`{argument}` must be a Spark DataFrame, not {type(frame).__name__}")
    [(at, path)] = resolve([id], frame.columns, argument)
    plain = frame.toDF(*[f"c{at}" for at in range(len(frame.columns))])
    ids = F.col(f"c{at}" if path is None else f"c{at}.{path}")
    if not isinstance(plain.select(ids).schema[0].dataType, (T.StringType, *_INTEGERS)):
        raise _refusal(frame, at, argument, "an id is a string or an integer")
    return plain, ids


def _refusal(frame: DataFrame, at: int, argument: str, rule: str) -> TypeError:
    field = frame.schema.fields[at]
    kind = field.dataType.simpleString()
    return TypeError(f"the column {field.name!r} of `{argument}` is {kind}; {rule}")


def _positions(vectors: Column) -> Column:
    """Where one of Spark ML's vectors is not zero. A dense one has no indices."""
    parts = F.unwrap_udt(vectors)

    def position(value: Column, at: Column) -> Column:
        return F.when(value != 0, F.coalesce(F.get(parts["indices"], at), at))

    return F.array_compact(F.transform(parts["values"], position))


def choose(
    frame: DataFrame,
    id: str,
    column: ColumnNames,
    argument: str,
    options: Options,
    keys: Sequence[Hashable] = (),
) -> tuple[DataFrame, list[str | None]]:
    """The id, the compared columns and the `keys`, under names that need no quoting; and the
    field that is wanted within each of those."""
    plain, ids = identified(frame, id, argument)
    fields, compared = frame.schema.fields, resolve(column, frame.columns, argument)
    compared += [resolve([str(key)], frame.columns, argument)[0] for key in keys]
    cells = [F.col(f"c{at}") for at, _ in compared]
    for place, (at, path) in enumerate(compared):
        if path is None and type(fields[at].dataType).__name__ == "VectorUDT":
            if options.text("tokens") == "bits":
                raise _refusal(
                    frame, at, argument, 'it is a set as it stands, without tokens="bits"'
                )
            cells[place] = _positions(cells[place])
            continue
        try:
            [kind] = arrow_schema(T.StructType([fields[at]])).types
            empty = pa.record_batch([pa.array([], kind)], ["0"])
            _native.pack(empty, [path], options)
        except TypeError:
            rule = "a record is text, or an array of strings or integers; name a field after a dot"
            raise _refusal(frame, at, argument, rule) from None
    cells = [cell.alias(f"cell{place}") for place, cell in enumerate(cells)]
    return plain.select(ids.alias("id"), *cells), [path for _, path in compared]
