//! Running a program once, and checking its answer before its time counts.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use sysinfo::{Pid, ProcessesToUpdate, System};
use token_sets::Threshold;
use wait4::Wait4;

use super::workload::Workload;

const TICK: Duration = Duration::from_millis(10);

/// A program whose last argument is the file to which it writes its [`Report`].
#[derive(Clone)]
pub struct Contender {
    name: String,
    program: OsString,
    args: Vec<OsString>,
    variables: Vec<(&'static str, &'static str)>,
    pub is_exact: bool,
    /// In place of the bench's own timeout.
    pub timeout_seconds: Option<f64>,
}

/// The part of `simjoin --stats` that every contender writes.
#[derive(Deserialize)]
struct Report {
    #[serde(alias = "removed", alias = "links", alias = "clusters")]
    pairs: u64,
    plan: String,
    seconds: BTreeMap<String, f64>,
    #[serde(default)]
    figures: BTreeMap<String, f64>,
}

/// One run. Its times are `None` if it timed out.
#[derive(Clone, Serialize)]
pub struct Measurement {
    pub dataset: String,
    pub threshold: Threshold,
    pub contender: String,
    pub plan: String,
    /// The CPU time of the whole process.
    pub seconds: Option<f64>,
    pub wall_seconds: Option<f64>,
    /// Without reading the file and ordering its tokens.
    pub join_seconds: Option<f64>,
    /// A peer's time for checking its candidates.
    pub verify_seconds: Option<f64>,
    pub peak_mib: Option<u64>,
    pub pairs: Option<u64>,
    pub recall: Option<f64>,
    /// Whatever else it measured, by name.
    #[serde(skip)]
    pub figures: BTreeMap<String, f64>,
}

impl Measurement {
    pub fn timed_out(workload: &Workload, contender: &str) -> Self {
        Self {
            dataset: workload.dataset.clone(),
            threshold: workload.threshold,
            contender: contender.to_owned(),
            plan: String::new(),
            seconds: None,
            wall_seconds: None,
            join_seconds: None,
            verify_seconds: None,
            peak_mib: None,
            pairs: None,
            recall: None,
            figures: BTreeMap::new(),
        }
    }

    /// With this answer, unless that cannot be right.
    pub fn checked(
        workload: &Workload,
        contender: &str,
        pairs: u64,
        is_exact: bool,
    ) -> Result<Self> {
        let Workload { dataset, threshold, pairs: expected, .. } = workload;
        let is_right = if is_exact { pairs == *expected } else { pairs <= *expected };
        ensure!(
            is_right,
            "{dataset} at {threshold}: {contender} found {pairs} pairs, and there are {expected}"
        );
        let recall = Some(if pairs == *expected { 1.0 } else { pairs as f64 / *expected as f64 });
        Ok(Self { pairs: Some(pairs), recall, ..Self::timed_out(workload, contender) })
    }
}

impl Contender {
    pub fn new(name: &str, program: impl AsRef<OsStr>) -> Self {
        let (name, program) = (name.to_owned(), program.as_ref().to_owned());
        Self {
            name,
            program,
            args: vec![],
            variables: vec![],
            is_exact: true,
            timeout_seconds: None,
        }
    }

    pub fn args(mut self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        self.args.extend(args.into_iter().map(|arg| arg.as_ref().to_owned()));
        self
    }

    /// For a run whose answer is checked in another way.
    pub fn unchecked(self, timeout_seconds: f64) -> Self {
        Self { is_exact: false, timeout_seconds: Some(timeout_seconds), ..self }
    }

    pub fn variable(mut self, name: &'static str, value: &'static str) -> Self {
        self.variables.push((name, value));
        self
    }

    pub fn run(&self, workload: &Workload, timeout_seconds: f64) -> Result<Measurement> {
        let folder = tempfile::tempdir()?;
        let (report, mut command) = (folder.path().join("stats.json"), Command::new(&self.program));
        command
            .args(&self.args)
            .arg(&report)
            .envs(self.variables.iter().copied())
            .stdout(Stdio::null());
        // On Linux a child starts with its parent's peak memory. This lowers ours to what is in use.
        drop(fs::write("/proc/self/clear_refs", "5"));
        let start = Instant::now();
        let mut child =
            command.spawn().with_context(|| format!("cannot run {}", self.program.display()))?;
        let (pid, (sender, ended)) = (Pid::from_u32(child.id()), mpsc::channel());
        let waiter = thread::spawn(move || sender.send((child.wait4(), start.elapsed())));
        // Counting ticks, and not reading a clock, lets a suspended bench go on where it was.
        let ticks =
            (self.timeout_seconds.unwrap_or(timeout_seconds) / TICK.as_secs_f64()).ceil() as u64;
        let Some((usage, wall)) = (0..ticks).find_map(|_| ended.recv_timeout(TICK).ok()) else {
            let mut system = System::new();
            system.refresh_processes(ProcessesToUpdate::Some(&[pid]), false);
            system.process(pid).map(sysinfo::Process::kill);
            drop(waiter.join());
            return Ok(Measurement::timed_out(workload, &self.name));
        };
        let wait4::ResUse { status, rusage } = usage?;
        ensure!(status.success(), "{}: {} failed: {status}", workload.dataset, self.name);
        let Report { pairs, plan, mut seconds, mut figures } =
            serde_json::from_slice(&fs::read(report)?)?;
        let verify_seconds = seconds.remove("verifying");
        figures.extend(seconds.remove_entry("reading"));
        seconds.retain(|phase, _| phase != "ordering");
        Ok(Measurement {
            plan,
            seconds: Some((rusage.utime + rusage.stime).as_secs_f64()),
            wall_seconds: Some(wall.as_secs_f64()),
            join_seconds: seconds.into_values().reduce(|a, b| a + b),
            verify_seconds,
            figures,
            peak_mib: Some(rusage.maxrss >> 20),
            ..Measurement::checked(workload, &self.name, pairs, self.is_exact)?
        })
    }
}
