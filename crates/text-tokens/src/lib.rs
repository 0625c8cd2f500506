//! From records to tokens: normalising text, cutting it, and numbering or hashing the tokens.
//!
//! ```
//! use text_tokens::{Chunk, KeyHasher, ChunkTokens, Rules, Vocabulary};
//!
//! let (rules, hasher, mut chunk) = (Rules::default(), KeyHasher::default(), Chunk::default());
//! chunk.push("To be, or not to be", &rules, &mut None)?;
//! let mut vocabulary = Vocabulary::default();
//! vocabulary.add(&ChunkTokens::of(&chunk, &rules, &hasher), &hasher)?;
//! assert_eq!(vocabulary.into_loaded().records.get(0), [0, 1, 2, 3]);
//! # Ok::<(), text_tokens::Refusal>(())
//! ```

mod accents;
mod bits;
mod canonical;
mod chunk;
mod chunk_tokens;
mod chunk_words;
mod cutting;
mod dictionary;
mod fingerprint;
mod fuzzy;
mod hasher;
mod hashing;
mod integers;
mod key;
mod letters;
mod normal;
mod numbered;
mod numbers;
mod rank;
mod record;
mod repeats;
mod rules;
mod survey;
mod symbols;
mod table;
mod texts;
mod vocabulary;
mod whole;
mod words;

pub use chunk::{Chunk, Encoded};
pub use chunk_tokens::{ChunkTokens, KeyHasher};
pub use cutting::Cutting;
pub use hasher::{HashedRecord, Hasher};
pub use key::Key;
pub use rank::Scale;
pub use record::{Columns, Parts, Record, Set, Token};
pub use rules::Rules;
pub use survey::{Tally, Traits, is_long};
pub use texts::Texts;
pub use vocabulary::{Begun, Census, Hazards, Loaded, Vocabulary};

/// Times a byte, it repeats that byte through a word.
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// The earlier name of [`ChunkTokens`].
#[deprecated(note = "use `ChunkTokens`")]
pub type Keys = ChunkTokens;

/// Why records cannot become tokens.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    /// They do not suit the rules. The text says how.
    #[error("{0}")]
    Records(String),
    /// They are past a limit. The text says which.
    #[error("{0}")]
    TooLarge(String),
}

type Result<T> = std::result::Result<T, Refusal>;
