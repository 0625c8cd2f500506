//! From pairs of sets to the pairs of their records.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use token_sets::{Measure, SetId, Sides};

use super::input_order;
use super::input_order::InOrder;
use super::pair::{Outlet, Pair};
use crate::error::{Error, Result};
use crate::execute::{Engine, KnownOverlap, Matches, PairSorter, Scorer, search};
use crate::input::{Distinct, Input};
use crate::runtime::{lock, unwrap};

const BATCH_PAIRS: usize = 8192;

/// Gathers pairs of records, and sends them to the caller.
struct Batch<'a> {
    pairs: Vec<Pair>,
    outlet: &'a Outlet,
    /// The number of the first record that is position 0 on the right.
    first_right: u32,
}

impl Batch<'_> {
    #[inline]
    fn push(
        &mut self,
        left: u32,
        right: u32,
        (similarity, edits): (f64, Option<u32>),
    ) -> Result<()> {
        self.pairs.push(Pair {
            left: left as usize,
            right: (right - self.first_right) as usize,
            similarity,
            edits,
        });
        if self.pairs.len() == BATCH_PAIRS { self.send() } else { Ok(()) }
    }

    fn send(&mut self) -> Result<()> {
        if self.pairs.is_empty() {
            return Ok(());
        }
        let pairs = std::mem::replace(&mut self.pairs, Vec::with_capacity(BATCH_PAIRS));
        self.outlet.send(pairs).map_err(|_| Error::Cancelled)
    }
}

/// The left and the right one of two ascending sets, if it is their sizes that decide that: in a
/// self-join by a measure with a direction.
#[inline]
fn directed(distinct: &Distinct, measure: Measure, [x, y]: [SetId; 2]) -> Option<[SetId; 2]> {
    let is_smaller_left = measure.favours_smaller_left()?;
    let differ = matches!(distinct.sides(), Sides::One(_)) && distinct.is_smaller(x, y);
    differ.then_some(if is_smaller_left { [x, y] } else { [y, x] })
}

/// Visits the left and right record of each pair that two sets stand for, or one set with itself.
#[inline]
fn expand(
    distinct: &Distinct,
    measure: Measure,
    [x, y]: [SetId; 2],
    mut visit: impl FnMut(u32, u32) -> Result<()>,
) -> Result<()> {
    let directed = directed(distinct, measure, [x, y]);
    let ([x, y], is_directed) = (directed.unwrap_or([x, y]), directed.is_some());
    let mut lefts = distinct.records(x);
    while let Some(left) = lefts.next() {
        let mut meet = |right: u32| {
            if is_directed || left < right { visit(left, right) } else { visit(right, left) }
        };
        if x == y {
            lefts.clone().try_for_each(&mut meet)
        } else {
            distinct.records(y).try_for_each(&mut meet)
        }?;
    }
    Ok(())
}

pub(crate) fn count(engine: &mut Engine, input: Input) -> Result<u64> {
    let distinct = engine.consume(input)?;
    count_among(engine, &distinct)
}

pub(super) fn count_among(engine: &mut Engine, distinct: &Distinct) -> Result<u64> {
    let total = AtomicU64::new(distinct.equal_pairs());
    search::find(engine, distinct, || {
        |matches: Matches| {
            total.fetch_add(distinct.record_pairs(matches.pairs), Relaxed);
            Ok(())
        }
    })?;
    Ok(total.into_inner())
}

pub(crate) fn in_any_order(engine: &mut Engine, input: Input, outlet: &Outlet) -> Result<()> {
    let (first_right, measure) = (input.left.unwrap_or(0), engine.context.options.measure);
    let distinct = &engine.consume(input)?;
    let mut equal = Batch { pairs: Vec::new(), outlet, first_right };
    let of_equal = (1.0, engine.context.options.has_edits().then_some(0));
    for id in distinct.repeated() {
        expand(distinct, measure, [id, id], |left, right| equal.push(left, right, of_equal))?;
    }
    equal.send()?;
    search::find(engine, distinct, || {
        let mut batch = Batch { pairs: Vec::new(), outlet, first_right };
        let mut scorer = Scorer::new(distinct, measure);
        move |matches: Matches| {
            for (token_sets::Pair { left: x, right: y }, overlap) in matches.iter() {
                let similarity = match directed(distinct, measure, [x, y]) == Some([y, x]) {
                    true => scorer.similarity(y, x, overlap),
                    false => scorer.similarity_as_found(x, y, overlap),
                };
                let edits = scorer.edits(x, y, overlap);
                expand(distinct, measure, [x, y], |left, right| {
                    batch.push(left, right, (similarity, edits))
                })?;
            }
            batch.send()
        }
    })
}

pub(crate) fn in_order(engine: &mut Engine, input: Input, outlet: &Outlet) -> Result<()> {
    let (records, first_right) = (input.records.len(), input.left.unwrap_or(0));
    let (measure, monitor) = (engine.context.options.measure, engine.context.monitor);
    let distinct = engine.consume(input)?;
    if let Some(sets) = input_order::choose(engine, &distinct, records)? {
        let right_records = first_right..records as u32;
        return InOrder::new(engine.context, &distinct, sets, right_records).run(engine, outlet);
    }
    let sorter = Mutex::new(PairSorter::new(&distinct, engine.context.options.memory));
    let add = |sorter: &mut PairSorter, sets: [SetId; 2], overlap: KnownOverlap| {
        expand(&distinct, measure, sets, |left, right| {
            monitor.check()?;
            sorter.push(left, right, overlap)
        })
    };
    search::find(engine, &distinct, || {
        |matches: Matches| {
            let sorter = &mut lock(&sorter);
            matches
                .iter()
                .try_for_each(|(pair, overlap)| add(sorter, [pair.left, pair.right], overlap))
        }
    })?;
    let mut sorter = unwrap(sorter);
    distinct
        .repeated()
        .try_for_each(|id| add(&mut sorter, [id, id], KnownOverlap(distinct.size(id))))?;

    let (set_of, mut scorer) = (distinct.set_of_each(records), Scorer::new(&distinct, measure));
    let mut batch = Batch { pairs: Vec::new(), outlet, first_right };
    sorter.for_each(|left, right, overlap| {
        let [x, y] = [left, right].map(|record| set_of[record as usize]);
        batch.push(left, right, (scorer.similarity(x, y, overlap), scorer.edits(x, y, overlap)))
    })?;
    batch.send()
}
