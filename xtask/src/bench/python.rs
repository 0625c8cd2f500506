//! The suites of the Python package, alone and on Spark.

use std::path::PathBuf;

use anyhow::Result;

use super::contender::{Contender, Measurement};
use super::workload::Workload;
use super::{Bench, python_with, shown, summary};
use crate::files;
use crate::report::grid::Grid;

/// Short records and long ones.
const SPARK_DATA: [&str; 2] = ["congress", "reuters"];

/// The fewest that find about 90% of the pairs at 0.5. Each further one adds as much work again.
const HASH_TABLES: u32 = 3;

/// For the whole process. It stops a join much sooner itself, and says so.
const SPARK_TIMEOUT_SECONDS: f64 = 600.0;

/// Groups far smaller than usual make small data divide as very large data does.
const SMALL_GROUP_BYTES: usize = 1 << 20;
const SCALE_SETS: [usize; 2] = [10_000, 100_000];

impl Bench {
    /// The Python of an environment with the package, as it is now.
    pub(super) fn package(&mut self) -> Result<PathBuf> {
        if let Some(python) = &self.package {
            return Ok(python.clone());
        }
        let python = python_with("package-venv", "scripts/bench/package-requirements.txt")?;
        Ok(self.package.insert(python).clone())
    }

    fn on_spark(&mut self, workload: &Workload, contender: &str) -> Result<Measurement> {
        let mut program = Contender::new(contender, self.package()?)
            .args([files::in_project("scripts/bench/on_spark.py"), contender.into()])
            .args([workload.path.clone(), workload.threshold.to_string().into()]);
        program.is_exact = contender.starts_with("simjoin:1");
        let run = program.run(workload, SPARK_TIMEOUT_SECONDS)?;
        // The work is done in other processes, so only the time of the join means anything.
        let run = Measurement { seconds: run.join_seconds, peak_mib: None, ..run };
        self.record(run.clone());
        Ok(run)
    }
}

pub fn bindings(bench: &mut Bench) -> Result<Grid> {
    let title = "`simjoin.count` on an Arrow column, against the whole command, in seconds";
    let mut grid = Grid::new(title, &["Data set", "λ", "Command", "Python", "Ratio"]);
    let (python, mut ratios) = (bench.package()?, Vec::new());
    for workload in bench.workloads.clone() {
        let script = files::in_project("scripts/bench/bindings.py");
        let args = [script, workload.path.clone(), workload.threshold.to_string().into()];
        let contenders =
            [bench.simjoin("command", &workload, ""), Contender::new("Python", &python).args(args)];
        let runs = bench.race(&workload, &contenders)?;
        let (command, package) = (runs[0].wall_seconds, runs[1].join_seconds);
        let ratio = command.zip(package).map(|(command, package)| command / package);
        ratios.extend(ratio);
        grid.rows.push([workload.label(), [command, package, ratio].map(shown).to_vec()].concat());
    }
    grid.notes.push(summary("The command's time over Python's", &ratios));
    Ok(grid)
}

pub fn spark(bench: &mut Bench) -> Result<Grid> {
    let columns = ["Data set", "λ", "Recall of MinHashLSH"];
    let mut grid = Grid::new("The join on two Spark executors, in seconds", &columns);
    for group in ["First run", "Second run"] {
        grid.add_group(group, ["MinHashLSH", "simjoin, exact", "speedup"]);
    }
    let is_wanted = |workload: &Workload| {
        SPARK_DATA.contains(&&*workload.dataset) && workload.threshold.to_string() == "0.5"
    };
    for workload in bench.workloads.clone().into_iter().filter(is_wanted) {
        let exact = bench.on_spark(&workload, "simjoin:1")?;
        let theirs = bench.on_spark(&workload, &format!("MinHashLSH:{HASH_TABLES}"))?;
        let over = if theirs.figures.contains_key("timed_out") { "over " } else { "" };
        let at_least = |figure: Option<f64>| {
            figure.map_or("not run".into(), |_| format!("{over}{}", shown(figure).text).into())
        };
        let mut row = workload.label();
        row.push(shown(theirs.recall.filter(|_| over.is_empty())));
        let second = |run: &Measurement| run.figures.get("second_run").copied();
        for (theirs, ours) in [(theirs.seconds, exact.seconds), (second(&theirs), second(&exact))] {
            let speedup = theirs.zip(ours).map(|(theirs, ours)| theirs / ours);
            row.extend([at_least(theirs), shown(ours), at_least(speedup)]);
        }
        grid.rows.push(row);
    }
    Ok(grid)
}

pub fn shuffle(bench: &mut Bench) -> Result<Grid> {
    let title =
        "What Spark shuffles, on sets of about 50 Zipf-distributed tokens in groups of 1 MiB";
    let mut grid = Grid::new(title, &["Data set", "λ", "Asked", "Recall", "Plan", "Seconds"]);
    grid.add_group("Shuffled", ["copies a record", "MiB"]);
    grid.add_group("Largest", ["group, rows", "task, MiB"]);
    for sets in SCALE_SETS {
        let workload = bench.zipf(sets)?.0;
        for recall in ["1", "0.9"] {
            let run =
                bench.on_spark(&workload, &format!("simjoin:{recall}:{SMALL_GROUP_BYTES}"))?;
            let plan = run.plan.split(',').next().unwrap_or_default();
            let mut row = workload.label();
            row.extend([recall.into(), shown(run.recall), plan.into(), shown(run.seconds)]);
            let names = ["copies", "shuffle_mib", "largest_group_rows", "largest_task_mib"];
            row.extend(names.map(|name| shown(run.figures.get(name).copied())));
            grid.rows.push(row);
        }
    }
    Ok(grid)
}

pub fn bits(bench: &mut Bench) -> Result<Grid> {
    /// The rows that the script copies.
    const PAIRS: u64 = 100;
    let title = "`simjoin.pairs` on a NumPy matrix of 50,000 × 2,048 bits, in seconds";
    let mut grid = Grid::new(title, &["Type"]);
    grid.add_group("simjoin", ["all", "reading"]);
    grid.add_group("One pass of NumPy", ["sum", "nonzero"]);
    let (python, script) = (bench.package()?, files::in_project("scripts/bench/bits.py"));
    for dtype in ["bool", "uint8", "int64", "float32"] {
        let workload = Workload { pairs: PAIRS, ..Workload::unanswered(dtype, &script)? };
        let contender = Contender::new("Python", &python).args([&script]);
        let runs = bench.race(&workload, &[contender.args(["50000", "2048", dtype])])?;
        let figure = |name| shown(runs[0].figures.get(name).copied());
        let figures = ["all", "reading", "sum", "nonzero"].map(figure);
        grid.rows.push([&[dtype.into()], &figures[..]].concat());
    }
    Ok(grid)
}
