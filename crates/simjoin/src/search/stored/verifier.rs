//! The pairs of sets on disk: hashes propose them, and their text decides.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashed_prefix::{Filter, Join};
use token_sets::{Forest, Pair, Predicate, SetId, Sides};

use crate::distinct::Distinct;
use crate::engine::Engine;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::scores::{Matches, Noted};
use crate::store::{Reader, Store};
use crate::{Algorithm, Phase};

/// Unrelated candidates are read together until they have this much text, whose tokens fit in a cache.
const SMALL_BLOCK_BYTES: usize = 64 << 10;

pub(super) fn find<C: FnMut(Matches) -> Result<()>>(
    engine: &mut Engine,
    distinct: &Distinct,
    store: &Store,
    consumer: impl Fn() -> C + Sync,
) -> Result<()> {
    let (options, monitor, sides) = (engine.options, engine.monitor, distinct.sides());
    monitor.enter(Phase::Joining)?;
    let (predicate, is_two_sided) = (distinct.predicate, matches!(sides, Sides::Two(..)));
    let mut by_size = Vec::from_iter(sides.ids());
    by_size.sort_by_key(|&id| distinct.size(id));
    let stored = |&id| (store.entries[distinct.origin(id) as usize].hashes, sides.is_right(id));
    let join = Join {
        filter: Filter::new(predicate, is_two_sided),
        hashes: &store.shelf.hashes,
        sets: &Vec::from_iter(by_size.iter().map(stored)),
        memory: options.memory.bytes() / 4,
        watch: &|done| {
            monitor.advance(done);
            monitor.check()
        },
    };
    let working = options.memory.bytes() / 8 / rayon::current_num_threads();
    let block_bytes = working.min(64 << 20) / 2 / options.rules.working_bytes();
    let (by_size, reported) = (&by_size, &AtomicU64::new(0));
    let key = |id| engine.keys.get(distinct.origin(id) as usize);
    let mut counters = join.run(|| {
        let mut verifier =
            Verifier { distinct, store, reader: store.reader(), predicate, block_bytes, monitor };
        let mut consume = consumer();
        move |candidates: &[[u32; 2]]| {
            let pair = |&[a, b]: &[u32; 2]| Pair::new(by_size[a as usize], by_size[b as usize]);
            let agreeing = candidates.iter().map(pair).filter(|it| key(it.left) == key(it.right));
            verifier.verify(agreeing.collect(), |matches| {
                reported.fetch_add(matches.pairs.len() as u64, Relaxed);
                consume(matches)
            })
        }
    })?;
    counters.reported = reported.load(Relaxed);
    engine.stats.counters += counters;
    engine.stats.repetitions += 1;
    engine.stats.algorithm = Algorithm::HashedPrefix;
    engine.stats.plan = format!("{}, verified on the text", Algorithm::HashedPrefix);
    Ok(monitor.enter(Phase::Writing)?)
}

struct Verifier<'a> {
    distinct: &'a Distinct,
    store: &'a Store,
    reader: Reader<'a>,
    predicate: Predicate,
    block_bytes: usize,
    monitor: &'a Monitor,
}

impl Verifier<'_> {
    /// Cutting a record costs as much as comparing it fifty times. So the sets are divided into
    /// blocks, and all candidates between two blocks are verified from one reading.
    fn verify(
        &mut self,
        mut candidates: Vec<Pair>,
        mut consume: impl FnMut(Matches) -> Result<()>,
    ) -> Result<()> {
        let ids = ids_of(&candidates);
        let blocks = self.blocks(&ids, &candidates);
        let tile = |pair: &Pair| [pair.right, pair.left].map(|id| blocks[position(&ids, id)]);
        candidates.sort_by_cached_key(|pair| (tile(pair), pair.right));
        for candidates in candidates.chunk_by(|a, b| tile(a) == tile(b)) {
            let ids = ids_of(candidates);
            let sets = self.reader.number(ids.iter().map(|&id| self.distinct.origin(id)))?;
            let (mut pairs, mut overlaps) = (Vec::new(), Vec::new());
            let mut marks = vec![0u8; sets.universe()];
            for candidates in candidates.chunk_by(|a, b| a.right == b.right) {
                self.monitor.check()?;
                let right = sets.get(position(&ids, candidates[0].right) as u32);
                right.iter().for_each(|&token| marks[token as usize] = 1);
                for &pair in candidates {
                    let left = sets.get(position(&ids, pair.left) as u32);
                    let overlap = left.iter().map(|&token| u32::from(marks[token as usize])).sum();
                    if self.predicate.holds(overlap, left.len() as u32, right.len() as u32) {
                        pairs.push(pair);
                        overlaps.push(Noted(overlap));
                    }
                }
                right.iter().for_each(|&token| marks[token as usize] = 0);
            }
            consume(Matches { pairs: &pairs, overlaps: &overlaps })?;
        }
        Ok(())
    }

    /// The block of each of `ids`. Sets that candidates connect share one if they fit in it.
    fn blocks(&self, ids: &[SetId], candidates: &[Pair]) -> Vec<u32> {
        let mut forest = Forest::new(ids.len() as u32);
        for pair in candidates {
            forest.link(position(ids, pair.left) as u32, position(ids, pair.right) as u32);
        }
        let mut order = Vec::from_iter((0..ids.len() as u32).map(|at| (forest.root(at), at)));
        order.sort_unstable();
        let (mut blocks, mut block, mut filled) = (vec![0; ids.len()], 0, 0);
        for (root, at) in order {
            let record = self.distinct.origin(ids[at as usize]);
            let bytes = self.store.entries[record as usize].text.bytes();
            if filled + bytes > self.block_bytes || at == root && filled >= SMALL_BLOCK_BYTES {
                (block, filled) = (block + 1, 0);
            }
            (blocks[at as usize], filled) = (block, filled + bytes);
        }
        blocks
    }
}

/// Ascending.
fn ids_of(pairs: &[Pair]) -> Vec<SetId> {
    let mut ids = Vec::from_iter(pairs.iter().flat_map(|pair| [pair.left, pair.right]));
    ids.sort_unstable();
    ids.dedup();
    ids
}

fn position(ids: &[SetId], id: SetId) -> usize {
    ids.partition_point(|&other| other < id)
}
