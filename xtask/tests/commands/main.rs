//! The commands, run as a user runs them.

mod comparison;
#[cfg(unix)]
mod external;
mod latex;
mod lookalikes;
mod readings;
mod studies;

use std::collections::HashMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use assert_cmd::cargo::cargo_bin_cmd;
use flate2::write::GzEncoder;
use join_tests::{Case, clumpy_sets};
use tempfile::TempDir;

type Row = HashMap<String, String>;

/// A folder with `data/` and `out/` in it.
struct Sandbox(TempDir);

impl Sandbox {
    fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        fs::create_dir(sandbox.path("data")).unwrap();
        sandbox
    }

    /// With the data set `mine`.
    fn with_data() -> Self {
        let sandbox = Self::new();
        sandbox.write("data/mine.txt", text(&clean_sets()));
        sandbox
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, line: &str) -> assert_cmd::Command {
        let mut command = cargo_bin_cmd!("xtask");
        command.current_dir(self.0.path()).env_remove("SIMJOIN_BACKEND").args(line.split(' '));
        if line.starts_with("reproduce") {
            command.args(["--data-dir", "data", "--out", "out"]);
        }
        command
    }

    /// Standard output of a command that must succeed.
    fn run(&self, line: &str) -> String {
        String::from_utf8(self.command(line).assert().success().get_output().stdout.clone())
            .unwrap()
    }

    /// Standard error of a command that must succeed.
    fn notes(&self, line: &str) -> String {
        String::from_utf8(self.command(line).assert().success().get_output().stderr.clone())
            .unwrap()
    }

    /// Asserts that a command fails with one line that has all of `parts`.
    #[track_caller]
    fn refuses(&self, line: &str, parts: &[&str]) {
        let failure = self.command(line).assert().failure();
        let error = String::from_utf8_lossy(&failure.get_output().stderr);
        assert_eq!(error.lines().count(), 1, "{error}");
        assert!(parts.iter().all(|part| error.contains(part)), "{error}");
    }

    /// Gives each stored run of a folder the join time that `seconds` says.
    fn retime(&self, folder: &str, seconds: impl Fn(&serde_json::Value) -> f64) {
        let name = format!("{folder}/runs.jsonl");
        let retimed = |line: &str| {
            let mut run: serde_json::Value = serde_json::from_str(line).unwrap();
            run["join_seconds"] = seconds(&run).into();
            format!("{run}\n")
        };
        self.write(&name, String::from_iter(self.read(&name).lines().map(retimed)));
    }

    fn table(&self, name: &str) -> Vec<Row> {
        let mut reader = csv::Reader::from_path(self.path(&format!("out/{name}.csv"))).unwrap();
        reader.deserialize().map(Result::unwrap).collect()
    }
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("{column} in {row:?}"))
}

/// Sets that cleaning leaves as they are.
fn clean_sets() -> Vec<Vec<u32>> {
    let mut sets = clumpy_sets(1, 900, 16, 200);
    for set in &mut sets {
        set.sort_unstable();
        set.dedup();
    }
    sets.retain(|set| set.len() > 1);
    sets.sort();
    sets.dedup();
    sets
}

fn text(sets: &[Vec<u32>]) -> String {
    let line = |set: &Vec<u32>| set.iter().map(u32::to_string).collect::<Vec<_>>().join(" ") + "\n";
    sets.iter().map(line).collect()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn table2_has_the_true_counts_on_both_kernels() {
    let sandbox = Sandbox::with_data();
    for (kernels, folder) in [("tuned", ""), ("plain", "plain/")] {
        let printed = sandbox
            .run(&format!("reproduce --table 2 --datasets mine --runs 2 --kernels {kernels}"));
        assert!(
            printed.contains("λ = 0.9")
                && printed.contains("* the fastest")
                && printed.contains("table2.csv")
        );
        let rows = sandbox.table(&format!("{folder}table2"));
        assert_eq!(rows.len(), 20);
        for row in &rows {
            let percent = (100.0 * number(row, "threshold")).round() as u32;
            let truth = Case::jaccard(clean_sets(), percent).double_loop().len() as f64;
            let least = if row["algorithm"] == "allpairs" { truth } else { 0.9 * truth };
            assert!((least..=truth).contains(&number(row, "results")), "{row:?}");
            assert!((number(row, "recall") - number(row, "results") / truth).abs() <= 0.51 / truth);
            assert_eq!([&row["status"], &row["kernels"], &row["runs"]], ["ok", kernels, "2"]);
            assert_eq!(row["paper_join_seconds"], "");
            let total = number(row, "join_seconds") + number(row, "preprocess_seconds");
            assert!((number(row, "total_seconds") / total - 1.0).abs() < 1e-4, "{row:?}");
            assert!(cfg!(not(target_os = "linux")) || number(row, "peak_mib") > 0.0);
            assert_eq!(row["k"].is_empty(), !row["algorithm"].starts_with("minhash"));
        }
        for plot in ["table2-join-time", "table2-speedup"] {
            assert!(sandbox.read(&format!("out/{folder}{plot}.svg")).contains("mine"));
            assert!(
                fs::read(sandbox.path(&format!("out/{folder}{plot}.png")))
                    .unwrap()
                    .starts_with(b"\x89PNG")
            );
        }
    }
    assert!(sandbox.run("compare out").contains("on the plain kernels (tuned: "));
}

#[test]
fn a_run_is_reused_only_while_nothing_that_decides_it_changes() {
    let sandbox = Sandbox::with_data();
    let line = "reproduce --table 2 --datasets mine --thresholds 0.5 --runs 2";
    assert!(sandbox.run(line).contains("measured 8, reused 0"));
    let first = sandbox.read("out/table2.csv");
    assert!(sandbox.run(line).contains("measured 0, reused 8"));
    assert_eq!(sandbox.read("out/table2.csv"), first);

    // An interruption in the middle of the last line.
    let runs = sandbox.read("out/runs.jsonl");
    sandbox.write("out/runs.jsonl", &runs[..runs.len() - 20]);
    assert!(sandbox.run(line).contains("measured 1, reused 7"));
    assert!(sandbox.run(line).contains("measured 0, reused 8"));

    assert!(sandbox.run(&format!("{line} --fresh")).contains("measured 8, reused 0"));
    assert!(sandbox.run(&format!("{line} --seed 2")).contains("measured 8, reused 0"));
    assert!(sandbox.run(&format!("{line} --limit 20")).contains("measured 2, reused 6"));
    for field in ["source", "cpu", "backend"] {
        let key = format!("\"{field}\":\"");
        sandbox.write(
            "out/runs.jsonl",
            sandbox.read("out/runs.jsonl").replace(&key, &format!("{key}other ")),
        );
        assert!(sandbox.run(line).contains("measured 8, reused 0"), "{field}");
    }
    sandbox.write("data/mine.txt", text(&clean_sets()[1..]));
    assert!(sandbox.run(line).contains("measured 8, reused 0"));
}

#[test]
fn a_run_s_random_choices_depend_on_the_content_of_its_data() {
    let sandbox = Sandbox::with_data();
    sandbox.write("data/copy.txt", text(&clean_sets()));
    sandbox.write("data/spaced.txt", text(&clean_sets()).replace(' ', "  "));
    sandbox.run(
        "reproduce --table 4 --datasets mine,copy,spaced --thresholds 0.5 --algorithms cpsjoin",
    );
    let work =
        Vec::from_iter(sandbox.table("table4").iter().map(|it| number(it, "pre_candidates")));
    assert!(work[0] == work[1] && work[0] != work[2], "{work:?}");
}

#[test]
fn a_cell_that_fails_says_so_and_has_no_time() {
    let sandbox = Sandbox::with_data();
    let line = "reproduce --table 2 --datasets mine --thresholds 0.5 --runs 1";
    sandbox.run(&format!("{line} --timeout 0.000000001"));
    for row in sandbox.table("table2") {
        assert_eq!([&row["status"], &row["join_seconds"], &row["speedup"]], ["timeout", "", ""]);
    }
    sandbox.run(line);
    assert!(sandbox.table("table2").iter().all(|row| row["status"] == "ok"));

    // These sketches pass a pair at the threshold about once in a billion draws.
    sandbox.write("data/mine.txt", "1 2 3\n2 3 4\n");
    sandbox.run(&format!("{line} --algorithms cpsjoin --delta 0.999999999"));
    let row = &sandbox.table("table2")[0];
    assert_eq!([&row["status"], &row["join_seconds"]], ["recall_not_reached", ""]);
}

#[test]
fn new_sketches_are_drawn_when_recall_stalls() {
    let sandbox = Sandbox::with_data();
    sandbox.run(
        "reproduce --table 2 --datasets mine --thresholds 0.5 --runs 1 --recall 1 --delta 0.5",
    );
    for row in sandbox.table("table2").iter().filter(|row| row["algorithm"] != "allpairs") {
        assert!(number(row, "recall") == 1.0 && number(row, "sketch_redraws") >= 1.0, "{row:?}");
    }
}

#[test]
fn an_empty_result_is_a_result() {
    let sandbox = Sandbox::new();
    sandbox.write("data/apart.txt", "1 2\n3 4\n");
    sandbox.write("data/empty.txt", "");
    sandbox.write("data/equal.txt", "1 2 3\n".repeat(1000));
    sandbox.run("reproduce --all --datasets apart,empty,equal --thresholds 0.5,1 --runs 1");
    let rows = sandbox.table("table2");
    assert_eq!(rows.len(), 24);
    for row in rows {
        assert_eq!([&row["status"], &row["results"], &row["speedup"]], ["ok", "0", ""]);
        assert_eq!([number(&row, "recall"), number(&row, "repetitions")], [1.0, 1.0]);
    }
}

#[test]
fn files_as_people_save_them_are_the_same_data() {
    let sandbox = Sandbox::new();
    let clean = "1 2 3\n2 3 4\n1 2 3 4\n70000000000 8\n";
    let utf16 = [0xfeff].into_iter().chain(clean.encode_utf16()).flat_map(u16::to_le_bytes);
    sandbox.write("data/clean.txt", clean);
    sandbox.write(
        "data/windows.txt",
        format!("\u{feff}{}", clean.replace('\n', "\r\n").replace(' ', "\t")),
    );
    sandbox.write("data/mac.txt", clean.replace('\n', "\r"));
    sandbox.write("data/wide.txt", utf16.collect::<Vec<u8>>());
    sandbox.write("data/messy.txt", "\n 3 1  2 1\n\n9\n4 3 2\n1 2 3\n5 5\n4 3 2 1 \n8 70000000000");
    sandbox.write("data/packed.txt.gz", gzip(clean));
    sandbox.run("reproduce --table 1,2 --datasets clean,windows,mac,wide,messy,packed --thresholds 0.5 --algorithms allpairs");
    let rows = sandbox.table("table2");
    assert_eq!(rows.iter().map(|row| number(row, "results")).collect::<Vec<_>>(), [3.0; 6]);
    assert!(
        sandbox.table("table1")[..6]
            .iter()
            .all(|row| row["sets"] == "4" && row["mean_set_size"] == "3.0")
    );
}

#[test]
fn bad_input_gets_one_line_that_names_it_before_any_work() {
    let sandbox = Sandbox::with_data();
    sandbox.write("data/words.txt", "1 2\n\n3 x4\n");
    sandbox.write("data/cut.txt.gz", &gzip(&text(&clean_sets()))[..500]);
    sandbox.write("data/twice.txt", "1 2\n");
    sandbox.write("data/twice.txt.gz", gzip("1 2\n"));
    for (options, parts) in [
        ("--datasets mine,words", &["words.txt", "line 3", "\"x4\""][..]),
        ("--datasets mine,cut", &["cut.txt.gz", "cut off"]),
        ("--datasets twice", &["twice.txt.gz", "same name"]),
        ("--datasets mine,nmae", &["\"nmae\"", "mine"]),
        ("--algorithms cps", &["cps", "cpsjoin"]),
        ("--thresholds 0.5,1.5", &["1.5", "at most 1"]),
        ("--thresholds -0.5", &["-0.5", "above 0"]),
        ("--recall 90", &["90", "at most 1"]),
        ("--skip mine", &["mine", "colon"]),
        ("--datasets mine --skip nmae:allpairs", &["--skip", "nmae"]),
        ("--runs 0", &["--runs"]),
        ("--timeout soon", &["soon"]),
        ("--delta 1", &["delta"]),
        ("--table 5", &["5", "--table"]),
    ] {
        sandbox.refuses(&format!("reproduce --table 2 {options}"), parts);
    }
    sandbox.refuses("gen-tokens 10x", &["10x"]);
    sandbox.refuses("report data", &["data", "nothing is stored"]);
    sandbox.refuses("compare nowhere", &["nowhere"]);
    let failure =
        sandbox.command("reproduce --table 3").env("SIMJOIN_BACKEND", "mmx").assert().failure();
    assert!(String::from_utf8_lossy(&failure.get_output().stderr).contains("\"mmx\""));
    assert!(!sandbox.path("out").exists());

    fs::create_dir(sandbox.path("out")).unwrap();
    sandbox.write("out/README.md", "My own notes");
    sandbox.refuses("reproduce --table 3", &["README.md", "replace"]);
    fs::remove_file(sandbox.path("out/README.md")).unwrap();
    sandbox.write("out/runs.jsonl", "{\"format\":99}\n");
    sandbox.refuses("reproduce --table 3", &["runs.jsonl", "line 1", "format 99"]);
    let damaged = include_str!("../version-1/runs.jsonl").replace("\"limit\":", "\"limit\":-");
    sandbox.write("out/runs.jsonl", damaged);
    sandbox.refuses("reproduce --table 3", &["runs.jsonl", "is not a run"]);
}

#[test]
fn a_file_name_stays_text_in_every_output() {
    let sandbox = Sandbox::new();
    sandbox.write("data/=1+1&[x].txt", "1 2 3\n2 3 4\n");
    sandbox.run("reproduce --table 2 --datasets =1+1&[x] --thresholds 0.5 --runs 1");
    assert_eq!(sandbox.table("table2")[0]["dataset"], "'=1+1&[x]");
    assert!(sandbox.read("out/table2.md").contains("| =1+1\\&\\[x\\] |"));
    assert!(sandbox.read("out/table2-join-time.svg").contains("=1+1&amp;[x]"));
}

#[test]
fn report_redraws_every_experiment_without_the_data() {
    let sandbox = Sandbox::with_data();
    sandbox.write("data/mine.txt", text(&clumpy_sets(1, 4500, 12, 300)));
    sandbox.run("reproduce --all --datasets mine --thresholds 0.5,0.9 --runs 1");
    assert_eq!(sandbox.table("table4").len(), 4);
    assert_eq!(sandbox.table("figure3").len(), 16);
    assert_eq!(sandbox.table("stopping").len(), 4);
    assert_eq!(sandbox.table("tree").len(), 2);
    assert_eq!(
        sandbox.table("repetitions").iter().map(|row| number(row, "seeds")).sum::<f64>(),
        200.0
    );
    assert!(sandbox.table("bayeslsh").iter().any(|row| row["note"].starts_with("candidates from")));
    assert!(
        sandbox
            .table("table1")
            .iter()
            .any(|row| row["dataset"] == "aol" && row["status"] == "not_run")
    );

    let drawn = |folder: &Path| -> HashMap<PathBuf, Vec<u8>> {
        let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        let stored =
            |path: &PathBuf| path.ends_with("runs.jsonl") || path.ends_with("experiments.json");
        paths
            .filter(|path| !stored(path))
            .map(|path| (path.clone(), fs::read(path).unwrap()))
            .collect()
    };
    let (before, runs) = (drawn(&sandbox.path("out")), sandbox.read("out/runs.jsonl"));
    before.keys().for_each(|path| fs::remove_file(path).unwrap());
    fs::remove_dir_all(sandbox.path("data")).unwrap();
    sandbox.run("report out");
    assert!(drawn(&sandbox.path("out")) == before && sandbox.read("out/runs.jsonl") == runs);

    // Only the claims about TOKENS, and the one that needs three data sets, lack their data.
    let verdicts = sandbox.run("compare out");
    let tally = verdicts.lines().last().unwrap();
    assert!(verdicts.starts_with("The paper's claims, on the results in out\n"));
    assert!(sandbox.read("out/README.md").contains(tally), "{tally}");
    assert!(
        verdicts.contains("not run  On TOKENS") && !verdicts.contains("not run  The depth"),
        "{verdicts}"
    );
}

#[test]
fn tokens_sets_that_stop_early_respect_the_cap_and_the_seed() {
    let sandbox = Sandbox::new();
    assert!(sandbox.run("gen-tokens 1k --stop-early --out a.txt").contains("tokens1k"));
    sandbox.run("gen-tokens 1000 --stop-early --out b.txt");
    sandbox.run("gen-tokens 1k --stop-early --seed 2 --out c.txt");
    let text = sandbox.read("a.txt");
    assert!(text == sandbox.read("b.txt") && text != sandbox.read("c.txt"));
    // Published results name their data by seed, so the bytes may never change.
    assert_eq!(xxhash_rust::xxh3::xxh3_64(text.as_bytes()), 0x22016b252c37f3fb);

    let sizes: Vec<usize> = text.lines().map(|line| line.split(' ').count()).collect();
    assert_eq!(sizes[..500], [974, 919, 857, 788, 710].map(|size| [size; 100]).concat());
    assert!(sizes[500..].iter().all(|&size| size == 333));
    let mut uses = [0; 1000];
    text.split_whitespace().for_each(|token| uses[token.parse::<usize>().unwrap()] += 1);
    assert!(uses.iter().all(|&sets| sets <= 1000));
    assert!(uses.iter().filter(|&&sets| sets < 1000).count() < 333);
}

#[test]
fn tokens10k_has_the_papers_row_of_table1_and_its_results() {
    let sandbox = Sandbox::new();
    sandbox.run("gen-tokens 10k --out data/tokens10k.txt");
    let text = sandbox.read("data/tokens10k.txt");
    let mut uses = [0; 1000];
    text.split_whitespace().for_each(|token| uses[token.parse::<usize>().unwrap()] += 1);
    assert_eq!(uses, [10_000; 1000]);

    sandbox.run("reproduce --table 1 --datasets tokens10k");
    let row = &sandbox.table("table1")[0];
    assert_eq!(number(row, "sets"), text.lines().count() as f64);
    assert_eq!(number(row, "sets_per_token"), number(row, "paper_sets_per_token"));
    assert!((number(row, "mean_set_size") - number(row, "paper_mean_set_size")).abs() < 1.0);

    // Only the planted sets and the last ones can match, and they are few enough for a double loop.
    let bits = |line: &&str| {
        let mut words = [0u128; 8];
        let tokens = line.split(' ').map(|token| token.parse::<usize>().unwrap());
        tokens.for_each(|token| words[token / 128] |= 1 << (token % 128));
        words
    };
    let lines = Vec::from_iter(text.lines());
    let sets = Vec::from_iter(lines[..500].iter().chain(&lines[lines.len() - 500..]).map(bits));
    let matches = |x: &[u128; 8], y: &[u128; 8]| {
        let count = |of: fn(u128, u128) -> u128| (0..8).map(move |i| of(x[i], y[i]).count_ones());
        10 * count(|x, y| x & y).sum::<u32>() >= 7 * count(|x, y| x | y).sum::<u32>()
    };
    let earlier = |at: usize| sets[..at].iter().filter(|x| matches(x, &sets[at])).count();
    let pairs: usize = (0..sets.len()).map(earlier).sum();
    assert!((pairs as f64 / 7.4e4 - 1.0).abs() < 0.05, "{pairs}");
}

#[test]
fn a_tokens_file_that_stops_early_is_noticed_and_a_whole_one_is_not_cleaned() {
    let sandbox = Sandbox::new();
    let line = "reproduce --table 2 --datasets tokens30 --thresholds 1 --runs 1";
    sandbox.run("gen-tokens 30 --stop-early --out data/tokens30.txt");
    let advice = "`cargo xtask gen-tokens 30 --out data/tokens30.txt`";
    assert!(sandbox.notes(line).replace('\\', "/").contains(advice));

    sandbox.run("gen-tokens 30 --out data/tokens30.txt");
    assert!(!sandbox.notes(line).contains("gen-tokens"));
    let text = sandbox.read("data/tokens30.txt");
    let lines = Vec::from_iter(text.lines());
    let earlier_equals = |at: usize| lines[..at].iter().filter(|&&it| it == lines[at]).count();
    let equal_pairs: usize = (0..lines.len()).map(earlier_equals).sum();
    assert!(equal_pairs > 0 || lines.iter().any(|line| !line.contains(' ')));
    for row in sandbox.table("table2") {
        assert_eq!(number(&row, "true_pairs"), equal_pairs as f64);
    }
}

#[test]
fn uniform005_has_the_papers_row_of_table1() {
    let sandbox = Sandbox::new();
    sandbox.run("gen-uniform --out data/uniform005.txt");
    assert_eq!(
        xxhash_rust::xxh3::xxh3_64(sandbox.read("data/uniform005.txt").as_bytes()),
        0x48dabd2b51b39ab9
    );
    sandbox.run("reproduce --table 1 --datasets uniform005");
    let row = &sandbox.table("table1")[0];
    for column in ["sets_millions", "mean_set_size", "sets_per_token"] {
        let ratio = number(row, column) / number(row, &format!("paper_{column}"));
        assert!((0.95..1.05).contains(&ratio), "{row:?}");
    }
}

#[test]
fn the_baseline_study_adds_one_choice_at_a_time() {
    let sandbox = Sandbox::with_data();
    sandbox.run("reproduce --study baseline --datasets mine --thresholds 0.5 --runs 2");
    let rows = sandbox.table("baseline");
    let steps = Vec::from_iter(rows.iter().map(|row| row["step"].as_str()));
    assert_eq!(
        steps,
        [
            "stored-arrays",
            "one-map",
            "fresh-functions",
            "search-timed",
            "bucket-lists",
            "cpsjoin-single"
        ]
    );
    let is_near = |a: f64, b: f64| (a / b - 1.0).abs() < 1e-4;
    for row in &rows {
        assert!(number(row, "recall") >= 0.9, "{row:?}");
        assert!(is_near(
            number(row, "ratio"),
            number(row, "seconds") / number(row, "cpsjoin_seconds")
        ));
    }
    let with_search = number(&rows[2], "seconds") + number(&rows[2], "k_search_seconds");
    assert!(is_near(number(&rows[3], "seconds"), with_search));
    assert!(sandbox.read("out/baseline.svg").contains("One map"));
    assert!(sandbox.read("out/baseline.md").contains("(baseline.svg)"));
}

#[test]
fn the_papers_minhash_stands_beside_the_printed_one_and_quick_ends_with_a_comparison() {
    let sandbox = Sandbox::new();
    sandbox.write("data/uniform005.txt", text(&clean_sets()));
    let line = "reproduce --quick --datasets uniform005 --thresholds 0.5";
    let output = sandbox.command(line).assert().success().get_output().clone();
    let [printed, notes] =
        [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    let names = printed.lines().skip(2).take(7).map(|line| line[15..].split_whitespace().next());
    let names = Vec::from_iter(names.flatten());
    assert_eq!(names, ["CP", "MH", "MHS", "ALL", "CP", "MH", "ALL"], "{printed}");
    let ending = printed.split("Beside the paper:").nth(1).unwrap();
    assert!(ending.contains("MinHash as printed in") && ending.contains("the paper's is 13.9"));
    assert_eq!(notes.matches("scripts/fetch_datasets.py").count(), 1);
}

#[test]
fn repetitions_can_be_fixed_for_the_counters_only() {
    let sandbox = Sandbox::with_data();
    let line = "reproduce --datasets mine --thresholds 0.5 --runs 1 --repetitions 7";
    sandbox.refuses(&format!("{line} --table 2"), &["--table 4"]);
    sandbox.run(&format!("{line} --table 4"));
    assert!(sandbox.read("out/runs.jsonl").contains("\"repetitions\":7,"));
    assert!(sandbox.read("out/table4.md").contains("Repetitions fixed at 7"));
}

#[test]
fn a_skipped_cell_has_no_row() {
    let sandbox = Sandbox::with_data();
    sandbox
        .run("reproduce --table 2 --datasets mine --thresholds 0.5 --runs 1 --skip mine:allpairs");
    let rows = sandbox.table("table2");
    assert!(
        rows.len() == 3
            && rows.iter().all(|row| row["status"] == "ok" && row["speedup"].is_empty())
    );
}

#[test]
fn runs_that_disagree_make_a_verdict_too_close_to_call() {
    let sandbox = Sandbox::with_data();
    sandbox.run("reproduce --table 2 --datasets mine --thresholds 0.5 --runs 3");
    for (minhash, word) in [([2.0, 2.1, 2.2], "holds   "), ([0.5, 0.6, 2.2], "too close to call:")]
    {
        sandbox.retime("out", |run| {
            let is_minhash = run["cell"]["method"]["algorithm"] == "minhash-printed";
            if is_minhash { minhash[run["index"].as_u64().unwrap() as usize] } else { 1.0 }
        });
        sandbox.run("report out");
        let verdicts = sandbox.run("compare out");
        assert!(verdicts.contains(&format!("{word} CPSJoin is nearly always")), "{verdicts}");
        assert_eq!(verdicts, sandbox.run("compare out"));
    }
    // The mean of three draws from those last times is 0.5 or 2.2 once in 27.
    assert!(sandbox.read("out/README.md").contains("takes 1.10 [0.5"));
}

#[test]
fn each_machine_of_a_folder_has_its_own_commits() {
    let sandbox = Sandbox::with_data();
    sandbox.run("reproduce --table 4 --datasets mine --runs 1");
    let runs = sandbox.read("out/runs.jsonl");
    let run: serde_json::Value = serde_json::from_str(runs.lines().next().unwrap()).unwrap();
    let (cpu, commit) = (run["cell"]["cpu"].to_string(), run["commit"].to_string());
    for name in ["out/runs.jsonl", "out/experiments.json"] {
        let earlier = sandbox.read(name).replace(&cpu, "\"Old CPU\"");
        sandbox.write(name, earlier.replace(&format!("\"commit\":{commit}"), "\"commit\":\"0ld\""));
    }
    sandbox.run("reproduce --table 2 --datasets mine --thresholds 0.5 --runs 1");
    let page = sandbox.read("out/README.md");
    let old = Vec::from_iter(page.lines().filter(|line| line.contains("0ld")));
    let end = "commit 0ld, for [table4](table4.md).";
    assert!(matches!(old[..], [it] if it.starts_with("- Old CPU") && it.ends_with(end)), "{old:?}");
}

/// Redraws the stored runs of `folder`, and returns its CSV and Markdown files as they were and are.
fn redrawn(folder: &str) -> Vec<(String, String, String)> {
    let (sandbox, mut drawn) = (Sandbox::new(), Vec::new());
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let parts = ["", "plain/", "plain/other-cpu/", "lookalikes/", "lookalikes/plain/"];
    for part in parts.into_iter().filter(|part| folder.join(part).exists()) {
        fs::create_dir_all(sandbox.path("out").join(part)).unwrap();
        for entry in fs::read_dir(folder.join(part)).unwrap() {
            let name = format!("{part}{}", entry.unwrap().file_name().to_str().unwrap());
            let Ok(text) = fs::read_to_string(folder.join(&name)) else { continue };
            if name.ends_with(".csv")
                || text.lines().next().is_some_and(|it| it.contains("Written by"))
            {
                drawn.push((name, text));
            } else {
                sandbox.write(&format!("out/{name}"), text);
            }
        }
    }
    sandbox.run("report out");
    assert!(drawn.len() > 3);
    drawn.into_iter().map(|(name, was)| (sandbox.read(&format!("out/{name}")), was, name)).collect()
}

#[test]
fn the_committed_reference_redraws_to_the_same_narrow_tables() {
    for (is, was, name) in redrawn("../results/reference") {
        assert!(is == was, "{name}: run `cargo xtask report results/reference`");
        let tables = is.lines().filter(|line| line.starts_with("| ---"));
        assert!(tables.into_iter().all(|rule| rule.matches("---").count() <= 10), "{name}");
    }
}

#[test]
fn the_folders_of_both_releases_redraw_to_the_same_figures() {
    for (is, was, name) in
        ["tests/version-1", "tests/version-1-second-release"].into_iter().flat_map(redrawn)
    {
        // Later columns follow those of the releases.
        let keeps = |(is, was): (&str, &str)| is == was || is.starts_with(&format!("{was},"));
        assert_eq!(is.lines().count(), was.lines().count(), "{name}");
        assert!(is.lines().zip(was.lines()).all(keeps), "{name}");
    }
}

#[test]
fn a_file_with_the_frequencies_of_tokens_but_another_name_is_cleaned() {
    let sandbox = Sandbox::new();
    let disjoint = (0..100).map(|set| Vec::from_iter(10 * set..10 * set + 10));
    sandbox.write("data/even.txt", text(&Vec::from_iter(disjoint.cycle().take(300))));
    sandbox.run("reproduce --table 1 --datasets even");
    assert_eq!(number(&sandbox.table("table1")[0], "sets_per_token"), 1.0);
}
