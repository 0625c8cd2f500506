//! Carrying a plan out: from records to sets, and from sets to their matching pairs.

mod any_pair;
mod by_key;
mod columns;
pub(crate) mod counting;
mod engine;
pub(crate) mod estimate;
mod few_against_many;
mod in_memory;
mod loading;
mod on_disk;
mod ordering;
mod recall;
mod scores;
pub(crate) mod search;
mod stats;
mod strings;

pub(crate) use any_pair::AnyPair;
pub(crate) use engine::Engine;
pub(crate) use few_against_many::FewAgainstMany;
pub(crate) use loading::{Finished, Loading};
pub(crate) use scores::{KnownOverlap, Matches, PairSorter, Scorer};
pub use stats::Stats;
