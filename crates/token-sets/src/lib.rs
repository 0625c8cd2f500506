//! What every set similarity join shares: collections of sets, exact thresholds, and the
//! [`Join`] interface through which an algorithm streams its pairs.
//!
//! ```
//! use token_sets::{Collection, Predicate, Records};
//!
//! let records: Records = [vec![1, 2, 3], vec![2, 3, 4]].into_iter().collect();
//! let sets = Collection::new(&records);
//! assert_eq!(sets.universe(), 4);
//!
//! // Two shared tokens out of four is exactly 0.5, and the boundary counts.
//! assert!(Predicate::jaccard("0.5".parse()?).holds(2, 3, 3));
//! # Ok::<(), token_sets::ThresholdError>(())
//! ```

mod collection;
mod equal;
mod forest;
mod ids;
mod join;
mod measure;
mod records;
mod threshold;
mod tversky;

pub use collection::{Collection, overlap};
pub use forest::Forest;
pub use ids::{Pair, SetId, Sides, Token};
pub use join::{Batches, CandidateSource, Counters, InvalidParameter, Join, Sink, Stopped};
pub use measure::{Measure, Predicate};
pub use records::Records;
pub use threshold::{Threshold, ThresholdError};
pub use tversky::Tversky;
