"""Choosing a frame's columns, and checking their types before any task runs."""

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T
from pyspark.sql.pandas.types import to_arrow_type

from .. import _native
from .._options import ColumnNames, Options, resolve

_INTEGERS = (T.ByteType, T.ShortType, T.IntegerType, T.LongType)


def choose(
    frame: DataFrame, id: str, column: ColumnNames, argument: str, options: Options
) -> tuple[DataFrame, list[str | None]]:
    """The id and then the compared columns, under names that need no quoting; and the field that
    is wanted within each of those."""
    if not isinstance(frame, DataFrame):
        raise TypeError(f"`{argument}` must be a Spark DataFrame, not {type(frame).__name__}")
    fields = frame.schema.fields
    [(id_at, id_path)] = resolve([id], frame.columns, argument)
    compared = resolve(column, frame.columns, argument)

    def refuse(at: int, rule: str) -> TypeError:
        kind = fields[at].dataType.simpleString()
        return TypeError(f"the column {fields[at].name!r} of `{argument}` is {kind}; {rule}")

    plain = frame.toDF(*[f"c{at}" for at in range(len(fields))])
    ids = F.col(f"c{id_at}" if id_path is None else f"c{id_at}.{id_path}").alias("id")
    if not isinstance(plain.select(ids).schema["id"].dataType, (T.StringType, *_INTEGERS)):
        raise refuse(id_at, "an id is a string or an integer")
    for at, path in compared:
        try:
            empty = pa.record_batch([pa.array([], to_arrow_type(fields[at].dataType))], ["0"])
            _native.pack(empty, [path], options)
        except TypeError:
            rule = "a record is text, or an array of strings or integers; name a field after a dot"
            raise refuse(at, rule) from None
    cells = [F.col(f"c{at}").alias(f"cell{place}") for place, (at, _) in enumerate(compared)]
    return plain.select(ids, *cells), [path for _, path in compared]
