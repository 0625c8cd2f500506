//! Carrying a plan out: from records to sets, and from sets to their matching pairs.

mod by_key;
mod comparer;
pub(crate) mod counting;
mod engine;
pub(crate) mod estimate;
mod in_memory;
mod loading;
mod on_disk;
mod recall;
mod scores;
pub(crate) mod search;
mod stats;

pub(crate) use comparer::Comparer;
pub(crate) use engine::Engine;
pub(crate) use loading::{Finished, Loading};
pub(crate) use scores::{KnownOverlap, Matches, PairSorter, Scorer};
pub use stats::Stats;
