//! The nine facts of a data set that a look-alike is fitted to.

use std::str::FromStr;

use allpairs::AllPairs;
use anyhow::{Context, Result, anyhow, ensure};
use bruteforce_verify::SetSpace;
use cpu_kernels::Kernels;
use token_sets::{Collection, Join, Pair, Predicate, Records, Sink, Stopped};

use crate::measure::experiments::{TABLE4_TENTHS, tenths};

/// Where AllPairs would verify more candidates than this, only a sample of the sets probes.
const MOST_CANDIDATES: f64 = 3e8;

/// Beyond this many tokens a candidate costs ever more, in misses of the caches, and that limit falls.
const MANY_TOKENS: f64 = 1e8;

/// One set in this many probes, to see how many candidates there are.
const PILOT_STRIDE: u64 = 1000;

/// AllPairs' pre-candidates, candidates and results.
pub type Work = [f64; 3];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Facts {
    pub sets: f64,
    pub mean_size: f64,
    pub sets_per_token: f64,
    /// At each of [`TABLE4_TENTHS`].
    pub work: [Work; 2],
}

impl Facts {
    /// In the order of [`Self::all`].
    pub const NAMES: [&str; 9] = [
        "Sets",
        "Mean set size",
        "Sets per token",
        "Pre-candidates at 0.5",
        "Candidates at 0.5",
        "Results at 0.5",
        "Pre-candidates at 0.7",
        "Candidates at 0.7",
        "Results at 0.7",
    ];

    pub fn all(&self) -> [f64; 9] {
        let [[a, b, c], [d, e, f]] = self.work;
        [self.sets, self.mean_size, self.sets_per_token, a, b, c, d, e, f]
    }

    pub fn distinct_tokens(&self) -> f64 {
        self.sets * self.mean_size / self.sets_per_token
    }

    /// Counts them. The work is an estimate where it is very much.
    pub fn of(sets: &Collection) -> Result<Self> {
        let share = (MANY_TOKENS / sets.total_tokens() as f64).min(1.0).powi(2);
        Self::sampled(sets, share * MOST_CANDIDATES)
    }

    /// From a sample of the probes that has about `most` candidates.
    fn sampled(sets: &Collection, most: f64) -> Result<Self> {
        let kernels = Kernels::tuned()?;
        let [low, high] = TABLE4_TENTHS.map(|threshold| {
            let space = SetSpace::new(sets, Predicate::jaccard(tenths(threshold)), kernels);
            let [_, candidates, _] = work_of(&space, PILOT_STRIDE);
            work_of(&space, (candidates / most).ceil().max(1.0) as u64)
        });
        // The sample at 0.5 is the thinner one, and may miss every pair that the other has.
        let work = [std::array::from_fn(|at| low[at].max(high[at])), high];
        let (tokens, count) = (sets.total_tokens() as f64, sets.len() as f64);
        let sets_per_token = tokens / sets.universe().max(1) as f64;
        Ok(Self { sets: count, mean_size: tokens / count.max(1.0), sets_per_token, work })
    }

    /// Refuses what no data set has.
    pub fn check(&self) -> Result<()> {
        let Self { sets, mean_size, sets_per_token, work: [low, high] } = *self;
        let (pairs, tokens) = (sets * (sets - 1.0) / 2.0, self.distinct_tokens());
        let is_number = |fact: &f64| fact.is_finite() && *fact >= 0.0;
        ensure!(self.all().iter().all(is_number), "each fact is a number from 0 up");
        ensure!(
            (2.0..=Records::MAX_LEN as f64).contains(&sets),
            "a look-alike needs from 2 to {} different sets of two tokens or more, and not {sets}",
            Records::MAX_LEN
        );
        ensure!(mean_size >= 2.0, "no set has under 2 tokens, so the mean cannot be {mean_size}");
        ensure!(
            (1.0..=sets).contains(&sets_per_token),
            "a token is in 1 to {sets} sets, and not in {sets_per_token}"
        );
        ensure!(tokens < 4e9, "{tokens:.0} different tokens are over the limit of 4 billion");
        // No distribution on the sets of this mean size has more entropy.
        let share = (mean_size / tokens).min(1.0 - 1e-12);
        let bits = -tokens * (share * share.log2() + (1.0 - share) * (1.0 - share).log2());
        ensure!(
            sets.log2() <= bits + 1e-6,
            "{tokens:.0} tokens cannot make {sets} different sets of mean size {mean_size}"
        );
        for (threshold, [pre_candidates, candidates, results]) in [(0.5, low), (0.7, high)] {
            ensure!(
                results <= candidates && candidates <= pre_candidates,
                "at {threshold} the results are among the candidates, and those among the \
                 pre-candidates, so they cannot be {results}, {candidates} and {pre_candidates}"
            );
            // An estimate from a sample may be a little too high.
            ensure!(
                candidates <= 1.1 * pairs,
                "{sets} sets have {pairs} pairs, and so no {candidates} candidates"
            );
        }
        let has_less = |at: usize| high[at] <= 1.1 * low[at];
        ensure!((0..3).all(has_less), "AllPairs cannot have more work at 0.7 than at 0.5");
        Ok(())
    }
}

impl FromStr for Facts {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |it: &str| it.trim().parse().with_context(|| format!("{it:?} is no number"));
        let numbers = text.split(',').map(number).collect::<Result<Vec<f64>>>()?;
        let [sets, mean_size, sets_per_token, a, b, c, d, e, f] =
            numbers[..].try_into().map_err(|_| {
                anyhow!(
                    "write nine numbers between commas: {}",
                    Self::NAMES.join(", ").to_lowercase()
                )
            })?;
        Ok(Self { sets, mean_size, sets_per_token, work: [[a, b, c], [d, e, f]] })
    }
}

/// AllPairs' work, from every `stride`-th probe.
pub fn work_of(space: &SetSpace, stride: u64) -> Work {
    struct Sample {
        stride: u64,
        probes: u64,
    }

    impl Sink for Sample {
        fn accept(&mut self, _: &[Pair]) -> Result<(), Stopped> {
            Ok(())
        }

        fn takes(&mut self, _: usize) -> bool {
            self.probes += 1;
            self.probes.is_multiple_of(self.stride)
        }
    }

    let mut sample = Sample { stride, probes: stride / 2 };
    let counters = AllPairs::new(space).run(0, &mut sample).expect("the sink never stops it");
    [counters.pre_candidates, counters.candidates, counters.reported].map(|it| (stride * it) as f64)
}

#[test]
fn facts_from_a_thin_sample_are_never_refused() {
    let (_, model) = super::named("orkut").unwrap();
    let sets = crate::data::in_order(&model.scaled(0.001).unwrap().generate(1).unwrap());
    for most in (1..40).map(|step| 1.2f64.powi(step)) {
        Facts::sampled(&sets, most).unwrap().check().unwrap();
    }
}
