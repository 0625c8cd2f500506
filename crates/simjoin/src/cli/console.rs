//! What goes to standard error: progress, notes and the summary.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, HumanDuration, ProgressBar, ProgressFinish};
use simjoin_core::lock;
use simjoin_files::{Done, Listener, counted};

use crate::{Phase, Progress, SimJoin, Stats, Tokens, Warning};

/// Prints one line. Text from a file cannot steer the terminal.
pub(super) fn print(line: &str) {
    // A closed standard error is no reason to fail.
    let _ = writeln!(io::stderr(), "{}", line.replace(char::is_control, " "));
}

/// `spent` is the time of its phase so far.
fn describe(
    phase: Phase,
    (records, bytes): (usize, u64),
    done: Option<f64>,
    spent: Duration,
) -> String {
    let mut text =
        format!("{phase:?}: {}, {}", counted(records as u64, "record"), HumanBytes(bytes));
    if let Some(done) = done {
        text += &format!(", {:.0}%", 100.0 * done);
        // The first moments say little about the rest.
        if spent.as_secs() >= 1 && done >= 0.001 {
            text += &format!(
                ", about {} left",
                HumanDuration(spent.mul_f64((1.0 - done).max(0.0) / done))
            );
        }
    }
    text
}

/// From the highest tenth down to the lowest that has a record.
fn histogram(tenths: &[u64; 10]) -> Vec<String> {
    const WIDTH: u64 = 30;
    let Some(lowest) = tenths.iter().position(|&count| count > 0) else { return Vec::new() };
    let (most, mut above) = (tenths.iter().copied().max().unwrap_or(1), 0);
    let rows = (lowest..10).rev().map(|tenth| {
        above += tenths[tenth];
        let bar = "#".repeat((tenths[tenth] * WIDTH).div_ceil(most) as usize);
        let [count, above] = [tenths[tenth], above].map(|count| HumanCount(count).to_string());
        format!("      from 0.{tenth}{count:>11}{above:>11}  {bar}").trim_end().to_owned()
    });
    ["    best score    records     so far".to_owned()].into_iter().chain(rows).collect()
}

pub(super) struct Console {
    quiet: bool,
    pub(super) is_by_columns: bool,
    spinner: Option<ProgressBar>,
}

impl Listener for Console {
    /// Rows on the same terminal would be mixed up with it.
    fn end_progress(&self) {
        self.spinner.iter().for_each(ProgressBar::finish_and_clear);
    }

    fn note(&self, note: &str) {
        match &self.spinner {
            Some(spinner) => spinner.suspend(|| print(&format!("note: {note}"))),
            None if self.quiet => {}
            None => print(&format!("note: {note}")),
        }
    }

    /// Unlike a note, it is printed even under `--quiet`.
    fn warn(&self, warning: &Warning) {
        self.end_progress();
        print(&format!("warning: {warning}"));
    }
}

impl Console {
    pub(super) fn new(quiet: bool) -> Self {
        let spinner = (!quiet && io::stderr().is_terminal())
            .then(|| ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear));
        Self { quiet, is_by_columns: false, spinner }
    }

    pub(super) fn watch(&self, join: SimJoin) -> SimJoin {
        let Some(spinner) = self.spinner.clone() else { return join };
        let stage = Mutex::new((Phase::Reading, Instant::now()));
        join.on_progress(move |Progress { phase, done, records, bytes, .. }| {
            let (last, since) = &mut *lock(&stage);
            if std::mem::replace(last, phase) != phase {
                *since = Instant::now();
            }
            spinner.set_message(describe(phase, (records, bytes), done, since.elapsed()));
            spinner.tick();
            ControlFlow::Continue(())
        })
    }

    /// A summary, which `--quiet` hides.
    pub(super) fn say(&self, line: &str) {
        self.end_progress();
        if !self.quiet {
            print(line);
        }
    }

    pub(super) fn note_blanks(&self, stats: &Stats) {
        self.end_progress();
        if stats.blank_records > 0 {
            let records = counted(stats.blank_records as u64, "blank record");
            let what = if self.is_by_columns {
                "at least half of the weight in blank columns"
            } else {
                "nothing to compare"
            };
            self.note(&format!("{records}, with {what}, matched nothing"));
        }
        if let Some(blank @ 1..) = stats.blank_keys {
            let records = counted(blank as u64, "record");
            self.note(&format!("{records}, blank in a column of --same, matched nothing"));
        }
    }

    pub(super) fn summarise(
        &self,
        outcome: &str,
        Done { stats, preview, .. }: &Done,
        tokens: &Tokens,
    ) {
        self.note_blanks(stats);
        let filled = stats.records - stats.blank_records;
        if filled > 1
            && stats.one_token_records == filled
            && *tokens != Tokens::Bits
            && !self.is_by_columns
        {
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
            false if preview.is_some() => "estimated from a sample".into(),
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
            stats.best_scores.iter().flat_map(histogram).for_each(|line| print(&line));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn progress_has_the_bytes_and_the_time_left() {
        let text = describe(Phase::Reading, (1200, 3 << 20), Some(0.25), Duration::from_secs(10));
        assert_eq!(text, "Reading: 1,200 records, 3.00 MiB, 25%, about 30 seconds left");
    }
}
