//! Generating and fitting look-alikes, and what `reproduce` makes of them.

use std::collections::BTreeSet;

use join_tests::Case;

use super::{Sandbox, clean_sets, number, text};

fn sets_of(text: &str) -> Vec<Vec<u32>> {
    text.lines().map(|line| line.split(' ').map(|it| it.parse().unwrap()).collect()).collect()
}

/// SPOTIFY is the quickest to join. Its fit misses two counters at 0.7, as `docs/lookalikes.md` says.
#[test]
fn a_lookalike_has_the_papers_facts_or_says_which_it_missed() {
    let sandbox = Sandbox::new();
    let printed = sandbox.run("gen-lookalike SPOTIFY --out data/spotify-like.txt");
    assert!(printed.contains("The facts of spotify-like"), "{printed}");
    let said = printed.lines().filter(|line| line.ends_with("missed"));
    assert_eq!(
        Vec::from_iter(said.filter_map(|line| line.split("  ").next())),
        ["Pre-candidates at 0.7", "Candidates at 0.7"]
    );
    sandbox.run(
        "reproduce --table 1,4 --lookalikes --datasets spotify --algorithms allpairs --runs 1",
    );
    let aims: [(_, &[_], _); 2] = [
        ("table1", &["sets_millions", "mean_set_size", "sets_per_token"], 1.05f64),
        ("table4", &["pre_candidates", "candidates", "results"], 1.3),
    ];
    let mut missed = Vec::new();
    for (table, columns, aim) in aims {
        let rows = sandbox.table(&format!("lookalikes/{table}"));
        assert!(!rows.is_empty() && rows.iter().all(|row| row["dataset"] == "spotify-like"));
        for (row, column) in rows.iter().flat_map(|row| columns.iter().map(move |it| (row, it))) {
            let ratio = number(row, column) / number(row, &format!("paper_{column}"));
            if ratio.ln().abs() > aim.ln() {
                missed.push(format!("{column} at {}: {ratio:.2}", row["threshold"]));
            }
        }
    }
    assert_eq!(missed, ["pre_candidates at 0.7: 0.73", "candidates at 0.7: 0.75"]);
}

#[test]
fn a_seed_fixes_the_bytes_and_no_set_needs_cleaning() {
    let sandbox = Sandbox::new();
    for (file, seed) in [("a", 1), ("b", 1), ("c", 2)] {
        sandbox.run(&format!("gen-lookalike bms-pos --scale 0.02 --seed {seed} --out {file}.txt"));
    }
    let text = sandbox.read("a.txt");
    assert!(text == sandbox.read("b.txt") && text != sandbox.read("c.txt"));
    let sets = BTreeSet::from_iter(sets_of(&text).into_iter().map(BTreeSet::from_iter));
    assert_eq!([sets.len(), text.lines().count()], [6400; 2]);
    assert!(sets.iter().all(|set| set.len() > 1));
}

#[test]
fn a_twin_has_about_as_many_pairs_as_its_original_and_none_of_its_sets() {
    let sandbox = Sandbox::with_data();
    let printed = sandbox.run("fit-lookalike data/mine.txt --out twin.txt");
    assert!(printed.contains("The facts of mine-like"), "{printed}");
    let (original, twin) = (clean_sets(), sets_of(&sandbox.read("twin.txt")));
    assert_eq!(twin.len(), original.len());
    assert!(twin.iter().all(|set| set.len() < 5 || !original.contains(set)));
    let [own, theirs] = [twin, original].map(|sets| Case::jaccard(sets, 50).double_loop().len());
    assert!((own as f64 / theirs as f64).ln().abs() < 1.3f64.ln(), "{own} and {theirs}");
}

#[test]
fn what_cannot_be_done_is_refused_before_the_long_work() {
    let sandbox = Sandbox::with_data();
    sandbox.write("one.txt", "1 2\n2 1\n");
    let facts = |facts: &str| format!("fit-lookalike --out a.txt --facts {facts}");
    for (line, parts) in [
        ("gen-lookalike netflx".into(), &["\"netflx\"", "netflix, orkut"][..]),
        ("reproduce --table 2 --lookalikes --datasets mine".into(), &["\"mine\"", "netflix"]),
        ("fit-lookalike --paper netflx".into(), &["\"netflx\""]),
        ("fit-lookalike --paper --seed 2".into(), &["--paper", "--seed"]),
        ("gen-lookalike aol --scale 0".into(), &["scale of 0"]),
        ("gen-lookalike aol --scale -1".into(), &["scale of -1"]),
        ("gen-lookalike orkut --scale 1500 --out a.txt".into(), &["a.txt needs", "of memory"]),
        ("gen-lookalike orkut --scale 0.1 --out data".into(), &["data", "not a regular file"]),
        ("gen-lookalike netflix --out data/netflix.txt".into(), &["data/netflix.txt", "-like.txt"]),
        ("fit-lookalike data/mine.txt --out AOL.txt.gz".into(), &["the data set AOL"]),
        ("fit-lookalike one.txt --out a.txt".into(), &["one.txt", "different sets"]),
        ("fit-lookalike data/mine.txt --out data/mine.txt".into(), &["also the input"]),
        (facts("1000,10,50"), &["nine numbers"]),
        (facts("1000,1.5,50,9,9,9,1,1,1"), &["mean cannot be 1.5"]),
        (facts("1000,10,2000,9,9,9,1,1,1"), &["not in 2000"]),
        (facts("1000,3,600,9,9,9,1,1,1"), &["5 tokens cannot make 1000"]),
        (facts("1000,10,50,9,9,10,1,1,1"), &["at 0.5", "results"]),
        (facts("1000,10,50,1e7,1e7,9,1,1,1"), &["499500 pairs"]),
        (facts("1000,10,50,9,9,9,20,20,20"), &["more work at 0.7"]),
        (facts("4e9,1e6,1e9,9,9,9,1,1,1"), &["a.txt needs", "on the disk"]),
        ("reproduce --study baseline --lookalikes".into(), &["without --lookalikes first"]),
        ("reproduce --study validation --table 2".into(), &["goes alone"]),
        ("reproduce --study validation --datasets tokens10k".into(), &["needs real data"]),
    ] {
        sandbox.refuses(&line, parts);
    }
    assert!(!sandbox.path("a.txt").exists() && !sandbox.path("out").exists());
}

#[test]
fn lookalikes_predict_but_neither_fill_a_row_nor_count_in_a_verdict() {
    let sandbox = Sandbox::new();
    for name in ["netflix-like", "netflix"] {
        sandbox.write(&format!("data/{name}.txt"), text(&clean_sets()));
    }
    let line = "reproduce --table 1,2 --thresholds 0.5,0.9 --runs 1";
    sandbox.run(&format!("{line} --lookalikes --datasets netflix"));
    // The paper's times for NETFLIX at 0.5, and at 0.9 a winner and a speedup that are not its.
    sandbox.retime("out/lookalikes", |run| {
        match (run["cell"]["threshold"] == "0.5", run["cell"]["method"]["algorithm"].as_str()) {
            (true, Some("allpairs")) => 1354.7,
            (true, Some("cpsjoin")) => 25.3,
            (false, Some("allpairs")) => 1.0,
            _ => 121.8,
        }
    });
    sandbox.run("report out");
    sandbox.run("reproduce --table 3 --lookalikes");
    let page = sandbox.read("out/lookalikes/README.md");
    assert!(page.contains("in 1 of 2 cells, and CPSJoin's speedup within a factor of two in 1."));
    assert!(!page.contains("Verdicts") && !sandbox.path("out/lookalikes/claims.md").exists());
    assert!(sandbox.read("out/lookalikes/figure2.svg").contains("netflix-like"));

    sandbox.run(&format!("{line} --datasets netflix-like"));
    assert!(sandbox.run("compare out").contains("not run  CPSJoin is nearly always"));
    assert!(sandbox.read("out/README.md").contains("Verdicts"));
    sandbox.run(&format!("{line} --datasets netflix,netflix-like"));
    assert!(sandbox.run("compare out").contains(" of 2 cells"));
    assert!(sandbox.read("out/README.md").contains("(lookalikes/README.md)"));
}

#[test]
fn the_validation_sets_each_lookalike_and_the_rule_beside_the_real_figure() {
    let sandbox = Sandbox::with_data();
    sandbox.write("data/half.txt", text(&Vec::from_iter(clean_sets().into_iter().step_by(2))));
    sandbox.run("reproduce --study validation --thresholds 0.5 --runs 1");
    let rows = sandbox.table("lookalikes/validation");
    let names = BTreeSet::from_iter(rows.iter().map(|row| row["lookalike"].as_str()));
    assert_eq!(
        Vec::from_iter(names),
        ["half-f100-like", "half-like", "mine-f100-like", "mine-like"]
    );
    let own = |name: &str| {
        let wanted = [name, "cpsjoin", "pre_candidates"];
        rows.iter()
            .find(|it| [&it["lookalike"], &it["algorithm"], &it["figure"]] == wanted)
            .unwrap()
    };
    let (all, half) = (clean_sets().len() as f64, clean_sets().len().div_ceil(2) as f64);
    let by_rule = number(own("half-like"), "real") / half * all;
    let expected = by_rule / number(own("mine-like"), "real");
    assert!((number(own("mine-like"), "rule_ratio") / expected - 1.0).abs() < 1e-4);
    assert!(sandbox.read("out/lookalikes/README.md").contains("error bar"));
}
