//! Fingerprints each algorithm's source, so that a stored run of other code is never reused.

use std::path::Path;
use std::{fs, io};

use xxhash_rust::xxh3::Xxh3;

const SHARED: [&str; 4] = [
    "../crates/token-sets/src",
    "../crates/cpu-kernels/src",
    "../crates/sketches/src",
    "../crates/bruteforce-verify/src",
];

/// An approximate join's time also depends on the code that seeds, repeats and stops it.
const DRIVER: [&str; 3] = ["src/measure/trial.rs", "src/measure/repeat.rs", "src/measure/found.rs"];

const ALGORITHMS: [(&str, &[&str]); 6] = [
    ("SINGLE", &["../crates/cpsjoin-single/src"]),
    ("BITMAP", &["../crates/bitmap-join/src"]),
    ("ALLPAIRS", &["../crates/allpairs/src"]),
    ("CPSJOIN", &["../crates/cpsjoin/src"]),
    ("MINHASH", &["../crates/minhash-lsh/src"]),
    ("BAYESLSH", &["../crates/bayeslsh/src", "../crates/allpairs/src"]),
];

fn hash_tree(path: &Path, hasher: &mut Xxh3) -> io::Result<()> {
    if path.is_file() {
        hasher.update(&fs::read(path)?);
        return Ok(());
    }
    let mut entries =
        fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    entries.retain(|entry| entry.is_dir() || entry.extension().is_some_and(|end| end == "rs"));
    entries.sort();
    entries.iter().try_for_each(|entry| hash_tree(entry, hasher))
}

fn main() -> io::Result<()> {
    for (name, own) in ALGORITHMS {
        let mut hasher = Xxh3::new();
        let driver = DRIVER.iter().filter(|_| !matches!(name, "ALLPAIRS" | "BITMAP"));
        for source in SHARED.iter().chain(own).chain(driver) {
            println!("cargo::rerun-if-changed={source}");
            hash_tree(Path::new(source), &mut hasher)?;
        }
        println!("cargo::rustc-env=SOURCE_{name}={:016x}", hasher.digest());
    }
    Ok(())
}
