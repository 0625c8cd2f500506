//! Pairing records off, greedily from the best pair down, without listing all pairs.
//!
//! Each left set knows its few best right records. When others have taken them all, and nothing
//! better is waiting, it searches again among the free ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Mutex;

use counting_join::{Match, Searcher, WeightedSets};
use token_sets::{SetId, Sides};

use super::best::{best_records, is_tied};
use super::free::Free;
use super::same_text::SameText;
use super::stored::Links;
use crate::error::Result;
use crate::execute::{Engine, counting};
use crate::input::Distinct;
use crate::runtime::{lock, unwrap};

/// Each search finds twice as many as the last, up to the most for one set or for all together.
const FIRST_CHOICES: usize = 4;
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

/// By left set: its `most` best records. Its own are among them, if there is one side.
fn first_choices(
    engine: &mut Engine,
    distinct: &Distinct,
    sets: &WeightedSets,
    most: usize,
) -> Result<Vec<Vec<Match>>> {
    let [probes, members] = counting::roles(distinct);
    let index = counting::index(engine, distinct, sets, [&probes, &members])?;
    let best = Mutex::new(vec![Vec::new(); probes.len()]);
    counting::for_each(engine, &index, &probes, || {
        |searcher: &mut Searcher, probe: SetId| {
            let matches =
                searcher.best(distinct.origin(probe), most, |slot| Some(index.record(slot)));
            let records =
                best_records(&matches, most, |slot| distinct.records(members[slot as usize]));
            lock(&best)[probe.index()] = records;
            Ok(())
        }
    })?;
    Ok(unwrap(best))
}

/// Fills `links`, and returns the number of records with a tie for their best match.
pub(super) fn pair_off(
    engine: &mut Engine,
    distinct: &Distinct,
    sets: &WeightedSets,
    same_text: &SameText,
    links: &Links,
) -> Result<u64> {
    let ([mut probes, mut members], all) = (counting::roles(distinct), sets.records().len());
    let is_one = matches!(distinct.sides(), Sides::One(_));
    let asked = FIRST_CHOICES + usize::from(is_one);
    let best = first_choices(engine, distinct, sets, asked)?;
    let count_tied = |(&id, best): (&SetId, &Vec<Match>)| {
        distinct.records(id).filter(|&left| is_tied(left, best, 1)).count() as u64
    };
    let tied = probes.iter().zip(&best).map(count_tied).sum();
    let mut choices = Vec::from_iter(best.into_iter().map(|records| Choices::new(records, asked)));
    let affordable = asked + engine.context.spare_bytes / size_of::<Match>() / probes.len().max(1);

    let mut free = Free::new(distinct, all, same_text, links)?;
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
            engine.context.monitor.check()?;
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
                gone += free.link(left, (found.rank, found.score.similarity))?;
                continue;
            }
            let most = MOST_CHOICES.0.max(MOST_CHOICES.1 / probes.len()).min(affordable);
            let (asked, member) = ((2 * own.asked).min(most), |slot: u32| members[slot as usize]);
            let matches =
                searcher.best(distinct.origin(id), asked, |slot| free.firsts[member(slot).index()]);
            *own = Choices::new(
                best_records(&matches, asked, |slot| free.records(member(slot))),
                asked,
            );
        }
        engine.stats.counters += searcher.counters;
    }
    Ok(tied)
}
