"""Each kind of collection gives the pairs of a plain list."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import simjoin
from scipy import sparse

TEXTS = ["a b c", None, "B, c d", None, "x"]
LISTS = [[1, 2, 3], None, [4, 3, 2, 2], None, [9]]
PAIRS = [(0, 2, 0.5)]

# Some of these records have blank columns or weights. test_options.py tests the warnings.
pytestmark = pytest.mark.filterwarnings("ignore::simjoin.SimjoinWarning")


def pairs(*args, **options):
    return list(simjoin.pairs(*args, threshold=0.5, **options))


@pytest.mark.parametrize("kind", [set, frozenset, tuple, iter, np.array, lambda x: (t for t in x)])
def test_any_collection_of_tokens_is_like_a_list(kind):
    assert pairs([kind([1, 2, 3]), kind([9]), kind([2, 3, 4])]) == PAIRS
    assert pairs([kind(["a", "b", "c"]), kind(["A B"]), kind(["b", "c", "d"])]) == PAIRS


def test_a_str_is_text_and_never_its_characters():
    assert pairs(["abc", "cab"]) == []
    assert pairs(pd.Series([["a", "b", "c"], "abc", "b c d"])) == PAIRS


def test_tokens_are_compared_as_text():
    records = [[7, 2**70, np.uint64(2**63)], ["007"], ["7", str(2**70), str(2**63)]]
    assert pairs(records) == [(0, 2, 1.0)]


@pytest.mark.parametrize("missing", [None, float("nan"), np.float32("nan"), pd.NA, pd.NaT])
def test_missing_values_match_nothing(missing):
    assert pairs([[1, 2, 3, missing], missing, [2, 3, 4, missing], missing]) == PAIRS


@pytest.mark.parametrize(
    "column",
    [
        iter(TEXTS),
        np.array(TEXTS),
        *[
            pd.Series(TEXTS, [9, 8, 7, 6, 5], kind)
            for kind in (object, "str", "string[python]", "category")
        ],
        pd.Series(LISTS),
        pd.Series(LISTS, dtype=pd.ArrowDtype(pa.list_(pa.int64()))),
        pd.DataFrame({"text": TEXTS}),
        *[pl.Series(TEXTS, dtype=kind) for kind in (pl.String, pl.Categorical, pl.Object)],
        pl.Series(LISTS),
        *[pa.array(TEXTS, kind) for kind in (pa.string(), pa.large_string(), pa.string_view())],
        pa.array(TEXTS).dictionary_encode(),
        pa.array(["a b c", *TEXTS]).slice(1),
        pa.chunked_array([TEXTS[:2], TEXTS[2:]], pa.string()),
        *[pa.array(LISTS, kind(pa.uint8())) for kind in (pa.list_, pa.large_list, pa.list_view)],
        pa.array([[1], *LISTS]).slice(1),
        pa.array([[0] * 3, [1, 2, 3], None, [2, 3, 4]], pa.list_(pa.int32(), 3)).slice(1),
        pa.array([["a", "b", "c", None], [None], ["b", "c", "d"], [None]]),
    ],
    ids=lambda column: type(column).__name__,
)
def test_every_kind_of_column_is_like_a_list(column):
    assert pairs(column) == PAIRS


@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.csc_array, sparse.coo_array])
def test_a_sparse_row_is_the_columns_in_which_it_is_not_zero(kind):
    rows, columns = [0, 0, 0, 0, 2, 2, 2], [0, 1, 2, 3, 2, 3, 4]
    matrix = kind(([0, 1, 5, -1, 1, 1, 1], (rows, columns)), shape=(4, 5))
    assert pairs(matrix) == PAIRS
    assert matrix.nnz == 7


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table])
def test_the_columns_of_a_table_make_one_record(kind):
    table = kind(
        {"id": [1, 2, 3], "Name": ["a b", "x", "b"], "city": ["c", None, "c d"], "x": [0.5] * 3}
    )
    assert pairs(table, column=["name", "city"]) == PAIRS
    assert pairs(table, ["x"], column="Name") == [(1, 0, 1.0)]
    with pytest.raises(ValueError, match="no column 'nmae'; its columns are id, Name, city"):
        pairs(table, column="nmae")
    with pytest.raises(ValueError, match="choose a `column`"):
        pairs(table)
    with pytest.raises(TypeError, match="pass the name of a column"):
        pairs(table, column=[["city"]])
    assert pairs(table, ["3"], column="id") == [(2, 0, 1.0)]


@pytest.mark.parametrize(
    ("record", "error"),
    [
        *[
            (bad, TypeError)
            for bad in (7, 0.5, b"a b", {"text": "a"}, [0.5], [True], [["a"]], [b"a"])
        ],
        *[(bad, TypeError) for bad in (memoryview(b"a"), pd.DataFrame({"a": [1]}), sparse.eye(2))],
        ("\ud800", ValueError),
    ],
)
def test_a_bad_record_is_named(record, error):
    with pytest.raises(error, match="record 1 of `other`"):
        pairs(["a", "b"], ["a", record])


@pytest.mark.parametrize("records", ["a b c", {"a": "b"}, 7, None])
def test_what_is_no_collection_of_records_is_refused(records):
    with pytest.raises(TypeError, match="must be a collection of records"):
        pairs(records)


def test_arrow_text_that_is_not_utf_8_is_named():
    with pytest.raises(ValueError, match="record 1 of `records` is not valid UTF-8"):
        pairs(pa.array([b"a", b"\xff a \xf0"]).view(pa.string()))


def test_a_dense_matrix_of_zeros_and_ones_is_not_taken_for_tokens():
    assert pairs(np.array([[1, 2, 3], [7, 8, 9], [2, 3, 4]])) == PAIRS
    with pytest.raises(TypeError, match="csr_array"):
        pairs(np.eye(3, dtype=int))


@pytest.mark.parametrize("kind", [pd.Series, pl.Series, pa.array])
@pytest.mark.parametrize("values", [[], [None, None], [[], []]])
def test_a_column_with_nothing_in_it_has_no_pairs(kind, values):
    assert pairs(kind(values)) == []


def test_an_error_of_the_iterable_comes_through():
    with pytest.raises(ZeroDivisionError):
        pairs(str(1 // number) for number in (1, 0))
