//! What Spark calls first: packing records as sets, and judging what was noticed in them.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::builder::LargeBinaryBuilder;
use arrow_array::{Int32Array, RecordBatch};
use partitioning::{Packer, tokens};
use pyo3::prelude::*;
use simjoin::distributed::{about_records, rules};
use text_tokens::{Chunk, Hasher, Key, Refusal, Rules, Tally, Traits, is_long};

use crate::batches::{Batch, batch};
use crate::cells::{Cells, Leeway, Row};
use crate::frequencies::LABEL_END;
use crate::options::Options;
use crate::{in_python, invalid, to_python};

/// The columns `set`, with the tokens of all columns of `records`, and `traits`, for [`survey`]. Each token starts with
/// its record's key, so that no join can match records that disagree.
#[pyfunction]
pub(crate) fn pack(
    py: Python,
    records: Batch,
    paths: Vec<Option<String>>,
    options: Options,
) -> PyResult<Batch> {
    py.detach(|| {
        let mut labelled = String::new();
        let (mut packer, mut sets, mut all) =
            (Packer::default(), LargeBinaryBuilder::new(), Vec::new());
        each_record(&records.0, &paths, &options, |chunk, rules, key| {
            let label = key.get().map(|key| {
                if key.is_empty() {
                    String::new()
                } else {
                    format!("{}{LABEL_END}", key.escape_ascii())
                }
            });
            let mut count = 0;
            let Traits(traits) = chunk.for_each_token(rules, |token| {
                match label.as_deref() {
                    None => return,
                    Some("") => packer.add(token),
                    Some(label) => {
                        labelled.clear();
                        labelled.extend([label, token]);
                        packer.add(&labelled);
                    }
                }
                count += 1;
            });
            let set = packer.finish();
            let is_long = is_long(count, 0) && is_long(count, tokens(set).count());
            all.push(i32::from(traits) | scale(key) | if is_long { LONG } else { 0 });
            sets.append_value(set);
            Ok(())
        })?;
        batch([("set", Arc::new(sets.finish())), ("traits", Arc::new(Int32Array::from(all)))])
    })
}

/// [`pack`] for long records: a `set` is its tokens' hashes.
#[pyfunction]
pub(crate) fn pack_hashes(
    py: Python,
    records: Batch,
    paths: Vec<Option<String>>,
    options: Options,
) -> PyResult<Batch> {
    let rules = rules(&options.join().map_err(to_python)?);
    py.detach(|| {
        let (mut hasher, mut sets, mut all) =
            (Hasher::new(rules, 64), LargeBinaryBuilder::new(), Vec::new());
        let mut bytes = Vec::new();
        each_record(&records.0, &paths, &options, |chunk, _, key| {
            hasher.for_each(chunk, |record| {
                bytes.clear();
                hashed_prefix::pack(record.hashes, &mut bytes);
                sets.append_value(&bytes);
                all.push(i32::from(record.traits.0) | scale(key));
            })
        })?;
        batch([("set", Arc::new(sets.finish())), ("traits", Arc::new(Int32Array::from(all)))])
    })
}

/// The column `set`, with each record's text in one form for all types of column.
#[pyfunction]
pub(crate) fn pack_texts(
    py: Python,
    records: Batch,
    paths: Vec<Option<String>>,
    options: Options,
) -> PyResult<Batch> {
    py.detach(|| {
        let (mut texts, mut bytes) = (LargeBinaryBuilder::new(), Vec::new());
        each_record(&records.0, &paths, &options, |chunk, _, key| {
            bytes.clear();
            chunk.encode(&mut bytes, &mut Vec::new());
            bytes.extend_from_slice(key.written());
            texts.append_value(&bytes);
            Ok(())
        })?;
        batch([("set", Arc::new(texts.finish()))])
    })
}

/// The columns `exact` and `folded`: the fingerprints that settle ties in a link, for a record that has a text.
#[pyfunction]
pub(crate) fn spellings(
    py: Python,
    records: Batch,
    paths: Vec<Option<String>>,
    options: Options,
) -> PyResult<Batch> {
    py.detach(|| {
        let mut all = Vec::new();
        each_record(&records.0, &paths, &options, |chunk, rules, _| {
            all.push(chunk.last_spelling(rules));
            Ok(())
        })?;
        let column = |at: usize| {
            Arc::new(Int32Array::from_iter(all.iter().map(|it| it.map(|it| it[at].cast_signed()))))
        };
        batch([("exact", column(0)), ("folded", column(1))])
    })
}

/// Shows `visit` a chunk of one record for each row, with the rules and its key.
pub(crate) fn each_record(
    records: &RecordBatch,
    paths: &[Option<String>],
    options: &Options,
    mut visit: impl FnMut(&Chunk, &Rules, &Key) -> Result<(), Refusal>,
) -> PyResult<()> {
    let (rules, leeway) =
        (rules(&options.join().map_err(to_python)?), Leeway { scalars: true, ..options.leeway() });
    let (cells, mut chunk) =
        (Cells::new(records, paths, leeway, |_| "a record".into())?, Chunk::default());
    let mut key = Key::new(leeway.keys);
    key.set_ranked(leeway.is_ranked);
    for row in 0..records.num_rows() {
        let mut outcome = Ok(());
        chunk.clear();
        let pushed = chunk.push_keyed(
            Row { cells: &cells, row, outcome: &mut outcome },
            &rules,
            &mut None,
            &mut key,
        );
        outcome.map_err(|cause| invalid(format!("a record {cause}")))?;
        pushed.and_then(|()| visit(&chunk, &rules, &key)).map_err(to_python)?;
    }
    Ok(())
}

/// The bit above the library's [`Traits`] that marks a long record.
pub(crate) const LONG: i32 = 1 << 16;

/// The bits from this one on say what the column of `keep` holds, if anything.
pub(crate) const SCALE: i32 = LONG << 1;

fn scale(key: &Key) -> i32 {
    key.rank().map_or(0, |(scale, _)| SCALE << scale as i32)
}

/// The warnings, from the number of records with each of the `traits` and from some long sets.
#[pyfunction]
pub(crate) fn survey(
    options: Options,
    traits: HashMap<i32, u64>,
    sample: Vec<Vec<u8>>,
) -> PyResult<Vec<String>> {
    let (join, mut tally) = (options.join().map_err(to_python)?, Tally::default());
    traits.iter().for_each(|(&traits, &records)| tally.add(Traits(traits as u16), records));
    let long =
        traits.iter().filter(|&(traits, _)| traits & LONG != 0).map(|(_, records)| records).sum();
    let sorted = |set| {
        let mut set = Vec::from_iter(tokens(set));
        set.sort_unstable();
        set
    };
    let sample = Vec::from_iter(sample.iter().map(|set| sorted(set)));
    let warnings = about_records(&join, tally, long, &sample).map_err(to_python)?;
    join.refuse_if_strict(&warnings).map_err(to_python)?;
    Ok(warnings.iter().map(|warning| in_python(&warning.message)).collect())
}
