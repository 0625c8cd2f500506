//! The paper's claims, each with a test that a folder's tables decide.

mod claim;
mod evidence;
mod exact;
mod experiments;
mod theory;
mod times;
mod verdict;

use claim::Subject;
pub use claim::{Claim, Finding};
pub use evidence::{Evidence, Scope};
pub use experiments::ENOUGH_PAIRS;
pub use verdict::{Verdict, WORDS, judge, tally};

#[cfg(test)]
mod tests;
