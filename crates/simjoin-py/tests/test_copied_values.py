"""Particular values and folders that must come through `dedup` and `link` as they were."""

import datetime as dt
import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import simjoin
from table_files import load, run, save

pytestmark = pytest.mark.usefixtures("_in_a_folder")

TEXTS = ["a b", "c", "b a"]


def link_to_itself(source, target, options=""):
    run(f"link {source} {source} -c text -o {target} {options}")


def test_an_arrow_file_from_polars_has_only_the_written_rows():
    pl.DataFrame({"text": [f"the customer number {n}" for n in range(2000)]}).write_ipc("a.arrow")
    Path("b.txt").write_text("the customer number 7\n")
    run("link b.txt a.arrow -o linked.arrow")
    run("dedup a.arrow -t 0.5 -o kept.arrow")
    for name in "linked.arrow", "kept.arrow":
        assert pl.read_ipc(name).height == 1
        assert b"number 1999" not in Path(name).read_bytes()


def test_int96_keeps_dates_that_nanoseconds_cannot_count():
    days = [dt.datetime(9999, 12, 31), dt.datetime(1, 1, 1), dt.datetime(2024, 1, 1, 0, 0, 0, 1)]
    table = pa.table({"text": ["a", "b", "c"], "day": days, "all": [[day] for day in days]})
    pq.write_table(table, "a.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    link_to_itself("a.parquet", "b.parquet")
    found = pq.read_table("b.parquet").to_pydict()
    assert (found["left_day"], found["right_all"]) == (days, table["all"].to_pylist())
    assert run("clusters a.parquet -c text --show day")[0].startswith("1,1,9999-12-31")


@pytest.mark.parametrize("target", ["parquet", "feather"])
@pytest.mark.parametrize("source", ["parquet", "feather"])
def test_categories_keep_their_order(source, target):
    scale = pd.CategoricalDtype(["low", "mid", "high", "unused"], ordered=True)
    size = pd.Series(["high", None, "low", "mid"] * 50, dtype=scale)
    colour = pd.Series(["red", "blue"] * 100, dtype="category")
    frame = pd.DataFrame(
        {"text": [f"w{n % 150}" for n in range(200)], "size": size, "colour": colour}
    )
    getattr(frame, f"to_{source}")(
        f"a.{source}", **({"row_group_size": 70} if source == "parquet" else {})
    )
    link_to_itself(f"a.{source}", f"b.{target}")
    linked = getattr(pd, f"read_{target}")(f"b.{target}")
    run(f"dedup a.{source} -c text -o c.{source}")
    kept = getattr(pd, f"read_{source}")(f"c.{source}")
    for name in "size", "colour":
        pd.testing.assert_series_equal(linked[f"left_{name}"], frame[name], check_names=False)
        pd.testing.assert_series_equal(kept[name], frame[name][:150])


def test_arrow_shards_with_their_own_dictionaries_become_one_file():
    Path("in").mkdir()
    kind = pa.dictionary(pa.int8(), pa.string())
    for shard in "ab":
        save(
            pa.table({"text": pa.array([f"{shard}{n}" for n in range(100)], kind)}),
            f"in/{shard}.arrow",
        )
    run("dedup in -o all.arrow")
    assert load("all.arrow", {})["text"] == [f"{shard}{n}" for shard in "ab" for n in range(100)]


DAY = dt.datetime(2024, 1, 2, tzinfo=dt.UTC)
CATEGORIES = [pa.dictionary(keys, pa.string()) for keys in (pa.int8(), pa.int16(), pa.int32())]
TAGGED = pa.struct({"a": pa.int64(), "tags": pa.list_(pa.string())})


@pytest.mark.parametrize("kind", ["parquet", "arrow"])
def test_shards_whose_types_differ_get_one_that_holds_both(kind):
    # The values of each shard, and their type together.
    columns = [
        (pa.array([Decimal("9.9")]), pa.array([Decimal("119.99")]), pa.decimal128(5, 2)),
        (pa.array([[]]), pa.array([["a"]]), pa.list_(pa.string())),
        (pa.array([[1]]), pa.array([[2]], pa.large_list(pa.int8())), pa.large_list(pa.int64())),
        (pa.array([b"\xff"]), pa.array([b"\0"], pa.large_binary()), pa.large_binary()),
        (pa.array([200], pa.uint8()), pa.array([-1], pa.int8()), pa.int64()),
        (pa.array([float("inf")], pa.float32()), pa.array([0.1]), pa.float64()),
        (pa.array([DAY]), pa.array([1000], pa.timestamp("ns", "UTC")), pa.timestamp("ns", "UTC")),
        (pa.array(["x"], CATEGORIES[0]), pa.array(["y"], CATEGORIES[1]), CATEGORIES[2]),
        (pa.array([{"a": 1}]), pa.array([{"tags": ["t"], "a": 2}]), TAGGED),
        (pa.array([[{"a": 1}]]), pa.array([[None, {"tags": ["t"]}]]), pa.list_(TAGGED)),
    ]
    Path("in").mkdir()
    for shard in range(2):
        own = {f"c{at}": column[shard] for at, column in enumerate(columns)}
        save(pa.table({"text": [f"w{shard}"], **own}), f"in/{shard}.{kind}")
    link_to_itself("in", "b.arrow")
    linked = pa.ipc.open_file("b.arrow").read_all()
    for at, (first, second, both) in enumerate(columns):
        expected = pa.array(first.to_pylist() + second.to_pylist(), both)
        assert linked[f"left_c{at}"].type == both
        assert linked[f"left_c{at}"].to_pylist() == expected.to_pylist()


def test_times_that_no_one_unit_holds_are_text():
    Path("in").mkdir()
    save(pa.table({"text": ["a"], "at": [dt.datetime(9999, 12, 31)]}), "in/a.parquet")
    save(pa.table({"text": ["b"], "at": pa.array([1], pa.timestamp("ns"))}), "in/b.parquet")
    link_to_itself("in", "b.parquet")
    expected = ["9999-12-31 00:00:00.000000", "1970-01-01 00:00:00.000000001"]
    assert load("b.parquet", {})["left_at"] == expected


@pytest.mark.parametrize("kind", ["parquet", "feather"])
def test_pandas_reads_its_nullable_dtypes_back(kind):
    ids, flags = pd.array([2**53 + 1, None], "Int64"), pd.array([None, True], "boolean")
    frame = pd.DataFrame({"text": ["a", "b"], "id": ids, "flag": flags, "plain": [1, 2]})
    getattr(frame, f"to_{kind}")(f"a.{kind}")
    link_to_itself(f"a.{kind}", f"b.{kind}")
    linked = getattr(pd, f"read_{kind}")(f"b.{kind}")
    for name in frame:
        pd.testing.assert_series_equal(linked[f"right_{name}"], frame[name], check_names=False)


@pytest.mark.parametrize("length", ["Y", "Q", "M", "W", "D", "h", "min", "s"])
def test_a_period_is_the_text_that_pandas_gives_it(length):
    periods = pd.PeriodIndex(["1969-02-03 04:05:06", "2024-12-31 23:59:59"], freq=length)
    frame = pd.DataFrame({"text": ["a", "a"], "period": periods})
    frame.to_parquet("a.parquet")
    frame.to_csv("a.csv", index=False)
    rows = run("link a.parquet a.csv -c text --same period --show period")
    assert rows == [f"{at},{at},1.0,{period},{period}" for at, period in enumerate(periods, 1)]
    assert list(simjoin.link(frame, frame[::-1], column="text", same="period")["right"]) == [1, 0]


def test_text_says_what_its_value_is():
    columns = {
        "whole": pa.array([2.0]),
        "zoned": pa.array([DAY], pa.timestamp("ms", "Asia/Tokyo")),
        "never": pa.array([2**31 - 1], pa.date32()),
        "always": pa.array([1 - 2**63], pa.timestamp("us")),
        "midnight": pa.array([86_400 * 10**6]).view(pa.time64("us")),
        "bytes": pa.array([b"A\0"]),
    }
    pq.write_table(pa.table({"text": ["a"], **columns}), "a.parquet")
    link_to_itself("a.parquet", "b.jsonl")
    found = [load("b.jsonl", {})[f"left_{name}"][0] for name in columns]
    assert found[1:] == [
        "2024-01-02 00:00:00.000+00:00",
        "infinity",
        "-infinity",
        "24:00:00",
        "4100",
    ]
    assert repr(found[0]) == "2.0"


@pytest.mark.parametrize("kind", ["jsonl", "parquet"])
def test_an_infinity_in_json_stays_one(kind):
    values = [float("inf"), 0.5, float("-inf")]
    save(pa.table({"text": ["a", "b", "c"], "x": values}), "a.jsonl")
    link_to_itself("a.jsonl", f"b.{kind}")
    assert load(f"b.{kind}", {})["left_x"] == values


def test_a_wide_table_has_few_row_groups_and_all_its_cells():
    columns = {
        f"c{at}": [f"{at}/{row}" if row % 7 else None for row in range(3000)] for at in range(60)
    }
    pq.write_table(pa.table({"text": [f"w{row}" for row in range(3000)], **columns}), "a.parquet")
    link_to_itself("a.parquet", "b.parquet", "--memory 64MiB -t 1")
    found = load("b.parquet", {})
    assert all(found[f"right_{name}"] == cells for name, cells in columns.items())
    assert pq.read_metadata("b.parquet").num_row_groups == 1


def test_the_batch_of_an_arrow_file_counts_in_the_memory_of_link():
    table = pa.table({"text": ["a", "b"], "padding": ["x" * (35 << 20)] * 2})
    with pa.ipc.new_file("a.arrow", table.schema) as writer:
        writer.write_table(table)
    refusal = run("link a.arrow -c text --show text --memory 64MiB", status=1)
    run(f"link a.arrow -c text --show text --memory {refusal.split()[-1]}")


def test_a_shown_field_of_a_struct_keeps_its_type():
    meta = [{"day": dt.date(2024, 1, 2)}, None]
    save(pa.table({"text": ["a", "b"], "meta": meta}), "a.parquet")
    link_to_itself("a.parquet", "b.parquet", "--show meta.day")
    assert load("b.parquet", {})["left_meta.day"] == [dt.date(2024, 1, 2), None]


def test_optional_fields_are_null_where_they_are_absent():
    rows = [{"text": f"w{n}", f"k{n % 50}": n} for n in range(100)]
    Path("a.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    link_to_itself("a.jsonl", "b.parquet")
    found = load("b.parquet", {})
    assert all(found[f"right_k{key}"] == [row.get(f"k{key}") for row in rows] for key in range(50))


def test_a_workbook_s_errors_dates_and_formats_stay_what_they_are():
    workbook = openpyxl.Workbook(iso_dates=True)
    row = ["a", "#N/A", dt.datetime(2024, 1, 2, 3, 4), dt.date(2024, 1, 2), 2134, 0.25]
    workbook.active.append(["text", "error", "moment", "day", "zip", "share"])
    workbook.active.append(row)
    workbook.active["E2"].number_format, workbook.active["F2"].number_format = "00000", "0%"
    workbook.active["A2"].number_format = "@"
    workbook.save("a.xlsx")
    run("dedup a.xlsx -c text -o b.xlsx")
    kept = openpyxl.load_workbook("b.xlsx").active[2]
    assert [cell.value for cell in kept] == [*row[:3], dt.datetime(2024, 1, 2), *row[4:]]
    assert [cell.data_type for cell in kept] == list("seddnn")
    assert [kept[at].number_format for at in (0, 4, 5)] == ["@", "00000", "0%"]
    link_to_itself("a.xlsx", "c.xlsx")
    linked = openpyxl.load_workbook("c.xlsx").active[2][3:9]
    assert [cell.data_type for cell in linked] == list("seddsn")
    assert linked[4].value == "02134"


@pytest.mark.parametrize(("pattern", "shown"), [("00000", "02134"), ("000\\-0000", "000-2134")])
def test_a_padded_number_is_what_its_user_sees(pattern, shown):
    workbook = openpyxl.Workbook()
    workbook.active.append(["text", "zip"])
    workbook.active.append(["a", 2134])
    workbook.active["B2"].number_format = pattern
    workbook.save("a.xlsx")
    Path("b.csv").write_text(f"text,zip\na,2134\na,{shown}\n")
    assert run("link a.xlsx b.csv -c text --same zip --show zip") == [f"1,2,1.0,{shown},{shown}"]


def test_what_a_workbook_cannot_hold_is_readable_text():
    columns = {"day": [dt.date(1899, 12, 31)], "span": [dt.timedelta(hours=-2)], "id": [2**60]}
    table = pa.table({"text": ["a"], **columns})
    save(table, "a.parquet")
    save(table.select(["text", "span"]), "a.xlsx")
    link_to_itself("a.parquet", "b.xlsx")
    found = load("b.xlsx", {})
    assert [found[f"left_{name}"][0] for name in columns] == ["1899-12-31", "-02:00:00", str(2**60)]
    link_to_itself("a.xlsx", "c.xlsx")
    assert load("c.xlsx", {})["left_span"] == ["-02:00:00"]


def test_a_folder_with_a_summary_can_be_read_after_dedup_in_place():
    Path("d").mkdir()
    table, footers = pa.table({"text": TEXTS}), []
    pq.write_table(table, "d/0.parquet", metadata_collector=footers)
    footers[0].set_file_path("0.parquet")
    pq.write_metadata(table.schema, "d/_metadata", footers)
    run("dedup d -o d/")
    assert not Path("d/_metadata").exists()
    assert pq.read_table("d")["text"].to_pylist() == TEXTS[:2]


def test_a_folder_from_hugging_face_is_read_without_its_side_files():
    Path("d/train").mkdir(parents=True)
    table = pa.table({"text": TEXTS})
    for name in "data-00000-of-00001", "cache-5f3a":
        with pa.ipc.new_stream(f"d/train/{name}.arrow", table.schema) as writer:
            writer.write_table(table)
    for name in "dataset_dict", "train/dataset_info", "train/state":
        Path(f"d/{name}.json").write_text('{\n  "a": 1\n}')
    assert len(run("pairs d --strict")) == 1
    # A cache is removed only with the data that it was made from, and never while it is in use.
    data, cache = "d/train/data-00000-of-00001.arrow", "d/train/cache-5f3a.arrow"
    assert "would outdate" in run(f"dedup {data} --against {cache} -o {data}", status=2)
    for _ in range(2):
        run(f"dedup {cache} -o d/train/unique.arrow")
    Path("d/train/unique.arrow").unlink()
    assert Path(cache).exists()
    run("dedup d -o d/")
    names = {path.name for path in Path("d/train").iterdir()}
    assert names == {"data-00000-of-00001.arrow", "dataset_info.json", "state.json"}


def test_shards_that_annotate_one_integer_type_differently_become_one_file():
    Path("in").mkdir()
    for name, row in ("a", 1), ("b", 2):
        pq.write_table(pa.table({"id": [row], "text": [name]}), f"in/{name}.parquet")
    # DuckDB adds the converted type INT_64, which in Thrift is field 6 with the value 18.
    data = Path("in/b.parquet").read_bytes()
    length = int.from_bytes(data[-8:-4], "little") + 2
    edited = data[:-8].replace(b"\x18\x02id\x00", b"\x18\x02id\x25\x24\x00", 1)
    Path("in/b.parquet").write_bytes(edited + length.to_bytes(4, "little") + b"PAR1")
    assert pq.ParquetFile("in/b.parquet").schema.column(0).converted_type == "INT_64"
    run("dedup in -o all.parquet")
    assert load("all.parquet", {}) == {"id": [1, 2], "text": ["a", "b"]}


@pytest.mark.parametrize("codec", ["gzip", "zstd", "snappy", "brotli", "lz4"])
def test_an_ending_after_parquet_names_its_codec(codec):
    save(pa.table({"text": TEXTS}), "a.parquet")
    for command, rows in ("dedup", 2), ("pairs", 1):
        run(f"{command} a.parquet -o out.parquet.{codec}")
        assert len(pd.read_parquet(f"out.parquet.{codec}")) == rows
        column = pq.read_metadata(f"out.parquet.{codec}").row_group(0).column(0)
        assert column.compression.lower().startswith(codec)


def test_parquet_that_is_packed_as_a_whole_gets_a_note():
    save(pa.table({"text": TEXTS}), "a.parquet")
    command = [sys.executable, "-m", "simjoin", "pairs", "a.parquet", "-o", "b.parquet.gz"]
    assert b".parquet.gzip" in subprocess.run(command, capture_output=True, check=True).stderr


def test_a_row_group_without_a_kept_row_is_left_out():
    pq.write_table(pa.table({"text": list("ababcd")}), "a.parquet", row_group_size=2)
    run("dedup a.parquet -o b.parquet")
    assert pq.read_metadata("b.parquet").num_row_groups == 2


def test_polars_null_within_a_struct_is_read():
    frame = pl.DataFrame({"meta": [{"text": text, "none": None, "all": [None]} for text in TEXTS]})
    assert [pair[:2] for pair in simjoin.pairs(frame, column="meta.text")] == [(0, 2)]
    assert simjoin.link(frame, column="meta.text")["left_meta"].dtype == frame["meta"].dtype


def test_link_copies_nested_views():
    view = pa.string_view()
    kinds = pa.list_(view), pa.struct({"a": pa.large_list(view)}), pa.map_(pa.string(), view)
    cells = ["x"], {"a": ["x"]}, [("k", "x")]
    columns = {str(kind): pa.array([cell], kind) for kind, cell in zip(kinds, cells, strict=True)}
    table = pa.table({"text": ["a"], **columns})
    assert simjoin.link(table, table, column="text").columns[3:7] == table.columns
