//! What each operation makes of the pairs.

mod clumps;
pub(crate) mod clusters;
pub(crate) mod dedup;
pub(crate) mod explain;
mod in_order;
pub(crate) mod link;
pub(crate) mod pairs;

pub use dedup::{Deduplicated, Removal};
pub use explain::{Alternative, Explanation};
pub(crate) use link::FOUND_BYTES;
pub use link::Link;
#[cfg(feature = "cli")]
pub(crate) use link::Links;
pub(crate) use pairs::Outlet;
pub use pairs::Pair;
