"""The options of a join: their types, and the form in which the native module takes them.

Each is declared here once, with the function that checks its type and turns it into text. The
native module checks the values, as it does for the command.
"""

import sys
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import TYPE_CHECKING, Annotated, Any, TypedDict, get_type_hints

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack as Unpack
else:

    class Unpack:
        """The package needs no other, and at run time nothing reads this annotation."""

        def __class_getitem__(cls, _options: type) -> object:
            return Any


Threshold = float | str | Fraction | Decimal


class _DefaultShare(float):
    """A default in a signature. It is left to the native module, where `edits` can overrule it."""


class Default(str):
    """The same for a word."""


THRESHOLD, JACCARD, WORDS = _DefaultShare(0.8), Default("jaccard"), Default("words")

# An option's values as text. One that is left to its default has none.
Texts = tuple[str, ...]


def whole(name: str, value: object, least: int = 0) -> int:
    if not isinstance(value, Integral):
        raise TypeError(f"`{name}` must be an int, not {type(value).__name__}")
    if not least <= int(value) < 2**64:
        raise ValueError(f"`{name}` must be at least {least} and below 2**64, not {value}")
    return int(value)


def _word(name: str, value: object) -> Texts:
    if not isinstance(value, str):
        raise TypeError(f"`{name}` must be a str, not {type(value).__name__}")
    return (value,)


def _token_weights(name: str, value: object) -> Texts:
    if isinstance(value, Mapping):
        advice = "those of columns are `column_weight`"
        raise TypeError(f"`{name}` must be a str, not {type(value).__name__}; {advice}")
    return _word(name, value)


def _flag(_name: str, value: object) -> Texts:
    return ("true" if value else "false",)


def _whole(name: str, value: object) -> Texts:
    return (str(whole(name, value)),)


def _positive(name: str, value: object) -> Texts:
    return (str(whole(name, value, least=1)),)


def _whole_or_none(name: str, value: object) -> Texts:
    return () if value is None else _whole(name, value)


def _edits(name: str, value: object) -> Texts:
    """`True` is refused, since it reads as a switch and would mean one edit."""
    if isinstance(value, bool):
        raise TypeError(f"`{name}` must be an int, not bool")
    return _whole_or_none(name, value)


def _size(name: str, value: object) -> Texts:
    return (value,) if isinstance(value, str) else _whole_or_none(name, value)


def _share(name: str, value: object) -> Texts:
    if value is not None and not isinstance(value, Real):
        raise TypeError(f"`{name}` must be a number, not {type(value).__name__}")
    return () if value is None else (str(float(value)),)


def _markers(name: str, value: object) -> Texts:
    markers = tuple(value) if isinstance(value, list | tuple | set | frozenset) else (value,)
    if not all(isinstance(marker, str) for marker in markers):
        raise TypeError(f"`{name}` must be a str or a list of them")
    return tuple(map(str, markers))


def _names(_name: str, value: Sequence[Hashable]) -> Texts:
    return tuple(map(str, value))


def _column_weights(name: str, value: object) -> Texts:
    if value is None:
        return ()
    if not isinstance(value, Mapping) or not all(isinstance(it, Real) for it in value.values()):
        raise TypeError(f"`{name}` must be a dict from columns to numbers")
    return tuple(f"{column}={float(weight)}" for column, weight in value.items())


def _fraction(name: str, value: object) -> Texts:
    """A float stands for the nearest fraction with a denominator up to 10**9, so
    `2/3` and `0.1 * 7` are exact."""
    if isinstance(value, bool) or not isinstance(value, str | Real | Decimal):
        raise TypeError(f"`{name}` must be a number, not {type(value).__name__}")
    if isinstance(value, str) or not 1e-9 <= float(value) <= 1:
        return (str(value),)
    return (str(Fraction(str(value)).limit_denominator(10**9)),)


class SharedOptions(TypedDict, total=False):
    """The options that every function takes, on Spark too."""

    missing: Annotated[str | Sequence[str], _markers]
    by_column: Annotated[bool, _flag]
    fold_accents: Annotated[bool, _flag]
    multiset: Annotated[bool, _flag]
    strict: Annotated[bool, _flag]
    memory: Annotated[str | int | None, _size]


class BatchOptions(TypedDict, total=False):
    """Those that an index does not remember."""

    strict: bool
    memory: str | int | None
    threads: int | None


class LinkOptions(SharedOptions, total=False):
    """The options of every function on one machine."""

    threads: Annotated[int | None, _whole_or_none]
    edits: Annotated[int | None, _edits]
    verbatim: Annotated[bool, _flag]
    column_weight: Annotated[Mapping[Any, float] | None, _column_weights]


class JoinOptions(LinkOptions, total=False):
    """The options of the joins with a threshold on one machine."""

    algorithm: Annotated[str, _word]
    seed: Annotated[int, _whole]
    weights: Annotated[str, _token_weights]


class _AllOptions(JoinOptions, total=False):
    """With those that a function's own signature names."""

    threshold: Annotated[Threshold, _fraction]
    measure: Annotated[str, _word]
    recall: Annotated[float | None, _share]
    tokens: Annotated[str, _word]
    same: Annotated[Sequence[Hashable], _names]
    keep: Annotated[str, _word]
    linkage: Annotated[str, _word]
    top: Annotated[int, _positive]
    ties: Annotated[str, _word]
    one_to_one: Annotated[bool, _flag]
    unmatched: Annotated[bool, _flag]


_TO_TEXTS = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(_AllOptions, include_extras=True).items()
}


@dataclass(frozen=True)
class Options:
    texts: Mapping[str, Texts] = field(default_factory=dict)
    is_for_link: bool = False
    # On Spark, what the tasks need to know of all records to weigh their own.
    frequencies: object = None

    def updated(self, **options: Unpack[_AllOptions]) -> "Options":
        given = (it for it in options.items() if not isinstance(it[1], Default | _DefaultShare))
        texts = {name: _TO_TEXTS[name](name, value) for name, value in given}
        return replace(self, texts={**self.texts, **texts})

    def text(self, name: str) -> str:
        """Empty for one that was not given."""
        return next(iter(self.texts.get(name, ())), "")

    @property
    def rank_column(self) -> list[str]:
        """That of keep="max:COLUMN" or "min:COLUMN", if any."""
        return self.text("keep").split(":", 1)[1:]

    def is_blank(self, text: str) -> bool:
        return text.strip() in ("", *map(str.strip, self.texts.get("missing", ())))

    @property
    def is_exact(self) -> bool:
        """Whether a recall of 1 was asked for."""
        return self.text("recall") == "1.0"


def only(allowed: type, options: Mapping[str, object]) -> dict[str, Any]:
    """Refuses the keyword arguments that are not `allowed`, one of the classes above."""
    if unknown := [name for name in options if name not in allowed.__annotations__]:
        raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}")
    return dict(options)


def checked(
    threshold: Threshold, measure: str, recall: float | None, tokens: str, **options: Any
) -> Options:
    """The four that most functions take by position, and any others."""
    given = Options().updated(threshold=threshold, measure=measure, recall=recall, tokens=tokens)
    return given.updated(**options)
