//! Connected components, by union-find as the pairs come.

use std::sync::Mutex;

use token_sets::Pair;

use crate::engine::Engine;
use crate::error::Result;
use crate::groups::Input;
use crate::monitor::{lock, unwrap};

/// By record: an earlier record of its cluster, or itself if it is the first.
struct Forest(Vec<u32>);

impl Forest {
    fn root(&mut self, mut record: u32) -> u32 {
        while self.0[record as usize] != record {
            let grandparent = self.0[self.0[record as usize] as usize];
            self.0[record as usize] = grandparent;
            record = grandparent;
        }
        record
    }

    fn link(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b) as usize] = a.min(b);
    }
}

pub(crate) fn find(engine: &mut Engine, input: Input) -> Result<Vec<usize>> {
    let records = input.records.len() as u32;
    let (groups, forest) = (engine.group(input)?, Mutex::new(Forest((0..records).collect())));
    let origin = |id| groups.sets.origin(id);
    engine.find(&groups, || {
        |pairs: &[Pair]| {
            let mut forest = lock(&forest);
            pairs.iter().for_each(|pair| forest.link(origin(pair.left), origin(pair.right)));
            Ok(())
        }
    })?;
    let mut forest = unwrap(forest);
    for id in groups.repeated() {
        groups.records(id).for_each(|record| forest.link(origin(id), record));
    }
    Ok((0..records).map(|record| forest.root(record) as usize).collect())
}
