//! A corpus of long records, which is joined on disk.

use std::fs::{self, File};
use std::io::Write;
use std::process::Stdio;

use flate2::write::GzEncoder;
use join_tests::clumpy_sets;

use crate::Folder;

const OPTIONS: &str = "-c text --id id --tokens shingles:5 -t 0.4";

/// About 3 MB, as `all.jsonl` and as five packed shards in `in/`, one of them empty.
fn corpus() -> Folder {
    let line = |(id, set): (u32, Vec<u32>)| {
        let text = Vec::from_iter(set.iter().map(|word| format!("word{word}"))).join("\n");
        serde_json::json!({"id": id, "text": text}).to_string() + "\n"
    };
    let lines = Vec::from_iter((0..).zip(clumpy_sets(1, 800, 700, 1_000_000)).map(line));
    let folder = Folder::with(&[("all.jsonl", &lines.concat())]);
    for (shard, range) in [0..200, 200..200, 200..210, 210..700, 700..800].into_iter().enumerate() {
        let mut packer = GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(lines[range].concat().as_bytes()).unwrap();
        folder.write(&format!("in/{shard}.jsonl.gz"), packer.finish().unwrap());
    }
    folder
}

#[test]
fn the_result_is_the_same_for_any_threads_memory_and_form_of_input() {
    let folder = corpus();
    let expected =
        folder.out(&format!("dedup all.jsonl {OPTIONS} --algorithm bitmap --removed expected.csv"));
    assert!(folder.read("expected.csv").lines().count() > 50);
    for args in [
        "all.jsonl --threads 1",
        "in --threads 3",
        "in --threads 2 --memory 64MiB",
        "- --memory 1GB",
    ] {
        let mut command = folder.command(&format!("dedup {args} {OPTIONS} --removed found.csv"));
        let output = command.stdin(File::open(folder.path("all.jsonl")).unwrap()).output().unwrap();
        assert!(
            String::from_utf8_lossy(&output.stderr).contains("(hashed-prefix, exact"),
            "{args}"
        );
        assert!(output.stdout == expected.as_bytes(), "{args}");
        assert_eq!(folder.read("found.csv"), folder.read("expected.csv"), "{args}");
    }
    folder.out(&format!("dedup in {OPTIONS} --threads 3 -o out/"));
    assert!(folder.out(&format!("dedup out {OPTIONS}")) == expected);
    let unnamed = |threads| {
        folder.out(&format!(
            "pairs in -c text --show id --tokens shingles:5 -t 0.4 --threads {threads}"
        ))
    };
    assert_eq!(unnamed(1), unnamed(4));
    assert!(
        folder.out(&format!("pairs in {OPTIONS} --explain")).contains("Algorithm: hashed-prefix")
    );
}

#[test]
fn the_first_bad_shard_is_named_whichever_thread_reads_it() {
    let folder = corpus();
    let whole = fs::read(folder.path("in/3.jsonl.gz")).unwrap();
    folder.write("in/3.jsonl.gz", &whole[..whole.len() - 100]);
    folder.write("in/4.jsonl.gz", &whole[..100]);
    folder.refuses(&format!("dedup in {OPTIONS} --threads 4 -o out/"), &["3.jsonl.gz", "cut off"]);
    assert_eq!(folder.list(""), ["all.jsonl", "in"]);
}

#[test]
fn a_memory_that_cannot_do_is_refused_with_one_that_can() {
    let folder = Folder::with(&[("a.txt", &"a b\n".repeat(500_000))]);
    folder.refuses("pairs a.txt --memory 1MiB", &["at least 64MiB"]);
    folder.refuses("pairs a.txt --memory lots", &["\"lots\"", "512MiB"]);
    let refusal = String::from_utf8(folder.run("dedup a.txt --memory 64MiB").stderr).unwrap();
    let enough = refusal.trim().rsplit_once("about --memory ").unwrap().1;
    assert!(refusal.starts_with("error: a.txt: line "), "{refusal}");
    assert_eq!(folder.out(&format!("dedup a.txt --memory {enough}")), "a b\n");
}

/// A limit on the size of a file fails a write as a full disk does.
#[cfg(unix)]
#[test]
fn a_temporary_folder_that_is_full_or_missing_leaves_the_target_whole() {
    let folder = corpus();
    folder.write("out.jsonl", "precious");
    fs::create_dir(folder.path("tmp")).unwrap();
    for (setting, threads) in
        [("trap '' XFSZ; ulimit -f 100; TMPDIR=tmp", 2), ("TMPDIR=missing", 1)]
    {
        let program = env!("CARGO_BIN_EXE_simjoin");
        let line = format!(
            "{setting} {program} dedup all.jsonl {OPTIONS} --threads {threads} --memory 64MiB -o out.jsonl"
        );
        let mut shell = std::process::Command::new("sh");
        let output = shell.args(["-c", &line]).current_dir(folder.path("")).output().unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && error.contains("temporary file (TMPDIR"),
            "{error}"
        );
        assert!(folder.read("out.jsonl") == "precious" && folder.list("tmp").is_empty());
    }
}

#[test]
fn an_input_that_changes_before_it_is_copied_leaves_the_target_whole() {
    let folder = corpus();
    folder.write("out.jsonl", "precious");
    let mut command =
        folder.command(&format!("dedup all.jsonl --against - {OPTIONS} -o out.jsonl"));
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so that the first side has been read when this returns.
    let text = folder.read("all.jsonl");
    child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    folder.write("all.jsonl", text.split_once('\n').unwrap().1);
    let error = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert!(error.contains("all.jsonl: it changed while it was being read"), "{error}");
    assert_eq!(folder.read("out.jsonl"), "precious");
}
