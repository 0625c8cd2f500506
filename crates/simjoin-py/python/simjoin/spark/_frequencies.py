"""Counting the records that have each token, so that every task weighs it as one machine would."""

from dataclasses import replace
from functools import partial, reduce

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .. import _native
from .._options import Options
from ._frames import collected, kept
from ._side import Side
from ._tasks import Batches, as_batch, for_native, for_spark

# A task sends its counts on once it has this many.
_HELD_TOKENS = 2_000_000

# The tokens that several records have go to every task, each with its count.
MOST_BYTES = 100 << 20
_COUNT_BYTES = 16


def has_weights(options: Options) -> bool:
    return options.text("weights").lower() == "idf"


def weighed(options: Options, sides: list[Side]) -> Options:
    """With the frequencies, if its weights need them."""
    if not has_weights(options):
        return options
    parts = [
        side.records.drop("id").mapInArrow(
            partial(_count, side.paths, side.options), "set binary, count long, longest long"
        )
        for side in sides
    ]
    sums = F.sum("count").alias("count"), F.max("longest").alias("longest")
    counts = kept(reduce(DataFrame.union, parts).groupBy("set").agg(*sums))
    is_repeated = F.col("count") > 1
    size = F.sum(F.when(is_repeated, F.length("set") + _COUNT_BYTES))
    longest, least, size = counts.agg(F.max("longest"), F.min("count"), size).collect()[0]
    if (size or 0) > MOST_BYTES:
        raise ValueError(
            f'on Spark, weights="idf" takes at most {MOST_BYTES >> 20} MiB of tokens that occur in '
            f'several records, and these have {size >> 20}; pass weights="none"'
        )
    repeated = for_native(as_batch(collected(counts.where(is_repeated).select("set", "count"))))
    totals = sum(side.traits.total() for side in sides), longest or 0, least or 1
    return replace(options, frequencies=_native.Frequencies(repeated, totals))


def _count(paths: list[str | None], options: Options, batches: Batches) -> Batches:
    counts = _native.TokenCounts()
    for batch in batches:
        counts.add(batch, paths, options)
        if len(counts) >= _HELD_TOKENS:
            yield from for_spark(counts.take())
    yield from for_spark(counts.take())
