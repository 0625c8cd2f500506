"""Removes near-duplicate documents with a MinHash library, for `cargo xtask bench`.

    document_peers.py rensa|FastSketchLSH|gaoya CORPUS OUTPUT REMOVED_FILE

Each has 128 hashes in 16 bands, on shingles of five words. Polars reads and writes for all, and
shingles for the two that take hashes, without a Python object for any word. The time leaves out
the imports.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from FastSketchLSH import LSH, FastSimilaritySketch
from gaoya.minhash import MinHashStringIndex
from rensa import RMinHash, RMinHashLSH
from shingles import BANDS, HASHES, SHINGLE, THRESHOLD, shingled


def with_rensa(texts: pl.Series) -> Any:
    sketches = RMinHash.digest_matrix_from_flat_token_hashes(*shingled(texts), HASHES, 1)
    index = RMinHashLSH(THRESHOLD, HASHES, BANDS)
    # It flags every document that shares a band, the first of them too.
    flagged = np.flatnonzero(index.query_duplicate_flags_matrix_one_shot(sketches))
    every = sketches.to_rows()
    rows, is_removed = np.array([every[at] for at in flagged]), np.zeros(len(texts), bool)
    for band in np.split(rows.reshape(-1, HASHES), BANDS, axis=1):
        _, firsts, bucket = np.unique(band, axis=0, return_index=True, return_inverse=True)
        is_alike = (rows == rows[firsts[bucket]]).mean(-1) >= THRESHOLD
        is_removed[flagged[is_alike & (firsts[bucket] < np.arange(len(rows)))]] = True
    return is_removed


def with_fast_sketch(texts: pl.Series) -> Any:
    sketches = FastSimilaritySketch(HASHES).batch_csr(*shingled(texts), True, 1)
    index = LSH(HASHES, BANDS, num_threads=1)
    index.insert(sketches)
    others, starts = index.query(sketches, format="csr")
    own = np.repeat(np.arange(len(texts)), np.diff(starts).astype(np.int64))
    own, others = own[others < own], others[others < own]
    is_removed = np.zeros(len(texts), bool)
    is_removed[own[(sketches[own] == sketches[others]).mean(1) >= THRESHOLD]] = True
    return is_removed


def with_gaoya(texts: pl.Series) -> Any:
    shape = BANDS, HASHES // BANDS
    index = MinHashStringIndex(
        32, THRESHOLD, *shape, None, "word", True, (SHINGLE, SHINGLE), "smallvec"
    )
    documents = texts.to_list()
    index.par_bulk_insert_docs(list(range(len(texts))), documents)
    return [
        min(found, default=own) < own for own, found in enumerate(index.par_bulk_query(documents))
    ]


PEERS: dict[str, Callable[[pl.Series], Any]] = {
    "rensa": with_rensa,
    "FastSketchLSH": with_fast_sketch,
    "gaoya": with_gaoya,
}


def main(peer: str, corpus: str, output: str, removed_file: str) -> None:
    start = time.perf_counter()
    frame = pl.read_ndjson(corpus)
    # Blank documents would all be equal.
    filled = np.flatnonzero(frame["text"].str.contains(r"\w").fill_null(False).to_numpy())
    is_removed = np.zeros(len(frame), bool)
    is_removed[filled] = PEERS[peer](frame["text"].gather(filled))
    frame.filter(~is_removed).write_ndjson(output)
    seconds = time.perf_counter() - start
    Path(removed_file).write_text(json.dumps((np.flatnonzero(is_removed) + 1).tolist()))
    print(json.dumps({"pairs": 0, "plan": f"{BANDS} bands", "join_seconds": seconds}))


if __name__ == "__main__":
    main(*sys.argv[1:])
