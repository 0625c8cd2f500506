//! The columns whose own joins give the candidates under column weights.

use column_join::Table;
use rand::RngExt;
use sketches::Seed;
use token_sets::SetId;

use super::steps::{COST_PER_SECOND, Plan};
use crate::input::Distinct;
use crate::options::Algorithm;

/// Fewer pairs are all compared in the time that a plan takes.
const FEW_PAIRS: f64 = 1e6;

const SAMPLED_PAIRS: usize = 20_000;

/// Comparing two cells' bitmaps in a scan, in nanoseconds.
const CELL_NANOSECONDS: f64 = 0.3;

/// Against a pair in the scan: a candidate, whose bitmaps are in short runs; and any pair in the join of a column.
const CANDIDATE: f64 = 4.0;
const JOINING: f64 = 0.01;

impl Plan {
    /// The columns to search and their floor; or `None`, to compare all the `pairs` that the keys allow.
    pub(crate) fn choose_columns(
        &mut self,
        (distinct, table): (&Distinct, &Table),
        threshold: f64,
        pairs: f64,
    ) -> Option<(Vec<usize>, f64)> {
        let cheapest =
            (pairs > FEW_PAIRS).then(|| cheapest(table, &sample(distinct, table), threshold));
        let cheapest = cheapest.flatten().filter(|it| it.0 < 1.0);
        let (choice, reason) = match &cheapest {
            None => {
                ("bitmap of all rows".into(), "no column's own join is estimated to pay".to_owned())
            }
            Some((_, columns, floor)) => {
                let numbers =
                    Vec::from_iter(columns.iter().map(|at| (at + 1).to_string())).join(", ");
                (
                    "bitmap of rows with a similar column".into(),
                    format!("a match has {floor:.3} in one of the columns {numbers}"),
                )
            }
        };
        let share = cheapest.as_ref().map_or(1.0, |it| it.0);
        let seconds = share * pairs * table.width() as f64 * CELL_NANOSECONDS / 1e9;
        self.add_join(Algorithm::Bitmap, choice, &reason, Some(seconds * COST_PER_SECOND));
        cheapest.map(|(_, columns, floor)| (columns, floor))
    }
}

/// By column: its ascending similarities in random pairs.
fn sample(distinct: &Distinct, table: &Table) -> Vec<Vec<f64>> {
    let (mut rng, mut scorer) = (Seed(0).rng(), table.scorer());
    let mut columns = vec![Vec::new(); table.width()];
    for _ in 0..SAMPLED_PAIRS {
        let [x, y] =
            distinct.sides().ranges().map(|ids| distinct.origin(SetId(rng.random_range(ids))));
        scorer.similarity(x, y);
        columns
            .iter_mut()
            .zip(scorer.scores())
            .for_each(|(own, score)| own.push(score.unwrap_or(0.0)));
    }
    columns.iter_mut().for_each(|own| own.sort_by(f64::total_cmp));
    columns
}

/// The cost against a scan, the columns and their floor. It leaves out one column after another, each time the one
/// that saves the most, as that lowers the floor of the rest.
fn cheapest(table: &Table, sample: &[Vec<f64>], threshold: f64) -> Option<(f64, Vec<usize>, f64)> {
    let plan = |columns: Vec<usize>| {
        let floor = table.floor(&columns, threshold)?;
        let below = |&at: &usize| sample[at].partition_point(|&it| it < floor - 1e-9) as f64;
        let costs =
            columns.iter().map(|at| JOINING + CANDIDATE * (1.0 - below(at) / SAMPLED_PAIRS as f64));
        Some((costs.sum::<f64>(), columns, floor))
    };
    let fewer = |(_, columns, _): &(f64, Vec<usize>, f64)| {
        let without =
            |left_out: &usize| columns.iter().copied().filter(|at| at != left_out).collect();
        columns.iter().map(without).filter_map(plan).min_by(|a, b| a.0.total_cmp(&b.0))
    };
    std::iter::successors(plan((0..table.width()).collect()), fewer)
        .min_by(|a, b| a.0.total_cmp(&b.0))
}
