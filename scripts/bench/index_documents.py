"""Times a stored index of documents, for `cargo xtask bench`.

    index_documents.py make FOLDER COUNT [CORPUS]
    index_documents.py simjoin FOLDER
    index_documents.py rensa FOLDER

`make` writes stored.jsonl, and 2,000 documents each to queries.jsonl and batch.jsonl. They are
pieces of CORPUS, or else Zipf-distributed words. The other two print their figures. simjoin's
index must be in FOLDER already, as the harness times its commands.
"""

import json
import os
import pickle
import re
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import simjoin
from rensa import RMinHash, RMinHashLSH
from shingles import BANDS, HASHES, SHINGLE, THRESHOLD, shingled

BYTES, WORDS, NEW = 850, 140, 2000

#: The share of the stored documents that are altered copies, and that of the new ones.
COPIES = 0.05, 0.5

WORD = re.compile(r"\w+")


def generated(rng: np.random.Generator) -> Iterator[str]:
    letters = rng.integers(ord("a"), ord("z") + 1, (100_000, 12), dtype=np.uint8)
    lengths = np.clip(np.log(np.arange(len(letters)) + 2) / 2 + rng.poisson(2, len(letters)), 1, 12)
    words = np.array(
        [bytes(it[: int(n)]).decode() for it, n in zip(letters, lengths, strict=True)], object
    )
    while True:
        # The logarithm of a word's rank is uniform.
        ranks = (len(words) ** rng.random((1000, 2 * WORDS))).astype(int) - 1
        for row, length in zip(
            words[ranks], rng.integers(WORDS // 2, 3 * WORDS // 2, 1000), strict=True
        ):
            yield " ".join(row[:length])


def pieces(corpus: Path) -> Iterator[str]:
    for line in corpus.open(encoding="utf-8"):
        text = " ".join((json.loads(line)["text"] or "").split())
        yield from (text[at : at + BYTES] for at in range(0, len(text) - BYTES, BYTES))


def make(folder: Path, count: int, corpus: str | None) -> None:
    rng, stored, held_out = np.random.default_rng(1), list[str](), list[str]()
    source = pieces(Path(corpus)) if corpus else generated(rng)

    def altered(text: str) -> str:
        words = text.split()
        for _ in range(rng.integers(1, 4)):
            words[rng.integers(len(words))] = "altered"
        return " ".join(words)

    def copy_or(fresh: str, share: float) -> str:
        is_copy = stored and rng.random() < share
        return altered(stored[rng.integers(len(stored))]) if is_copy else fresh

    for at, text in enumerate(source):
        if len(stored) == count:
            break
        if at % (count // (2 * NEW)) == 0:
            held_out.append(text)
        else:
            stored.append(copy_or(text, COPIES[0]))
    new = [copy_or(text, COPIES[1]) for text in held_out]
    for name, texts in ("stored", stored), ("queries", new[::2][:NEW]), ("batch", new[1::2][:NEW]):
        ids = [f"{name[0]}{at}" for at in range(len(texts))]
        pl.DataFrame({"id": ids, "text": texts}).write_ndjson(folder / f"{name}.jsonl")
    print(json.dumps({"pairs": 0, "text_bytes": sum(len(text.encode()) for text in stored)}))


def time_queries(folder: Path, query: Callable[[str], list[Any]]) -> dict[str, float]:
    """Each is asked once, so none finds its own answer in a cache."""
    pairs, times = 0, []
    for text in pl.read_ndjson(folder / "queries.jsonl")["text"].to_list():
        start = time.perf_counter()
        pairs += len(query(text))
        times.append(1e6 * (time.perf_counter() - start))
    return {
        "pairs": pairs,
        "median": float(np.median(times)),
        "p99": float(np.quantile(times, 0.99)),
    }


def with_simjoin(folder: Path) -> dict[str, float]:
    times = []
    for _ in range(21):
        start = time.perf_counter()
        index = simjoin.Index.open(folder / "documents.idx")
        index.query(" ".join(map(str, range(WORDS))))
        times.append(1e6 * (time.perf_counter() - start))
    return {"open": float(np.median(times)), **time_queries(folder, index.query)}


def shingles_of(text: str) -> list[str]:
    words = WORD.findall(text.lower())
    return list(map(" ".join, zip(*(words[at:] for at in range(SHINGLE)), strict=False))) or [
        " ".join(words)
    ]


def with_rensa(folder: Path) -> dict[str, float]:
    """Many documents are shingled fastest by Polars, and one by Python. Those hash differently, so
    the index that is queried is made apart, and off the clock."""

    def add(name: str, index: RMinHashLSH, texts: list[str]) -> None:
        column = pl.read_ndjson(folder / name)["text"]
        index.insert_matrix(
            RMinHash.digest_matrix_from_flat_token_hashes(*shingled(column), HASHES, 1), len(texts)
        )
        with (folder / "rensa.next").open("wb") as file:
            pickle.dump((index, texts + column.to_list()), file, pickle.HIGHEST_PROTOCOL)
            os.fsync(file.fileno())
        (folder / "rensa.next").replace(folder / "rensa.pickle")

    start = time.perf_counter()
    add("stored.jsonl", RMinHashLSH(THRESHOLD, HASHES, BANDS), [])
    created = time.perf_counter()
    size = (folder / "rensa.pickle").stat().st_size
    with (folder / "rensa.pickle").open("rb") as file:
        index, texts = pickle.load(file)
    loaded = time.perf_counter()
    add("batch.jsonl", index, texts)
    added = time.perf_counter()

    index = RMinHashLSH(THRESHOLD, HASHES, BANDS)
    for first in range(0, len(texts), NEW):
        sets = list(map(shingles_of, texts[first : first + NEW]))
        index.insert_matrix(RMinHash.digest_matrix_from_token_sets(sets, HASHES, 1), first)

    def query(text: str) -> list[int]:
        own, sketch = shingles_of(text), RMinHash(HASHES, 1)
        sketch.update(own)
        if not (candidates := index.query(sketch)):
            return []
        x, others = set(own), (set(shingles_of(texts[at])) for at in candidates)
        scores = ((shared := len(x & y)) / (len(x) + len(y) - shared) for y in others)
        return [at for at, score in zip(candidates, scores, strict=True) if score >= THRESHOLD]

    figures = {"create": created - start, "open": 1e6 * (loaded - created), "add": added - created}
    return {"bytes": size, **figures, **time_queries(folder, query)}


def main(task: str, folder: str, count: str = "0", corpus: str | None = None) -> None:
    if task == "make":
        make(Path(folder), int(count), corpus)
    else:
        print(json.dumps({"simjoin": with_simjoin, "rensa": with_rensa}[task](Path(folder))))


if __name__ == "__main__":
    main(*sys.argv[1:])
