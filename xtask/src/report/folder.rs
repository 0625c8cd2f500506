//! An output folder as stored: the tuned runs, the plain ones, and plain ones from another CPU.

use std::path::Path;

use anyhow::Result;
use sketches::Seed;

use super::claims::{self, Verdict};
use super::tables::Tables;
use super::tabulate::{self, Outcomes};
use super::{OTHER_CPU_FOLDER, PLAIN_FOLDER};
use crate::runs::{Experiment, KernelSet, Plans, Store};

pub const RESAMPLES: usize = 200;

/// One `runs.jsonl`, with its `experiments.json`.
pub struct Folder {
    /// The way to it from the root: empty, or ending in a slash.
    pub prefix: String,
    /// The kernels whose runs `reproduce` writes here.
    pub own_kernels: Option<KernelSet>,
    pub plans: Plans,
    pub tables: Tables,
    store: Store,
}

impl Folder {
    fn open(root: &Path, prefix: String, own_kernels: Option<KernelSet>) -> Result<Self> {
        let (plans, store) = (Plans::open(&root.join(&prefix))?, Store::open(&root.join(&prefix))?);
        let tables = tabulate::all(&Outcomes::new(&plans, &store));
        Ok(Self { prefix, own_kernels, plans, tables, store })
    }

    pub fn outcomes(&self) -> Outcomes<'_> {
        Outcomes::new(&self.plans, &self.store)
    }
}

pub struct Folders {
    pub tuned: Folder,
    pub plain: Folder,
    pub other_cpu: Folder,
}

/// The plain tables borrow the data sets' figures, which no kernel changes, and the other CPU's times.
fn complete(plain: &mut Tables, tuned: &Tables, other_cpu: &Tables) {
    plain.table1.extend_from_slice(&tuned.table1);
    plain.other_cpu = other_cpu.table2.clone();
}

impl Folders {
    pub fn open(root: &Path) -> Result<Self> {
        Ok(Self {
            tuned: Folder::open(root, String::new(), Some(KernelSet::Tuned))?,
            plain: Folder::open(root, format!("{PLAIN_FOLDER}/"), Some(KernelSet::Plain))?,
            other_cpu: Folder::open(root, format!("{PLAIN_FOLDER}/{OTHER_CPU_FOLDER}/"), None)?,
        })
    }

    pub fn all(&self) -> [&Folder; 3] {
        [&self.tuned, &self.plain, &self.other_cpu]
    }

    /// The experiments that any of them has.
    pub fn planned(&self) -> Vec<Experiment> {
        let is_planned = |experiment: &Experiment| {
            self.all().iter().any(|folder| folder.plans.experiments.contains_key(experiment))
        };
        Experiment::ALL.into_iter().filter(is_planned).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.planned().is_empty()
    }

    pub fn verdicts(&self) -> Vec<Verdict> {
        let mut plain = self.plain.tables.clone();
        complete(&mut plain, &self.tuned.tables, &self.other_cpu.tables);
        let mut verdicts = claims::judge(&self.tuned.tables, &plain);
        self.resample(&mut verdicts);
        verdicts
    }

    /// Confronts the verdicts with resamples of the runs. The seed is fixed, so that a folder
    /// always gives the same verdicts.
    pub fn resample(&self, verdicts: &mut [Verdict]) {
        let (outcomes, mut rng) = (self.all().map(Folder::outcomes), Seed(1).rng());
        for _ in (0..RESAMPLES).filter(|_| !self.is_empty()) {
            let [tuned, mut plain, other_cpu] =
                outcomes.each_ref().map(|outcomes| tabulate::all(&outcomes.resampled(&mut rng)));
            complete(&mut plain, &tuned, &other_cpu);
            verdicts.iter_mut().for_each(|verdict| verdict.confront(&tuned, &plain));
        }
    }
}
