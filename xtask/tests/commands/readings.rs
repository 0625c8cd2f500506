//! The readings of the paper, and how one is chosen and then tested.

use super::{Sandbox, clean_sets, number, text};

/// The paper's times for UNIFORM005, at 0.5 and 0.7.
const CPSJOIN: [f64; 2] = [3.9, 0.9];
const MINHASH: [f64; 2] = [6.6, 1.4];
const ALLPAIRS: [f64; 2] = [54.1, 10.5];

#[test]
fn the_reading_that_gives_the_papers_times_is_found_and_then_tested_on_lookalikes() {
    let sandbox = Sandbox::new();
    for name in ["uniform005", "dblp-like"] {
        sandbox.write(&format!("data/{name}.txt"), text(&clean_sets()));
    }
    let line = "reproduce --table 2 --study baseline --thresholds 0.5,0.7 --runs 1";
    sandbox.run(&format!("{line} --synthetic-runs 2 --datasets uniform005"));
    assert!(sandbox.table("table2").iter().all(|row| row["runs"] == "2"));
    // On a machine that is ten times as fast, one way of building each join has the paper's times.
    sandbox.retime("out", |run| {
        let (method, at) = (&run["cell"]["method"], usize::from(run["cell"]["threshold"] == "0.7"));
        let is_rounded_into_lists =
            method["sampling"] == "rounded" && method["splitting"] == "lists";
        0.1 * match method["algorithm"].as_str().unwrap() {
            "allpairs" => ALLPAIRS[at],
            "cpsjoin" if is_rounded_into_lists => CPSJOIN[at],
            "minhash-map" if method["bucket_price"] == 1 => MINHASH[at],
            _ => 1000.0,
        }
    });
    sandbox.run("report out");
    let rows = sandbox.table("readings");
    assert_eq!(rows.len(), 8 * 16);
    let best = ["rounded/lists/to-recall", "stored/array/counted/untimed"];
    assert_eq!([&rows[0]["cpsjoin"], &rows[0]["minhash"]], best);
    let columns =
        ["times", "within_factor_two", "machine_factor", "typical_error", "cpsjoin_ahead"];
    assert_eq!(columns.map(|column| number(&rows[0], column)), [6.0, 6.0, 0.1, 1.0, 2.0]);
    assert!(sandbox.read("out/README.md").contains("6 of 6 times within a factor of two"));

    let times = sandbox.table("reading-times");
    let of = |reading: &str| times.iter().find(|row| row["reading"] == reading).unwrap();
    let ten = 10.0 * number(of(best[0]), "seconds") / number(of(best[0]), "repetitions");
    assert!((number(of("rounded/lists/ten"), "seconds") / ten - 1.0).abs() < 1e-4);

    // One factor cannot stand for two machines, so AllPairs' times from another do not count.
    let mut plans: serde_json::Value =
        serde_json::from_str(&sandbox.read("out/experiments.json")).unwrap();
    plans["experiments"]["table2"]["machine"]["cpu"] = "another".into();
    sandbox.write("out/experiments.json", plans.to_string());
    sandbox.run("report out");
    assert_eq!(sandbox.table("readings")[0]["times"], "4");
    let page = sandbox.read("out/README.md");
    let machine = page.lines().find(|line| line.starts_with("- another, ")).unwrap();
    assert!(machine.ends_with(", for [table2](table2.md)."), "{machine}");

    // A look-alike has no part in the choice, even if it is named beside the paper's data.
    sandbox.run(&format!("{line} --synthetic-runs 2 --datasets uniform005,dblp-like"));
    assert!(sandbox.table("reading-times").iter().all(|row| row["dataset"] == "uniform005"));

    sandbox.run(&format!("{line} --lookalikes --datasets dblp"));
    let mut rows = sandbox.table("lookalikes/readings");
    assert_eq!(rows.len(), 4 * 4);
    rows.retain(|row| row["is_chosen"] == "true");
    assert!(rows.len() == 1 && [&rows[0]["cpsjoin"], &rows[0]["minhash"]] == best);
}

#[test]
fn nothing_is_ahead_in_a_cell_without_a_true_pair() {
    let sandbox = Sandbox::new();
    sandbox.write("data/uniform005.txt", "1 2 3\n1 2 4\n");
    sandbox.run("reproduce --study baseline --datasets uniform005 --thresholds 0.5,0.7 --runs 1");
    sandbox.retime("out", |_| 1.0);
    sandbox.run("report out");
    let rows = sandbox.table("readings");
    assert!(!rows.is_empty() && rows.iter().all(|row| row["times"] == "4" && row["cells"] == "1"));
}

#[test]
fn a_run_that_timed_out_is_a_miss() {
    let sandbox = Sandbox::new();
    sandbox.write("data/uniform005.txt", "1 2 3\n1 2 4\n");
    sandbox.run("reproduce --study baseline --datasets uniform005 --thresholds 0.5 --runs 1");
    sandbox.retime("out", |_| 1.0);
    let time_out = |line: &str| match line.contains("minhash-") {
        true => line.replace(r#""status":"ok""#, r#""status":"timeout""#) + "\n",
        false => format!("{line}\n"),
    };
    let runs = String::from_iter(sandbox.read("out/runs.jsonl").lines().map(time_out));
    sandbox.write("out/runs.jsonl", runs);
    sandbox.run("report out");
    let rows = sandbox.table("readings");
    assert!(!rows.is_empty());
    assert!(rows.iter().all(|row| row["times"] == "2" && row["within_factor_two"] == "1"));
}
