//! The workloads of `workloads.csv`, each with its right answer.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use token_sets::Threshold;

use super::corpus::Corpus;
use crate::data::synthetic::{DEFAULT_SEED, Ending, Synthetic};
use crate::data::{Dataset, catalogue};
use crate::report::distinct;
use crate::report::grid::Entry;
use crate::{files, lookalike};

#[derive(Clone, Deserialize)]
pub struct Workload {
    pub dataset: String,
    pub threshold: Threshold,
    pub pairs: u64,
    /// An uncompressed file without repeated or one-token records.
    #[serde(skip)]
    pub path: PathBuf,
}

impl Workload {
    /// One for which any count may be right.
    pub fn unanswered(name: &str, path: &Path) -> Result<Self> {
        Ok(Self {
            dataset: name.into(),
            threshold: "1".parse()?,
            pairs: u64::MAX,
            path: path.into(),
        })
    }

    pub fn load(&self) -> Result<Dataset> {
        Dataset::load(&self.dataset, &self.path)
    }

    /// Writes up to about a million of its pairs, from all over the result, as `simjoin` prints them.
    pub fn sample_pairs(&self, simjoin: &Path, to: &Path) -> Result<()> {
        let mut command = Command::new(simjoin);
        command.args([
            "pairs",
            "--unordered",
            "--quiet",
            "--threshold",
            &self.threshold.to_string(),
        ]);
        let mut child = command.arg(&self.path).stdout(Stdio::piped()).spawn()?;
        let lines = BufReader::new(child.stdout.take().context("no output")?).lines();
        let mut sampled = lines.step_by(1 + self.pairs as usize / 1_000_000);
        files::replace(to, |file| sampled.try_for_each(|line| Ok(writeln!(file, "{}", line?)?)))?;
        ensure!(child.wait()?.success(), "simjoin failed");
        Ok(())
    }

    /// The first cells of its row in a table.
    pub fn label(&self) -> Vec<Entry> {
        vec![self.dataset.as_str().into(), self.threshold.into()]
    }
}

/// Those of the `wanted` data sets, or else all whose data is synthetic or in `data_dir`.
pub fn prepare(
    data_dir: Option<&Path>,
    wanted: Option<&[String]>,
    corpora: &[Corpus],
    scratch: &Path,
) -> Result<Vec<Workload>> {
    let mut reader = csv::Reader::from_reader(&include_bytes!("../../workloads.csv")[..]);
    let mut workloads: Vec<Workload> = reader.deserialize().collect::<Result<_, _>>()?;
    let mut names = distinct(workloads.iter().map(|workload| workload.dataset.clone()));
    if let Some(wanted) = wanted {
        let known = names.join(", ");
        wanted.iter().try_for_each(|name| {
            let is_known =
                names.contains(name) || corpora.iter().any(|corpus| corpus.name == *name);
            ensure!(is_known, "no workload is on {name:?}; they are on {known}");
            Ok(())
        })?;
        let present = catalogue::names(data_dir)?;
        // A corpus may have the name of a data set whose file is not there.
        let is_only_corpus =
            |name: &String| !present.contains(name) && corpora.iter().any(|it| it.name == *name);
        names.retain(|name| wanted.contains(name) && !is_only_corpus(name));
    } else {
        let present = catalogue::names(data_dir)?;
        let absent = names
            .extract_if(.., |name| Synthetic::named(name).is_none() && !present.contains(name));
        absent.for_each(|name| {
            eprintln!("Leaving out {name}, as its file is not there; see --data-dir")
        });
    }
    workloads.retain(|workload| names.contains(&workload.dataset));
    let path = |name: &str| scratch.join(format!("{name}.txt"));
    let tokens = Vec::from_iter(names.extract_if(.., |name| Synthetic::is_tokens(name)));
    for entry in catalogue::open(data_dir, Some(&names))? {
        crate::data::write_cleaned(&entry.path, &path(&entry.summary.name))?;
    }
    for synthetic in tokens.iter().filter_map(|name| Synthetic::named(name)) {
        write_tokens(synthetic, &path(&synthetic.to_string()))?;
    }
    workloads.iter_mut().for_each(|workload| workload.path = path(&workload.dataset));
    Ok(workloads)
}

/// The look-alikes in `folder`, of those that are `wanted`.
pub fn lookalikes(folder: &Path, wanted: Option<&[String]>) -> Vec<(String, PathBuf)> {
    let names = lookalike::papers().map(lookalike::name_for);
    let names = names.filter(|name| wanted.is_none_or(|wanted| wanted.contains(name)));
    let files = names.map(|name| (folder.join(format!("{name}.txt")), name));
    files.filter(|(path, _)| path.is_file()).map(|(path, name)| (name, path)).collect()
}

/// A workload has no repeated sets, and so its TOKENS ends early, whichever one the harness has.
pub fn write_tokens(tokens: Synthetic, path: &Path) -> Result<()> {
    tokens.write(DEFAULT_SEED, Ending::Early, path)?;
    crate::data::write_cleaned(path, path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_releases_data_sets_still_have_workloads() {
        let folder = tempfile::tempdir().unwrap();
        let scratch = tempfile::tempdir().unwrap();
        for name in ["dblp-2gram", "reuters", "retail", "congress", "threads", "jester"] {
            std::fs::write(folder.path().join(format!("{name}.txt")), "1 2\n2 3\n").unwrap();
            let found = prepare(Some(folder.path()), Some(&[name.into()]), &[], scratch.path());
            assert_eq!(found.unwrap().len(), 2, "{name}");
        }
    }
}
