//! Threads, memory, progress and cancelling.

mod memory;
mod monitor;
mod sorter;
mod task;
pub(crate) mod workers;

pub use memory::Memory;
pub(crate) use monitor::Monitor;
pub use monitor::{Phase, Progress, lock, unwrap};
pub(crate) use sorter::Sorter;
pub(crate) use task::Task;
