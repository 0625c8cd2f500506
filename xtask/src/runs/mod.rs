//! What an output folder stores: every run that was measured, and the plan of each experiment.
//! `docs/harness.md` describes the format.

mod algorithm;
mod cell;
mod format;
mod machine;
mod plan;
mod run;
mod store;

pub use algorithm::Algorithm;
pub use cell::{Cell, Generator, Goal, KernelSet, MapParams, Method};
pub use machine::Machine;
pub use plan::{Experiment, Plan, Plans};
pub use run::{Attempt, Run, Status, TreeStats};
pub use store::Store;
