//! `link` keeps the promise of `--memory`.

use std::process::Stdio;
use std::time::Duration;

use crate::Folder;

/// Runs the command, and returns its errors and its peak in MiB. That is read while it runs, as the
/// peak that its parent is told may be the parent's own.
fn watched(folder: &Folder, args: &str) -> (Result<(), String>, u64) {
    let mut child =
        folder.command(args).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let (status, mut peak) = (format!("/proc/{}/status", child.id()), 0);
    while child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(5));
        let status = std::fs::read_to_string(&status).unwrap_or_default();
        let kib = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
        peak = kib.map_or(peak, |kib| kib.trim().parse::<u64>().unwrap() >> 10);
    }
    let output = child.wait_with_output().unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    (if output.status.success() { Ok(()) } else { Err(errors) }, peak)
}

fn title(row: usize) -> String {
    String::from_iter((0..4 + row % 8).map(|word| format!("w{} ", (row * 31 + word * 977) % 5003)))
}

#[test]
fn absent_cells_take_no_room() {
    let row = |at| format!("{{\"text\": \"w{at} x{}\", \"k{}\": 1}}\n", at / 2, at % 1000);
    let folder = Folder::with(&[("a.jsonl", &String::from_iter((0..6000).map(row)))]);
    let (outcome, peak) = watched(&folder, "link a.jsonl -c text --tokens words --memory 64MiB");
    assert!(outcome.is_ok() && (1..=64).contains(&peak), "{outcome:?}, {peak} MiB");
}

#[test]
fn many_links_go_to_the_disk() {
    let folder = Folder::with(&[("a.txt", &"same text\n".repeat(2500))]);
    let (outcome, peak) = watched(&folder, "link a.txt --top 1000 --memory 64MiB");
    assert!(outcome.is_ok() && (1..=64).contains(&peak), "{outcome:?}, {peak} MiB");
}

#[test]
fn the_memory_that_a_refusal_advises_holds() {
    let rows = String::from_iter((0..60_000).map(|row| format!("{},{}\n", title(row), row / 3)));
    let folder = Folder::with(&[("a.csv", &format!("text,key\n{rows}"))]);
    let link = |memory: &str| {
        watched(&folder, &format!("link a.csv -c text --same key --memory {memory}"))
    };
    let refusal = link("64MiB").0.unwrap_err();
    let advised = refusal.trim().rsplit_once("about --memory ").expect(&refusal).1;
    let (outcome, peak) = link(advised);
    let most: u64 = advised.trim_end_matches("MiB").parse().unwrap();
    assert!(outcome.is_ok() && (1..=most).contains(&peak), "{outcome:?}, {peak} of {most} MiB");
}

#[test]
fn a_block_of_short_lines_is_not_taken_for_a_long_record() {
    let folder = Folder::with(&[("a.txt", &"1\n".repeat(200_000))]);
    let args = "pairs a.txt --count --tokens shingles:3 --stats -";
    let stats = String::from_utf8(folder.command(args).output().unwrap().stdout).unwrap();
    assert!(stats.contains("\"choice\": \"memory\"") && !stats.contains("swell"), "{stats}");
}
