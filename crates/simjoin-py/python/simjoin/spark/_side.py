"""One input of a join: its records packed as sets, and the equal ones collapsed."""

from functools import partial

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .._options import ColumnNames, resolve
from . import _tasks
from ._frames import kept

# What a row takes beside its set.
_ROW_BYTES = 32

_INTEGERS = (T.ByteType, T.ShortType, T.IntegerType, T.LongType)


def row_bytes() -> Column:
    return F.length("set") + _ROW_BYTES


class Side:
    """`distinct` has each non-empty `set` once, with its least id as `first`, and its `copies`."""

    def __init__(
        self, frame: DataFrame, id: str, column: ColumnNames, tokens: str, argument: str
    ) -> None:
        chosen = _choose(frame, id, column, argument)
        self.id_type = chosen.schema["id"].dataType
        schema = T.StructType().add("id", self.id_type).add("set", T.BinaryType())
        self._packed = kept(chosen.mapInArrow(partial(_tasks.pack, tokens), schema))
        by_set = self._packed.where(F.length("set") > 0).groupBy("set")
        self.distinct = kept(by_set.agg(F.min("id").alias("first"), F.count("*").alias("copies")))
        sets, size, squares, copies = self._survey(f"the column {id!r} of `{argument}`")
        self.sets: int = sets
        self.bytes: int = size or 0
        self.squared_bytes: float = squares or 0.0

        # The `first` and `id` of each record that has an equal.
        self._repeats: DataFrame | None = None
        if sets and copies > 1:
            repeated = self.distinct.where(F.col("copies") > 1)
            self._repeats = kept(self._packed.join(repeated, "set").select("first", "id"))

    def _survey(self, ids: str) -> Row:
        """Totals of the distinct sets. The same job checks the ids, as each job has its cost."""
        sums = F.count("*"), F.sum(row_bytes()), F.sum(F.pow(row_bytes(), 2)), F.max("copies")
        totals = self.distinct.agg(F.struct(*sums).alias("totals"))
        counted = self._packed.groupBy("id").count()
        bad = counted.where(F.col("id").isNull() | (F.col("count") > 1)).select("id").limit(1)
        rows = totals.unionByName(bad, allowMissingColumns=True).collect()
        for id in (row.id for row in rows if row.totals is None):
            problem = "a missing id" if id is None else f"the id {id!r} more than once"
            raise ValueError(f"{ids} has {problem}; each record needs an id of its own")
        only: Row = rows[0].totals
        return only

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
