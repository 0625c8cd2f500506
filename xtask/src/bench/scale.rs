//! The whole command on the look-alikes of the paper's real data, at full size.

use anyhow::{Result, ensure};

use super::contender::{Contender, STATS};
use super::formats::serial_share;
use super::workload::Workload;
use super::{Bench, ratio, shown, summary};
use crate::report::grid::Grid;

const TIMEOUT_SECONDS: f64 = 1200.0;

pub fn run(bench: &mut Bench) -> Result<Grid> {
    let title = "The whole command on the look-alikes, in elapsed seconds";
    let mut grid = Grid::new(title, &["Data set", "λ", "Pairs", "Baseline"]);
    grid.add_group("One thread", ["seconds", "speedup", "MiB"]);
    grid.add_group("Two threads", ["over one", "serial share"]);
    if bench.lookalikes.is_empty() {
        grid.notes.push("There is no look-alike; `cargo xtask gen-lookalike` writes one.".into());
        return Ok(grid);
    }
    for threshold in ["0.9", "0.5"] {
        let (mut speedups, mut gains) = (Vec::new(), Vec::new());
        for (name, path) in bench.lookalikes.clone() {
            let workload =
                Workload { threshold: threshold.parse()?, ..Workload::unanswered(&name, &path)? };
            let (baseline, own) = (&bench.baseline(), &bench.simjoin);
            let entrants = [("baseline", baseline, "1"), ("one", own, "1"), ("two", own, "2")];
            let contenders = entrants.map(|(name, program, threads)| {
                let args = ["pairs", "--count", "--quiet", "-t", threshold, "--threads", threads];
                let contender = Contender::new(name, program).args(args).args([&path]);
                contender.args(STATS).unchecked(TIMEOUT_SECONDS)
            });
            let runs = bench.race(&workload, &contenders)?;
            let counts = Vec::from_iter(runs.iter().filter_map(|run| run.pairs));
            ensure!(
                counts.iter().all(|&count| count == counts[0]),
                "{name} at {threshold}: the counts differ: {counts:?}"
            );
            let [base, one, two] = [0, 1, 2].map(|at| runs[at].wall_seconds);
            let gain = one.zip(two).map(|(one, two)| one / two);
            speedups.extend(base.zip(one).map(|(base, one)| base / one));
            gains.extend(gain);
            let mut row = workload.label();
            row.push(counts.first().map_or(shown(None), |&pairs| pairs.into()));
            row.extend([shown(base), shown(one), ratio(base, one)]);
            row.push(runs[1].peak_mib.unwrap_or(0).into());
            row.extend([gain, gain.map(serial_share)].map(shown));
            grid.rows.push(row);
        }
        grid.notes.push(summary(&format!("Speedup at {threshold}"), &speedups));
        grid.notes.push(summary(&format!("Two threads over one at {threshold}"), &gains));
    }
    grid.notes.push(
        "The serial share is what Amdahl's law makes of the gain. The counts are equal.".into(),
    );
    Ok(grid)
}
