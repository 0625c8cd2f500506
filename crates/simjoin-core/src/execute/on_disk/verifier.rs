//! Verifying the candidates of sets on disk, on their text.

use token_sets::{Forest, Pair, SetId};

use super::candidates::OnDisk;
use crate::error::Result;
use crate::execute::scores::{KnownOverlap, Matches};
use crate::input::{Distinct, Reader, Store};
use crate::runtime::Monitor;

/// Unrelated candidates are read together until they have this much text, whose tokens fit in a cache.
const SMALL_BLOCK_BYTES: usize = 64 << 10;

pub(super) struct Verifier<'a> {
    distinct: &'a Distinct,
    store: &'a Store,
    reader: Reader<'a>,
    block_bytes: usize,
    monitor: &'a Monitor,
}

impl<'a> Verifier<'a> {
    pub(super) fn new(&OnDisk { context, distinct, store }: &OnDisk<'a>) -> Self {
        let working = context.options.memory.bytes() / 8 / rayon::current_num_threads();
        let block_bytes = working.min(64 << 20) / 2 / context.options.rules.working_bytes();
        Self { distinct, store, reader: store.reader(), block_bytes, monitor: context.monitor }
    }

    /// Cutting a record costs as much as comparing it fifty times. So the sets are divided into
    /// blocks, and all candidates between two blocks are verified from one reading.
    pub(super) fn verify(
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
                    if self.distinct.predicate.holds(overlap, left.len() as u32, right.len() as u32)
                    {
                        pairs.push(pair);
                        overlaps.push(KnownOverlap(overlap));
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
