#!/usr/bin/env python3
"""Downloads the 100,000 papers of `dblp-bigrams`, and writes their titles as a task to link.

    make_titles.py datasets/links/dblp-titles [URL]

The first 20,000 go to left.csv and the others to right.csv. authors.txt has their different
authors, for joins by edit distance. URL names another copy of the archive.
"""

import csv
import sys
import tarfile
import tempfile
from pathlib import Path

from fetching import FetchError, files, stand_ins
from fetching.sources import DBLP_FILES, STAND_INS

LEFT = 20_000


def main(folder: str, url: str = STAND_INS["dblp-bigrams"].urls[0]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        files.download(url, archive := Path(scratch, "papers.tar.gz"))
        papers = stand_ins.papers(files.members(archive, DBLP_FILES))
    rows = [(number, title) for number, (title, _) in enumerate(papers, 1)]
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, side in ("left.csv", rows[:LEFT]), ("right.csv", rows[LEFT:]):
        with Path(folder, name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([("id", "text"), *side])
    names = dict.fromkeys(name for _, authors in papers for name in authors.split(" and "))
    Path(folder, "authors.txt").write_text("".join(f"{name}\n" for name in names), encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3) or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except (FetchError, OSError, EOFError, tarfile.TarError) as error:
        sys.exit(f"error: {error}")
