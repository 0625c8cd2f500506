//! The suites on generated data that is larger than the workloads.

use std::thread;

use anyhow::{Result, anyhow};
use bruteforce_verify::SetSpace;
use cpu_kernels::{Backend, Kernels};
use token_sets::{Join, Predicate};

use super::contender::Measurement;
use super::workload::{self, Workload};
use super::{Bench, shown};
use crate::data::synthetic::Synthetic;
use crate::data::{Dataset, zipf};
use crate::report::chart::{Axis, Figure, Panel, Series, Stroke};
use crate::report::grid::Grid;

const CAPS: [u32; 5] = [5_000, 10_000, 20_000, 50_000, 100_000];

const LAST_SETS: u32 = 2000;

/// These suites are about long joins, which the usual timeout would cut short.
const TIMEOUT_SECONDS: f64 = 600.0;

impl Bench {
    fn race_long(
        &mut self,
        workload: &Workload,
        options: &[(&str, &str)],
    ) -> Result<Vec<Measurement>> {
        let contenders = options.iter().map(|(name, options)| {
            let mut contender = self.simjoin(name, workload, options);
            contender.timeout_seconds = Some(TIMEOUT_SECONDS);
            contender
        });
        self.race(workload, &Vec::from_iter(contenders))
    }

    /// TOKENS at 0.5, and its number of sets. The answer is from AllPairs, on the larger sets and
    /// the last ones, which had few tokens left to choose from, against all. Two of the others are
    /// drawn from nearly all tokens, and never match.
    fn tokens(&self, cap: u32) -> Result<(Workload, usize)> {
        let (synthetic, threshold) = (Synthetic::Tokens(cap), "0.5".parse()?);
        let path = self.scratch.path().join("tokens.txt");
        workload::write_tokens(synthetic, &path)?;
        let sets = Dataset::load("tokens", &path)?.sets;
        let tokens = |id| Vec::from_iter(sets.set(id).iter().map(|token| token.0));
        let mut ids = Vec::from_iter(sets.sides().ids());
        ids.sort_by_key(|&id| (sets.set(id).len(), sets.origin(id)));
        let records: token_sets::Records = ids.into_iter().map(tokens).collect();
        let (all, usual) = (
            sets.len() as u32,
            sets.sizes().partition_point(|&size| size == sets.sizes()[0]) as u32 - LAST_SETS,
        );
        let mut pairs = Vec::new();
        let (large, across) = (
            token_sets::Collection::of(&records, usual..all),
            token_sets::Collection::two_sided(&records, 0..usual, usual..all),
        );
        for part in [large, across] {
            let space = SetSpace::new(&part, Predicate::jaccard(threshold), Kernels::tuned()?);
            allpairs::AllPairs::new(&space).run(0, &mut pairs)?;
        }
        Ok((
            Workload { dataset: synthetic.to_string(), threshold, pairs: pairs.len() as u64, path },
            sets.len(),
        ))
    }

    /// The workload, and its number of tokens.
    pub(super) fn zipf(&self, sets: usize) -> Result<(Workload, u64)> {
        let (path, threshold) = (self.scratch.path().join("zipf.txt"), "0.7".parse()?);
        let zipf::Written { pairs, tokens } = zipf::write(sets, threshold, &path)?;
        Ok((Workload { dataset: format!("zipf{}k", sets / 1000), threshold, pairs, path }, tokens))
    }
}

pub fn threads(bench: &mut Bench) -> Result<Grid> {
    let columns = ["Data set", "λ", "Plan", "One thread", "Two", "Speedup", "Two processes"];
    let mut grid = Grid::new("The join on one thread and on two, in seconds", &columns);
    let (tokens, zipf) = (bench.tokens(40_000)?.0, bench.zipf(1_000_000)?.0);
    let mut cases =
        vec![(&tokens, ""), (&tokens, "--algorithm cpsjoin --recall 0.99"), (&zipf, "")];
    let workloads = bench.workloads.clone();
    cases.extend(workloads.iter().map(|workload| (workload, "")));
    for (workload, options) in cases {
        let alone = bench.simjoin("one of two processes", workload, options);
        if alone.run(workload, TIMEOUT_SECONDS)?.join_seconds.is_some_and(|seconds| seconds < 0.5) {
            continue;
        }
        let runs = bench.race_long(
            workload,
            &[("one thread", options), ("two threads", &format!("{options} --threads 2"))],
        )?;
        let together = thread::scope(|scope| {
            [(); 2]
                .map(|()| scope.spawn(|| alone.run(workload, TIMEOUT_SECONDS)))
                .map(|process| process.join())
        });
        let mut throughput = 0.0;
        for run in together {
            let run = run.map_err(|_| anyhow!("a run panicked"))??;
            throughput += run.join_seconds.map_or(0.0, f64::recip);
            bench.record(run);
        }
        let (one, two) = (runs[0].join_seconds, runs[1].join_seconds);
        let figures =
            [one, two, one.zip(two).map(|(one, two)| one / two), one.map(|one| one * throughput)];
        let plan = runs[0].plan.split(", with").next().unwrap_or_default();
        grid.rows.push([workload.label(), vec![plan.into()], figures.map(shown).to_vec()].concat());
    }
    grid.notes.push("The last column is the speedup that two separate processes get. Joins under half a second are left out.".into());
    Ok(grid)
}

pub fn tokens(bench: &mut Bench) -> Result<Grid> {
    let options = [
        ("exact", ""),
        ("CPSJoin at 90%", "--algorithm cpsjoin --recall 0.9"),
        ("auto at 90%", "--recall 0.9"),
    ];
    let mut grid =
        Grid::new("The whole command on TOKENS at 0.5, as it grows", &["Data set", "Sets"]);
    grid.add_group("Seconds", options.map(|(name, _)| name));
    grid.add_group("auto", ["takes", "MiB", "recall"]);
    let mut series = Vec::from_iter((0..).zip(&options[..2]).map(|(look, (name, _))| Series {
        tag: String::new(),
        label: name.to_string(),
        look,
        stroke: Stroke::Solid,
        points: Vec::new(),
    }));
    let has_avx2 = Backend::available().iter().any(|backend| backend.name() == "avx2");
    grid.add_group("auto at 90% on", has_avx2.then_some("AVX2"));
    for cap in CAPS {
        let (workload, sets) = bench.tokens(cap)?;
        let mut runs = bench.race_long(&workload, &options)?;
        if has_avx2 {
            let mut contender = bench.simjoin("auto on AVX2", &workload, options[2].1);
            contender.timeout_seconds = Some(TIMEOUT_SECONDS);
            runs.extend(bench.race(&workload, &[contender.variable(Backend::VARIABLE, "avx2")])?);
        }
        for (series, run) in series.iter_mut().zip(&runs) {
            series.points.extend(run.seconds.map(|seconds| (sets as f64 / 1000.0, seconds)));
        }
        let Measurement { plan, peak_mib, recall, .. } = &runs[2];
        let mut row = vec![workload.dataset.as_str().into(), sets.into()];
        row.extend(runs[..3].iter().map(|run| shown(run.seconds)));
        row.extend([
            plan.split(',').next().unwrap_or_default().into(),
            peak_mib.unwrap_or(0).into(),
            shown(*recall),
        ]);
        row.extend(runs.get(3).map(|run| shown(run.seconds)));
        grid.rows.push(row);
    }
    let (xs, ys): (Vec<f64>, Vec<f64>) =
        series.iter().flat_map(|series| series.points.clone()).unzip();
    let (x, y) = (Axis::log("Thousands of sets", &xs), Axis::log("Seconds, with reading", &ys));
    let panels = vec![Panel { title: "TOKENS at λ = 0.5".into(), x, y, series, guide: None }];
    Figure { panels, columns: 1, panel_size: (560, 380) }.save(&bench.out.join("growth.svg"))?;
    Ok(grid)
}

pub fn large(bench: &mut Bench) -> Result<Grid> {
    let columns = [
        "Data set",
        "λ",
        "Pairs",
        "Threads",
        "Plan",
        "Seconds",
        "MiB",
        "Memory over 4 bytes a token",
    ];
    let mut grid =
        Grid::new("The whole command on sets of about 50 Zipf-distributed tokens", &columns);
    let (workload, tokens) = bench.zipf(5_000_000)?;
    for run in bench.race_long(&workload, &[("1", ""), ("2", "--threads 2")])? {
        let multiple = run.peak_mib.map(|mib| (mib << 20) as f64 / (4 * tokens) as f64);
        let cells =
            [workload.pairs.into(), run.contender.into(), run.plan.into(), shown(run.wall_seconds)];
        grid.rows.push(
            [&workload.label()[..], &cells, &[run.peak_mib.unwrap_or(0).into(), shown(multiple)]]
                .concat(),
        );
    }
    Ok(grid)
}
