//! The planner. Every decision on how a job runs is made here, and adds a step to its plan.
//!
//! Costs are in the instructions of [`bitmap_join::Estimate`].

mod demand;
mod exact;
mod hashing;
mod in_memory;
mod rivals;
mod sampling;

pub(crate) use demand::Demand;
pub(crate) use exact::Exact;
pub(crate) use hashing::{HashingCosts, LIMIT, repetition_steps, single_params};
pub(crate) use in_memory::Plan;
pub(crate) use rivals::Rivals;
pub(crate) use sampling::{expected_pairs, sample, small_sample};
