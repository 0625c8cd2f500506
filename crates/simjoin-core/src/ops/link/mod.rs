//! Each record's best matches.

mod best;
mod by_steps;
mod free;
mod one_to_one;
mod same_text;
mod stored;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use counting_join::{Searcher, WeightedSets};
use token_sets::SetId;

use crate::error::Result;
use crate::execute::{Engine, counting};
use crate::input::{Distinct, Input, Storage};
use crate::runtime::Phase;
use best::{most_wanted, settle};
use same_text::SameText;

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
    let goes_by_steps = options.is_by_edits() || options.is_by_columns();
    let tokens = goes_by_steps
        .then(|| by_steps::as_tokens(&input.records, engine.context.monitor))
        .transpose()?;
    let distinct = engine.consume(input)?;
    let mut links = Links::new(lefts, first_right, options.unmatched, options.memory.for_links());
    engine.stats.tied_records = Some(match (&distinct.storage, &tokens) {
        (Storage::Weighted { sets, .. }, _) => {
            engine.plan.choose_for_best_matches();
            let search = if options.one_to_one { one_to_one::pair_off } else { best_of_each };
            search(
                engine,
                &distinct,
                sets,
                &SameText::new(sets.records(), &spellings, &distinct.keys, first_right),
                &links,
            )?
        }
        (_, Some(tokens)) => {
            let same_text = &SameText::new(tokens, &spellings, &distinct.keys, first_right);
            by_steps::find(engine, &distinct, tokens.len(), same_text, &links)?
        }
        _ => unreachable!("link counts"),
    });
    if let Storage::Strings { strings, .. } = &distinct.storage {
        links.lengths =
            (0..strings.len() as u32).map(|record| strings.get(record).len() as u32).collect();
    }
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
    let (context, tied) = (engine.context, AtomicU64::new(0));
    let [probes, members] = counting::roles(distinct);
    let index = counting::index(engine, distinct, sets, [&probes, &members])?;
    let most = most_wanted(context.options.top, distinct);
    let records = |slot: u32| distinct.records(members[slot as usize]);
    counting::for_each(engine, &index, &probes, || {
        |searcher: &mut Searcher, probe: SetId| {
            // A set ranks by its first record, so the best records are among the best sets.
            let rank = |slot| Some(index.record(slot));
            let matches = searcher.best_and_tied(distinct.origin(probe), most, rank);
            let count = settle(context, (distinct, probe), matches, records, same_text, links)?;
            tied.fetch_add(count, Relaxed);
            Ok(())
        }
    })?;
    Ok(tied.into_inner())
}
