"""Keeping an intermediate DataFrame, and moving it. Under Spark Connect, no JVM is at hand."""

import inspect

import pyarrow as pa
import pyspark
from pyspark import StorageLevel
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T
from pyspark.sql.pandas.types import to_arrow_schema

# More ids than this are not sent to every executor.
_MOST_BROADCAST = 5_000_000

_MOST_CORES = 100_000


def arrow_schema(schema: T.StructType) -> pa.Schema:
    """Later versions of PySpark need a zone for a timestamp, and earlier ones take none."""
    has_zone = "timezone" in inspect.signature(to_arrow_schema).parameters
    return to_arrow_schema(schema, timezone="UTC") if has_zone else to_arrow_schema(schema)


def is_remote(frame: DataFrame) -> bool:
    return type(frame).__module__.startswith("pyspark.sql.connect")


def check_session(frame: DataFrame) -> None:
    """Before 4.0, Spark Connect cannot keep a frame."""
    if is_remote(frame):
        oldest = min(
            pyspark.__version__, frame.sparkSession.version, key=lambda it: int(it.split(".")[0])
        )
        if int(oldest.split(".")[0]) < 4:
            raise RuntimeError(
                f"under Spark Connect, simjoin needs Spark 4.0 or later, not {oldest}; "
                "a classic session of 3.5 works"
            )


def cores(frame: DataFrame) -> int:
    """Those of its session."""
    session = frame.sparkSession
    if not is_remote(frame):
        return session.sparkContext.defaultParallelism
    # A range has a partition for each.
    return _last_partition(session.range(_MOST_CORES)) + 1


def _last_partition(frame: DataFrame) -> int:
    numbers = frame.select(F.spark_partition_id().alias("number"))
    return int(numbers.agg(F.max("number")).collect()[0][0] or 0)


def kept(frame: DataFrame) -> DataFrame:
    """The same rows, computed once and with a short query plan.

    They are cached as an RDD. Unlike a local checkpoint that survives the loss of an executor, and
    unlike a cached DataFrame it is freed when no result needs it any more. PySpark's own `rdd`
    would take every row through Python, so this asks the JVM's.
    """
    if is_remote(frame):
        return frame.localCheckpoint()
    session = frame.sparkSession
    level = session.sparkContext._getJavaStorageLevel(StorageLevel.MEMORY_AND_DISK_DESER)
    rows = frame._jdf.rdd().persist(level)
    return DataFrame(session._jsparkSession.createDataFrame(rows, frame._jdf.schema()), session)


def partitions(frame: DataFrame) -> int:
    """Those of a frame that is `kept`, and at least one for each core."""
    if is_remote(frame):
        return max(_last_partition(frame) + 1, cores(frame))
    own: int = frame._jdf.queryExecution().toRdd().getNumPartitions()
    return max(own, cores(frame))


def is_repeatable(frame: DataFrame) -> bool:
    """Whether computing it again is sure to give the same values. A Python function may not."""
    if is_remote(frame):
        return False
    plan = frame._jdf.queryExecution()
    steps = plan.sparkPlan().toString()
    has_python = any(step in steps for step in ("EvalPython", "InPandas", "InArrow"))
    return bool(plan.analyzed().deterministic()) and not has_python


def pinned(frame: DataFrame, ids: DataFrame) -> DataFrame:
    """The same rows however often they are read. `ids` is its id column.

    Ids that differ each time must never be computed again, even if that fails the job.
    """
    if not is_repeatable(ids):
        return frame.localCheckpoint()
    return frame if is_repeatable(frame) else kept(frame)


def collected(frame: DataFrame) -> pa.Table:
    """Its rows, on the driver."""
    if hasattr(DataFrame, "toArrow"):
        return frame.toArrow()
    # Before Spark 4.0 there is only what `toPandas` uses.
    batches = frame._collect_as_arrow()  # type: ignore[operator]
    return pa.Table.from_batches(batches, None if batches else arrow_schema(frame.schema))


def sent_to_all(frame: DataFrame, rows: int) -> DataFrame:
    """For a join that leaves its other side where it is, if there are few enough `rows`."""
    return F.broadcast(frame) if rows <= _MOST_BROADCAST else frame


def dealt(frame: DataFrame, tasks: int, number: Column) -> DataFrame:
    """Rows with one `number` go to one task."""
    if hasattr(DataFrame, "repartitionById"):
        return frame.repartitionById(tasks, F.pmod(number, F.lit(tasks)).cast("int"))
    # Before Spark 4.1 there is only hashing, which is uneven with few numbers.
    return frame.repartition(tasks, number)
