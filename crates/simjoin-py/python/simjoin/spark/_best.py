"""Best matches: each block of one side is linked with each of the other, and the best win."""

import math
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .. import _native
from .._options import Options
from ._frames import cores, dealt
from ._linked_records import answered
from ._side import Side, both
from ._steps import log_groups
from ._tasks import Batches, beside, by_group, for_spark

# A side's bytes are those of its tokens' text, of which a task holds about this share.
_HELD_SHARE = 1 / 4


def links(sides: list[Side], options: Options, top: int, group_bytes: int) -> DataFrame:
    """`left`, `right` and `similarity`. With one side, a task also finds each record itself."""
    ends, is_one = [sides[0], sides[-1]], len(sides) == 1
    blocks = [max(1, math.ceil(_HELD_SHARE * side.bytes / group_bytes)) for side in ends]
    # A search is quickest among all the others, so it is the left side that gives each core work.
    blocks[0] = max(blocks[0], math.ceil(cores(sides[0].records) / blocks[1]))
    copies = sum(side.sets * other for side, other in zip(ends, reversed(blocks), strict=True))
    groups, reason = blocks[0] * blocks[1], "a best match can be anywhere"
    log_groups("blocks", reason, groups, copies / max(1, sum(side.sets for side in sides)))

    rows = both([_copied(side, blocks, at) for at, side in enumerate(ends)])
    rows = dealt(rows, groups, F.col("group")).sortWithinPartitions(
        "group", "is_right", "left", "right"
    )
    schema = T.StructType().add("left", ends[0].id_type).add("right", ends[1].id_type)
    schema.add("similarity", "double").add("likeness", "integer")
    for_task = options.updated(strict=False, top=top + is_one)
    found = rows.mapInArrow(partial(_link, for_task), schema)
    if is_one or blocks[1] > 1:
        found = found.where(F.col("left") != F.col("right")) if is_one else found
        order = Window.partitionBy("left").orderBy(
            F.desc("similarity"), F.desc("likeness"), "right"
        )
        found = found.withColumn("place", F.row_number().over(order)).where(F.col("place") <= top)
    return found.select("left", "right", "similarity")


def _copied(side: Side, blocks: list[int], at: int) -> DataFrame:
    """Each record's text, once for each block of the other side."""
    schema = T.StructType().add("id", side.id_type).add("exact", "integer").add("folded", "integer")
    texts = side.records.mapInArrow(
        partial(_pack, side.paths, side.options), schema.add("set", "binary")
    )
    others = F.explode(F.sequence(F.lit(0), F.lit(blocks[1 - at] - 1))).alias("other")
    block = [F.pmod(F.xxhash64("id"), F.lit(blocks[at])), F.col("other")]
    group = block[at] * blocks[1] + block[1 - at]
    return texts.select("*", others).withColumn("group", group).drop("other")


def _pack(paths: list[str | None], options: Options, batches: Batches) -> Batches:
    for batch in batches:
        ids, cells = batch.select([0]), batch.select(range(1, batch.num_columns))
        spelled = beside(ids, _native.spellings(cells, paths, options))
        yield from for_spark(beside(spelled, _native.pack_texts(cells, paths, options)))


def _link(options: Options, batches: Batches) -> Batches:
    for _, rows in by_group(batches):
        yield from answered(options, _best, rows)


def _best(job: _native.Job, lefts: pa.RecordBatch, rights: pa.RecordBatch) -> Batches:
    """The `likeness` of their texts settles ties at a similarity of 1: 2 if equal, 1 if nearly."""
    if not (found := job.link()[0][0]):
        return
    own, others, similarity = map(pa.array, zip(*found, strict=True))
    left, right = lefts.take(own), rights.take(others)
    agree = [pc.equal(left[name], right[name]).fill_null(False) for name in ("exact", "folded")]
    likeness = pc.if_else(
        pc.equal(similarity, 1), pc.if_else(agree[0], 2, pc.if_else(agree[1], 1, 0)), 0
    )
    columns = [left["left"], right["right"], similarity, likeness.cast(pa.int32())]
    yield pa.record_batch(columns, ["left", "right", "similarity", "likeness"])
