"""From a messy table to one row for each customer, from any frame."""

import pickle
import random
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import simjoin

pytestmark = pytest.mark.usefixtures("_in_a_folder")

TABLE = pa.table(
    {
        "name": ["Ann Lee", "Ann Lee", "Anne Lee", "Bo Chan", None],
        "town": ["York", " ", "York", "York", "York"],
        "visits": [None, 2**60 + 1, 3, 4, 5],
        "seen": [date(2023, 5, 1), date(2024, 1, 9), None, date(2020, 1, 1), None],
    }
)
WEIGHTS = {"column_weight": {"name": 3, "town": 1}, "threshold": 0.5}

FRAMES = {
    "arrow": lambda table: table,
    "pandas": lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.from_arrow,
}
STREAMS = {
    "reader": lambda table: table.to_reader(2),
    "lazy": lambda table: pl.from_arrow(table).lazy(),
    "duckdb": lambda table: duckdb.connect().from_arrow(table),
}
KINDS = FRAMES | STREAMS


def messy(seed):
    rng = random.Random(seed)
    choices = {
        "name": ["a b", "a b c", "b c d", "x", "x y", None],
        "rank": [None, -1, 2, 2, 10],
        "note": [None, "", " ", "NA", "p", "q"],
        "count": [None, None, 0, 7],
    }
    columns = {name: rng.choices(values, k=25) for name, values in choices.items()}
    return pa.table({"id": range(25), **columns})


def merged(rows, keep):
    """By a double loop."""
    sign, groups = {"max:rank": -1, "min:rank": 1}.get(keep), []
    turns = rows[::-1] if keep == "last" else rows
    if sign:
        turns = sorted(rows, key=lambda row: (row["rank"] is None, sign * (row["rank"] or 0)))
    for row in turns:
        own = set((row["name"] or "").split())
        near = (it for words, it in groups if own and 2 * len(own & words) >= len(own | words))
        if (group := next(near, None)) is None:
            groups.append((own, [row]))
        else:
            group.append(row)

    def cell(group, name):
        filled = (row[name] for row in group if row[name] not in (None, "", " ", "NA"))
        return next(filled, group[0][name])

    result = [{name: cell(group, name) for name in rows[0]} for _, group in groups]
    return sorted(result, key=lambda row: row["id"])


@pytest.mark.parametrize("keep", ["first", "last", "max:rank", "min:rank"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_kept_row_is_filled_in_the_order_of_keeping(kind, keep):
    options = {"column": "name", "threshold": 0.5, "missing": "NA", "keep": keep, "fill": True}
    for seed in range(5):
        table = messy(seed)
        expected = merged(table.to_pylist(), keep)
        frame = simjoin.dedup(KINDS[kind](table), as_frame=True, **options)
        assert pa.table(frame).select(table.column_names).to_pylist() == expected
        stats = simjoin.dedup(KINDS[kind](table), output="merged.parquet", **options)
        assert pq.read_table("merged.parquet").to_pylist() == expected
        assert stats["removed"] == len(table) - len(expected)


@pytest.mark.parametrize("kind", FRAMES)
def test_a_frame_comes_back_in_its_library_with_its_types(kind):
    frame = FRAMES[kind](TABLE)
    for fill, visits in (False, None), (True, 2**60 + 1):
        kept = simjoin.dedup(frame, as_frame=True, fill=fill, **WEIGHTS)
        assert type(kept) is type(frame)
        assert pa.table(kept)["visits"].to_pylist() == [visits, 4, 5]


def test_pandas_keeps_its_index_and_its_own_blanks():
    frame = pd.DataFrame({"name": ["a", "a"], "size": [None, 1.5]}, index=["x", "y"])
    frame["day"] = pd.to_datetime([None, "2024-03-01"])
    kept = simjoin.dedup(frame, column="name", as_frame=True, fill=True)
    assert kept.equals(frame.tail(1).set_axis(["x"]))
    assert frame["size"].isna().any()


def test_files_are_written_as_the_command_writes_them():
    Path("in.csv").write_bytes(b"key;name\r\nk1;Ann Lee\r\nk2;LEE, Ann\r\nk3;Bo\r\n")
    stats = simjoin.dedup(Path("in.csv"), output="out.csv", removed="gone.csv", id="key")
    assert Path("out.csv").read_bytes() == b"key;name\r\nk1;Ann Lee\r\nk3;Bo\r\n"
    assert Path("gone.csv").read_text() == "removed,kept,similarity\nk2,k1,1.0\n"
    assert stats["removed"] == 1
    simjoin.dedup(TABLE, column="name", against=Path("in.csv"), output="new.jsonl")
    assert len(Path("new.jsonl").read_text().splitlines()) == 3


@pytest.mark.parametrize("kind", STREAMS)
def test_a_stream_gives_what_its_table_gives(kind):
    options = {"column": "name", "same": "town", "threshold": 0.3}
    assert simjoin.pairs(STREAMS[kind](TABLE), **options) == [(0, 2, 1 / 3)]
    both = simjoin.pairs(TABLE, STREAMS[kind](TABLE), **WEIGHTS)
    assert both == simjoin.pairs(TABLE, TABLE, **WEIGHTS) != []
    with pytest.raises(ValueError, match="no column 'nmae'; its columns are name, town"):
        simjoin.count(STREAMS[kind](TABLE), column="nmae")


def test_a_stream_is_read_a_batch_at_a_time():
    held = []

    def batches():
        for at in range(20):
            held.append(pa.total_allocated_bytes())
            yield pa.record_batch({"name": [f"n{at}"] * 10, "other": ["x" * 100_000] * 10})

    schema = pa.schema({"name": pa.string(), "other": pa.string()})
    reader = pa.RecordBatchReader.from_batches(schema, batches())
    assert len(simjoin.dedup(reader, column="name")) == 20
    assert max(held) - held[0] < 5_000_000


def test_each_columns_score_says_why_two_rows_matched():
    found = pickle.loads(pickle.dumps(simjoin.pairs(TABLE, column_scores=True, **WEIGHTS)))
    assert found == [(0, 1, 1.0), (0, 2, 0.5)]
    assert found.column_scores == {"name": [1.0, 0.333333333333], "town": [None, 1.0]}
    for table in found.to_arrow(), pa.table(found.to_pandas()):
        assert table["similarity_town"].to_pylist() == [None, 1.0]
    for kind in FRAMES.values():
        links = simjoin.link(kind(TABLE), column_scores=True, unmatched=True, **WEIGHTS)
        assert pa.table(links)["similarity_town"].to_pylist() == [None, None, 1.0, None, None]


@pytest.mark.parametrize("kind", [*KINDS, "file", "dicts"])
def test_a_cluster_has_its_most_frequent_spelling(kind):
    pq.write_table(TABLE, "in.parquet")
    others = {"file": lambda _: Path("in.parquet"), "dicts": lambda it: iter(it.to_pylist())}
    records = (KINDS | others)[kind](TABLE)
    found = simjoin.clusters(records, column="name", threshold=0.3, canonical=["name", "town"])
    assert found.canonical == {"name": [*["Ann Lee"] * 3, "Bo Chan", None], "town": ["York"] * 5}


def test_a_preview_marks_the_best_threshold():
    preview = simjoin.preview(TABLE, column="name", truth=[(0, 1), (2, 0), (1, 2)])
    assert (len(preview), preview.best.threshold, preview.best.f1) == (20, 0.3, 1.0)
    assert preview[0] == simjoin.Cutoff(1.0, 1, 1, [(0, 1, 1.0)], 1.0, 1 / 3, 0.5)
    assert simjoin.preview(TABLE, column="name").best is None


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"column_weight": {"nmae": 1}}, ValueError, "no column 'nmae'"),
        ({"column_weight": {"name": -1}}, ValueError, '"name" must be a positive number'),
        ({"column_weight": ["name"]}, TypeError, "a dict from columns to numbers"),
        ({"keep": "max:town"}, ValueError, "record 0 of `records`.*cannot be ordered"),
        ({"keep": "max:town", "output": "out.csv"}, ValueError, "^`records`.*cannot be ordered"),
        ({"fill": True}, ValueError, "needs as_frame=True or an `output`"),
    ],
)
def test_mistakes_are_named(options, error, message):
    with pytest.raises(error, match=message):
        simjoin.dedup(TABLE, column="name", **options)
    assert not Path("out.csv").exists()


def test_an_unknown_position_in_the_truth_is_named():
    with pytest.raises(ValueError, match=r"the true pair \(0, 5\)"):
        simjoin.preview(TABLE, column="name", truth=[(0, 5)])


def test_columns_whose_names_differ_in_case_have_their_own_weights():
    table = pa.table({"a": ["x", "x"], "A": ["y", "z"]})
    assert simjoin.pairs(table, column_weight={"a": 3, "A": 1}, threshold=0.5) == [(0, 1, 0.75)]


@pytest.mark.parametrize("kind", STREAMS)
def test_link_and_an_index_take_a_stream(kind):
    stream, table = STREAMS[kind], TABLE.slice(0, 4).append_column("key", [[7, 8, 9, 10]])
    links = pa.table(simjoin.link(stream(table), stream(table), column="name"))
    assert links["right_key"].to_pylist() == [7, 7, 9, 10]
    index = simjoin.Index.create("index", stream(table), column="name", id="key")
    assert list(index.query(stream(table.slice(3)))) == [(0, 10, 1.0)]


@pytest.mark.parametrize("options", [{}, {"as_frame": True}, {"output": "out.csv"}])
def test_a_spent_reader_draws_a_warning(options):
    reader = TABLE.to_reader()
    reader.read_all()
    with pytest.warns(simjoin.SimjoinWarning, match="only once"):
        simjoin.dedup(reader, column="name", **options)


def test_a_frame_is_written_as_csv_by_default_and_without_its_row_numbers():
    frame = pd.DataFrame({"name": ["=a", "b", "b"]}, index=[5, 2, 9])
    simjoin.dedup(frame, output="out.txt", no_escape_formulas=True)
    assert Path("out.txt").read_text() == "name\n=a\nb\n"
