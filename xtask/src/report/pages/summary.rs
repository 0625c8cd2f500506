//! The `README.md`, which a reviewer reads in two minutes, and the page with each claim's test.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use super::{CLAIMS, experiment};
use crate::report::claims::{self, Verdict, WORDS};
use crate::report::folder::{Folders, RESAMPLES};
use crate::report::grid::escape;
use crate::report::stats::distinct;
use crate::report::{baseline, findings};
use crate::runs::{Experiment, Machine};

pub fn readme(
    root: &Path,
    folders: &Folders,
    verdicts: &[Verdict],
    planned: &[Experiment],
) -> Result<String> {
    let mut page = format!(
        "# CPSJoin, reproduced\n\nMeasurements beside those of Christiani, Pagh and Sivertsen, \
         \"Scalable and Robust Set Similarity Join\" (ICDE 2018). The *plain* kernels do what the \
         paper's code did, and the *tuned* ones are vector code. A cell is one data set at one \
         threshold. **{}**\n\n",
        claims::tally(verdicts)
    );
    write_findings(&mut page, folders)?;
    write_verdicts(&mut page, verdicts)?;
    writeln!(page, "## Experiments\n")?;
    for &planned in planned {
        writeln!(page, "- [{}]({})", experiment::heading(planned), experiment::file_name(planned))?;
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
    let (plain, tuned) = (&folders.plain, &folders.tuned);
    let mut lines =
        Vec::from_iter([plain, tuned].iter().filter_map(|of| findings::ranking(&of.tables)));
    if let Some(first) = lines.first_mut() {
        *first += &format!(" {}", findings::papers_ranking());
    }
    let studied = [plain, tuned].into_iter().find(|folder| !folder.tables.baseline.is_empty());
    lines.extend(studied.and_then(|folder| findings::simplest_minhash(&folder.tables.baseline)));
    lines
        .extend([tuned, plain].iter().find_map(|folder| findings::single(&folder.tables.baseline)));
    if lines.is_empty() {
        return Ok(());
    }
    writeln!(page, "## Findings\n")?;
    lines.iter().try_for_each(|line| writeln!(page, "- {line}"))?;
    writeln!(
        page,
        "\nThe authors' code was not found, so that they ran MinHash as printed is an inference.\n"
    )?;
    if let Some(folder) = studied {
        let plot = format!("{}baseline.svg", folder.prefix);
        writeln!(page, "![MinHash's time over CPSJoin's]({plot})\n\n{}\n", baseline::KEY)?;
    }
    Ok(())
}

fn papers_figure(verdict: &Verdict) -> &str {
    verdict.paper.as_ref().map_or("", |finding| &finding.figure)
}

fn write_verdicts(page: &mut String, verdicts: &[Verdict]) -> Result<()> {
    writeln!(
        page,
        "## Verdicts\n\nThe speedup is AllPairs' join time over CPSJoin's. [Each claim's test]({CLAIMS}) \
         says which kernels decide it.\n"
    )?;
    let headings = ["Holds", "Differs", "Too close to call", "Not run"];
    for (word, heading) in WORDS.into_iter().zip(headings) {
        let mut group = verdicts.iter().filter(|verdict| verdict.word() == word).peekable();
        if group.peek().is_some() {
            writeln!(page, "| {heading} | Here | In the paper |\n| --- | --- | --- |")?;
            for verdict in group {
                let (text, paper) = (verdict.claim.text, papers_figure(verdict));
                writeln!(page, "| {text} | {} | {paper} |", verdict.brief())?;
            }
            writeln!(page)?;
        }
    }
    Ok(())
}

pub fn claims_page(verdicts: &[Verdict]) -> Result<String> {
    let mut page = format!(
        "# The claims and their tests\n\nSeconds do not carry across machines, so the claims are \
         about speedups, rankings and counters. A verdict on time rests on the plain kernels \
         wherever those were measured. It is too close to call if fewer than nine in ten of \
         {RESAMPLES} resamples of the stored runs give it again; a cell with one run cannot vary.\n\n\
         | Claim | It holds if | Verdict | Here | In the paper |\n| --- | --- | --- | --- | --- |\n"
    );
    for verdict in verdicts {
        let (claim, word, paper) = (verdict.claim, verdict.word(), papers_figure(verdict));
        writeln!(
            page,
            "| {} | {} | {word} | {} | {paper} |",
            claim.text,
            claim.test,
            verdict.figure()
        )?;
    }
    Ok(page)
}

fn write_machines(page: &mut String, folders: &Folders) -> Result<()> {
    writeln!(page, "\n## Machine\n")?;
    for folder in folders.all() {
        for machine in distinct(folder.plans.experiments.values().map(|plan| &plan.machine)) {
            let Machine { cpu, cores, memory_gib, system, backend } = machine;
            let commits = match folder.outcomes().commits().join(", ") {
                list if list.is_empty() => list,
                list => format!(", at commit {list}"),
            };
            let role = match folder.own_kernels {
                Some(_) => "",
                None => ". It gives both times of each speedup that the plain kernels lack above",
            };
            let line = format!(
                "{cpu}, {cores} cores, {memory_gib} GiB, {system}: {backend} code on one thread{commits}"
            );
            writeln!(page, "- {}{role}.", escape(&line))?;
        }
    }
    Ok(writeln!(page, "- The paper: Intel Xeon E5-2690 v4 at 2.6 GHz, C++ on one thread.")?)
}
