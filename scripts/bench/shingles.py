"""The shingles that the MinHash libraries get, without a Python object for any word."""

import string
from typing import Any

import numpy as np
import polars as pl

THRESHOLD, SHINGLE, HASHES, BANDS = 0.8, 5, 128, 16

# Slices of this many documents stay nearer to the cache than the whole does.
SLICE = 500

# Replacing these is up to three times as fast as finding the words by a pattern.
BREAKS = [mark for mark in string.punctuation + "\t\r\n" if mark != "_"]
NO_WORD = pl.Series([""]).hash()[0]


def shingled(texts: pl.Series) -> tuple[Any, Any]:
    """The hashes of all shingles, and where each document's start."""
    hashes, counts = [], []
    for start in range(0, len(texts), SLICE):
        spaced = texts.slice(start, SLICE).str.to_lowercase().str.replace_many(BREAKS, [" "])
        pieces = spaced.str.split(" ")
        each = pieces.explode().hash().to_numpy()
        is_word, all_pieces = each != NO_WORD, pieces.list.len().to_numpy().astype(np.int64)
        lengths = np.add.reduceat(is_word, all_pieces.cumsum() - all_pieces, dtype=np.int64)
        each = each[is_word]
        runs = each.copy()
        for later in range(1, SHINGLE):
            runs *= np.uint64(0x9E3779B97F4A7C15)
            runs[:-later] += each[later:]
        # A run may not reach into the next document. A short one keeps its first.
        own = np.where(lengths > 0, np.maximum(lengths - SHINGLE + 1, 1), 0)
        is_own = np.repeat(
            np.tile([True, False], len(own)), np.stack([own, lengths - own], 1).ravel()
        )
        hashes.append(runs[is_own])
        counts.append(own)
    return np.concatenate(hashes), np.concatenate([[0], *counts]).cumsum().astype(np.uint64)
