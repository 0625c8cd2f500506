//! From pairs of sets to the pairs of their records.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::SyncSender;

use bruteforce_verify::Marks;
use token_sets::{Collection, Measure, SetId, Sides};

use crate::distinct::{Distinct, Input};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::monitor::{lock, unwrap};
use crate::search;
use crate::sorter::Sorter;

const BATCH_PAIRS: usize = 8192;

/// Two similar records, by their positions from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pair {
    /// The earlier record. With two sides, the one from the first; in a self-join by containment,
    /// the contained one.
    pub left: usize,
    /// The other record.
    pub right: usize,
    /// Their similarity, from 0 to 1.
    pub similarity: f64,
}

/// The way to the caller's thread.
pub(crate) type Outlet = SyncSender<Vec<Pair>>;

pub(crate) struct Scorer<'a> {
    sets: &'a Collection,
    marks: Marks<'a>,
    measure: Measure,
}

impl<'a> Scorer<'a> {
    pub(crate) fn new(sets: &'a Collection, measure: Measure) -> Self {
        Self { sets, marks: Marks::new(sets), measure }
    }

    #[inline]
    pub(crate) fn similarity(&mut self, left: SetId, right: SetId) -> f64 {
        self.of_overlap(|marks| marks.overlap(left, right), left, right)
    }

    #[inline]
    fn of_overlap(
        &mut self,
        overlap: impl FnOnce(&mut Marks) -> u32,
        left: SetId,
        right: SetId,
    ) -> f64 {
        let [left, right] = [left, right].map(|id| self.sets.sizes()[id.index()]);
        self.measure.similarity(overlap(&mut self.marks), left, right)
    }
}

/// Gathers pairs of records, and sends them to the caller.
struct Batch<'a> {
    pairs: Vec<Pair>,
    outlet: &'a Outlet,
    /// The number of the first record that is position 0 on the right.
    first_right: u32,
}

impl Batch<'_> {
    #[inline]
    fn push(&mut self, left: u32, right: u32, similarity: f64) -> Result<()> {
        self.pairs.push(Pair {
            left: left as usize,
            right: (right - self.first_right) as usize,
            similarity,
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

/// Visits the left and right record of each pair that two sets stand for, or one set with itself.
#[inline]
fn expand(
    distinct: &Distinct,
    measure: Measure,
    [x, y]: [SetId; 2],
    mut visit: impl FnMut(u32, u32) -> Result<()>,
) -> Result<()> {
    // Ids ascend with size, so `x` is the set that is contained, if either is more than the other.
    let sizes = distinct.sets.sizes();
    let is_directed = measure == Measure::Containment
        && matches!(distinct.sets.sides(), Sides::One(_))
        && sizes[x.index()] < sizes[y.index()];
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
    let distinct = engine.collapse(input)?;
    let total = AtomicU64::new(distinct.equal_pairs());
    search::find(engine, &distinct, || {
        |pairs: &[token_sets::Pair]| {
            total.fetch_add(distinct.record_pairs(pairs), Relaxed);
            Ok(())
        }
    })?;
    Ok(total.into_inner())
}

pub(crate) fn in_any_order(engine: &mut Engine, input: Input, outlet: &Outlet) -> Result<()> {
    let (first_right, measure) = (input.left.unwrap_or(0), engine.options.measure);
    let distinct = &engine.collapse(input)?;
    let mut equal = Batch { pairs: Vec::new(), outlet, first_right };
    for id in distinct.repeated() {
        expand(distinct, measure, [id, id], |left, right| equal.push(left, right, 1.0))?;
    }
    equal.send()?;
    search::find(engine, distinct, || {
        let mut batch = Batch { pairs: Vec::new(), outlet, first_right };
        let mut scorer = Scorer::new(&distinct.sets, measure);
        move |pairs: &[token_sets::Pair]| {
            for &token_sets::Pair { left: x, right: y } in pairs {
                // Pairs come by their larger set, so that is the one to keep marked.
                let similarity = scorer.of_overlap(|marks| marks.overlap(y, x), x, y);
                expand(distinct, measure, [x, y], |left, right| {
                    batch.push(left, right, similarity)
                })?;
            }
            batch.send()
        }
    })
}

pub(crate) fn in_order(engine: &mut Engine, input: Input, outlet: &Outlet) -> Result<()> {
    let (records, first_right) = (input.records.len(), input.left.unwrap_or(0));
    let (measure, monitor) = (engine.options.measure, engine.monitor);
    let (distinct, sorter) = (engine.collapse(input)?, Mutex::new(Sorter::default()));
    let add = |sorter: &mut Sorter, sets: [SetId; 2]| {
        expand(&distinct, measure, sets, |left, right| {
            monitor.check()?;
            sorter.push(left, right)
        })
    };
    search::find(engine, &distinct, || {
        |pairs: &[token_sets::Pair]| {
            let sorter = &mut lock(&sorter);
            pairs.iter().try_for_each(|pair| add(sorter, [pair.left, pair.right]))
        }
    })?;
    let mut sorter = unwrap(sorter);
    distinct.repeated().try_for_each(|id| add(&mut sorter, [id, id]))?;

    let (set_of, mut scorer) =
        (distinct.set_of_each(records), Scorer::new(&distinct.sets, measure));
    let mut batch = Batch { pairs: Vec::new(), outlet, first_right };
    sorter.for_each(|left, right| {
        batch.push(left, right, scorer.similarity(set_of[left as usize], set_of[right as usize]))
    })?;
    batch.send()
}
