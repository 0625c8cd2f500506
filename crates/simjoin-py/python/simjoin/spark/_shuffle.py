"""Planning the groups from a sample, and sending each set to its groups."""

import math
from functools import partial

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .._native import Plan
from .._options import Options
from . import _frames, _tasks
from ._frames import collected, dealt
from ._side import Side, both, row_bytes
from ._steps import log_groups

# The driver's sample aims at a tenth of the sets, within the first figure, and at enough for each
# group to tell its size. It never takes more than half of the sets, or than the last two figures.
_USUAL_SAMPLE = 20_000
_SAMPLED_PER_GROUP = 32
_MOST_SAMPLED = 200_000
_MOST_SAMPLED_BYTES = 64 << 20

_SAMPLE = pa.schema({"set": pa.large_binary(), "is_right": pa.bool_(), "bytes": pa.float64()})

# Each task costs a round trip to a Python worker, so small groups share one.
_TASKS_PER_CORE = 3
_LEAST_TASK_BYTES = 16 << 20
_MOST_TASK_BYTES = 128 << 20


class Shuffle:
    """The sets of one or two sides, copied to their groups."""

    def __init__(self, sides: list[Side], options: Options, group_bytes: int) -> None:
        self._options = options
        self._ids = T.StructType().add("left", sides[0].id_type).add("right", sides[-1].id_type)
        cores = _frames.cores(sides[0].rows)

        # Groups of 1/q of the data number about q², so this also gives every core some.
        total = sum(side.bytes for side in sides)
        most = max(1, min(group_bytes, math.ceil(total / max(2, math.sqrt(cores)))))
        rows = both([side.rows.withColumnRenamed("first", "id") for side in sides])
        self._schema = _arrow_schema(rows.schema)
        sample = _SAMPLE.empty_table()
        # For a small exact join, looking for a better plan than blocks costs more than it saves.
        # Prefixes and hashing know nothing of weights.
        is_large = total > max(2 * most, group_bytes // 2)
        if (not options.is_exact or is_large) and options.frequencies is None:
            # An exact join may still have equal sets, which their ids tell apart.
            key = rows.columns if options.is_exact else ["set", "is_right"]
            sample = collected(_sample(rows, key, sides, most)).cast(_SAMPLE)
            sample = sample.sort_by([("set", "ascending"), ("is_right", "ascending")])
        plan = Plan.choose(options, _tasks.as_batch(sample), [side.bytes for side in sides], most)
        scheme, reason, groups, size = plan.describe()
        log_groups(scheme, reason, groups, size / max(total, 1))

        # It goes with each task's function, which PySpark broadcasts if it is large.
        self._plan = plan
        # Rows come from a shuffle in any order, and their order decides the parcels. Spark fails a
        # job in which a task that is run again writes other rows.
        in_order = rows.sortWithinPartitions(*self._ids.names[: len(sides)])
        self._parcels = in_order.mapInArrow(
            partial(_tasks.assign, self._plan, self._schema), _tasks.PARCELS
        )
        per_core = min(_TASKS_PER_CORE, math.ceil(size / cores / _LEAST_TASK_BYTES))
        tasks = min(groups, max(1, per_core * cores, math.ceil(size / _MOST_TASK_BYTES)))
        self._grouped = dealt(self._parcels, tasks, F.col("group")).sortWithinPartitions("group")

    def pairs(self) -> DataFrame:
        """`left`, `right`, `similarity`, and whether the measure chose the sides: `is_directed`."""
        schema = T.StructType(self._ids.fields[:])
        schema.add("similarity", T.DoubleType()).add("is_directed", T.BooleanType())
        task = partial(_tasks.pairs, self._plan, self._options, self._schema)
        return self._grouped.mapInArrow(task, schema)

    def links(self) -> DataFrame:
        """`left` and `right`: edges with the same components as the pairs, and far fewer."""
        task = partial(_tasks.links, self._options, self._schema)
        return self._grouped.mapInArrow(task, self._ids)

    def group_sizes(self) -> list[int]:
        """The rows of each group, counted."""
        sizes = self._parcels.groupBy("group").sum("rows")
        return [rows for _, rows in sizes.collect()]


def _arrow_schema(rows: T.StructType) -> pa.Schema:
    """With 64-bit offsets for the sets, as the native module wants them."""
    schema = _frames.arrow_schema(rows)
    return schema.set(schema.names.index("set"), pa.field("set", pa.large_binary()))


def _sample(rows: DataFrame, key: list[str], sides: list[Side], group_bytes: int) -> DataFrame:
    """Takes a set with a probability in proportion to its size, by the hash of its `key`."""
    sets, total = sum(side.sets for side in sides), sum(side.bytes for side in sides)
    wanted = max(min(sets / 10, _USUAL_SAMPLE), _SAMPLED_PER_GROUP * total / group_bytes)
    wanted = min(wanted, sets / 2, _MOST_SAMPLED)
    squares = sum(side.squared_bytes for side in sides)
    unit = F.lit(max(total / wanted if wanted else 1.0, squares / _MOST_SAMPLED_BYTES))
    chance = F.pmod(F.xxhash64(*key), F.lit(2**53)) / 2**53
    sampled = rows.where(chance * unit < row_bytes())
    return sampled.select("set", "is_right", F.greatest(unit, row_bytes()).alias("bytes"))
