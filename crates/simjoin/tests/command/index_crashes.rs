//! A writer that is killed, or that finds the disk full, leaves the old index or the new one.

use std::collections::BTreeSet;
use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

use join_tests::clumpy_sets;

use crate::Folder;

const WRITERS: [&str; 5] = [
    "dedup today.txt --index a.idx -o kept.txt --removed removed.csv",
    "index add a.idx today.txt",
    "index remove a.idx 1 2 3",
    "index compact a.idx",
    "index create b.idx today.txt",
];

fn prepared() -> Folder {
    let line =
        |set: &Vec<u32>| String::from_iter(set.iter().map(|token| format!("w{token} "))) + "\n";
    let lines = Vec::from_iter(clumpy_sets(1, 300, 12, 2000).iter().map(line));
    let today = String::from_iter(lines.iter().step_by(2).chain(&lines[..9]).map(String::as_str));
    let folder = Folder::with(&[("old.txt", &lines[..150].concat()), ("today.txt", &today)]);
    folder.out("index create first.idx old.txt -t 0.7");
    folder.out("index remove first.idx 9");
    folder
}

fn reset(folder: &Folder) {
    ["a.idx", "b.idx"].iter().for_each(|name| drop(fs::remove_dir_all(folder.path(name))));
    ["kept.txt", "removed.csv"].iter().for_each(|name| drop(fs::remove_file(folder.path(name))));
    for name in folder.list("first.idx") {
        folder.write(
            &format!("a.idx/{name}"),
            fs::read(folder.path(&format!("first.idx/{name}"))).unwrap(),
        );
    }
}

/// What the index that `writer` changes says and answers, once it has passed its check.
fn state(folder: &Folder, writer: &str) -> String {
    let name = if writer.contains("b.idx") { "b.idx" } else { "a.idx" };
    if !folder.path(name).exists() {
        return String::new();
    }
    folder.out(&format!("index check {name}"));
    folder.out(&format!("index info {name}"))
        + &folder.out(&format!("index query {name} today.txt"))
}

fn outputs(folder: &Folder) -> [Option<String>; 2] {
    ["kept.txt", "removed.csv"].map(|name| fs::read_to_string(folder.path(name)).ok())
}

/// `interrupt` gets the writer's arguments, and the number of the attempt.
fn survives(attempts: u32, interrupt: impl Fn(&Folder, &str, u32)) {
    let folder = prepared();
    for writer in WRITERS {
        reset(&folder);
        let old = state(&folder, writer);
        folder.out(writer);
        let (new, written, mut met) = (state(&folder, writer), outputs(&folder), BTreeSet::new());
        assert_ne!(old, new);
        for attempt in 0..attempts {
            reset(&folder);
            interrupt(&folder, writer, attempt);
            let now = state(&folder, writer);
            assert!(
                now == old || now == new && outputs(&folder) == written,
                "{writer}, attempt {attempt}: {now}"
            );
            if now == old || writer.starts_with("dedup") {
                folder.out(writer);
                assert!(
                    state(&folder, writer) == new && outputs(&folder) == written,
                    "{writer}, attempt {attempt}"
                );
                assert_eq!(folder.list("a.idx").len(), 3, "{writer} left files behind");
            }
            met.insert(now == new);
        }
        assert_eq!(met.len(), 2, "{writer} was always stopped, or never");
        assert!(!folder.path(".b.idx.unfinished").exists());
    }
}

#[test]
fn a_writer_may_be_killed_at_any_moment() {
    const ATTEMPTS: u32 = 24;
    survives(ATTEMPTS, |folder, writer, attempt| {
        let start = Instant::now();
        folder.out(writer);
        let whole = start.elapsed();
        reset(folder);
        let start = Instant::now();
        let names = || ["", "a.idx"].map(|name| folder.list(name));
        let (mut last, mut changes) = (names(), 0);
        let mut child = folder.command(writer).stderr(Stdio::null()).spawn().unwrap();
        // Every third is killed as a file comes or goes, which is when most is at stake. The last is not killed.
        while child.try_wait().unwrap().is_none() {
            let now = names();
            changes += u32::from(std::mem::replace(&mut last, now) != last);
            let is_due = match attempt % 3 {
                1 => changes > attempt / 3,
                _ => attempt + 1 < ATTEMPTS && start.elapsed() >= whole * attempt / ATTEMPTS,
            };
            if is_due {
                child.kill().unwrap();
            }
        }
    });
}

#[test]
fn the_disk_may_be_full_at_any_byte() {
    survives(10, |folder, writer, attempt| {
        let blocks =
            if attempt == 9 { "unlimited".into() } else { (attempt * attempt).to_string() };
        let line = format!("ulimit -f {blocks}; exec {} {writer}", env!("CARGO_BIN_EXE_simjoin"));
        let output =
            Command::new("sh").args(["-c", &line]).current_dir(folder.path("")).output().unwrap();
        let error = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success() || error.contains("cannot write"), "{line}: {error}");
        assert_eq!(folder.list("a.idx").len(), 3, "{line} left files behind");
    });
}
