"""Long records, files as input, and the limit on memory."""

import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import simjoin
from oracle import documents

TEXTS = documents(1, 600)
OPTIONS = {"threshold": 0.6, "tokens": "shingles:5"}


def test_iterables_columns_and_files_all_go_without_a_vocabulary(tmp_path):
    expected = simjoin.dedup(TEXTS, algorithm="bitmap", **OPTIONS)
    pq.write_table(pa.table({"text": TEXTS[:300], "other": range(300)}), tmp_path / "0.parquet")
    (tmp_path / "1.jsonl").write_text(
        "".join(json.dumps({"text": it}) + "\n" for it in TEXTS[300:])
    )
    files = [tmp_path, tmp_path / "*", sorted(tmp_path.iterdir()), tmp_path.glob("*")]
    for records, column in [
        (iter(TEXTS), None),
        (pa.array(TEXTS), None),
        *[(it, "text") for it in files],
    ]:
        kept = simjoin.dedup(records, column=column, memory="64MiB", **OPTIONS)
        assert kept.stats["algorithm"] == "hashed-prefix"
        assert len(kept.removed) > 100
        assert (kept, kept.removed) == (expected, expected.removed)


def test_a_file_can_be_either_side(tmp_path):
    (table := tmp_path / "a.csv").write_text(
        "name,city\nAda Lovelace,London\nAlan Turing,Wilmslow\n"
    )
    (lines := tmp_path / "b.txt").write_text("TURING, Alan\n")
    assert list(simjoin.pairs(table, lines, column="name")) == [(1, 0, 1.0)]
    assert list(simjoin.pairs(["turing alan"], table, other_column="name")) == [(0, 1, 1.0)]
    assert simjoin.dedup(table, against=tmp_path.glob("*.csv"), column="name") == []


def test_a_bad_file_or_memory_is_named(tmp_path):
    (path := tmp_path / "a.csv").write_text("name,city\nAda,London\n")
    with pytest.raises(ValueError, match=r'a\.csv.*no column "nmae"'):
        simjoin.pairs(path, column="nmae")
    with pytest.raises(FileNotFoundError):
        simjoin.pairs(Path("missing.csv"))
    with pytest.raises(TypeError, match=r"pass a pathlib\.Path"):
        simjoin.pairs(str(path))
    with pytest.raises(ValueError, match="at least 64MiB"):
        simjoin.pairs([], memory=1000)
    with pytest.raises(ValueError, match=r'about memory="\d+MiB"'):
        simjoin.count(["a " * 5_000_000], memory=64 << 20)
