//! What each threshold would give: from some records joined with all, or exactly against the true pairs.

mod cutoff;
mod tally;

use std::sync::Mutex;

use sketches::Seed;
use token_sets::{SetId, Sides};

use crate::context::Context;
use crate::error::{Error, Result};
use crate::execute::estimate::Sampling;
use crate::execute::{Engine, Matches, Scorer, search};
use crate::input::{Distinct, Input};
use crate::options::SimJoin;
use crate::plan::draw;
use crate::runtime::{lock, unwrap};
use tally::{Found, LEVELS, Tally, level, threshold};

pub use cutoff::{Accuracy, Cutoff, Preview};

/// Without a threshold, it goes down to this level with a sample and with the truth. It stops sooner where the pairs
/// would be more than these, and than so many for each record.
const LOWEST: [usize; 2] = [4, 1];
const MOST_PAIRS: [f64; 2] = [1e5, 2e6];
const PAIRS_PER_RECORD: f64 = 20.0;

/// So many sets of each side show where that is.
const PILOT: usize = 600;

/// The sample is joined with all in about this many comparisons, and has sets within this range. A side of up to twice
/// the most is its own sample.
const COMPARISONS: usize = 1_000_000_000;
const SAMPLED: [usize; 2] = [300, 3000];

pub(crate) fn find(
    engine: &mut Engine,
    mut input: Input,
    truth: Option<Vec<(usize, usize)>>,
) -> Result<Preview> {
    let (context, records, first_right) =
        (engine.context, input.records.len(), input.left.unwrap_or(0));
    let truth = truth.map(|truth| checked(truth, &input)).transpose()?;
    let lowest = match context.options.given_threshold() {
        Some(given) => level(given.to_f64()).max(1),
        None => lowest_affordable(context, &mut input, usize::from(truth.is_some()))?,
    };
    let options = &context.options.exact_at(threshold(lowest))?;
    let mut own =
        Engine::new(Context { options, ..context }, engine.plan.clone(), engine.stats.clone());
    input.records.set_threshold(options.threshold);
    let distinct = &own.consume(input)?;

    let [lefts, rights] = distinct.sides().ranges();
    let sampled = (COMPARISONS / rights.len().max(1)).clamp(SAMPLED[0], SAMPLED[1]);
    let gap = if truth.is_some() { 1 } else { (lefts.len() / sampled).max(1) as u64 };
    let sampling = Sampling { gap, seed: Seed(options.seed) };
    let (probes, rest): (Vec<_>, Vec<_>) =
        lefts.map(SetId).partition(|&id| sampling.has(distinct, id));
    let tally = Mutex::new(Tally::new(
        (distinct, sampling),
        (records, first_right),
        truth.as_deref(),
        options.memory,
    ));
    let mut join = |sets| join(&mut own, distinct, sets, |found| lock(&tally).add(found));
    if let Sides::One(_) = distinct.sides() {
        join((&probes, None))?;
        join((&probes, Some(&rest)))?;
    } else {
        join((&probes, Some(&Vec::from_iter(rights.map(SetId)))))?;
    }
    let mut tally = unwrap(tally);
    tally.add_equal(options.has_edits().then_some(0));
    (engine.plan, engine.stats) = (own.plan, own.stats);
    engine.stats.exact = gap == 1;
    Ok(Preview { cutoffs: tally.finish(records, lowest)?, is_exact: gap == 1 })
}

/// By the records' numbers among all, each pair once.
fn checked(truth: Vec<(usize, usize)>, input: &Input) -> Result<Vec<[u32; 2]>> {
    let (all, first_right) = (input.records.len(), input.left.unwrap_or(0) as usize);
    let counts = [input.left.map_or(all, |left| left as usize), all - first_right];
    if let Some(pair) = truth.iter().find(|pair| pair.0 >= counts[0] || pair.1 >= counts[1]) {
        return Err(Error::Records(format!(
            "the true pair {pair:?} has a position that no record has"
        )));
    }
    let pairs =
        truth.into_iter().map(|(left, right)| [left, first_right + right].map(|it| it as u32));
    let mut pairs =
        Vec::from_iter(pairs.filter(|[a, b]| a != b).map(|[a, b]| [a.min(b), a.max(b)]));
    pairs.sort_unstable();
    pairs.dedup();
    if pairs.is_empty() {
        Err(Error::Records("the truth has no pair of two records".into()))
    } else {
        Ok(pairs)
    }
}

/// `kind` is the position in [`LOWEST`]. Equal records cost nothing, and so are not counted.
fn lowest_affordable(context: Context, input: &mut Input, kind: usize) -> Result<usize> {
    let records = input.records.len() as f64;
    let most = MOST_PAIRS[kind].max(PAIRS_PER_RECORD * records);
    if records * records / 2.0 <= most {
        return Ok(LOWEST[kind]);
    }
    let options: &SimJoin = &context.options.exact_at(threshold(LOWEST[kind]))?;
    let mut engine = Engine::for_sample(Context { options, ..context });
    input.records.set_threshold(options.threshold);
    let distinct = &engine.distinct(input)?;
    let sides = distinct.sides().ranges();
    let [left, right] = sides.clone().map(|ids| {
        let places = draw(ids.len(), PILOT.min(ids.len()), Seed(options.seed));
        Vec::from_iter(places.map(|at| SetId(ids.start + at as u32)))
    });
    let scale =
        sides[0].len() as f64 * sides[1].len() as f64 / (left.len() * right.len()).max(1) as f64;
    let counts = Mutex::new([0.0; LEVELS + 1]);
    join(&mut engine, distinct, (&left, input.left.map(|_| &right[..])), |found| {
        lock(&counts)[level(found.similarities[0])] += 1.0;
        Ok(())
    })?;
    // A few pairs may be chance, however many they stand for.
    let (counts, most) = (unwrap(counts), (most / scale).max(4.0));
    Ok((LOWEST[kind]..LEVELS)
        .find(|&level| counts[level..].iter().sum::<f64>() <= most)
        .unwrap_or(LEVELS - 1))
}

/// Finds the pairs among some sets, or between those and others.
fn join(
    engine: &mut Engine,
    distinct: &Distinct,
    (left, right): (&[SetId], Option<&[SetId]>),
    visit: impl Fn(Found) -> Result<()> + Sync,
) -> Result<()> {
    if left.is_empty() || right.is_some_and(<[_]>::is_empty) {
        return Ok(());
    }
    let (part, measure) = (&distinct.subset(left, right), engine.context.options.measure);
    let ((ids, _), is_one) =
        (&Sides::chain(left, right), matches!(distinct.sides(), Sides::One(_)));
    search::find(engine, part, || {
        let (mut scorer, visit) = (Scorer::new(part, measure), &visit);
        move |matches: Matches| {
            matches.iter().try_for_each(|(pair, overlap)| {
                let mut sets = [pair.left, pair.right];
                sets.sort_by_key(|&id| part.origin(id));
                let [x, y] = sets;
                let forth = scorer.similarity(x, y, overlap);
                let back = if is_one && measure.is_directed() {
                    scorer.similarity(y, x, overlap)
                } else {
                    forth
                };
                let (sets, edits) = (sets.map(|id| ids[id.index()]), scorer.edits(x, y, overlap));
                visit(Found { sets, similarities: [forth.max(back), back], edits })
            })
        }
    })
}
