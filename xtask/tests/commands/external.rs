//! Outside programs, good and bad. `join.py` plays all of them.

use std::collections::HashMap;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use join_tests::Case;

use super::{Row, Sandbox, clean_sets, number, text};

const LINE: &str = "reproduce --datasets mine --thresholds 0.5 --algorithms allpairs";

fn sets() -> Vec<Vec<u32>> {
    clean_sets()[..200].to_vec()
}

impl Sandbox {
    fn with_program() -> Self {
        let sandbox = Self::new();
        sandbox.write("data/mine.txt", text(&sets()));
        fs::create_dir(sandbox.path("my join")).unwrap();
        sandbox.write("my join/join.py", include_str!("join.py"));
        std::os::unix::fs::symlink("my join", sandbox.path("join")).unwrap();
        sandbox
    }

    /// Writes a manifest with `more` lines, and returns the option that enters it.
    fn enter(&self, manner: &str, more: &str) -> String {
        let effort = if more.contains("effort") { r#", "{effort}""# } else { "" };
        let args = format!(r#""{manner}", "{{input}}", "{{threshold}}", "{{pairs}}"{effort}"#);
        let manifest =
            format!("name = '{manner}'\ncommand = ['python3', 'join.py', {args}]\n{more}");
        self.write(&format!("join/{manner}.toml"), manifest);
        format!(" --external join/{manner}.toml")
    }

    fn by_algorithm(&self) -> HashMap<String, Row> {
        self.table("table2").into_iter().map(|row| (row["algorithm"].clone(), row)).collect()
    }

    /// Those of the programs' processes that still exist.
    fn survivors(&self) -> Vec<String> {
        let mut pids = Vec::from_iter(self.read("join/pids").split_whitespace().map(String::from));
        assert!(pids.len() >= 3);
        // Elsewhere a process can escape by starting a session, as every third one does.
        let mut is_held = (1..).map(|at| cfg!(target_os = "linux") || at % 3 > 0);
        let exists = |pid: &str| {
            nix::sys::signal::kill(nix::unistd::Pid::from_raw(pid.parse().unwrap()), None).is_ok()
        };
        pids.retain(|pid| is_held.next() == Some(true) && exists(pid));
        pids
    }
}

#[test]
fn a_right_program_gets_a_time_and_a_wrong_one_its_status() {
    let sandbox = Sandbox::with_program();
    let cases = [
        ("vandal", "", "ok", ""),
        ("right", "exact = true", "ok", ""),
        ("repeats", "", "ok", ""),
        ("babbles", "", "ok", ""),
        ("reports", "", "ok", "more seconds than its whole run took"),
        ("counts", "count_only = true", "ok", ""),
        ("false", "", "false_pair", "sets 198 and 199 share"),
        ("itself", "", "false_pair", "set 3 is paired with itself"),
        ("beyond", "", "false_pair", "there is no set 200"),
        ("overcounts", "count_only = true", "false_pair", "it counts"),
        ("misses", "", "recall_not_reached", "it found"),
        ("pads", "", "recall_not_reached", "it found"),
        ("tries", "exact = true\neffort = [99]", "recall_not_reached", "it found"),
        ("undercounts", "count_only = true", "recall_not_reached", "it found"),
        ("crashes", "", "crashed", "exit status: 1; =no such \u{fffd}[31mlibrary"),
        ("aborts", "", "crashed", "signal: 9"),
        ("garbles", "", "bad_output", "line 1 of {pairs}"),
        ("silent", "", "bad_output", "no file"),
        ("misreports", "", "bad_output", "its join_seconds is \"quick\""),
        ("mute", "count_only = true", "bad_output", "does not end with a count"),
    ];
    let options = String::from_iter(cases.map(|(manner, more, ..)| sandbox.enter(manner, more)));
    let printed = sandbox.run(&format!("{LINE} --table 2 --runs 2{options}"));
    let (rows, truth) = (sandbox.by_algorithm(), Case::jaccard(sets(), 50).double_loop().len());
    assert!(truth >= 20);
    for (manner, _, status, note) in cases {
        let row = &rows[manner];
        assert!(row["status"] == status && row["note"].contains(note), "{row:?}");
        if status == "ok" {
            assert_eq!([number(row, "results"), number(row, "runs")], [truth as f64, 2.0]);
            assert!(["cpu_seconds", "peak_mib", "speedup"].iter().all(|it| number(row, it) > 0.0));
            let is_reported = manner == "reports";
            assert_eq!(row["self_reported"], is_reported.to_string());
            assert_eq!(row["join_seconds"] != row["cpu_seconds"], is_reported);
        } else {
            assert!(
                ["join_seconds", "total_seconds", "speedup"].iter().all(|it| row[*it].is_empty())
            );
        }
    }
    assert_eq!(
        ["join_seconds", "total_seconds"].map(|it| number(&rows["reports"], it)),
        [1.5, 401.5]
    );
    assert!(printed.contains("1.50ᵇ") && printed.contains("false pair"), "{printed}");
    let ranked = printed.split("ranked by the total").nth(1).unwrap();
    let places = ["ALL", "right", "reports", "crashes"].map(|name| ranked.find(name).unwrap());
    assert!(places.is_sorted(), "{ranked}");
    assert!(sandbox.read("out/table2-join-time.svg").contains("reports (self-reported)"));
    assert_eq!(sandbox.survivors(), [""; 0]);
}

#[test]
fn a_program_that_hangs_times_out_and_the_sweep_goes_on() {
    let sandbox = Sandbox::with_program();
    sandbox.write("next.toml", "name = 'next'\ncommand = ['echo', '0']\ncount_only = true");
    let options = sandbox.enter("hangs", "") + " --external next.toml";
    sandbox.run(&format!("{LINE} --table 2 --timeout 5{options}"));
    let rows = sandbox.by_algorithm();
    assert_eq!([&rows["hangs"]["status"], &rows["hangs"]["join_seconds"]], ["timeout", ""]);
    assert_eq!(rows["next"]["status"], "recall_not_reached");
    assert_eq!(sandbox.survivors(), [""; 0]);
}

#[test]
fn a_program_that_cannot_start_is_named() {
    let sandbox = Sandbox::with_program();
    sandbox.write("own.toml", "name = 'own'\ncommand = ['./own-join', '{input}', '{pairs}']");
    sandbox.write("own-join", "#!/no/such/interpreter\n");
    fs::set_permissions(sandbox.path("own-join"), fs::Permissions::from_mode(0o755)).unwrap();
    sandbox.run(&format!("{LINE} --table 2 --runs 1 --external own.toml"));
    let row = &sandbox.by_algorithm()["own"];
    assert!(row["status"] == "crashed" && row["note"].contains("own-join could not"), "{row:?}");
}

#[test]
fn killing_the_harness_ends_its_program() {
    let sandbox = Sandbox::with_program();
    let line = format!("{LINE} --table 2 --data-dir data --out out{}", sandbox.enter("hangs", ""));
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command.args(line.split(' ')).current_dir(sandbox.path("")).env("TMPDIR", sandbox.path(""));
    let mut harness = command.stderr(Stdio::null()).spawn().unwrap();
    let comes_true = |condition: &dyn Fn() -> bool| {
        (0..3000).inspect(|_| thread::sleep(Duration::from_millis(20))).any(|_| condition())
    };
    let pids = sandbox.path("join/pids");
    let has_started = comes_true(&|| fs::read(&pids).is_ok_and(|it| it.ends_with(b"\n")));
    harness.kill().unwrap();
    harness.wait().unwrap();
    assert!(has_started && comes_true(&|| sandbox.survivors().is_empty()));

    // The next sweep removes the files that it left.
    let folders = || {
        let names = fs::read_dir(sandbox.path("")).unwrap().map(|it| it.unwrap().file_name());
        names.filter(|name| name.to_string_lossy().starts_with("xtask-external")).count()
    };
    assert_eq!(folders(), 1);
    let line = format!("{LINE} --table 2 --runs 1{}", sandbox.enter("right", ""));
    sandbox.command(&line).env("TMPDIR", sandbox.path("")).assert().success();
    assert_eq!(folders(), 0);
}

#[test]
fn efforts_are_tried_until_the_recall_is_reached_and_all_of_them_for_the_frontier() {
    let sandbox = Sandbox::with_program();
    let options = sandbox.enter("tries", "effort = [50, '96', 100]");
    sandbox.run(&format!("{LINE} --table 2 --runs 1{options}"));
    let row = &sandbox.by_algorithm()["tries"];
    assert!(row["effort"] == "96" && (0.9..=0.96).contains(&number(row, "recall")), "{row:?}");
    assert_eq!(sandbox.read("join/pids").lines().count(), 2);

    sandbox.run(&format!("{LINE} --study frontier,scaling --runs 1{options}"));
    let settings = Vec::from_iter(sandbox.table("frontier").iter().map(|it| it["setting"].clone()));
    assert_eq!(settings, ["default", "effort 50", "effort 96", "effort 100"]);
    assert!(sandbox.table("scaling").iter().all(|row| row["status"] == "ok"));
    assert_eq!(sandbox.table("scaling").len(), 10);
}

#[test]
fn its_runs_are_reused_until_the_manifest_or_the_program_changes() {
    let sandbox = Sandbox::with_program();
    sandbox.write("join/library.py", "");
    let line =
        format!("{LINE} --table 2 --runs 1{}", sandbox.enter("right", "watch = ['library.py']"));
    assert!(sandbox.run(&line).contains("measured 2, reused 0"));
    assert!(sandbox.run(&line).contains("measured 0, reused 2"));
    for file in ["join/right.toml", "join/join.py", "join/library.py"] {
        sandbox.write(file, sandbox.read(file) + "\n# A change\n");
        assert!(sandbox.run(&line).contains("measured 1, reused 1"), "{file}");
    }

    // The program itself is found from the manifest's folder, and gets its arguments without a shell.
    let arguments = "'$HOME; {recall} {x}', '--seed={seed}'";
    sandbox.write(
        "join/own.toml",
        format!("\u{feff}name = 'own'\r\ncommand = ['./own', {arguments}]"),
    );
    let line = format!("{LINE} --table 2 --runs 1 --external join/own.toml");
    for change in ["", "\n"] {
        sandbox.write("join/own", format!("#!/bin/sh\nprintf '%s\\n' \"$@\" > arguments{change}"));
        fs::set_permissions(sandbox.path("join/own"), fs::Permissions::from_mode(0o755)).unwrap();
        assert!(sandbox.run(&line).contains("measured 1, reused 1"));
    }
    assert!(sandbox.run(&line).contains("measured 0, reused 2"));
    let arguments = sandbox.read("join/arguments");
    let seed = arguments.strip_prefix("$HOME; 0.9 {x}\n--seed=").unwrap();
    assert!(seed.trim().parse::<i32>().is_ok(), "{seed}");

    let table = sandbox.read("out/table2.csv");
    fs::remove_dir_all(sandbox.path("my join")).unwrap();
    sandbox.run("report out");
    assert_eq!(sandbox.read("out/table2.csv"), table);
}

#[test]
fn its_runs_stay_its_own_when_a_built_in_algorithm_takes_its_name() {
    let sandbox = Sandbox::with_program();
    sandbox.run(&format!("{LINE} --table 2 --runs 1{}", sandbox.enter("right", "")));
    for file in ["out/runs.jsonl", "out/experiments.json"] {
        sandbox.write(file, sandbox.read(file).replace("\"right\"", "\"ppjoin\""));
    }
    let printed = sandbox.run("report out");
    assert!(printed.contains("ᶜ") && !printed.contains("PPJoin"), "{printed}");
}

#[test]
fn the_input_has_the_cleaned_sets_by_size_and_by_their_rarest_tokens() {
    let sandbox = Sandbox::new();
    sandbox.write("data/mine.txt", "9 8 7\n9 8\n4\n9 6\n8 9\n8 7\n");
    sandbox.write("m.toml", "name = 'copy'\ncommand = ['cp', '{input}', 'seen.txt']");
    sandbox.run(&format!("{LINE} --table 2 --external m.toml"));
    assert_eq!(sandbox.read("seen.txt"), "0 3\n1 2\n2 3\n1 2 3\n");
}

#[test]
fn a_crash_is_tried_again() {
    let sandbox = Sandbox::with_program();
    let line = format!("{LINE} --table 2 --runs 1{}", sandbox.enter("crashes", ""));
    assert!(sandbox.notes(&line).contains("  | =no such"));
    assert!(sandbox.run(&line).contains("measured 1, reused 1"));
}

#[test]
fn a_bad_manifest_gets_one_line_that_names_it_before_any_work() {
    let sandbox = Sandbox::with_program();
    let line = format!("{LINE} --table 2 --external m.toml");
    sandbox.refuses(&line, &["m.toml", "cannot read"]);
    for (manifest, cause) in [
        ("name = 'm'\ncommand = [true", "line 2"),
        ("name = 'm'", "command"),
        ("name = 'm'\ncommand = 'true'", "write a list"),
        ("name = 'm'\ncommand = [\"C:\\Users\"]", "single quotes"),
        ("name = 'm'\ncommand = []", "empty"),
        ("name = 'm'\ncommand = ['true']\nexcat = true", "line 3: unknown field `excat`"),
        ("name = 'm'\ncommand = ['./nowhere']", "\"./nowhere\" is no program"),
        ("name = 'm'\ncommand = ['join/join.py']", "is no program"),
        ("name = 'm'\ncommand = ['true', '--in={inptu}']", "no placeholder {inptu}"),
        ("name = 'm'\ncommand = ['true', '{effort}']", "go together"),
        ("name = 'm'\ncommand = ['true']\neffort = [1]", "go together"),
        ("name = 'm'\ncommand = ['true', '{effort}']\neffort = []", "1 to 100"),
        ("name = 'm'\ncommand = ['true', '{effort}']\neffort = [[1]]", "a number"),
        ("name = 'm'\ncommand = ['true']\nwatch = ['lost.py']", "lost.py"),
        ("name = 'm'\ncommand = ['true']\nexact = false\ncount_only = true", "only an exact"),
        ("name = 'CPSJoin'\ncommand = ['true']", "built-in"),
        ("name = 'a,b'\ncommand = ['true']", "comma"),
        (&"#".repeat(70_000), "64 KiB"),
    ] {
        sandbox.write("m.toml", manifest);
        sandbox.refuses(&line, &["m.toml", cause]);
    }
    for name in ["m.toml", "n.toml"] {
        sandbox.write(name, "name = 'm'\ncommand = ['true']");
    }
    sandbox.refuses(&format!("{line} --external n.toml"), &["n.toml", "another manifest"]);
    sandbox.refuses(&format!("{LINE} --table 4 --external m.toml"), &["--external", "--table 2"]);
    assert!(!sandbox.path("out").exists());
}
