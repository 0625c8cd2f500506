//! A model's facts from a small sample, for the many steps of a fit.
//!
//! Pairs of unrelated sets grow with the square of the sets, and planted pairs with the families, so
//! each kind has a sample of its own.

use anyhow::Result;
use bruteforce_verify::SetSpace;
use cpu_kernels::Kernels;
use sketches::Seed;
use token_sets::{Collection, Predicate, Records};

use super::facts::{Facts, Work, work_of};
use super::generate::Generator;
use super::model::{BANDS, Model};
use crate::measure::experiments::{TABLE4_TENTHS, tenths};

/// The sample of unrelated sets has at most about this many tokens, and this many candidates.
const TOKENS: f64 = 1.2e6;
const CANDIDATES: f64 = 1e7;

/// The samples of families together have this share of its sets, in families of this size.
const SHARE_IN_FAMILIES: f64 = 0.25;
const FAMILY: usize = 4;

/// The sizes of the samples. They stay the same during a fit, so that its steps see the same luck.
#[derive(Clone, Copy)]
pub struct Sampler {
    sets: usize,
    families: usize,
}

pub struct Estimate {
    pub facts: Facts,
    /// The planted pairs among the results at the higher threshold.
    pub planted_results: f64,
}

impl Sampler {
    pub fn new(target: &Facts) -> Self {
        let by_work = target.sets * (CANDIDATES / target.work[0][1].max(1.0)).sqrt();
        let sets = (TOKENS / target.mean_size).max(50.0).min(by_work).min(target.sets).max(2.0);
        let families = (SHARE_IN_FAMILIES * sets / (BANDS * FAMILY) as f64).max(20.0);
        Self { sets: sets as usize, families: families as usize }
    }

    /// Much smaller ones, on which even a model that is far off has little work.
    pub fn rough(self) -> Self {
        let sets = (self.sets / 4).clamp(self.sets.min(1500), 8000);
        Self { sets, families: (self.families * sets / self.sets).max(20) }
    }

    pub fn estimate(&self, model: &Model, kernels: Kernels) -> Result<Estimate> {
        let (mut generator, mut sets) = (Generator::new(model, Seed(0)), Vec::new());
        generator.background(self.sets, |set| {
            sets.push(set.to_vec());
            Ok(())
        })?;
        let (all, sampled) = (model.sets as f64, sets.len() as f64);
        let mean_size = sets.iter().map(Vec::len).sum::<usize>() as f64 / sampled;
        // A family's members bring few tokens of their own.
        let copies = model.bands().map(|it| it.families * (it.family - 1) as f64 * it.keeping(0.5));
        let times = (all - copies.iter().sum::<f64>()) / sampled;
        let distinct = generator.tokens.expected_distinct(times, model.shift_for(mean_size));

        let mut unrelated = Sample::default();
        unrelated.add_group(&sets);
        let mut work = unrelated.work(all * (all - 1.0) / 2.0, kernels);
        let mut planted_results = 0.0;
        for band in model.bands() {
            let mut planted = Sample::default();
            generator.families(band, (self.families, FAMILY), |family| {
                planted.add_group(family);
                Ok(())
            })?;
            let more = planted.work(band.pairs, kernels);
            let sums = work.as_flattened_mut().iter_mut().zip(more.as_flattened());
            sums.for_each(|(sum, more)| *sum += more);
            planted_results += more[1][2];
        }
        let facts =
            Facts { sets: all, mean_size, sets_per_token: all * mean_size / distinct, work };
        Ok(Estimate { facts, planted_results })
    }
}

/// Groups of sets, of which no two share a token.
#[derive(Default)]
struct Sample {
    records: Records,
    pairs: f64,
}

impl Sample {
    /// The tokens are numbered from the rarest by the model. In so small a sample most would occur
    /// once, and their counts would give the prefixes no pair.
    fn add_group(&mut self, sets: &[Vec<u32>]) {
        let tokens = sets.iter().flatten().zip(0u64..);
        let mut sorted = Vec::from_iter(tokens.map(|(token, at)| u64::from(!token) << 32 | at));
        sorted.sort_unstable();
        let mut numbers = vec![0; sorted.len()];
        let runs = sorted.chunk_by(|a, b| a >> 32 == b >> 32);
        for (run, number) in runs.zip(self.records.universe() as u32..) {
            run.iter().for_each(|&key| numbers[key as u32 as usize] = number);
        }
        let mut rest = &numbers[..];
        for set in sets {
            self.records.push_distinct(rest.split_off(..set.len()).unwrap_or_default());
        }
        self.pairs += (sets.len() * sets.len().saturating_sub(1) / 2) as f64;
    }

    /// AllPairs' work on this many `pairs` like those within its groups.
    fn work(&self, pairs: f64, kernels: Kernels) -> [Work; 2] {
        // Only the sets that extend a collection keep their tokens' order.
        let sets = Collection::new(&Records::default()).extended(&self.records, false);
        TABLE4_TENTHS.map(|threshold| {
            let space = SetSpace::new(&sets, Predicate::jaccard(tenths(threshold)), kernels);
            work_of(&space, 1).map(|count| count * pairs / self.pairs.max(1.0))
        })
    }
}
