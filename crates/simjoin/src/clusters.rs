//! Connected components, linked as the pairs come.

use std::sync::Mutex;

use token_sets::Forest;

use crate::distinct::Distinct;
use crate::engine::Engine;
use crate::error::Result;
use crate::monitor::{lock, unwrap};
use crate::scores::Matches;
use crate::search;
use crate::sets::Input;

pub(crate) fn find(engine: &mut Engine, input: Input) -> Result<Vec<usize>> {
    let records = input.records.len() as u32;
    let (distinct, forest) = (Distinct::of(engine, input)?, Mutex::new(Forest::new(records)));
    let origin = |id| distinct.origin(id);
    search::find(engine, &distinct, || {
        |Matches { pairs, .. }: Matches| {
            let mut forest = lock(&forest);
            pairs.iter().for_each(|pair| forest.link(origin(pair.left), origin(pair.right)));
            Ok(())
        }
    })?;
    let mut forest = unwrap(forest);
    for id in distinct.repeated() {
        distinct.records(id).for_each(|record| forest.link(origin(id), record));
    }
    Ok((0..records).map(|record| forest.root(record) as usize).collect())
}
