//! Fingerprints each algorithm's source, so that a stored run of other code is never reused.

use std::path::Path;
use std::{fs, io};

use xxhash_rust::xxh3::Xxh3;

const SHARED: [&str; 2] = ["token-sets", "bruteforce-verify"];

const ALGORITHMS: [(&str, &[&str]); 4] = [
    ("ALLPAIRS", &["allpairs"]),
    ("CPSJOIN", &["cpsjoin"]),
    ("MINHASH", &["minhash-lsh"]),
    ("BAYESLSH", &["bayeslsh", "allpairs"]),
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
    for (name, crates) in ALGORITHMS {
        let mut hasher = Xxh3::new();
        for folder in SHARED.iter().chain(crates) {
            let source = format!("../crates/{folder}/src");
            println!("cargo::rerun-if-changed={source}");
            hash_tree(Path::new(&source), &mut hasher)?;
        }
        println!("cargo::rustc-env=SOURCE_{name}={:016x}", hasher.digest());
    }
    Ok(())
}
