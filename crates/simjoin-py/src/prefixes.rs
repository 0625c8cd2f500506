//! What Spark's tasks call to find the candidates among long records, from their hashes alone.

use std::sync::Arc;

use arrow_array::builder::LargeBinaryBuilder;
use hashed_prefix::{
    Filter, HASH_BYTES, Member, Order, PartialOverlap, Sample, pack, part_of, unpack,
};
use pyo3::prelude::*;

use crate::batches::{Batch, batch, blobs, numbers, positions, sets};
use crate::found::{BATCH_ROWS, Found};
use crate::invalid;
use crate::options::Options;

/// The share of the sets to sample, if they take `bytes` and the sample may take `most`.
#[pyfunction]
pub(crate) fn sampled_share(bytes: u64, most: u64) -> f64 {
    Sample::share(bytes / HASH_BYTES as u64, most / HASH_BYTES as u64)
}

/// The order of the hashes, from a sample of the sets.
#[pyfunction]
pub(crate) fn order(sample: Batch) -> PyResult<Vec<u8>> {
    let mut counts = Sample::new(blobs(&sample.0)?.map(|set| unpack(set).len()).sum());
    blobs(&sample.0)?.for_each(|set| counts.add(set));
    Ok(counts.classes())
}

/// The columns `size`, `missed` and `set`: each set's entries, ascending.
#[pyfunction]
pub(crate) fn prefixes(py: Python, options: Options, order: &[u8], rows: Batch) -> PyResult<Batch> {
    let order = Order::new(order).ok_or_else(|| invalid("not an order"))?;
    let filter = Filter::new(options.predicate()?, false);
    py.detach(|| {
        let (mut all, mut missed) = (LargeBinaryBuilder::new(), Vec::new());
        let (mut entries, mut bytes) = (Vec::new(), Vec::new());
        for set in blobs(&rows.0)? {
            missed.push(filter.entries(order, set, &mut entries) as usize);
            entries.sort_unstable();
            append(&entries, &mut bytes, &mut all);
        }
        let sizes = positions(blobs(&rows.0)?.map(|set| unpack(set).len()));
        batch([("size", sizes), ("missed", positions(missed)), ("set", Arc::new(all.finish()))])
    })
}

fn append(entries: &[u64], bytes: &mut Vec<u8>, to: &mut LargeBinaryBuilder) {
    bytes.clear();
    pack(entries, bytes);
    to.append_value(bytes);
}

/// The columns `row`, `group` and `set`: a row's entries in each of the groups that it has any in.
#[pyfunction]
pub(crate) fn deal(py: Python, groups: u32, rows: Batch) -> PyResult<Batch> {
    py.detach(|| {
        let (mut all, mut numbers, mut homes) = (LargeBinaryBuilder::new(), Vec::new(), Vec::new());
        let mut bytes = Vec::new();
        for (row, set) in blobs(&rows.0)?.enumerate() {
            let mut entries = Vec::from_iter(unpack(set));
            entries.sort_by_cached_key(|&entry| part_of(entry, groups));
            for run in entries.chunk_by(|&a, &b| part_of(a, groups) == part_of(b, groups)) {
                append(run, &mut bytes, &mut all);
                numbers.push(row);
                homes.push(part_of(run[0], groups) as usize);
            }
        }
        batch([
            ("row", positions(numbers)),
            ("group", positions(homes)),
            ("set", Arc::new(all.finish())),
        ])
    })
}

/// Batches of `left`, `right`, `shared` and `needed`, from the `rows` of one group, ascending by size.
#[pyfunction]
pub(crate) fn meet(options: Options, groups: u32, two_sided: bool, rows: Batch) -> PyResult<Found> {
    let filter = Filter::new(options.predicate()?, two_sided);
    Ok(Found::by(move |outlet| {
        let terms = numbers(&rows.0, "size")?.iter().zip(numbers(&rows.0, "missed")?);
        let members =
            Vec::from_iter(sets(&rows.0)?.zip(terms).map(|((set, is_right), (&size, &missed))| {
                (Member { size: size as u32, missed: missed as u32, is_right }, set)
            }));
        let send = |all: &mut Vec<PartialOverlap>| {
            let column =
                |of: fn(&PartialOverlap) -> u32| positions(all.iter().map(|it| of(it) as usize));
            let columns = batch([
                ("left", column(|it| it.sets[0])),
                ("right", column(|it| it.sets[1])),
                ("shared", column(|it| it.shared)),
                ("needed", column(|it| it.needed)),
            ]);
            all.clear();
            outlet.send(columns).map_err(|_| invalid("nobody takes the overlaps"))
        };
        let mut all = Vec::new();
        hashed_prefix::meet(filter, groups, &members, |overlaps| {
            all.extend_from_slice(overlaps);
            if all.len() < BATCH_ROWS { Ok(()) } else { send(&mut all) }
        })?;
        send(&mut all)
    }))
}
