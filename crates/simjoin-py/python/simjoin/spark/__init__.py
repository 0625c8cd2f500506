"""Similarity joins of Spark's DataFrames. Install it as `simjoin[spark]`, on the executors too.

Spark schedules, shuffles and retries; the native module joins each group of records.

    from simjoin import spark

    spark.pairs(frame, id="id", column="title", threshold=0.8).show()
"""

from importlib.util import find_spec

if not (find_spec("pyspark") and find_spec("pyarrow")):
    raise ImportError("simjoin.spark needs PySpark and PyArrow: install simjoin[spark]")

from ._api import clusters, dedup, link, pairs

__all__ = ["clusters", "dedup", "link", "pairs"]
