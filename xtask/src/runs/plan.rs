//! `experiments.json`: which cells each experiment was last asked to have.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::format::{FORMAT, parse_versioned};
use super::{Cell, Machine};
use crate::data::Summary;
use crate::data::synthetic::Synthetic;
use crate::files;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Experiment {
    Table1,
    /// Figure 2 is drawn from it too.
    Table2,
    Table3,
    Table4,
    Figure3,
    Stopping,
    Recall,
    Repetitions,
    Tree,
    Bayeslsh,
    Baseline,
    Readings,
    Validation,
    Exact,
    Frontier,
    Scaling,
}

impl Experiment {
    pub const ALL: [Self; 16] = [
        Self::Table1,
        Self::Table2,
        Self::Baseline,
        Self::Readings,
        Self::Table3,
        Self::Table4,
        Self::Figure3,
        Self::Stopping,
        Self::Recall,
        Self::Repetitions,
        Self::Tree,
        Self::Bayeslsh,
        Self::Exact,
        Self::Frontier,
        Self::Scaling,
        Self::Validation,
    ];

    /// Whether outside programs can enter it.
    pub fn takes_externals(self) -> bool {
        matches!(self, Self::Table2 | Self::Exact | Self::Frontier | Self::Scaling)
    }

    /// Its name in `experiments.json`, and that of its files.
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub machine: Machine,
    pub datasets: Vec<Summary>,
    pub runs: u32,
    /// In the place of `runs`, on the synthetic sets.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub synthetic_runs: Option<u32>,
    pub timeout_seconds: f64,
    pub cells: Vec<Cell>,
    /// The names of the readings of CPSJoin and of MinHash that other data chose.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub chosen_reading: Option<[String; 2]>,
}

impl Plan {
    pub fn runs_on(&self, dataset: &str) -> u32 {
        self.synthetic_runs.filter(|_| Synthetic::named(dataset).is_some()).unwrap_or(self.runs)
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Plans {
    format: u32,
    pub experiments: BTreeMap<Experiment, Plan>,
}

fn path(folder: &Path) -> PathBuf {
    folder.join("experiments.json")
}

impl Plans {
    pub fn open(folder: &Path) -> Result<Self> {
        let path = path(folder);
        if !path.exists() {
            return Ok(Self { format: FORMAT, experiments: BTreeMap::new() });
        }
        let read = || parse_versioned(&fs::read(&path)?);
        read().with_context(|| format!("{}: cannot read", path.display()))
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        files::replace(&path(folder), |file| {
            serde_json::to_writer(&mut *file, self)?;
            Ok(writeln!(file)?)
        })
    }
}
