"""Tables of random column types go from each format to each other, and keep their values."""

import datetime as dt
import itertools
import random
import uuid
import zipfile
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import feather
from table_files import load, run, save

pytestmark = pytest.mark.usefixtures("_in_a_folder")

FORMATS = ["parquet", "arrow", "xlsx", "jsonl", "csv"]
MARKER = "Zq7secretXv"
TEXTS = [
    "007",
    " padded ",
    "=1+1",
    "-kQx3",
    'a "b", c\nd',
    "日本語 😀",
    "NA",
    "long enough for a view",
]
DAYS = [dt.date(1900, 1, 1), dt.date(1900, 3, 1), dt.date(1970, 1, 1), dt.date(9999, 12, 31)]
MOMENTS = [dt.datetime(1900, 1, 1, 0, 0, 1), dt.datetime(9999, 12, 31, 23, 59, 59)]
EXTREMES = [dt.datetime.min, dt.datetime.max]
CATEGORY = pa.dictionary(pa.int8(), pa.string())
RECORD = pa.struct({"a": pa.int64(), "b": pa.list_(pa.string())})

# A type, values of it, the one that a dropped row has, and which other formats than Parquet and
# Arrow hold them.
KINDS = [
    (pa.string(), TEXTS, MARKER, "xlsx jsonl csv"),
    (pa.large_string(), ["", "x" * 70_000], MARKER, "jsonl"),
    (pa.string_view(), TEXTS, MARKER * 2, "xlsx jsonl csv"),
    (CATEGORY, TEXTS, MARKER, "xlsx jsonl csv"),
    (pa.binary(), [b"", b"\xff\x00"], MARKER.encode(), ""),
    (pa.binary_view(), [b"\xff" * 20], MARKER.encode() * 2, ""),
    (pa.binary(11), [bytes(11)], MARKER.encode(), ""),
    (pa.uuid(), [uuid.UUID(int=2**128 - 1).bytes], MARKER.encode() + bytes(5), ""),
    (pa.null(), [None], None, "xlsx jsonl"),
    (pa.bool_(), [True, False], None, "xlsx jsonl csv"),
    (pa.int8(), [-128, 0, 127], None, "xlsx jsonl csv"),
    (pa.int64(), [1 - 10**15, 10**15 - 1], None, "xlsx jsonl csv"),
    (pa.int64(), [-(2**63), 2**63 - 1, 2**53 + 1], None, "jsonl csv"),
    (pa.uint64(), [0, 2**64 - 1], None, "jsonl csv"),
    (pa.float32(), [0.5, -1024.25], None, "xlsx jsonl csv"),
    (
        pa.float64(),
        [1.5, -2.5e-05, 1e300, 1e-300, 2.0**70 / 7 // 1e6 * 1e6, 1 / 3],
        None,
        "jsonl csv",
    ),
    (pa.float64(), [1.5, -2.5e-05, 1.25e300, 1e-300, 1e15], None, "xlsx"),
    (pa.float64(), [5e-324, 1.7976931348623157e308, 0.1 + 0.2, float("-inf")], None, "csv"),
    (pa.decimal128(38, 10), [Decimal("-" + "9" * 28 + "." + "9" * 10), Decimal(0)], None, "csv"),
    (pa.date32(), DAYS, None, "xlsx csv"),
    (pa.date64(), [dt.date.min, dt.date.max], None, "csv"),
    (pa.timestamp("s"), MOMENTS, None, "xlsx"),
    (pa.timestamp("ms"), [*MOMENTS, dt.datetime(2024, 2, 29, 1, 2, 3, 4000)], None, "xlsx csv"),
    (pa.timestamp("us"), EXTREMES, None, "csv"),
    (pa.timestamp("ns"), [-(2**63) + 10**9, 1, 2**63 - 1], None, "csv"),
    (pa.timestamp("us", "Asia/Kolkata"), [0, 2**50], None, ""),
    (pa.time32("ms"), [dt.time(0), dt.time(23, 59, 59, 999000)], None, "xlsx csv"),
    (pa.time64("us"), [dt.time.max], None, "csv"),
    (pa.duration("ms"), [dt.timedelta(0), dt.timedelta(400, 1, 5000)], None, "xlsx"),
    (pa.duration("us"), [dt.timedelta(hours=-2), dt.timedelta(microseconds=1)], None, ""),
    (pa.list_(pa.string_view()), [[], [None, TEXTS[-1]]], [MARKER * 2], ""),
    (pa.list_(pa.timestamp("s")), [MOMENTS], None, ""),
    (pa.large_list(CATEGORY), [[], ["a", None, "b"]], [MARKER], ""),
    (pa.list_view(pa.string()), [[], ["a", None]], [MARKER], ""),
    (pa.list_(pa.float32(), 2), [[0.5, None]], [0.0, 0.0], ""),
    (RECORD, [{"a": 2**63 - 1, "b": ["x", None]}, {"a": None, "b": None}], {"b": [MARKER]}, ""),
    (
        pa.struct({"v": pa.string_view(), "c": CATEGORY}),
        [{"v": TEXTS[-1], "c": "x"}],
        {"v": MARKER * 2, "c": MARKER},
        "",
    ),
    (pa.map_(pa.string(), pa.int32()), [[], [("k", 1), ("l", None)]], [(MARKER, 1)], ""),
]


def random_table(rng, formats):
    """It returns the table and its kept rows. Each other row has the text of an earlier one."""
    others = set(formats) - {"parquet", "arrow"}
    kinds = [kind for kind in KINDS if others <= set(kind[3].split())]
    if formats[0] == "csv":
        kinds = [kind for kind in kinds if kind[1] is TEXTS]
    elif formats[0] == "parquet":
        # pyarrow cannot write views within other types there.
        kinds = [it for it in kinds if not (it[0].num_fields and "string_view" in str(it[0]))]
    is_kept = [True] + [rng.random() < 0.6 and not 10 <= row < 15 for row in range(1, 30)]
    columns = {"text": [f"w{row * keep}" for row, keep in enumerate(is_kept)]}
    for at, (kind, values, marker, _) in enumerate(rng.sample(kinds, len(kinds))):
        # A CSV file's cells are text, and pyarrow reads no missing list of a fixed size in Parquet.
        pool = (
            values if formats[0] == "csv" or pa.types.is_fixed_size_list(kind) else [*values, None]
        )
        turns = itertools.cycle(rng.sample(pool, len(pool)))
        columns[f"c{at}"] = pa.array([next(turns) if keep else marker for keep in is_kept], kind)
    return pa.table(columns), [row for row, keep in enumerate(is_kept) if keep]


def comparable(value):
    """A workbook has no date without a time."""
    return dt.datetime.combine(value, dt.time()) if type(value) is dt.date else value


def check(name, table, kept, prefix=""):
    nested = pa.types.is_nested, pa.types.is_dictionary, pa.types.is_string_view
    types = {
        prefix + it.name: pa.string() if any(is_(it.type) for is_ in nested) else it.type
        for it in table.schema
    }
    found = load(name, types)
    for column, values in table.to_pydict().items():
        expected = [comparable(values[row]) for row in kept]
        assert list(map(comparable, found[prefix + column])) == expected, table[column].type
    content = Path(name).read_bytes()
    if name.endswith(".xlsx"):
        with zipfile.ZipFile(name) as archive:
            content = b"".join(map(archive.read, archive.namelist()))
    assert MARKER.encode() not in content


def schema_of(name):
    return pq.read_schema(name) if name.endswith(".parquet") else feather.read_table(name).schema


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", FORMATS)
def test_dedup_keeps_the_values_and_nothing_of_the_dropped_rows(kind, seed):
    table, kept = random_table(random.Random(seed), [kind])
    save(table, f"a.{kind}")
    run(f"dedup a.{kind} -c text -o b.{kind}")
    check(f"b.{kind}", table, kept)
    if kind in ("parquet", "arrow"):
        assert schema_of(f"b.{kind}") == schema_of(f"a.{kind}")


@pytest.mark.parametrize(("source", "target"), list(itertools.product(FORMATS, FORMATS)))
def test_link_keeps_the_values_and_nothing_of_the_other_rows(source, target):
    table, kept = random_table(random.Random(source + target), [source, target])
    save(table, f"a.{source}")
    Path("wanted.txt").write_text("".join(f"w{row}\n" for row in kept))
    run(f"link wanted.txt a.{source} --other-column text --no-escape-formulas -o b.{target}")
    check(f"b.{target}", table, kept, "right_")
    if source == target in ("parquet", "arrow"):
        assert schema_of(f"b.{target}").types[4:] == schema_of(f"a.{source}").types


@pytest.mark.parametrize("target", ["parquet", "arrow"])
def test_a_row_without_a_match_is_null_in_any_type(target):
    table, _ = random_table(random.Random(0), ["arrow"])
    fixed = [field.name for field in table.schema if pa.types.is_fixed_size_list(field.type)]
    save(table.drop_columns(fixed if target == "parquet" else []), "a.arrow")
    Path("wanted.txt").write_text("nothing\n")
    run(f"link wanted.txt a.arrow --other-column text --unmatched -o b.{target}")
    found = load(f"b.{target}", {})
    assert all(found[name] == [None] for name in found if name.startswith("right"))
