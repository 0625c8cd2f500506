//! The filter for each band of strings.

use edit_join::{Band, Filter};
use rayon::prelude::*;

use super::steps::{COST_PER_SECOND, NAMED, Plan};
use crate::options::{Algorithm, SimJoin};

fn algorithm(filter: Filter) -> Algorithm {
    match filter {
        Filter::Deletions => Algorithm::Deletions,
        Filter::Parts(_) => Algorithm::Parts,
        Filter::Counts => Algorithm::Bitmap,
        _ => Algorithm::BruteForce,
    }
}

impl Plan {
    /// Each with its nanoseconds. A filter that is named is taken wherever it is exact and fits.
    pub(crate) fn choose_filters(
        &mut self,
        options: &SimJoin,
        bands: &[Band],
    ) -> Vec<(Filter, f64)> {
        let memory = options.memory.bytes() / 4 / rayon::current_num_threads();
        let is_wanted = |filter| options.is_planned() || algorithm(filter) == options.algorithm;
        let filters: Vec<_> =
            bands.par_iter().map(|band| band.cheapest_of(memory, is_wanted)).collect();
        let mut totals =
            [Algorithm::BruteForce, Algorithm::Bitmap, Algorithm::Deletions, Algorithm::Parts].map(
                |own| {
                    let costs = filters.iter().filter(|it| algorithm(it.0) == own).map(|it| it.1);
                    (costs.clone().sum::<f64>(), costs.count(), own)
                },
            );
        // The last is the one that the job is said to have run, unless it has walked.
        let walked = self.recall_from.map(|recall_from| (self.algorithm, recall_from));
        totals.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (nanoseconds, count, own) in totals {
            let reason = match options.algorithm {
                Algorithm::Auto => &format!(
                    "it is estimated to be the cheapest for {count} of {} bands of lengths",
                    bands.len()
                ),
                named if named == own => NAMED,
                named => &format!("{named} cannot take these lengths"),
            };
            if count > 0 || bands.is_empty() && walked.is_none() && own == Algorithm::BruteForce {
                self.add_join(
                    own,
                    own.to_string(),
                    reason,
                    Some(nanoseconds / 1e9 * COST_PER_SECOND),
                );
            }
        }
        if let Some((algorithm, recall_from)) = walked {
            (self.algorithm, self.recall_from) = (algorithm, Some(recall_from));
        }
        filters
    }
}
