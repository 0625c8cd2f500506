//! How similar some column of a matching pair must be.

use crate::table::Table;

/// A column that misses its floor by no more than this may still be the only one to reach it, by rounding.
pub const MARGIN: f64 = 1e-5;

/// A lower floor would filter nothing.
const LOWEST: f64 = 1.0 / 128.0;

impl Table {
    /// The highest floor, if any, of which a pair that reaches `threshold` has one of the `searched` columns. The other
    /// columns may be equal.
    pub fn floor(&self, searched: &[usize], threshold: f64) -> Option<f64> {
        let (mut fixed, mut optional) = ([0.0; 2], [0.0; 2]);
        for (at, column) in self.columns.iter().enumerate() {
            let shares = if column.has_blank { &mut optional } else { &mut fixed };
            shares[usize::from(searched.contains(&at))] += column.share;
        }
        // The pair that is hardest to find fills every other column, and as few of the searched as it must.
        let others = fixed[0] + optional[0];
        let own = f64::max(fixed[1], 0.5 - others);
        let floor =
            if others == 0.0 { threshold } else { threshold - (1.0 - threshold) * others / own };
        (own > 0.0 && floor >= LOWEST).then_some(floor)
    }
}
