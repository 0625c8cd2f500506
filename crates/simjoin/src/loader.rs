//! From the caller's records to sets of token numbers.
//!
//! Records gather in chunks. Threads cut those into tokens, while one thread numbers the tokens of
//! the chunks before. It goes in input order, so the numbers do not depend on the threads.

use rayon::ThreadPool;
use rayon::prelude::*;
use text_tokens::{Chunk, KeyHasher, Keys, Loaded, Record, Rules, Vocabulary};
use token_sets::Records;

use crate::error::{Error, Result};

/// A chunk, with its tokens, should stay in a core's own cache.
const CHUNK_BYTES: usize = 96 << 10;

const CHUNKS_PER_THREAD: usize = 4;

pub(crate) struct Loader {
    rules: Rules,
    /// By column, the number of columns that every record must have.
    columns: Option<usize>,
    hasher: KeyHasher,
    vocabulary: Vocabulary,
    current: Chunk,
    waiting: Vec<Chunk>,
    cut: Vec<Keys>,
    pushed: usize,
}

impl Loader {
    pub(crate) fn new(rules: Rules) -> Self {
        let (hasher, vocabulary, current) = Default::default();
        Self {
            rules,
            columns: None,
            hasher,
            vocabulary,
            current,
            waiting: vec![],
            cut: vec![],
            pushed: 0,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.pushed
    }

    /// Returns whether it filled a chunk, which is a good time to report progress.
    #[inline]
    pub(crate) fn push(&mut self, record: impl Record, pool: &ThreadPool) -> Result<bool> {
        if self.pushed == Records::MAX_LEN {
            return Err(Error::TooLarge(format!(
                "more records than the limit of {}",
                Records::MAX_LEN
            )));
        }
        self.current.push(record, &self.rules, &mut self.columns)?;
        self.pushed += 1;
        let is_full = self.current.bytes() >= CHUNK_BYTES;
        if is_full {
            self.end_chunk(pool)?;
        }
        Ok(is_full)
    }

    pub(crate) fn finish(mut self, pool: &ThreadPool) -> Result<Loaded> {
        self.end_chunk(pool)?;
        while !(self.waiting.is_empty() && self.cut.is_empty()) {
            self.advance(pool)?;
        }
        Ok(self.vocabulary.into_loaded())
    }

    fn end_chunk(&mut self, pool: &ThreadPool) -> Result<()> {
        let threads = pool.current_num_threads();
        if threads == 1 {
            let keys = Keys::of(&self.current, &self.rules, &self.hasher);
            self.current.clear();
            return Ok(self.vocabulary.add(&keys, &self.hasher)?);
        }
        self.waiting.push(std::mem::take(&mut self.current));
        let bytes: usize = self.waiting.iter().map(Chunk::bytes).sum();
        if bytes >= CHUNK_BYTES * CHUNKS_PER_THREAD * threads { self.advance(pool) } else { Ok(()) }
    }

    fn advance(&mut self, pool: &ThreadPool) -> Result<()> {
        let Self { rules, hasher, vocabulary, waiting, cut, .. } = self;
        let (numbered, next) = pool.join(
            || cut.drain(..).try_for_each(|keys| vocabulary.add(&keys, hasher)),
            || waiting.par_drain(..).map(|chunk| Keys::of(&chunk, rules, hasher)).collect(),
        );
        *cut = next;
        Ok(numbered?)
    }
}
