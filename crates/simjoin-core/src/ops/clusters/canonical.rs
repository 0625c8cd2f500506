//! The spelling that stands for a cluster.

use std::cmp::Reverse;

/// For each record, the first one with its cluster's most frequent `spelling`; or `None`, if none has any. Of equally
/// frequent ones the earliest wins. `clusters` is what [`Job::clusters`](crate::Job::clusters) gave.
///
/// ```
/// # use simjoin_core as simjoin;
/// let names = [Some("Anne"), Some("Ann"), None, Some("Ann")];
/// assert_eq!(simjoin::canonical(&[0, 0, 2, 0], |at| names[at]), [Some(1), Some(1), None, Some(1)]);
/// ```
pub fn canonical<T: Ord>(
    clusters: &[usize],
    spelling: impl Fn(usize) -> Option<T>,
) -> Vec<Option<usize>> {
    let spelled = |(record, &cluster)| Some((cluster, spelling(record)?, record));
    let mut all = Vec::from_iter(clusters.iter().enumerate().filter_map(spelled));
    all.sort_unstable();
    let mut chosen = vec![None; clusters.iter().max().map_or(0, |last| last + 1)];
    for cluster in all.chunk_by(|a, b| a.0 == b.0) {
        let spellings = cluster.chunk_by(|a, b| a.1 == b.1);
        chosen[cluster[0].0] =
            spellings.map(|it| (Reverse(it.len()), it[0].2)).min().map(|it| it.1);
    }
    clusters.iter().map(|&cluster| chosen[cluster]).collect()
}
