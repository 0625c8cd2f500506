//! Data sets: generating, finding and reading them.

pub mod catalogue;
mod preparation;
pub mod reads;
pub mod set_file;
pub mod synthetic;
pub mod zipf;

use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use sketches::Seed;
use token_sets::Collection;

use preparation::{chosen_in_order, cleaned};
pub use preparation::{in_order, thinned};
use synthetic::{Ending, Synthetic};

/// A data set's row of Table 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub name: String,
    /// A hash of the file's text; for a sample, with a slash and its divisor.
    pub content: String,
    pub sets: usize,
    pub total_tokens: usize,
    pub distinct_tokens: usize,
}

/// One in how many of its file's sets a data set with this `content` has.
pub fn divisor_of(content: &str) -> u32 {
    content.split_once('/').and_then(|(_, divisor)| divisor.parse().ok()).unwrap_or(1)
}

impl Summary {
    fn of(name: &str, content: String, sets: &Collection) -> Self {
        let (total_tokens, distinct_tokens) = (sets.total_tokens(), sets.universe());
        Self { name: name.to_owned(), content, sets: sets.len(), total_tokens, distinct_tokens }
    }

    pub fn divisor(&self) -> u32 {
        divisor_of(&self.content)
    }

    pub fn mean_set_size(&self) -> f64 {
        self.total_tokens as f64 / self.sets.max(1) as f64
    }

    pub fn sets_per_token(&self) -> f64 {
        self.total_tokens as f64 / self.distinct_tokens.max(1) as f64
    }
}

/// Writes the cleaned records of a file, uncompressed and in their order.
pub fn write_cleaned(from: &Path, to: &Path) -> Result<()> {
    let (records, _) = set_file::read(from)?;
    set_file::write(to, |file| cleaned(&records).try_for_each(|it| file.add(records.get(it))))
}

/// A data set as the paper uses them: without repeated or one-token records. Its Table 1 shows that
/// it left TOKENS whole.
pub struct Dataset {
    pub summary: Summary,
    pub sets: Collection,
    /// If it is a TOKENS set.
    pub ending: Option<Ending>,
}

impl Dataset {
    pub fn load(name: &str, path: &Path) -> Result<Self> {
        let (records, content) = set_file::read(path)?;
        let ending = Synthetic::is_tokens(name).then(|| Ending::of(&records)).flatten();
        let sets = match ending {
            Some(Ending::AtTheCap) => in_order(&records),
            _ => chosen_in_order(&records, cleaned(&records)).known_distinct(),
        };
        Ok(Self { summary: Summary::of(name, content, &sets), sets, ending })
    }

    /// One in `divisor` of the sets, as a data set. They are the same for every run and seed.
    pub fn sample(&self, divisor: u32) -> Self {
        let sets = thinned(&self.sets, divisor, Seed(divisor.into()));
        let content = format!("{}/{divisor}", self.summary.content);
        Self { summary: Summary::of(&self.summary.name, content, &sets), sets, ending: None }
    }
}
