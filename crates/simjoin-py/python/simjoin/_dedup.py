"""Dropping the records that resemble a kept one: as positions, as a table, or into files."""

import importlib
import tempfile
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path, PurePath
from typing import Any, Literal, overload

from . import _cells, _native, _records
from ._column_names import ColumnNames
from ._options import (
    JACCARD,
    THRESHOLD,
    WORDS,
    JoinOptions,
    Options,
    Threshold,
    Unpack,
    checked,
    only,
)
from ._results import Kept, Removal
from ._sides import Reading, Records, Side, job_of, settled
from ._warnings import reported

_Path = str | PathLike[str]


@dataclass(frozen=True)
class _Outputs:
    output: _Path
    removed: _Path | None
    id: str | None
    fill: bool
    no_escape_formulas: bool
    convert: bool = False


@overload
def dedup(
    records: Records,
    threshold: Threshold = ...,
    measure: str = ...,
    recall: float | None = ...,
    tokens: str = ...,
    *,
    as_frame: Literal[False] = False,
    output: None = None,
    **options: Any,
) -> Kept: ...
@overload
def dedup(records: Records, *by_position: Any, **options: Any) -> Any: ...
def dedup(  # type: ignore[misc]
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
    as_frame: bool = False,
    fill: bool = False,
    output: _Path | None = None,
    removed: _Path | None = None,
    id: str | None = None,
    no_escape_formulas: bool = False,
    **options: Unpack[JoinOptions],
) -> Any:
    """The positions of the records that resemble no earlier kept one, and none of `against`.

    >>> kept = dedup(["a b c d", "b c d e", "c d e f"], threshold=0.6)
    >>> kept, kept.removed
    ([0, 2], [Removal(removed=1, kept=0, similarity=0.6, kept_is_other=False)])

    Args:
        keep: With "last" or "longest", those are kept first. "max:COLUMN" and "min:COLUMN" keep the
            greatest or least number or date there, and a blank loses.
        as_frame: Returns the kept rows of a table, in its own library. A LazyFrame gives a Polars
            DataFrame, and another stream an Arrow table.
        output: Writes the kept records there as the command does, and returns only the `stats`,
            with the number "removed". Nothing is loaded whole. Files keep their format, and a
            table or a stream gets that of the name.
        removed, id: With `output`, a file that lists the dropped records, and the column that
            names them.
        no_escape_formulas: In CSV and TSV, leaves out the `'` before text that a spreadsheet would
            run.
        fill: With `as_frame` or `output`, fills a kept row's blank cells from the rows that it
            replaced, in the order of `keep`.

    The other arguments are those of `pairs`.
    """
    given = checked(threshold, measure, recall, tokens, keep=keep, **only(JoinOptions, options))
    if as_frame and output is not None:
        raise ValueError("pass as_frame=True or `output`, not both")
    if fill and not as_frame and output is None:
        raise ValueError("fill=True needs as_frame=True or an `output`")
    if output is None and (removed is not None or id is not None):
        raise ValueError("`removed` and `id` need an `output`")
    if as_frame and not _records.is_table(records := _records.collected(records)):
        raise TypeError(f"as_frame=True needs a table or a stream, not {type(records).__name__}")
    own = Side("records", records, column, same)
    other = Side("against", against, other_column, other_same)
    if output is not None:
        outputs = _Outputs(output, removed, id, bool(fill), bool(no_escape_formulas))
        return _to_files(*settled(given, own, other), outputs)
    (kept, removals, replaced), stats = job_of(given, own, other, may_remove=True).dedup(bool(fill))
    if as_frame:
        reported(stats)
        return _cells.taken(records, kept, replaced, given)
    return Kept(kept, [Removal(*removal) for removal in removals], reported(stats))


def _to_files(options: Options, readings: list[Reading], outputs: _Outputs) -> dict[str, Any]:
    _native.Job(options)  # A wrong option should not cost a stream.
    with tempfile.TemporaryDirectory() as folder:
        own, *others = (
            (_as_files(it, Path(folder)), *_records.as_texts(it.wanted, it.argument))
            for it in readings
        )
        outputs = replace(outputs, convert=own[0][0].parent == Path(folder))
        try:
            count, stats = _native.dedup_files(options, (own, next(iter(others), None)), outputs)
        except ValueError as error:
            message = str(error)
            for it in readings:
                message = message.replace(str(Path(folder, it.argument)), f"`{it.argument}`")
            raise ValueError(message) from None
    return reported(stats) | {"removed": count}


def _as_files(reading: Reading, folder: Path) -> list[PurePath]:
    """The rows are read a second time to be written, so a table or a stream is first saved."""
    records, path = reading.records, folder / reading.argument
    if paths := _records.existing_paths(records):
        return paths
    if _records.is_of(records, "polars", "LazyFrame"):
        records.sink_ipc(path)
    elif _records.is_table(records) or _records.is_stream(records):
        if _records.library_of(records) == "pandas":
            # An index says something about a row only if it has a name.
            table = importlib.import_module("pyarrow").Table
            records = table.from_pandas(records, preserve_index=any(records.index.names))
        _records.warn_if_spent(records, _native.Stream(records).save(path))
    else:
        rule = "a pathlib.Path, a table or a stream"
        raise TypeError(
            f"with `output`, `{reading.argument}` is {rule}, not {type(records).__name__}"
        )
    return [path]
