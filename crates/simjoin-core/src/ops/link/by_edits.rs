//! Best matches by edit distance. A join is far faster at a high threshold, and most records have their best
//! match there. So it goes down in steps, and each takes only the records that are still open.

use std::sync::Mutex;

use counting_join::{Match, Score};
use edit_join::{Limit, Strings};
use hashbrown::HashMap;
use token_sets::{Measure, Records, SetId};

use super::best::{best_records, is_tied, most_wanted, settle};
use super::free::Free;
use super::same_text::SameText;
use super::stored::Links;
use crate::error::Result;
use crate::execute::{Engine, Matches, Scorer, counting, strings};
use crate::input::Distinct;
use crate::runtime::{Sorter, lock, unwrap};

const STEPS: [&str; 6] = ["0.8", "0.65", "0.5", "0.4", "0.3", "0.2"];

/// The job's own limit is the last. One of a few edits is as quick as any step.
fn limits(own: Limit) -> Vec<Limit> {
    let steps = STEPS.iter().map(|step| Limit { threshold: step.parse().ok(), ..own });
    let is_quick = own.edits.is_some_and(|edits| edits <= 2);
    steps.filter(|step| step.threshold > own.threshold && !is_quick).chain([own]).collect()
}

/// One token for each string that is not blank, which equal ones share.
pub(super) fn as_tokens(strings: &Strings) -> Records {
    let (mut records, mut firsts) = (Records::default(), HashMap::with_capacity(strings.len()));
    for (record, text) in (0..strings.len() as u32).map(|record| (record, strings.get(record))) {
        let token = *firsts.entry(text).or_insert(record);
        records.push_distinct(if text.is_empty() { &[] } else { std::slice::from_ref(&token) });
    }
    records
}

/// Sorts what `keys` makes of each pair of a left and a right set, with a number that is less the better it is.
fn sorted<K: Iterator<Item = u128>>(
    engine: &mut Engine,
    distinct: &Distinct,
    ([lefts, rights], limit): ([&[SetId]; 2], Limit),
    keys: impl Fn(SetId, SetId, u64) -> K + Sync,
) -> Result<Sorter<u128>> {
    let (part, sorter) = (
        &distinct.subset(lefts, Some(rights)),
        Mutex::new(Sorter::new(engine.context.options.memory)),
    );
    strings::find(engine, part, limit, || {
        let (mut scorer, sorter, keys) =
            (Scorer::new(part, Measure::BraunBlanquet), &sorter, &keys);
        move |matches: Matches| {
            let sorter = &mut lock(sorter);
            matches.iter().try_for_each(|(pair, overlap)| {
                let rank = !scorer.similarity(pair.left, pair.right, overlap).to_bits();
                let (left, right) =
                    (lefts[pair.left.index()], rights[pair.right.index() - lefts.len()]);
                keys(left, right, rank).try_for_each(|key| sorter.push_key(key))
            })
        }
    })?;
    Ok(unwrap(sorter))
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
        (counting::roles(distinct), limits(engine.context.options.limit()));
    let mut is_settled = vec![false; open.len()];
    for (step, &limit) in (1..).zip(&limits) {
        let key = |left: SetId, right: SetId, rank| {
            std::iter::once(u128::from(left.0) << 96 | u128::from(rank) << 32 | u128::from(right.0))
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
    for limit in limits(engine.context.options.limit()) {
        for ids in [&mut lefts, &mut rights] {
            ids.retain(|id| free.firsts[id.index()].is_some());
        }
        let keys = |left: SetId, right: SetId, rank: u64| {
            let key = move |left: u32| {
                u128::from(rank) << 64 | u128::from(left) << 32 | u128::from(right.0)
            };
            free.records(left).map(key)
        };
        let pairs = sorted(engine, distinct, ([&lefts, &rights], limit), keys)?;
        // The rank and the left record of the latest pairs, and the earliest free record among their right ones.
        let mut best = None::<(u64, u32, u32)>;
        let link = |free: &mut Free, best: Option<(u64, u32, u32)>| {
            best.map_or(Ok(0), |(rank, left, right)| {
                free.link(left, (right, f64::from_bits(!rank)))
            })
        };
        pairs.for_each_key(|key| {
            monitor.check()?;
            let (rank, left) = ((key >> 64) as u64, (key >> 32) as u32);
            link(&mut free, best.take_if(|it| (it.0, it.1) != (rank, left)))?;
            if !free.is_taken[left as usize]
                && let Some(right) = free.records(SetId(key as u32)).find(|&right| right != left)
            {
                best = Some((rank, left, best.map_or(right, |it| it.2.min(right))));
            }
            Ok(())
        })?;
        link(&mut free, best)?;
    }
    Ok(())
}
