//! Sets from one template: many that match or nearly match each other, as the pages of a site do.
//!
//! No prefix tells them apart, and verifying their pairs on the text would take a microsecond each.
//! So they are read back, and joined in memory. Which sets count as such changes no result.

use std::sync::Mutex;

use bruteforce_verify::{Marks, collect_sets};
use token_sets::{Counters, Forest, Pair, Predicate, SetId, Sides};

use super::candidates::OnDisk;
use crate::error::Result;
use crate::execute::scores::{KnownOverlap, Matches};
use crate::plan::{InMemoryJoin, Plan, sample_for_templates};
use crate::runtime::{lock, unwrap, workers};

/// A template's sets are the candidates of its leader at this share of the threshold.
const LOOSER: f64 = 0.85;

/// The most text of a block. Two blocks are in memory at a time.
const BLOCK_BYTES: usize = 64 << 20;

/// One set of each template that the plan seeks, ascending.
pub(super) fn leaders(disk: &OnDisk, plan: &mut Plan) -> Result<Vec<SetId>> {
    let (sides, predicate) = (disk.distinct.sides(), disk.distinct.predicate);
    let Some([left, right]) = sample_for_templates(disk.context.options, sides) else {
        return Ok(Vec::new());
    };
    let candidates = Mutex::new(Vec::new());
    let other = matches!(sides, Sides::Two(..)).then_some(&right[..]);
    disk.propose(&left, other, predicate, || {
        |pairs| {
            lock(&candidates).extend(pairs);
            Ok(())
        }
    })?;
    let candidates = unwrap(candidates);
    if !plan.seeks_templates(sides, [&left, &right], candidates.len()) {
        return Ok(Vec::new());
    }
    let mut forest = Forest::new(sides.total() as u32);
    candidates.iter().for_each(|pair| forest.link(pair.left.0, pair.right.0));
    let mut leaders = Vec::from_iter(candidates.iter().map(|pair| SetId(forest.root(pair.left.0))));
    leaders.sort_unstable();
    leaders.dedup();
    Ok(leaders)
}

/// By set, whether it is from the template of one of the `leaders`.
pub(super) fn members(disk: &OnDisk, leaders: &[SetId]) -> Result<Vec<bool>> {
    let (sides, predicate) = (disk.distinct.sides(), disk.distinct.predicate);
    if leaders.is_empty() {
        return Ok(Vec::new());
    }
    let looser = format!("{:.6}", LOOSER * disk.context.options.threshold.to_f64()).parse();
    let looser = looser.map_or(predicate, |it| Predicate::new(predicate.measure(), it));
    let is_templated = Mutex::new(vec![false; sides.total()]);
    disk.propose(&Vec::from_iter(sides.ids()), Some(leaders), looser, || {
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

fn blocks<'a>(OnDisk { context, distinct, store }: &OnDisk, ids: &'a [SetId]) -> Vec<&'a [SetId]> {
    let most =
        BLOCK_BYTES.min(context.options.memory.bytes() / 8 / context.options.rules.working_bytes());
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
    disk @ OnDisk { context, distinct, store }: &OnDisk,
    left: &[SetId],
    right: Option<&[SetId]>,
    consumer: &(impl Fn() -> C + Sync),
) -> Result<Counters> {
    context.monitor.check()?;
    let (ids, sides) = Sides::chain(left, right);
    let records = store.reader().number(ids.iter().map(|&id| distinct.origin(id)))?;
    let [own, other] = sides.ranges().map(Vec::from_iter);
    let sets = &collect_sets(&records, &own, right.map(|_| &other[..]), context.kernels());
    drop(records);
    let join = InMemoryJoin::cheapest(*context, sets, distinct.predicate, 1.0)?.prepared();
    let whole = &|id| ids[sets.origin(id) as usize];
    workers::run(&*join.exact.prepare(&join.space)?, 0, context.monitor, || {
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
