//! Why two rows matched.

use std::sync::{Arc, OnceLock};

use column_join::Table;
use counting_join::rounded;

/// Each column's own similarity in the pairs of a [job](crate::Job::column_scores). It keeps the job's cells.
///
/// ```
/// # use simjoin_core as simjoin;
/// let rows = [["Ann Lee", "York", "1970"], ["Ann", "York", ""]].map(simjoin::Columns);
/// let job = simjoin::SimJoin::new(0.5)?.column_weights([2.0, 1.0, 1.0]).records(rows)?;
/// let (scores, pairs) = (job.column_scores(), job.pairs()?.result);
/// assert_eq!(scores.scorer()(pairs[0].left, pairs[0].right), [Some(0.5), Some(1.0), None]);
/// # Ok::<(), simjoin::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct ColumnScores(Arc<OnceLock<(Arc<Table>, usize)>>);

impl ColumnScores {
    /// Position 0 on the right is the row `first_right`.
    pub(crate) fn set(&self, table: &Arc<Table>, first_right: usize) {
        self.0.get_or_init(|| (Arc::clone(table), first_right));
    }

    /// A function from a left and a right position to their scores, with `None` for a column that one leaves blank.
    /// It gives none before the job has run, or without column weights.
    pub fn scorer(&self) -> impl FnMut(usize, usize) -> Vec<Option<f64>> {
        let mut scorer = None;
        move |left, right| {
            let Some((table, first_right)) = self.0.get() else { return Vec::new() };
            let scorer = scorer.get_or_insert_with(|| table.scorer());
            scorer.similarity(left as u32, (first_right + right) as u32);
            scorer.scores().iter().map(|score| score.map(rounded)).collect()
        }
    }
}
