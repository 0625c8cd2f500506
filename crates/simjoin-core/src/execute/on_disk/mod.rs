//! The pairs of sets on disk: hashes propose them, and their text decides.

mod blocks;
mod candidates;
mod templates;
mod verifier;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashed_prefix::Filter;
use token_sets::{Counters, Pair, SetId, Sides};

use super::engine::Engine;
use super::scores::Matches;
use crate::error::Result;
use crate::input::{Distinct, Store};
use crate::runtime::Phase;
use candidates::OnDisk;
use verifier::Verifier;

pub(super) fn find<C: FnMut(Matches) -> Result<()>>(
    engine: &mut Engine,
    distinct: &Distinct,
    store: &Store,
    consumer: impl Fn() -> C + Sync,
) -> Result<()> {
    engine.context.monitor.enter(Phase::Joining)?;
    let (disk, sides) = (OnDisk { context: engine.context, distinct, store }, distinct.sides());
    let is_templated = templates::choose(&disk, &mut engine.plan, engine.is_dry_run)?;
    if engine.is_dry_run {
        return Ok(());
    }
    let [(templated, loose), (right_templated, right_loose)] = sides.ranges().map(|ids| {
        ids.map(SetId).partition::<Vec<_>, _>(|id| is_templated.get(id.index()) == Some(&true))
    });
    let mut counters = Counters::default();
    if let Sides::One(_) = sides {
        counters += disk.join(&loose, None, &consumer)?;
        counters += disk.join(&loose, Some(&templated), &consumer)?;
        counters += blocks::join(&disk, &templated, None, &consumer)?;
    } else {
        counters +=
            disk.join(&loose, Some(&[&right_loose[..], &right_templated].concat()), &consumer)?;
        counters += disk.join(&templated, Some(&right_loose), &consumer)?;
        counters += blocks::join(&disk, &templated, Some(&right_templated), &consumer)?;
    }
    engine.stats.counters += counters;
    engine.stats.repetitions += 1;
    Ok(engine.context.monitor.enter(Phase::Writing)?)
}

impl OnDisk<'_> {
    /// The pairs among `left`, or between it and `right`.
    fn join<C: FnMut(Matches) -> Result<()>>(
        &self,
        left: &[SetId],
        right: Option<&[SetId]>,
        consumer: &(impl Fn() -> C + Sync),
    ) -> Result<Counters> {
        let filter = Filter::new(self.distinct.predicate, right.is_some());
        let reported = &AtomicU64::new(0);
        let mut counters = self.propose(left, right, filter, || {
            let (mut verifier, mut consume) = (Verifier::new(self), consumer());
            move |mut candidates: Vec<Pair>| {
                candidates.retain(|&pair| self.have_one_key(pair));
                verifier.verify(candidates, |matches| {
                    reported.fetch_add(matches.pairs.len() as u64, Relaxed);
                    consume(matches)
                })
            }
        })?;
        counters.reported = reported.load(Relaxed);
        Ok(counters)
    }
}
