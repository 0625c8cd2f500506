"""From the checked files of each stand-in data set to its records."""

from __future__ import annotations

import gzip
import hashlib
import html
import io
import itertools
import json
import re
import zipfile
from collections.abc import Iterator

from .files import Member

Records = Iterator[list[bytes]]

# As many as the paper's DBLP has.
DBLP_PAPERS = 100_000


def _each_once(words: list[str]) -> list[bytes]:
    return [word.encode() for word in dict.fromkeys(words)]


def baskets(files: list[Member]) -> Records:
    """A line is a set."""
    return (_each_once(line.split()) for line in files[0][1].decode().splitlines())


def simplices(files: list[Member]) -> Records:
    """The first file has the sets' sizes, and the second their members in a row."""
    sizes, members = (iter(gzip.decompress(content).decode().split()) for _, content in files)
    return (_each_once(list(itertools.islice(members, int(size)))) for size in sizes)


def liked_jokes(files: list[Member]) -> Records:
    """A row has a count, then each joke's rating from -10 to 10, or 99 for none."""
    with zipfile.ZipFile(io.BytesIO(files[0][1])) as archive:
        rows = archive.read("jester-data-1.csv").splitlines()
    for row in rows:
        ratings = enumerate(map(float, row.split(b",")[1:]))
        yield [b"%d" % joke for joke, rating in ratings if 0 < rating <= 10]


def article_words(files: list[Member]) -> Records:
    for _, content in files:
        for body in re.findall(r"<BODY>(.*?)</BODY>", content.decode("latin-1"), re.DOTALL):
            yield _each_once(re.findall(r"\w+", html.unescape(body).lower()))


def mail_words(files: list[Member]) -> Records:
    """The words of the subject's first line, and of the body."""
    for _, content in files:
        head, _, body = content.decode("latin-1").replace("\r\n", "\n").partition("\n\n")
        subject = re.search(r"^Subject:(.*)", head, re.MULTILINE)
        text = f"{subject[1] if subject else ''} {body}"
        yield _each_once(re.findall(r"[a-z0-9]+", text.lower()))


def _bibtex_field(entry: str, name: str) -> str:
    """Without braces and LaTeX's commands; empty if the entry lacks it."""
    field = re.search(rf"^\s*{name}\s*= {{(.*?)}},?\n(?=\s*\w+\s*= |}})", entry, re.M | re.S)
    return " ".join(re.sub(r"\\[a-zA-Z]+|\\.|[{}]", "", field[1]).split()) if field else ""


def papers(files: list[Member]) -> list[tuple[str, str]]:
    """Titles and authors. A hash of the key draws the papers, and orders them."""
    found = {}
    for _, content in files:
        for entry in map("".join, json.loads(content).values()):
            key = re.search(r"@\w+{DBLP:([^,]+),", entry)
            title, authors = _bibtex_field(entry, "title"), _bibtex_field(entry, "author")
            if key and title and authors:
                found[hashlib.sha256(key[1].encode()).digest()] = title, authors
    return [paper for _, paper in sorted(found.items())[:DBLP_PAPERS]]


def paper_bigrams(files: list[Member]) -> Records:
    """The upper-cased 2-grams of title and authors."""
    for title, authors in papers(files):
        paper = f"#{title} {authors.replace(' and ', ', ')}#".encode().upper()
        yield [paper[i : i + 2] for i in range(len(paper) - 1)]
