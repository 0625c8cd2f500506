//! Removing temporary files when a signal ends the command.

/// Lets a write past `ulimit -f` fail as any other does, where it would end the process.
pub(super) fn survive_size_limit() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(
        signal_hook::consts::SIGXFSZ,
        std::sync::Arc::new(std::sync::atomic::AtomicBool::default()),
    );
}

/// The signals that were set to be ignored, as by `nohup`, as bits from 1. Only Linux tells.
#[cfg(unix)]
fn ignored() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u64::from_str_radix(mask.trim(), 16).ok().map(|mask| mask << 1)
}

#[cfg(not(unix))]
pub(super) fn watch() {}

/// Without this the target is still safe, and only a temporary file stays behind.
#[cfg(unix)]
pub(super) fn watch() {
    static HANDLER: std::sync::Once = std::sync::Once::new();
    HANDLER.call_once(start_handler);
}

#[cfg(unix)]
fn start_handler() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    let ignored = ignored().unwrap_or(1 << SIGHUP);
    let wanted = [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|signal| ignored >> signal & 1 == 0);
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            let unfinished = simjoin_files::unfinished();
            for path in &*unfinished {
                let _ = std::fs::remove_file(path).or_else(|_| std::fs::remove_dir_all(path));
            }
            // Standard error may be a pipe that is full, which must not keep the process alive.
            let (printed, wait) = std::sync::mpsc::channel();
            let _ = std::thread::Builder::new().spawn(move || {
                super::console::print("error: interrupted; no file was left half-written");
                printed.send(())
            });
            let _ = wait.recv_timeout(std::time::Duration::from_millis(200));
            // Dying of the signal, and not exiting, is what stops a shell's loop.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
            std::process::exit(128 + signal);
        }
    });
}
