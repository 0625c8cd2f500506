//! The library behind `simjoin`, which re-exports it. It knows no file format but its index's.
//!
//! ```
//! let pairs = simjoin_core::SimJoin::new(0.5)?.records(["a b c", "b c d"])?.pairs()?.result;
//! assert_eq!(pairs[0].similarity, 0.5);
//! # Ok::<(), simjoin_core::Error>(())
//! ```

mod collection;
mod context;
mod error;
mod execute;
mod index;
mod input;
mod job;
mod ops;
mod options;
mod plan;
mod runtime;
mod warning;

/// For the Spark module, which cuts records on one machine and joins them on another.
#[doc(hidden)]
pub mod distributed {
    pub use crate::input::{LONG_SAMPLE, about_records};
    pub use crate::options::Corpus;

    /// How a join with these options cuts its records.
    pub fn rules(join: &crate::SimJoin) -> text_tokens::Rules {
        join.rules.clone()
    }
}

pub use collection::Collection;
pub use error::Error;
pub use execute::Stats;
pub use index::{ColumnNames, Duplicate, Id, Index, IndexBatch, IndexInfo, Match, Query, Screened};
pub use job::{Job, Joined};
pub use ops::{
    Accuracy, ColumnScores, Cutoff, Deduplicated, Explanation, Link, Pair, Preview, Removal,
    canonical,
};
pub use options::{Algorithm, Keep, Linkage, Operation, SimJoin, Ties, Tokens, Weights};
pub use plan::{Alternative, Step};
pub use runtime::{Memory, Phase, Progress};
pub use text_tokens::{Columns, Parts, Record, Set, Token};
pub use token_sets::{Counters, InvalidParameter, Measure, Tversky};
pub use warning::Warning;

/// For `simjoin-files`, the command and Python.
#[doc(hidden)]
pub use {
    index::Pending,
    input::Batch,
    ops::Links,
    options::{SETTINGS, Setting, Takes},
    runtime::{lock, unwrap},
};
