"""Finds the lines of a file that are close by edit distance, for `cargo xtask bench`.

    edit_peers.py symscan FILE EDITS
    edit_peers.py RapidFuzz FILE THRESHOLD

The time leaves out the imports.
"""

import json
import math
import sys
import time
from collections import defaultdict
from fractions import Fraction
from pathlib import Path

import numpy as np
import symscan
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist


def by_symscan(texts: list[str], edits: str) -> int:
    return len(symscan.get_neighbors_within(texts, max_distance=int(edits))[0])


def by_rapidfuzz(texts: list[str], threshold: str) -> int:
    """Compares only the lengths that can match, and each with its own cut-off."""
    by_length, pairs = defaultdict[int, list[str]](list), 0
    for text in texts:
        by_length[len(text)].append(text)
    for length, own in by_length.items():
        shortest = math.ceil(Fraction(threshold) * length)
        limit = length - shortest
        kind = np.uint8 if limit < 255 else np.uint32
        for others in (by_length.get(other, []) for other in range(shortest, length + 1)):
            # Given one list twice, it computes half of the table.
            table = cdist(own, others, scorer=Levenshtein.distance, score_cutoff=limit, dtype=kind)
            found = int(np.count_nonzero(table <= limit))
            pairs += (found - len(own)) // 2 if others is own else found
    return pairs


def main(peer: str, file: str, limit: str) -> None:
    start = time.perf_counter()
    texts = Path(file).read_text().splitlines()
    pairs = {"symscan": by_symscan, "RapidFuzz": by_rapidfuzz}[peer](texts, limit)
    print(json.dumps({"pairs": pairs, "plan": peer, "join_seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main(*sys.argv[1:])
