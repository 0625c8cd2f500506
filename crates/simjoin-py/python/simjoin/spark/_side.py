"""One input of a join: its records packed as sets, and the equal ones collapsed."""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import partial, reduce
from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .. import _native
from .._column_names import ColumnNames
from .._options import Options
from .._warnings import warn
from . import _tasks
from ._columns import choose
from ._frames import is_repeatable, kept, partitions

# What a row takes beside its set.
_ROW_BYTES = 32


def row_bytes() -> Column:
    return (F.length("set") + _ROW_BYTES).alias("bytes")


def both(sides: list[DataFrame]) -> DataFrame:
    """The `id` and `set` of one or two sides. Their ids may differ in type, so each has a column of
    its own, `left` or `right`; the last column is `is_right`."""

    def rows(at: int) -> DataFrame:
        ids = [
            (F.col("id") if other == at else F.lit(None).cast(side.schema["id"].dataType)).alias(
                name
            )
            for other, (side, name) in enumerate(zip(sides, ("left", "right"), strict=False))
        ]
        others = [name for name in sides[at].columns if name not in ("id", "set", "copies")]
        return sides[at].select(*ids, *others, "set", F.lit(at == 1).alias("is_right"))

    return reduce(DataFrame.unionByName, map(rows, range(len(sides))))


def _totals() -> list[Column]:
    """The sets that are not empty, their bytes, and the sum of those squared.

    A sum of floats depends on the order of its rows, which a task that is run again may not keep.
    """
    size = F.col("bytes")
    exact = size.cast("decimal(10)")
    return [F.count(size), F.sum(size), F.sum(exact * exact)]


class Side:
    """`rows` has each non-empty `set` once, with its least id as `first`.

    An input of at most `collapse_above` bytes keeps its equal records. The join of a group
    collapses them too, and at that size a shuffle of their own costs more than their copies.

    `keys` are the columns of `same`, and then any of `keep`.

    With `is_hashed`, a set is its tokens' hashes, and none are collapsed.
    """

    def __init__(
        self,
        frame: DataFrame,
        id: str,
        column: ColumnNames,
        options: Options,
        argument: str,
        collapse_above: float,
        is_hashed: bool = False,
        keys: Sequence[Hashable] = (),
    ) -> None:
        chosen, paths = choose(frame, id, column, argument, options, keys)
        self.records, self.paths, self.options = chosen, paths, options
        self.id_type, self.columns = chosen.schema["id"].dataType, len(paths)
        schema = (
            T.StructType().add("id", self.id_type).add("set", "binary").add("traits", "integer")
        )
        task = _tasks.pack_hashes if is_hashed else _tasks.pack
        packed = chosen.mapInArrow(partial(task, paths, options), schema)
        # Ids that differ each time must never be computed again, even if that fails the job.
        self._packed = (
            kept(packed) if is_repeatable(chosen.select("id")) else packed.localCheckpoint()
        )
        # The number of records with each combination of what is notable in one.
        self.traits = Counter[int]()
        sets, size, squares = self._survey(f"the column {id!r} of `{argument}`")
        filled = self._packed.drop("traits").where(F.length("set") > 0)
        self.rows = filled.withColumnRenamed("id", "first")

        # The `first` and `id` of each record that has an equal.
        self._repeats: DataFrame | None = None
        if sets and size > collapse_above and not is_hashed:
            firsts = F.min("id").alias("first"), F.count("*").alias("copies")
            self.rows = kept(filled.groupBy("set").agg(*firsts))
            records = sets
            sets, size, squares = self.rows.select(row_bytes()).agg(*_totals()).collect()[0]
            if sets < records:
                repeated = self.rows.where(F.col("copies") > 1)
                self._repeats = kept(filled.join(repeated, "set").select("first", "id"))
        self.sets: int = sets
        self.bytes: int = size or 0
        self.squared_bytes = float(squares or 0)

    def _survey(self, ids: str) -> list[Any]:
        """The totals of all records. The same job checks the ids, as each job has its cost."""
        size = F.when(F.length("set") > 0, row_bytes()).alias("bytes")
        # Spark's default of 200 partitions would have every task write 200 files.
        dealt = self._packed.select("id", "traits", size).repartition(
            partitions(self._packed), "id"
        )
        each = [F.max(name).alias(name) for name in ("bytes", "traits")]
        by_id = dealt.groupBy("id").agg(F.count("*").alias("uses"), *each)
        is_missing = F.bool_or(F.col("id").isNull())
        repeated = F.min(F.when(F.col("uses") > 1, F.col("id")))
        kinds = (
            by_id.groupBy("traits").agg(F.count("*"), is_missing, repeated, *_totals()).collect()
        )
        for traits, records, missing, twice, *_ in kinds:
            if missing or twice is not None:
                problem = "a missing id" if missing else f"the id {twice!r} more than once"
                raise ValueError(f"{ids} has {problem}; each record needs an id of its own")
            self.traits[traits] = records
        if len({traits // _native.SCALE for traits in self.traits} - {0}) > 1:
            raise ValueError(
                "the column of `keep` cannot be ordered, as it mixes numbers and times"
            )
        return [sum(kind[at] or 0 for kind in kinds) for at in range(-3, 0)]

    def long_sets(self) -> list[bytes]:
        """A few of those that may have used up their vocabulary, drawn by a hash of the id."""
        long = self._packed.where(F.col("traits").bitwiseAND(_native.LONG) != 0)
        drawn = long.orderBy(F.xxhash64("id")).limit(_native.LONG_SAMPLE)
        return [bytes(row["set"]) for row in drawn.collect()]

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

    def with_equals(self, links: DataFrame) -> DataFrame:
        """`links`, and one from each record to the first that is equal to it."""
        return links if self._repeats is None else links.union(self._repeats)

    def firsts(self) -> DataFrame:
        """Each record's `id`, and the `first` one that is equal to it."""
        ids = self._packed.select("id")
        if self._repeats is None:
            return ids.withColumn("first", F.col("id"))
        return ids.join(self._repeats, "id", "left").withColumn("first", F.coalesce("first", "id"))


def survey(sides: list[Side], options: Options) -> None:
    """Raises the warnings about the records, or the error for those that cannot be joined."""
    if options.text("by_column") == "true" and len({side.columns for side in sides}) > 1:
        raise ValueError("by_column=True needs the same number of columns on both sides")
    traits = sum((side.traits for side in sides), Counter[int]())
    sample = []
    if sum(count for bits, count in traits.items() if bits & _native.LONG) > 1:
        sample = [packed for side in sides for packed in side.long_sets()]
    warn(_native.survey(options, traits, sample))
