//! Loading sets into memory, through a vocabulary.
//!
//! Threads cut chunks into tokens, while one thread numbers the tokens of the chunks before. It goes
//! in input order, so the numbers do not depend on the threads.

use rayon::ThreadPool;
use rayon::prelude::*;
use text_tokens::{Census, Chunk, KeyHasher, Keys, Rules, Vocabulary};

use crate::error::Result;
use crate::options::SimJoin;

/// A chunk, with its tokens, should stay in a core's own cache.
pub(super) const CHUNK_BYTES: usize = 96 << 10;

const CHUNKS_PER_THREAD: usize = 4;

/// This many tokens are a sample of the input.
const SAMPLE_TOKENS: usize = 100_000;

/// The program and its buffers; and what a join adds for each token and for each set.
pub(crate) const BASE_BYTES: usize = 12 << 20;
const TOKEN_BYTES: usize = 9;
const SET_BYTES: usize = 60;
const MINHASH_BYTES: usize = 600;

#[derive(Default)]
pub(super) struct Numbering {
    hasher: KeyHasher,
    pub(super) vocabulary: Vocabulary,
    waiting: Vec<Chunk>,
    cut: Vec<Keys>,
    /// Whether [`is_wasteful`] held after any chunk.
    pub(super) is_wasteful: bool,
}

/// Whether the records are long, and most of their tokens are new and are long texts, as shingles
/// are. A vocabulary then costs many times the join, and tells it next to nothing.
fn is_wasteful(Census { sets, tokens, distinct, long_bytes, .. }: Census) -> bool {
    tokens >= SAMPLE_TOKENS
        && tokens >= 32 * sets
        && 2 * distinct >= tokens
        && long_bytes >= 12 * distinct
}

impl Numbering {
    /// Empties `chunk`.
    pub(super) fn take(
        &mut self,
        chunk: &mut Chunk,
        rules: &Rules,
        pool: &ThreadPool,
    ) -> Result<()> {
        let threads = pool.current_num_threads();
        // Chunks that wait for threads would delay the verdict on the sample.
        if threads == 1 || self.vocabulary.census().tokens < SAMPLE_TOKENS {
            let keys = Keys::of(chunk, rules, &self.hasher);
            chunk.clear();
            self.vocabulary.add(&keys, &self.hasher)?;
            self.is_wasteful |= is_wasteful(self.vocabulary.census());
            return Ok(());
        }
        self.waiting.push(std::mem::take(chunk));
        let bytes: usize = self.waiting.iter().map(Chunk::bytes).sum();
        if bytes >= CHUNK_BYTES * CHUNKS_PER_THREAD * threads {
            self.advance(rules, pool)
        } else {
            Ok(())
        }
    }

    pub(super) fn drain(&mut self, rules: &Rules, pool: &ThreadPool) -> Result<()> {
        while !(self.waiting.is_empty() && self.cut.is_empty()) {
            self.advance(rules, pool)?;
        }
        Ok(())
    }

    pub(super) fn has_rare_tokens(&self) -> bool {
        let Census { tokens, distinct, .. } = self.vocabulary.census();
        16 * distinct >= tokens
    }

    /// About the peak of loading and joining the records so far. The vocabulary is gone by the join.
    pub(super) fn memory_needed(&self, options: &SimJoin) -> usize {
        let Census { sets, tokens, bytes, .. } = self.vocabulary.census();
        let hashing = usize::from(options.target() < 1.0) * MINHASH_BYTES;
        let copies = if options.same > 0 { 3 } else { 1 };
        let joining = copies * TOKEN_BYTES * tokens + sets * (SET_BYTES + hashing);
        BASE_BYTES + joining.max(bytes + 4 * tokens)
    }

    fn advance(&mut self, rules: &Rules, pool: &ThreadPool) -> Result<()> {
        let Self { hasher, vocabulary, waiting, cut, is_wasteful: verdict } = self;
        let number = |keys| {
            vocabulary.add(&keys, hasher).map(|()| *verdict |= is_wasteful(vocabulary.census()))
        };
        let (numbered, next) = pool.join(
            || cut.drain(..).try_for_each(number),
            || waiting.par_drain(..).map(|chunk| Keys::of(&chunk, rules, hasher)).collect(),
        );
        *cut = next;
        Ok(numbered?)
    }
}
