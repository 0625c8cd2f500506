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

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod context;
mod error;
mod execute;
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

    /// How a join with these options cuts its records.
    pub fn rules(join: &crate::SimJoin) -> text_tokens::Rules {
        join.rules.clone()
    }
}

pub use error::Error;
pub use execute::Stats;
pub use job::{Job, Joined};
pub use ops::{Deduplicated, Explanation, Link, Operation, Pair, Removal};
pub use options::{Algorithm, Keep, SimJoin, Ties, Tokens, Weights};
pub use plan::{Alternative, Step};
pub use runtime::{Memory, Phase, Progress};
pub use text_tokens::{Columns, Parts, Record, Set, Token};
pub use token_sets::{Counters, InvalidParameter, Measure};
pub use warning::Warning;
