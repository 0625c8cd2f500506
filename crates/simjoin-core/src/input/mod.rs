//! From records to sets, in memory or on disk.

mod batch;
pub(crate) mod blocking;
mod distinct;
mod firsts;
mod loader;
mod numbering;
mod rotation;
mod sets;
mod spelling;
mod store;
mod storing;
pub(crate) mod warnings;

pub use batch::Batch;
pub(crate) use batch::Extras;
pub(crate) use distinct::{Distinct, Storage};
pub(crate) use firsts::Firsts;
pub(crate) use loader::Loader;
pub(crate) use sets::{Input, Sets};
pub(crate) use store::{Reader, Store};
pub use warnings::{LONG_SAMPLE, about_records};
