//! From the best sets of a search to their best records.

use std::collections::HashSet;

use counting_join::Match;
use token_sets::{SetId, Sides};

use super::same_text::SameText;
use super::stored::{Found, Links};
use crate::context::Context;
use crate::error::Result;
use crate::input::Distinct;
use crate::options::Ties;

/// The `most` best records of the sets that `matches` names, each as a match whose rank is the
/// record. `records` gives those of a slot, ascending.
pub(super) fn best_records<I: Iterator<Item = u32>>(
    matches: &[Match],
    most: usize,
    records: impl Fn(u32) -> I,
) -> Vec<Match> {
    let mut best = Vec::new();
    for tied in matches.chunk_by(is_tie) {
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
    best.shrink_to_fit();
    best
}

fn is_tie(a: &Match, b: &Match) -> bool {
    a.score.units() == b.score.units()
}

/// Whether `left` has more equally good matches among `best` than `top` allows.
pub(super) fn is_tied(left: u32, best: &[Match], top: usize) -> bool {
    tie_at(left, best, top).is_some()
}

/// The last match that `top` allows, if the next is as good.
fn tie_at(left: u32, best: &[Match], top: usize) -> Option<Match> {
    let mut rest = best.iter().filter(|found| found.rank != left).skip(top - 1);
    rest.next().zip(rest.next()).filter(|(last, next)| is_tie(last, next)).map(|it| *it.0)
}

/// Gives each record of the set `probe` its links, from the best sets with all that tie with the last. It returns
/// the number of those records that have a tie.
pub(super) fn settle<I: Iterator<Item = u32>>(
    Context { options, monitor, .. }: Context,
    (distinct, probe): (&Distinct, SetId),
    mut matches: Vec<Match>,
    records: impl Fn(u32) -> I + Copy,
    same_text: &SameText,
    links: &Links,
) -> Result<u64> {
    let most = most_wanted(options.top, distinct);
    let (mut best, mut given, mut tied) =
        (best_records(&matches, most.saturating_add(1), records), options.top, 0);
    if options.ties == Ties::All
        && let Some(last) = tie_at(distinct.origin(probe), &best, options.top)
    {
        matches.retain(|found| found.score.units() >= last.score.units());
        (best, given) = (best_records(&matches, usize::MAX, records), usize::MAX);
    }
    for left in distinct.records(probe) {
        monitor.check()?;
        tied += u64::from(is_tied(left, &best, options.top));
        links.set(left, &matches_of(left, &best, given, same_text))?;
    }
    Ok(tied)
}

/// If there is one side, a record may be among its own best.
pub(super) fn most_wanted(top: usize, distinct: &Distinct) -> usize {
    top.saturating_add(matches!(distinct.sides(), Sides::One(_)).into())
}

/// The first `most` matches of `left`, whose set has the `best` records.
fn matches_of(left: u32, best: &[Match], most: usize, same_text: &SameText) -> Vec<Found> {
    let mut matches = Vec::new();
    if is_tied(left, best, 1) && best[0].score.similarity == 1.0 {
        matches.extend(same_text.of(left).take(most).map(|right| (right, 1.0)));
    }
    let listed = HashSet::<_>::from_iter(matches.iter().map(|found| found.0));
    let others = best.iter().filter(|found| found.rank != left && !listed.contains(&found.rank));
    matches.extend(others.take(most - listed.len()).map(|it| (it.rank, it.score.similarity)));
    matches
}
