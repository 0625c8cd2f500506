"""What the executors run, from Arrow batches to Arrow batches."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter

import pyarrow as pa
import pyarrow.compute as pc
from pyspark import Broadcast

from .. import _native
from .._options import Options

Batches = Iterable[pa.RecordBatch]

# The copies of a batch go out in pieces of about this size.
_BATCH_BYTES = 16 << 20


def as_batch(table: pa.Table) -> pa.RecordBatch:
    """One batch, with 64-bit offsets for its sets as the native module wants them."""
    columns = {name: table[name] for name in table.column_names}
    columns["set"] = columns["set"].cast(pa.large_binary())
    return pa.record_batch({name: column.combine_chunks() for name, column in columns.items()})


def pack(tokens: str, batches: Batches) -> Batches:
    for batch in batches:
        sets = _native.pack(batch.drop_columns("id"), tokens)["set"]
        yield pa.record_batch({"id": batch["id"], "set": sets.cast(pa.binary())})


def assign(plan: "Broadcast[_native.Plan]", batches: Batches) -> Batches:
    for batch in batches:
        copies = plan.value.assign(as_batch(pa.table(batch)))
        step = max(1, _BATCH_BYTES * len(batch) // max(1, batch.nbytes))
        for start in range(0, len(copies), step):
            some = copies.slice(start, step)
            yield batch.take(some["row"]).append_column("group", some["group"])


def pairs(
    plan: "Broadcast[_native.Plan]", options: Options, two_sided: bool, batches: Batches
) -> Batches:
    for group, rows in _groups(batches):
        for found in plan.value.pairs(options, group, rows, two_sided):
            yield _with_ids(found, rows["left"], rows["right" if two_sided else "left"])


def links(plan: "Broadcast[_native.Plan]", options: Options, batches: Batches) -> Batches:
    for _, rows in _groups(batches):
        yield _with_ids(plan.value.links(options, rows), rows["left"], rows["left"])


def _with_ids(found: pa.RecordBatch, left: pa.Array, right: pa.Array) -> pa.RecordBatch:
    found = found.set_column(0, "left", left.take(found["left"]))
    return found.set_column(1, "right", right.take(found["right"]))


def _groups(batches: Batches) -> Iterator[tuple[int, pa.RecordBatch]]:
    """One group at a time, from batches that are sorted by group."""

    def runs() -> Iterator[tuple[int, pa.RecordBatch]]:
        for batch in batches:
            encoded, start = pc.run_end_encode(batch["group"]), 0
            for group, end in zip(
                encoded.values.to_pylist(), encoded.run_ends.to_pylist(), strict=True
            ):
                yield group, batch.slice(start, end - start)
                start = end

    for group, pieces in groupby(runs(), key=itemgetter(0)):
        yield group, as_batch(pa.Table.from_batches([piece for _, piece in pieces]))
