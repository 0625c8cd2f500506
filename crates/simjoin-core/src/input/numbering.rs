//! Loading sets into memory, through a vocabulary. The pool numbers a round of chunks while the
//! caller gathers the next.

use std::mem::take;

use rayon::ThreadPool;
use text_tokens::{Begun, Census, Chunk, ChunkTokens, KeyHasher, Rules, Vocabulary};

use super::batch::Batch;
use crate::error::Result;
use crate::runtime::Task;

const CHUNK_BYTES: usize = Batch::BYTES;

/// A round is small, as the planner does not yet know the sets of the last three.
const CHUNKS_PER_THREAD: usize = 2;

/// This many tokens are a sample of the input.
const SAMPLE_TOKENS: usize = 100_000;

/// What the pool gives back.
struct Numbered {
    vocabulary: Vocabulary,
    begun: Begun,
    chunks: Vec<Chunk>,
    censuses: Vec<Census>,
}

#[derive(Default)]
pub(super) struct Numbering {
    hasher: KeyHasher,
    /// It is empty while a round is `running`.
    pub(super) vocabulary: Vocabulary,
    waiting: Vec<Chunk>,
    waiting_bytes: usize,
    spare: Vec<Chunk>,
    /// With the census before it.
    running: Option<(Census, Task<Result<Numbered>>)>,
    /// Whether [`has_long_new_tokens`] held after any chunk.
    pub(super) has_long_new_tokens: bool,
}

impl Clone for Numbering {
    fn clone(&self) -> Self {
        assert!(self.running.is_none() && self.waiting.is_empty(), "it must have been drained");
        let (hasher, vocabulary) = (self.hasher.clone(), self.vocabulary.clone());
        let (waiting, spare, running) = Default::default();
        Self { hasher, vocabulary, waiting, spare, running, ..*self }
    }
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
    /// Of the chunks that are known to be numbered.
    pub(super) fn census(&self) -> Census {
        self.running.as_ref().map_or_else(|| self.vocabulary.census(), |running| running.0)
    }

    /// Empties `chunk`.
    pub(super) fn take(
        &mut self,
        chunk: &mut Chunk,
        rules: &Rules,
        pool: &ThreadPool,
    ) -> Result<()> {
        let threads = pool.current_num_threads();
        // Chunks that wait for threads would delay the verdict on the sample.
        if threads == 1 || self.census().tokens < SAMPLE_TOKENS {
            let keys = ChunkTokens::of(chunk, rules, &self.hasher);
            chunk.clear();
            self.vocabulary.add(&keys, &self.hasher)?;
            self.has_long_new_tokens |= has_long_new_tokens(self.census());
            return Ok(());
        }
        self.waiting_bytes += chunk.bytes();
        self.waiting.push(std::mem::replace(chunk, self.spare.pop().unwrap_or_default()));
        chunk.clear();
        if self.waiting_bytes >= CHUNK_BYTES * CHUNKS_PER_THREAD * threads {
            self.advance(rules, pool)
        } else {
            Ok(())
        }
    }

    pub(super) fn drain(&mut self, rules: &Rules, pool: &ThreadPool) -> Result<()> {
        while self.running.is_some() || !self.waiting.is_empty() {
            self.advance(rules, pool)?;
        }
        Ok(())
    }

    /// Waits for the running round, and starts the next.
    fn advance(&mut self, rules: &Rules, pool: &ThreadPool) -> Result<()> {
        let mut begun = Begun::default();
        if let Some((_, task)) = self.running.take() {
            let Numbered { vocabulary, begun: unfinished, mut chunks, censuses } = task.wait()?;
            (self.vocabulary, begun) = (vocabulary, unfinished);
            self.has_long_new_tokens |= censuses.into_iter().any(has_long_new_tokens);
            // Buffers that a long record has stretched would add up.
            chunks.retain(|chunk| chunk.bytes() < 2 * CHUNK_BYTES);
            self.spare = chunks;
        }
        if !(self.waiting.is_empty() && begun.is_empty()) {
            let (before, rules, hasher) = (self.census(), rules.clone(), self.hasher.clone());
            let (mut vocabulary, chunks) = (take(&mut self.vocabulary), take(&mut self.waiting));
            self.waiting_bytes = 0;
            let work = move || {
                let censuses = vocabulary.add_batch(&mut begun, &chunks, &rules, &hasher)?;
                Ok(Numbered { vocabulary, begun, chunks, censuses })
            };
            self.running = Some((before, Task::start(pool, work)));
        }
        Ok(())
    }
}
