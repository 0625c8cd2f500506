"""Spark's results against those of one machine, on two executor processes."""

import logging
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pyarrow as pa
import pyspark
import pytest
import simjoin
from oracle import clumpy_sets, documents, double_loop
from pyspark.sql import SparkSession
from pyspark.sql import functions as F
from simjoin import spark
from simjoin._options import checked
from simjoin.spark import _frames, _tasks
from simjoin.spark._frames import collected
from simjoin.spark._shuffle import Shuffle
from simjoin.spark._side import Side, _totals
from spark_jobs import CHECKS, SETTINGS, from_arrow, rows, set_environment

pytestmark = [
    pytest.mark.skipif(
        not (shutil.which("java") or os.environ.get("JAVA_HOME") or os.environ.get("CI")),
        reason="the Spark tests need Java 17 or later",
    ),
    pytest.mark.filterwarnings("ignore:no threshold was given"),
]


@pytest.fixture(scope="module")
def session():
    set_environment()
    session = (
        SparkSession.builder.master("local-cluster[2,1,2048]").config(map=SETTINGS).getOrCreate()
    )
    yield session
    session.stop()


@pytest.fixture
def scheme(caplog):
    caplog.set_level(logging.INFO, "simjoin.spark")

    def latest():
        entry = [entry for entry in caplog.records if entry.name == "simjoin.spark"][-1]
        assert entry.step.keys() == simjoin.pairs(["a"]).stats["steps"][0].keys()
        assert entry.getMessage() == "{name:<10} {choice}: {reason}".format(**entry.step)
        assert entry.step["reason"].partition(";")[0]
        return entry.step["choice"]

    return latest


def frame_of(session, records, ids=None):
    return from_arrow(session, pa.table({"id": ids or range(len(records)), "tokens": records}))


def test_frequent_tokens_go_by_blocks_and_agree_with_a_double_loop(session, scheme):
    sets = clumpy_sets(1, 500, size=30, universe=40)
    found = rows(spark.pairs(frame_of(session, sets), threshold=0.55))
    assert scheme() == "blocks"
    assert [(left, right) for left, right, _ in found] == double_loop(sets, threshold="0.55")
    assert found == list(simjoin.pairs(sets, threshold=0.55))


def test_skewed_text_with_many_duplicates_goes_by_prefixes(session, scheme):
    texts = [" ".join(map(str, tokens)) for tokens in clumpy_sets(2, 3000, universe=10**6)]
    texts += [f"hub {number}" for number in range(1500)] + ["Same, old"] * 300 + [None, "", "hub"]
    found = rows(spark.pairs(frame_of(session, texts), group_bytes=8000))
    assert scheme() == "prefixes"
    assert found == list(simjoin.pairs(texts, threshold=0.5))


def test_a_small_input_has_its_equal_records_paired_and_clustered(session):
    texts = ["a b c", "b c d", None, "x y", "c b a", "y x", ""] * 4
    ids = [f"r{number:02}" for number in range(len(texts))]
    frame = frame_of(session, texts, ids)
    expected = simjoin.pairs(texts, threshold=0.5)
    assert rows(spark.pairs(frame)) == [(ids[a], ids[b], score) for a, b, score in expected]
    firsts = [ids[first] for first in simjoin.clusters(texts, threshold=0.5)]
    assert rows(spark.clusters(frame)) == list(zip(ids, firsts, strict=True))


def test_no_group_is_much_larger_than_was_asked(session):
    """A tenth of the records share a token of their prefixes, and each row takes about 50 bytes."""
    sets = [[number, number + 10**6, -(number % 10 and number)] for number in range(1, 6000)]
    side = Side(
        frame_of(session, sets), "id", "tokens", checked(0.5, "jaccard", 1.0, "words"), "frame", 0
    )
    sizes = Shuffle([side], checked(0.3, "jaccard", 1, "words"), 10_000).group_sizes()
    assert max(sizes) < 1.5 * 10_000 / 50


@pytest.mark.parametrize("measure", ["containment", "tversky:0.2,0.9"])
def test_a_measure_keeps_its_direction(session, measure):
    sets = clumpy_sets(3, 400)
    found = rows(spark.pairs(frame_of(session, sets), threshold=0.8, measure=measure))
    assert found == list(simjoin.pairs(sets, threshold=0.8, measure=measure))


def test_two_frames_may_differ_in_their_columns(session):
    sets = clumpy_sets(4, 700)
    names = [f"r{number:03}" for number in range(500)]
    other = frame_of(session, sets[200:], names).toDF("a.`b", "set")
    found = spark.pairs(
        frame_of(session, sets[:200]), other, measure="cosine", other_id="a.`b", other_column="SET"
    )
    expected = simjoin.pairs(sets[:200], sets[200:], 0.5, "cosine")
    assert rows(found) == [(left, names[right], score) for left, right, score in expected]


def test_a_lower_recall_goes_by_paths_and_is_reached(session, scheme):
    sets = clumpy_sets(5, 4000, size=20, universe=10**5)
    frame = spark.pairs(frame_of(session, sets), recall=0.7, group_bytes=8000)
    found, expected = rows(frame), set(simjoin.pairs(sets, threshold=0.5))
    assert scheme() == "paths"
    assert len(set(found)) == len(found) >= 0.7 * len(expected)
    assert set(found) < expected


def test_clusters_contract_a_graph_that_is_too_large_for_one_task(session):
    chain = [[10**6 + step + offset for offset in range(4)] for step in range(300)]
    sets = clumpy_sets(6, 300) + chain
    found = spark.clusters(frame_of(session, sets), threshold=0.6, group_bytes=10_000)
    assert rows(found) == list(enumerate(simjoin.clusters(sets, threshold=0.6)))


def test_long_records_go_by_hashed_prefixes(session, scheme):
    texts, options = [*documents(1, 500), None], {"threshold": 0.6, "tokens": "shingles:5"}
    frame = frame_of(session, texts)
    assert rows(spark.pairs(frame, **options)) == list(simjoin.pairs(texts, **options))
    assert scheme() == "hashed prefixes"
    found = spark.clusters(frame, **options)
    assert rows(found) == list(enumerate(simjoin.clusters(texts, **options)))


def test_dedup_keeps_the_rows_that_one_machine_keeps(session):
    chain = [[10**6 + step + offset for offset in range(4)] for step in range(300)]
    sets = clumpy_sets(6, 300) + chain + [[]] * 2
    # The first ids are out of order, and those of the chain in order.
    ids = [f"{number:03}"[::-1] if number < 300 else f"r{number}" for number in range(len(sets))]
    frame = frame_of(session, sets, ids).withColumn("a.`b", F.lit(7))
    in_order = sorted(zip(ids, sets, strict=True))
    kept = simjoin.dedup([tokens for _, tokens in in_order], threshold=0.6)
    found = spark.dedup(frame, threshold=0.6)
    assert found.schema == frame.schema
    assert [tuple(row) for row in found.collect()] == [(*in_order[at], 7) for at in kept]


def test_dedup_of_long_records_against_others(session, scheme):
    texts = documents(2, 600)
    options = {"threshold": 0.75, "tokens": "shingles:5", "measure": "containment"}
    old = frame_of(session, texts[:100], [f"old{number}" for number in range(100)])
    found = spark.dedup(frame_of(session, texts[100:]), against=old, **options)
    assert scheme() == "hashed prefixes"
    kept = simjoin.dedup(texts[100:], against=texts[:100], **options)
    assert [row.id for row in found.select("id").collect()] == kept


def test_an_empty_frame_has_no_pairs(session):
    found = spark.pairs(frame_of(session, ["a"]).where("id < 0"))
    assert (found.columns, found.count()) == (["left", "right", "similarity"], 0)
    assert spark.dedup(frame_of(session, ["a"]).where("id < 0"), tokens="shingles:5").count() == 0


def test_bad_input_is_named(session):
    frame = frame_of(session, ["a", "b"], ["x", "x"])
    with pytest.raises(ValueError, match="no column 'text'; its columns are id, tokens"):
        spark.pairs(frame, column="text")
    with pytest.raises(TypeError, match="pass the name of a column of `frame`, not a Column"):
        spark.pairs(frame, id=frame.id)
    with pytest.raises(ValueError, match="above 0 and at most 1"):
        spark.clusters(frame, threshold=80)
    with pytest.raises(TypeError, match="'tokens' of `frame` is array<double>"):
        spark.pairs(frame_of(session, [[0.5]]))
    with pytest.raises(ValueError, match="the id 'x' more than once"):
        spark.pairs(frame)
    with pytest.raises(ValueError, match="'id' of `frame` has a missing id"):
        spark.pairs(frame_of(session, ["a", "b"], [1, None]))


def test_a_task_sends_the_same_parcels_whatever_the_order_of_its_rows(session):
    """Rows arrive from a shuffle in any order, also in a task that is run again."""
    sets, options = clumpy_sets(7, 1500), checked(0.5, "jaccard", 1.0, "words")

    def parcels(order):
        frame = frame_of(session, sets).coalesce(1).sortWithinPartitions(order)
        side = Side(frame, "id", "tokens", options, "frame", 10**9)
        return rows(Shuffle([side], options, 20_000)._parcels)

    assert parcels(F.col("id")) == parcels(F.xxhash64("id"))


def test_rows_are_collected_where_spark_has_no_to_arrow(session, monkeypatch):
    frame = frame_of(session, ["a", "b"])
    monkeypatch.delattr(pyspark.sql.DataFrame, "toArrow", raising=False)
    assert rows(frame) == [(0, "a"), (1, "b")]
    assert collected(frame.where("id < 0")).column_names == ["id", "tokens"]


def test_totals_are_exact_whatever_the_order_of_their_rows(session):
    sizes = [2**30, *[3] * 100]
    expected = (len(sizes), sum(sizes), sum(size**2 for size in sizes))
    for order in sizes, sizes[::-1]:
        frame = from_arrow(session, pa.table({"bytes": order})).coalesce(1)
        assert tuple(frame.agg(*_totals()).first()) == expected


@pytest.mark.parametrize("join", ["pairs", "clusters", "dedup"])
def test_an_executor_may_die_in_the_middle_of_the_join(session, tmp_path, join):
    sets, tokens = (
        (documents(7, 500), "shingles:5") if join == "dedup" else (clumpy_sets(7, 3000), "words")
    )
    found = getattr(spark, join)(
        frame_of(session, sets), tokens=tokens, group_bytes=20_000 if join == "pairs" else 200_000
    )
    alone = getattr(simjoin, join)(sets, threshold=0.5, tokens=tokens)
    if join != "pairs":
        alone = enumerate(alone) if join == "clusters" else [(at, sets[at]) for at in alone]
    joining, killed = str(tmp_path / "joining"), str(tmp_path / "killed")

    def wait_for_the_kill(batches):
        for batch in batches:
            Path(joining).touch()
            while not Path(killed).exists():
                time.sleep(0.05)
            yield batch

    with ThreadPoolExecutor() as pool:
        result = pool.submit(rows, found.mapInArrow(wait_for_the_kill, found.schema))
        try:
            while not (Path(joining).exists() or result.done()):
                time.sleep(0.05)
            ours = psutil.Process().children(recursive=True)
            alive = [process for process in ours if process.status() != psutil.STATUS_ZOMBIE]
            executors = [one for one in alive if "--executor-id" in one.cmdline()]
            assert len(executors) == 2
            executors[0].kill()
        finally:
            Path(killed).touch()
        assert result.result() == list(alone)


def test_the_options_and_the_warnings_are_those_of_one_machine(session):
    table = pa.table(
        {
            "id": range(5),
            "meta": [{"name": name} for name in ("Zoë 3 3", "zoe 3", "NA", "NA", "5")],
            "day": [5.0, 5.0, 1.0, 2.0, 3.0],
        }
    )
    frame = from_arrow(session, table)
    chosen = {"column": ["meta.name", "day"], "threshold": 0.2}
    options = {"missing": ["NA"], "by_column": True, "fold_accents": True, "multiset": True}
    with pytest.warns(simjoin.SimjoinWarning, match="2 records had a blank column") as caught:
        found = rows(spark.pairs(frame, **chosen, **options))
        assert found == list(simjoin.pairs(table, **chosen, **options)) == [(0, 1, 0.75)]
    assert sum(warning.category is simjoin.SimjoinWarning for warning in caught) == 2
    with pytest.raises(ValueError, match='missing="NA"'):
        spark.clusters(frame, **chosen, strict=True)

    vectors = frame_of(session, [[1, 0, 0, 1], [0, 1, 1, 0], [1, 0, 0, 0]])
    with pytest.raises(ValueError, match='tokens="bits"'):
        spark.pairs(vectors)
    assert rows(spark.pairs(vectors, tokens="bits")) == [(0, 2, 0.5)]
    with pytest.warns(simjoin.SimjoinWarning, match="shingles:5"):
        spark.pairs(frame_of(session, ["a b c " * 200, "c a b " * 300]))


def test_the_default_threshold_draws_a_warning_that_names_both_values(session, recwarn):
    frame = frame_of(session, ["Maria Lopez Leeds", "Maria Khan Leeds"])
    with pytest.warns(simjoin.SimjoinWarning, match="0.5 on Spark and 0.8 on one machine") as said:
        assert spark.dedup(frame, strict=True).count() == 1
    assert [it.filename for it in said if it.category is simjoin.SimjoinWarning] == [__file__]
    assert spark.pairs(frame, threshold=0.5).count() == 1
    assert not [it for it in recwarn if it.category is simjoin.SimjoinWarning]


def test_ids_that_would_change_are_never_computed_again(session):
    frame = frame_of(session, [[1, 2, 3], [2, 3, 4], [7, 8]]).withColumn("id", F.expr("uuid()"))
    found = spark.clusters(frame)
    assert len({cluster for _, cluster in rows(found)}) == 2
    for cached in session.sparkContext._jsc.getPersistentRDDs().values():
        cached.unpersist(True)
    with pytest.raises(Exception, match=r"(?i)checkpoint"):
        found.select("cluster", "id").collect()


def test_a_batch_of_long_shingles_is_packed_in_pieces(monkeypatch):
    monkeypatch.setattr(_tasks, "_BATCH_BYTES", 100_000)
    texts = [" ".join(f"w{row}x{word}" for word in range(100)) for row in range(50)]
    options = checked(0.5, "jaccard", 1.0, "shingles:40")
    batch = pa.record_batch({"id": range(50), "text": texts})
    pieces = list(_tasks.pack([None], options, iter([batch])))
    assert max(piece.get_total_buffer_size() for piece in pieces) < 110_000
    assert [id for piece in pieces for id in piece["id"].to_pylist()] == list(range(50))


@pytest.mark.filterwarnings("ignore::simjoin.SimjoinWarning")
@pytest.mark.parametrize("check", CHECKS)
def test_links_keys_weights_keep_and_vectors_are_those_of_one_machine(session, check):
    check(session)


@pytest.mark.skipif(pyspark.__version__ < "4", reason="Spark Connect needs Spark 4.0")
def test_the_same_holds_under_spark_connect():
    script = Path(__file__).with_name("spark_jobs.py")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert done.stdout.strip() == "checked pyspark.sql.connect.dataframe", done.stderr[-4000:]


def test_spark_connect_before_4_is_refused_at_once(session, monkeypatch):
    monkeypatch.setattr(_frames, "is_remote", lambda _: True)
    monkeypatch.setattr(pyspark, "__version__", "3.5.7")
    with pytest.raises(RuntimeError, match=r"needs Spark 4\.0 or later, not 3\.5"):
        spark.link(frame_of(session, ["a"]))
