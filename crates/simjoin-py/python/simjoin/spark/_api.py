"""The public functions: from pairs of distinct sets to the records that have those sets."""

from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .. import _native
from .._column_names import ColumnNames
from .._options import Options, SharedOptions, Threshold, Unpack, checked, only, whole
from .._warnings import warn
from . import _prefixes
from ._columns import choose, identified
from ._components import components, roots
from ._frames import kept, pinned, sent_to_all
from ._linked_records import LinkedRecords
from ._shuffle import Shuffle
from ._side import Side, survey

GROUP_BYTES = 64 << 20

# About what an edge takes in the task that finishes the components.
_EDGE_BYTES = 64

# A frame, the names of its id and its columns, and that of its argument.
_Input = tuple[DataFrame, str, ColumnNames, str]


class _Default(float):
    """Tells a threshold that was left out from the same one given."""


_DEFAULT_THRESHOLD = _Default(0.5)


def pairs(
    frame: DataFrame,
    other: DataFrame | None = None,
    id: str = "id",
    column: ColumnNames = "tokens",
    threshold: Threshold = _DEFAULT_THRESHOLD,
    recall: float = 1.0,
    *,
    measure: str = "jaccard",
    tokens: str = "words",
    seed: int = 0,
    other_id: str | None = None,
    other_column: ColumnNames | None = None,
    group_bytes: int = GROUP_BYTES,
    **shared: Unpack[SharedOptions],
) -> DataFrame:
    """A DataFrame of `left`, `right` and `similarity`, with each similar pair of records once.

    It reads and samples the input at once. The join itself runs with each action on the result.

        frame = session.createDataFrame([(1, "a b c"), (2, "b c d")], ["id", "text"])
        pairs(frame, column="text", threshold=0.5).collect()  # left 1, right 2, similarity 0.5

    Args:
        frame: The records.
        other: Records to pair with those of `frame`, on the right. Without it, the lower id is on
            the left; or by a measure with a direction, the one that gives the higher similarity.
        id: A column of distinct strings or integers, with none missing.
        column: A column of text, or of arrays of strings or integers; or a list of such columns.
            A nested field has a dotted name.
        recall: Below 1, the result has this share of the pairs with 95% confidence.
        threshold: Leaving it out draws a warning, as the default here is 0.5 and not 0.8.
        measure, tokens, seed: See `simjoin.pairs`.
        missing, by_column, fold_accents, multiset, strict: See there too.
        other_id, other_column: Those of `other`, if they differ.
        group_bytes: About the most bytes of records that a task joins at once.
        memory: What the join of one task may use; by default half of its machine's.
    """
    options = checked(
        _announced(threshold), _of_sets(measure), recall, tokens, seed=seed, **_of_task(shared)
    )
    _check(options, group_bytes)
    if other is None and (other_id or other_column):
        raise ValueError("`other_id` and `other_column` need `other`")
    inputs = [(frame, id, column, "frame")]
    if other is not None:
        inputs.append((other, other_id or id, other_column or column, "other"))
    return _pairs(inputs, options, group_bytes)


def _pairs(inputs: list[_Input], options: Options, group_bytes: int) -> DataFrame:
    sides, are_long = _read(inputs, options, group_bytes)
    if are_long:
        return _linked(
            sides, _prefixes.links(sides, options, group_bytes), options, group_bytes
        ).pairs()
    found = Shuffle(sides, options, group_bytes).pairs()
    found = sides[-1].expand(sides[0].expand(found, "left"), "right")
    if len(sides) == 2:
        return found.select("left", "right", "similarity")

    stays = F.col("is_directed") | (F.col("left") < F.col("right"))
    found = found.select(
        F.when(stays, F.col("left")).otherwise(F.col("right")).alias("left"),
        F.when(stays, F.col("right")).otherwise(F.col("left")).alias("right"),
        "similarity",
    )
    equal = sides[0].equal_pairs()
    return found if equal is None else found.union(equal)


def clusters(
    frame: DataFrame,
    id: str = "id",
    column: ColumnNames = "tokens",
    threshold: Threshold = _DEFAULT_THRESHOLD,
    recall: float = 1.0,
    *,
    measure: str = "jaccard",
    tokens: str = "words",
    seed: int = 0,
    group_bytes: int = GROUP_BYTES,
    **shared: Unpack[SharedOptions],
) -> DataFrame:
    """A DataFrame of `id` and `cluster`: the least id of all that a chain of pairs links it to.

    The arguments are those of `pairs`. It joins at once, and collects no pair.

        frame = session.createDataFrame([(1, "a b c"), (2, "b c d")], ["id", "text"])
        clusters(frame, column="text", threshold=0.5).collect()  # ids 1 and 2, both in cluster 1
    """
    options = checked(
        _announced(threshold), _of_sets(measure), recall, tokens, seed=seed, **_of_task(shared)
    )
    _check(options, group_bytes)
    [side], are_long = _read([(frame, id, column, "frame")], options, group_bytes)
    if are_long:
        linked = _linked(
            [side], _prefixes.links([side], options, group_bytes), options, group_bytes
        )
        joined = side.firsts().join(kept(linked.clusters()), "id", "left")
        return joined.select("id", F.coalesce("cluster", "id").alias("cluster"))
    links = Shuffle([side], options, group_bytes).links()
    named = components(links, max(1, group_bytes // _EDGE_BYTES))
    firsts = side.firsts()
    cluster = F.coalesce("cluster", "first").alias("cluster")
    return firsts.join(named, F.col("first") == F.col("vertex"), "left").select("id", cluster)


def dedup(
    frame: DataFrame,
    id: str = "id",
    column: ColumnNames = "tokens",
    threshold: Threshold = _DEFAULT_THRESHOLD,
    *,
    against: DataFrame | None = None,
    measure: str = "jaccard",
    tokens: str = "words",
    other_id: str | None = None,
    other_column: ColumnNames | None = None,
    group_bytes: int = GROUP_BYTES,
    **shared: Unpack[SharedOptions],
) -> DataFrame:
    """The rows that resemble no kept row with a lower id, and none of `against`, ordered by id.

    That is `simjoin.dedup` on the rows in the order of their ids. It is always exact, and joins at
    once. The other arguments are those of `pairs`.

        frame = session.createDataFrame([(1, "a b c"), (2, "b c d")], ["id", "text"])
        dedup(frame, column="text", threshold=0.5).collect()  # [Row(id=1, text='a b c')]
    """
    options = checked(_announced(threshold), _of_sets(measure), 1.0, tokens, **_of_task(shared))
    _check(options, group_bytes)
    if against is None and (other_id or other_column):
        raise ValueError("`other_id` and `other_column` need `against`")
    frame = _pinned(frame, id, "frame")
    if against is not None:
        other = against, other_id or id, other_column or column, "against"
        known = _pairs([(frame, id, column, "frame"), other], options, group_bytes)
        frame = _without(frame, id, known.select(F.col("left").alias("id")).distinct())
    [side], are_long = _read([(frame, id, column, "frame")], options, group_bytes, against is None)
    if are_long:
        links = _prefixes.links([side], options, group_bytes)
    else:
        links = side.with_equals(Shuffle([side], options, group_bytes).links())
    removed = _linked([side], links, options, group_bytes).removed()
    plain, ids = identified(_without(frame, id, removed), id, "frame")
    return plain.orderBy(ids).toDF(*frame.columns)


def _read(
    inputs: list[_Input], options: Options, group_bytes: int, warns: bool = True
) -> tuple[list[Side], bool]:
    """The sides, and whether their records are long, and so are packed as hashes."""
    are_long = any(_prefixes.are_long(*choose(*input, options), options) for input in inputs)
    small, sides = _small_bytes(options, group_bytes), []
    for frame, id, column, argument in inputs:
        # The text of the candidates is read a second time.
        frame = _pinned(frame, id, argument) if are_long else frame
        sides.append(Side(frame, id, column, options, argument, small, are_long))
    if warns:
        survey(sides, options)
    return sides, are_long


def _pinned(frame: DataFrame, id: str, argument: str) -> DataFrame:
    plain, ids = identified(frame, id, argument)
    return pinned(frame, plain.select(ids))


def _linked(
    sides: list[Side], links: DataFrame, options: Options, group_bytes: int
) -> LinkedRecords:
    return LinkedRecords(
        sides, roots(links, max(1, group_bytes // _EDGE_BYTES)), options, group_bytes
    )


def _without(frame: DataFrame, id: str, removed: DataFrame) -> DataFrame:
    """The rows whose id is not the `id` of one of `removed`."""
    (plain, ids), removed = identified(frame, id, "frame"), kept(removed)
    rest = plain.join(sent_to_all(removed, removed.count()), ids == F.col("id"), "left_anti")
    return rest.toDF(*frame.columns)


def _small_bytes(options: Options, group_bytes: int) -> int:
    """An approximate join always collapses equal records, so that it cannot miss their pairs."""
    return group_bytes // 2 if options.is_exact else 0


def _of_sets(measure: str) -> str:
    if str(measure).lower() == "levenshtein":
        raise ValueError(
            'on Spark there is no measure "levenshtein"; tokens="chars:3" comes nearest'
        )
    return measure


def _announced(threshold: Threshold) -> Threshold:
    """Programs rely on the default, so `strict` does not make this warning an error."""
    if threshold is _DEFAULT_THRESHOLD:
        defaults = "its default is 0.5 on Spark and 0.8 on one machine, where fewer records match"
        warn([f"no threshold was given, and {defaults}; pass threshold=0.5 or threshold=0.8"])
    return threshold


def _of_task(shared: SharedOptions) -> dict[str, Any]:
    """A task has one core."""
    return only(SharedOptions, shared) | {"threads": 1}


def _check(options: Options, group_bytes: int) -> None:
    """Refuses a bad option here, and not in a task."""
    whole("group_bytes", group_bytes, least=1024)
    _native.Job(options)
