//! Searching the segments of an index. Lists and bitmaps only propose records, and their text decides.

mod all_tokens;
mod counter;
mod prefixes;
mod searcher;
mod verifier;

pub(super) use searcher::Searchers;
pub use verifier::Match;
pub(super) use verifier::{Goal, Wanted};
