"""Keeping an intermediate DataFrame."""

from pyspark import StorageLevel
from pyspark.sql import DataFrame


def kept(frame: DataFrame) -> DataFrame:
    """The same rows, computed once and with a short query plan.

    They are cached as an RDD. Unlike a local checkpoint that survives the loss of an executor, and
    unlike a cached DataFrame it is freed when no result needs it any more. PySpark's own `rdd`
    would take every row through Python, so this asks the JVM's.
    """
    session = frame.sparkSession
    level = session.sparkContext._getJavaStorageLevel(StorageLevel.MEMORY_AND_DISK_DESER)
    rows = frame._jdf.rdd().persist(level)
    return DataFrame(session._jsparkSession.createDataFrame(rows, frame._jdf.schema()), session)


def partitions(frame: DataFrame) -> int:
    """Those of a frame that is `kept`, and at least one for each core."""
    own: int = frame._jdf.queryExecution().toRdd().getNumPartitions()
    return max(own, frame.sparkSession.sparkContext.defaultParallelism)


def is_repeatable(frame: DataFrame) -> bool:
    """Whether computing it again is sure to give the same values. A Python function may not."""
    plan = frame._jdf.queryExecution()
    steps = plan.sparkPlan().toString()
    has_python = any(step in steps for step in ("EvalPython", "InPandas", "InArrow"))
    return bool(plan.analyzed().deterministic()) and not has_python
