"""Bringing the text of linked records together, and joining it as one machine does.

No pair spans two components of the links, so a task that has whole components needs nothing else.
"""

import math
from collections.abc import Callable
from functools import partial

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .. import _native
from .._options import Options
from ._frames import cores, sent_to_all
from ._side import Side, both
from ._tasks import Batches, as_batch, for_native, pack_texts, with_ids

# What a task makes of its job, given the rows of each side without their text.
Answer = Callable[[_native.Job, pa.RecordBatch, pa.RecordBatch], Batches]


def vertex(name: str, at: int, sides: list[Side]) -> Column:
    """A column of ids as vertices of the links, in which two sides must differ."""
    ids = F.col(name)
    return (ids if len(sides) == 1 else F.concat(F.lit(str(at)), ids.cast("string"))).alias(
        "vertex"
    )


class LinkedRecords:
    """The records that are a `vertex` of `roots`, divided among tasks by their `root`."""

    def __init__(
        self, sides: list[Side], roots: DataFrame, options: Options, group_bytes: int
    ) -> None:
        # The warnings are about all records, and have been given.
        self._options, records = options.updated(strict=False, recall=1.0), roots.count()
        self._ids = T.StructType().add("left", sides[0].id_type).add("right", sides[-1].id_type)
        labels = sent_to_all(roots.select("vertex", F.xxhash64("root").alias("root")), records)
        texts = []
        for at, side in enumerate(sides):
            wanted = side.records.withColumn("vertex", vertex("id", at, sides)).join(
                labels, "vertex"
            )
            schema = T.StructType().add("root", "long").add("id", side.id_type).add("set", "binary")
            task = partial(pack_texts, side.paths, side.options)
            texts.append(wanted.select("root", *side.records.columns).mapInArrow(task, schema))
        share = records / max(1, sum(side.sets for side in sides))
        tasks = math.ceil(share * sum(side.bytes for side in sides) / group_bytes)
        tasks = max(tasks, cores(roots))
        order = ["is_right", *self._ids.names[: len(sides)]]
        self._rows = both(texts).repartition(tasks, "root").sortWithinPartitions(*order)

    def pairs(self) -> DataFrame:
        """`left`, `right` and `similarity`."""
        return self._run(_pairs, T.StructType(self._ids.fields[:]).add("similarity", "double"))

    def clusters(self) -> DataFrame:
        """The `id` and `cluster` of these records."""
        return self._run(_clusters, self._ids).toDF("id", "cluster")

    def removed(self) -> DataFrame:
        """The `id` of those that resemble an earlier kept one."""
        return self._run(_removed, T.StructType(self._ids.fields[:1])).toDF("id")

    def _run(self, answer: Answer, schema: T.StructType) -> DataFrame:
        return self._rows.mapInArrow(partial(answered, self._options, answer), schema)


def answered(options: Options, answer: Answer, batches: Batches) -> Batches:
    """The rows of the left side come first."""
    job, two_sided = _native.Job(options), False
    sides: list[list[pa.RecordBatch]] = [[], []]
    for batch in batches:
        two_sided = "right" in batch.column_names
        own = len(batch) - batch["is_right"].true_count
        for at, rows in enumerate([batch.slice(0, own), batch.slice(own)]):
            if len(rows):
                if at:
                    job.start_other_side("other")
                job.add_texts(for_native(rows))
                # A copy, as a slice would keep the batch's text in memory.
                sides[at].append(rows.drop_columns("set").take(pa.array(range(len(rows)))))
    if sides[0] and (sides[1] or not two_sided):
        left, right = (as_batch(pa.Table.from_batches(it or sides[0])) for it in sides)
        yield from answer(job, left, right)


def _pairs(job: _native.Job, left: pa.RecordBatch, right: pa.RecordBatch) -> Batches:
    others = right["right" if "right" in right.column_names else "left"]
    return (with_ids(found, left["left"], others) for found in job.stream())


def _clusters(job: _native.Job, rows: pa.RecordBatch, _: pa.RecordBatch) -> Batches:
    yield pa.record_batch({"left": rows["left"], "right": rows["left"].take(job.clusters()[0])})


def _removed(job: _native.Job, rows: pa.RecordBatch, _: pa.RecordBatch) -> Batches:
    removed = pa.array([it[0] for it in job.dedup()[0][1]], pa.int64())
    yield pa.record_batch({"left": rows["left"].take(removed)})
