//! Finds the similar records among texts or sets of tokens. Every pair is verified, and the join
//! is exact unless you allow a lower [`recall`](SimJoin::recall).
//!
//! ```
//! use simjoin::{Measure, SimJoin};
//!
//! let names = ["Ada Lovelace, London", "Alan Turing", "LOVELACE Ada"];
//! let pairs = SimJoin::new(0.6)?.records(names)?.pairs()?.result;
//! assert_eq!((pairs[0].left, pairs[0].right), (0, 2));
//!
//! // Sets of integers, and one collection against another.
//! let join = SimJoin::new(1.0)?.measure(Measure::Containment);
//! let counted = join.records([[1, 2], [3, 9]])?.against([[1, 2, 3]])?.count()?;
//! assert_eq!(counted.result, 1);
//! # Ok::<(), simjoin::Error>(())
//! ```
//!
//! The default features build the `simjoin` command. The library needs none of them.

mod blocking;
mod choices;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod clumps;
mod clusters;
mod dedup;
mod distinct;
mod engine;
mod error;
mod job;
mod link;
mod loader;
mod memory;
mod monitor;
mod options;
mod pairs;
mod plan;
mod recall;
mod scores;
mod search;
mod sets;
mod sorter;
mod stats;
mod store;
mod tokens;
mod warnings;
mod workers;

/// For the Spark module, which cuts records on one machine and joins them on another.
#[doc(hidden)]
pub mod distributed {
    pub use crate::warnings::{LONG_SAMPLE, about_records};

    /// How a join with these options cuts its records.
    pub fn rules(join: &crate::SimJoin) -> text_tokens::Rules {
        join.rules.clone()
    }
}

pub use choices::{Algorithm, Keep, Ties, Weights};
pub use dedup::{Deduplicated, Removal};
pub use error::Error;
pub use job::{Job, Joined};
pub use link::Link;
pub use memory::Memory;
pub use monitor::{Phase, Progress};
pub use options::SimJoin;
pub use pairs::Pair;
pub use plan::{Alternative, Explanation};
pub use stats::Stats;
pub use text_tokens::{Columns, Parts, Record, Set, Token};
pub use token_sets::{Counters, InvalidParameter, Measure};
pub use tokens::Tokens;
pub use warnings::Warning;
