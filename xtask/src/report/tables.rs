//! All the tables of one folder, and their CSV files.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use anyhow::{Context, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use token_sets::Threshold;

use super::rows::*;
use super::study_rows::*;
use super::subfolders::OTHER_CPU_FOLDER;
use crate::files;
use crate::runs::{Algorithm, Experiment, KernelSet};

#[derive(Clone, Debug, Default)]
pub struct Tables {
    pub table1: Vec<DatasetRow>,
    pub table2: Vec<TimeRow>,
    pub table3: Vec<ParameterRow>,
    pub table4: Vec<CounterRow>,
    pub figure3: Vec<SweepRow>,
    pub stopping: Vec<StoppingRow>,
    pub recall: Vec<CurveRow>,
    pub repetitions: Vec<RepetitionsRow>,
    pub tree: Vec<TreeRow>,
    pub histograms: Vec<HistogramRow>,
    pub bayeslsh: Vec<TimeRow>,
    pub baseline: Vec<BaselineRow>,
    pub readings: Vec<ReadingRow>,
    pub reading_times: Vec<ReadingTimeRow>,
    pub validation: Vec<ValidationRow>,
    pub exact: Vec<TimeRow>,
    pub frontier: Vec<FrontierRow>,
    pub scaling: Vec<ScalingRow>,
    /// Table 2 from another machine, for the speedups whose AllPairs was not run on this one.
    pub other_cpu: Vec<TimeRow>,
}

/// The published figures.
pub static PAPER: LazyLock<Tables> = LazyLock::new(|| {
    fn built_in<R: DeserializeOwned>(text: &[u8]) -> Vec<R> {
        parse(text).expect("the paper's tables are well-formed")
    }
    Tables {
        table1: built_in(include_bytes!("../../../results/paper/table1.csv")),
        table2: built_in(include_bytes!("../../../results/paper/table2.csv")),
        table3: built_in(include_bytes!("../../../results/paper/table3.csv")),
        table4: built_in(include_bytes!("../../../results/paper/table4.csv")),
        ..Tables::default()
    }
});

/// The name under which the paper may have figures to set beside those of `dataset`.
pub fn papers_name(dataset: &str) -> &str {
    crate::lookalike::original_of(dataset).unwrap_or(dataset)
}

/// Whether it has.
pub fn is_published(dataset: &str) -> bool {
    PAPER.dataset(papers_name(dataset)).is_some()
}

impl Tables {
    /// Reads the files that verdicts rest on. A missing file is an empty table.
    pub fn read(folder: &Path) -> Result<Self> {
        Ok(Self {
            table1: read(folder, "table1")?,
            table2: read(folder, "table2")?,
            table3: read(folder, "table3")?,
            table4: read(folder, "table4")?,
            figure3: read(folder, "figure3")?,
            stopping: read(folder, "stopping")?,
            recall: read(folder, "recall")?,
            repetitions: read(folder, "repetitions")?,
            tree: read(folder, "tree")?,
            other_cpu: read(&folder.join(OTHER_CPU_FOLDER), "table2")?,
            baseline: read(folder, "baseline")?,
            bayeslsh: read(folder, "bayeslsh")?,
            exact: read(folder, "exact")?,
            readings: read(folder, "readings")?,
            ..Self::default()
        })
    }

    pub fn write(&self, experiment: Experiment, folder: &Path) -> Result<Vec<PathBuf>> {
        let mut paths = vec![match experiment {
            Experiment::Table1 => write(folder, "table1", &self.table1),
            Experiment::Table2 => write(folder, "table2", &self.table2),
            Experiment::Table3 => write(folder, "table3", &self.table3),
            Experiment::Table4 => write(folder, "table4", &self.table4),
            Experiment::Figure3 => write(folder, "figure3", &self.figure3),
            Experiment::Stopping => write(folder, "stopping", &self.stopping),
            Experiment::Recall => write(folder, "recall", &self.recall),
            Experiment::Repetitions => write(folder, "repetitions", &self.repetitions),
            Experiment::Tree => write(folder, "tree", &self.tree),
            Experiment::Baseline => write(folder, "baseline", &self.baseline),
            Experiment::Bayeslsh => write(folder, "bayeslsh", &self.bayeslsh),
            Experiment::Readings => write(folder, "readings", &self.readings),
            Experiment::Validation => write(folder, "validation", &self.validation),
            Experiment::Exact => write(folder, "exact", &self.exact),
            Experiment::Frontier => write(folder, "frontier", &self.frontier),
            Experiment::Scaling => write(folder, "scaling", &self.scaling),
        }?];
        if experiment == Experiment::Tree {
            paths.push(write(folder, "tree-histograms", &self.histograms)?);
        } else if experiment == Experiment::Readings {
            paths.push(write(folder, "reading-times", &self.reading_times)?);
        }
        Ok(paths)
    }

    pub fn is_empty(&self) -> bool {
        let paper = [self.table1.len(), self.table2.len(), self.table3.len(), self.table4.len()];
        let studies =
            [self.stopping.len(), self.recall.len(), self.tree.len(), self.bayeslsh.len()];
        let others = [self.figure3.len(), self.baseline.len(), self.exact.len()];
        paper.into_iter().chain(studies).chain(others).all(|rows| rows == 0)
    }

    /// The kernels that the times were measured on, if the tables say.
    pub fn kernels(&self) -> Option<KernelSet> {
        let times =
            self.table2.iter().chain(&self.bayeslsh).chain(&self.exact).map(|row| row.kernels);
        let others = self
            .table4
            .iter()
            .map(|row| row.kernels)
            .chain(self.figure3.iter().map(|row| row.kernels));
        times.chain(others).next()?
    }

    /// A row of Table 1. Letter case in the name does not matter.
    pub fn dataset(&self, name: &str) -> Option<&DatasetRow> {
        self.table1.iter().find(|row| row.dataset.eq_ignore_ascii_case(name))
    }

    /// Whether Table 2 or Table 4 has the data set.
    pub fn has_run(&self, name: &str) -> bool {
        let names = self.table2.iter().map(|row| &row.dataset);
        names
            .chain(self.table4.iter().map(|row| &row.dataset))
            .any(|it| it.eq_ignore_ascii_case(name))
    }

    /// The rows that verdicts rest on, of the data sets that are `wanted`.
    pub fn of_datasets(&self, wanted: impl Fn(&str) -> bool) -> Self {
        macro_rules! only {
            ($($table:ident),*) => {
                Self {
                    $($table: self.$table.iter().filter(|it| wanted(&it.dataset)).cloned().collect(),)*
                    ..Self::default()
                }
            };
        }
        only!(
            table1,
            table2,
            table4,
            figure3,
            stopping,
            recall,
            repetitions,
            tree,
            bayeslsh,
            exact,
            other_cpu
        )
    }

    /// A join time from Table 2. Letter case in the name does not matter.
    pub fn seconds(
        &self,
        dataset: &str,
        threshold: Threshold,
        algorithm: Algorithm,
    ) -> Option<f64> {
        find(&self.table2, dataset, threshold, algorithm)?.join_seconds
    }

    /// AllPairs' time over that of `algorithm`, in Table 2. Both times are from one machine.
    pub fn speedup(
        &self,
        dataset: &str,
        threshold: Threshold,
        algorithm: Algorithm,
    ) -> Option<f64> {
        let own = find(&self.table2, dataset, threshold, algorithm)?;
        if find(&self.table2, dataset, threshold, Algorithm::ALLPAIRS).is_some() {
            return speedup(&self.table2, own);
        }
        // The other machine must have done the same job.
        let job = |row: &TimeRow| (row.status, row.true_pairs, row.recall_target);
        let other = find(&self.other_cpu, dataset, threshold, algorithm);
        speedup(&self.other_cpu, other.filter(|&other| job(other) == job(own))?)
    }

    /// The same tables, with our stronger MinHash in the place of the printed one.
    pub fn with_stored_minhash(&self) -> Self {
        let mut table2 = self.table2.clone();
        table2.retain(|row| !row.is_printed_minhash());
        for row in table2.iter_mut().filter(|row| row.algorithm == Algorithm::MINHASH) {
            row.algorithm = Algorithm::MINHASH_PRINTED;
        }
        Self { table2, ..Self::default() }
    }

    /// The printed MinHash's time over CPSJoin's, in each cell with a true pair.
    pub fn minhash_over_cpsjoin(&self) -> impl Iterator<Item = (&TimeRow, f64)> {
        let rows = self.table2.iter().filter(|row| row.is_printed_minhash());
        rows.filter_map(|row| {
            let cpsjoin = find(&self.table2, &row.dataset, row.threshold, Algorithm::CPSJOIN)?;
            let ratio = row.seconds_or_forever()? / cpsjoin.seconds_or_forever()?;
            (cpsjoin.true_pairs != Some(0) && !ratio.is_nan()).then_some((row, ratio))
        })
    }
}

pub fn find<'a>(
    rows: &'a [TimeRow],
    dataset: &str,
    threshold: Threshold,
    algorithm: Algorithm,
) -> Option<&'a TimeRow> {
    let named = |row: &&TimeRow| row.dataset.eq_ignore_ascii_case(dataset);
    let mut cells =
        rows.iter().filter(|row| (row.threshold, row.algorithm) == (threshold, algorithm));
    cells.clone().find(|row| row.dataset == dataset).or_else(|| cells.find(named))
}

/// AllPairs' time over that of `row`. Without a true pair an approximate join has nothing to
/// find, so its time says nothing.
pub fn speedup(rows: &[TimeRow], row: &TimeRow) -> Option<f64> {
    let exact = find(rows, &row.dataset, row.threshold, Algorithm::ALLPAIRS)?;
    let comparable = row.algorithm != Algorithm::ALLPAIRS && row.true_pairs != Some(0);
    Some(exact.join_seconds? / row.join_seconds?).filter(|ratio| comparable && ratio.is_finite())
}

/// Whether the paper's figures are shown beside `row`. Its MinHash goes with the printed one, and
/// with our stored one only where `rows` lack that.
pub fn stands_beside_the_paper(rows: &[TimeRow], row: &TimeRow) -> bool {
    row.algorithm != Algorithm::MINHASH || !rows.iter().any(TimeRow::is_printed_minhash)
}

fn parse<R: DeserializeOwned>(text: &[u8]) -> Result<Vec<R>> {
    Ok(csv::Reader::from_reader(text).deserialize().collect::<Result<_, _>>()?)
}

fn read<R: DeserializeOwned>(folder: &Path, name: &str) -> Result<Vec<R>> {
    let path = folder.join(format!("{name}.csv"));
    if !path.exists() {
        return Ok(Vec::new());
    }
    let attempt = || parse(&std::fs::read(&path)?);
    attempt().with_context(|| path.display().to_string())
}

pub fn write<R: Serialize>(folder: &Path, name: &str, rows: &[R]) -> Result<PathBuf> {
    let path = folder.join(format!("{name}.csv"));
    files::replace(&path, |file| {
        let mut writer = csv::Writer::from_writer(file);
        rows.iter().try_for_each(|row| writer.serialize(row))?;
        Ok(writer.flush()?)
    })?;
    Ok(path)
}
