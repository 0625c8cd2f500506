//! The guide's recipe for tables of people, against Splink.

use std::collections::HashMap;
use std::hash::Hash;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use super::contender::{Contender, STATS};
use super::workload::Workload;
use super::{Bench, python_with, ratio, shown, succeed};
use crate::files;
use crate::report::grid::Grid;

const TABLES: [&str; 3] = ["febrl2", "febrl3", "customers"];
const TIMEOUT_SECONDS: f64 = 600.0;

/// Any other column has the last.
const WEIGHTS: [(&str, u32); 5] =
    [("born", 10), ("national_id", 10), ("given_name", 6), ("address", 6), ("surname", 3)];
const LEAST_WEIGHT: u32 = 2;

/// Clusters are tried at each hundredth this far from the best threshold of the preview.
const REACH: i32 = 5;

/// Each but the first, without its header.
fn columns(path: &Path) -> Result<Vec<Vec<String>>> {
    let rows = csv::Reader::from_path(path)?.into_records().collect::<Result<Vec<_>, _>>()?;
    let width = rows.first().map_or(0, |row| row.len());
    Ok((1..width).map(|at| rows.iter().map(|row| row[at].to_owned()).collect()).collect())
}

/// The pairs of rows that have the same label.
fn pairs<T: Hash + Eq>(labels: impl IntoIterator<Item = T>) -> f64 {
    let mut counts = HashMap::new();
    let earlier = |label| *counts.entry(label).and_modify(|it| *it += 1.0).or_insert(0.0);
    labels.into_iter().map(earlier).sum()
}

fn f1(clusters: &[String], people: &[String]) -> f64 {
    2.0 * pairs(clusters.iter().zip(people)) / (pairs(clusters) + pairs(people))
}

impl Bench {
    fn by_recipe(&self, command: &str, table: &Path, output: &Path) -> Result<Contender> {
        let names = csv::Reader::from_path(table)?.headers()?.clone();
        let weights = names.iter().skip(1).map(|name| {
            let weight = WEIGHTS.iter().find(|it| it.0 == name).map_or(LEAST_WEIGHT, |it| it.1);
            format!("--column-weight={name}={weight}")
        });
        let options = "--id id --tokens fuzzy --measure cosine --threads 1 --quiet -o";
        let contender =
            Contender::new("simjoin", &self.simjoin).args(command.split(' ')).args([table]);
        Ok(contender
            .args(weights)
            .args(options.split(' '))
            .args([output])
            .args(STATS)
            .unchecked(TIMEOUT_SECONDS))
    }
}

pub fn run(bench: &mut Bench) -> Result<Grid> {
    let title = "The pair F1 on tables of people, and elapsed seconds on one thread";
    let mut grid = Grid::new(title, &["Table", "Rows", "True pairs"]);
    grid.add_group("`preview --truth`", ["best threshold", "F1 of its pairs"]);
    grid.add_group("`clusters --linkage average`", ["best threshold", "F1", "seconds"]);
    grid.add_group("Splink", ["best F1", "seconds", "over simjoin"]);
    let python = python_with("people-venv", "scripts/bench/people-requirements.txt")?;
    succeed(
        Command::new(&python).arg(files::in_project("scripts/bench/people.py")).arg(bench.file("")),
    )?;
    for name in TABLES {
        let [table, people, truth, output, of_splink] =
            ["", "-people", "-truth", "-output", "-splink"]
                .map(|it| bench.file(&format!("{name}{it}.csv")));
        let (workload, people) = (Workload::unanswered(name, &table)?, &columns(&people)?[0]);
        bench
            .by_recipe("preview", &table, &output)?
            .args(["--truth".as_ref(), &*truth])
            .run(&workload, TIMEOUT_SECONDS)?;
        let rows =
            csv::Reader::from_path(&output)?.into_records().collect::<Result<Vec<_>, _>>()?;
        let previewed =
            rows.iter().find(|row| &row[5] == "*").context("no threshold is the best")?;

        let (middle, mut tried) =
            ((previewed[0].parse::<f64>()? * 100.0).round() as i32, Vec::new());
        for hundredths in middle - REACH..=(middle + REACH).min(100) {
            let command = format!("clusters --linkage average --threshold {hundredths}/100");
            let own = bench.by_recipe(&command, &table, &output)?;
            own.run(&workload, TIMEOUT_SECONDS)?;
            tried.push((f1(&columns(&output)?[0], people), hundredths, own));
        }
        let (own_f1, hundredths, own) =
            tried.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).context("none was tried")?;
        let script = [&files::in_project("scripts/bench/splink_peer.py"), &table, &of_splink];
        let runs = bench.race(
            &workload,
            &[own, Contender::new("Splink", &python).args(script).unchecked(TIMEOUT_SECONDS)],
        )?;
        let their_f1 = columns(&of_splink)?.iter().map(|it| f1(it, people)).fold(0.0, f64::max);

        let (ours, theirs) = (runs[0].wall_seconds, runs[1].join_seconds);
        let mut row = vec![
            name.into(),
            people.len().into(),
            (pairs(people) as u64).into(),
            previewed[0].into(),
        ];
        row.extend([
            shown(previewed[4].parse().ok()),
            format!("{}", f64::from(hundredths) / 100.0).into(),
        ]);
        row.extend([
            shown(Some(own_f1)),
            shown(ours),
            shown(Some(their_f1)),
            shown(theirs),
            ratio(theirs, ours),
        ]);
        grid.rows.push(row);
    }
    grid.notes.push("Each side's threshold is chosen by the truth. simjoin's time is the whole command, and Splink's is without its imports.".into());
    Ok(grid)
}
