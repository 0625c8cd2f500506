"""Times `link` on two Spark executors, for `cargo xtask bench`.

    links_on_spark.py LEFT RIGHT OUTPUT

It starts from the files, after a warm-up on their first rows, and ends with the links in OUTPUT.
"""

import csv
import json
import sys
import tempfile
import time
from pathlib import Path

from on_spark import shuffled, start
from simjoin import spark

WARM_UP_RECORDS = 1000


def main(left: str, right: str, output: str) -> None:
    with tempfile.TemporaryDirectory() as events:
        session = start(Path(events))
        reader = session.read.schema("id long, text string").options(header=True, escape='"')
        sides = reader.csv(left), reader.csv(right)
        few = [side.limit(WARM_UP_RECORDS).localCheckpoint() for side in sides]
        spark.link(*few, column="text").count()
        since = time.time()
        links = spark.link(*sides, column="text").collect()
        until = time.time()
        session.stop()
        figures = shuffled(Path(events), since, until)
    with Path(output).open("w", newline="") as file:
        csv.writer(file).writerows([("left", "right", "similarity"), *links])
    print(
        json.dumps({"pairs": len(links), "plan": "link", "join_seconds": until - since, **figures})
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
