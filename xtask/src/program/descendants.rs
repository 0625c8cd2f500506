//! Keeping hold of every process that a program starts, as far as each system allows.

use std::process::Command;

use anyhow::Result;
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

/// Ctrl-C at the terminal then does not reach it, and its own signals stay in the group.
pub fn in_own_group(command: &mut Command) -> &mut Command {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command
}

/// On Linux, a descendant that outlives its parent becomes a child of this process.
pub fn adopt_orphans() -> Result<()> {
    #[cfg(target_os = "linux")]
    nix::sys::prctl::set_child_subreaper(true)?;
    Ok(())
}

/// Kills the process group of a child, and any other descendant, and waits until they are gone.
#[cfg(unix)]
pub fn end_all(group: u32) {
    use nix::sys::signal::{Signal, killpg};
    use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};

    killpg(nix::unistd::Pid::from_raw(group as i32), Signal::SIGKILL).ok();
    // It fails when no child is left.
    while let Ok(status) = waitpid(None, Some(WaitPidFlag::WNOHANG)) {
        if status == WaitStatus::StillAlive && !kill_below(std::process::id()) {
            return;
        }
    }
}

/// Kills what a child has started, and the child.
#[cfg(not(unix))]
pub fn end_all(child: u32) {
    kill_below(child);
    kill_below(std::process::id());
}

/// Kills the descendants of `ancestor`, and says whether it could kill all of them.
fn kill_below(ancestor: u32) -> bool {
    let mut system = System::new();
    let wanted = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::All, true, wanted);
    // On Windows an older process can still name a parent whose number has been given out again.
    let start = system.process(Pid::from_u32(std::process::id())).map_or(0, |it| it.start_time());
    let mut others = Vec::from_iter(system.processes().values());
    others.retain(|it| it.thread_kind().is_none() && it.start_time() >= start);
    let (mut parents, mut has_killed_all) = (vec![Pid::from_u32(ancestor)], true);
    while let Some(parent) = parents.pop() {
        for child in others.extract_if(.., |it| it.parent() == Some(parent)) {
            has_killed_all &= child.kill() || is_gone(child.pid());
            parents.push(child.pid());
        }
    }
    has_killed_all
}

/// It looks afresh, as another thread may have waited for a process since that was listed.
fn is_gone(pid: Pid) -> bool {
    let (mut system, wanted) = (System::new(), ProcessRefreshKind::nothing().without_tasks());
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), true, wanted);
    system.process(pid).is_none()
}

/// The CPU time of all descendants that have ended, and the peak bytes of the largest. Only Linux has
/// let this process adopt those that the program did not wait for.
pub fn usage() -> Option<(f64, u64)> {
    #[cfg(target_os = "linux")]
    {
        use nix::sys::resource::{UsageWho, getrusage};
        use nix::sys::time::TimeValLike;

        let usage = getrusage(UsageWho::RUSAGE_CHILDREN).ok()?;
        let time = usage.user_time() + usage.system_time();
        Some((time.num_microseconds() as f64 / 1e6, (usage.max_rss() as u64) << 10))
    }
    #[cfg(not(target_os = "linux"))]
    None
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_child_is_gone_once_it_has_been_waited_for() {
        let mut child = Command::new("sleep").arg("600").spawn().unwrap();
        let pid = Pid::from_u32(child.id());
        let was_gone = is_gone(pid);
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(!was_gone && is_gone(pid));
    }
}
