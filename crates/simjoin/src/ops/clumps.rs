//! Finding clumps: many sets that resemble each other, and so have too many pairs to list.
//!
//! A random sample has members of every large clump. One of each, its leader, is compared with all
//! sets. That takes linear time, and settles most of the clump for `dedup` and for `clusters`.

use sketches::Seed;
use token_sets::SetId;

use crate::error::Result;
use crate::execute::{Comparer, Engine, KnownOverlap};
use crate::input::{Distinct, Storage};
use crate::plan;

/// Fewer pairs in the sample may be chance.
const LEAST_SAMPLED_PAIRS: usize = 4;

/// Where a set has fewer matches on average, listing them is cheap.
const LEAST_DEGREE: f64 = 16.0;

/// Comparing this many tokens with the leaders costs about as much as listing one pair.
const TOKENS_PER_PAIR: f64 = 8.0;

/// For sets on disk or with weights, comparing one with the leaders costs about this many pairs.
const PAIRS_PER_SET: f64 = 32.0;

pub(crate) struct Clumps<'a> {
    pub(crate) comparer: Comparer<'a>,
    /// What comparing one set with the leaders costs, in pairs.
    cost: f64,
    is_on_disk: bool,
    /// The sets that were open in the last round, and their mean number of matches.
    last: Option<(usize, f64)>,
}

impl<'a> Clumps<'a> {
    /// `None` if the sets must be joined as a whole.
    pub(crate) fn new(engine: &Engine, distinct: &'a Distinct) -> Option<Self> {
        let cost = distinct.in_memory().map_or(PAIRS_PER_SET, |sets| {
            sets.total_tokens() as f64 / sets.len().max(1) as f64 / TOKENS_PER_PAIR
        });
        let is_on_disk = matches!(distinct.storage, Storage::Stored { .. });
        let clumps = || Self { comparer: Comparer::new(distinct), cost, is_on_disk, last: None };
        distinct.allows_shortcuts(engine.options).then(clumps)
    }

    /// Some of the `open` sets; or `None`, if a further round would not pay. Of two that match, one
    /// is left out if the other `settles` it.
    pub(crate) fn leaders(
        &mut self,
        engine: &mut Engine,
        open: &[SetId],
        mut settles: impl FnMut(SetId, SetId, KnownOverlap) -> bool + Send,
    ) -> Result<Option<Vec<SetId>>> {
        let cost = self.cost;
        let pays =
            |settled: f64, degree: f64, all: usize| settled * degree / 2.0 > cost * all as f64;
        if self
            .last
            .is_some_and(|(before, degree)| !pays((before - open.len()) as f64, degree, before))
        {
            return Ok(None);
        }
        let draw = if self.is_on_disk { plan::small_sample } else { plan::sample };
        let sample = Vec::from_iter(draw(open.len(), Seed(open.len() as u64)).map(|at| open[at]));
        let (mut pairs, mut follows) = (0, vec![false; sample.len()]);
        self.comparer.pairs_among(engine, &sample, |later, earlier, overlap| {
            pairs += 1;
            follows[later] = follows[later]
                || !follows[earlier] && settles(sample[earlier], sample[later], overlap);
        })?;
        let degree = 2.0 * pairs as f64 * open.len() as f64 / (sample.len() as f64).powi(2);
        let settled = (degree * sample.len() as f64).min(open.len() as f64);
        self.last = Some((open.len(), degree));
        let leaders = sample.into_iter().zip(follows).filter(|it| !it.1).map(|it| it.0);
        Ok((pairs >= LEAST_SAMPLED_PAIRS
            && degree >= LEAST_DEGREE
            && pays(settled, degree, open.len()))
        .then(|| leaders.collect()))
    }
}
