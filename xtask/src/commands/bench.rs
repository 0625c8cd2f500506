//! `bench` and `promise`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use cpu_kernels::Kernels;

use super::reproduce::parse_seconds;
use crate::bench::suites::Suite;
use crate::bench::{self, Bench};
use crate::files;
use crate::report::grid::Grid;
use crate::runs::Machine;

#[derive(clap::Args)]
pub struct Args {
    /// The folder of the workloads' real data sets [default: datasets]
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,

    /// Comma list [default: all of xtask/workloads.csv that are there]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    datasets: Option<Vec<String>>,

    /// The runs of each contender, or the seeds of the promise
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,

    /// The time for one run, as 90, 90s or 20m
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = parse_seconds)]
    timeout: f64,

    /// The output folder [default: results/local/bench]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct SuiteArgs {
    /// Comma list [default: all]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    suites: Option<Vec<Suite>>,

    #[command(flatten)]
    common: Args,
}

impl Args {
    fn open(self, out: &mut dyn Write) -> Result<Bench> {
        let Machine { cpu, cores, backend, .. } = Machine::detect(Kernels::tuned()?);
        writeln!(
            out,
            "On {cpu} with {cores} cores and {backend}, at commit {}\n",
            Machine::commit()
        )?;
        let folder =
            self.out.unwrap_or_else(|| files::in_project(super::DEFAULT_FOLDER).join("bench"));
        Bench::new(
            self.data_dir.as_deref(),
            self.datasets.as_deref(),
            (self.runs, self.timeout),
            folder,
        )
    }
}

fn print((grid, path): (Grid, PathBuf), out: &mut dyn Write) -> Result<()> {
    Ok(writeln!(out, "{}Wrote {} with its .md and .tex\n", grid.to_terminal(), path.display())?)
}

pub fn suites(SuiteArgs { suites, common }: SuiteArgs, out: &mut dyn Write) -> Result<()> {
    let (mut bench, suites) =
        (common.open(out)?, suites.unwrap_or(Suite::value_variants().to_vec()));
    suites.into_iter().try_for_each(|suite| print(bench.run(suite)?, out))
}

pub fn promise(args: Args, out: &mut dyn Write) -> Result<()> {
    print(bench::promise::run(&args.open(out)?)?, out)
}
