"""The joins on one machine."""

from ._column_names import ColumnNames
from ._native import Operation
from ._options import JACCARD, THRESHOLD, WORDS, JoinOptions, Threshold, Unpack, checked, only
from ._results import Clusters, Kept, Pairs, Removal
from ._sides import Records, Side, job_of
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
    **options: Unpack[JoinOptions],
) -> Pairs:
    """All pairs of records whose similarity is at least `threshold`.

    >>> list(pairs(["Ada Lovelace, London", "Alan Turing", "LOVELACE Ada"], threshold=0.6))
    [(0, 2, 0.6666666666666666)]
    >>> list(pairs([[1, 2]], [[7], [1, 2, 3]], threshold=1, measure="containment"))
    [(0, 1, 1.0)]

    Args:
        records: An iterable of strings, or of collections of str or int tokens; a pandas, Polars
            or Arrow column or table; a SciPy sparse matrix; or a `pathlib.Path` of a file, a folder
            or a glob, or a list of those. Missing values match nothing.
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
    columns, stats = job_of(given, *sides).pairs(bool(unordered))
    return Pairs(columns, reported(stats))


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


def clusters(
    records: Records,
    threshold: Threshold = THRESHOLD,
    measure: str = JACCARD,
    recall: float | None = None,
    tokens: str = WORDS,
    *,
    column: ColumnNames | None = None,
    same: ColumnNames | None = None,
    **options: Unpack[JoinOptions],
) -> Clusters:
    """For each record, the first of all that a chain of pairs links it to. See `pairs`.

    >>> clusters(["a b c d", "x", "b c d e", "c d e f"], threshold=0.6)
    [0, 1, 0, 0]
    """
    given = checked(threshold, measure, recall, tokens, **only(JoinOptions, options))
    firsts, stats = job_of(given, Side("records", records, column, same)).clusters()
    return Clusters(firsts, reported(stats))


def dedup(
    records: Records,
    threshold: Threshold = THRESHOLD,
    measure: str = JACCARD,
    recall: float | None = None,
    tokens: str = WORDS,
    *,
    against: Records | None = None,
    column: ColumnNames | None = None,
    other_column: ColumnNames | None = None,
    same: ColumnNames | None = None,
    other_same: ColumnNames | None = None,
    keep: str = "first",
    **options: Unpack[JoinOptions],
) -> Kept:
    """The positions of the records that resemble no earlier kept one, and none of `against`.

    With `keep` "last" or "longest", those are kept first. The other arguments are those of
    `pairs`.

    >>> kept = dedup(["a b c d", "b c d e", "c d e f"], threshold=0.6)
    >>> kept, kept.removed
    ([0, 2], [Removal(removed=1, kept=0, similarity=0.6, kept_is_other=False)])
    """
    given = checked(threshold, measure, recall, tokens, keep=keep, **only(JoinOptions, options))
    sides = (
        Side("records", records, column, same),
        Side("against", against, other_column, other_same),
    )
    job = job_of(given, *sides, may_remove=True)
    (kept, removed), stats = job.dedup()
    return Kept(kept, [Removal(*removal) for removal in removed], reported(stats))
