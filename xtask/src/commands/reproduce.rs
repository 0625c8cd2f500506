//! `reproduce`: plan, measure, report.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, ValueEnum};
use cpsjoin::Params;
use cpu_kernels::{Backend, Kernels};
use token_sets::Threshold;

use super::entrants::Entrants;
use super::inputs::Inputs;
use super::parameters::{Parameters, one_of};
use crate::measure::experiments::{Choices, SAMPLE_DIVISORS};
use crate::measure::sweep::Sweep;
use crate::report::distinct;
use crate::runs::{Algorithm, Cell, Experiment, KernelSet, Machine, Plans, Store};
use crate::{files, lookalike, report};

const EXAMPLES: &str = "\
Examples:
  cargo xtask reproduce --table 2 --quick
  cargo xtask reproduce --table 2 --data-dir my-sets --datasets mine --thresholds 0.5,0.8
  cargo xtask reproduce --table 2 --lookalikes --runs 1
  cargo xtask reproduce --table 2 --external mine.toml
  cargo xtask reproduce --all

Set SIMJOIN_BACKEND to avx512, avx2, neon or portable to force a back end of the tuned kernels.";

#[derive(Clone, Copy, ValueEnum)]
enum Study {
    /// The choices that the paper leaves open, and which of them give its times
    Baseline,
    /// Global depth, individual depth and the adaptive rule
    Stopping,
    /// Recall against time, and the repetitions needed over 100 seeds
    Recall,
    /// Depth, bucket sizes and working space as the data grows
    Tree,
    /// BayesLSH-lite against the algorithms of Table 2
    Bayeslsh,
    /// AllPairs against PPJoin and GroupJoin
    Exact,
    /// Recall against time, at the best of each algorithm's parameters
    Frontier,
    /// Time against the number of sets, with its fitted exponent
    Scaling,
    /// Look-alikes against the real data that is at hand; it goes alone, and is not among --all
    Validation,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
#[command(group(ArgGroup::new("what").required(true).multiple(true)))]
pub struct Args {
    /// A table of the paper: 1 data sets, 2 join times, 3 parameters, 4 candidates
    #[arg(long, group = "what", value_name = "N", value_delimiter = ',', value_parser = one_of(&[
        ("1", Experiment::Table1),
        ("2", Experiment::Table2),
        ("3", Experiment::Table3),
        ("4", Experiment::Table4),
    ]))]
    table: Vec<Experiment>,

    /// A figure of the paper: 2 speedups, 3 parameter sweeps
    #[arg(long, group = "what", value_name = "N", value_delimiter = ',', value_parser = one_of(&[
        ("2", Experiment::Table2),
        ("3", Experiment::Figure3),
    ]))]
    figure: Vec<Experiment>,

    /// A study of what the paper argues but does not plot
    #[arg(long, group = "what", value_name = "NAME", value_delimiter = ',')]
    study: Vec<Study>,

    /// Every table, figure and study
    #[arg(long, group = "what")]
    all: bool,

    /// One run on tokens10k and uniform005, or with --lookalikes on spotify-like, unless --runs or
    /// --datasets says otherwise; alone, of Table 2
    #[arg(long, group = "what")]
    quick: bool,

    #[command(flatten)]
    inputs: Inputs,

    /// Comma list [default: 0.5 to 0.9; 0.5,0.7 for Table 4]. Figure 3 and the studies stopping,
    /// recall, tree, frontier and scaling take the first
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    thresholds: Option<Vec<Threshold>>,

    #[command(flatten)]
    entrants: Entrants,

    /// The inner loops; results on the plain ones go to the output folder's plain/
    #[arg(long, default_value = "tuned")]
    kernels: KernelSet,

    /// Independent runs of each cell [default: 5]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    runs: Option<u32>,

    /// The same for the synthetic sets alone
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    synthetic_runs: Option<u32>,

    /// The recall that approximate joins must reach [default: 0.9; 0.8 for Figure 3]
    #[arg(long, value_name = "SHARE")]
    recall: Option<Threshold>,

    /// For Table 4 alone: repeat CPSJoin and MinHash this often, whatever their recall
    #[arg(long, value_name = "N", conflicts_with = "recall", value_parser = clap::value_parser!(u64).range(1..))]
    repetitions: Option<u64>,

    /// The seed of the algorithms' random choices
    #[arg(long, default_value_t = 1)]
    seed: u64,

    /// The time for all runs of a cell, as 90, 90s, 20m or 1h [default: 1h; 20m in the BayesLSH study]
    #[arg(long, value_name = "TIME", value_parser = parse_seconds)]
    timeout: Option<f64>,

    /// The output folder [default: results/local]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Measure again what is already stored
    #[arg(long)]
    fresh: bool,

    #[command(flatten)]
    parameters: Parameters,
}

pub fn parse_seconds(text: &str) -> Result<f64, &'static str> {
    let (number, unit) = [("s", 1.0), ("m", 60.0), ("h", 3600.0)]
        .into_iter()
        .find_map(|(suffix, unit)| Some((text.strip_suffix(suffix)?, unit)))
        .unwrap_or((text, 1.0));
    let seconds = number.parse().ok().map(|number: f64| number * unit);
    seconds
        .filter(|seconds| seconds.is_finite() && *seconds > 0.0)
        .ok_or("a timeout is a time above 0, such as 90, 90s, 20m or 1h")
}

impl Args {
    fn experiments(&self) -> Vec<Experiment> {
        let studies = self.study.iter().flat_map(|study| match study {
            Study::Baseline => &[Experiment::Baseline, Experiment::Readings][..],
            Study::Stopping => &[Experiment::Stopping],
            Study::Recall => &[Experiment::Recall, Experiment::Repetitions],
            Study::Tree => &[Experiment::Tree],
            Study::Bayeslsh => &[Experiment::Bayeslsh],
            Study::Exact => &[Experiment::Exact],
            Study::Frontier => &[Experiment::Frontier],
            Study::Scaling => &[Experiment::Scaling],
            Study::Validation => &[Experiment::Validation],
        });
        let mut asked = distinct(self.table.iter().chain(&self.figure).chain(studies).copied());
        if self.all {
            let is_wanted = |it: &Experiment| *it != Experiment::Validation || asked.contains(it);
            asked = Experiment::ALL.into_iter().filter(is_wanted).collect();
        } else if asked.is_empty() {
            asked.push(Experiment::Table2);
        }
        // The look-alikes test one reading, and have no part in choosing it.
        asked.retain(|&it| it != Experiment::Baseline || !self.inputs.lookalikes);
        asked
    }
}

pub fn run(args: Args, out: &mut dyn Write) -> Result<()> {
    let mut experiments = args.experiments();
    let validates = experiments.contains(&Experiment::Validation);
    ensure!(
        !validates || experiments.len() == 1,
        "--study validation goes alone, as it has its own data"
    );
    ensure!(
        args.repetitions.is_none() || experiments == [Experiment::Table4],
        "--repetitions goes with --table 4 alone, as times compare only at the same recall"
    );
    let backend = Backend::detect()?;
    let final_params = args.parameters.applied_to(Params::FINAL)?;
    let test_params = args.parameters.applied_to(Params::TEST)?;
    let (algorithms, externals) = args.entrants.open()?;
    ensure!(
        externals.is_empty() || experiments.iter().any(|it| it.takes_externals()),
        "--external goes with --table 2, or with the studies exact, frontier and scaling"
    );
    let guaranteed =
        algorithms.iter().flatten().any(|&asked| asked == Algorithm::MINHASH_GUARANTEED);
    let certain = args.recall.is_some_and(|recall| recall.to_f64() == 1.0);
    ensure!(!(guaranteed && certain), "minhash-guaranteed needs a --recall below 1");
    let bitmap = algorithms.iter().flatten().any(|&asked| asked == Algorithm::BITMAP);
    ensure!(!(bitmap && args.kernels == KernelSet::Plain), "bitmap has no plain kernels");

    let mut root = args.out.unwrap_or_else(|| files::in_project(super::DEFAULT_FOLDER));
    let mut chosen_reading = None;
    if args.inputs.lookalikes || validates {
        if root.ends_with(report::LOOKALIKES_FOLDER) {
            root.pop();
        }
        if experiments.contains(&Experiment::Readings) {
            chosen_reading = Some(report::nearest_reading(&root)?.with_context(|| {
                let advice = "run --study baseline there without --lookalikes first";
                format!("{}: no reading of the paper is chosen yet; {advice}", root.display())
            })?);
        }
        root.push(report::LOOKALIKES_FOLDER);
    }
    let (folder, kernels) = match args.kernels {
        KernelSet::Tuned => (root.clone(), Kernels::Tuned(backend)),
        KernelSet::Plain => (root.join(report::PLAIN_FOLDER), Kernels::Plain),
    };
    report::check_replaceable(&root, &experiments)?;
    let mut store = Store::open(&folder)?;
    if folder != root {
        store.learn_true_pairs(&Store::open(&root)?);
    }

    let scratch = tempfile::tempdir()?;
    let mut entries = match experiments[..] {
        [Experiment::Table3] => Vec::new(),
        [Experiment::Validation] => args.inputs.with_lookalikes(scratch.path())?,
        _ => args.inputs.open(args.quick, args.kernels)?,
    };
    let names = Vec::from_iter(entries.iter().map(|entry| entry.summary.name.clone()));
    for (name, _) in &args.entrants.skip {
        ensure!(
            names.contains(name),
            "--skip names {name:?}, which is not among the data sets to run"
        );
    }
    let has_readings = |name: &String| {
        report::is_published(name) && lookalike::is_lookalike(name) == args.inputs.lookalikes
    };
    let published = Vec::from_iter(names.into_iter().filter(has_readings));
    experiments.retain(|&it| it != Experiment::Readings || !published.is_empty());
    ensure!(
        !experiments.is_empty(),
        "a reading can only be tested on look-alikes of the paper's data"
    );
    let mut samples = Vec::new();
    for entry in entries.iter().filter(|_| experiments.contains(&Experiment::Scaling)) {
        samples.extend(entry.samples(&SAMPLE_DIVISORS)?);
    }
    let choices = Choices {
        datasets: entries.iter().map(|entry| entry.summary.clone()).collect(),
        samples: samples.iter().map(|entry| entry.summary.clone()).collect(),
        thresholds: args.thresholds.map(distinct),
        algorithms,
        externals: &externals,
        recall: args.recall,
        repetitions: args.repetitions,
        timeout_seconds: args.timeout,
        runs: args.runs.unwrap_or(if args.quick { 1 } else { 5 }),
        synthetic_runs: args.synthetic_runs,
        seed: args.seed,
        kernels: args.kernels,
        machine: Machine::detect(kernels),
        final_params,
        test_params,
        single_params: args.parameters.for_single(final_params),
        k: args.parameters.k,
        skipped: args.entrants.skip,
        published,
        chosen_reading,
    };
    let plans: Vec<_> = experiments.iter().map(|&experiment| choices.plan(experiment)).collect();
    let too_low = |cell: &Cell| {
        cell.method.algorithm() == Algorithm::BAYESLSH && cell.threshold.to_f64() < 0.001
    };
    ensure!(
        !plans.iter().flat_map(|plan| &plan.cells).any(too_low),
        "bayeslsh needs thresholds of at least 0.001"
    );
    let mut stored_plans = Plans::open(&folder)?;
    stored_plans.experiments.extend(experiments.iter().copied().zip(plans.clone()));
    stored_plans.save(&folder)?;

    entries.extend(samples.into_iter().filter(|entry| entry.summary.divisor() > 1));
    let mut sweep = Sweep::new(&mut store, &externals, backend, args.fresh);
    sweep.run(&entries, &plans)?;
    let (measured, reused) = (sweep.measured, sweep.reused);

    let written = report::redraw(&root, |kernels, experiment| {
        kernels == args.kernels && experiments.contains(&experiment)
    })?;
    written.print(out)?;
    if measured + reused > 0 {
        let again = if reused > 0 { "; --fresh measures them again" } else { "" };
        let path = store.path().display();
        writeln!(out, "Runs are stored in {path}: measured {measured}, reused {reused}{again}.")?;
    }
    if (args.quick || args.inputs.lookalikes) && !written.findings.is_empty() {
        writeln!(out, "\nBeside the paper:")?;
        written.findings.iter().try_for_each(|line| writeln!(out, "- {line}"))?;
        if args.kernels == KernelSet::Tuned {
            writeln!(out, "- The paper's code was scalar: --kernels plain does what it did.")?;
        }
    }
    Ok(())
}
