//! From the caller's records to sets of token numbers.
//!
//! Records gather in chunks. Threads cut those into tokens, while one thread numbers the tokens of
//! the chunks before. It goes in input order, so the numbers do not depend on the threads.

mod accents;
mod bits;
mod record;
mod rules;
mod survey;
mod symbols;
mod table;
mod texts;
mod tokenizer;
mod tokens;
mod vocabulary;
mod words;

use rayon::ThreadPool;
use rayon::prelude::*;
use token_sets::Records;

pub use record::{Columns, Parts, Record, Set, Token};
pub(crate) use rules::Rules;
pub use survey::{Tally, Traits, is_long};
use symbols::Symbols;
pub(crate) use texts::Texts;
pub use tokenizer::Tokenizer;
pub use tokens::Tokens;
use vocabulary::{KeyHasher, Keys, Vocabulary};

use crate::error::{Error, Result};

/// A chunk, with its tokens, should stay in a core's own cache.
const CHUNK_BYTES: usize = 96 << 10;

const CHUNKS_PER_THREAD: usize = 4;

/// The records that may be removed for what their tokens do not show, in ascending order.
#[derive(Default)]
pub(crate) struct Hazards {
    pub(crate) symbols: Symbols,
    /// Those with a blank column.
    pub(crate) partial: Vec<u32>,
}

/// The records as sets, and what was noticed in them.
#[derive(Default)]
pub(crate) struct Loaded {
    pub(crate) records: Records,
    pub(crate) tally: Tally,
    pub(crate) hazards: Hazards,
    /// The records that are [`is_long`].
    pub(crate) long: Vec<u32>,
}

pub(crate) struct Loader {
    rules: Rules,
    /// By column, the number of columns that every record must have.
    columns: Option<usize>,
    hasher: KeyHasher,
    vocabulary: Vocabulary,
    current: Parts,
    waiting: Vec<Parts>,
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
        record.write(&mut self.current);
        self.rules
            .check(&self.current, &mut self.columns)
            .inspect_err(|_| self.current.drop_unfinished())?;
        self.current.end_record();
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
            return self.vocabulary.add(&keys, &self.hasher);
        }
        self.waiting.push(std::mem::take(&mut self.current));
        let bytes: usize = self.waiting.iter().map(Parts::bytes).sum();
        if bytes >= CHUNK_BYTES * CHUNKS_PER_THREAD * threads { self.advance(pool) } else { Ok(()) }
    }

    fn advance(&mut self, pool: &ThreadPool) -> Result<()> {
        let Self { rules, hasher, vocabulary, waiting, cut, .. } = self;
        let (numbered, next) = pool.join(
            || cut.drain(..).try_for_each(|keys| vocabulary.add(&keys, hasher)),
            || waiting.par_drain(..).map(|parts| Keys::of(&parts, rules, hasher)).collect(),
        );
        *cut = next;
        numbered
    }
}
