//! The studies of the exact joins, of the frontier and of scaling.

use join_tests::Case;

use super::{Row, Sandbox, clean_sets, number};

#[test]
fn the_exact_joins_agree_and_decide_the_claim_about_allpairs() {
    let sandbox = Sandbox::with_data();
    sandbox
        .run("reproduce --study exact --datasets mine --thresholds 0.5 --runs 1 --kernels plain");
    let (rows, truth) =
        (sandbox.table("plain/exact"), Case::jaccard(clean_sets(), 50).double_loop());
    assert!(rows.iter().map(|row| &row["algorithm"]).eq(["allpairs", "ppjoin", "groupjoin"]));
    assert!(rows.iter().all(|row| number(row, "results") == truth.len() as f64));

    sandbox.retime("out/plain", |run| {
        if run["cell"]["method"]["algorithm"] == "ppjoin" { 1.0 } else { 3.0 }
    });
    sandbox.run("report out");
    let verdict =
        "differs  AllPairs is within 2.16 times of the best exact join: 3.00 times at worst";
    assert!(sandbox.run("compare out").contains(verdict));
}

#[test]
fn the_frontier_has_the_points_that_no_other_setting_beats() {
    let sandbox = Sandbox::with_data();
    sandbox.run("reproduce --study frontier --datasets mine --runs 2 --algorithms cpsjoin,minhash");
    let rows = sandbox.table("frontier");
    for (algorithm, setting) in [("cpsjoin", "limit 50"), ("minhash", "k 4")] {
        let own = Vec::from_iter(rows.iter().filter(|row| row["algorithm"] == algorithm));
        assert!(["default", setting].iter().all(|it| own.iter().any(|row| row["setting"] == *it)));
        for clock in ["join", "total"] {
            let point =
                |row: &Row| (number(row, &format!("{clock}_seconds")), -number(row, "recall"));
            let mut by_time = own.clone();
            by_time.sort_by(|a, b| point(a).partial_cmp(&point(b)).unwrap());
            let mut best = (0.0, 1.0);
            for row in by_time {
                best = if point(row).1 < best.1 { point(row) } else { best };
                assert_eq!(row[&format!("on_{clock}_frontier")], (point(row) == best).to_string());
            }
            assert!(-best.1 > 0.95);
        }
    }
    assert!(sandbox.read("out/frontier.svg").contains("Total time"));
}

#[test]
fn scaling_fits_the_exponent_of_the_times() {
    let sandbox = Sandbox::with_data();
    let line = "--datasets mine --thresholds 0.5 --runs 1 --algorithms allpairs";
    sandbox.run(&format!("reproduce --table 2 {line}"));
    assert!(
        sandbox.run(&format!("reproduce --study scaling {line}")).contains("measured 4, reused 1")
    );
    let sets = |divisor: usize| (clean_sets().len() / divisor) as f64;
    sandbox.retime("out", |run| {
        let divisor =
            run["cell"]["content"].as_str().unwrap().split_once('/').map(|it| it.1.parse());
        1e-4 * sets(divisor.unwrap_or(Ok(1)).unwrap()).powf(1.5)
    });
    sandbox.run("report out");
    let rows = sandbox.table("scaling");
    assert!(rows.iter().map(|row| number(row, "sets")).eq([16, 8, 4, 2, 1].map(sets)));
    for column in ["exponent", "exponent_low", "exponent_high"] {
        assert!((number(&rows[0], column) - 1.5).abs() < 1e-3, "{:?}", rows[0]);
    }
    assert!(sandbox.read("out/scaling.svg").contains("1.50"));
}

#[test]
fn a_count_of_runs_that_all_pass_is_the_same_in_every_resample() {
    let sandbox = Sandbox::with_data();
    sandbox.run("reproduce --study recall --datasets mine --runs 4");
    let verdicts = sandbox.run("compare out");
    let verdict = verdicts.lines().find(|line| line.contains("64 minhashes")).unwrap();
    assert!(verdict.contains("4 of 4 runs") && !verdict.contains('['), "{verdict}");
}
