//! The planner. Which way a job takes is decided here, and each decision adds a step to its plan.
//!
//! Costs are in the instructions of [`bitmap_join::Estimate`].

mod alternatives;
mod choose;
mod columns;
mod demand;
mod edits;
mod exact;
mod exact_costs;
mod hashing;
mod in_memory;
mod reading_back;
mod recall;
mod ruling_out;
mod sampling;
mod shortcuts;
mod steps;
mod storage;
mod walks;

pub use alternatives::Alternative;
pub(crate) use alternatives::alternatives;
pub(crate) use choose::Search;
pub(crate) use demand::{FOUND_BYTES, searcher_bytes};
pub(crate) use hashing::{LIMIT, single_params};
pub(crate) use in_memory::{Approximate, InMemoryJoin};
pub(crate) use reading_back::{ReadBack, block_bytes, bytes_in_block, sample_for_templates};
pub(crate) use ruling_out::{filters_next_class, tries_filter};
pub(crate) use sampling::{draw, sample};
pub(crate) use shortcuts::{MOST_LEFTS, MOST_PAIRS, Rounds};
pub(crate) use steps::Plan;
pub use steps::Step;
pub(crate) use storage::{Budget, Move};
pub(crate) use walks::Walks;
