//! Summaries of samples. Each is `None` where the sample is too small to have one.

use statrs::distribution::{ContinuousCDF, StudentsT};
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

pub fn is_within_factor_two(ratio: f64) -> bool {
    (0.5..=2.0).contains(&ratio)
}

/// The middle 95% of a figure's resamples, unless they are all the same.
pub fn interval(resamples: &[f64]) -> Option<[f64; 2]> {
    let mut sorted = resamples.to_vec();
    sorted.sort_by(f64::total_cmp);
    let tail = sorted.len() / 40;
    let ends = [*sorted.get(tail)?, sorted[sorted.len() - 1 - tail]];
    (ends[0] < ends[1]).then_some(ends)
}

/// How many standard errors a 95% interval reaches to either side.
fn standard_errors(freedom: f64) -> Option<f64> {
    Some(StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf(0.975))
}

#[derive(Clone, Copy)]
pub struct Sample {
    pub mean: f64,
    pub deviation: f64,
    pub size: usize,
}

/// The 95% interval of one mean over another. It is Welch's, for the difference of their logarithms.
pub fn interval_of_ratio(above: Sample, below: Sample) -> Option<[f64; 2]> {
    let [a, b] = [above, below].map(|Sample { mean, deviation, size }| {
        let variance = (deviation / mean).powi(2) / size as f64;
        (size > 1 && variance.is_finite()).then(|| (variance, variance.powi(2) / (size - 1) as f64))
    });
    let (variance, spread) = (a?.0 + b?.0, a?.1 + b?.1);
    let errors = if spread > 0.0 { standard_errors(variance.powi(2) / spread)? } else { 0.0 };
    let (ratio, factor) = (above.mean / below.mean, (errors * variance.sqrt()).exp());
    Some([ratio / factor, finite(ratio * factor)?])
}

/// The slope of the least-squares line through points on two logarithmic axes.
#[derive(Clone, Copy)]
pub struct Exponent {
    pub value: f64,
    /// Half the width of its 95% interval.
    pub margin: f64,
}

impl Exponent {
    /// It needs three positive points.
    pub fn of(points: impl IntoIterator<Item = (f64, f64)>) -> Option<Self> {
        let positive = points.into_iter().filter(|&(x, y)| x > 0.0 && y > 0.0);
        let (xs, ys): (Vec<f64>, Vec<f64>) = positive.map(|(x, y)| (x.ln(), y.ln())).unzip();
        let freedom = xs.len() as f64 - 2.0;
        let errors = standard_errors(freedom)?;
        let (across, up) = (xs.iter().variance(), ys.iter().variance());
        let value = finite(xs.iter().covariance(ys.iter()) / across)?;
        let unexplained = (up / across - value.powi(2)).max(0.0);
        Some(Self { value, margin: errors * (unexplained / freedom).sqrt() })
    }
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

/// The expected figures are SciPy's.
#[test]
fn intervals_and_exponents_are_students() {
    let is_near = |a: f64, b: f64| (a - b).abs() < 1e-6;
    let above = Sample { mean: 3.0, deviation: 0.3, size: 5 };
    let below = Sample { mean: 2.0, deviation: 0.1, size: 3 };
    let [low, high] = interval_of_ratio(above, below).unwrap();
    assert!(is_near(low, 1.316530) && is_near(high, 1.709038), "{low} {high}");
    assert_eq!(interval_of_ratio(above, Sample { size: 1, ..below }), None);

    let fit = Exponent::of([(1.0, 1.0), (2.0, 3.0), (4.0, 10.0), (8.0, 28.0)]).unwrap();
    assert!(is_near(fit.value, 1.615903) && is_near(fit.margin, 0.140211), "{}", fit.margin);
    assert!(Exponent::of([(1.0, 1.0), (2.0, 3.0), (4.0, 0.0)]).is_none());
}
