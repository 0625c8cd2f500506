"""`link`, weights and keys."""

import datetime
import decimal
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse
import simjoin
from oracle import clumpy_sets
from sklearn.feature_extraction.text import TfidfVectorizer

ORDERS = {"item": ["red kettle", "zzz", "desk fan"], "town": ["York", "Hull", "hull "]}
CATALOGUE = {
    "title": ["Fan, desk", "Kettle (red)"],
    "town": ["Hull", "Hull"],
    "sku": [2**60 + 1, 7],
}
LIBRARIES = [pd.DataFrame, pl.DataFrame, pa.table]


def assert_best(links, scores, top):
    for left, row in enumerate(scores):
        found = [(right, similarity) for at, right, similarity in links if at == left]
        best = sorted(row[row > 0], reverse=True)[:top]
        assert [similarity for _, similarity in found] == pytest.approx(best, abs=1e-11)
        assert [row[right] for right, _ in found] == pytest.approx(best, abs=1e-11)


@pytest.mark.parametrize("binary", [True, False])
def test_scores_are_those_of_scikit_learn(binary):
    sets = clumpy_sets(1, 300)
    texts = [" ".join(f"w{token}" for token in tokens + tokens[:2]) for tokens in sets]
    vectors = TfidfVectorizer(binary=binary).fit_transform(texts)
    scores = (vectors[:100] @ vectors[100:].T).toarray()
    records, options = (texts, {"weights": "idf"}) if binary else (vectors, {"weights": "values"})
    sides = records[:100], records[100:]
    assert_best(simjoin.link(*sides, top=3, tokens="words", **options), scores, 3)
    pairs = simjoin.pairs(*sides, threshold=0.4, measure="cosine", **options)
    assert [pair[:2] for pair in pairs] == list(map(tuple, np.argwhere(scores >= 0.4)))


@pytest.mark.parametrize("other", LIBRARIES)
@pytest.mark.parametrize("library", LIBRARIES)
def test_tables_give_a_joined_table_of_the_same_library(library, other):
    orders = library(ORDERS)
    sides = {"left": orders, "right": other(CATALOGUE), "column": "item", "other_column": "title"}
    linked = simjoin.link(**sides, unmatched=True)
    assert type(linked) is type(orders)
    columns = pa.table(linked).to_pydict()
    assert list(columns)[:5] == ["left", "right", "similarity", "left_item", "left_town"]
    assert (columns["right"], columns["right_sku"]) == ([1, None, 0], [7, None, 2**60 + 1])
    narrow = pa.table(simjoin.link(**sides, same="town", show=["sku", "item"])).to_pydict()
    assert list(narrow)[3:] == ["left_item", "right_sku"] and narrow["left_item"] == ["desk fan"]
    assert len(simjoin.link(**sides | {"right": other(CATALOGUE)[:0]}, unmatched=True)) == 3


def test_a_named_index_is_a_column_and_clashing_names_differ():
    frame = pd.DataFrame([["a b", 1, 2], ["b a", 3, 4]], columns=["text", "x", "x"])
    linked = simjoin.link(frame.rename_axis("key"), column="text")
    assert list(linked.columns)[3:7] == ["left_key", "left_text", "left_x", "left_x_2"]
    assert linked["right_x_2"].tolist() == [4, 2]


def test_other_records_give_positions():
    links = simjoin.link(
        ["a b", "a b", "q"], ["b a"], tokens="words", one_to_one=True, unmatched=True
    )
    assert links == [(0, 0, 1.0), (1, None, None), (2, None, None)]
    assert links.stats["best_scores"] == [0] * 9 + [1]


def test_the_other_functions_take_keys_and_a_choice_of_what_to_keep(tmp_path):
    rows = [{"t": "a b", "k": 1}, {"t": "b,  a", "k": 1}, {"t": "a b", "k": 2}, {"t": "a b"}]
    pd.DataFrame(rows).to_csv(tmp_path / "a.csv", index=False)
    for records in rows, pd.DataFrame(rows), pl.DataFrame(rows), tmp_path / "a.csv":
        assert simjoin.clusters(records, column="t", same="k") == [0, 0, 2, 3]
        assert simjoin.dedup(records, column="t", same="k", keep="last") == [1, 2, 3]
        assert simjoin.dedup(records, column="t", keep="longest") == [1]


def test_mistakes_are_named():
    orders, matrix = pd.DataFrame(ORDERS), scipy.sparse.csr_array([[1.0, -1.0]])
    for call, words in [
        (lambda: simjoin.link(["a"], top=0), "`top` must be at least 1"),
        (lambda: simjoin.link(orders, column="name"), "`left` has no column 'name'"),
        (lambda: simjoin.link(orders, column="item", show="x"), "no column 'x'"),
        (lambda: simjoin.link(["a"], same="town"), "`same` needs a table"),
        (lambda: simjoin.link(matrix, weights="values"), "record 0 of `left`: a weight"),
        (lambda: simjoin.pairs(["a"], weights="values"), "sparse matrix"),
        (lambda: simjoin.pairs(["a"], weights="idf", algorithm="minhash"), "cannot take weights"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()


def test_the_command_keeps_the_types_of_parquet(tmp_path):
    moment = datetime.datetime(2024, 1, 2, 3, 4, 5)
    table = pa.table(
        {
            "text": ["a b", "c", "b a"],
            "small": pa.array([1, 2, None], pa.int8()),
            "price": [decimal.Decimal("1.50")] * 3,
            "zoned": pa.array([moment] * 3, pa.timestamp("ms", "Europe/Oslo")),
            "kind": pa.array(["x", "y", "x"]).dictionary_encode(),
            "deep": [{"tags": ["p"], "day": moment.date()}, None, None],
        }
    )
    pq.write_table(table, tmp_path / "a.parquet")
    for output in "o.parquet", "o.jsonl":
        command = f"-m simjoin link a.parquet -c text --tokens words --unmatched -o {output}"
        subprocess.run([sys.executable, *command.split()], cwd=tmp_path, check=True)
    linked = pq.read_table(tmp_path / "o.parquet")
    for name, column in zip(table.column_names, table.take([2, None, 0]).columns, strict=True):
        assert linked[f"right_{name}"].type == column.type
        assert linked[f"right_{name}"].to_pylist() == column.to_pylist()
    first = (tmp_path / "o.jsonl").read_text().splitlines()[0]
    assert '"left_price":1.50' in first and '"left_deep":{"tags":["p"],"day":"2024-01-02"}' in first


def test_seconds_stay_times_in_parquet_and_a_duration_has_its_unit(tmp_path):
    kinds = pa.timestamp("s"), pa.time32("s"), pa.date64(), pa.duration("ms")
    table = pa.table([["a", "a"], *(pa.array([0, 0], kind) for kind in kinds)], list("tabcd"))
    with pa.ipc.new_file(tmp_path / "a.arrow", table.schema) as file:
        file.write(table)
    for output in "o.parquet", "o.csv":
        command = f"-m simjoin link a.arrow -c t -o {output}"
        subprocess.run([sys.executable, *command.split()], cwd=tmp_path, check=True)
    linked = pq.read_table(tmp_path / "o.parquet")
    assert all(linked[f"left_{name}"].to_pylist() == table[name].to_pylist() for name in "abcd")
    assert (tmp_path / "o.csv").read_text().endswith(",1970-01-01,0 ms\n")
