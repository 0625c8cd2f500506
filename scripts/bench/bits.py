"""Times how the Python package reads a NumPy matrix of bits, for `cargo xtask bench`.

bits.py ROWS BITS DTYPE
"""

import json
import sys
import time

import numpy as np
import simjoin

#: The share of the bits that are set, as in the fingerprints of molecules.
DENSITY = 0.025
#: This many rows are copied, and no other two match.
COPIES = 100


def main(rows: str, bits: str, dtype: str) -> None:
    chances = np.random.default_rng(1).random((int(rows), int(bits)), dtype=np.float32)
    matrix = (chances < DENSITY).astype(dtype)
    matrix[-COPIES:] = matrix[:COPIES]

    start = time.perf_counter()
    np.nonzero(matrix)
    listed = time.perf_counter()
    matrix.sum()
    summed = time.perf_counter()
    pairs = simjoin.pairs(matrix, tokens="bits", threshold=0.9, threads=1)
    joined = time.perf_counter()

    phases = pairs.stats["seconds"]
    after_reading = sum(seconds for phase, seconds in phases.items() if phase != "reading")
    figures = {"nonzero": listed - start, "sum": summed - listed, "all": joined - summed}
    print(json.dumps({"pairs": len(pairs), "reading": joined - summed - after_reading, **figures}))


if __name__ == "__main__":
    main(*sys.argv[1:])
