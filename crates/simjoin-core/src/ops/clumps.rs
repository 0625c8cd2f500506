//! Finding clumps: many sets that resemble each other, and so have too many pairs to list.
//!
//! A random sample has members of every large clump. One of each, its leader, is compared with all
//! sets. That takes linear time, and settles most of the clump for `dedup` and for `clusters`.

use token_sets::SetId;

use crate::error::Result;
use crate::execute::{Engine, FewAgainstMany, KnownOverlap};
use crate::input::Distinct;
use crate::options::SimJoin;
use crate::plan::Rounds;

pub(crate) struct Clumps<'a> {
    pub(crate) comparer: FewAgainstMany<'a>,
    rounds: Rounds,
}

impl<'a> Clumps<'a> {
    /// `None` if the sets must be joined as a whole.
    pub(crate) fn new(options: &SimJoin, distinct: &'a Distinct) -> Option<Self> {
        let rounds = Rounds::new(options, distinct)?;
        Some(Self { comparer: FewAgainstMany::new(distinct), rounds })
    }

    /// Some of the `open` sets; or `None`, if a further round would not pay. Of two that match, one
    /// is left out if the other `settles` it.
    pub(crate) fn leaders(
        &mut self,
        engine: &mut Engine,
        open: &[SetId],
        mut settles: impl FnMut(SetId, SetId, KnownOverlap) -> bool + Send,
    ) -> Result<Option<Vec<SetId>>> {
        let Some(places) = self.rounds.sample(open.len()) else { return Ok(None) };
        let sample = Vec::from_iter(places.map(|at| open[at]));
        let (mut pairs, mut follows) = (0, vec![false; sample.len()]);
        self.comparer.pairs_among(engine.context, &sample, |later, earlier, overlap| {
            pairs += 1;
            follows[later] = follows[later]
                || !follows[earlier] && settles(sample[earlier], sample[later], overlap);
        })?;
        let goes_on = self.rounds.takes_another(&mut engine.plan, open.len(), sample.len(), pairs);
        let leaders = sample.into_iter().zip(follows).filter(|it| !it.1).map(|it| it.0);
        Ok(goes_on.then(|| leaders.collect()))
    }
}
