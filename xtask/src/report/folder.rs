//! An output folder as stored: the tuned runs, the plain ones, and plain ones from another CPU.

use std::cell::OnceCell;
use std::path::Path;

use anyhow::Result;
use sketches::Seed;

use super::claims::{self, Evidence, Verdict};
use super::outcome::Outcomes;
use super::subfolders::{LOOKALIKES_FOLDER, OTHER_CPU_FOLDER, PLAIN_FOLDER};
use super::tables::Tables;
use super::tabulate;
use crate::data::Summary;
use crate::lookalike;
use crate::runs::{Experiment, KernelSet, Plan, Plans, Store};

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
    resamples: OnceCell<Vec<Tables>>,
}

impl Folder {
    fn open(root: &Path, prefix: String, own_kernels: Option<KernelSet>) -> Result<Self> {
        let (plans, store) = (Plans::open(&root.join(&prefix))?, Store::open(&root.join(&prefix))?);
        let tables = tabulate::all(&Outcomes::new(&plans, &store));
        Ok(Self { prefix, own_kernels, plans, tables, store, resamples: OnceCell::new() })
    }

    pub fn outcomes(&self) -> Outcomes<'_> {
        Outcomes::new(&self.plans, &self.store)
    }

    /// The tables of resamples of its runs. The seed is fixed, so that a folder always gives the
    /// same verdicts and intervals.
    pub fn resamples(&self) -> &[Tables] {
        self.resamples.get_or_init(|| {
            let (outcomes, mut rng) = (self.outcomes(), Seed(1).rng());
            (0..RESAMPLES).map(|_| tabulate::all(&outcomes.resampled(&mut rng))).collect()
        })
    }
}

pub struct Folders {
    pub tuned: Folder,
    pub plain: Folder,
    pub other_cpu: Folder,
    is_named_for_lookalikes: bool,
}

/// The plain tables borrow the data sets' figures, which no kernel changes, and the other CPU's times.
fn evidence([tuned, plain, other_cpu]: [&Tables; 3]) -> Evidence {
    let table1 = [&plain.table1[..], &tuned.table1].concat();
    Evidence::new(tuned, &Tables { table1, other_cpu: other_cpu.table2.clone(), ..plain.clone() })
}

impl Folders {
    pub fn open(root: &Path) -> Result<Self> {
        Ok(Self {
            tuned: Folder::open(root, String::new(), Some(KernelSet::Tuned))?,
            plain: Folder::open(root, format!("{PLAIN_FOLDER}/"), Some(KernelSet::Plain))?,
            other_cpu: Folder::open(root, format!("{PLAIN_FOLDER}/{OTHER_CPU_FOLDER}/"), None)?,
            is_named_for_lookalikes: root
                .canonicalize()
                .is_ok_and(|it| it.ends_with(LOOKALIKES_FOLDER)),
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

    /// Whether they are the look-alikes' own, and all their experiments are about those.
    pub fn are_of_lookalikes(&self) -> bool {
        let is_lookalike = |it: &Summary| lookalike::is_lookalike(&it.name);
        let mut plans = self.all().into_iter().flat_map(|folder| &folder.plans.experiments);
        self.is_named_for_lookalikes
            && plans.all(|(&experiment, Plan { datasets, .. })| {
                experiment == Experiment::Validation || datasets.iter().all(is_lookalike)
            })
    }

    pub fn verdicts(&self) -> Vec<Verdict> {
        let mut verdicts = claims::judge(&evidence(self.all().map(|folder| &folder.tables)));
        self.resample(&mut verdicts);
        verdicts
    }

    /// Confronts the verdicts with resamples of the runs.
    pub fn resample(&self, verdicts: &mut [Verdict]) {
        for at in (0..RESAMPLES).filter(|_| !self.is_empty()) {
            let resample = evidence(self.all().map(|folder| &folder.resamples()[at]));
            verdicts.iter_mut().for_each(|verdict| verdict.confront(&resample));
        }
    }
}
