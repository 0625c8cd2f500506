//! Timing the `simjoin` command, against baselines and against other programs.

mod cliffs;
mod contender;
mod corpus;
mod documents;
mod edits;
mod embedding;
mod formats;
mod growth;
mod harness;
mod index;
mod limit;
mod links;
mod people;
mod plain;
pub mod promise;
mod python;
mod scale;
mod shapes;
mod speed;
pub mod suites;
mod sweep;
mod workload;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::files;
use crate::report::grid::{Entry, three_digits};
use crate::report::stats::geometric_mean;
use contender::{Contender, Measurement, STATS};
use corpus::{Corpus, checksum};
use workload::Workload;

/// A contender that takes longer than this runs once.
const LONG_SECONDS: f64 = 3.0;

/// See [`Bench::race_outputs`].
const OUTPUT_TIMEOUT_SECONDS: f64 = 120.0;

pub struct Bench {
    simjoin: PathBuf,
    /// See [`Self::package`].
    package: Option<PathBuf>,
    scratch: tempfile::TempDir,
    workloads: Vec<Workload>,
    corpora: Vec<Corpus>,
    lookalikes: Vec<(String, PathBuf)>,
    /// The folder of the tasks to link.
    links: PathBuf,
    runs: u32,
    timeout_seconds: f64,
    out: PathBuf,
    /// Everything that the current suite has measured.
    measurements: Vec<Measurement>,
}

impl Bench {
    /// Builds the command, and finds the workloads whose data is there.
    pub fn new(
        data_dir: Option<&Path>,
        datasets: Option<&[String]>,
        (runs, timeout_seconds): (u32, f64),
        out: PathBuf,
    ) -> Result<Self> {
        let scratch = tempfile::tempdir()?;
        let folder = data_dir.map_or_else(|| files::in_project("datasets"), PathBuf::from);
        let corpora = corpus::find(&folder, datasets)?;
        let (lookalikes, mut others) =
            (workload::lookalikes(&folder, datasets), datasets.map(Vec::from));
        if let Some(others) = &mut others {
            others.retain(|name| lookalikes.iter().all(|it| it.0 != *name));
        }
        let workloads = workload::prepare(data_dir, others.as_deref(), &corpora, scratch.path())?;
        let simjoin = match std::env::var_os("SIMJOIN") {
            Some(path) => path.into(),
            None => {
                let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
                succeed(
                    cargo
                        .args(["build", "--release", "-p", "simjoin"])
                        .current_dir(files::in_project(".")),
                )?;
                target_folder()?.join("release/simjoin")
            }
        };
        Ok(Self {
            simjoin,
            package: std::env::var_os("SIMJOIN_PYTHON").map(PathBuf::from),
            scratch,
            workloads,
            corpora,
            lookalikes,
            links: folder.join("links"),
            runs,
            timeout_seconds,
            out,
            measurements: Vec::new(),
        })
    }

    /// `simjoin pairs --count` on one thread, with further `options`.
    fn simjoin(&self, name: &str, workload: &Workload, options: &str) -> Contender {
        let mut contender =
            Contender::new(name, &self.simjoin).args(["pairs", "--count", "--quiet"]);
        contender =
            contender.args([&workload.path]).args(["--threshold", &workload.threshold.to_string()]);
        if !options.contains("--threads") {
            contender = contender.args(["--threads", "1"]);
        }
        contender.is_exact = !options.contains("--recall");
        contender.args(options.split_whitespace()).args(STATS)
    }

    /// Runs the contenders in turn, several times, and returns each one's median run.
    fn race(&mut self, workload: &Workload, contenders: &[Contender]) -> Result<Vec<Measurement>> {
        let mut runs = vec![Vec::<Measurement>::new(); contenders.len()];
        for _ in 0..self.runs {
            for (contender, runs) in contenders.iter().zip(&mut runs) {
                if runs
                    .last()
                    .is_none_or(|run| run.seconds.is_some_and(|seconds| seconds < LONG_SECONDS))
                {
                    runs.push(contender.run(workload, self.timeout_seconds)?);
                }
            }
        }
        let median = |mut runs: Vec<Measurement>| {
            runs.sort_by(|a, b| {
                a.seconds.unwrap_or(f64::INFINITY).total_cmp(&b.seconds.unwrap_or(f64::INFINITY))
            });
            runs.swap_remove(runs.len() / 2)
        };
        let medians = Vec::from_iter(runs.into_iter().map(median));
        medians.iter().for_each(|measurement| self.record(measurement.clone()));
        Ok(medians)
    }

    /// Races builds or options of the command, of which all that finish must write the same bytes.
    /// An entrant has a name, a program unless it is this build, and further options.
    fn race_outputs(
        &mut self,
        case: &str,
        command: &str,
        inputs: &[PathBuf],
        entrants: &[(&str, Option<&Path>, &str)],
    ) -> Result<Vec<Measurement>> {
        let outputs = Vec::from_iter(entrants.iter().map(|it| self.file(&format!("{}.out", it.0))));
        let contenders =
            entrants.iter().zip(&outputs).map(|(&(name, program, options), output)| {
                let contender = Contender::new(name, program.unwrap_or(&self.simjoin));
                let contender =
                    contender.args(command.split(' ')).args(inputs).args(options.split(' '));
                let contender = contender.args(["--quiet", "-o"]).args([output]).args(STATS);
                contender.unchecked(OUTPUT_TIMEOUT_SECONDS)
            });
        let contenders = Vec::from_iter(contenders);
        let runs = self.race(&Workload::unanswered(case, Path::new(""))?, &contenders)?;
        let finished = outputs.iter().zip(&runs).filter(|(_, run)| run.seconds.is_some());
        let sums = finished.map(|(output, _)| checksum(output)).collect::<Result<Vec<_>>>()?;
        ensure!(sums.iter().all(|&sum| sum == sums[0]), "{case}: the outputs differ");
        outputs.iter().for_each(|output| drop(std::fs::remove_file(output)));
        Ok(runs)
    }

    /// Another build of the command, if one is named.
    fn baseline(&self) -> PathBuf {
        std::env::var_os("SIMJOIN_BASELINE").map_or(self.simjoin.clone(), PathBuf::from)
    }

    fn file(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    fn record(&mut self, measurement: Measurement) {
        let Measurement { dataset, threshold, contender, seconds, .. } = &measurement;
        eprintln!("{dataset} at {threshold}, {contender}: {}", shown(*seconds).text);
        self.measurements.push(measurement);
    }
}

fn target_folder() -> Result<PathBuf> {
    let program = std::env::current_exe()?;
    Ok(program.ancestors().nth(2).context("the harness is not in a target folder")?.into())
}

fn succeed(command: &mut Command) -> Result<()> {
    let name = command.get_program().display().to_string();
    let status = command.status().with_context(|| format!("cannot run {name}"))?;
    ensure!(status.success(), "{name} failed");
    Ok(())
}

/// The Python of a virtual environment that has these pinned packages.
fn python_with(name: &str, requirements: &str) -> Result<PathBuf> {
    let folder = target_folder()?.join(name);
    succeed(Command::new("python3").args(["-m", "venv"]).arg(&folder))?;
    let python = folder.join("bin/python");
    let install =
        ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--requirement"];
    succeed(
        Command::new(&python).args(install).arg(requirements).current_dir(files::in_project(".")),
    )?;
    Ok(python)
}

fn shown(figure: Option<f64>) -> Entry {
    figure.map_or("timeout".into(), |figure| three_digits(figure).into())
}

fn ratio(a: Option<f64>, b: Option<f64>) -> Entry {
    shown(a.zip(b).map(|(a, b)| a / b))
}

fn summary(name: &str, ratios: &[f64]) -> String {
    let least = crate::report::stats::least(ratios);
    format!(
        "{name}: {} in geometric mean, and at least {}.",
        shown(geometric_mean(ratios)).text,
        shown(least).text
    )
}
