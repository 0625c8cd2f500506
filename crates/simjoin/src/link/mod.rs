//! Each record's best matches.

mod one_to_one;

use std::sync::Mutex;

use counting_join::{Index, Match, Searcher};
use token_sets::{SetId, Sides};

use crate::Phase;
use crate::distinct::{Distinct, Layout};
use crate::engine::Engine;
use crate::error::Result;
use crate::monitor::{lock, unwrap};
use crate::search::counting;
use crate::sets::Input;

/// A record and one of its best matches, by their positions from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The record.
    pub left: usize,
    /// Its match. Only under [`unmatched`](crate::SimJoin::unmatched) can there be none.
    pub right: Option<usize>,
    /// Their similarity, or 0.
    pub similarity: f64,
}

/// The `most` best records of the sets that `matches` names, each as a match whose rank is the
/// record. `records` gives those of a slot, ascending.
fn best_records<I: Iterator<Item = u32>>(
    matches: Vec<Match>,
    most: usize,
    records: impl Fn(u32) -> I,
) -> Vec<Match> {
    let mut best = Vec::new();
    for tied in matches.chunk_by(|a, b| a.score.units() == b.score.units()) {
        for &found in tied {
            best.extend(records(found.slot).take(most).map(|rank| Match { rank, ..found }));
            if best.len() / 2 > most {
                best.select_nth_unstable(most);
                best.truncate(most);
            }
        }
        if best.len() >= most {
            break;
        }
    }
    best.sort_unstable();
    best.truncate(most);
    best
}

/// By left set: its `most` best records. Its own are among them, if there is one side.
fn best_of_each(
    engine: &mut Engine,
    distinct: &Distinct,
    index: &Index,
    [probes, members]: [&[SetId]; 2],
    most: usize,
) -> Result<Vec<Vec<Match>>> {
    let best = Mutex::new(vec![Vec::new(); probes.len()]);
    counting::for_each(engine, index, probes, || {
        |searcher: &mut Searcher, probe: SetId| {
            // A set ranks by its first record, so the best records are among the best sets.
            let matches =
                searcher.best(distinct.origin(probe), most, |slot| Some(index.record(slot)));
            let records =
                best_records(matches, most, |slot| distinct.records(members[slot as usize]));
            lock(&best)[probe.index()] = records;
            Ok(())
        }
    })?;
    Ok(unwrap(best))
}

pub(crate) fn find(engine: &mut Engine, input: Input) -> Result<Vec<Link>> {
    let (all, first_right) = (input.records.len(), input.left.unwrap_or(0));
    let lefts = input.left.map_or(all, |left| left as usize);
    let distinct = Distinct::of(engine, input)?;
    let Layout::Weighted { sets, .. } = &distinct.layout else { unreachable!("link counts") };
    let (options, is_one) = (engine.options, matches!(distinct.sides(), Sides::One(_)));
    let [probes, members] = counting::roles(&distinct);
    let index = counting::index(engine, &distinct, sets, [&probes, &members])?;
    let most = if options.one_to_one { one_to_one::FIRST_CHOICES } else { options.top };
    let most = most.saturating_add(is_one.into());
    let best = best_of_each(engine, &distinct, &index, [&probes, &members], most)?;
    drop(index);

    let link = |left: u32, found: &Match| Link {
        left: left as usize,
        right: Some((found.rank - first_right) as usize),
        similarity: found.score.similarity,
    };
    let mut links = Vec::new();
    if options.one_to_one {
        one_to_one::pair_off(engine, &distinct, sets, (best, most), all, |left, found| {
            links.push(link(left, found))
        })?;
    } else {
        for (&probe, best) in probes.iter().zip(best) {
            for left in distinct.records(probe) {
                engine.monitor.check()?;
                let others = best.iter().filter(|found| found.rank != left).take(options.top);
                links.extend(others.map(|found| link(left, found)));
            }
        }
    }
    engine.monitor.enter(Phase::Writing)?;

    let (mut is_matched, mut tenths) = (vec![false; lefts], [0; 10]);
    for link in &links {
        let partner = link.right.filter(|_| is_one && options.one_to_one);
        for record in partner.into_iter().chain([link.left]) {
            if !std::mem::replace(&mut is_matched[record], true) {
                tenths[(1..10).filter(|&it| link.similarity >= f64::from(it) / 10.0).count()] += 1;
            }
        }
    }
    engine.stats.best_scores = Some(tenths);
    let unmatched = (0..lefts).filter(|&left| options.unmatched && !is_matched[left]);
    links.extend(unmatched.map(|left| Link { left, right: None, similarity: 0.0 }));
    links.sort_by_key(|link| link.left);
    Ok(links)
}
