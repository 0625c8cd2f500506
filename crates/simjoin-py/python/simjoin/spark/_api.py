"""The public functions: from pairs of distinct sets to the records that have those sets."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .. import _native
from .._column_names import ColumnNames, names_of
from .._options import Options, SharedOptions, Threshold, Unpack, checked, only, whole
from .._warnings import warn
from . import _best, _prefixes
from ._columns import choose, identified
from ._components import components, roots
from ._frames import kept, pinned, sent_to_all
from ._frequencies import has_weights, weighed
from ._linked_records import LinkedRecords
from ._shuffle import Shuffle
from ._side import Side, survey

GROUP_BYTES = 64 << 20

_OF_ONE_MACHINE = (
    "column_weight",
    "linkage",
    "canonical",
    "fill",
    "ties",
    "one_to_one",
    "unmatched",
)

# About what an edge takes in the task that finishes the components.
_EDGE_BYTES = 64


@dataclass(frozen=True)
class _Input:
    frame: DataFrame
    id: str
    column: ColumnNames
    argument: str
    # The columns of `same`, and then any of `keep`.
    keys: list[Hashable]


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
    weights: str = "none",
    same: ColumnNames | None = None,
    other_id: str | None = None,
    other_column: ColumnNames | None = None,
    other_same: ColumnNames | None = None,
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
        column: A column of text, or of arrays of strings or integers, or of Spark ML's vectors; or
            a list of such columns. A nested field has a dotted name.
        recall: Below 1, the result has this share of the pairs with 95% confidence.
        threshold: Leaving it out draws a warning, as the default here is 0.5 and not 0.8.
        measure, tokens, seed, weights, same: See `simjoin.pairs`.
        missing, by_column, fold_accents, multiset, strict: See there too.
        other_id, other_column, other_same: Those of `other`, if they differ.
        group_bytes: About the most bytes of records that a task joins at once.
        memory: What the join of one task may use; by default half of its machine's.
    """
    own = _Input(frame, id, column, "frame", _keys(same))
    options = checked(_announced(threshold), measure, recall, tokens, seed=seed, weights=weights)
    options = _for_tasks(options, own, shared, group_bytes)
    inputs = _with_other(own, other, (other_id, other_column, other_same), "other")
    return _pairs(*_read(inputs, options, group_bytes), group_bytes)


def link(
    left: DataFrame,
    right: DataFrame | None = None,
    *,
    id: str = "id",
    column: ColumnNames = "tokens",
    top: int = 1,
    threshold: Threshold | None = None,
    measure: str = "cosine",
    tokens: str = "fuzzy",
    weights: str = "idf",
    same: ColumnNames | None = None,
    other_id: str | None = None,
    other_column: ColumnNames | None = None,
    other_same: ColumnNames | None = None,
    group_bytes: int = GROUP_BYTES,
    **shared: Unpack[SharedOptions],
) -> DataFrame:
    """A DataFrame of `left`, `right` and `similarity`: each left record's `top` best matches.

    That is `simjoin.link` on the rows in the order of their ids, with its defaults. Without
    `right`, each record gets its nearest others. The other arguments are those of `pairs`.

        link(orders, catalogue, column="product", other_column="title").show()
    """
    own = _Input(left, id, column, "left", _keys(same))
    options = Options(is_for_link=True).updated(measure=measure, tokens=tokens, weights=weights)
    options = (
        options.updated(top=top)
        if threshold is None
        else options.updated(top=top, threshold=threshold)
    )
    options = _for_tasks(options, own, shared, group_bytes)
    inputs = _with_other(own, right, (other_id, other_column, other_same), "right")
    sides, options, _ = _read(inputs, options, group_bytes)
    return _best.links(sides, options, top, group_bytes)


def _pairs(sides: list[Side], options: Options, are_long: bool, group_bytes: int) -> DataFrame:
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
    weights: str = "none",
    same: ColumnNames | None = None,
    group_bytes: int = GROUP_BYTES,
    **shared: Unpack[SharedOptions],
) -> DataFrame:
    """A DataFrame of `id` and `cluster`: the least id of all that a chain of pairs links it to.

    The arguments are those of `pairs`. It joins at once, and collects no pair.

        frame = session.createDataFrame([(1, "a b c"), (2, "b c d")], ["id", "text"])
        clusters(frame, column="text", threshold=0.5).collect()  # ids 1 and 2, both in cluster 1
    """
    own = _Input(frame, id, column, "frame", _keys(same))
    options = checked(_announced(threshold), measure, recall, tokens, seed=seed, weights=weights)
    options = _for_tasks(options, own, shared, group_bytes)
    [side], options, are_long = _read([own], options, group_bytes)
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
    weights: str = "none",
    same: ColumnNames | None = None,
    keep: str = "first",
    other_id: str | None = None,
    other_column: ColumnNames | None = None,
    other_same: ColumnNames | None = None,
    group_bytes: int = GROUP_BYTES,
    **shared: Unpack[SharedOptions],
) -> DataFrame:
    """The rows that resemble no kept row with a lower id, and none of `against`, ordered by id.

    That is `simjoin.dedup` on the rows in the order of their ids, also with its `keep`. It is
    always exact, and joins at once. The other arguments are those of `pairs`.

        frame = session.createDataFrame([(1, "a b c"), (2, "b c d")], ["id", "text"])
        dedup(frame, column="text", threshold=0.5).collect()  # [Row(id=1, text='a b c')]
    """
    own = _Input(frame, id, column, "frame", _keys(same))
    options = checked(_announced(threshold), measure, 1.0, tokens, weights=weights, keep=keep)
    options = _for_tasks(options, own, shared, group_bytes)
    _, *old = _with_other(own, against, (other_id, other_column, other_same), "against")
    frame = _pinned(frame, id, "frame")
    if old:
        inputs = [replace(own, frame=frame), *old]
        sides, both, are_long = _read(inputs, options.updated(keep="first"), group_bytes)
        known = _pairs(sides, both, are_long, group_bytes)
        frame = _without(frame, id, known.select(F.col("left").alias("id")).distinct())
        options = replace(options, frequencies=both.frequencies)
    own = replace(own, frame=frame, keys=[*own.keys, *options.rank_column])
    [side], options, are_long = _read([own], options, group_bytes, is_first=not old)
    if are_long:
        links = _prefixes.links([side], options, group_bytes)
    else:
        links = side.with_equals(Shuffle([side], options, group_bytes).links())
    removed = _linked([side], links, options, group_bytes).removed()
    plain, ids = identified(_without(frame, id, removed), id, "frame")
    return plain.orderBy(ids).toDF(*frame.columns)


def _keys(same: ColumnNames | None) -> list[Hashable]:
    return [] if same is None else names_of(same, "frame")


def _with_other(
    own: _Input,
    frame: DataFrame | None,
    names: tuple[str | None, ColumnNames | None, ColumnNames | None],
    argument: str,
) -> list[_Input]:
    """`names` are the other frame's id, columns and keys, where they differ."""
    id, column, same = names
    if frame is None:
        if any(names):
            raise ValueError(f"`other_id`, `other_column` and `other_same` need `{argument}`")
        return [own]
    keys = _keys(same) or own.keys
    if len(keys) != len(own.keys):
        raise ValueError("`other_same` needs one column for each of `same`")
    return [own, _Input(frame, id or own.id, column or own.column, argument, keys)]


def _read(
    inputs: list[_Input], options: Options, group_bytes: int, is_first: bool = True
) -> tuple[list[Side], Options, bool]:
    """The sides, the options for their tasks, and whether the records are long, and so are packed
    as hashes. The first reading of a call also warns, and counts the tokens for any weights."""
    plain, is_link = replace(options, frequencies=None), options.is_for_link
    chosen = (choose(it.frame, it.id, it.column, it.argument, plain, it.keys) for it in inputs)
    are_long = not is_link and any(_prefixes.are_long(*it, plain) for it in chosen)
    small, sides = math.inf if is_link else _small_bytes(options, group_bytes), []
    for it in inputs:
        is_read_again = are_long or is_link or has_weights(options)
        frame = _pinned(it.frame, it.id, it.argument) if is_read_again else it.frame
        sides.append(Side(frame, it.id, it.column, plain, it.argument, small, are_long, it.keys))
    if is_first:
        survey(sides, plain)
        options = weighed(options, sides)
    return sides, options, are_long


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


def _announced(threshold: Threshold) -> Threshold:
    """Programs rely on the default, so `strict` does not make this warning an error."""
    if threshold is _DEFAULT_THRESHOLD:
        defaults = "its default is 0.5 on Spark and 0.8 on one machine, where fewer records match"
        warn([f"no threshold was given, and {defaults}; pass threshold=0.5 or threshold=0.8"])
    return threshold


def _for_tasks(options: Options, own: _Input, shared: SharedOptions, group_bytes: int) -> Options:
    """Refuses a bad option here, and not in a task. That has one core."""
    whole("group_bytes", group_bytes, least=1024)
    for name in set(_OF_ONE_MACHINE).intersection(shared):
        raise TypeError(f"Spark has no `{name}`; simjoin has it on one machine")
    options = options.updated(**only(SharedOptions, shared), threads=1, same=own.keys)
    if options.text("measure").lower() == "levenshtein":
        raise ValueError(
            'on Spark there is no measure "levenshtein"; tokens="chars:3" comes nearest'
        )
    if options.text("weights").lower() == "values":
        raise ValueError('on Spark there are no weights "values"; choose "none" or "idf"')
    _native.Job(options)
    return options.updated(recall=1.0) if has_weights(options) else options
