"""The stored index."""

import json
import pickle
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import simjoin
from oracle import MEASURES, clumpy_sets, double_loop
from simjoin import Duplicate, Index
from sklearn.feature_extraction.text import TfidfVectorizer

SHOPS = {
    "sku": [7, 2**60, 9],
    "name": ["Harbour Lane Bakery", "Northfield Cycles", None],
    "town": ["York", "Hull", "Hull"],
}


def rows(columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def command(*args):
    run = [sys.executable, "-m", "simjoin", *map(str, args)]
    return subprocess.run(run, check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("measure", MEASURES)
def test_one_record_or_many_get_the_pairs_of_a_double_loop(tmp_path, measure):
    sets = clumpy_sets(1, 260)
    stored, new = sets[:200], sets[200:]
    index = Index.create(tmp_path / "a", stored[:120], threshold=0.5, measure=measure)
    assert index.add(stored[120:]) == range(120, 200) and len(index) == 200
    found = Index.open(tmp_path / "a").query(new, threshold=0.6)
    assert [match[:2] for match in found] == double_loop(new, stored, "0.6", measure) != []
    assert found == simjoin.pairs(new, stored, 0.6, measure)
    singly = [index.query(set(record), threshold="3/5") for record in new]
    assert [(left, *match) for left, own in enumerate(singly) for match in own] == found


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table, rows])
def test_it_remembers_a_table_s_columns_ids_and_keys(tmp_path, library):
    index = Index.create(tmp_path / "a", library(SHOPS), column="name", id="sku", same="town")
    index.add(library({"sku": [1], "name": ["Oak Tools"], "town": ["York"]}))
    index.add({"code": "x", "shop": "Oak Tools", "town": "Hull"}, column="shop", id="code")
    asked = {"name": ["cycles northfield", "oak tools"], "town": ["HULL", "York"]}
    assert index.query(library(asked)) == [(0, 2**60, 1.0), (1, 1, 1.0)]
    assert index.query({"name": "oak tools", "town": "hull"}) == [("x", 1.0)]
    with pytest.raises(ValueError, match="needs a dict or a table"):
        index.query("oak tools")


def test_an_empty_index_learns_its_columns_from_the_first_table(tmp_path):
    index, table = Index.create(tmp_path / "a"), pd.DataFrame(SHOPS)
    index.add(table[["sku", "name"]][:1], id="sku")
    index.add(table.iloc[1])
    assert index.query(table.iloc[1]) == [(2**60, 1.0)] and 7 in index and "9" not in index
    assert index.remove(SHOPS["sku"], ignore_missing=True) == 2


def test_the_command_and_python_share_an_index_and_its_numbers(tmp_path):
    (tmp_path / "a.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows(SHOPS)))
    command("index", "create", tmp_path / "a", tmp_path / "a.jsonl", "-c", "name")
    index = Index.open(tmp_path / "a")
    assert index.query("Northfield Cycles") == [(2, 1.0)]
    command("index", "remove", tmp_path / "a", 2)
    assert index.query("Northfield Cycles") == [] and index.add(tmp_path / "a.jsonl") == range(4, 7)

    named = Index.create(tmp_path / "b", tmp_path / "a.jsonl", column="name", id="sku")
    assert named.query(tmp_path / "a.jsonl") == [(0, 7, 1.0), (1, 2**60, 1.0)]
    assert command("index", "query", named.path, tmp_path / "a.jsonl").split()[1] == "7,7,1.0"


def test_scores_under_weights_are_scikit_learn_s_as_of_the_last_compact(tmp_path):
    texts = [" ".join(f"w{token}" for token in tokens) for tokens in clumpy_sets(2, 200)]
    index = Index.create(tmp_path / "a", texts[:50], tokens="words", weights="idf")
    index.add(texts[50:])
    vectors = TfidfVectorizer(binary=True).fit_transform(texts)
    best = np.sort((vectors @ vectors.T).toarray()[:30], axis=1)[:, :-4:-1]

    def scores():
        return [match[2] for match in index.query(texts[:30], top=3)]

    assert scores() != pytest.approx(best[best > 0], abs=1e-4)
    index.compact()
    assert scores() == pytest.approx(best[best > 0], abs=1e-11)


def test_a_vector_of_bits_may_come_in_any_form(tmp_path):
    matrix = np.random.default_rng(1).random((300, 40)) < 0.2
    index = Index.create(tmp_path / "a", matrix, tokens="bits", threshold=0.4)
    pairs = simjoin.pairs(matrix[:1], matrix, 0.4, tokens="bits")
    text = "".join(map(str, matrix[0].astype(int)))
    for vector in matrix[0], matrix[0].astype("float32"), matrix[0].tolist(), text:
        assert index.query(vector) == [pair[1:] for pair in pairs]
    assert len(pairs) > 1 and index.query(scipy.sparse.csr_array(matrix[:1])) == list(pairs)
    with pytest.raises(ValueError, match="takes 0 and 1"):
        index.query(2 * matrix[0])


def test_batches_keep_what_one_dedup_keeps_and_may_be_repeated(tmp_path):
    sets, index = clumpy_sets(3, 200), Index.create(tmp_path / "a", threshold=0.5)
    kept = [at + one for at in range(0, 200, 50) for one in index.dedup(sets[at : at + 50])]
    assert kept == simjoin.dedup(sets, 0.5) and len(index) == len(kept)
    for is_repeat in False, True:
        screened = index.dedup(["x y", "Y X"], name="monday")
        assert (screened, screened.removed) == ([0], [Duplicate(1, 201, 200, 1.0)])
        assert screened.is_repeat == is_repeat


def test_mistakes_are_named_and_change_nothing(tmp_path):
    index = Index.create(tmp_path / "a", ["a b"], ids=np.array([5]), threshold=0.6)
    for kind, cause, mistake in [
        (FileExistsError, "exists already", lambda: Index.create(tmp_path / "a")),
        (FileNotFoundError, "no such index", lambda: Index.open(tmp_path / "b")),
        (ValueError, 'the id "5" is in the index', lambda: index.add("c", ids="5")),
        (ValueError, "ids is 0, and that of the records 1", lambda: index.add(["c"], ids=[])),
        (TypeError, "pass a pathlib.Path", lambda: index.add(__file__, ids=1)),
        (TypeError, "not dict", lambda: Index.create(tmp_path / "b", SHOPS, column="name")),
        (TypeError, "could be columns", lambda: index.query(SHOPS, column="name")),
        (TypeError, "a set is not", lambda: index.add(["c"], ids={1})),
        (TypeError, "vector of 0 and 1", lambda: index.query(np.array([0, 1, 1]))),
        (ValueError, "no column 'text'", lambda: index.query({"txt": "a b"}, column="text")),
        (ValueError, "these have none", lambda: index.add("c")),
        (
            TypeError,
            "item 1 of the ids must be a str or an int",
            lambda: index.add(["c", "d"], ids=[1, None]),
        ),
        (TypeError, "'tokens'", lambda: index.add("c", ids=1, tokens="chars:3")),
        (TypeError, "record 1 of `records`", lambda: index.add(["c", b"d"], ids=[1, 2])),
        (ValueError, "from 0.6 up", lambda: index.query("a", threshold=0.5)),
        (ValueError, "`top` must be at least 1", lambda: index.query("a", top=0)),
        (ValueError, 'the id "6" is not in the index', lambda: index.remove([5, 6])),
    ]:
        with pytest.raises(kind, match=cause):
            mistake()
    assert pickle.loads(pickle.dumps(index)).query("a b") == [(5, 1.0)]
    (segment,) = (tmp_path / "a").glob("*.segment")
    segment.write_bytes(segment.read_bytes().replace(b"a b", b"a c"))
    for use in index.check, lambda: index.query("a b"):
        with pytest.raises(OSError, match="damaged"):
            use()


@pytest.mark.skipif(sys.platform == "win32", reason="it locks a file as Unix does")
def test_a_writer_that_waits_lets_other_threads_run(tmp_path):
    import fcntl

    index = Index.create(tmp_path / "a", ["a b"])
    with (tmp_path / "a" / "lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        writer = threading.Thread(target=index.remove, args=[0])
        writer.start()
        writer.join(0.1)
        assert writer.is_alive() and index.query("a b") == [(0, 1.0)]
    writer.join()
    assert len(index) == 0
