//! Best matches by edit distance or by column weights. A join is far faster at a high threshold, and most records have their best
//! match there. So it goes down in steps, and each takes only the records that are still open.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Mutex;

use counting_join::{Match, Score};
use edit_join::Limit;
use token_sets::{Measure, Records, SetId};

use super::best::{best_records, is_tied, most_wanted, settle};
use super::free::Free;
use super::same_text::SameText;
use super::stored::Links;
use crate::error::Result;
use crate::execute::{Engine, Matches, Scorer, counting, search};
use crate::input::{Distinct, Sets, Storage};
use crate::runtime::{Monitor, Sorter, lock, unwrap};

const STEPS: [&str; 6] = ["0.8", "0.65", "0.5", "0.4", "0.3", "0.2"];

/// Up to so many best matches, a record's worse pairs are dropped as they come.
const MOST_WATCHED: usize = 16;

/// The job's own limit is the last. A step must be well below it at the median length, and one of a few edits is as
/// quick as any.
fn limits(own: Limit, distinct: &Distinct) -> Vec<Limit> {
    let lefts = &distinct.sides().ranges()[0];
    let length =
        lefts.clone().nth(lefts.len() / 2).map_or(0, |id| distinct.size(SetId(id)) as usize);
    let steps = STEPS.iter().map(|step| Limit { threshold: step.parse().ok(), ..own });
    let share = |limit: &Limit| limit.threshold.map_or(0.0, |it| it.to_f64());
    let pays = |step: &Limit| match distinct.storage {
        Storage::Table { .. } => share(step) >= share(&own) + 0.1,
        _ => own.of(length) > 2 && 3 * step.of(length) <= 2 * own.of(length),
    };
    steps.filter(pays).chain([own]).collect()
}

/// One token for each record that is not blank, which equal ones share.
pub(super) fn as_tokens(sets: &Sets, monitor: &Monitor) -> Result<Records> {
    let mut records = Records::default();
    for first in sets.first_equal(0..sets.len() as u32, monitor)? {
        let is_blank = sets.size(first) == 0;
        records.push_distinct(if is_blank { &[] } else { std::slice::from_ref(&first) });
    }
    Ok(records)
}

/// Sorts any `key` of each pair of a left and a right set, which has a rank that is less the better it is.
fn sorted(
    engine: &mut Engine,
    distinct: &Distinct,
    ([lefts, rights], limit): ([&[SetId]; 2], Limit),
    key: impl FnMut(SetId, SetId, u64) -> Option<u128> + Send,
) -> Result<Sorter<u128>> {
    let part = &distinct.subset(lefts, Some(rights));
    let shared = Mutex::new((Sorter::new(engine.context.options.memory), key));
    search::within(engine, part, limit, || {
        let (mut scorer, shared) = (Scorer::new(part, Measure::BraunBlanquet), &shared);
        move |matches: Matches| {
            let (sorter, key) = &mut *lock(shared);
            matches.iter().try_for_each(|(pair, overlap)| {
                let rank = !scorer.similarity(pair.left, pair.right, overlap).to_bits();
                let (left, right) =
                    (lefts[pair.left.index()], rights[pair.right.index() - lefts.len()]);
                key(left, right, rank).map_or(Ok(()), |key| sorter.push_key(key))
            })
        }
    })?;
    Ok(unwrap(shared).0)
}

/// Shows `visit` each left set that has a match, with its `most` best sets and all that tie with the last. A
/// match's slot is a set.
fn for_each_best(
    engine: &mut Engine,
    distinct: &Distinct,
    most: usize,
    mut visit: impl FnMut(SetId, Vec<Match>) -> Result<()>,
) -> Result<()> {
    let ([mut open, rights], limits) =
        (counting::roles(distinct), limits(engine.context.options.limit(), distinct));
    let mut is_settled = vec![false; open.len()];
    for (step, &limit) in (1..).zip(&limits) {
        // By left set: its best ranks so far, ascending.
        let watched = if most <= MOST_WATCHED { most } else { 0 };
        let mut ranks = vec![u64::MAX; watched * is_settled.len()];
        let key = |left: SetId, right: SetId, rank: u64| {
            if let best @ [.., _] = &mut ranks[watched * left.index()..][..watched] {
                (rank <= best[watched - 1]).then_some(())?;
                best.iter_mut()
                    .fold(rank, |rank, own| std::mem::replace(own, rank.min(*own)).max(rank));
            }
            Some(u128::from(left.0) << 96 | u128::from(rank) << 32 | u128::from(right.0))
        };
        let pairs = sorted(engine, distinct, ([&open, &rights], limit), key)?;
        let mut finish = |left: SetId, matches: Vec<Match>| {
            let records: u64 = matches.iter().map(|it| distinct.copies(SetId(it.slot))).sum();
            let is_known = !matches.is_empty() && (records >= most as u64 || step == limits.len());
            if !is_known {
                return Ok(());
            }
            is_settled[left.index()] = true;
            visit(left, matches)
        };
        let (mut left, mut matches) = (SetId(0), Vec::<Match>::new());
        pairs.for_each_key(|key| {
            let (own, right) = (SetId((key >> 96) as u32), SetId(key as u32));
            if own != left {
                finish(std::mem::replace(&mut left, own), std::mem::take(&mut matches))?;
            }
            let score = Score { similarity: f64::from_bits(!((key >> 32) as u64)), is_match: true };
            if matches.len() < most || matches[matches.len() - 1].score == score {
                matches.push(Match { slot: right.0, rank: distinct.origin(right), score });
            }
            Ok(())
        })?;
        finish(left, matches)?;
        open.retain(|id| !is_settled[id.index()]);
        if open.is_empty() {
            break;
        }
    }
    Ok(())
}

/// Fills `links` for `all` the records, and returns the number of those with a tie.
pub(super) fn find(
    engine: &mut Engine,
    distinct: &Distinct,
    all: usize,
    same_text: &SameText,
    links: &Links,
) -> Result<u64> {
    let (context, records, mut tied) =
        (engine.context, |slot: u32| distinct.records(SetId(slot)), 0);
    let most = most_wanted(context.options.top, distinct);
    for_each_best(engine, distinct, most, |left, matches| {
        tied += if context.options.one_to_one {
            let best = best_records(&matches, most + 1, records);
            distinct.records(left).filter(|&record| is_tied(record, &best, 1)).count() as u64
        } else {
            settle(context, (distinct, left), matches, records, same_text, links)?
        };
        Ok(())
    })?;
    if context.options.one_to_one {
        pair_off(engine, distinct, Free::new(distinct, all, same_text, links)?)?;
    }
    Ok(tied)
}

/// Takes the pairs from the best down, and of equally good ones that of the earliest left and then right record.
fn pair_off(engine: &mut Engine, distinct: &Distinct, mut free: Free) -> Result<()> {
    let ([mut lefts, mut rights], monitor) = (counting::roles(distinct), engine.context.monitor);
    for limit in limits(engine.context.options.limit(), distinct) {
        for ids in [&mut lefts, &mut rights] {
            ids.retain(|id| free.firsts[id.index()].is_some());
        }
        let key = |left: SetId, right: SetId, rank: u64| {
            Some(
                u128::from(rank) << 64
                    | u128::from(free.firsts[left.index()]?) << 32
                    | u128::from(right.0),
            )
        };
        let pairs = sorted(engine, distinct, ([&lefts, &rights], limit), key)?;
        let (mut waiting, mut latest, mut own) = (BinaryHeap::new(), (0, 0), Vec::new());
        let mut turn_to = |next: (u64, u32), latest: (u64, u32), own: &mut Vec<SetId>| {
            waiting.extend((!own.is_empty()).then(|| Reverse((latest.1, std::mem::take(own)))));
            let end = if next.0 == latest.0 { next.1 } else { u32::MAX };
            link_before(end, f64::from_bits(!latest.0), &mut waiting, &mut free, monitor)
        };
        pairs.for_each_key(|key| {
            let next = ((key >> 64) as u64, (key >> 32) as u32);
            if next != latest {
                turn_to(next, std::mem::replace(&mut latest, next), &mut own)?;
            }
            own.push(SetId(key as u32));
            Ok(())
        })?;
        turn_to((latest.0, u32::MAX), latest, &mut own)?;
    }
    Ok(())
}

/// Links the `waiting` left records before `end`, each with the right sets that it has this `similarity` with. Its
/// next copy then takes its place.
fn link_before(
    end: u32,
    similarity: f64,
    waiting: &mut BinaryHeap<Reverse<(u32, Vec<SetId>)>>,
    free: &mut Free,
    monitor: &Monitor,
) -> Result<()> {
    while waiting.peek().is_some_and(|it| it.0.0 < end)
        && let Some(Reverse((left, mut rights))) = waiting.pop()
    {
        monitor.check()?;
        rights.retain(|id| free.firsts[id.index()].is_some());
        let earliest =
            rights.iter().filter_map(|&id| free.records(id).find(|&right| right != left)).min();
        if let Some(right) = earliest.filter(|_| !free.is_taken[left as usize]) {
            free.link(left, (right, similarity))?;
        }
        let copy = free
            .records(free.set_of[left as usize])
            .find(|&copy| copy > left && !rights.is_empty());
        waiting.extend(copy.map(|copy| Reverse((copy, rights))));
    }
    Ok(())
}
