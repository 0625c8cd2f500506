"""Finding the columns that a caller names."""

from collections.abc import Hashable, Sequence

ColumnNames = str | Sequence[str]

# A column's position, and the dotted name of a field within it.
Field = tuple[int, str | None]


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
