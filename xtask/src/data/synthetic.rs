//! The paper's synthetic data sets.

use std::fmt;
use std::path::Path;

use anyhow::Result;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use rand_distr::Poisson;
use sketches::Seed;
use token_sets::Records;

use super::set_file;

/// The seed of a data set that nobody chose a seed for.
pub const DEFAULT_SEED: u64 = 1;

/// Keeps the number of sets, about three times the cap, within what a collection can hold.
const MAX_CAP: u32 = 1_000_000_000;

const TOKENS_UNIVERSE: u32 = 1000;

/// The expected similarity of two sets of TOKENS that are not planted.
const BACKGROUND_SIMILARITY: f64 = 0.2;

/// When the generator of TOKENS ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// When every token is at the cap, as in the paper's Table 1. The last sets take all the tokens
    /// that are still under it, and so are short and may repeat.
    AtTheCap,
    /// When too few tokens are under the cap for a whole set.
    Early,
}

impl Ending {
    /// That of `records`, if their tokens' frequencies are those of a TOKENS set.
    pub fn of(records: &Records) -> Option<Self> {
        if records.universe() != TOKENS_UNIVERSE as usize {
            return None;
        }
        let mut uses = [0u32; TOKENS_UNIVERSE as usize];
        let tokens = (0..records.len() as u32).flat_map(|record| records.get(record));
        tokens.for_each(|&token| uses[token as usize] += 1);
        let cap = uses.iter().max()?;
        match uses.iter().filter(|&sets| sets < cap).count() {
            0 => Some(Self::AtTheCap),
            open => (open < size_for(BACKGROUND_SIMILARITY)).then_some(Self::Early),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Synthetic {
    /// Each of 1000 tokens is in at most this many sets.
    Tokens(u32),
    Uniform,
}

impl Synthetic {
    pub const IN_THE_PAPER: [Self; 4] =
        [Self::Tokens(10_000), Self::Tokens(15_000), Self::Tokens(20_000), Self::Uniform];

    pub fn is_tokens(name: &str) -> bool {
        matches!(Self::named(name), Some(Self::Tokens(_)))
    }

    /// The data set that is stored under this name.
    pub fn named(name: &str) -> Option<Self> {
        match name.strip_prefix("tokens") {
            Some(cap) => parse_cap(cap).ok().map(Self::Tokens),
            None => (name == Self::Uniform.to_string()).then_some(Self::Uniform),
        }
    }

    /// Only TOKENS has an `ending`.
    pub fn write(self, seed: u64, ending: Ending, path: &Path) -> Result<()> {
        set_file::write(path, |file| {
            let mut rng = Seed(seed).rng();
            let emit = |set: &mut [u32]| {
                set.sort_unstable();
                file.add(set)
            };
            match self {
                Self::Tokens(cap) => tokens(cap, ending, &mut rng, emit),
                Self::Uniform => uniform(&mut rng, emit),
            }
        })
    }
}

impl fmt::Display for Synthetic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tokens(cap) if cap % 1000 == 0 => write!(f, "tokens{}k", cap / 1000),
            Self::Tokens(cap) => write!(f, "tokens{cap}"),
            Self::Uniform => f.write_str("uniform005"),
        }
    }
}

/// A cap as in `10k`, `1m` or `2500`.
pub fn parse_cap(text: &str) -> Result<u32, String> {
    let lower = text.to_ascii_lowercase();
    let (digits, unit) = [("k", 1000), ("m", 1_000_000)]
        .into_iter()
        .find_map(|(suffix, unit)| Some((lower.strip_suffix(suffix)?, unit)))
        .unwrap_or((&lower, 1));
    let cap = digits.parse().ok().and_then(|count: u32| count.checked_mul(unit));
    cap.filter(|cap| (1..=MAX_CAP).contains(cap))
        .ok_or_else(|| "a cap is a whole number from 1 to 1000m, such as 10k or 2500".to_owned())
}

/// The size at which two random sets of TOKENS have this expected similarity.
fn size_for(similarity: f64) -> usize {
    (2.0 * similarity / (1.0 + similarity) * f64::from(TOKENS_UNIVERSE)).round() as usize
}

/// 100 sets for each planted similarity, and then the background.
fn tokens(
    cap: u32,
    ending: Ending,
    rng: &mut impl Rng,
    mut emit: impl FnMut(&mut [u32]) -> Result<()>,
) -> Result<()> {
    let mut open: Vec<u32> = (0..TOKENS_UNIVERSE).collect();
    let mut uses = vec![0; open.len()];
    let planted = [0.95, 0.85, 0.75, 0.65, 0.55].map(|similarity| (similarity, 100));
    for (similarity, sets) in planted.into_iter().chain([(BACKGROUND_SIMILARITY, usize::MAX)]) {
        let whole = size_for(similarity);
        for _ in 0..sets {
            let size = whole.min(open.len());
            if size == 0 || size < whole && ending == Ending::Early {
                break;
            }
            let (set, _) = open.partial_shuffle(rng, size);
            set.iter().for_each(|&token| uses[token as usize] += 1);
            emit(set)?;
            open.retain(|&token| uses[token as usize] < cap);
        }
    }
    Ok(())
}

/// Poisson(10) draws with replacement from 50 tokens. A token's second and later occurrences in
/// a set are tokens of their own, which is how Mann, Augsten and Bouros turn bags into sets.
fn uniform(rng: &mut impl Rng, mut emit: impl FnMut(&mut [u32]) -> Result<()>) -> Result<()> {
    const UNIVERSE: u32 = 50;
    let sizes = Poisson::new(10.0)?;
    for _ in 0..100_000 {
        let mut occurrences = [0; UNIVERSE as usize];
        let mut set: Vec<u32> = (0..rng.sample::<f64, _>(sizes) as usize)
            .map(|_| {
                let token = rng.random_range(0..UNIVERSE);
                occurrences[token as usize] += 1;
                token + UNIVERSE * (occurrences[token as usize] - 1)
            })
            .collect();
        emit(&mut set)?;
    }
    Ok(())
}
