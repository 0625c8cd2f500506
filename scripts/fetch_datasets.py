#!/usr/bin/env python3
"""Download real data sets, and convert them to one set a line.

The stand-ins come from pinned commits, and have checksums. The paper's own sets have none, and
are compared with its Table 1.
"""

from __future__ import annotations

import argparse
import csv
import http.client
import sys
import tarfile
import tempfile
import urllib.error
import zlib
from dataclasses import replace
from enum import Enum
from pathlib import Path

if sys.version_info < (3, 9):  # noqa: UP036
    sys.exit("fetch_datasets.py needs Python 3.9 or later")

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "scripts"))

from fetching import FetchError, files, sets  # noqa: E402
from fetching.sets import Totals  # noqa: E402
from fetching.sources import PAPER, SOURCES, STAND_INS, Source  # noqa: E402

GROUPS = {"stand-ins": list(STAND_INS), "paper": list(PAPER), "all": list(SOURCES)}
LARGE = [name for name, sources in SOURCES.items() if sources[0].is_large]

# Table 1's columns, with the decimal places that it prints.
COLUMNS = {"sets_millions": 2, "mean_set_size": 1, "sets_per_token": 1}
REMARKS = {"livej": " (Table 1's 0.30 is a misprint: Mann, Augsten and Bouros have 3.1 million)"}


class Outcome(Enum):
    PRESENT = "present"
    NOT_IN_THE_MIRROR = "not in the mirror"
    FAILED = "failed"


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


def stamp_of(target: Path) -> Path:
    """The file that holds the checksum of what this script wrote."""
    return target.with_name(f".{target.name}.sha256")


def is_as_written(target: Path) -> bool:
    stamp = stamp_of(target)
    if not (target.is_file() and stamp.is_file()):
        return False
    return stamp.read_text().strip() == files.digest(target, "sha256")


def compare_md5(path: Path, published: str) -> str:
    """Another packing of the same files has another sum, so a difference is no failure."""
    found = files.digest(path, "md5")
    verdict = "is the published one" if found == published else f"is not the published {published}"
    return f"{path.name}: its MD5 {found} {verdict}"


def fetch(source: Source, target: Path) -> Totals:
    """Replace `target` only once the whole download has been converted."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".fetch-", dir=target.parent) as scratch:
        paths = []
        for url in source.urls:
            paths.append(Path(scratch, url.rpartition("/")[2]))
            files.download(url, paths[-1])
        if source.md5:
            print(compare_md5(paths[0], source.md5))
        converted = Path(scratch, "converted")
        totals = sets.write(source.read(paths), converted, on_disk=source.is_large)
        converted.replace(target)
    stamp_of(target).write_text(files.digest(target, "sha256") + "\n")
    return totals


def mirrored(sources: list[Source], mirror: str) -> list[Source]:
    """The sources' files under their own names at `mirror`, each once."""
    moved = {}
    for source in sources:
        urls = [f"{mirror.rstrip('/')}/{url.rpartition('/')[2]}" for url in source.urls]
        moved[urls[0]] = replace(source, urls=urls)
    return list(moved.values())


def fetch_from_any(name: str, sources: list[Source], target: Path, *, may_lack: bool) -> Outcome:
    outcome = Outcome.NOT_IN_THE_MIRROR
    for source in sources:
        url, more = source.urls[0], len(source.urls) - 1
        unchecked = " (an unchecked address)" if source in SOURCES[name] else ""
        print(f"{name}: downloading {url}{f' and {more} more' if more else ''}{unchecked}")
        sys.stdout.flush()
        try:
            totals = fetch(source, target)
        except urllib.error.HTTPError as error:
            if may_lack and error.code == 404:
                print(f"{name}: the mirror has no {error.url.rpartition('/')[2]}")
                continue
            print(f"error: {error.url}: {error}", file=sys.stderr)
        except (EOFError, zlib.error, tarfile.TarError, http.client.IncompleteRead) as error:
            print(f"error: {url}: cut off or corrupt ({error})", file=sys.stderr)
        except (FetchError, OSError, ValueError, http.client.HTTPException) as error:
            print(f"error: {url}: {error}", file=sys.stderr)
        else:
            check = f"it {compare(name, totals)}" if name in PAPER else "its checksum is right"
            print(f"{name}: wrote {totals.sets} sets to {target}; {check}{REMARKS.get(name, '')}")
            return Outcome.PRESENT
        outcome = Outcome.FAILED
    return outcome


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        type=str.lower,
        help=f"stand-ins ({', '.join(STAND_INS)}), paper ({', '.join(PAPER)}), all, or any of "
        f"those sets (default: all but the large {', '.join(LARGE)})",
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
    for name in args.names:
        if name not in SOURCES | GROUPS:
            parser.error(f"no address for {name!r}; the names are {', '.join(SOURCES | GROUPS)}")
    return args


def main() -> int:
    args = parse_arguments()
    asked = [name for given in args.names for name in GROUPS.get(given, [given])]
    outcomes = {}
    for name in dict.fromkeys(asked or [name for name in SOURCES if name not in LARGE]):
        target, is_named = args.out / f"{name}.txt", name in args.names
        # Only naming a set replaces a file that may be the user's own.
        others = [] if is_named else [target, target.with_suffix(".txt.gz")]
        if is_as_written(target) or any(path.exists() for path in others):
            print(f"{name}: already in {args.out}; skipped")
            outcomes[name] = Outcome.PRESENT
        else:
            sources = mirrored(SOURCES[name], args.mirror) if args.mirror else SOURCES[name]
            may_lack = bool(args.mirror) and not asked
            outcomes[name] = fetch_from_any(name, sources, target, may_lack=may_lack)
        sys.stdout.flush()
    for outcome in Outcome:
        if names := [name for name in outcomes if outcomes[name] is outcome]:
            print(f"{outcome.value.capitalize()}: {', '.join(names)}")
    return int(Outcome.FAILED in outcomes.values() or Outcome.PRESENT not in outcomes.values())


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
