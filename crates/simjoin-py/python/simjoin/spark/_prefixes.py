"""The candidates among long records, from the hashes of their prefixes. No text is shuffled."""

import math
from functools import partial, reduce

import pyarrow as pa
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .. import _native
from .._options import Options
from ._frames import arrow_schema, collected, cores, dealt, kept, partitions
from ._linked_records import vertex
from ._side import Side
from ._steps import log_groups
from ._tasks import Batches, as_batch, beside, by_group, for_native, for_spark, with_ids

# The driver looks at this many records to choose the plan, and at more while they are few bytes.
_FIRST_RECORDS = (100, 4000)
_TELLING_BYTES = 4 << 20

_MOST_SAMPLED_BYTES = 64 << 20


def are_long(records: DataFrame, paths: list[str | None], options: Options) -> bool:
    """Whether one machine would join the first of them without a vocabulary."""
    # Other tokens hardly ever pass its test, and the look costs a job.
    if not options.text("tokens").startswith(("shingles", "chars")):
        return False
    cells = records.drop("id")
    for count in _FIRST_RECORDS:
        rows = [row.asDict(recursive=True) for row in cells.take(count)]
        sample, job = (
            pa.Table.from_pylist(rows, arrow_schema(cells.schema)),
            _native.Job(options),
        )
        job.add_arrow(sample, paths)
        if job.is_on_disk() or len(rows) < count or sample.nbytes > _TELLING_BYTES:
            break
    return job.is_on_disk()


def links(sides: list[Side], options: Options, group_bytes: int) -> DataFrame:
    """Edges `left` to `right` that connect the two records of every pair, and a few others."""
    sets = reduce(
        DataFrame.union,
        [
            side.rows.select(vertex("first", at, sides), F.lit(at == 1).alias("is_right"), "set")
            for at, side in enumerate(sides)
        ],
    )
    total = sum(side.bytes for side in sides)
    share = _native.sampled_share(total, _MOST_SAMPLED_BYTES)
    sample = sets.where(F.pmod(F.xxhash64("vertex"), F.lit(2**53)) <= share * 2**53).select("set")
    order = _native.order(for_native(as_batch(collected(sample))))

    # A prefix has about a quarter of the hashes, and each takes four times its room in a task.
    groups = max(cores(sets), math.ceil(total / group_bytes))
    log_groups("hashed prefixes", "one machine would keep these records on disk", groups, 1)
    terms = T.StructType(sets.schema.fields[:2]).add("size", "long").add("missed", "long")
    prefixes = sets.mapInArrow(
        partial(_prefixes, options, order), T.StructType(terms.fields[:]).add("set", "binary")
    )
    # Records that are alike in all that the filter sees have the same candidates.
    alike = prefixes.columns[1:]
    first = F.min("vertex").over(Window.partitionBy(*alike))
    prefixes = kept(prefixes.repartition(partitions(sets), *alike).withColumn("first", first))
    is_first = F.col("vertex") == F.col("first")

    entries = prefixes.where(is_first).drop("first")
    entries = entries.mapInArrow(
        partial(_deal, groups), terms.add("group", "long").add("set", "binary")
    )
    kind = sets.schema["vertex"].dataType
    schema = (
        T.StructType()
        .add("left", kind)
        .add("right", kind)
        .add("shared", "long")
        .add("needed", "long")
    )
    overlaps = (
        dealt(entries, groups, F.col("group"))
        .sortWithinPartitions("group", "size", "vertex")
        .mapInArrow(partial(_meet, options, groups, len(sides) == 2), schema)
    )
    sums = overlaps.groupBy("left", "right", "needed").agg(F.sum("shared").alias("shared"))
    candidates = sums.where(F.col("shared") >= F.col("needed")).select("left", "right")
    return candidates.union(prefixes.where(~is_first).select("first", "vertex"))


def _prefixes(options: Options, order: bytes, batches: Batches) -> Batches:
    for batch in batches:
        found = _native.prefixes(options, order, for_native(batch))
        yield from for_spark(beside(batch.drop_columns("set"), found))


def _deal(groups: int, batches: Batches) -> Batches:
    for batch in batches:
        found = _native.deal(groups, for_native(batch))
        yield from for_spark(
            beside(batch.drop_columns("set").take(found["row"]), found.drop_columns("row"))
        )


def _meet(options: Options, groups: int, two_sided: bool, batches: Batches) -> Batches:
    for _, runs in by_group(batches):
        rows = as_batch(pa.Table.from_batches(map(for_native, runs)))
        for found in _native.meet(options, groups, two_sided, rows):
            yield with_ids(found, rows["vertex"], rows["vertex"])
