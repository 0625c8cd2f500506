//! Summaries of samples. Each is `None` where the sample is too small to have one.

use statrs::statistics::{Data, OrderStatistics, RankTieBreaker, Statistics};

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

pub fn mean(values: &[f64]) -> Option<f64> {
    finite(values.iter().sum::<f64>() / values.len() as f64)
}

pub fn standard_deviation(values: &[f64]) -> Option<f64> {
    finite(values.std_dev())
}

pub fn geometric_mean(values: &[f64]) -> Option<f64> {
    finite(values.geometric_mean())
}

pub fn median(values: &[f64]) -> Option<f64> {
    finite(Data::new(values.to_vec()).median())
}

pub fn least(values: &[f64]) -> Option<f64> {
    values.iter().copied().reduce(f64::min)
}

pub fn greatest(values: &[f64]) -> Option<f64> {
    values.iter().copied().reduce(f64::max)
}

/// The middle 95% of a figure's resamples, unless they are all the same.
pub fn interval(resamples: &[f64]) -> Option<[f64; 2]> {
    let mut sorted = resamples.to_vec();
    sorted.sort_by(f64::total_cmp);
    let tail = sorted.len() / 40;
    let ends = [*sorted.get(tail)?, sorted[sorted.len() - 1 - tail]];
    (ends[0] < ends[1]).then_some(ends)
}

/// Spearman's coefficient. Two points always correlate fully, so it needs three.
pub fn rank_correlation(points: &[(f64, f64)]) -> Option<f64> {
    if points.len() < 3 {
        return None;
    }
    let (xs, ys): (Vec<f64>, Vec<f64>) = points.iter().copied().unzip();
    let [xs, ys] = [xs, ys].map(|values| Data::new(values).ranks(RankTieBreaker::Average));
    finite(xs.iter().covariance(ys.iter()) / (xs.iter().std_dev() * ys.iter().std_dev()))
}

/// Rounds to six significant digits, far finer than any measurement here.
pub fn tidy(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

/// Each item once, in the order of first appearance.
pub fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}
