use std::fs;

use super::*;
use crate::report::tables::{PAPER, Tables};
use crate::runs::{Algorithm, KernelSet};

fn judge(main: &Tables, plain: &Tables) -> Vec<Verdict> {
    super::judge(&Evidence::new(main, plain))
}

fn words(main: &Tables, plain: &Tables) -> Vec<&'static str> {
    judge(main, plain).iter().map(Verdict::word).collect()
}

fn paper_with_times_scaled(algorithm: Algorithm, factor: f64) -> Tables {
    let mut tables = PAPER.clone();
    for row in tables.table2.iter_mut().filter(|row| row.algorithm == algorithm) {
        row.join_seconds = row.join_seconds.map(|seconds| seconds * factor);
    }
    tables
}

#[test]
fn the_papers_tables_hold_for_the_claims_that_they_can_decide() {
    let verdicts = judge(&PAPER, &Tables::default());
    let figures: Vec<String> = verdicts[..9].iter().map(Verdict::figure).collect();
    let expected =
        ["69 of 70", "2.2", "222", "138, 259, 395", "3 of 3", "10 of 11", "0.82", "1.3", "42"];
    for (figure, expected) in figures.iter().zip(expected) {
        let leading = |text: &str| text.split(' ').next().unwrap().parse::<f64>().ok();
        let close =
            leading(figure).zip(leading(expected)).is_some_and(|(a, b)| (a / b - 1.0).abs() < 0.04);
        assert!(
            figure.starts_with(expected) || close && !expected.contains(' '),
            "{figure} is not {expected}"
        );
    }
    assert_eq!(
        words(&PAPER, &Tables::default()),
        [["holds"; 9].as_slice(), &["not run"; 3], &["not testable"; 2], &["not run"; 7]].concat()
    );
}

#[test]
fn a_changed_figure_changes_the_verdict() {
    let none = Tables::default();
    assert_eq!(
        words(&paper_with_times_scaled(Algorithm::MINHASH, 0.3), &none)[..3],
        ["differs", "differs", "holds"]
    );
    assert_eq!(
        words(&paper_with_times_scaled(Algorithm::ALLPAIRS, 0.1), &none)[..3],
        ["holds", "holds", "differs"]
    );

    let mut one_cell = PAPER.clone();
    let is_it = |row: &&mut crate::report::rows::TimeRow| {
        (row.dataset.as_str(), row.threshold.to_f64(), row.algorithm)
            == ("tokens20k", 0.9, Algorithm::CPSJOIN)
    };
    one_cell.table2.iter_mut().find(is_it).unwrap().join_seconds = Some(30.0);
    assert_eq!(words(&one_cell, &none)[2..5], ["holds", "differs", "differs"]);
}

#[test]
fn a_verdict_on_time_rests_on_the_plain_kernels_and_shows_the_tuned_figure() {
    let verdicts = judge(&paper_with_times_scaled(Algorithm::ALLPAIRS, 0.1), &PAPER);
    assert_eq!(verdicts[2].word(), "holds");
    assert_eq!(
        verdicts[2].figure(),
        "222 over 15 cells, on the plain kernels (tuned: 22.2 over 15 cells; differs)"
    );
}

#[test]
fn each_study_decides_its_claims_both_ways() {
    let times = "dataset,threshold,algorithm,status,join_seconds,recall,recall_target,true_pairs,repetitions_max,k\n";
    let sweep = "dataset,threshold,parameter,value,status,relative_join_time\n";
    let curve = "dataset,threshold,algorithm,minhashes,run,status,repetition,join_seconds,recall,true_pairs\n";
    let stopping = "dataset,threshold,rule,status,node_visits,comparisons\n";
    let tree = "dataset,threshold,sets,depth_median,depth_max,bucket_median,bucket_p99,peak_ids_per_set,depth_bound\n";
    let bayeslsh = "d,0.5,cpsjoin,ok,2,,,100,,\nd,0.5,allpairs,ok,5,,,100,,\nd,0.5,bayeslsh,ok,";
    // The claim's number, a table with a gap, and figures for the gap that hold and that differ.
    let cases = [
        (
            20,
            "exact",
            format!("{times}d,0.5,allpairs,#,,,9,,\nd,0.5,ppjoin,ok,1,,,9,,"),
            "ok,1",
            "timeout,",
        ),
        (
            20,
            "exact",
            format!(
                "{times}d,0.5,allpairs,ok,#,,,9,,\nd,0.5,ppjoin,ok,3,,,9,,\nd,0.5,groupjoin,ok,1,,,9,,"
            ),
            "2.16",
            "2.17",
        ),
        (
            9,
            "table2",
            format!("{times}d,0.5,cpsjoin,ok,1,,0.9,100,#,\ne,0.5,cpsjoin,ok,1,,0.9,99,50,"),
            "10",
            "11",
        ),
        (
            10,
            "recall",
            format!("{curve}d,0.5,cpsjoin,64,0,ok,1,1,0.5,100\nd,0.5,cpsjoin,64,0,ok,2,2,#,100"),
            "0.9",
            "0.89",
        ),
        (11, "table2", format!("{times}d,0.5,minhash-printed,ok,1,,0.9,100,,#"), "6", "7"),
        (12, "bayeslsh", format!("{times}{bayeslsh}#,0.9,,100,,"), "6", "4"),
        (13, "table2", format!("{times}{bayeslsh}6,#,,100,,"), "0.95", "0.96"),
        (
            14,
            "figure3",
            format!(
                "{sweep}d,0.5,limit,10,ok,2\nd,0.5,limit,100,ok,1\nd,0.5,limit,250,ok,1\nd,0.5,limit,500,ok,#"
            ),
            "1.29",
            "1.31",
        ),
        (
            15,
            "figure3",
            format!("{sweep}d,0.5,epsilon,0,ok,1\nd,0.5,epsilon,0.1,ok,#\nd,0.5,epsilon,0.5,ok,2"),
            "0.9",
            "1.1",
        ),
        (
            16,
            "figure3",
            format!(
                "{sweep}d,0.5,sketch_words,1,ok,#\nd,0.5,sketch_words,2,ok,1\nd,0.5,sketch_words,8,ok,2"
            ),
            "3",
            "1.5",
        ),
        (
            17,
            "stopping",
            format!(
                "{stopping}d,0.5,adaptive,ok,10,#\nd,0.5,individual,ok,5,5\nd,0.5,global,ok,6,6"
            ),
            "10",
            "11",
        ),
        (18, "tree", format!("{tree}d,0.5,10,1,3,2,2,3,23\nd,0.5,100,1,#,2,2,3,46"), "46", "47"),
        (19, "tree", format!("{tree}d,0.5,10,1,3,2,2,2,\nd,0.5,100,1,3,2,2,#,"), "2.9", "3"),
    ];
    for (claim, file, table, holding, differing) in cases {
        for (figure, word) in [(holding, "holds"), (differing, "differs")] {
            let folder = tempfile::tempdir().unwrap();
            fs::write(folder.path().join(format!("{file}.csv")), table.replace('#', figure))
                .unwrap();
            let tables = Tables::read(folder.path()).unwrap();
            let verdict = &judge(&tables, &Tables::default())[claim];
            assert_eq!((verdict.claim.decide)(&tables).unwrap().word(), word, "{claim}: {figure}");
            let is_testable = verdict.claim.subject != Subject::OtherProgram;
            assert_eq!(verdict.word(), if is_testable { word } else { "not testable" });
        }
    }
}

#[test]
fn a_claim_about_minhash_rests_on_the_printed_one_and_shows_ours() {
    let mut tables = paper_with_times_scaled(Algorithm::MINHASH, 0.01);
    tables.table2.iter_mut().for_each(|row| row.kernels = Some(KernelSet::Tuned));
    let verdict = &judge(&tables, &Tables::default())[0];
    assert_eq!(verdict.word(), "not run");
    assert_eq!(verdict.by_scope()[0], "with our stored MinHash: 0 of 70 cells");

    for row in PAPER.table2.iter().filter(|row| row.algorithm == Algorithm::MINHASH) {
        tables.table2.push(row.clone());
        tables.table2.last_mut().unwrap().algorithm = Algorithm::MINHASH_PRINTED;
    }
    let verdict = &judge(&tables, &Tables::default())[0];
    assert_eq!(verdict.word(), "holds");
    assert_eq!(verdict.by_scope()[0], "69 of 70 cells; with our stored MinHash: 0 of 70 cells");
}

#[test]
fn the_papers_data_sets_decide_where_they_can_and_others_stand_apart() {
    let is_synthetic = |name: &str| name.starts_with("tokens") || name == "uniform005";
    let mut tables = PAPER.of_datasets(is_synthetic);
    let verdicts = judge(&tables, &Tables::default());
    // On these four, the paper's own AllPairs verifies few of its pre-candidates.
    assert_eq!([verdicts[0].word(), verdicts[7].word()], ["holds", "not testable"]);

    let mut others = paper_with_times_scaled(Algorithm::MINHASH, 0.01);
    others = others.of_datasets(|name| !is_synthetic(name));
    others.table2.iter_mut().for_each(|row| row.dataset += "-mine");
    others.table4.iter_mut().for_each(|row| row.dataset += "-mine");
    tables.table2.extend(others.table2);
    tables.table4.extend(others.table4);
    let verdicts = judge(&tables, &Tables::default());
    assert_eq!([verdicts[0].word(), verdicts[7].word()], ["holds"; 2]);
    assert_eq!(verdicts[0].by_scope(), ["20 of 20 cells", "(0 of 50 cells)"]);
    let papers = "20 of 20 cells on the same data sets; 69 of 70 cells on all";
    assert_eq!(verdicts[0].papers_figure(), papers);
    assert!(verdicts[7].figure().contains("over 20 cells, on other data sets than the paper's"));
}

#[test]
fn a_verdict_needs_nine_resamples_in_ten() {
    let (none, slow) = (Tables::default(), paper_with_times_scaled(Algorithm::CPSJOIN, 100.0));
    for (against, word) in [(1, "holds"), (2, "too close to call")] {
        let mut verdict = judge(&PAPER, &none).remove(0);
        (0..10).for_each(|i| {
            verdict.confront(&Evidence::new(if i < against { &slow } else { &PAPER }, &none))
        });
        assert_eq!(verdict.word(), word);
    }
}

#[test]
fn a_speedup_takes_both_of_its_times_from_one_machine() {
    let mut tables = paper_with_times_scaled(Algorithm::CPSJOIN, 100.0);
    tables.table2.retain(|row| row.algorithm != Algorithm::ALLPAIRS);
    tables.other_cpu = PAPER.table2.clone();
    let figure = "222 over 15 cells (with speedups from another CPU)";
    assert_eq!(judge(&Tables::default(), &tables)[2].by_scope()[0], figure);
    tables.other_cpu.iter_mut().for_each(|row| row.recall_target = Some(0.5));
    assert_eq!(judge(&Tables::default(), &tables)[2].word(), "not run");
}
