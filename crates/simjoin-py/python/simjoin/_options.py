"""The options of a join, checked and in the form that the native module takes."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

Threshold = float | str | Fraction | Decimal
ColumnNames = str | Sequence[str]


@dataclass(frozen=True)
class Options:
    threshold: str
    measure: str
    recall: float | None
    tokens: str
    algorithm: str
    seed: int
    threads: int


def checked(
    threshold: Threshold,
    measure: str,
    recall: float | None,
    tokens: str,
    algorithm: str = "auto",
    seed: int = 0,
    threads: int | None = None,
) -> Options:
    """Checks the types. The native module checks the values, as it does for the command."""
    for name, value in ("measure", measure), ("tokens", tokens), ("algorithm", algorithm):
        if not isinstance(value, str):
            raise TypeError(f"`{name}` must be a str, not {type(value).__name__}")
    if recall is not None and not isinstance(recall, Real):
        raise TypeError(f"`recall` must be a number, not {type(recall).__name__}")
    numbers = whole("seed", seed), 0 if threads is None else whole("threads", threads)
    share = None if recall is None else float(recall)
    return Options(_fraction(threshold), measure, share, tokens, algorithm, *numbers)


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


def resolve(wanted: ColumnNames, present: Sequence[object], argument: str) -> list[int]:
    """The positions of the wanted columns. A name may differ in letter case if that is clear."""
    names = list(wanted) if isinstance(wanted, list | tuple) else [wanted]
    if not names:
        raise ValueError(f"name at least one column of `{argument}`")
    positions = []
    for name in names:
        if not isinstance(name, Hashable):
            raise TypeError(
                f"pass the name of a column of `{argument}`, not a {type(name).__name__}"
            )
        exact = [at for at, other in enumerate(present) if other == name]
        found = exact or [
            at for at, other in enumerate(present) if str(other).casefold() == str(name).casefold()
        ]
        if len(found) != 1:
            problem = "more than one" if found else "no"
            listed = ", ".join(map(str, present))
            raise ValueError(
                f"`{argument}` has {problem} column {name!r}; its columns are {listed}"
            )
        positions += found
    return positions
