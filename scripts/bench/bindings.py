"""Times the Python package on an Arrow column, for `cargo xtask bench`.

bindings.py SETS THRESHOLD STATS_FILE
"""

import json
import sys
import time
from pathlib import Path

import pyarrow as pa
import simjoin


def main(sets_file: str, threshold: str, stats_file: str) -> None:
    column = pa.array(Path(sets_file).read_text().splitlines())
    start = time.perf_counter()
    pairs = simjoin.count(column, threshold=threshold, threads=1)
    seconds = {"joining": time.perf_counter() - start}
    Path(stats_file).write_text(json.dumps({"pairs": pairs, "plan": "auto", "seconds": seconds}))


if __name__ == "__main__":
    main(*sys.argv[1:])
