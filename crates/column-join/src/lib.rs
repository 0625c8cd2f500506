//! Rows whose similarity is the weighted mean of their columns' own. It is not the paper's.
//!
//! The mean is over the columns that both rows fill, which must have more than half of all the weight. It can reach a
//! threshold only if some column reaches its [floor](Table::floor), so a join of each column gives the candidates.
//! [`Bitmaps`] rule most of those out, and a [`Scorer`] settles the rest.
//!
//! ```
//! use column_join::{Table, Weighing};
//! use token_sets::{Measure, Records};
//!
//! // Two rows of two cells.
//! let cells = Records::from_iter([&[0, 1][..], &[2], &[0], &[2]]);
//! let table = Table::of_sets(&cells, &[3.0, 1.0], Measure::Jaccard, Weighing::Equal);
//! assert_eq!(table.scorer().similarity(0, 1), 0.625);
//! ```

mod bitmaps;
mod column;
mod floors;
mod table;

pub use bitmaps::Bitmaps;
pub use column::{Cells, Weighing};
pub use floors::MARGIN;
pub use table::{Scorer, Table};
