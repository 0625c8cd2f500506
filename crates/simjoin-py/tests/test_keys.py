"""Two sides with the same keys link alike under `same`, whatever holds them."""

import datetime as dt
import itertools
import random
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import simjoin
from table_files import run, save

pytestmark = pytest.mark.usefixtures("_in_a_folder")

START = dt.datetime(1999, 12, 31)
MOMENTS = [pa.timestamp(unit) for unit in ("ms", "us", "ns")] + [pa.timestamp("us", "Asia/Tokyo")]

# For each kind of key: its value for a number, and the types that hold it.
KINDS = {
    "integer": (
        lambda n: 60614 * n - 9,
        [pa.int32(), pa.int64(), pa.float64(), pa.decimal128(24, 2)],
    ),
    "fraction": (lambda n: Decimal(n) / 2**18, [pa.float64(), pa.decimal128(30, 20)]),
    "date": (lambda n: START + dt.timedelta(n), [pa.date32(), pa.date64(), *MOMENTS]),
    "instant": (lambda n: START + dt.timedelta(seconds=n * 5000.125), MOMENTS),
    "time": (lambda n: dt.time(n % 24, n // 24), [pa.time32("s"), pa.time64("us")]),
    "duration": (lambda n: dt.timedelta(hours=7 * n), [pa.duration("s"), pa.duration("ns")]),
    "truth": (lambda n: n % 2 == 1, [pa.bool_()]),
    "text": (lambda n: "0" * (n % 3) + "7" + "é" * (n // 3), [pa.string(), pa.large_string()]),
}
FILES = ["parquet", "int96", "arrow", "xlsx", "jsonl", "csv"]
FRAMES = ["pandas", "objects", "polars", "pyarrow", "dicts"]


def held(table, holder, name):
    """The table as a file or as a Python object."""
    if holder == "int96":
        pq.write_table(table, f"{name}.parquet", use_deprecated_int96_timestamps=True)
        return Path(f"{name}.parquet")
    if holder in FILES:
        key = table["key"]
        if holder == "xlsx" and getattr(key.type, "tz", None):
            table = table.set_column(1, "key", key.cast(pa.timestamp("us")))
        save(table, f"{name}.{holder}")
        return Path(f"{name}.{holder}")
    return {
        "pandas": table.to_pandas,
        "objects": lambda: table.to_pandas().astype({"name": object}),
        "polars": lambda: pl.from_arrow(table),
        "pyarrow": lambda: table,
        "dicts": table.to_pylist,
    }[holder]()


def side(rng, kind):
    """A table in which all names are the same, and its keys' values."""
    value, types = KINDS[kind]
    keys = [value(number) for number in rng.sample(range(12), 9)]
    chosen = rng.choice(types)
    exact = pa.array([float(key) for key in keys] if chosen == pa.float64() else keys)
    return pa.table({"name": ["Ann"] * len(keys), "key": exact.cast(chosen)}), keys


@pytest.mark.parametrize(
    ("own", "other"), list(itertools.combinations_with_replacement(FILES + FRAMES, 2))
)
def test_equal_keys_agree_and_no_others(own, other):
    rng = random.Random(own + other)
    for kind in KINDS:
        (left, lefts), (right, rights) = side(rng, kind), side(rng, kind)
        expected = [(a, b) for a, x in enumerate(lefts) for b, y in enumerate(rights) if x == y]
        sides = held(left, own, "a"), held(right, other, "b")
        links = simjoin.link(*sides, column="name", same="key", ties="all", strict=True)
        if not isinstance(links, simjoin.Links):
            links = pa.table(links).select(["left", "right"]).to_pandas().itertuples(index=False)
        assert [link[:2] for link in links] == expected, (left.schema, right.schema)


def test_the_command_agrees_too():
    save(pa.table({"name": ["Ann"], "key": [60614.0]}), "a.csv")
    save(pa.table({"name": ["Ann"] * 2, "key": [6061, 60614]}), "b.parquet")
    assert run("link a.csv b.parquet -c name --same key --show name") == ["1,2,1.0,Ann,Ann"]


def test_bytes_agree_by_their_value():
    save(pa.table({"name": ["Ann"], "key": [b"\xff\x01"]}), "a.parquet")
    save(
        pa.table({"name": ["Ann"] * 2, "key": pa.array([b"\xff\x02", b"\xff\x01"], pa.binary(2))}),
        "b.arrow",
    )
    assert run("link a.parquet b.arrow -c name --same key --show key") == ["1,2,1.0,ff01,ff01"]


def test_numpy_s_coarse_times_agree_with_python_s():
    own = [np.timedelta64(1, "h"), np.datetime64("2020-01-01T05")]
    others = [dt.datetime(2020, 1, 1, 5), dt.timedelta(hours=1)]
    left, right = ([{"name": "Ann", "key": key} for key in keys] for keys in (own, others))
    links = simjoin.link(left, right, column="name", same="key")
    assert [link[:2] for link in links] == [(0, 1), (1, 0)]


def test_sides_without_a_common_key_draw_a_warning():
    left, right = (pd.DataFrame({"name": ["Ann"], "key": [key]}) for key in ("007", 7))
    with pytest.warns(simjoin.SimjoinWarning, match="share none"):
        assert simjoin.link(left, right, column="name", same="key").empty
