"""Edit distance."""

import pickle
import random

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import simjoin
from rapidfuzz.distance import Levenshtein


def texts(seed, count=200):
    rng = random.Random(seed)
    stems = ["".join(rng.choices("abcé字😀", k=length)) for length in (1, 3, 9, 20, 64, 150)]
    changed = (
        "".join(rng.choices([it, "", it + "x", "y"], [20, 1, 1, 1])[0] for it in rng.choice(stems))
        for _ in range(count)
    )
    return [text for text in changed if text]


@pytest.mark.parametrize("options", [{"edits": 2}, {"measure": "levenshtein", "threshold": 0.75}])
def test_pairs_agree_with_rapidfuzz(options):
    own = texts(1)
    every = [(a, b) for a in range(len(own)) for b in range(a + 1, len(own))]
    scores = {
        (a, b): (
            Levenshtein.normalized_similarity(own[a], own[b]),
            Levenshtein.distance(own[a], own[b]),
        )
        for a, b in every
    }
    expected = {
        k: v for k, v in scores.items() if (v[1] <= 2 if "edits" in options else v[0] >= 0.75)
    }
    pairs = pickle.loads(pickle.dumps(simjoin.pairs(own, **options)))
    assert len(expected) > 100 and [pair[:2] for pair in pairs] == list(expected)
    assert [pair[2] for pair in pairs] == pytest.approx([it[0] for it in expected.values()])
    assert pairs.edits == [it[1] for it in expected.values()] == list(pairs.to_pandas()["edits"])


def test_best_matches_agree_with_rapidfuzz():
    left, right = texts(2)[:40], texts(2)[40:]
    links = simjoin.link(left, right, measure="levenshtein")
    best = [max(Levenshtein.normalized_similarity(x, y) for y in right) for x in left]
    assert [link[2] for link in links] == pytest.approx([it for it in best if it])
    assert links.edits == [Levenshtein.distance(left[a], right[b]) for a, b, _ in links]


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_linked_frames_have_the_edits(frame):
    linked = simjoin.link(
        frame({"n": ["Anne", "zzz"]}), frame({"n": ["anna"]}), edits=1, unmatched=True
    )
    assert pa.table(linked)["edits"].to_pylist() == [1, None]


def test_a_default_gives_way_and_an_option_does_not():
    assert simjoin.dedup(["ab", "ac"], edits=1) == [0]
    assert simjoin.dedup(["ab", "ac"], edits=1, threshold=0.8) == [0, 1]
    with pytest.raises(ValueError, match=r"whole strings.*tokens"):
        simjoin.pairs(["ab"], edits=1, tokens="words")


def test_what_is_no_string_of_a_fair_length_is_refused():
    with pytest.raises(TypeError, match="no order"):
        simjoin.pairs([{"ann", "lee"}], edits=1)
    with pytest.raises(ValueError, match="sparse matrix"):
        simjoin.pairs(scipy.sparse.eye_array(2).tocsr(), edits=1)
    with pytest.raises(ValueError, match=r"other.*65535"):
        simjoin.pairs(["a"], ["b", "a" * 70_000], edits=1)
