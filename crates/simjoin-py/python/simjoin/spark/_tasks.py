"""What the executors run, from Arrow batches to Arrow batches."""

from collections.abc import Callable, Iterator
from itertools import chain, groupby
from operator import itemgetter

import pyarrow as pa
import pyarrow.compute as pc

from .. import _native
from .._options import Options

Batches = Iterator[pa.RecordBatch]

_BATCH_BYTES = 32 << 20

# A parcel is some rows of one group, in Arrow's own format but without their schema.
PARCELS = "group long, rows long, parcel binary"
_PARCELS = pa.schema({"group": pa.int64(), "rows": pa.int64(), "parcel": pa.binary()})


def as_batch(table: pa.Table) -> pa.RecordBatch:
    return pa.record_batch([column.combine_chunks() for column in table.columns], table.schema)


def pack(paths: list[str | None], options: Options, batches: Batches) -> Batches:
    return _packed(_native.pack, paths, options, batches)


def pack_hashes(paths: list[str | None], options: Options, batches: Batches) -> Batches:
    return _packed(_native.pack_hashes, paths, options, batches)


def pack_texts(paths: list[str | None], options: Options, batches: Batches) -> Batches:
    return _packed(_native.pack_texts, paths, options, batches)


def _packed(
    packer: Callable[[pa.RecordBatch, list[str | None], Options], pa.RecordBatch],
    paths: list[str | None],
    options: Options,
    batches: Batches,
) -> Batches:
    """The last columns, one for each of `paths`, become a `set`. The others stay."""
    for batch in batches:
        kept = batch.num_columns - len(paths)
        # A text's shingles can take 64 times its room.
        for records in _pieces(batch, _BATCH_BYTES // 8):
            packed = packer(records.select(range(kept, batch.num_columns)), paths, options)
            yield from for_spark(beside(records.select(range(kept)), packed))


def beside(first: pa.RecordBatch, second: pa.RecordBatch) -> pa.RecordBatch:
    return pa.record_batch(first.columns + second.columns, first.column_names + second.column_names)


def for_native(batch: pa.RecordBatch) -> pa.RecordBatch:
    """With 64-bit offsets for the sets."""
    return batch.set_column(
        batch.column_names.index("set"), "set", batch["set"].cast(pa.large_binary())
    )


def for_spark(batch: pa.RecordBatch) -> Batches:
    """With 32-bit offsets for the sets."""
    for piece in _pieces(batch, _BATCH_BYTES):
        # A slice keeps the offsets of the whole, which may not fit.
        sets = pa.concat_arrays([piece["set"]]).cast(pa.binary())
        yield piece.set_column(piece.column_names.index("set"), "set", sets)


def _pieces(batch: pa.RecordBatch, most_bytes: int) -> Batches:
    """The same rows in slices of at most that size, or of one row."""
    if batch.nbytes <= most_bytes or len(batch) < 2:
        yield batch
    else:
        yield from _pieces(batch.slice(0, len(batch) // 2), most_bytes)
        yield from _pieces(batch.slice(len(batch) // 2), most_bytes)


def assign(plan: _native.Plan, schema: pa.Schema, batches: Batches) -> Batches:
    """Parcels of copies, each for one group. Spark moves a few large rows much faster than many."""
    pieces = (piece for batch in batches for piece in _pieces(batch, _BATCH_BYTES))
    for rows in _gathered(piece.cast(schema) for piece in pieces):
        copies = plan.assign(rows).sort_by("group")
        parcels: list[dict[str, object]] = []
        size = 0
        for group, run in _runs(copies):
            parcel = rows.take(run["row"]).serialize().to_pybytes()
            parcels.append({"group": group, "rows": len(run), "parcel": parcel})
            size += len(parcel)
            if size > _BATCH_BYTES:
                yield pa.RecordBatch.from_pylist(parcels, _PARCELS)
                parcels, size = [], 0
        yield pa.RecordBatch.from_pylist(parcels, _PARCELS)


def _gathered(batches: Batches) -> Batches:
    """The same rows in batches of about `_BATCH_BYTES`, so that a parcel has many."""
    waiting, size = [], 0
    for batch in batches:
        waiting.append(batch)
        size += batch.nbytes
        if size > _BATCH_BYTES:
            yield as_batch(pa.Table.from_batches(waiting))
            waiting, size = [], 0
    if waiting:
        yield as_batch(pa.Table.from_batches(waiting))


def pairs(plan: _native.Plan, options: Options, schema: pa.Schema, batches: Batches) -> Batches:
    two_sided = "right" in schema.names
    for group, rows in _groups(schema, batches):
        for found in plan.pairs(options, group, rows, two_sided):
            yield with_ids(found, rows["left"], rows["right" if two_sided else "left"])


def links(options: Options, schema: pa.Schema, batches: Batches) -> Batches:
    for _, rows in _groups(schema, batches):
        yield with_ids(_native.links(options, rows), rows["left"], rows["left"])


def roots(batches: Batches) -> Batches:
    """Each `vertex` of the edges `left` to `right`, and the least of its component: `root`."""
    if not (edges := list(batches)):
        return
    ends = pa.Table.from_batches(edges).columns
    vertices = pa.chunked_array(ends[0].chunks + ends[1].chunks).unique().sort()
    numbered = pa.table([pc.index_in(end, vertices).cast(pa.uint32()) for end in ends], ["a", "b"])
    least = _native.roots(len(vertices), as_batch(numbered))["root"]
    yield pa.record_batch({"vertex": vertices, "root": vertices.take(least)})


def with_ids(found: pa.RecordBatch, left: pa.Array, right: pa.Array) -> pa.RecordBatch:
    found = found.set_column(0, "left", left.take(found["left"]))
    return found.set_column(1, "right", right.take(found["right"]))


def _groups(schema: pa.Schema, batches: Batches) -> Iterator[tuple[int, pa.RecordBatch]]:
    """One group's rows at a time, from parcels that are sorted by group."""
    # With the ids in the order, a retried task sees its rows as the first attempt did.
    order = [(name, "ascending") for name in ("is_right", "left", "right") if name in schema.names]
    for group, runs in by_group(batches):
        parcels = (parcel for run in runs for parcel in run["parcel"].to_pylist())
        rows = [pa.ipc.read_record_batch(pa.py_buffer(parcel), schema) for parcel in parcels]
        yield group, as_batch(pa.Table.from_batches(rows).sort_by(order))


def by_group(batches: Batches) -> Iterator[tuple[int, Batches]]:
    """Each `group` of batches that are sorted by it, with its rows."""
    for group, runs in groupby(chain.from_iterable(map(_runs, batches)), key=itemgetter(0)):
        yield group, map(itemgetter(1), runs)


def _runs(batch: pa.RecordBatch) -> Iterator[tuple[int, pa.RecordBatch]]:
    """Each `group` of a batch that is sorted by it, with its rows."""
    encoded, start = pc.run_end_encode(batch["group"]), 0
    for group, end in zip(encoded.values.to_pylist(), encoded.run_ends.to_pylist(), strict=True):
        yield group, batch.slice(start, end - start)
        start = end
