"""Test data, and a double loop that shares no code with the joins."""

import random
from fractions import Fraction

MEASURES = {
    "jaccard": lambda both, x, y: Fraction(both, x + y - both),
    "cosine": lambda both, x, y: Fraction(both * both, x * y),
    "dice": lambda both, x, y: Fraction(2 * both, x + y),
    "braun-blanquet": lambda both, x, y: Fraction(both, max(x, y)),
    "overlap": lambda both, x, y: Fraction(both, min(x, y)),
    "containment": lambda both, x, y: Fraction(both, x),
    "tversky:0.2,0.9": lambda both, x, y: Fraction(10 * both, 2 * x + 9 * y - both),
}


def clumpy_sets(seed, count, size=12, universe=300):
    """Skewed sets, half of them copies of an earlier one with few or no edits."""
    rng, sets = random.Random(seed), []
    for _ in range(count):
        tokens, additions = set(), rng.randint(0, size)
        if sets and rng.random() < 0.5:
            tokens = {token for token in rng.choice(sets) if rng.random() < 0.9}
            additions //= 5
        tokens.update(int(rng.random() ** 2 * universe) for _ in range(additions))
        sets.append(sorted(tokens))
    return sets


def double_loop(records, other=None, threshold="0.5", measure="jaccard"):
    least = Fraction(threshold) ** (2 if measure == "cosine" else 1)
    lefts = [set(record) for record in records]
    rights = lefts if other is None else [set(record) for record in other]
    found = []
    for i, x in enumerate(lefts):
        for j, y in enumerate(rights):
            if other is None:
                sign = {"containment": 1, "tversky:0.2,0.9": -1}.get(measure, 0)
                if (sign * len(x), i) >= (sign * len(y), j):
                    continue
            if x & y and MEASURES[measure](len(x & y), len(x), len(y)) >= least:
                found.append((i, j))
    return found


def documents(seed, count):
    """Long texts, many of them edited copies, and a chain in which only neighbours match."""
    rng, texts = random.Random(seed), []
    for _ in range(count):
        words = [f"w{rng.randrange(10**6)}" for _ in range(rng.randrange(700))]
        if texts and rng.random() < 0.3:
            words = rng.choice(texts).split() + words[: rng.choice([0, 20, 300])]
        texts.append(" ".join(words))
    chain = [" ".join(f"c{word}" for word in range(at, at + 100)) for at in range(0, 6000, 20)]
    return [*texts, *chain[::2], *chain[1::2][::-1]]
