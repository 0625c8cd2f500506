//! Sets from one template: many that match or nearly match each other, as the pages of a site do.
//!
//! No prefix tells them apart, and verifying their pairs on the text would take a microsecond each.
//! So they are read back, and joined in memory. Which sets count as such changes no result.

use std::sync::Mutex;

use bruteforce_verify::{Marks, collect_sets};
use sketches::Seed;
use token_sets::{Counters, Forest, Pair, Predicate, SetId, Sides};

use super::candidates::OnDisk;
use crate::error::Result;
use crate::execute::scores::{KnownOverlap, Matches};
use crate::plan;
use crate::plan::Plan;
use crate::runtime::{lock, unwrap, workers};

/// With fewer candidates for each set, verifying them costs less than the further passes would.
const LEAST_CANDIDATES: f64 = 32.0;

/// Fewer candidates in the sample may be chance.
const LEAST_SAMPLED: usize = 4;

/// A template's sets are the candidates of its leader at this share of the threshold.
const LOOSER: f64 = 0.85;

/// The most text of a block. Two blocks are in memory at a time.
const BLOCK_BYTES: usize = 64 << 20;

/// By set, whether it is from a template; or nothing, if none is.
pub(super) fn find(disk: &OnDisk) -> Result<Vec<bool>> {
    let (options, sides, predicate) =
        (disk.engine.options, disk.distinct.sides(), disk.distinct.predicate);
    let ranges = sides.ranges();
    let most = ranges.iter().map(|ids| ids.len() as f64).product::<f64>();
    if !options.is_planned || most < LEAST_CANDIDATES * sides.total() as f64 {
        return Ok(Vec::new());
    }
    let [left, right] = ranges.map(|ids| {
        Vec::from_iter(
            plan::small_sample(ids.len(), Seed(0)).map(|at| SetId(ids.start + at as u32)),
        )
    });
    let candidates = Mutex::new(Vec::new());
    let other = matches!(sides, Sides::Two(..)).then_some(&right[..]);
    disk.propose(&left, other, predicate, || {
        |pairs| {
            lock(&candidates).extend(pairs);
            Ok(())
        }
    })?;
    let candidates = unwrap(candidates);
    let expected = candidates.len() as f64 * most / (left.len() * right.len()).max(1) as f64;
    if candidates.len() < LEAST_SAMPLED || expected < LEAST_CANDIDATES * sides.total() as f64 {
        return Ok(Vec::new());
    }

    let mut forest = Forest::new(sides.total() as u32);
    candidates.iter().for_each(|pair| forest.link(pair.left.0, pair.right.0));
    let mut leaders = Vec::from_iter(candidates.iter().map(|pair| SetId(forest.root(pair.left.0))));
    leaders.sort_unstable();
    leaders.dedup();
    let looser = format!("{:.6}", LOOSER * options.threshold.to_f64()).parse();
    let looser = looser.map_or(predicate, |it| Predicate::new(predicate.measure(), it));
    let is_templated = Mutex::new(vec![false; sides.total()]);
    disk.propose(&Vec::from_iter(sides.ids()), Some(&leaders), looser, || {
        |pairs: Vec<Pair>| {
            let is_templated = &mut lock(&is_templated);
            pairs
                .iter()
                .flat_map(|it| [it.left, it.right])
                .for_each(|id| is_templated[id.index()] = true);
            Ok(())
        }
    })?;
    Ok(unwrap(is_templated))
}

/// The pairs among `left`, or between it and `right`.
pub(super) fn join<C: FnMut(Matches) -> Result<()>>(
    disk: &OnDisk,
    left: &[SetId],
    right: Option<&[SetId]>,
    consumer: &(impl Fn() -> C + Sync),
) -> Result<Counters> {
    let (lefts, rights) = (blocks(disk, left), right.map(|right| blocks(disk, right)));
    let mut counters = Counters::default();
    for (at, left) in lefts.iter().enumerate() {
        let others = rights.as_deref().unwrap_or(&lefts[at + 1..]).iter().map(|&block| Some(block));
        for right in rights.is_none().then_some(None).into_iter().chain(others) {
            counters += join_blocks(disk, left, right, consumer)?;
        }
    }
    Ok(counters)
}

fn blocks<'a>(OnDisk { engine, distinct, store }: &OnDisk, ids: &'a [SetId]) -> Vec<&'a [SetId]> {
    let most =
        BLOCK_BYTES.min(engine.options.memory.bytes() / 8 / engine.options.rules.working_bytes());
    let (mut blocks, mut start, mut filled) = (Vec::new(), 0, 0);
    for (at, &id) in ids.iter().enumerate() {
        let bytes = store.entries[distinct.origin(id) as usize].text.bytes();
        if filled + bytes > most && at > start {
            blocks.push(&ids[start..at]);
            (start, filled) = (at, 0);
        }
        filled += bytes;
    }
    blocks.extend((start < ids.len()).then(|| &ids[start..]));
    blocks
}

fn join_blocks<C: FnMut(Matches) -> Result<()>>(
    disk @ OnDisk { engine, distinct, store }: &OnDisk,
    left: &[SetId],
    right: Option<&[SetId]>,
    consumer: &(impl Fn() -> C + Sync),
) -> Result<Counters> {
    engine.monitor.check()?;
    let (ids, sides) = Sides::chain(left, right);
    let records = store.reader().number(ids.iter().map(|&id| distinct.origin(id)))?;
    let [own, other] = sides.ranges().map(Vec::from_iter);
    let sets = &collect_sets(&records, &own, right.map(|_| &other[..]), engine.kernels());
    drop(records);
    let (plan, space) = Plan::with_space(engine, sets, distinct.predicate)?;
    let whole = &|id| ids[sets.origin(id) as usize];
    workers::run(&*plan.exact.prepare(&space)?, 0, engine.monitor, || {
        let (mut consume, mut marks) = (consumer(), Marks::new(sets));
        move |found: &[Pair]| {
            let both = found.iter().map(|it| (Pair::new(whole(it.left), whole(it.right)), it));
            let (pairs, overlaps): (Vec<_>, Vec<_>) = both
                .filter(|&(pair, _)| disk.have_one_key(pair))
                .map(|(pair, it)| (pair, KnownOverlap(marks.overlap(it.right, it.left))))
                .unzip();
            consume(Matches { pairs: &pairs, overlaps: &overlaps })
        }
    })
}
