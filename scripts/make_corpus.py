#!/usr/bin/env python3
"""Turns tar archives into a corpus: one JSON line with `id` and `text` for each text file.

    make_corpus.py linux-source-6.1.tar.xz > linux.jsonl

A text file is a regular one under 1 MiB without a NUL byte. One that ends in .gz is unpacked.
An archive named - is standard input. It needs only Python 3.11.
"""

import gzip
import json
import sys
import tarfile
from collections.abc import Iterator

LARGEST = 1 << 20


def texts(archive: str) -> Iterator[tuple[str, str]]:
    source = sys.stdin.buffer if archive == "-" else None
    # Ignoring the zeros that end an archive lets several follow each other in a pipe.
    with tarfile.open(archive, "r|*", source, ignore_zeros=True) as tar:
        for member in tar:
            if member.isfile() and member.size < LARGEST and (file := tar.extractfile(member)):
                content = file.read()
                if member.name.endswith(".gz"):
                    content = gzip.decompress(content)
                if len(content) < LARGEST and b"\0" not in content:
                    yield member.name, content.decode(errors="replace")


def main(archives: list[str]) -> None:
    if not archives or archives[0] in ("-h", "--help"):
        sys.exit(__doc__)
    for archive in archives:
        try:
            for name, text in texts(archive):
                line = json.dumps({"id": name, "text": text}, ensure_ascii=False) + "\n"
                sys.stdout.buffer.write(line.encode(errors="replace"))
        except (OSError, EOFError, tarfile.TarError) as error:
            sys.exit(f"{archive}: {error}")


if __name__ == "__main__":
    main(sys.argv[1:])
