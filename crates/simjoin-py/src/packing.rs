//! What Spark calls first: packing records as sets, and judging what was noticed in them.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::Int32Array;
use arrow_array::builder::LargeBinaryBuilder;
use partitioning::{Packer, tokens};
use pyo3::prelude::*;
use simjoin::distributed::{about_records, rules};
use text_tokens::{Tally, Tokenizer, Traits, is_long};

use crate::batches::{Batch, batch};
use crate::cells::{Cells, Leeway, Row};
use crate::options::Options;
use crate::{in_python, invalid, to_python};

/// The columns `set`, with the tokens of all columns of `records`, and `traits`, for [`survey`].
#[pyfunction]
pub(crate) fn pack(
    py: Python,
    records: Batch,
    paths: Vec<Option<String>>,
    options: Options,
) -> PyResult<Batch> {
    let mut tokenizer = Tokenizer::new(rules(&options.join().map_err(to_python)?));
    py.detach(|| {
        let leeway = Leeway { scalars: true, ..options.leeway() };
        let cells = Cells::new(&records.0, &paths, leeway, |_| "a record".into())?;
        let (mut packer, mut sets, mut all) =
            (Packer::default(), LargeBinaryBuilder::new(), Vec::new());
        for row in 0..records.0.num_rows() {
            let (mut outcome, mut count) = (Ok(()), 0);
            let traits =
                tokenizer.cut(Row { cells: &cells, row, outcome: &mut outcome }, |token| {
                    packer.add(token);
                    count += 1;
                });
            outcome.map_err(|cause| invalid(format!("a record {cause}")))?;
            let (Traits(traits), set) = (traits.map_err(to_python)?, packer.finish());
            let is_long = is_long(count, 0) && is_long(count, tokens(set).count());
            all.push(i32::from(traits) | if is_long { LONG } else { 0 });
            sets.append_value(set);
        }
        batch([("set", Arc::new(sets.finish())), ("traits", Arc::new(Int32Array::from(all)))])
    })
}

/// The bit above the library's [`Traits`] that marks a long record.
pub(crate) const LONG: i32 = 1 << 16;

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
