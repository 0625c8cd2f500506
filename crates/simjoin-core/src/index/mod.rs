//! A stored index: records on disk that can be added to, and searched exactly.

mod batch;
mod build;
mod contents;
mod cutter;
mod dedup;
mod definition;
mod history;
mod id;
mod info;
mod prefix;
mod query;
mod record;
mod search;
mod snapshot;
mod stored_index;
mod update;
mod weights;

pub use batch::IndexBatch;
pub use contents::ColumnNames;
pub use dedup::{Duplicate, Screened};
pub use id::Id;
pub use info::IndexInfo;
pub use query::Query;
pub use search::Match;
pub use stored_index::Index;
pub use update::Pending;
