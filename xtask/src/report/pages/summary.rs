//! The `README.md`, which a reviewer reads in two minutes, and the page with each claim's test.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use super::experiment;
use crate::report::LOOKALIKES_FOLDER;
use crate::report::claims::{self, Scope, Verdict, WORDS};
use crate::report::findings::{self, Measured};
use crate::report::folder::{Folder, Folders, RESAMPLES};
use crate::report::grid::escape;
use crate::report::stats::distinct;
use crate::runs::{Experiment, Machine};

pub const README: &str = "README.md";
pub const CLAIMS: &str = "claims.md";

/// A folder of look-alikes has no `verdicts`.
pub fn readme(
    root: &Path,
    folders: &Folders,
    verdicts: Option<&[Verdict]>,
    planned: &[Experiment],
) -> Result<String> {
    let terms = "The *plain* kernels do what the paper describes, and the *tuned* ones are vector \
        code. A cell is one data set at one threshold, and brackets hold a 95% interval.";
    let mut page = match verdicts {
        Some(verdicts) => format!(
            "# CPSJoin, reproduced\n\nMeasurements beside those of Christiani, Pagh and Sivertsen, \
             \"Scalable and Robust Set Similarity Join\" (ICDE 2018). {terms} **{}**\n\n",
            claims::tally(verdicts)
        ),
        None => format!(
            "# Look-alikes of the paper's real data\n\n**These are not the paper's data sets.** Each is \
             synthetic, and is fitted to its original's size and to AllPairs' work on it. No figure of \
             CPSJoin or MinHash enters the fit, so theirs are predictions. They count in no verdict. \
             {terms}\n\n"
        ),
    };
    write_findings(&mut page, folders)?;
    verdicts.iter().try_for_each(|verdicts| write_verdicts(&mut page, verdicts))?;
    writeln!(page, "## Experiments\n")?;
    for &planned in planned {
        writeln!(page, "- [{}]({})", experiment::heading(planned), experiment::file_name(planned))?;
    }
    if root.join(LOOKALIKES_FOLDER).join(README).exists() {
        writeln!(page, "- [Look-alikes of the paper's real data]({LOOKALIKES_FOLDER}/{README})")?;
    }
    let notes = root.join("notes.md");
    if notes.exists() {
        let text = fs::read_to_string(&notes).with_context(|| notes.display().to_string())?;
        writeln!(page, "\n{}", text.trim())?;
    }
    write_machines(&mut page, folders)?;
    Ok(page)
}

fn write_findings(page: &mut String, folders: &Folders) -> Result<()> {
    let both = [&folders.plain, &folders.tuned];
    let measured = both.map(|folder| Measured(&folder.tables, folder.resamples()));
    let mut lines = Vec::from_iter(measured.into_iter().flat_map(findings::rankings));
    lines.extend(both.iter().filter_map(|folder| findings::predictions(&folder.tables)));
    lines.extend(both.iter().find_map(|folder| findings::error_bar(&folder.tables)));
    lines.extend(measured.into_iter().find_map(findings::nearest_reading));
    lines.extend(both.iter().rev().find_map(|folder| findings::single(&folder.tables.baseline)));
    if lines.is_empty() {
        return Ok(());
    }
    writeln!(page, "## Findings\n")?;
    lines.iter().try_for_each(|line| writeln!(page, "- {line}"))?;
    writeln!(
        page,
        "\nThe authors' code was not found, so how they built either join is an inference.\n"
    )?;
    if let Some(Folder { prefix, .. }) = both.iter().find(|it| !it.tables.table2.is_empty()) {
        writeln!(page, "![CPSJoin's speedup, here and in the paper]({prefix}figure2.svg)\n")?;
    }
    Ok(())
}

fn write_verdicts(page: &mut String, verdicts: &[Verdict]) -> Result<()> {
    writeln!(
        page,
        "## Verdicts\n\nThe speedup is AllPairs' join time over CPSJoin's. A figure in parentheses does \
         not decide. [Each claim's test]({CLAIMS}) says which data sets and kernels do.\n"
    )?;
    for word in WORDS {
        let mut group = verdicts.iter().filter(|verdict| verdict.word() == word).peekable();
        if group.peek().is_some() {
            let (heading, [own, others]) =
                (word[..1].to_uppercase() + &word[1..], Scope::ALL.map(Scope::name));
            writeln!(page, "| {heading} | On {own} | In the paper | On {others} |")?;
            writeln!(page, "| --- | --- | --- | --- |")?;
            for verdict in group {
                let (text, [own, others]) = (verdict.claim.text, verdict.by_scope());
                writeln!(page, "| {text} | {own} | {} | {others} |", verdict.papers_figure())?;
            }
            writeln!(page)?;
        }
    }
    Ok(())
}

pub fn claims_page(verdicts: &[Verdict]) -> Result<String> {
    let mut page = format!(
        "# The claims and their tests\n\nSeconds do not carry across machines, so the claims are \
         about speedups, rankings and counters.\n\n\
         - The paper's data sets decide a claim. Others do only where those give no figure, or where \
         the paper's own figures for the same sets fail the test; without others, the claim is then \
         not testable. So is a claim about a program that the paper ran and we do not have.\n\
         - A verdict on time rests on the plain kernels wherever those were measured.\n\
         - Brackets hold the middle 95% of {RESAMPLES} resamples of the stored runs. A verdict is too \
         close to call if fewer than nine in ten of them give it again. A cell with one run cannot vary.\n\n\
         | Claim | It holds if | Verdict | Here | In the paper |\n| --- | --- | --- | --- | --- |\n"
    );
    for verdict in verdicts {
        let (claim, word, paper) = (verdict.claim, verdict.word(), verdict.papers_figure());
        let figure = verdict.figure();
        writeln!(page, "| {} | {} | {word} | {figure} | {paper} |", claim.text, claim.test)?;
    }
    Ok(page)
}

/// Links to their pages.
fn experiments_on(machine: &Machine, folder: &Folder) -> String {
    let own = folder.plans.experiments.iter().filter(|(_, plan)| plan.machine == *machine);
    let links = own.map(|(&it, _)| format!("[{}]({})", it.name(), experiment::file_name(it)));
    Vec::from_iter(links).join(", ")
}

fn write_machines(page: &mut String, folders: &Folders) -> Result<()> {
    writeln!(page, "\n## Machine\n")?;
    for folder in folders.all() {
        let machines = distinct(folder.plans.experiments.values().map(|plan| &plan.machine));
        for &machine in &machines {
            let Machine { cpu, cores, memory_gib, system, backend } = machine;
            let commits = match folder.outcomes().commits(Some(machine)).join(", ") {
                list if list.is_empty() => list,
                list => format!(", at commit {list}"),
            };
            let role = match folder.own_kernels {
                Some(_) if machines.len() == 1 => String::new(),
                Some(_) => format!(", for {}", experiments_on(machine, folder)),
                None => {
                    ". It gives both times of each speedup that the plain kernels lack above".into()
                }
            };
            let line = format!(
                "{cpu}, {cores} cores, {memory_gib} GiB, {system}: {backend} code on one thread{commits}"
            );
            writeln!(page, "- {}{role}.", escape(&line))?;
        }
    }
    Ok(writeln!(page, "- The paper: Intel Xeon E5-2690 v4 at 2.6 GHz, C++ on one thread.")?)
}
