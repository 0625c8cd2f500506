"""A stored index."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from . import _index_records, _native
from ._column_names import ColumnNames
from ._index_records import Id, Names
from ._options import BatchOptions, LinkOptions, Options, Threshold, Unpack, only
from ._results import Duplicate, Matches, Screened
from ._sides import Records
from ._warnings import reported

_Asked = tuple[str | None, int | None, str]

_AS_THE_INDEX_HAS_IT: _Asked = (None, None, "first")


class Index:
    """Records in a folder, to add to and to search exactly. The command opens it too.

    Each change is atomic and durable, and each call sees the latest, whoever made it. Threads may
    share one `Index`.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     index = Index.create(f"{folder}/names.idx", ["Alan Turing"], threshold=0.5)
    ...     index.add("Ada Lovelace, London")
    ...     index.query("LOVELACE Ada"), len(index)
    range(1, 2)
    ([(1, 0.6666666666666666)], 2)

    Where a method takes `records`, they are those of `pairs`, or one record: a str, a dict, a set,
    or a vector of numbers. A list of str is always many records.

    Raises:
        OSError: If the index is missing, damaged, too new, or held by another writer.
        TypeError, ValueError: For a bad option, record or id.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        """The same as `Index.open`."""
        self.path = str(Path(path).absolute())
        self._native = _native.Index(self.path)
        info = self.info()
        self._known_names: Names | None = None
        self._has_same = info["same"] > 0
        self._options = Options({name: tuple(texts) for name, texts in info["options"].items()})

    @property
    def _names(self) -> Names:
        """An empty index may yet learn them from its first records."""
        if self._known_names is not None:
            return self._known_names
        info = self.info()
        names = Names(*(info["columns"][kind] for kind in Names._fields))
        if names.compared or info["records"]:
            self._known_names = names
        return names

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Index":
        """An index that exists. It reads no record."""
        return cls(path)

    @classmethod
    def create(
        cls,
        path: str | os.PathLike[str],
        records: Records = (),
        *,
        ids: Iterable[Id] | Id | None = None,
        column: ColumnNames | None = None,
        id: str | None = None,
        same: ColumnNames | None = None,
        threshold: Threshold | None = None,
        measure: str | None = None,
        tokens: str | None = None,
        weights: str = "none",
        **options: Unpack[LinkOptions],
    ) -> "Index":
        """Makes the folder `path`. The index remembers its columns and how it compares.

        Args:
            ids: A str or an int for each record. Without these, records are numbered from 0.
            id: The column that has them.
            threshold: The least that it will be asked for; 0.8 by default.
            weights: With "idf" it serves best matches, by the weights that tokens have now. The
                other defaults are then those of `link`: no threshold, "fuzzy" and "cosine".

        The other arguments are those of `pairs`.
        """
        names = Names.of(column, same, id)
        chosen = {"threshold": threshold, "measure": measure, "tokens": tokens}
        given = Options().updated(weights=weights, same=names.same, **only(LinkOptions, options))
        is_catalogue = weights.lower() == "idf"
        given = Options(given.texts, True) if is_catalogue else given.updated(threshold=0.8)
        named: dict[str, Any] = {name: it for name, it in chosen.items() if it is not None}
        given = given.updated(**named)
        job = _native.Index.first_job(path, given)
        if isinstance(records, Mapping):
            raise TypeError("`records` must be a collection of records, such as a list, not dict")
        batch = _index_records.batch(job, records, names, ids, given)
        reported(_native.Index.create(path, batch))
        return cls(path)

    def add(
        self,
        records: Records,
        *,
        ids: Iterable[Id] | Id | None = None,
        column: ColumnNames | None = None,
        id: str | None = None,
        same: ColumnNames | None = None,
        **options: Unpack[BatchOptions],
    ) -> range | None:
        """Stores all the records, or none. If they have no ids, it returns their numbers.

        `column`, `id` and `same` are for a table with other names than the index remembers.
        Each call waits for the disk, so many records at once are far faster than one at a time.
        """
        job = self._native.job(Options().updated(**only(BatchOptions, options)))
        names = self._names.renamed(column, same, id)
        first, stats = self._native.add(
            _index_records.batch(job, records, names, ids, self._options)
        )
        count = reported(stats)["records"]
        return None if first is None else range(first, first + count)

    def query(
        self,
        records: Records,
        *,
        threshold: Threshold | None = None,
        top: int | None = None,
        ties: str = "first",
        column: ColumnNames | None = None,
        same: ColumnNames | None = None,
        **options: Unpack[BatchOptions],
    ) -> Any:
        """The stored records that match, in the order in which they came.

        Args:
            threshold: The index's by default, and not under that.
            top: Only so many, the best first, as from `link`. Without any threshold it is 1.
            ties: With "all", also the matches that are as good as the last of those.

        Returns:
            For one record, a list of `(id, similarity)`. For many, `Matches`: a list of
            `(position, id, similarity)`.
        """
        asked = _AS_THE_INDEX_HAS_IT
        if threshold is not None or top is not None or ties != "first":
            asked = _asked(threshold, top, ties)
        if type(records) is str and not options and not self._has_same:
            return self._native.query((records,), False, asked)
        given = Options().updated(**only(BatchOptions, options))
        names = self._names.renamed(column, same, None)._replace(id=None)
        if (positions := _index_records.positions(records, self._options)) is not None:
            return self._native.query_positions(positions, asked)
        records = _index_records.checked(records, names, self._options)
        if _index_records.is_one(records):
            return self._native.query(*_index_records.cells(records, names), asked)
        job = self._native.job(given)
        batch = _index_records.batch(job, records, names, None, self._options, is_query=True)
        matches, stats = self._native.query_all(batch, asked)
        return Matches(matches, reported(stats))

    def dedup(
        self,
        records: Records,
        *,
        ids: Iterable[Id] | Id | None = None,
        threshold: Threshold | None = None,
        name: str | None = None,
        column: ColumnNames | None = None,
        id: str | None = None,
        same: ColumnNames | None = None,
        **options: Unpack[BatchOptions],
    ) -> Screened:
        """The positions of the records that resemble no stored and no earlier kept one, which
        it stores. So batches keep what one `dedup` of them all would.

        After a crash, the same records get the same answer again if they have ids, are files, or
        have the same `name`. The other arguments are those of `add`.
        """
        given = Options().updated(**only(BatchOptions, options))
        job = self._native.job(given if threshold is None else given.updated(threshold=threshold))
        names = self._names.renamed(column, same, id)
        batch = _index_records.batch(job, records, names, ids, self._options, name=name)
        (kept, removed, is_repeat), stats = self._native.dedup(batch)
        return Screened(kept, [Duplicate(*it) for it in removed], is_repeat, reported(stats))

    def remove(self, ids: Iterable[Id] | Id, *, ignore_missing: bool = False) -> int:
        """Removes all these records, or none if one is not there, and returns their number.

        Their text stays on the disk until `compact`.
        """
        return self._native.remove(_index_records.listed(ids), bool(ignore_missing))

    def compact(self, **options: Unpack[BatchOptions]) -> None:
        """Writes all records anew without the removed ones, and counts the weights anew."""
        self._native.compact(Options().updated(**only(BatchOptions, options)))

    def check(self) -> None:
        """Reads all of it, and raises an OSError if it is damaged."""
        self._native.check()

    def info(self) -> dict[str, Any]:
        """Its size and its options."""
        info: dict[str, Any] = json.loads(self._native.info())
        return info

    def __contains__(self, id: Id) -> bool:
        return _index_records.listed([id])[0] in self._native

    def __len__(self) -> int:
        return len(self._native)

    def __repr__(self) -> str:
        return f"simjoin.Index({self.path!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Index, (self.path,)


def _asked(threshold: Threshold | None, top: int | None, ties: str) -> _Asked:
    given = Options().updated(top=1 if top is None else top, ties=ties)
    if threshold is not None:
        given = given.updated(threshold=threshold)
    return given.text("threshold") or None, top and int(top), ties
