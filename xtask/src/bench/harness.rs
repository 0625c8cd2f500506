//! The paper's CPSJoin as `reproduce` runs it, against another build of this harness.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};
use serde::Deserialize;
use token_sets::Threshold;

use super::contender::Measurement;
use super::workload::{self, Workload};
use super::{Bench, shown, succeed, summary};
use crate::data::synthetic::Synthetic;
use crate::report::grid::Grid;

/// What is needed of a row of Table 2.
#[derive(Deserialize)]
struct Row {
    threshold: Threshold,
    preprocess_seconds: f64,
    join_seconds: f64,
    results: u64,
    true_pairs: u64,
}

impl Bench {
    fn table_2(&mut self, contender: &str, harness: &Path, dataset: &str) -> Result<Vec<Row>> {
        let (out, runs) = (self.file(contender), self.runs.to_string());
        let mut command = Command::new(harness);
        command.args(["reproduce", "--table", "2", "--algorithms", "cpsjoin", "--runs", &runs]);
        command.args(["--datasets", dataset, "--data-dir"]).arg(self.file("synthetic"));
        succeed(command.args(["--fresh", "--out"]).arg(&out).stdout(Stdio::null()))?;
        let rows = csv::Reader::from_path(out.join("table2.csv"))?.into_deserialize();
        let rows: Vec<Row> = rows.collect::<Result<_, _>>()?;
        for row in &rows {
            let workload =
                Workload { threshold: row.threshold, ..Workload::unanswered(dataset, &out)? };
            self.record(Measurement {
                seconds: Some(row.preprocess_seconds + row.join_seconds),
                join_seconds: Some(row.join_seconds),
                pairs: Some(row.results),
                ..Measurement::timed_out(&workload, contender)
            });
        }
        Ok(rows)
    }
}

pub fn cpsjoin(bench: &mut Bench) -> Result<Grid> {
    let mut grid = Grid::new("CPSJoin on the tuned kernels, in seconds", &["Data set", "λ"]);
    for group in ["Baseline", "This build"] {
        grid.add_group(group, ["preprocessing", "join", "pairs"]);
    }
    grid.add_group("", ["Speedup"]);
    let (own, mut speedups) = (std::env::current_exe()?, Vec::new());
    let baseline = std::env::var_os("XTASK_BASELINE").map_or(own.clone(), PathBuf::from);
    std::fs::create_dir_all(bench.file("synthetic"))?;
    for synthetic in Synthetic::IN_THE_PAPER {
        // Every build reads a cleaned file alike.
        let dataset = synthetic.to_string();
        workload::write_tokens(synthetic, &bench.file(&format!("synthetic/{dataset}.txt")))?;
        let theirs = bench.table_2("baseline", &baseline, &dataset)?;
        for (theirs, ours) in theirs.iter().zip(&bench.table_2("own", &own, &dataset)?) {
            ensure!(
                (theirs.threshold, theirs.true_pairs) == (ours.threshold, ours.true_pairs),
                "{dataset} at {}: the builds have different answers",
                ours.threshold
            );
            let [old, new] = [theirs, ours].map(|row| [row.preprocess_seconds, row.join_seconds]);
            let speedup = (old[0] + old[1]) / (new[0] + new[1]);
            speedups.push(speedup);
            let mut row = vec![dataset.as_str().into(), ours.threshold.into()];
            for (seconds, pairs) in [(old, theirs.results), (new, ours.results)] {
                row.extend(seconds.map(Some).map(shown).into_iter().chain([pairs.into()]));
            }
            row.push(shown(Some(speedup)));
            grid.rows.push(row);
        }
    }
    grid.notes.push(summary("Speedup, with preprocessing", &speedups));
    grid.notes.push(
        "Both repeat until they have 90% of the same true pairs. Builds that seed their runs alike \
         find the same ones."
            .into(),
    );
    Ok(grid)
}
