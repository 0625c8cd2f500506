"""The command on Parquet and Arrow files that pyarrow and pandas wrote."""

import datetime
import decimal
import uuid

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import feather
from table_files import run

TEXTS = ["a b", "c", "b a"]

pytestmark = pytest.mark.usefixtures("_in_a_folder")


def write(name="a.parquet", options=None, **columns):
    pq.write_table(table := pa.table(columns), name, **options or {})
    return table


@pytest.mark.parametrize(
    ("ids", "options", "shown"),
    [
        (pa.array(map(decimal.Decimal, (10, 11, 123)), pa.decimal128(9)), {}, "10,123"),
        (
            pa.array([uuid.UUID(int=n).bytes for n in (1, 2, 255)], pa.uuid()),
            {},
            f"{uuid.UUID(int=1)},{uuid.UUID(int=255)}",
        ),
        *[
            (
                pa.array([1, 2, 3], pa.timestamp("ns")),
                {"use_deprecated_int96_timestamps": is_int96},
                "1970-01-01 00:00:00.000000001 +00:00,1970-01-01 00:00:00.000000003 +00:00",
            )
            for is_int96 in (False, True)
        ],
        (pa.array([datetime.date(2024, 1, day) for day in (1, 2, 3)]), {}, "2024-01-01,2024-01-03"),
    ],
)
def test_an_id_of_any_type_is_read_and_kept(ids, options, shown):
    table = write(id=ids, text=TEXTS, options=options)
    assert run("pairs a.parquet --id id") == [f"{shown},1.0"]
    run("dedup a.parquet -o b.parquet")
    assert pq.read_table("b.parquet") == table.slice(0, 2)


def test_integer_ids_stay_integers():
    write(id=[5, 6, 7], text=TEXTS)
    run("pairs a.parquet --id id -o pairs.parquet")
    assert pq.read_table("pairs.parquet").to_pylist() == [{"left": 5, "right": 7, "similarity": 1}]


@pytest.mark.parametrize("kind", ["parquet", "feather"])
def test_a_range_index_is_an_id_and_survives_dedup(kind):
    frame = pd.DataFrame({"text": ["a b", "b a", "c"]}, pd.RangeIndex(101, 104, name="id"))
    getattr(frame, f"to_{kind}")(f"a.{kind}")
    assert run(f"pairs a.{kind} --id id") == ["101,102,1.0"]
    run(f"dedup a.{kind} -o b.{kind}")
    pd.testing.assert_frame_equal(getattr(pd, f"read_{kind}")(f"b.{kind}"), frame.loc[[101, 103]])


def test_nan_is_blank():
    write(x=[float("nan"), float("nan"), 1.5, 1.5])
    assert run("pairs a.parquet") == ["3,4,1.0"]


def test_nested_fields_have_dotted_names():
    chats = [[{"content": "a"}, {"content": "b"}], None, [{"content": "B, A"}]]
    write(meta=[{"text": text} for text in TEXTS], messages=chats)
    for column in "meta.text", "messages.content":
        assert run(f"pairs a.parquet -c {column}") == ["1,3,1.0"]
    assert 'no column "txet"' in run("pairs a.parquet -c meta.txet", 1)


def test_a_page_that_fails_its_checksum_is_an_error(tmp_path):
    options = {"write_page_checksum": True, "compression": "none", "write_statistics": False}
    write(text=["hello there", "hello where"], options=options)
    path = tmp_path / "a.parquet"
    path.write_bytes(path.read_bytes().replace(b"where", b"there"))
    assert "checksum" in run("pairs a.parquet", 1)


def test_two_files_in_one_pipe_are_refused(tmp_path):
    feather.write_feather(write(text=TEXTS), "a.arrow")
    for name in "a.parquet", "a.arrow":
        whole = (tmp_path / name).read_bytes()
        assert run("pairs -", stdin=whole) == ["1,3,1.0"]
        assert "folder" in run("pairs -", 1, stdin=2 * whole)


def test_pandas_parquet_gz_is_plain_parquet():
    pd.DataFrame({"text": TEXTS}).to_parquet("x.parquet.gz", compression="gzip")
    assert run("pairs x.parquet.gz") == ["1,3,1.0"]


@pytest.mark.parametrize("compression", [None, "lz4", "zstd"])
@pytest.mark.parametrize("kind", ["file", "stream"])
def test_arrow_is_read_and_copied(kind, compression):
    table = pa.table({"text": pa.array(TEXTS).dictionary_encode(), "n": [[1], None, [3]]})
    options = pa.ipc.IpcWriteOptions(compression=compression)
    with getattr(pa.ipc, f"new_{kind}")("a.arrow", table.schema, options=options) as writer:
        writer.write_table(table, max_chunksize=2)
    run("dedup a.arrow -c text -o b.feather")
    kept = pa.table({"text": pa.array(TEXTS[:2]).dictionary_encode(), "n": [[1], None]})
    assert getattr(pa.ipc, f"open_{kind}")("b.feather").read_all() == kept


def test_an_arrow_file_of_endless_nulls_is_refused():
    feather.write_feather(pa.table({"text": pa.nulls(2**31 - 1)}), "a.arrow", chunksize=2**31 - 1)
    assert "limit" in run("pairs a.arrow", 1)


@pytest.mark.parametrize(("kind", "module"), [("parquet", pq), ("arrow", feather)])
def test_shards_are_joined_by_their_columns_names(tmp_path, kind, module):
    save = getattr(module, "write_table", None) or module.write_feather
    (tmp_path / "in").mkdir()
    (tmp_path / "in/_SUCCESS").touch()
    save(pa.table({"id": [1, 2], "text": TEXTS[:2]}), f"in/a.{kind}")
    save(pa.table({"text": ["b a", "d"], "id": [3, 4]}), f"in/b.{kind}")
    run(f"dedup in -o all.{kind}")
    joined = module.read_table(f"all.{kind}").to_pydict()
    assert joined == {"id": [1, 2, 4], "text": ["a b", "c", "d"]}
    save(pa.table({"text": ["e"], "id": ["5"]}), f"in/c.{kind}")
    assert f"in/c.{kind}" in run(f"dedup in -o all.{kind}", 1)


def test_a_logical_type_from_the_future_is_kept(tmp_path):
    options = {"store_schema": False}
    write(text=TEXTS, other=pa.array(["1", "2", "3"], pa.json_()), options=options)
    path = tmp_path / "a.parquet"
    # After the column's name: its converted type JSON, and the union whose member 12 is JSON.
    known = b"other\x25\x26\x4c\xcc\x00\x00"
    assert known in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(known, b"other\x6c\x0c\x80\x01\x00\x00"))
    run("dedup a.parquet -c text -o b.parquet")
    assert pq.read_table("b.parquet").column(1).to_pylist() == [b"1", b"2"]
    assert pq.ParquetFile("b.parquet").schema.column(1).logical_type.type == "UNDEFINED"


def test_slices_of_one_frame_keep_one_schema(tmp_path):
    frame = pd.DataFrame({"t": list("abacde")})
    (tmp_path / "in").mkdir()
    frame.iloc[:3].to_parquet("in/0.parquet")
    frame.iloc[3:].to_parquet("in/1.parquet")
    run("dedup in -c t -o out/")
    run("dedup in -c t -o all.parquet")
    assert pq.read_schema("out/1.parquet").names == ["t"]
    assert list(pd.read_parquet("all.parquet").t) == list("abcde")


def test_joining_changes_no_unit_and_drops_no_partition_in_silence(tmp_path):
    for unit in ("s", "ns"):
        (tmp_path / f"in/unit={unit}").mkdir(parents=True)
        write(f"in/unit={unit}/0.parquet", t=[unit], d=pa.array([1], pa.duration(unit)))
    assert 'column "d" differs' in run("dedup in -c t -o all.parquet", status=1)
    assert "such as unit=" in run("dedup in -c t -o all.parquet --strict", status=1)


def test_a_vector_with_a_gap_is_refused():
    write(v=[[1, 1, 0], None, [1, None, 1]])
    assert 'row 3: "v" has a missing item' in run("pairs a.parquet --tokens bits", status=1)


def test_a_dictionary_offset_of_zero_means_none(tmp_path):
    table = write(options={"use_dictionary": False, "write_statistics": False}, t=TEXTS)
    data = (tmp_path / "a.parquet").read_bytes()
    start = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    # In Thrift: the data page is at 4, and then comes the dictionary's offset, which is 0.
    footer = data[start:-8].replace(b"\x26\x08\x49", b"\x26\x08\x26\x00\x29")
    assert footer != data[start:-8]
    size = len(footer).to_bytes(4, "little")
    (tmp_path / "a.parquet").write_bytes(data[:start] + footer + size + b"PAR1")
    run("dedup a.parquet -o b.parquet")
    assert pq.read_table("b.parquet") == table.slice(0, 2)
