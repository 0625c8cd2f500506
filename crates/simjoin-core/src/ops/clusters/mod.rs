//! Grouping the records that resemble each other.

mod average;
mod canonical;
mod chains;
mod components;

use token_sets::Forest;

use crate::error::Result;
use crate::execute::Engine;
use crate::input::{Distinct, Input};
use crate::options::Linkage;

pub use canonical::canonical;

pub(crate) fn find(engine: &mut Engine, input: Input) -> Result<Vec<usize>> {
    let records = input.records.len();
    let distinct = engine.consume(input)?;
    among(engine, &distinct, records)
}

pub(super) fn among(
    engine: &mut Engine,
    distinct: &Distinct,
    records: usize,
) -> Result<Vec<usize>> {
    let (mut forest, linkage) = (Forest::new(records as u32), engine.context.options.linkage);
    match linkage {
        Linkage::Single => components::link(engine, distinct, &mut forest)?,
        Linkage::Average => average::link(engine, distinct, &mut forest)?,
    }
    for id in distinct.repeated() {
        distinct.records(id).for_each(|record| forest.link(distinct.origin(id), record));
    }
    let firsts = Vec::from_iter((0..records as u32).map(|record| forest.root(record) as usize));
    if linkage == Linkage::Single {
        engine.stats.warnings.extend(chains::warning(engine.context, distinct, &firsts)?);
    }
    Ok(firsts)
}
