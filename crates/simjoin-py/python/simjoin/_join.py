"""The pairs on one machine, their number and their plan."""

from ._column_names import ColumnNames
from ._native import Operation
from ._options import JACCARD, THRESHOLD, WORDS, JoinOptions, Threshold, Unpack, checked, only
from ._results import Pairs
from ._sides import Records, Side, job_of, score_names, scores_of
from ._warnings import reported


def pairs(
    records: Records,
    other: Records | None = None,
    threshold: Threshold = THRESHOLD,
    measure: str = JACCARD,
    recall: float | None = None,
    tokens: str = WORDS,
    *,
    column: ColumnNames | None = None,
    other_column: ColumnNames | None = None,
    same: ColumnNames | None = None,
    other_same: ColumnNames | None = None,
    unordered: bool = False,
    column_scores: bool = False,
    **options: Unpack[JoinOptions],
) -> Pairs:
    """All pairs of records whose similarity is at least `threshold`.

    >>> list(pairs(["Ada Lovelace, London", "Alan Turing", "LOVELACE Ada"], threshold=0.6))
    [(0, 2, 0.6666666666666666)]
    >>> list(pairs([[1, 2]], [[7], [1, 2, 3]], threshold=1, measure="containment"))
    [(0, 1, 1.0)]

    Args:
        records: An iterable of strings, or of collections of str or int tokens; a pandas, Polars
            or Arrow column or table; an Arrow stream or a LazyFrame; a SciPy sparse matrix; or a
            `pathlib.Path` of a file, a folder or a glob, or a list of those. Missing values match
            nothing.
        other: More of the same. Each pair then has a record of `records` on the left and one of
            these on the right. Without it, each pair comes once, the earlier record on the left;
            or by a measure with a direction, the one that gives the higher similarity.
        threshold: Above 0 and at most 1. A pair exactly at it counts.
        measure: "jaccard", "cosine", "dice", "braun-blanquet", "overlap" (of the smaller set),
            "containment" (of left in right), or "tversky:ALPHA,BETA", which weighs the tokens that
            only left has, and those that only right has. "levenshtein" compares whole strings, by
            1 - edits / the longer length.
        edits: Compares whole strings, and allows a pair so many insertions, deletions or
            substitutions of a character. A threshold then holds only if it is given.
        verbatim: Under edit distance, compares the text with its letter case and white space.
        recall: Allows a faster join that is 95% confident of this share of the pairs. The default
            is 1, which is exact; or 0.9, if an approximate algorithm is named.
        tokens: How a string is cut: "words", "shingles:N" of words, "chars:N", "fuzzy" or
            "split[:SEP]". "bits" takes the positions of the ones in a vector of 0 and 1.
        column: The column or columns of a table, or of a list of dicts, to compare. A nested
            field has a dotted name.
        other_column: Those of `other`, if they differ.
        column_weight: A dict from columns to their weights. The similarity is then the weighted
            mean of the columns' own, over those that both records fill, which need more than half
            of the weight. A `column` that it lacks weighs 1.
        column_scores: Under `column_weight`, also gives each column's own similarity.
        algorithm: "auto", the default; the exact "bitmap", "sliced", "allpairs", "bruteforce",
            "hashed-prefix" or "counting"; or the approximate "cpsjoin", "cpsjoin-single", "minhash"
            or "bayeslsh".
        seed: Fixes the pairs that an approximate join finds; 0 by default.
        threads: The default is one for each core. It never changes the result.
        missing: A text, or a list of texts, that stands for a missing value, such as "NA".
        by_column: Lets a token match only within its column.
        fold_accents: Takes the accents off letters.
        multiset: Counts a token as often as it occurs in a record.
        strict: Raises a ValueError where there would be a `SimjoinWarning`.
        memory: What the join may use beside its result, as "512MiB" or in bytes; by default half
            of the machine's. What does not fit goes to temporary files.
        weights: "none" by default. "idf" lets common tokens count for little, and "values" takes
            those of a SciPy matrix.
        same: A column, or several, on which two records must agree to be compared, apart from
            letter case and outer spaces. A blank agrees with nothing.
        other_same: Those of `other`, if they differ.
        unordered: Skips sorting the pairs by their positions.

    Raises:
        TypeError, ValueError: For a bad option or record, which the message names.
    """
    given = checked(threshold, measure, recall, tokens, **only(JoinOptions, options))
    sides = Side("records", records, column, same), Side("other", other, other_column, other_same)
    names, job = score_names(given, sides[0], column_scores), job_of(given, *sides)
    columns, stats = job.pairs(bool(unordered))
    found = Pairs(columns, reported(stats))
    found.column_scores = scores_of(job, names, found)
    return found


def count(
    records: Records,
    other: Records | None = None,
    threshold: Threshold = THRESHOLD,
    measure: str = JACCARD,
    recall: float | None = None,
    tokens: str = WORDS,
    *,
    column: ColumnNames | None = None,
    other_column: ColumnNames | None = None,
    same: ColumnNames | None = None,
    other_same: ColumnNames | None = None,
    **options: Unpack[JoinOptions],
) -> int:
    """The length of `pairs`, without keeping them in memory. It has the same arguments.

    >>> count(["the same"] * 1000)
    499500
    """
    given = checked(threshold, measure, recall, tokens, **only(JoinOptions, options))
    sides = Side("records", records, column, same), Side("other", other, other_column, other_same)
    result, stats = job_of(given, *sides).count()
    reported(stats)
    return result


def explain(
    records: Records,
    other: Records | None = None,
    threshold: Threshold = THRESHOLD,
    measure: str = JACCARD,
    recall: float | None = None,
    tokens: str = WORDS,
    *,
    column: ColumnNames | None = None,
    other_column: ColumnNames | None = None,
    same: ColumnNames | None = None,
    other_same: ColumnNames | None = None,
    operation: str = "pairs",
    keep: str = "first",
    **options: Unpack[JoinOptions],
) -> str:
    """What `pairs` would do, and about how many it would find, without joining.

    The `operation` may also be "count", "clusters" or "dedup". The last takes `keep`, and `other`
    as its `against`.

    >>> explain(["a b", "a b"]).splitlines()[-1]
    'Expected pairs: about 1'
    """
    given = checked(threshold, measure, recall, tokens, keep=keep, **only(JoinOptions, options))
    sides = Side("records", records, column, same), Side("other", other, other_column, other_same)
    explained = Operation(operation)
    result, stats = job_of(given, *sides).explain(explained)
    reported(stats)
    return result
