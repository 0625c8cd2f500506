//! Records on disk: their text as it came, and a hash for each of their different tokens.

use std::ops::Range;
use std::sync::Arc;

use hashed_prefix::HASH_BYTES;
use rayon::prelude::*;
use spool::{Extent, Spool};
use text_tokens::{Chunk, ChunkTokens, Encoded, Hasher, KeyHasher, Rules};
use token_sets::Records;

use crate::error::{Error, Result};
use crate::options::SimJoin;
use crate::runtime::Monitor;

/// Only candidates' text is read again. Past this and the job's memory, it gives way to the hashes in the system's cache.
const CACHED_TEXT_BYTES: u64 = 1 << 30;

/// Where a record is.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) text: Extent,
    pub(crate) hashes: Extent,
    /// The sum of its hashes, which equal sets share.
    pub(crate) fingerprint: u64,
}

/// The part of a store that threads write to.
pub(crate) struct Spools {
    pub(crate) texts: Spool,
    pub(crate) hashes: Spool,
    pub(crate) rules: Rules,
    hash_bits: u32,
}

impl Spools {
    pub(crate) fn hasher(&self) -> Hasher {
        Hasher::new(self.rules.clone(), self.hash_bits)
    }
}

#[derive(Clone)]
pub(crate) struct Store {
    pub(crate) spools: Arc<Spools>,
    pub(crate) entries: Vec<Entry>,
    /// The records that came from a vocabulary, and have only their tokens.
    pub(crate) without_text: [Range<u32>; 2],
    /// An estimate.
    pub(crate) distinct_tokens: usize,
}

impl Store {
    pub(crate) fn new(SimJoin { rules, memory, hash_bits, .. }: &SimJoin) -> Self {
        let [texts, hashes] = [32, 16].map(|mib| Spool::new(memory.share(32, mib)));
        let texts = texts.seldom_read(CACHED_TEXT_BYTES.max(memory.bytes() as u64));
        let spools =
            Arc::new(Spools { texts, hashes, rules: rules.clone(), hash_bits: *hash_bits });
        Self { spools, entries: Vec::new(), without_text: [0..0, 0..0], distinct_tokens: 0 }
    }

    #[inline]
    pub(crate) fn size(&self, record: u32) -> u32 {
        (self.entries[record as usize].hashes.bytes() / HASH_BYTES) as u32
    }

    pub(crate) fn reader(&self) -> Reader<'_> {
        Reader {
            store: self,
            hasher: self.spools.hasher(),
            chunk: Chunk::default(),
            bytes: Vec::new(),
        }
    }

    /// For each of `records`, an earlier one with the same tokens, or else itself. Where
    /// fingerprints collide it may miss one, which the join then finds as a pair.
    pub(crate) fn first_equal(&self, records: Range<u32>, monitor: &Monitor) -> Result<Vec<u32>> {
        let key = |record: u32| (self.entries[record as usize].fingerprint, self.size(record));
        let mut sorted = Vec::from_iter(records.clone().filter(|&record| self.size(record) > 0));
        sorted.par_sort_unstable_by_key(|&record| (key(record), record));
        let runs = sorted.chunk_by(|&a, &b| key(a) == key(b));
        let mut proposed =
            Vec::from_iter(runs.flat_map(|run| run[1..].iter().map(|&it| [run[0], it])));
        let verify = |reader: &mut Reader, pair: &mut [u32; 2]| {
            monitor.check()?;
            reader.are_equal(*pair).map(|are_equal| pair[0] = pair[usize::from(!are_equal)])
        };
        proposed.par_iter_mut().try_for_each_init(|| self.reader(), verify)?;
        let mut firsts = Vec::from_iter(records.clone());
        proposed.into_iter().for_each(|[first, it]| firsts[(it - records.start) as usize] = first);
        Ok(firsts)
    }
}

/// One thread's way to the text.
pub(crate) struct Reader<'a> {
    store: &'a Store,
    hasher: Hasher,
    chunk: Chunk,
    bytes: Vec<u8>,
}

/// The number of tokens that two of some `records` share.
pub(super) fn overlap(records: &Records, pair: [u32; 2]) -> u32 {
    let mut sets = pair.map(|record| records.get(record).to_vec());
    sets.iter_mut().for_each(|set| set.sort_unstable());
    token_sets::overlap(&sets[0], &sets[1])
}

impl Reader<'_> {
    pub(crate) fn overlap(&mut self, pair: [u32; 2]) -> Result<u32> {
        Ok(overlap(&self.number(pair)?, [0, 1]))
    }

    /// The sets of `records`, in numbers that hold among them alone.
    pub(crate) fn number(&mut self, records: impl IntoIterator<Item = u32>) -> Result<Records> {
        self.load(records)?;
        Ok(self.hasher.number(&self.chunk)?)
    }

    /// The tokens of `records`, for a vocabulary.
    pub(crate) fn tokens(
        &mut self,
        records: impl IntoIterator<Item = u32>,
        hasher: &KeyHasher,
    ) -> Result<ChunkTokens> {
        self.load(records)?;
        Ok(ChunkTokens::of(&self.chunk, &self.store.spools.rules, hasher))
    }

    /// A bit for each different symbol that the tokens of `record` leave out.
    pub(crate) fn symbols(&mut self, record: u32) -> Result<u64> {
        self.load([record])?;
        Ok(self.chunk.symbols(&self.store.spools.rules).first().map_or(0, |found| found.1))
    }

    fn are_equal(&mut self, [a, b]: [u32; 2]) -> Result<bool> {
        let first = self.read(a)?.to_vec();
        if first == self.read(b)? {
            return Ok(true);
        }
        // They have one size, so the second must only have no token that the first lacks.
        let sets = self.number([a, b])?;
        Ok(sets.get(0).iter().max() == sets.get(1).iter().max())
    }

    fn read(&mut self, record: u32) -> Result<&[u8]> {
        let Store { spools, entries, .. } = self.store;
        spools.texts.read(entries[record as usize].text, &mut self.bytes).map_err(Error::Spill)?;
        Ok(&self.bytes)
    }

    fn load(&mut self, records: impl IntoIterator<Item = u32>) -> Result<()> {
        self.chunk.clear();
        for record in records {
            self.read(record)?;
            self.chunk.push_checked(Encoded(&self.bytes));
        }
        Ok(())
    }
}
