#!/usr/bin/env python3
"""Download some of the paper's real data sets, and convert them to one set a line.

Each converted file is compared with the paper's Table 1.
"""

from __future__ import annotations

import argparse
import csv
import gzip
import hashlib
import http.client
import shutil
import sys
import tempfile
import urllib.request
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

ROOT = Path(__file__).resolve().parent.parent
BUCKET = "https://storage.googleapis.com/set-similarity-search"

# A data set's addresses are tried in order. The ending of the file's name gives its form.
SOURCES = {
    "bms-pos": [f"{BUCKET}/BMS-POS_dup_dr.inp.gz"],
    "flickr": [f"{BUCKET}/FLICKR-london2y_dup_dr.inp.gz"],
    "kosarak": [
        "https://fimi.uantwerpen.be/data/kosarak.dat",
        f"{BUCKET}/KOSARAK_dup_dr.inp.gz",
    ],
    "netflix": [f"{BUCKET}/NETFLIX_dup_dr.inp.gz"],
}

# Table 1's columns, with the decimal places that it prints.
COLUMNS = {"sets_millions": 2, "mean_set_size": 1, "sets_per_token": 1}


class FetchError(Exception):
    """A download that failed, or that is not in the expected form."""


@dataclass
class Totals:
    """Counts over the records that the paper keeps: no repeats, and at least two tokens."""

    sets: int = 0
    tokens: int = 0
    distinct_tokens: int = 0

    def table1_row(self) -> dict[str, float]:
        return {
            "sets_millions": self.sets / 1e6,
            "mean_set_size": self.tokens / self.sets,
            "sets_per_token": self.tokens / self.distinct_tokens,
        }


def download(url: str, target: Path) -> None:
    with urllib.request.urlopen(url, timeout=60) as response, target.open("wb") as file:
        shutil.copyfileobj(response, file)
        promised = response.headers.get("Content-Length")
        if promised is not None and file.tell() != int(promised):
            raise FetchError(f"cut off after {file.tell()} of {promised} bytes")


def read_plain(path: Path) -> Iterator[list[bytes]]:
    """One record a line, as whole numbers between spaces."""
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            tokens = line.split()
            if not all(token.isdigit() for token in tokens):
                raise FetchError(f"line {number} is not a list of whole numbers")
            yield tokens


def read_sized(path: Path) -> Iterator[list[bytes]]:
    """Gzip: a header line, then a record a line as `size<TAB>a,b,c`."""
    with gzip.open(path, "rb") as file:
        file.readline()
        for number, line in enumerate(file, 2):
            size, _, rest = line.strip().partition(b"\t")
            tokens = rest.split(b",") if rest else []
            if size and (not size.isdigit() or int(size) != len(tokens)):
                raise FetchError(f"line {number} is not a size, a tab and that many tokens")
            yield tokens


def convert(records: Iterable[list[bytes]], out: TextIO) -> Totals:
    """Write the records that the paper keeps. A repeated token counts as a new token each time."""
    ids: dict[tuple[bytes, int], int] = {}
    seen: set[bytes] = set()
    totals = Totals()
    for record in records:
        if len(record) < 2:
            continue
        bag = ((token, n) for token, count in Counter(record).items() for n in range(count))
        line = " ".join(map(str, sorted(ids.setdefault(key, len(ids)) for key in bag)))
        digest = hashlib.blake2b(line.encode(), digest_size=16).digest()
        if digest not in seen:
            seen.add(digest)
            out.write(line + "\n")
            totals.sets += 1
            totals.tokens += len(record)
    if totals.sets == 0:
        raise FetchError("it holds no set of two or more tokens")
    totals.distinct_tokens = len(ids)
    return totals


def fetch(url: str, target: Path) -> Totals:
    """Replace `target` only once the whole download has been converted."""
    with tempfile.TemporaryDirectory(prefix=".fetch-", dir=target.parent) as scratch:
        raw, converted = Path(scratch, "raw"), Path(scratch, "converted")
        download(url, raw)
        read = read_sized if url.endswith(".inp.gz") else read_plain
        with converted.open("w", encoding="ascii", newline="\n") as out:
            totals = convert(read(raw), out)
        converted.replace(target)
    return totals


def compare(name: str, totals: Totals) -> str:
    """Whether the figures, rounded as in Table 1, are those of Table 1."""
    with (ROOT / "results/paper/table1.csv").open(encoding="utf-8", newline="") as file:
        paper = next(row for row in csv.DictReader(file) if row["dataset"] == name)
    ours = {column: f"{value:.{COLUMNS[column]}f}" for column, value in totals.table1_row().items()}
    differences = [
        f"{column} is {value}, not {paper[column]}"
        for column, value in ours.items()
        if float(value) != float(paper[column])
    ]
    return f"differs from Table 1: {'; '.join(differences)}" if differences else "matches Table 1"


def fetch_from_any(name: str, urls: list[str], folder: Path) -> bool:
    target = folder / f"{name}.txt"
    for url in urls:
        print(f"{name}: downloading {url}", flush=True)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            totals = fetch(url, target)
        except (EOFError, zlib.error, http.client.IncompleteRead) as error:
            print(f"error: {url}: cut off or corrupt ({error})", file=sys.stderr)
        except (FetchError, OSError, ValueError, http.client.HTTPException) as error:
            print(f"error: {url}: {error}", file=sys.stderr)
        else:
            print(f"{name}: wrote {totals.sets} sets to {target}; it {compare(name, totals)}")
            return True
    return False


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"{', '.join(SOURCES)} (default: all of them)"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=ROOT / "datasets",
        metavar="DIR",
        help="the folder to write to (default: datasets)",
    )
    parser.add_argument(
        "--mirror", metavar="URL", help="take the files, under their own names, from here"
    )
    args = parser.parse_args()
    names = [name.lower() for name in args.names] or list(SOURCES)
    for name in names:
        if name not in SOURCES:
            parser.error(f"no address for {name!r}; the names are {', '.join(SOURCES)}")

    succeeded = []
    for name in names:
        urls = SOURCES[name]
        if args.mirror:
            urls = [f"{args.mirror.rstrip('/')}/{url.rpartition('/')[2]}" for url in urls]
        succeeded.append(fetch_from_any(name, urls, args.out))
    return 0 if all(succeeded) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
