//! Where a run is measured.

use std::process::Command;

use cpu_kernels::Kernels;
use serde::{Deserialize, Serialize};
use sysinfo::{CpuRefreshKind, MemoryRefreshKind, RefreshKind, System};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Machine {
    pub cpu: String,
    pub cores: usize,
    pub memory_gib: u64,
    pub system: String,
    pub backend: String,
}

impl Machine {
    pub fn detect(kernels: Kernels) -> Self {
        let wanted = RefreshKind::nothing()
            .with_cpu(CpuRefreshKind::nothing())
            .with_memory(MemoryRefreshKind::nothing().with_ram());
        let system = System::new_with_specifics(wanted);
        let brand = system.cpus().first().map_or("unknown CPU", |cpu| cpu.brand().trim());
        Self {
            cpu: format!("{brand}{}", model_number()),
            cores: system.cpus().len(),
            memory_gib: system.total_memory().div_ceil(1 << 30),
            system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
            backend: match kernels {
                Kernels::Plain => "scalar",
                Kernels::Tuned(backend) => backend.name(),
            }
            .to_owned(),
        }
    }

    /// The commit that the project is at, marked if its code has changed since.
    pub fn commit() -> String {
        let git = |args: &[&str]| {
            let root = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
            let output = Command::new("git").args(args).current_dir(root).output().ok()?;
            output
                .status
                .success()
                .then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
        };
        let Some(commit) = git(&["rev-parse", "--short=12", "HEAD"]) else {
            return "unknown".to_owned();
        };
        let changes = git(&["status", "--porcelain", "--", "crates", "xtask", "Cargo.lock"]);
        if changes.is_some_and(|list| list.is_empty()) { commit } else { commit + "-dirty" }
    }
}

/// Virtual machines give several generations of CPU one brand name; Linux tells them apart.
fn model_number() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name: &str| {
        let mut fields = info.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim())
    };
    match (field("cpu family"), field("model")) {
        (Some(family), Some(model)) => format!(" (family {family}, model {model})"),
        _ => String::new(),
    }
}
