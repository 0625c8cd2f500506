//! Finding clumps: many sets that resemble each other, and so have too many pairs to list.
//!
//! A random sample has members of every large clump. One of each, its leader, is compared with all
//! sets. That takes linear time, and settles most of the clump for `dedup` and for `clusters`.

use sketches::Seed;
use sliced_join::{Probes, Tile};
use token_sets::{Collection, SetId};

use crate::engine::Engine;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::plan;

/// Fewer pairs in the sample may be chance.
const LEAST_SAMPLED_PAIRS: usize = 4;

/// Where a set has fewer matches on average, listing them is cheap.
const LEAST_DEGREE: f64 = 16.0;

/// Comparing this many tokens with the leaders costs about as much as listing one pair.
const TOKENS_PER_PAIR: f64 = 8.0;

const PROBES_PER_CHECK: usize = 4096;

pub(crate) struct Clumps<'a> {
    tile: Tile<'a>,
    probes: Probes<'a>,
    monitor: &'a Monitor,
    /// What comparing one set with the leaders costs, in pairs.
    cost: f64,
    /// The sets that were open in the last round, and their mean number of matches.
    last: Option<(usize, f64)>,
}

impl<'a> Clumps<'a> {
    pub(crate) fn new<'e: 'a>(engine: &Engine<'e>, sets: &'a Collection) -> Self {
        let (predicate, kernels) = (engine.options.predicate().symmetric(), engine.kernels());
        let cost = sets.total_tokens() as f64 / sets.len().max(1) as f64 / TOKENS_PER_PAIR;
        let probes = Probes { ids: &[], predicate, are_left: true, kernels };
        Self { tile: Tile::new(sets), probes, monitor: engine.monitor, cost, last: None }
    }

    /// Some of the `open` sets, of which no two match; or `None`, if a further round would not pay.
    pub(crate) fn leaders(&mut self, open: &[SetId]) -> Result<Option<Vec<SetId>>> {
        let cost = self.cost;
        let pays =
            |settled: f64, degree: f64, all: usize| settled * degree / 2.0 > cost * all as f64;
        if self
            .last
            .is_some_and(|(before, degree)| !pays((before - open.len()) as f64, degree, before))
        {
            return Ok(None);
        }
        let sample =
            Vec::from_iter(plan::sample(open.len(), Seed(open.len() as u64)).map(|at| open[at]));
        let (mut pairs, mut follows) = (0, vec![false; sample.len()]);
        self.meet(&sample, &sample, |later, earlier, _| {
            if earlier < later {
                pairs += 1;
                follows[later] |= !follows[earlier];
            }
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

    /// Shows `visit` the places of a set and a leader that match, in that order, and their overlap.
    pub(crate) fn meet(
        &mut self,
        open: &[SetId],
        leaders: &[SetId],
        mut visit: impl FnMut(usize, usize, u32),
    ) -> Result<()> {
        self.tile.fill(leaders.iter().copied());
        for (first, ids) in (0..).step_by(PROBES_PER_CHECK).zip(open.chunks(PROBES_PER_CHECK)) {
            self.monitor.check()?;
            self.tile.compare(Probes { ids, ..self.probes }, |at, leader, overlap| {
                visit(first + at, leader, overlap)
            });
        }
        Ok(())
    }
}
