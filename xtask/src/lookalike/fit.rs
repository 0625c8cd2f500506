//! Fitting a model to nine facts.
//!
//! The steps are taken on estimates from samples. Now and then the whole look-alike is generated and
//! its facts are counted, and the later estimates are corrected by what the last one missed.

use anyhow::{Context, Result};
use cpu_kernels::Kernels;

use super::estimate::{Estimate, Sampler};
use super::facts::Facts;
use super::least_squares::{Range, minimise};
use super::model::Model;
use crate::data::in_order;
use crate::data::synthetic::DEFAULT_SEED;
use crate::room;

/// The factor by which each fact may be off: those of Table 1, and then the counters.
const TOLERANCES: [f64; 9] = [1.05, 1.05, 1.05, 1.3, 1.3, 1.3, 1.3, 1.3, 1.3];

/// Counts this small are mostly luck.
const FEW: f64 = 5.0;

/// The most times that the whole is generated. It is enough once no fact uses more than this share
/// of its tolerance.
const ROUNDS: usize = 4;
const NEAR_ENOUGH: f64 = 0.5;

const ITERATIONS: usize = 25;

/// The facts do not fix the parameters, so the fit leans towards usual ones. A parameter that is one
/// unit from its usual value counts like a fact that is off by this share of its tolerance.
const LEANING: f64 = 0.15;

/// The sizes' σ, the exponent, the shift over the mean size, and the tilt to start from. The first
/// are the usual ones. The others suit flat laws, small alphabets, and short sets with a few tokens
/// that most of them have.
const STARTS: [[f64; 4]; 5] = [
    [0.9, 1.0, 1.0, 0.0],
    [1.3, 0.7, 0.2, 0.0],
    [0.5, 1.6, 5.0, 0.0],
    [0.9, 4.0, 10.0, 1.0],
    [1.3, 1.2, 0.03, 1.0],
];

/// In the stand-ins, the pairs fall about this many times for each tenth of similarity.
const USUAL_DECAY: f64 = 3.5;

/// The parameters that are fitted; those that must be positive, as their logarithms.
type Point = [f64; 8];

struct Problem {
    target: Facts,
    family: u32,
    sampler: Sampler,
    kernels: Kernels,
    /// By fact: how far the whole was above its estimate, in units of the tolerance.
    corrections: [f64; 9],
}

/// The model that comes nearest to `target`, and the facts that it has with the default seed.
pub fn fit(name: &str, target: &Facts, family: u32) -> Result<(Model, Facts)> {
    target.check()?;
    let (sampler, kernels) = (Sampler::new(target), Kernels::tuned()?);
    let mut problem = Problem { target: *target, family, sampler, kernels, corrections: [0.0; 9] };
    room::check_memory(name, problem.model(&problem.start(STARTS[0])).memory())?;
    // Unlike a timed join, this may use every core.
    rayon::ThreadPoolBuilder::new().build()?.install(|| problem.solve(name))
}

/// By fact: how far `facts` are above `target`, in units of the tolerance.
fn misses(facts: &Facts, target: &Facts) -> [f64; 9] {
    std::array::from_fn(|at| {
        let few = if at < 3 { 0.0 } else { FEW };
        ((facts.all()[at] + few) / (target.all()[at] + few)).ln() / TOLERANCES[at].ln()
    })
}

impl Facts {
    /// Which of them are further from `target` than a fit aims for.
    pub fn are_off(&self, target: &Self) -> [bool; 9] {
        misses(self, target).map(|miss| miss.abs() > 1.0)
    }
}

impl Problem {
    fn solve(&mut self, name: &str) -> Result<(Model, Facts)> {
        eprintln!("Fitting {name} on samples");
        let (mut point, mut least) = ([0.0; 8], f64::INFINITY);
        let rough = Self { sampler: self.sampler.rough(), ..*self };
        for start in STARTS {
            let (end, cost) = rough.improve(self.start(start))?;
            if cost < least {
                (point, least) = (end, cost);
            }
            if least < NEAR_ENOUGH.powi(2) {
                break;
            }
        }
        (point, _) = self.improve(point)?;
        let mut tried = Vec::new();
        for round in 1..=ROUNDS {
            let model = self.model(&point);
            let records =
                model.generate(DEFAULT_SEED).with_context(|| format!("cannot fit {name}"))?;
            let facts = Facts::of(&in_order(&records))?;
            let misses_of_all = misses(&facts, &self.target).map(f64::abs);
            let worst = misses_of_all.into_iter().fold(0.0, f64::max);
            eprintln!(
                "Round {round} at full size: the furthest fact is off by {worst:.2}; up to 1 meets the aim"
            );
            tried.push((misses_of_all.iter().map(|miss| miss.powi(4)).sum::<f64>(), model, facts));
            if worst <= NEAR_ENOUGH || round == ROUNDS {
                break;
            }
            self.corrections = misses(&facts, &self.sampler.estimate(&model, self.kernels)?.facts);
            let (next, _) = self.improve(point)?;
            if std::mem::replace(&mut point, next) == next {
                break;
            }
        }
        let (_, model, facts) =
            tried.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("there was a round");
        Ok((model, facts))
    }

    fn improve(&self, start: Point) -> Result<(Point, f64)> {
        minimise((start, self.ranges()), ITERATIONS, |point| self.residuals(point))
    }

    fn start(&self, [sigma, exponent, shift, tilt]: [f64; 4]) -> Point {
        let Facts { mean_size, sets_per_token, work: [_, [.., results]], .. } = self.target;
        let median = (mean_size - 1.5) / (sigma * sigma / 2.0).exp();
        let universe = self.target.distinct_tokens() * (1.0 + 10.0 / sets_per_token);
        let pairs = (results + 1.0) * USUAL_DECAY.powi(2) / 2.0;
        let [median, universe, exponent, shift, pairs, decay] =
            [median, universe, exponent, shift * mean_size, pairs, USUAL_DECAY].map(f64::ln);
        [median, sigma, universe, exponent, shift, tilt, pairs, decay]
    }

    fn ranges(&self) -> [Range; 8] {
        let tokens = self.target.distinct_tokens().max(3.0);
        let most_tokens = (64.0 * tokens).min(1e8).max(1.1 * tokens);
        let range = |low: f64, high: f64, step| Range { low, high, step };
        [
            range(-3.0, (2.0 * self.target.mean_size).ln(), 0.06),
            range(0.0, 2.0, 0.06),
            range(tokens.ln(), most_tokens.ln(), 0.08),
            range(-3.0, 2.0, 0.04),
            range(-2.0, 14.0, 0.25),
            range(-3.0, 3.0, 0.2),
            range(-3.0, (self.target.sets.powi(2) / 100.0).ln().max(0.0), 0.25),
            range(-1.0, 7.0, 0.15),
        ]
    }

    /// Four digits are all that the committed table keeps.
    fn model(&self, point: &Point) -> Model {
        let [median, sigma, universe, exponent, shift, tilt, pairs, decay] = *point;
        let short = |value: f64| format!("{value:.3e}").parse().unwrap_or(value);
        Model {
            sets: self.target.sets.round() as usize,
            size_median: short(median.exp()),
            size_sigma: short(sigma),
            universe: short(universe.exp()).round() as u32,
            exponent: short(exponent.exp()),
            shift: short(shift.exp()),
            tilt: short(tilt),
            planted_pairs: short(pairs.exp()),
            decay: short(decay.exp()),
            family: self.family,
        }
    }

    fn residuals(&self, point: &Point) -> Result<Vec<f64>> {
        let model = self.model(point);
        let Estimate { facts, planted_results } = self.sampler.estimate(&model, self.kernels)?;
        let corrected = misses(&facts, &self.target).into_iter().zip(self.corrections);
        // Chance alone gives no pairs at high thresholds, so some of the results should be planted.
        let planted_share = (planted_results + FEW) / (facts.work[1][2] + FEW);
        let unusual = [
            model.size_sigma - STARTS[0][0],
            (model.exponent / STARTS[0][1]).ln(),
            model.tilt,
            (model.decay / USUAL_DECAY).ln(),
            2.0 * (2.0 * planted_share).ln().min(0.0),
        ];
        let corrected = corrected.map(|(miss, correction)| miss + correction);
        Ok(corrected.chain(unusual.map(|distance| LEANING * distance)).collect())
    }
}

#[test]
fn the_parameters_of_small_data_are_recovered() {
    let known = Model {
        sets: 6000,
        size_median: 9.0,
        size_sigma: 0.6,
        universe: 4000,
        exponent: 1.15,
        shift: 30.0,
        tilt: 0.0,
        planted_pairs: 1500.0,
        decay: 2.5,
        family: 5,
    };
    let target = Facts::of(&in_order(&known.generate(7).unwrap())).unwrap();
    let (model, facts) = fit("known", &target, known.family).unwrap();
    assert_eq!(facts.are_off(&target), [false; 9], "{facts:?}");
    let ratios = [
        model.size_median / known.size_median,
        model.size_sigma / known.size_sigma,
        f64::from(model.universe) / f64::from(known.universe),
        model.exponent / known.exponent,
        model.planted_pairs / known.planted_pairs,
        model.decay / known.decay,
    ];
    assert!(ratios.iter().all(|ratio| (0.7..1.4).contains(ratio)), "{model:?}");
}
