//! What each operation makes of the pairs.

mod clumps;
pub(crate) mod clusters;
mod column_scores;
pub(crate) mod dedup;
pub(crate) mod explain;
mod input_order;
pub(crate) mod link;
mod pair;
pub(crate) mod pairs;
pub(crate) mod preview;

pub use clusters::canonical;
pub use column_scores::ColumnScores;
pub use dedup::{Deduplicated, Removal};
pub use explain::Explanation;
pub use link::{Link, Links};
pub(crate) use pair::Outlet;
pub use pair::Pair;
pub use preview::{Accuracy, Cutoff, Preview};
