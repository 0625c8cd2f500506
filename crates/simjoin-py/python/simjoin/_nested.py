"""Taking a field out of records that are dicts, as the command takes it out of JSON."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ._column_names import find, no_column


def values(records: Iterable[Any], name: object, argument: str, is_column: bool) -> Iterator[Any]:
    """Each record's value under the dotted `name`. It is a mistake if no record has one.

    The cells of a table's column may also be lists of dicts.
    """
    first: list[object] | None = None
    is_met = False
    for number, record in enumerate(records):
        is_missing = record is None or isinstance(record, float)
        if not (is_missing or isinstance(record, Mapping) or (is_column and _is_list(record))):
            kind = type(record).__name__
            raise TypeError(f"record {number} of `{argument}` has no columns; it is a {kind}")
        if first is None and not is_missing and len(record):
            example = record if isinstance(record, Mapping) else record[0]
            first = list(example) if isinstance(example, Mapping) else []
        found = list(_leaves(record, name, argument))
        is_met = is_met or bool(found)
        yield found[0] if len(found) == 1 else _together(found)
    if first is not None and not is_met:
        raise no_column(name, first, argument)


def _leaves(value: Any, name: object, argument: str) -> Iterator[Any]:
    if isinstance(value, Mapping):
        if name in value:
            yield value[name]
        elif field := find(name, keys := list(value), argument):
            inner = value[keys[field[0]]]
            yield from [inner] if field[1] is None else _leaves(inner, field[1], argument)
    elif _is_list(value):
        for item in value:
            yield from _leaves(item, name, argument)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _together(leaves: list[Any]) -> Any:
    """Texts become the lines of one text, and lists one list."""
    leaves = [leaf for leaf in leaves if not _is_missing(leaf)]
    if any(_is_list(leaf) or isinstance(leaf, Mapping) for leaf in leaves):
        return [token for leaf in leaves for token in (leaf if _is_list(leaf) else [leaf])]
    return "\n".join(map(str, leaves))
