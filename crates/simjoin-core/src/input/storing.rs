//! Writing records and their tokens' hashes to disk. The pool does that while the caller reads on.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use hashed_prefix::pack;
use rayon::ThreadPool;
use text_tokens::{Chunk, Hasher, Loaded, Tally};

use super::store::{Entry, Spools, Store};
use crate::error::{Error, Result};
use crate::options::SimJoin;
use crate::runtime::{Task, lock};

/// The number of different tokens is estimated from this many of the least hashes, to about 2%.
const LEAST_HASHES: usize = 4096;

/// A chunk on its way, with the buffers that its work needs and then with what came of it.
#[derive(Default)]
struct Batch {
    chunk: Chunk,
    bytes: Vec<u8>,
    entries: Vec<Entry>,
    tally: Tally,
    partial: Vec<u32>,
    long: Vec<u32>,
    least: Vec<u64>,
}

pub(super) struct Storing {
    store: Store,
    noticed: Loaded,
    /// Those that no thread is using.
    hashers: Arc<Mutex<Vec<Hasher>>>,
    spare: Vec<Batch>,
    /// In input order, each with its bytes.
    pending: VecDeque<(usize, Task<Result<Batch>>)>,
    most_pending_bytes: usize,
    /// The least hashes so far, none of which is above `bound`.
    least: Vec<u64>,
    bound: u64,
}

/// It must have been drained. Both copies append to the same files.
impl Clone for Storing {
    fn clone(&self) -> Self {
        let (store, noticed, least) =
            (self.store.clone(), self.noticed.clone(), self.least.clone());
        let (hashers, spare, pending) = Default::default();
        Self { store, noticed, hashers, spare, pending, least, ..*self }
    }
}

impl Storing {
    pub(super) fn new(options: &SimJoin) -> Self {
        let (noticed, hashers, spare, pending, least) = Default::default();
        let (store, most_pending_bytes) = (Store::new(options), options.memory.share(64, 256));
        Self { store, noticed, hashers, spare, pending, most_pending_bytes, least, bound: u64::MAX }
    }

    /// Empties `chunk`.
    pub(super) fn take(&mut self, chunk: &mut Chunk, pool: &ThreadPool) -> Result<()> {
        let (mut batch, bytes, bound) =
            (self.spare.pop().unwrap_or_default(), chunk.bytes(), self.bound);
        std::mem::swap(&mut batch.chunk, chunk);
        let (spools, hashers) = (Arc::clone(&self.store.spools), Arc::clone(&self.hashers));
        let work = move || {
            let mut hasher = lock(&hashers).pop().unwrap_or_else(|| spools.hasher());
            batch.write(&spools, &mut hasher, bound)?;
            lock(&hashers).push(hasher);
            Ok(batch)
        };
        let threads = pool.current_num_threads();
        if threads == 1 {
            return work().map(|batch| self.add(batch));
        }
        self.pending.push_back((bytes, Task::start(pool, work)));
        self.wait_until(8 * threads, self.most_pending_bytes)
    }

    /// Takes over what was noticed in the records so far, whose tokens alone it has had.
    pub(super) fn inherit(&mut self, noticed: Loaded) -> Result<()> {
        self.drain()?;
        self.noticed = noticed;
        self.store.without_text[0].end = self.store.entries.len() as u32;
        Ok(())
    }

    pub(super) fn drain(&mut self) -> Result<()> {
        self.wait_until(0, 0)
    }

    /// It must have been drained.
    pub(super) fn finish(mut self) -> (Store, Loaded) {
        self.keep_least();
        self.store.distinct_tokens = match self.least.len() {
            LEAST_HASHES => (LEAST_HASHES as f64 * u64::MAX as f64 / self.bound as f64) as usize,
            all => all,
        };
        (self.store, self.noticed)
    }

    /// Until at most this many chunks are pending, and unless it is one, of this many bytes.
    fn wait_until(&mut self, chunks: usize, bytes: usize) -> Result<()> {
        loop {
            let pending = &mut self.pending;
            let is_heavy =
                pending.len() > 1 && pending.iter().map(|it| it.0).sum::<usize>() > bytes;
            let is_over = pending.len() > chunks || is_heavy;
            let Some((_, first)) = is_over.then(|| pending.pop_front()).flatten() else {
                return Ok(());
            };
            self.add(first.wait()?);
        }
    }

    fn add(&mut self, mut batch: Batch) {
        let (first, noticed) = (self.store.entries.len() as u32, &mut self.noticed);
        self.store.entries.append(&mut batch.entries);
        noticed.tally += std::mem::take(&mut batch.tally);
        noticed.hazards.partial.extend(batch.partial.drain(..).map(|record| first + record));
        noticed.long.extend(batch.long.drain(..).map(|record| first + record));
        self.least.append(&mut batch.least);
        if self.least.len() >= 2 * LEAST_HASHES {
            self.keep_least();
        }
        // Buffers that a long record has stretched would add up.
        if batch.chunk.bytes() <= self.most_pending_bytes / 8 {
            batch.chunk.clear();
            self.spare.push(batch);
        }
    }

    fn keep_least(&mut self) {
        self.least.sort_unstable();
        self.least.dedup();
        self.least.truncate(LEAST_HASHES);
        self.bound = self.least.get(LEAST_HASHES - 1).map_or(u64::MAX, |&last| last);
    }
}

impl Batch {
    fn write(&mut self, spools: &Spools, hasher: &mut Hasher, bound: u64) -> Result<()> {
        let Self { chunk, bytes, entries, tally, partial, long, least } = self;
        let (mut text_ends, mut hashed) = (Vec::new(), Vec::new());
        bytes.clear();
        chunk.encode(bytes, &mut text_ends);
        let texts = spools.texts.append(bytes).map_err(Error::Spill)?;
        bytes.clear();
        hasher.for_each(chunk, |record| {
            tally.add(record.traits, 1);
            partial.extend(record.traits.is_partial().then_some(hashed.len() as u32));
            long.extend(record.is_long.then_some(hashed.len() as u32));
            least.extend(record.hashes.iter().filter(|&&hash| hash <= bound));
            let start = bytes.len();
            pack(record.hashes, bytes);
            let sum = record.hashes.iter().fold(0u64, |sum, &hash| sum.wrapping_add(hash));
            hashed.push((start..bytes.len(), sum));
        })?;
        let (hashes, mut start) = (spools.hashes.append(bytes).map_err(Error::Spill)?, 0);
        entries.extend(text_ends.into_iter().zip(hashed).map(|(end, (range, fingerprint))| {
            Entry {
                text: texts.part(std::mem::replace(&mut start, end)..end),
                hashes: hashes.part(range),
                fingerprint,
            }
        }));
        Ok(())
    }
}
