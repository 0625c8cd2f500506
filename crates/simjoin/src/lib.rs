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

#[doc(hidden)]
pub use simjoin_core::distributed;
#[doc(inline)]
pub use simjoin_core::{
    Accuracy, Algorithm, Alternative, Collection, ColumnNames, ColumnScores, Columns, Counters,
    Cutoff, Deduplicated, Duplicate, Error, Explanation, Id, Index, IndexBatch, IndexInfo,
    InvalidParameter, Job, Joined, Keep, Link, Linkage, Match, Measure, Memory, Operation, Pair,
    Parts, Phase, Preview, Progress, Query, Record, Removal, Screened, Set, SimJoin, Stats, Step,
    Ties, Token, Tokens, Tversky, Warning, Weights, canonical,
};
