//! Signals, descriptors and owners.

use std::fs::{self, File, OpenOptions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

use crate::Folder;

fn kill(child: &mut Child, signal: i32) -> Option<i32> {
    Command::new("sh").arg("-c").arg(format!("kill -{signal} {}", child.id())).status().unwrap();
    child.wait().unwrap().signal()
}

/// Starts the command, and returns once it has opened its outputs and is reading standard input.
fn reading(folder: &Folder, args: &str) -> Child {
    let mut child =
        folder.command(args).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all("a b\n".repeat(100_000).as_bytes()).unwrap();
    child
}

/// A test that runs in the background or under `nohup` hands that on to the command.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:")).unwrap();
    u64::from_str_radix(mask.trim(), 16).unwrap() >> (signal - 1) & 1 == 1
}

#[test]
fn it_dies_of_a_signal_and_leaves_nothing_behind() {
    let folder = Folder::with(&[("a.txt", &"a b\n"), ("out.csv", &"precious")]);
    let (hang_up, interrupt, abort, terminate) = (1, 2, 6, 15);
    for (args, signals) in [
        ("pairs - -o out.csv", &[hang_up, interrupt, abort, terminate][..]),
        ("dedup a.txt --against - -o new/", &[hang_up, interrupt, terminate]),
    ] {
        for &signal in signals.iter().filter(|&&signal| !is_ignored(signal)) {
            let mut child = reading(&folder, args);
            let _open_input = child.stdin.take();
            assert_eq!(kill(&mut child, signal), Some(signal));
            let error = std::io::read_to_string(child.stderr.take().unwrap()).unwrap();
            assert!(signal == abort || error.contains("error: interrupted"), "{error}");
            let left = folder.list("").into_iter().filter(|name| !name.starts_with("core"));
            assert_eq!(Vec::from_iter(left), ["a.txt", "out.csv"], "{args}: {signal}");
            assert_eq!(folder.read("out.csv"), "precious");
        }
    }
}

#[test]
fn a_full_disk_loses_nothing() {
    let folder = Folder::with(&[("a.txt", &"a b\na b\n"), ("out.txt", &"precious")]);
    folder.refuses("dedup a.txt -o out.txt --removed /dev/full", &["/dev/full", "No space"]);
    folder.refuses("dedup a.txt -o new/ --stats /dev/full", &["/dev/full", "No space"]);
    assert_eq!((folder.read("out.txt"), folder.list("").len()), ("precious".into(), 2));
}

#[test]
fn an_output_that_names_a_descriptor_is_appended_to() {
    for name in ["/dev/stderr", "/dev/fd/2", "/proc/self/fd/2"] {
        let folder = Folder::with(&[("a.txt", &"a b\na b\n"), ("job.log", &"earlier\n")]);
        let log = OpenOptions::new().append(true).open(folder.path("job.log")).unwrap();
        let mut command = folder.command(&format!("dedup a.txt -q --removed {name}"));
        assert!(command.stderr(log).output().unwrap().status.success());
        assert_eq!(folder.read("job.log"), "earlier\nremoved,kept,similarity\n2,1,1.0\n");
    }
    let folder = Folder::with(&[("a.txt", &"a b\na b\n"), ("job.log", &"earlier\n")]);
    let line = format!("{} dedup a.txt -q -o /dev/fd/3 3>>job.log", env!("CARGO_BIN_EXE_simjoin"));
    Command::new("sh").args(["-c", &line]).current_dir(folder.path("")).status().unwrap();
    assert_eq!(folder.read("job.log"), "earlier\na b\n");
}

#[test]
fn a_replaced_file_keeps_its_owner_and_group() {
    let folder = Folder::with(&[("a.txt", &"a b\na b\n")]);
    // Only root can give the file away; for others it stays their own.
    let _ = chown(folder.path("a.txt"), Some(1234), Some(5678));
    let owner = || {
        File::open(folder.path("a.txt"))
            .and_then(|file| file.metadata())
            .map(|it| (it.uid(), it.gid()))
    };
    let before = owner().unwrap();
    for output in ["a.txt", "./"] {
        folder.out(&format!("dedup a.txt -o {output}"));
        assert_eq!((owner().unwrap(), folder.read("a.txt")), (before, "a b\n".into()));
    }
}

#[test]
fn ten_thousand_shards_need_few_descriptors() {
    let folder = Folder::with(&[]);
    (0..10_000).for_each(|shard| {
        folder.write(&format!("in/{shard:05}.txt"), format!("w{} x\n", shard % 5000))
    });
    let line = format!("ulimit -n 32; {} dedup in -q -o out/", env!("CARGO_BIN_EXE_simjoin"));
    assert!(
        Command::new("sh")
            .args(["-c", &line])
            .current_dir(folder.path(""))
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(folder.list("out").len(), 10_000);
    assert_eq!([folder.read("out/04999.txt"), folder.read("out/05000.txt")], ["w4999 x\n", ""]);
}

#[test]
fn a_small_packed_file_cannot_fill_the_memory() {
    let folder = Folder::with(&[]);
    let (lines, words) = ("\n".repeat(1 << 20), format!("{}\n", " ".repeat(1 << 20)));
    for (ending, compression) in
        [("zst", record_files::Compression::Zstd), ("xz", record_files::Compression::Xz)]
    {
        for (text, limit) in
            [(&lines, "more records than the limit"), (&words, "unpacks to more than the limit")]
        {
            let name = format!("bomb.txt.{ending}");
            let file = Box::new(File::create(folder.path(&name)).unwrap());
            let mut packer = record_files::Packer::new(file, Some(compression)).unwrap();
            packer.write_all(text.as_bytes()).unwrap();
            packer.finish().unwrap();
            folder.write(&name, fs::read(folder.path(&name)).unwrap().repeat(10_000));
            let line = format!(
                "ulimit -v 1000000; {} pairs {name} --tokens split:x --threads 1",
                env!("CARGO_BIN_EXE_simjoin")
            );
            let output = Command::new("sh")
                .args(["-c", &line])
                .current_dir(folder.path(""))
                .output()
                .unwrap();
            let error = String::from_utf8_lossy(&output.stderr);
            assert!(
                output.status.code() == Some(1) && error.contains(limit) && error.contains(&name),
                "{error}"
            );
        }
    }
}

#[test]
fn a_limit_on_the_size_of_files_is_an_error_in_one_line() {
    let folder =
        Folder::with(&[("a.txt", &String::from_iter((0..40_000).map(|it| format!("w{it}\n"))))]);
    for output in ["t.xlsx", "t.csv", "t.parquet"] {
        let program = env!("CARGO_BIN_EXE_simjoin");
        let line = format!("ulimit -f 100; exec {program} clusters a.txt -q -o {output}");
        let done = std::process::Command::new("sh")
            .args(["-c", &line])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        let error = String::from_utf8(done.stderr).unwrap();
        assert!(done.status.code() == Some(1) && error.lines().count() == 1, "{error}");
        assert!(error.contains(output) && folder.list("") == ["a.txt"], "{error}");
    }
}
