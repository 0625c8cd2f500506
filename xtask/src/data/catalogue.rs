//! From the names that a user asks for to files.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::synthetic::{DEFAULT_SEED, Ending, Synthetic};
use super::{Dataset, Summary};
use crate::{files, lookalike, room};

/// A data set that has been read once, and so is known to be well-formed.
pub struct Entry {
    pub summary: Summary,
    pub path: PathBuf,
    ending: Option<Ending>,
}

impl Entry {
    pub fn check(name: &str, path: PathBuf) -> Result<Self> {
        let Dataset { summary, ending, .. } = Dataset::load(name, &path)?;
        Ok(Self { summary, path, ending })
    }

    /// Reads it again.
    pub fn load(&self) -> Result<Dataset> {
        let whole = Dataset::load(&self.summary.name, &self.path)?;
        let divisor = self.summary.divisor();
        let dataset = if divisor > 1 { whole.sample(divisor) } else { whole };
        let path = self.path.display();
        ensure!(dataset.summary == self.summary, "{path}: it changed during the sweep");
        Ok(dataset)
    }

    /// Its samples with these divisors, of which 1 gives itself.
    pub fn samples(&self, divisors: &[u32]) -> Result<Vec<Self>> {
        let whole = self.load()?;
        let summary = |it| if it > 1 { whole.sample(it).summary } else { whole.summary.clone() };
        let entry =
            |&divisor| Self { summary: summary(divisor), path: self.path.clone(), ending: None };
        Ok(divisors.iter().map(entry).collect())
    }

    /// What to do about a TOKENS set that is not the paper's.
    pub fn advice(&self) -> Option<String> {
        let cap = self.summary.name.strip_prefix("tokens")?;
        (self.ending == Some(Ending::Early)).then(|| {
            format!(
                "{0} ends before every token is at its cap, as under --stop-early and in older \
                 versions, and so has fewer pairs than the paper's; to replace it, run \
                 `cargo xtask gen-tokens {cap} --out {0}`",
                self.path.display()
            )
        })
    }
}

/// Where a generated set is kept.
pub fn default_path(name: &str) -> PathBuf {
    files::in_project("datasets").join(format!("{name}.txt"))
}

/// Finds the `wanted` data sets, or all but the look-alikes, generates the missing ones that it can,
/// and checks every file.
pub fn open(data_dir: Option<&Path>, wanted: Option<&[String]>) -> Result<Vec<Entry>> {
    let own = files::in_project("datasets");
    let folder = data_dir.unwrap_or(&own);
    let found = if data_dir.is_none() && !own.exists() { BTreeMap::new() } else { list(folder)? };

    let papers = Synthetic::IN_THE_PAPER.iter().map(ToString::to_string);
    let all: Vec<String> = papers.chain(found.keys().filter(|it| is_real(it)).cloned()).collect();

    let (mut present, mut synthetics, mut lookalikes) = (Vec::new(), Vec::new(), Vec::new());
    for (order, name) in wanted.unwrap_or(&all).iter().enumerate() {
        let model = lookalike::named(name).ok().filter(|it| lookalike::name_for(it.0) == *name);
        match (found.get(name).map(Vec::as_slice), Synthetic::named(name), model) {
            (Some([first, second, ..]), ..) => {
                bail!("{} and {} have the same name; remove one", first.display(), second.display())
            }
            (Some([path]), ..) => present.push((order, name, path.clone())),
            (_, Some(synthetic), _) => synthetics.push((order, name, synthetic)),
            (.., Some((_, model))) => lookalikes.push((order, name, model)),
            _ => bail!(
                "no data set {name:?} in {}; the data sets are {}",
                folder.display(),
                all.join(", ")
            ),
        }
    }
    room::check_disk(folder, lookalikes.iter().map(|(.., model)| model.file_bytes()).sum())?;

    // The user's files come first, so that a mistake in one costs no waiting.
    let mut entries = BTreeMap::new();
    for (order, name, path) in present {
        entries.insert(order, Entry::check(name, path)?);
    }
    for (order, name, synthetic) in synthetics {
        let path = default_path(&synthetic.to_string());
        if !path.exists() {
            eprintln!("Generating {}", path.display());
            synthetic.write(DEFAULT_SEED, Ending::AtTheCap, &path)?;
        }
        entries.insert(order, Entry::check(name, path)?);
    }
    for (order, name, model) in lookalikes {
        let path = folder.join(format!("{name}.txt"));
        model.write(DEFAULT_SEED, &path)?;
        entries.insert(order, Entry::check(name, path)?);
    }
    Ok(entries.into_values().collect())
}

pub fn is_real(name: &str) -> bool {
    Synthetic::named(name).is_none() && !lookalike::is_lookalike(name)
}

/// The data sets that have a file.
pub fn names(data_dir: Option<&Path>) -> Result<Vec<String>> {
    Ok(list(data_dir.unwrap_or(&files::in_project("datasets")))?.into_keys().collect())
}

/// Those of them that are neither synthetic nor look-alikes.
pub fn real(data_dir: Option<&Path>) -> Vec<String> {
    names(data_dir).into_iter().flatten().filter(|name| is_real(name)).collect()
}

/// The files of a folder, by their data sets.
fn list(folder: &Path) -> Result<BTreeMap<String, Vec<PathBuf>>> {
    let cannot_list = || format!("{}: cannot list the data sets", folder.display());
    let mut found = BTreeMap::<String, Vec<PathBuf>>::new();
    for entry in fs::read_dir(folder).with_context(cannot_list)? {
        let path = entry.with_context(cannot_list)?.path();
        if let Some(name) = name_of(&path).filter(|_| !path.is_dir()) {
            found.entry(name).or_default().push(path);
        }
    }
    Ok(found)
}

/// The data set that a file of this name is taken for: its name without `.txt` or `.txt.gz`.
pub fn name_of(path: &Path) -> Option<String> {
    let file = path.file_name()?.to_string_lossy();
    let name = file.strip_suffix(".txt").or_else(|| file.strip_suffix(".txt.gz"))?;
    (!file.starts_with('.')).then(|| name.to_owned())
}
