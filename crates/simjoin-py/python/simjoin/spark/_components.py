"""Connected components of a graph that no one machine can hold.

Each round merges every vertex into its neighbour of least hash, which leaves at most three quarters
of them in expectation (Bögeholz, Brand and Todor's randomised contraction). One task finishes the
graph once it is small.
"""

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from . import _tasks
from ._frames import kept


def components(edges: DataFrame, edges_per_task: int) -> DataFrame:
    """Each `vertex` of the edges `left` to `right`, and the least of its component: `cluster`."""
    found = roots(edges, edges_per_task)
    least = found.groupBy("root").agg(F.min("vertex").alias("cluster"))
    return found.join(least, "root").select("vertex", "cluster")


def roots(edges: DataFrame, edges_per_task: int, done: int = 0) -> DataFrame:
    """Each `vertex`, and one `root` for all of its component."""
    ends = F.least("left", "right").alias("left"), F.greatest("left", "right").alias("right")
    edges = kept(edges.where(F.col("left") != F.col("right")).select(*ends).distinct())
    if edges.count() <= edges_per_task:
        kind = edges.schema["left"].dataType
        schema = T.StructType().add("vertex", kind).add("root", kind)
        return kept(edges.coalesce(1).mapInArrow(_tasks.roots, schema))

    def rank(name: str) -> Column:
        return F.struct(F.xxhash64(F.lit(done), name).alias("hash"), F.col(name).alias("id"))

    both_ways = edges.union(edges.select("right", "left"))
    best = F.min(F.least(rank("left"), rank("right")))["id"]
    labels = kept(both_ways.groupBy("left").agg(best).toDF("vertex", "label"))
    merged = edges.join(labels.toDF("left", "a"), "left").join(labels.toDF("right", "b"), "right")
    found = roots(merged.select("a", "b").toDF("left", "right"), edges_per_task, done + 1)
    labelled = labels.join(found.toDF("label", "root"), "label", "left")
    return kept(labelled.select("vertex", F.coalesce("root", "label").alias("root")))
