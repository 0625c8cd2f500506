"""Times single queries among fingerprints of molecules, for `cargo xtask bench`.

    index_fingerprints.py FOLDER

A fingerprint is Morgan's, of radius 2 in 2,048 bits, for a random two of the 5,000 molecules from
the NCI that come with RDKit. Half of the queries are stored. Each library gets them in its form.
"""

import json
import random
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import simjoin
from FPSim2 import FPSim2Engine
from FPSim2.io import create_db_file
from rdkit import Chem, RDConfig, RDLogger
from rdkit.Chem.rdFingerprintGenerator import GetMorganGenerator

STORED, QUERIES, BITS, RADIUS, THRESHOLD = 50_000, 1000, 2048, 2, 0.7


def timed(query: Callable[[Any], Any], queries: Sequence[Any]) -> tuple[list[Any], list[float]]:
    """The answers, and the median and the 99th percentile in microseconds."""
    answers, times = [], []
    for one in queries:
        start = time.perf_counter()
        answers.append(query(one))
        times.append(1e6 * (time.perf_counter() - start))
    return answers, np.quantile(times, [0.5, 0.99]).tolist()


def main(folder: str) -> None:
    RDLogger.DisableLog("rdApp.*")
    lines = (Path(RDConfig.RDDataDir) / "NCI/first_5K.smi").read_text().splitlines()
    parts = [smiles for line in lines if Chem.MolFromSmiles(smiles := line.split()[0])]
    rng, generator = random.Random(1), GetMorganGenerator(radius=RADIUS, fpSize=BITS)
    molecules = [".".join(rng.sample(parts, 2)) for _ in range(STORED + QUERIES // 2)]
    vectors = [generator.GetFingerprint(Chem.MolFromSmiles(smiles)) for smiles in molecules]
    matrix = np.zeros((len(vectors), BITS), bool)
    for row, vector in zip(matrix, vectors, strict=True):
        row[list(vector.GetOnBits())] = True

    path, shape = f"{folder}/fingerprints.h5", {"radius": RADIUS, "fpSize": BITS}
    create_db_file(
        [[it, at] for at, it in enumerate(molecules[:STORED])], path, "smiles", "Morgan", shape
    )
    engine = FPSim2Engine(path)
    index = simjoin.Index.create(
        f"{folder}/fingerprints.idx", matrix[:STORED], tokens="bits", threshold=THRESHOLD
    )

    ours, (median, p99) = timed(index.query, list(matrix[-QUERIES:]))
    theirs, (peer_median, peer_p99) = timed(
        lambda it: engine.similarity(it, THRESHOLD), vectors[-QUERIES:]
    )
    converting = timed(engine.load_query, vectors[-QUERIES:])[1][0]
    for own, other in zip(ours, theirs, strict=True):
        # Its floats may put a pair that is exactly at the threshold on either side.
        expected = {int(at) for at, score in other.tolist() if score > THRESHOLD + 1e-6}
        if {at for at, score in own if score > THRESHOLD} != expected:
            sys.exit(f"the answers differ: {own} and {other}")
    figures = {"median": median, "p99": p99, "peer_median": peer_median, "peer_p99": peer_p99}
    print(json.dumps({"pairs": sum(map(len, ours)), "peer_converting": converting, **figures}))


if __name__ == "__main__":
    main(*sys.argv[1:])
