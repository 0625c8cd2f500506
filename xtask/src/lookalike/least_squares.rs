//! Levenberg and Marquardt's method, for residuals that come from samples.
//!
//! The libraries take derivatives over tiny steps, in which a sample does not change or jumps.

use anyhow::Result;
use rayon::prelude::*;

/// A parameter's range, and a change that is small for it but stands out from the sample's noise.
#[derive(Clone, Copy)]
pub struct Range {
    pub low: f64,
    pub high: f64,
    pub step: f64,
}

/// Each iteration tries these multiples of the damping, until one lowers the cost.
const DAMPINGS: [[f64; 2]; 3] = [[0.1, 1.0], [5.0, 25.0], [150.0, 1000.0]];

/// It ends when an iteration gains less than this share of the cost.
const LEAST_GAIN: f64 = 0.02;

/// A point near `start` whose residuals have a small sum of squares, and that sum.
pub fn minimise<const N: usize>(
    (start, ranges): ([f64; N], [Range; N]),
    iterations: usize,
    residuals: impl Fn(&[f64; N]) -> Result<Vec<f64>> + Sync,
) -> Result<([f64; N], f64)> {
    let at = |point: [f64; N]| {
        let point = std::array::from_fn(|i| point[i].clamp(ranges[i].low, ranges[i].high));
        anyhow::Ok((point, residuals(&point)?))
    };
    let cost = |misses: &[f64]| dot(misses, misses);
    let ((mut point, mut misses), mut damping) = (at(start)?, 1e-3);
    for _ in 0..iterations {
        // In units of a step, so that one damping suits all parameters.
        let slope = |i: usize| {
            let Range { low, high, step } = ranges[i];
            let (mut moved, sign) = (point, if point[i] + step <= high { 1.0 } else { -1.0 });
            moved[i] += sign * step;
            let changes = at(moved)?.1.into_iter().zip(&misses).map(|(new, old)| new - old);
            let slope = Vec::from_iter(changes.map(|change| sign * change));
            let uphill = dot(&slope, &misses);
            let is_stuck = point[i] <= low && uphill > 0.0 || point[i] >= high && uphill < 0.0;
            Ok(if is_stuck { vec![0.0; slope.len()] } else { slope })
        };
        let slopes: Vec<_> = (0..N).into_par_iter().map(slope).collect::<Result<_>>()?;
        let attempt = |damping: f64| {
            let steps: [f64; N] = damped_steps(&slopes, &misses, damping);
            Ok((at(std::array::from_fn(|i| point[i] - steps[i] * ranges[i].step))?, damping))
        };
        let (before, mut better) = (cost(&misses), None);
        for factors in DAMPINGS {
            let tried = factors.par_iter().map(|factor| attempt(factor * damping));
            let tried = tried.collect::<Result<Vec<_>>>()?.into_iter();
            let best = tried.min_by(|((_, a), _), ((_, b), _)| cost(a).total_cmp(&cost(b)));
            better = best.filter(|((_, misses), _)| cost(misses) < before);
            if better.is_some() {
                break;
            }
        }
        let Some(better) = better else { break };
        ((point, misses), damping) = better;
        if cost(&misses) > (1.0 - LEAST_GAIN) * before {
            break;
        }
    }
    Ok((point, cost(&misses)))
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Solves (JᵀJ + damping · I) x = Jᵀ misses, for the columns `slopes` of J. The matrix is positive
/// definite, so the elimination needs no pivoting.
fn damped_steps<const N: usize>(slopes: &[Vec<f64>], misses: &[f64], damping: f64) -> [f64; N] {
    let mut rows: [([f64; N], f64); N] = std::array::from_fn(|i| {
        let entry = |j: usize| dot(&slopes[i], &slopes[j]) + if i == j { damping } else { 0.0 };
        (std::array::from_fn(entry), dot(&slopes[i], misses))
    });
    for i in 0..N {
        let (pivot, sum) = rows[i];
        for (_, row) in rows.iter_mut().enumerate().filter(|(other, _)| *other != i) {
            let factor = row.0[i] / pivot[i];
            *row = (std::array::from_fn(|j| row.0[j] - factor * pivot[j]), row.1 - factor * sum);
        }
    }
    std::array::from_fn(|i| rows[i].1 / rows[i].0[i])
}

#[test]
fn it_finds_the_bottom_of_a_curved_valley_or_the_nearest_point_in_range() {
    let valley = |&[x, y]: &[f64; 2]| Ok(vec![3.0 * (y - x * x), 1.0 - x]);
    for (high, bottom) in [(5.0, [1.0, 1.0]), (0.5, [0.5, 0.25])] {
        let ranges = [high, 5.0].map(|high| Range { low: -5.0, high, step: 1e-3 });
        let (point, _) = minimise(([-1.0, 2.0], ranges), 100, valley).unwrap();
        assert!((0..2).all(|i| (point[i] - bottom[i]).abs() < 0.02), "{point:?}");
    }
}
