//! Each record's best matches.

mod best;
mod one_to_one;
mod same_text;
mod stored;

use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use counting_join::{Match, Searcher, WeightedSets};
use token_sets::{SetId, Sides};

use crate::error::Result;
use crate::execute::{Engine, counting};
use crate::input::{Distinct, Input, Storage};
use crate::options::Ties;
use crate::runtime::Phase;
use best::{best_records, is_tied, tie_at};
use same_text::SameText;
use stored::Found;

pub use stored::Link;
pub use stored::Links;

pub(crate) fn find(engine: &mut Engine, mut input: Input) -> Result<Links> {
    let (options, first_right) = (engine.context.options, input.left.unwrap_or(0));
    let lefts = input.left.map_or(input.records.len(), |left| left as usize);
    // Records that differ only in tokens of their own tie with each other, and so become one set.
    // Such a record has the text of no other.
    let (has_lost, mut spellings) =
        (input.records.drop_unshared(input.left), std::mem::take(&mut input.spellings));
    spellings.iter_mut().zip(has_lost).filter(|it| it.1).for_each(|(spelling, _)| *spelling = None);
    let distinct = engine.consume(input)?;
    let Storage::Weighted { sets, .. } = &distinct.storage else { unreachable!("link counts") };
    engine.plan.choose_for_best_matches();
    let same_text = SameText::new(sets.records(), &spellings, &distinct.keys, first_right);
    let links = Links::new(lefts, first_right, options.unmatched, options.memory.for_links());
    let search = if options.one_to_one { one_to_one::pair_off } else { best_of_each };
    engine.stats.tied_records = Some(search(engine, &distinct, sets, &same_text, &links)?);
    engine.stats.best_scores = Some(links.best_scores());
    engine.context.monitor.enter(Phase::Writing)?;
    Ok(links)
}

/// Fills `links`, and returns the number of records with a tie.
fn best_of_each(
    engine: &mut Engine,
    distinct: &Distinct,
    sets: &WeightedSets,
    same_text: &SameText,
    links: &Links,
) -> Result<u64> {
    let (options, monitor, tied) =
        (engine.context.options, engine.context.monitor, AtomicU64::new(0));
    let [probes, members] = counting::roles(distinct);
    let index = counting::index(engine, distinct, sets, [&probes, &members])?;
    // If there is one side, a record may be among its own best.
    let most = options.top.saturating_add(matches!(distinct.sides(), Sides::One(_)).into());
    let records = |slot: u32| distinct.records(members[slot as usize]);
    counting::for_each(engine, &index, &probes, || {
        |searcher: &mut Searcher, probe: SetId| {
            // A set ranks by its first record, so the best records are among the best sets.
            let rank = |slot| Some(index.record(slot));
            let mut matches = searcher.best_and_tied(distinct.origin(probe), most, rank);
            let (mut best, mut given) =
                (best_records(&matches, most.saturating_add(1), records), options.top);
            if options.ties == Ties::All
                && let Some(last) = tie_at(distinct.origin(probe), &best, options.top)
            {
                matches.retain(|found| found.score.units() >= last.score.units());
                (best, given) = (best_records(&matches, usize::MAX, records), usize::MAX);
            }
            for left in distinct.records(probe) {
                monitor.check()?;
                tied.fetch_add(is_tied(left, &best, options.top).into(), Relaxed);
                links.set(left, &matches_of(left, &best, given, same_text))?;
            }
            Ok(())
        }
    })?;
    Ok(tied.into_inner())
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
