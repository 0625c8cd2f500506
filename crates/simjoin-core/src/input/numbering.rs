//! Loading sets into memory, through a vocabulary.
//!
//! Threads cut chunks into tokens, while one thread numbers the tokens of the chunks before. It goes
//! in input order, so the numbers do not depend on the threads.

use rayon::ThreadPool;
use rayon::prelude::*;
use text_tokens::{Census, Chunk, ChunkTokens, KeyHasher, Rules, Vocabulary};

use crate::error::Result;

/// A chunk, with its tokens, should stay in a core's own cache.
pub(super) const CHUNK_BYTES: usize = 96 << 10;

const CHUNKS_PER_THREAD: usize = 4;

/// This many tokens are a sample of the input.
const SAMPLE_TOKENS: usize = 100_000;

#[derive(Clone, Default)]
pub(super) struct Numbering {
    hasher: KeyHasher,
    pub(super) vocabulary: Vocabulary,
    waiting: Vec<Chunk>,
    cut: Vec<ChunkTokens>,
    /// Whether [`has_long_new_tokens`] held after any chunk.
    pub(super) has_long_new_tokens: bool,
}

/// Whether the records are long, and most of their tokens are new and are long texts, as shingles
/// are.
fn has_long_new_tokens(Census { sets, tokens, distinct, long_bytes, .. }: Census) -> bool {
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
            let keys = ChunkTokens::of(chunk, rules, &self.hasher);
            chunk.clear();
            self.vocabulary.add(&keys, &self.hasher)?;
            self.has_long_new_tokens |= has_long_new_tokens(self.vocabulary.census());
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

    fn advance(&mut self, rules: &Rules, pool: &ThreadPool) -> Result<()> {
        let Self { hasher, vocabulary, waiting, cut, has_long_new_tokens: verdict } = self;
        let number = |keys| {
            vocabulary
                .add(&keys, hasher)
                .map(|()| *verdict |= has_long_new_tokens(vocabulary.census()))
        };
        let (numbered, next) = pool.join(
            || cut.drain(..).try_for_each(number),
            || waiting.par_drain(..).map(|chunk| ChunkTokens::of(&chunk, rules, hasher)).collect(),
        );
        *cut = next;
        Ok(numbered?)
    }
}
