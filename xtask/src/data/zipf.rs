//! Sets of about 50 Zipf-distributed tokens, with planted pairs.

use std::path::Path;

use anyhow::Result;
use rand::{Rng, RngExt};
use rand_distr::Zipf;
use sketches::Seed;
use token_sets::{Predicate, Threshold, overlap};

use super::set_file;
use super::synthetic::DEFAULT_SEED;

const UNIVERSE: f64 = 1e6;
const SIZES: std::ops::RangeInclusive<usize> = 30..=70;

/// Every this many sets, one is an edited copy of the one before.
const PLANTED_EVERY: usize = 50;

pub struct Written {
    /// The planted pairs that reach the threshold. Independent sets share a few frequent tokens,
    /// and come nowhere near a threshold above a half.
    pub pairs: u64,
    pub tokens: u64,
}

/// Draws tokens for an ascending set until it has `size` different ones.
pub fn fill(set: &mut Vec<u32>, size: usize, zipf: Zipf<f64>, rng: &mut impl Rng) {
    while set.len() < size {
        set.extend((set.len()..size).map(|_| rng.sample(zipf) as u32));
        set.sort_unstable();
        set.dedup();
    }
}

pub fn write(sets: usize, threshold: Threshold, path: &Path) -> Result<Written> {
    let (mut rng, zipf) = (Seed(DEFAULT_SEED).rng(), Zipf::new(UNIVERSE, 1.0)?);
    let (mut written, mut set) = (Written { pairs: 0, tokens: 0 }, Vec::<u32>::new());
    set_file::write(path, |file| {
        for number in 1..=sets {
            let (previous, is_planted) = (set.clone(), number.is_multiple_of(PLANTED_EVERY));
            let size = if is_planted { set.len() } else { rng.random_range(SIZES) };
            set.retain(|_| is_planted && rng.random_bool(0.87));
            fill(&mut set, size, zipf, &mut rng);
            let shared = if is_planted { overlap(&set, &previous) } else { 0 };
            written.pairs +=
                u64::from(Predicate::jaccard(threshold).holds(shared, size as u32, size as u32));
            written.tokens += size as u64;
            file.add(&set)?;
        }
        Ok(())
    })?;
    Ok(written)
}
