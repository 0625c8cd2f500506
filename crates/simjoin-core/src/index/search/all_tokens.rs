//! Proposing the records of a segment that lists all their tokens, by adding up the overlaps.
//!
//! The longest lists add little under weights, and are first left out, as in Turtle and Flood's MaxScore.

use segments::{List, PAGE};
use token_sets::Measure;

use super::counter::{Counter, passing};
use super::verifier::Verifier;
use crate::error::Result;
use crate::index::record::token_keys;
use crate::index::snapshot::Part;

/// What all of a probe's tokens count together. The rest of a count is room for rounding up.
const WHOLE: f64 = (1u32 << 30) as f64;

/// Lists are left out up to this share of the probe's total, if they are long, and have one of this many records.
const SPARED: f64 = 0.09;
const LONG: usize = 300;
const RECORDS_PER_SLOT: usize = 50;

/// Scoring a record costs as much as counting this many slots.
const SLOTS_PER_SCORE: usize = 2000;

#[inline(always)]
pub(super) fn propose(verifier: &mut Verifier, part: Part, counter: &mut Counter) -> Result<()> {
    let (key_of, mut terms) = (token_keys(verifier.key), Vec::new());
    for (hash, term) in verifier.room.probe.terms() {
        terms.push((part.segment.list(key_of(hash))?, term));
    }
    terms.sort_unstable_by_key(|(list, _)| list.len());

    let (mut counted, mut rest, mut spared_slots) = (&terms[..], 0.0, 0);
    let long = LONG.max(part.listed.layout.records as usize / RECORDS_PER_SLOT);
    while let [rarer @ .., (list, term)] = counted
        && list.len() >= long
        && rest + term <= SPARED * verifier.total
    {
        (counted, rest, spared_slots) = (rarer, rest + term, spared_slots + list.len());
    }
    loop {
        count(verifier, part, counter, counted, rest)?;
        verifier.score_leaders(part, 1)?;
        if rest == 0.0 || verifier.waiting() * SLOTS_PER_SCORE <= spared_slots {
            return Ok(());
        }
        verifier.forget_waiting();
        (counted, rest) = (&terms, 0.0);
    }
}

/// The lists that are not among `terms` add at most `rest`.
#[inline(always)]
fn count(
    verifier: &mut Verifier,
    part: Part,
    counter: &mut Counter,
    terms: &[(List, f64)],
    rest: f64,
) -> Result<()> {
    let (measure, total, mut crowded) = (verifier.measure, verifier.total, 32);
    let unit = total / WHOLE;
    counter.count(
        part.segment,
        terms.iter().map(|&(list, term)| (list, (term / unit) as u32 + 1)),
        rest > 0.0,
        #[inline(always)]
        |number, counts| {
            let most = counts.iter().fold(0, |most, &count| most.max(count));
            let overlap = |count: u32| f64::from(count as i32) * unit + rest;
            let best = overlap(most).min(total);
            if measure.weighted_similarity(best, total, best) < verifier.bar {
                return Ok(());
            }
            let (page, bar) = (part.segment.page(number, &verifier.snapshot.pages)?, verifier.bar);
            let totals = &*page.totals;
            // The compiler vectorises only a loop whose measure it knows.
            let needed = match measure {
                Measure::Cosine => needed(Measure::Cosine, bar, total, totals),
                Measure::Jaccard => needed(Measure::Jaccard, bar, total, totals),
                other => needed(other, bar, total, totals),
            };
            for at in passing(|at| (overlap(counts[at]) > needed[at]) & (totals[at] > 0.0)) {
                verifier.propose(number * PAGE + at, overlap(counts[at]), totals[at].into());
            }
            if verifier.waiting() >= crowded {
                verifier.score_leaders(part, 0)?;
                crowded = 2 * verifier.waiting() + 32;
            }
            Ok(())
        },
    )
}

/// The overlap that each record of a page needs.
#[inline(always)]
fn needed(measure: Measure, bar: f64, total: f64, totals: &[f32; PAGE]) -> [f64; PAGE] {
    let mut needed = [0.0; PAGE];
    for (needed, &own) in needed.iter_mut().zip(totals) {
        *needed = measure.overlap_for(bar, total, own.into());
    }
    needed
}
