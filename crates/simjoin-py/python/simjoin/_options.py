"""The options of a join, checked and in the form that the native module takes."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

Threshold = float | str | Fraction | Decimal
ColumnNames = str | Sequence[str]
Markers = str | Sequence[str]
Size = str | int

# A column's position, and the dotted name of a field within it.
Field = tuple[int, str | None]


@dataclass(frozen=True)
class Options:
    threshold: str | None
    measure: str
    recall: float | None
    tokens: str
    algorithm: str
    seed: int
    threads: int
    missing: tuple[str, ...]
    by_column: bool
    fold_accents: bool
    multiset: bool
    strict: bool
    memory: str | None
    weights: str = "none"
    # The number of columns to agree on.
    same: int = 0
    keep: str = "first"
    # For `link`: `top`, `ties`, `one_to_one` and `unmatched`.
    linking: tuple[int, str, bool, bool] | None = None


def checked(
    threshold: Threshold,
    measure: str,
    recall: float | None,
    tokens: str,
    algorithm: str = "auto",
    seed: int = 0,
    threads: int | None = None,
    missing: Markers = (),
    by_column: bool = False,
    fold_accents: bool = False,
    multiset: bool = False,
    strict: bool = False,
    memory: Size | None = None,
    weights: str = "none",
    keep: str = "first",
) -> Options:
    """Checks the types. The native module checks the values, as it does for the command."""
    words = {"measure": measure, "tokens": tokens, "algorithm": algorithm}
    for name, value in (words | {"weights": weights, "keep": keep}).items():
        word(name, value)
    if recall is not None and not isinstance(recall, Real):
        raise TypeError(f"`recall` must be a number, not {type(recall).__name__}")
    numbers = whole("seed", seed), 0 if threads is None else whole("threads", threads)
    share = None if recall is None else float(recall)
    markers = tuple(missing) if isinstance(missing, list | tuple | set | frozenset) else (missing,)
    if not all(isinstance(marker, str) for marker in markers):
        raise TypeError("`missing` must be a str or a list of them")
    flags = bool(by_column), bool(fold_accents), bool(multiset), bool(strict)
    texts = tuple(map(str, markers))
    size = memory if memory is None or isinstance(memory, str) else str(whole("memory", memory))
    first = _fraction(threshold), measure, share, tokens, algorithm
    return Options(*first, *numbers, texts, *flags, size, weights, keep=keep)


def word(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"`{name}` must be a str, not {type(value).__name__}")
    return value


def whole(name: str, value: object, least: int = 0) -> int:
    if not isinstance(value, Integral):
        raise TypeError(f"`{name}` must be an int, not {type(value).__name__}")
    if not least <= int(value) < 2**64:
        raise ValueError(f"`{name}` must be at least {least} and below 2**64, not {value}")
    return int(value)


def _fraction(threshold: object) -> str:
    """A float stands for the nearest fraction with a denominator up to 10**9, so
    `2/3` and `0.1 * 7` are exact."""
    if isinstance(threshold, bool) or not isinstance(threshold, str | Real | Decimal):
        raise TypeError(f"`threshold` must be a number, not {type(threshold).__name__}")
    if isinstance(threshold, str) or not 1e-9 <= float(threshold) <= 1:
        return str(threshold)
    return str(Fraction(str(threshold)).limit_denominator(10**9))


def names_of(wanted: ColumnNames, argument: str) -> list[Hashable]:
    names = list(wanted) if isinstance(wanted, list | tuple) else [wanted]
    if not names:
        raise ValueError(f"name at least one column of `{argument}`")
    for name in names:
        if not isinstance(name, Hashable):
            kind = type(name).__name__
            raise TypeError(f"pass the name of a column of `{argument}`, not a {kind}")
    return list(dict.fromkeys(names))


def find(name: object, present: Sequence[object], argument: str) -> Field | None:
    """A name may differ in letter case if that is clear. The longest name before a dot wins."""
    parts = name.split(".") if isinstance(name, str) else []
    cuts = [(".".join(parts[:at]), ".".join(parts[at:])) for at in range(len(parts) - 1, 0, -1)]
    for head, rest in [(name, None), *cuts]:
        exact = [at for at, other in enumerate(present) if other == head]
        found = exact or [
            at for at, other in enumerate(present) if str(other).casefold() == str(head).casefold()
        ]
        if len(found) > 1:
            raise no_column(name, present, argument, "more than one")
        if found:
            return found[0], rest
    return None


def no_column(
    name: object, present: Sequence[object], argument: str, problem: str = "no"
) -> ValueError:
    listed = ", ".join(map(str, present))
    return ValueError(f"`{argument}` has {problem} column {name!r}; its columns are {listed}")


def resolve(wanted: ColumnNames, present: Sequence[object], argument: str) -> list[Field]:
    """Each of the wanted columns once."""
    fields = []
    for name in names_of(wanted, argument):
        if (field := find(name, present, argument)) is None:
            raise no_column(name, present, argument)
        fields.append(field)
    return list(dict.fromkeys(fields))
