//! The process between the harness and a program. It gives up when its standard input ends.

use std::ffi::OsString;
use std::io::{self, Read};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use wait4::{ResUse, Wait4};

use super::{Ended, Exit, descendants};

const TICK: Duration = Duration::from_millis(10);

/// The most that is kept of a program's output, and of its errors.
const OUTPUT_BYTES: usize = 1 << 16;
const ERROR_BYTES: usize = 1 << 11;

/// Outside Linux, a process that has left its group may keep a pipe open for ever.
const PIPE_PATIENCE: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub struct Args {
    timeout_seconds: f64,
    program: OsString,
    args: Vec<OsString>,
}

enum Event {
    Exited(io::Result<ResUse>, Duration),
    HarnessGone,
}

pub fn run(Args { timeout_seconds, program, args }: Args) -> Result<Ended> {
    descendants::adopt_orphans()?;
    let mut command = Command::new(&program);
    command.args(args).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut ended = Ended {
        exit: Exit::Timeout,
        cpu_seconds: 0.0,
        wall_seconds: timeout_seconds,
        peak_bytes: 0,
        output: String::new(),
        errors: String::new(),
    };
    let start = Instant::now();
    let mut child = match descendants::in_own_group(&mut command).spawn() {
        Ok(child) => child,
        Err(error) => {
            let exit = Exit::Failure(format!("{} could not start: {error}", program.display()));
            return Ok(Ended { exit, wall_seconds: 0.0, ..ended });
        }
    };
    let tails = [
        child.stdout.take().map(|pipe| tail(pipe, OUTPUT_BYTES)),
        child.stderr.take().map(|pipe| tail(pipe, ERROR_BYTES)),
    ];
    let (group, (exited, events)) = (child.id(), mpsc::channel());
    let gone = exited.clone();
    thread::spawn(move || exited.send(Event::Exited(child.wait4(), start.elapsed())));
    thread::spawn(move || {
        drop(io::copy(&mut io::stdin(), &mut io::sink()));
        gone.send(Event::HarnessGone)
    });
    // Counting ticks, and not reading a clock, lets a suspended machine go on where it was.
    let ticks = (timeout_seconds / TICK.as_secs_f64()).ceil() as u64;
    let event = (0..ticks).find_map(|_| events.recv_timeout(TICK).ok());
    descendants::end_all(group);

    if let Some(Event::Exited(usage, wall)) = event {
        let ResUse { status, rusage } = usage?;
        ended.exit =
            if status.success() { Exit::Success } else { Exit::Failure(status.to_string()) };
        let own = (rusage.utime + rusage.stime).as_secs_f64();
        (ended.cpu_seconds, ended.peak_bytes) =
            descendants::usage().unwrap_or((own, rusage.maxrss));
        ended.wall_seconds = wall.as_secs_f64();
    }
    [ended.output, ended.errors] = tails
        .map(|tail| tail.and_then(|it| it.recv_timeout(PIPE_PATIENCE).ok()).unwrap_or_default());
    Ok(ended)
}

/// Drains `pipe`, and then sends the whole lines among its last `bytes`.
fn tail(mut pipe: impl Read + Send + 'static, bytes: usize) -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut kept = Vec::new();
        while let Ok(1..) = pipe.by_ref().take(bytes as u64).read_to_end(&mut kept) {
            kept.drain(..kept.len().saturating_sub(bytes + 1));
        }
        let first_break = kept.iter().position(|&byte| byte == b'\n').unwrap_or(kept.len());
        let start = if kept.len() > bytes { first_break } else { 0 };
        sender.send(String::from_utf8_lossy(&kept[start..]).into_owned())
    });
    receiver
}
