//! What goes to standard error: progress, notes and the summary.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;

use indicatif::{HumanCount, ProgressBar, ProgressFinish};

use crate::{Progress, SimJoin, Stats, Tokens, Warning};

/// Prints one line. Text from a file cannot steer the terminal.
pub(super) fn print(line: &str) {
    // A closed standard error is no reason to fail.
    let _ = writeln!(io::stderr(), "{}", line.replace(char::is_control, " "));
}

pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

pub(super) struct Console {
    quiet: bool,
    spinner: Option<ProgressBar>,
}

impl Console {
    pub(super) fn new(quiet: bool) -> Self {
        let spinner = (!quiet && io::stderr().is_terminal())
            .then(|| ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear));
        Self { quiet, spinner }
    }

    pub(super) fn watch(&self, join: SimJoin) -> SimJoin {
        let Some(spinner) = self.spinner.clone() else { return join };
        join.on_progress(move |Progress { phase, done, records }| {
            let done = done.map_or(String::new(), |done| format!(", {:.0}%", 100.0 * done));
            spinner.set_message(format!("{phase:?}: {}{done}", counted(records as u64, "record")));
            spinner.tick();
            ControlFlow::Continue(())
        })
    }

    /// Rows on the same terminal would be mixed up with it.
    pub(super) fn end_progress(&self) {
        self.spinner.iter().for_each(ProgressBar::finish_and_clear);
    }

    pub(super) fn note(&self, note: &str) {
        match &self.spinner {
            Some(spinner) => spinner.suspend(|| print(&format!("note: {note}"))),
            None if self.quiet => {}
            None => print(&format!("note: {note}")),
        }
    }

    /// Unlike a note, it is printed even under `--quiet`.
    pub(super) fn warn(&self, warning: &Warning) {
        self.end_progress();
        print(&format!("warning: {warning}"));
    }

    pub(super) fn summarise(&self, outcome: &str, stats: &Stats, tokens: &Tokens) {
        self.end_progress();
        if stats.blank_records > 0 {
            let records = counted(stats.blank_records as u64, "blank record");
            self.note(&format!("{records}, with no tokens, matched nothing"));
        }
        let filled = stats.records - stats.blank_records;
        if filled > 1 && stats.one_token_records == filled && *tokens != Tokens::Bits {
            let advice = match tokens {
                Tokens::Split(_) => "--tokens split:, or another separator, or --tokens words",
                _ => "--tokens chars:3",
            };
            self.note(&format!(
                "every record is one token, so only equal ones match; try {advice}"
            ));
        }
        let recall = match stats.exact {
            true => "exact".to_owned(),
            false => format!("estimated recall {:.3}", stats.estimated_recall),
        };
        if !self.quiet {
            let records = match stats.other_records {
                None => counted(stats.records as u64, "record"),
                Some(others) => {
                    let own = HumanCount((stats.records - others) as u64);
                    format!("{own} against {}", counted(others as u64, "record"))
                }
            };
            let seconds = stats.seconds.values().sum::<f64>();
            print(&format!("{records}: {outcome} ({}, {recall}, {seconds:.2} s)", stats.algorithm));
        }
    }
}
