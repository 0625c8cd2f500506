//! An output folder's `README.md`.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cpsjoin::Params;

use super::claims::{self, Verdict};
use super::grid::escape;
use super::stats::distinct;
use super::{PLAIN_FOLDER, Results, figures, tabulate, views};
use crate::files;
use crate::runs::{Experiment, Goal, Machine, Method, Plan};

const FIRST_LINE: &str = "<!-- Written by `cargo xtask report`. Put your own words in notes.md; they are included below. -->";

/// Refuses a folder whose `README.md` somebody wrote.
pub fn check_replaceable(root: &Path) -> Result<()> {
    let path = root.join("README.md");
    let generated = |text: Vec<u8>| text.starts_with(b"<!-- Written by `cargo xtask report`");
    ensure!(
        fs::read(&path).map_or(true, generated),
        "{}: the report would replace this file; choose another folder",
        path.display()
    );
    Ok(())
}

pub(super) fn write(root: &Path, tuned: &Results, plain: &Results) -> Result<PathBuf> {
    let verdicts = claims::judge(&tuned.tables, &plain.tables);
    let mut page = format!("{FIRST_LINE}\n\n# CPSJoin, reproduced\n\n");
    writeln!(
        page,
        "Measurements beside those of Christiani, Pagh and Sivertsen, \"Scalable and Robust Set \
         Similarity Join\" (ICDE 2018). **{}**\n\n\
         Seconds do not carry across machines, so the claims are about speedups, rankings and \
         counters. The speedup is AllPairs' join time over CPSJoin's. A verdict on time rests on \
         the plain kernels, which do what the paper's code did, wherever those were measured.\n",
        claims::tally(&verdicts)
    )?;
    write_verdicts(&mut page, &verdicts)?;
    let notes = root.join("notes.md");
    if notes.exists() {
        let text = fs::read_to_string(&notes).with_context(|| notes.display().to_string())?;
        writeln!(page, "{}\n", text.trim())?;
    }
    write_machines(&mut page, &[tuned, plain])?;
    for experiment in Experiment::ALL {
        let folders = [(tuned, String::new()), (plain, format!("{PLAIN_FOLDER}/"))];
        let mut measured = folders
            .iter()
            .filter_map(|(results, folder)| {
                Some((*results, folder, results.plans.experiments.get(&experiment)?))
            })
            .peekable();
        if measured.peek().is_some() {
            writeln!(page, "## {}\n", heading(experiment))?;
        }
        for (results, folder, plan) in measured {
            write_method(&mut page, experiment, plan)?;
            page.extend(
                views::of(experiment, &results.tables).map(|view| view.to_markdown() + "\n"),
            );
            for (name, _) in figures::of(experiment, &results.tables) {
                if name.ends_with(".svg") {
                    writeln!(page, "![{folder}{name}]({folder}{name})\n")?;
                }
            }
        }
    }
    let path = root.join("README.md");
    files::replace(&path, |file| Ok(writeln!(file, "{}", page.trim_end())?))?;
    Ok(path)
}

fn write_verdicts(page: &mut String, verdicts: &[Verdict]) -> Result<()> {
    writeln!(
        page,
        "| Claim | Verdict | Here | In the paper | It holds if |\n| --- | --- | --- | --- | --- |"
    )?;
    for verdict in verdicts {
        let word = if verdict.word() == "differs" { "**differs**" } else { verdict.word() };
        let paper = verdict.paper.as_ref().map_or("", |finding| &finding.figure);
        writeln!(
            page,
            "| {} | {word} | {} | {paper} | {} |",
            verdict.claim.text,
            verdict.figure(),
            verdict.claim.test
        )?;
    }
    Ok(writeln!(page)?)
}

fn write_machines(page: &mut String, all: &[&Results]) -> Result<()> {
    writeln!(page, "## Machine\n")?;
    for results in all {
        for machine in distinct(results.plans.experiments.values().map(|plan| &plan.machine)) {
            let Machine { cpu, cores, memory_gib, system, backend } = machine;
            let commits = match results.commits.join(", ") {
                list if list.is_empty() => list,
                list => format!(", at commit {list}"),
            };
            let line = format!(
                "{cpu}, {cores} cores, {memory_gib} GiB, {system}: {backend} code on one thread{commits}"
            );
            writeln!(page, "- {}.", escape(&line))?;
        }
    }
    Ok(writeln!(page, "- The paper: Intel Xeon E5-2690 v4 at 2.6 GHz, C++ on one thread.\n")?)
}

fn write_method(page: &mut String, experiment: Experiment, plan: &Plan) -> Result<()> {
    let Some(cell) = plan.cells.first() else { return Ok(()) };
    let names: Vec<_> = plan.datasets.iter().map(|summary| escape(&summary.name)).collect();
    let thresholds = distinct(plan.cells.iter().map(|cell| cell.threshold.to_string()));
    write!(
        page,
        "On the {} kernels: {} at λ = {}. Runs a cell: {}, from seed {}, within {} s.",
        cell.kernels.name(),
        names.join(", "),
        thresholds.join(", "),
        plan.runs,
        cell.seed,
        plan.timeout_seconds
    )?;
    let targets = plan.cells.iter().filter_map(|cell| match cell.goal {
        Goal::Recall(recall) | Goal::Guarantee(recall) => Some(recall.to_string()),
        _ => None,
    });
    distinct(targets).iter().try_for_each(|recall| write!(page, " Recall to reach: {recall}."))?;
    // An experiment's first setting is the one that it varies the others from.
    let preset = if experiment == Experiment::Figure3 { Params::TEST } else { Params::FINAL };
    let first =
        plan.cells.iter().map(|cell| cell.method).find(|method| method.embedding().is_some());
    let Params { minhashes, sketch_words, delta, .. } = preset;
    let papers =
        [Method::Cpsjoin(preset), Method::Minhash { minhashes, sketch_words, delta, k: None }];
    if let Some(method) = first.filter(|method| !papers.contains(method)) {
        write!(
            page,
            " **The parameters are not the paper's:** `{}`.",
            serde_json::to_string(&method)?
        )?;
    }
    let absent: Vec<_> = tabulate::not_run(&plan.datasets).collect();
    if matches!(experiment, Experiment::Table2 | Experiment::Table4) && !absent.is_empty() {
        write!(page, " Rows of the paper not run: {}.", absent.join(", "))?;
    }
    Ok(writeln!(page, "\n")?)
}

fn heading(experiment: Experiment) -> &'static str {
    match experiment {
        Experiment::Table1 => "Data sets",
        Experiment::Table2 => "Join times and speedups",
        Experiment::Table3 => "Parameters",
        Experiment::Table4 => "Candidates",
        Experiment::Figure3 => "Varying the parameters",
        Experiment::Stopping => "Stopping rules",
        Experiment::Recall => "Recall against time",
        Experiment::Repetitions => "Repetitions",
        Experiment::Tree => "The tree",
        Experiment::Baseline => "The baseline",
        Experiment::Bayeslsh => "BayesLSH",
    }
}
