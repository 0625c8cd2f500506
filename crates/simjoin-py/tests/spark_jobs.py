"""Checks of Spark's results against one machine's, for a classic session and under Spark Connect.

As a script, it runs them all against a Connect server of its own on loopback.
"""

import os
import random
import socket
import sys
import warnings
from datetime import UTC, datetime

import pyarrow as pa
import pyspark
import pytest
import simjoin
from oracle import clumpy_sets, documents
from pyspark.ml.linalg import Vectors
from pyspark.sql import SparkSession
from pyspark.sql.pandas.types import from_arrow_schema
from simjoin import spark
from simjoin.spark._frames import collected

# A short run is over before the JVM's optimising compiler pays.
QUICK = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
SETTINGS = {
    "spark.ui.enabled": False,
    "spark.ui.showConsoleProgress": False,
    "spark.sql.shuffle.partitions": 2,
    "spark.sql.execution.arrow.maxRecordsPerBatch": 500,
    "spark.driver.extraJavaOptions": QUICK,
    "spark.executor.extraJavaOptions": QUICK,
}


def set_environment():
    os.environ.update(
        SPARK_HOME=pyspark.__path__[0], SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable
    )


def from_arrow(session, table):
    if pyspark.__version__ >= "4":
        return session.createDataFrame(table)
    return session.createDataFrame(table.to_pylist(), from_arrow_schema(table.schema))


def rows(frame):
    return sorted(zip(*collected(frame).to_pydict().values(), strict=True))


def shops(seed, texts=None):
    """With ties, texts that differ only in their case or symbols, and blank keys."""
    rng = random.Random(seed)
    if texts is None:
        texts = [" ".join(f"w{it}" for it in words) for words in clumpy_sets(seed, 400, size=6)]
        texts += rng.choices(["C", "c", "C++", "C#", None], k=20)
    keys = rng.choices(["York", " YORK", "7", "7.0", None], k=len(texts))
    ranks = rng.choices([None, 1, 2, 10], k=len(texts))
    return pa.table({"id": range(len(texts)), "name": texts, "town": keys, "rank": ranks})


def check_link(session):
    left, right = shops(1), shops(2)
    frames = from_arrow(session, left), from_arrow(session, right)
    for sides, options in (2, {"top": 3}), (1, {"same": "town", "threshold": 0.3}):
        found = spark.link(*frames[:sides], column="name", group_bytes=5000, **options)
        alone = simjoin.link(*[left, right][:sides], column="name", **options)
        assert rows(found) == sorted(zip(*alone.select(range(3)).to_pydict().values(), strict=True))


def check_keys_and_weights(session):
    table = shops(3)
    frame, options = from_arrow(session, table), {"column": "name", "threshold": 0.6}
    weighted = {"weights": "idf", "same": "town", "measure": "containment", **options}
    found = spark.pairs(frame, group_bytes=5000, **weighted)
    assert rows(found) == list(simjoin.pairs(table, **weighted))
    found = spark.clusters(frame, same="town", **options)
    assert rows(found) == list(enumerate(simjoin.clusters(table, same="town", **options)))


def check_keep(session):
    short = {"keep": "max:rank", "weights": "idf", "same": "town"}
    long = {"keep": "last", "tokens": "shingles:5", "same": "town"}
    for table, old, options in (
        (shops(4), shops(5), short),
        (shops(6, documents(7, 500)), None, long),
    ):
        options |= {"column": "name", "threshold": 0.6}
        against = None if old is None else from_arrow(session, old)
        kept = spark.dedup(from_arrow(session, table), against=against, **options)
        assert [row.id for row in kept.collect()] == simjoin.dedup(table, against=old, **options)


def check_times(session):
    times = [datetime(2024, 3, 1, hour, tzinfo=UTC) for hour in (1, 3, 2)]
    table = pa.table(
        {"id": [0, 1, 2], "name": ["a b"] * 3, "seen": times, "mixed": ["1", None, "2024-03-01"]}
    )
    frame, options = (
        from_arrow(session, table),
        {"column": "name", "threshold": 1, "tokens": "chars:2"},
    )
    assert [row.id for row in spark.dedup(frame, keep="max:seen", **options).collect()] == [1]
    with pytest.raises(ValueError, match="cannot be ordered"):
        spark.dedup(frame, keep="max:mixed", **options)


def check_vectors(session):
    vectors = [
        Vectors.sparse(6, [0, 2, 3, 5], [1.0, 2.0, 0.0, 1.0]),
        Vectors.dense([1.0, 0.0, 1.0, 0.0, 0.0, 0.0]),
        None,
        Vectors.sparse(6, [3], [1.0]),
    ]
    frame = session.createDataFrame(list(enumerate(vectors)), ["id", "features"])
    assert rows(spark.pairs(frame, column="features", threshold=0.2)) == [(0, 1, 2 / 3)]


CHECKS = [check_link, check_keys_and_weights, check_keep, check_times, check_vectors]

if __name__ == "__main__":
    from pyspark.sql.connect.client import DefaultChannelBuilder

    set_environment()
    warnings.simplefilter("ignore", simjoin.SimjoinWarning)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    binding = {
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": port,
    }
    # The client of a local server looks for it at this port.
    DefaultChannelBuilder.default_port = staticmethod(lambda: port)
    client = SparkSession.builder.remote("local[2]").config(map=SETTINGS | binding).getOrCreate()
    try:
        for check in CHECKS:
            check(client)
        print("checked", type(client.range(1)).__module__)
    finally:
        client.stop()
