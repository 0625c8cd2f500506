//! The memory that a join may use, and how it is shared out.

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::sync::OnceLock;

use bytesize::ByteSize;
use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::error::{Error, Result};

const MIB: usize = 1 << 20;
const LEAST: usize = 64 * MIB;

/// What a thread needs to work on records of a megabyte.
const PER_THREAD: usize = 32 * MIB;

const PARTS_FOR_LINKS: usize = 16;

/// An amount of memory, from 64 MiB up. It parses from `512MiB`, `8GiB`, `1.5GB` or a number of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Memory {
    bytes: usize,
    /// What a join may take before it is refused. The default leaves room above its `bytes`.
    ceiling: usize,
}

impl Memory {
    /// This many bytes.
    pub fn new(bytes: u64) -> Result<Self> {
        match usize::try_from(bytes).unwrap_or(usize::MAX) {
            ..LEAST => {
                Err(Error::Invalid(format!("the memory must be at least {}", Self::exactly(LEAST))))
            }
            bytes => Ok(Self::exactly(bytes)),
        }
    }

    fn exactly(bytes: usize) -> Self {
        Self { bytes, ceiling: bytes }
    }

    pub(crate) fn can_hold(self, needed: usize) -> bool {
        needed <= self.ceiling
    }

    /// The number of bytes.
    pub fn bytes(self) -> usize {
        self.bytes
    }

    /// One part in `parts`, and at most `most_mib`.
    #[doc(hidden)]
    pub fn share(self, parts: usize, most_mib: usize) -> usize {
        (self.bytes / parts).min(most_mib * MIB)
    }

    /// What the links of a job may take before they go to the disk.
    pub(crate) fn for_links(self) -> usize {
        self.share(PARTS_FOR_LINKS, 256)
    }

    /// The memory that has `bytes` beside its share [for links](Self::for_links).
    pub(crate) fn with_links(bytes: usize) -> usize {
        bytes + bytes / (PARTS_FOR_LINKS - 1)
    }

    pub(crate) fn left_after(self, needed: usize) -> usize {
        self.ceiling.saturating_sub(needed)
    }

    pub(crate) fn most_threads(self) -> usize {
        self.bytes / PER_THREAD
    }

    /// Refuses if it is less than `needed`. `expected` is the most that will be, as far as is known.
    pub(crate) fn check(self, needed: usize, expected: usize, subject: &str) -> Result<()> {
        if self.can_hold(needed) {
            return Ok(());
        }
        let enough = Self::exactly((expected.max(needed) / 10 * 11).next_multiple_of(16 * MIB));
        Err(Error::TooLarge(format!(
            "{subject} cannot fit in {} of memory; give it about --memory {enough}",
            Self::exactly(self.ceiling)
        )))
    }
}

impl Default for Memory {
    /// Half of what the machine has, or of the limit of the process's control group.
    fn default() -> Self {
        static ALL: OnceLock<u64> = OnceLock::new();
        let all = ALL.get_or_init(|| {
            let ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
            let machine =
                Some(System::new_with_specifics(ram).total_memory()).filter(|&all| all > 0);
            let own = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
            machine
                .into_iter()
                .chain(cgroup_limit(&own, Path::new("/sys/fs/cgroup")))
                .min()
                .unwrap_or(u64::MAX)
        });
        let ceiling = usize::try_from(*all).unwrap_or(usize::MAX).max(LEAST);
        Self { bytes: (ceiling / 2).max(LEAST), ceiling }
    }
}

/// The least limit of the control groups that `own` lists and of those above them, in either
/// version. `sysinfo` looks only at the topmost, which misses a batch job's or a service's limit.
fn cgroup_limit(own: &str, root: &Path) -> Option<u64> {
    let of_line = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        // Above `memory.high` the process is not killed, but slowed to a crawl.
        let (root, names): (_, &[&str]) = match controllers {
            "" => (root.to_owned(), &["memory.max", "memory.high"]),
            "memory" => (root.join("memory"), &["memory.limit_in_bytes"]),
            _ => return None,
        };
        let limit = |file| std::fs::read_to_string(root.join(file)).ok()?.trim().parse().ok();
        let folders = Path::new(path).ancestors();
        folders
            .flat_map(|folder| names.iter().map(|name| folder.join(name)))
            .filter_map(limit)
            .min()
    };
    own.lines().filter_map(of_line).min()
}

impl FromStr for Memory {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refusal =
            |_| Error::Invalid(format!("the memory {text:?} is no size, such as 512MiB or 8GiB"));
        Self::new(text.parse::<ByteSize>().map_err(refusal)?.as_u64())
    }
}

impl fmt::Display for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.bytes.div_ceil(MIB) {
            mib if mib >= 8 << 10 || mib % 1024 == 0 => write!(f, "{}GiB", mib.div_ceil(1024)),
            mib => write!(f, "{mib}MiB"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_above_the_process_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("jobs/memory.max", "500\n"),
            ("jobs/7/memory.max", "max\n"),
            ("jobs/8/memory.high", "400\n"),
            ("other/memory.max", "1\n"),
            ("memory/memory.limit_in_bytes", "300\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(cgroup_limit("0::/jobs/7\n", root.path()), Some(500));
        assert_eq!(cgroup_limit("0::/jobs/8\n", root.path()), Some(400));
        assert_eq!(cgroup_limit("3:cpu:/other\n2:memory:/unseen/box\n", root.path()), Some(300));
        assert_eq!(cgroup_limit("0::/\n", root.path()), None);
    }
}
