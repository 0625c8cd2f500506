//! Shapes of data that are hard for a filter, against a baseline.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Bench, ratio, shown};
use crate::files;
use crate::report::grid::Grid;

/// The baseline would take hours on more lines of a clump.
const MOST_LINES_FOR_BASELINE: usize = 30_000;

struct Case {
    name: String,
    /// With `--count`, only the join is timed.
    command: String,
    inputs: Vec<PathBuf>,
    has_baseline: bool,
}

impl Case {
    fn new(name: String, command: &str, inputs: &[PathBuf]) -> Self {
        Self { name, command: command.into(), inputs: inputs.into(), has_baseline: true }
    }
}

/// Lines of 13 words, which within a clump differ in the last.
fn write_clumps(lines: usize, clumps: usize, path: &Path) -> Result<()> {
    files::replace(path, |file| {
        for line in 0..lines {
            (0..12).try_for_each(|word| write!(file, "w{}x{word} ", line % clumps))?;
            writeln!(file, "{line}")?;
        }
        Ok(())
    })
}

fn cases(bench: &Bench) -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    let path =
        |name: &str| Some([bench.workloads.iter().find(|it| it.dataset == name)?.path.clone()]);
    for (name, threshold) in [
        ("enron-inbox", 0.5),
        ("enron-inbox", 0.8),
        ("enron-inbox", 0.9),
        ("reuters", 0.8),
        ("reuters", 0.9),
    ] {
        let command = format!("pairs --count -t {threshold}");
        cases.extend(
            path(name).map(|path| Case::new(format!("{name} at {threshold}"), &command, &path)),
        );
    }
    let titles = ["left.csv", "right.csv"].map(|side| bench.links.join("dblp-titles").join(side));
    if titles[0].exists() {
        let command = "pairs --count -c text --tokens chars:3 -m cosine -t 0.3";
        cases.push(Case::new("dblp-titles at cosine 0.3".into(), command, &titles));
    }
    cases.extend(
        path("jester").map(|path| Case::new("jester at 0.5, to CSV".into(), "pairs -t 0.5", &path)),
    );
    for (lines, clumps) in [(30_000, 1), (1_000_000, 1), (100_000, 100), (1_000_000, 1000)] {
        let path = [bench.file(&format!("{lines}-in-{clumps}.txt"))];
        write_clumps(lines, clumps, &path[0])?;
        for command in ["dedup", "clusters"] {
            let case = Case::new(
                format!("{command}: {lines} lines, {} to a clump", lines / clumps),
                command,
                &path,
            );
            cases.push(Case { has_baseline: lines <= MOST_LINES_FOR_BASELINE, ..case });
        }
        // The rare last word can outweigh the twelve others, so the threshold is low.
        if lines > MOST_LINES_FOR_BASELINE {
            let name = format!("dedup with idf: {lines} lines, {} to a clump", lines / clumps);
            let case = Case::new(name, "dedup --weights idf -t 0.25", &path);
            cases.push(Case { has_baseline: false, ..case });
        }
    }
    Ok(cases)
}

pub fn run(bench: &mut Bench) -> Result<Grid> {
    let columns =
        ["Case", "Timed", "Baseline", "One thread", "Speedup", "Two over one", "Over reading"];
    let mut grid = Grid::new("Hard shapes of data, in elapsed seconds", &columns);
    let baseline = bench.baseline();
    for Case { name, command, inputs, has_baseline } in cases(bench)? {
        let mut entrants = vec![("one", None, "--threads 1"), ("two", None, "--threads 2")];
        let base = ("baseline", Some(&*baseline), "--threads 1 --algorithm bitmap");
        entrants.extend(has_baseline.then_some(base));
        let runs = bench.race_outputs(&name, &command, &inputs, &entrants)?;
        let is_join = command.contains("--count");
        let seconds = Vec::from_iter(
            runs.iter().map(|run| if is_join { run.join_seconds } else { run.wall_seconds }),
        );
        let [base, speedup] =
            seconds.get(2).map(|&base| [shown(base), ratio(base, seconds[0])]).unwrap_or_default();
        let timed = if is_join { "the join" } else { "all" };
        let over_reading = ratio(runs[0].wall_seconds, runs[0].figures.get("reading").copied());
        grid.rows.push(vec![
            name.into(),
            timed.into(),
            base,
            shown(seconds[0]),
            speedup,
            ratio(seconds[0], seconds[1]),
            over_reading,
        ]);
    }
    grid.notes.push(
        "The last column is the whole command over its reading. The outputs are equal.".into(),
    );
    Ok(grid)
}
