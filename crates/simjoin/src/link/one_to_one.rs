//! Pairing records off, greedily from the best pair down, without listing all pairs.
//!
//! Each left set knows its few best right records. When others have taken them all, and nothing
//! better is waiting, it searches again among the free ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use counting_join::{Match, WeightedSets};
use token_sets::{SetId, Sides};

use super::best_records;
use crate::distinct::Distinct;
use crate::engine::Engine;
use crate::error::Result;
use crate::search::counting;

/// Each search finds twice as many as the last, up to the most for one set or for all together.
pub(super) const FIRST_CHOICES: usize = 4;
const MOST_CHOICES: (usize, usize) = (64, 1 << 20);

/// A left set's best right records.
struct Choices {
    /// The best is the last.
    records: Vec<Match>,
    /// How many were asked for; and if there were so many, the score of the worst.
    asked: usize,
    beyond: Option<u64>,
}

impl Choices {
    fn new(mut records: Vec<Match>, asked: usize) -> Self {
        records.reverse();
        let beyond = records.first().filter(|_| records.len() == asked).map(|it| it.score.units());
        Self { records, asked, beyond }
    }
}

/// Which records are taken. Those of a set are taken in their order.
struct Free<'a> {
    distinct: &'a Distinct,
    is_taken: Vec<bool>,
    /// By set: its first free record.
    firsts: Vec<Option<u32>>,
    set_of: Vec<SetId>,
}

impl Free<'_> {
    /// Returns whether that was the last of its set.
    fn take(&mut self, record: u32) -> bool {
        self.is_taken[record as usize] = true;
        let first = &mut self.firsts[self.set_of[record as usize].index()];
        *first = self.distinct.records_from(*first).find(|&it| !self.is_taken[it as usize]);
        first.is_none()
    }
}

/// Shows `visit` each left record and its match. `best` has the first `asked` of each left set.
pub(super) fn pair_off(
    engine: &mut Engine,
    distinct: &Distinct,
    sets: &WeightedSets,
    (best, asked): (Vec<Vec<Match>>, usize),
    all: usize,
    mut visit: impl FnMut(u32, &Match),
) -> Result<()> {
    let firsts = distinct.sides().ids().map(|id| Some(distinct.origin(id))).collect();
    let mut free =
        Free { distinct, is_taken: vec![false; all], firsts, set_of: distinct.set_of_each(all) };
    let mut choices = Vec::from_iter(best.into_iter().map(|records| Choices::new(records, asked)));
    let ([mut probes, mut members], is_one) =
        (counting::roles(distinct), matches!(distinct.sides(), Sides::One(_)));
    // A set's entry is never worse than its best pair, so one that is still true is the best of all.
    let mut queue = BinaryHeap::from_iter(probes.iter().map(|&id| (u64::MAX, Reverse(0), id)));
    // Taken sets slow a search down, so they leave the index whenever they are half of it.
    while !queue.is_empty() {
        for ids in [&mut probes, &mut members] {
            ids.retain(|id| free.firsts[id.index()].is_some());
        }
        if members.is_empty() {
            break;
        }
        let index = counting::index(engine, distinct, sets, [&probes, &members])?;
        let (mut searcher, mut gone) = (index.searcher(), 0);
        while 2 * gone < members.len()
            && let Some(entry @ (.., id)) = queue.pop()
        {
            engine.monitor.check()?;
            let (Some(left), own) = (free.firsts[id.index()], &mut choices[id.index()]) else {
                continue;
            };
            while own
                .records
                .pop_if(|it| it.rank == left || free.is_taken[it.rank as usize])
                .is_some()
            {}
            let Some(units) = own.records.last().map(|it| it.score.units()).or(own.beyond) else {
                continue;
            };
            let now = (units, Reverse(left), id);
            queue.push(now);
            if now != entry {
                continue;
            } else if let Some(found) = own.records.pop() {
                visit(left, &found);
                gone += usize::from(free.take(left) && is_one) + usize::from(free.take(found.rank));
                continue;
            }
            let (asked, first) = (
                (2 * own.asked).min(MOST_CHOICES.0.max(MOST_CHOICES.1 / probes.len())),
                |slot: u32| free.firsts[members[slot as usize].index()],
            );
            let matches = searcher.best(distinct.origin(id), asked, first);
            *own = Choices::new(
                best_records(matches, asked, |slot| distinct.records_from(first(slot))),
                asked,
            );
        }
        engine.stats.counters += searcher.counters;
    }
    Ok(())
}
