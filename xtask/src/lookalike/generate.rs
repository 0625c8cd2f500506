//! Drawing a look-alike's sets.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use rand::{Rng, RngExt};
use sketches::Seed;
use token_sets::Records;

use super::model::{Band, Model};
use super::zipf::Tokens;
use crate::data::set_file;
use crate::{files, room};

/// A set that repeats an earlier one is left out. It gives up after this many draws for each set.
const DRAWS_PER_SET: usize = 20;

/// The multiples of each of these spread evenly over 0 to 1, and so do their pairs (Roberts's R₂).
const STEPS: [f64; 2] = [0.754_877_666_246_692_8, 0.569_840_290_998_053_3];

/// Each set and each family has a random stream of its own, so that a small change of a parameter
/// is a small change of the data.
pub struct Generator<'a> {
    model: &'a Model,
    seed: Seed,
    pub tokens: Tokens,
    fingerprints: HashSet<u64>,
}

impl<'a> Generator<'a> {
    pub fn new(model: &'a Model, seed: Seed) -> Self {
        let tokens = Tokens::new(model.universe, model.exponent);
        Self { model, seed, tokens, fingerprints: HashSet::new() }
    }

    /// Gives `emit` up to `count` new sets that belong to no family, and returns their number.
    pub fn background(
        &mut self,
        count: usize,
        mut emit: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<usize> {
        let (seed, mut set, mut done) = (self.seed.branch(0), Vec::new(), 0);
        for (draw, [quantile, _]) in (0..(DRAWS_PER_SET * count) as u64).zip(quantiles(seed)) {
            set.clear();
            self.fill(&mut set, self.model.size(quantile), &mut seed.branch(draw).rng());
            if self.is_new(&set) {
                emit(&set)?;
                done += 1;
            }
            if done == count {
                break;
            }
        }
        Ok(done)
    }

    /// Gives `emit` each of `count` families of up to `members` new sets. A member keeps most tokens
    /// of a parent, and gets about as many others as it drops.
    pub fn families(
        &mut self,
        band: Band,
        (count, members): (usize, usize),
        mut emit: impl FnMut(&[Vec<u32>]) -> Result<()>,
    ) -> Result<()> {
        let seed = self.seed.branch(band.least_similarity.to_bits());
        for (number, [size, similarity]) in (0..count as u64).zip(quantiles(seed)) {
            let (seed, keeping) = (seed.branch(number), band.keeping(similarity));
            let (mut parent, mut family) = (Vec::new(), Vec::new());
            self.fill(&mut parent, self.model.size(size), &mut seed.rng());
            for draw in 0..(DRAWS_PER_SET * members) as u64 {
                let (mut rng, mut set) = (seed.branch(draw).rng(), parent.clone());
                set.retain(|_| rng.random_bool(keeping));
                let size = set.len() + parent.iter().filter(|_| !rng.random_bool(keeping)).count();
                self.fill(&mut set, size.max(2), &mut rng);
                family.extend(self.is_new(&set).then_some(set));
                if family.len() == members {
                    break;
                }
            }
            emit(&family)?;
        }
        Ok(())
    }

    fn fill(&mut self, set: &mut Vec<u32>, size: usize, rng: &mut impl Rng) {
        self.tokens.fill(set, size, self.model.shift_for(size as f64), rng);
    }

    fn is_new(&mut self, set: &[u32]) -> bool {
        let hashes = set.iter().map(|&token| Seed(0).branch(token.into()).0);
        self.fingerprints.insert(hashes.fold(0, u64::wrapping_add))
    }
}

/// Evenly spread, so that a few thousand sets have the sizes of millions.
fn quantiles(seed: Seed) -> impl Iterator<Item = [f64; 2]> {
    let start = seed.rng().random();
    let next = |last: &[f64; 2]| Some([0, 1].map(|at| (last[at] + STEPS[at]).fract()));
    std::iter::successors(Some(start), next)
}

impl Model {
    /// All its sets: different ones, of at least two tokens each.
    pub fn generate(&self, seed: u64) -> Result<Records> {
        let template = "{elapsed_precise} {bar:24} {human_pos}/{human_len} sets";
        let progress =
            ProgressBar::new(self.sets as u64).with_style(ProgressStyle::with_template(template)?);
        let (mut generator, mut records) = (Generator::new(self, Seed(seed)), Records::default());
        let mut add = |set: &[u32]| {
            records.push(set);
            progress.inc(1);
            Ok(())
        };
        let mut planted = 0;
        for band in self.bands() {
            generator.families(band, (band.families.round() as usize, band.family), |family| {
                planted += family.len();
                family.iter().try_for_each(|set| add(set))
            })?;
        }
        let all = planted + generator.background(self.sets.saturating_sub(planted), add)?;
        progress.finish_and_clear();
        ensure!(
            all >= self.sets,
            "its {} tokens gave only {all} different sets, and not {}",
            self.universe,
            self.sets
        );
        Ok(records)
    }

    /// Generates it into a file, unless the memory or the disk is too small.
    pub fn write(&self, seed: u64, path: &Path) -> Result<Records> {
        let name = path.display().to_string();
        room::check_memory(&name, self.memory())?;
        room::check_disk(path, self.file_bytes())?;
        files::check_writable(path)?;
        eprintln!("Generating {name}");
        let records = self.generate(seed).context(name)?;
        set_file::write(path, |file| {
            (0..records.len() as u32).try_for_each(|record| file.add(records.get(record)))
        })?;
        Ok(records)
    }

    /// About the bytes that it takes to generate it and to count its facts.
    pub fn memory(&self) -> f64 {
        self.sets as f64 * (12.0 * self.mean_size() + 100.0) + 4.0 * f64::from(self.universe)
    }

    /// No fewer than its text has.
    pub fn file_bytes(&self) -> f64 {
        set_file::most_bytes(self.sets as f64 * self.mean_size(), self.universe.into())
    }
}
