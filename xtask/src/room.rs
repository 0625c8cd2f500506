//! Refusing long work for which the machine has no room.

use std::path::Path;

use anyhow::{Result, ensure};
use indicatif::HumanBytes;
use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// Checks the `bytes` that the work on `name` needs against the machine's or the container's memory.
pub fn check_memory(name: &str, bytes: f64) -> Result<()> {
    let ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let system = System::new_with_specifics(ram);
    let all = system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory);
    // A system that does not tell has 0.
    check(name, bytes, Some(all).filter(|&all| all > 0), "of memory, and this machine has")
}

/// Checks that a file of `bytes` fits at `path`, whose folders need not exist yet.
pub fn check_disk(path: &Path, bytes: f64) -> Result<()> {
    let whole = std::path::absolute(path)?;
    let free = whole.ancestors().find_map(|folder| fs4::available_space(folder).ok());
    check(&path.display().to_string(), bytes, free, "on the disk, which has only")
}

fn check(name: &str, bytes: f64, room: Option<u64>, place: &str) -> Result<()> {
    let (needed, room) = (bytes as u64, room.unwrap_or(u64::MAX));
    ensure!(
        needed <= room,
        "{name} needs about {} {place} {}",
        HumanBytes(needed),
        HumanBytes(room)
    );
    Ok(())
}

#[test]
fn a_file_that_is_larger_than_the_disk_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("not/yet/there.txt");
    check_disk(&path, 1.0).unwrap();
    let error = check_disk(&path, 1e18).unwrap_err().to_string();
    assert!(error.contains("there.txt needs about 888.18 PiB on the disk"), "{error}");
}
