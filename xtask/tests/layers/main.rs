//! The workspace has the layers that `docs/design.md` describes.

mod imports;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up. A crate may use only those of the layers below its own.
const CRATES: [&str; 12] = [
    "memory-hints",
    "spool token-sets",
    "cpu-kernels segments",
    "counting-join hashed-prefix pigeonhole record-files sketches text-tokens",
    "bruteforce-verify partitioning",
    "allpairs bayeslsh bitmap-join cpsjoin cpsjoin-single edit-join join-tests minhash-lsh sliced-join",
    "column-join ppjoin",
    "groupjoin",
    "simjoin-core",
    "simjoin-files",
    "simjoin",
    "simjoin-py",
];

/// The same within `simjoin-core`.
const ROOMS: [&str; 11] = [
    "warning",
    "error",
    "runtime",
    "options",
    "context",
    "input",
    "plan",
    "execute",
    "ops",
    "job collection",
    "index",
];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn layer(layers: &[&str], name: &str) -> Option<usize> {
    layers.iter().position(|names| names.split(' ').any(|it| it == name))
}

#[test]
fn a_crate_uses_only_those_below_it() {
    for folder in fs::read_dir(root().join("crates")).unwrap().map(|it| it.unwrap().path()) {
        let name = folder.file_name().unwrap().to_str().unwrap();
        let own = layer(&CRATES, name).unwrap_or_else(|| panic!("{name} has no layer"));
        let manifest: toml::Table =
            fs::read_to_string(folder.join("Cargo.toml")).unwrap().parse().unwrap();
        let dependencies = manifest.get("dependencies").and_then(|it| it.as_table());
        for used in dependencies.into_iter().flat_map(|it| it.keys()) {
            assert!(layer(&CRATES, used) < Some(own), "{name} uses {used}");
        }
    }
}

#[test]
fn a_part_of_the_library_uses_only_those_below_it() {
    let room = |module: &str| layer(&ROOMS, module.split("::").next().unwrap());
    let uses = imports::of_crate(&root().join("crates/simjoin-core"));
    assert!(uses["job"].contains("execute::loading"));
    for (module, used) in uses.iter().filter(|(module, _)| !module.is_empty()) {
        assert!(room(module).is_some(), "{module} has no layer");
        used.iter().for_each(|used| assert!(room(used) <= room(module), "{module} uses {used}"));
    }
}

/// The modules that are in a cycle, or between two, and what they use of each other.
fn tangled(mut uses: BTreeMap<String, BTreeSet<String>>) -> BTreeMap<String, BTreeSet<String>> {
    loop {
        let before = uses.clone();
        let is_used = |module: &String| before.values().any(|used| used.contains(module));
        uses.values_mut().for_each(|used| used.retain(|it| before.contains_key(it)));
        uses.retain(|module, used| is_used(module) && !used.is_empty());
        if uses == before {
            return uses;
        }
    }
}

#[test]
fn a_cycle_is_found_and_nothing_beside_it() {
    let uses = [("a", "b"), ("b", "c"), ("c", "b d"), ("d", "")];
    let uses =
        uses.map(|(it, used)| (it.into(), used.split_whitespace().map(Into::into).collect()));
    assert!(tangled(uses.into()).keys().eq(["b", "c"]));
}

#[test]
fn no_files_use_each_other() {
    let mut cycles = String::new();
    for folder in [
        "crates/record-files",
        "crates/segments",
        "crates/simjoin-core",
        "crates/simjoin-files",
        "crates/simjoin",
        "crates/simjoin-py",
        "xtask",
    ] {
        for (module, used) in tangled(imports::of_crate(&root().join(folder))) {
            cycles += &format!("\n{folder}: {module} uses {used:?}");
        }
    }
    assert!(cycles.is_empty(), "{cycles}");
}
