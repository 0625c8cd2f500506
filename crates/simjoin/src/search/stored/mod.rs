//! The pairs of sets on disk: hashes propose them, and their text decides.

mod templates;
mod verifier;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashed_prefix::{Filter, Join};
use token_sets::{Counters, Pair, Predicate, SetId, Sides};

use crate::distinct::Distinct;
use crate::engine::Engine;
use crate::error::Result;
use crate::scores::Matches;
use crate::store::Store;
use crate::{Algorithm, Phase};
use verifier::Verifier;

struct OnDisk<'a> {
    engine: &'a Engine<'a>,
    distinct: &'a Distinct,
    store: &'a Store,
}

pub(super) fn find<C: FnMut(Matches) -> Result<()>>(
    engine: &mut Engine,
    distinct: &Distinct,
    store: &Store,
    consumer: impl Fn() -> C + Sync,
) -> Result<()> {
    engine.monitor.enter(Phase::Joining)?;
    let (disk, sides) = (OnDisk { engine, distinct, store }, distinct.sides());
    let is_templated = templates::find(&disk)?;
    let [(templated, loose), (right_templated, right_loose)] = sides.ranges().map(|ids| {
        ids.map(SetId).partition::<Vec<_>, _>(|id| is_templated.get(id.index()) == Some(&true))
    });
    let mut counters = Counters::default();
    if let Sides::One(_) = sides {
        counters += disk.join(&loose, None, &consumer)?;
        counters += disk.join(&loose, Some(&templated), &consumer)?;
        counters += templates::join(&disk, &templated, None, &consumer)?;
    } else {
        counters +=
            disk.join(&loose, Some(&[&right_loose[..], &right_templated].concat()), &consumer)?;
        counters += disk.join(&templated, Some(&right_loose), &consumer)?;
        counters += templates::join(&disk, &templated, Some(&right_templated), &consumer)?;
    }
    engine.stats.counters += counters;
    engine.stats.repetitions += 1;
    engine.stats.algorithm = Algorithm::HashedPrefix;
    engine.stats.plan = format!("{}, verified on the text", Algorithm::HashedPrefix);
    Ok(engine.monitor.enter(Phase::Writing)?)
}

impl OnDisk<'_> {
    /// The pairs among `left`, or between it and `right`.
    fn join<C: FnMut(Matches) -> Result<()>>(
        &self,
        left: &[SetId],
        right: Option<&[SetId]>,
        consumer: &(impl Fn() -> C + Sync),
    ) -> Result<Counters> {
        let reported = &AtomicU64::new(0);
        let mut counters = self.propose(left, right, self.distinct.predicate, || {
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

    /// Each thread makes a consumer, and gives it some of the pairs that may meet `predicate`.
    fn propose<C: FnMut(Vec<Pair>) -> Result<()>>(
        &self,
        left: &[SetId],
        right: Option<&[SetId]>,
        predicate: Predicate,
        consumer: impl Fn() -> C + Sync,
    ) -> Result<Counters> {
        if left.is_empty() || right.is_some_and(<[SetId]>::is_empty) {
            return Ok(Counters::default());
        }
        let Self { engine: Engine { options, monitor, .. }, distinct, store } = self;
        let (ids, sides) = Sides::chain(left, right);
        let mut by_size =
            Vec::from_iter(ids.into_iter().zip(sides.ids().map(|at| sides.is_right(at))));
        by_size.sort_by_key(|&(id, _)| distinct.size(id));
        let stored =
            |&(id, is_right)| (store.entries[distinct.origin(id) as usize].hashes, is_right);
        let join = Join {
            filter: Filter::new(predicate, right.is_some()),
            hashes: &store.spools.hashes,
            sets: &Vec::from_iter(by_size.iter().map(stored)),
            memory: options.memory.bytes() / 4,
            watch: &|done| {
                monitor.advance(done);
                monitor.check()
            },
        };
        let pair = &|&[a, b]: &[u32; 2]| Pair::new(by_size[a as usize].0, by_size[b as usize].0);
        join.run(|| {
            let mut consume = consumer();
            move |candidates: &[[u32; 2]]| consume(candidates.iter().map(pair).collect())
        })
    }

    fn have_one_key(&self, pair: Pair) -> bool {
        let key = |id| self.engine.keys.get(self.distinct.origin(id) as usize);
        key(pair.left) == key(pair.right)
    }
}
