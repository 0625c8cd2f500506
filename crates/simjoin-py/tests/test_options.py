"""The options that decide the tokens, the warnings, and values as the command reads them."""

import datetime
import re
from typing import get_type_hints

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import simjoin
from scipy import sparse
from simjoin import SimjoinWarning, _native, pairs
from simjoin._options import _AllOptions

pytestmark = pytest.mark.filterwarnings("error::simjoin.SimjoinWarning")

VECTORS = [[1, 0, 0, 1], [0, 1, 1, 0], [1, 0, 0, 0]]


@pytest.mark.parametrize(
    "kind",
    [list, np.array, pa.array, pl.Series, lambda rows: np.array(rows, bool), sparse.csr_array],
)
def test_bits_are_the_positions_of_the_ones(kind):
    assert pairs(kind(VECTORS), threshold=0.1, tokens="bits") == [(0, 2, 0.5)]


@pytest.mark.parametrize("dtype", [bool, "uint8", ">i4", "float32"])
@pytest.mark.parametrize("order", "CF")
def test_a_matrix_of_bits_is_read_as_its_rows_are(dtype, order):
    rng = np.random.default_rng(1)
    bits = (rng.random((30, 1000)) < 0.01)[rng.integers(30, size=300)]
    bits &= rng.random(bits.shape) < 0.9
    bits[[0, 261, 262, 299]] = False
    matrix, rows = np.array(bits, dtype, order=order), bits.astype(int).tolist()
    assert pairs(matrix, tokens="bits") == pairs(rows, tokens="bits") != []
    assert pairs(rows, matrix, tokens="bits") == pairs(rows, rows, tokens="bits")
    assert pairs(matrix, tokens="bits", missing="0") == pairs(rows, tokens="bits", missing="0")
    for keep in "first", "longest":
        kept = simjoin.dedup(rows, tokens="bits", keep=keep)
        assert simjoin.dedup(matrix, tokens="bits", keep=keep) == kept


@pytest.mark.parametrize("value", [2, -1, 0.5, np.nan])
def test_a_matrix_names_the_row_with_a_value_that_is_no_bit(value):
    matrix = np.eye(300, 1000)
    matrix[280, 7] = value
    with pytest.raises(ValueError, match=r"record 280 of `records`.*takes 0 and 1"):
        pairs(matrix, tokens="bits")


def test_vectors_are_not_taken_for_sets():
    with pytest.raises(ValueError, match='tokens="bits"'):
        simjoin.dedup(VECTORS)
    with pytest.raises(ValueError, match=r"record 1 of `records`.*not \"2\""):
        pairs([[0, 1], [1, 2]], tokens="bits")


@pytest.mark.parametrize("join", [pairs, simjoin.count, simjoin.clusters, simjoin.dedup])
def test_a_marker_warns_until_it_is_declared(join):
    with pytest.warns(SimjoinWarning, match='2 records.*missing="NA"') as caught:
        join(["NA", "NA"])
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(ValueError, match="strict=True"):
        join(["NA", "NA"], strict=True)
    assert join(["NA", "NA"], missing="NA") == join([None, None])


def test_the_options_give_what_the_command_gives():
    dates = pd.DataFrame({"name": ["Ann Lee"] * 2, "day": [3, 5], "month": [5, 3]})
    assert pairs(dates, column=list(dates), threshold=0.1, by_column=True) == [(0, 1, 1 / 3)]
    assert pairs(["Café Müller", "Cafe Muller"], fold_accents=True) == [(0, 1, 1.0)]
    assert pairs([[1, 1, 1, 2], [1, 2, 2, 2]], threshold=0.1, multiset=True) == [(0, 1, 1 / 3)]


def test_the_values_of_a_matrix_are_said_to_be_unused():
    matrix = sparse.csr_matrix([[9, 1], [1, 9], [1, 0]])
    with pytest.warns(SimjoinWarning, match="values.*not used.* 2 of its rows"):
        assert pairs(matrix, measure="cosine") == pairs(matrix != 0, measure="cosine")


@pytest.mark.parametrize("kind", [list, iter, pd.DataFrame, pl.DataFrame, pa.Table.from_pylist])
def test_dicts_and_tables_have_nested_columns(kind):
    rows = [
        {"meta": {"text": "a b"}, "chat": [{"says": "x"}, {"says": "y"}]},
        {"meta": {"text": "b a"}, "chat": [{"says": "Y, z"}]},
    ]
    assert pairs(kind(rows), column=["meta.text", "chat.says"], threshold=0.5) == [(0, 1, 0.6)]
    for column in "mtea", "meta.txet", "chat.syas":
        with pytest.raises(ValueError, match="no column"):
            pairs(kind(rows), column=column)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize(
    ("values", "text"),
    [
        ([2.0, None], "2"),
        ([0.25, float("nan")], "0.25"),
        ([datetime.date(2024, 1, 2), None], "2024-01-02"),
    ],
)
def test_numbers_and_dates_in_a_table_are_text(kind, values, text):
    found = pairs(kind({"x": values}), [text, "nan"], column="x", tokens="split")
    assert found == [(0, 0, 1.0)]


def test_categories_dictionaries_and_lists_with_gaps():
    lists = pd.array([[2**60 + 1, None], None, [2**60 + 1]], pd.ArrowDtype(pa.list_(pa.int64())))
    frame = pd.DataFrame({"kind": pd.Categorical([7, None, 7]), "list": lists})
    for table in frame, pa.table(frame), pl.from_pandas(frame.astype({"kind": "string"})):
        for column in "kind", "list", ["kind", "list"]:
            assert pairs(table, column=column) == [(0, 2, 1.0)]


def test_polars_without_arrows_streams(monkeypatch):
    monkeypatch.delattr(pl.DataFrame, "__arrow_c_stream__")
    assert pairs(pl.Series(["a b", None, "b a"])) == [(0, 2, 1.0)]


@pytest.mark.parametrize("name", sorted(get_type_hints(_AllOptions)))
def test_an_option_has_its_name_in_the_command(name, capfd):
    for command in "dedup", "link", "clusters":
        assert _native.command(["simjoin", command, "--help"]) == 0
    assert re.search(rf"^ +(-\w, )?--{name.replace('_', '-')}\b", capfd.readouterr().out, re.M)
