//! The clock of the one-thread experiments.

use std::time::Instant;

use cpu_time::ThreadTime;

/// Counts the CPU time of this thread. A sweep takes hours, and the time for which it is
/// suspended, or waits behind another program, must not be charged to a join.
#[derive(Clone, Copy)]
pub struct Stopwatch {
    cpu: ThreadTime,
    wall: Instant,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { wall: Instant::now(), cpu: ThreadTime::now() }
    }

    pub fn seconds(self) -> f64 {
        self.cpu.elapsed().as_secs_f64()
    }

    /// At least [`Self::seconds`], and cheap to ask: it takes no system call.
    pub fn wall_seconds(self) -> f64 {
        self.wall.elapsed().as_secs_f64()
    }
}
