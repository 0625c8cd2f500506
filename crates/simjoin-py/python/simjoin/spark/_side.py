"""One input of a join: its records packed as sets, and the equal ones collapsed."""

from functools import partial
from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .._options import ColumnNames, resolve
from . import _tasks
from ._frames import kept, partitions

# What a row takes beside its set.
_ROW_BYTES = 32

_INTEGERS = (T.ByteType, T.ShortType, T.IntegerType, T.LongType)


def row_bytes() -> Column:
    return (F.length("set") + _ROW_BYTES).alias("bytes")


def _totals() -> list[Column]:
    """The sets that are not empty, their bytes, and the sum of those squared."""
    size = F.col("bytes")
    return [F.count(size), F.sum(size), F.sum(F.pow(size, 2))]


class Side:
    """`rows` has each non-empty `set` once, with its least id as `first`.

    An input of at most `collapse_above` bytes keeps its equal records. The join of a group
    collapses them too, and at that size a shuffle of their own costs more than their copies.
    """

    def __init__(
        self,
        frame: DataFrame,
        id: str,
        column: ColumnNames,
        tokens: str,
        argument: str,
        collapse_above: int,
    ) -> None:
        chosen = _choose(frame, id, column, argument)
        self.id_type = chosen.schema["id"].dataType
        schema = T.StructType().add("id", self.id_type).add("set", T.BinaryType())
        self._packed = kept(chosen.mapInArrow(partial(_tasks.pack, tokens), schema))
        sets, size, squares = self._survey(f"the column {id!r} of `{argument}`")
        filled = self._packed.where(F.length("set") > 0)
        self.rows = filled.withColumnRenamed("id", "first")

        # The `first` and `id` of each record that has an equal.
        self._repeats: DataFrame | None = None
        if sets and size > collapse_above:
            firsts = F.min("id").alias("first"), F.count("*").alias("copies")
            self.rows = kept(filled.groupBy("set").agg(*firsts))
            records = sets
            sets, size, squares = self.rows.select(row_bytes()).agg(*_totals()).collect()[0]
            if sets < records:
                repeated = self.rows.where(F.col("copies") > 1)
                self._repeats = kept(filled.join(repeated, "set").select("first", "id"))
        self.sets: int = sets
        self.bytes: int = size or 0
        self.squared_bytes: float = squares or 0.0

    def _survey(self, ids: str) -> list[Any]:
        """The totals of all records. The same job checks the ids, as each job has its cost."""
        size = F.when(F.length("set") > 0, row_bytes()).alias("bytes")
        # Spark's default of 200 partitions would have every task write 200 files.
        dealt = self._packed.select("id", size).repartition(partitions(self._packed), "id")
        by_id = dealt.groupBy("id").agg(F.count("*").alias("uses"), F.max("bytes").alias("bytes"))
        is_missing = F.bool_or(F.col("id").isNull())
        repeated = F.min(F.when(F.col("uses") > 1, F.col("id")))
        missing, twice, *totals = by_id.agg(is_missing, repeated, *_totals()).collect()[0]
        if missing or twice is not None:
            problem = "a missing id" if missing else f"the id {twice!r} more than once"
            raise ValueError(f"{ids} has {problem}; each record needs an id of its own")
        return totals

    def expand(self, pairs: DataFrame, name: str) -> DataFrame:
        """Repeats each pair for all records that are equal to the one in its column `name`."""
        if self._repeats is None:
            return pairs
        repeats = self._repeats.toDF(name, "equal")
        expanded = pairs.join(repeats, name, "left")
        return expanded.withColumn(name, F.coalesce("equal", name)).drop("equal")

    def equal_pairs(self) -> DataFrame | None:
        if self._repeats is None:
            return None
        both = self._repeats.toDF("first", "left").join(
            self._repeats.toDF("first", "right"), "first"
        )
        ordered = both.where(F.col("left") < F.col("right"))
        return ordered.select("left", "right", F.lit(1.0).alias("similarity"))

    def firsts(self) -> DataFrame:
        """Each record's `id`, and the `first` one that is equal to it."""
        ids = self._packed.select("id")
        if self._repeats is None:
            return ids.withColumn("first", F.col("id"))
        return ids.join(self._repeats, "id", "left").withColumn("first", F.coalesce("first", "id"))


def _choose(frame: DataFrame, id: str, column: ColumnNames, argument: str) -> DataFrame:
    """The id and then the compared columns, under names that need no quoting."""
    if not isinstance(frame, DataFrame):
        raise TypeError(f"`{argument}` must be a Spark DataFrame, not {type(frame).__name__}")
    fields = frame.schema.fields
    id_at, *compared = resolve([id], frame.columns, argument) + resolve(
        column, frame.columns, argument
    )

    def refuse(at: int, rule: str) -> TypeError:
        kind = fields[at].dataType.simpleString()
        return TypeError(f"the column {fields[at].name!r} of `{argument}` is {kind}; {rule}")

    if not isinstance(fields[id_at].dataType, (T.StringType, *_INTEGERS)):
        raise refuse(id_at, "an id is a string or an integer")
    for at in compared:
        kind = fields[at].dataType
        is_list = isinstance(kind, T.ArrayType) and isinstance(
            kind.elementType, (T.StringType, T.NullType, *_INTEGERS)
        )
        if not (is_list or isinstance(kind, (T.StringType, *_INTEGERS))):
            raise refuse(at, "a record is text, or an array of strings or integers")
    plain = frame.toDF(*[f"c{at}" for at in range(len(fields))])
    cells = [
        F.col(f"c{at}").cast("string") if isinstance(fields[at].dataType, _INTEGERS) else f"c{at}"
        for at in dict.fromkeys(compared)
    ]
    return plain.select(F.col(f"c{id_at}").alias("id"), *cells)
