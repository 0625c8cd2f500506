//! A collection answers as an exact job does that has loaded the same records afresh. `library.rs` holds such a
//! job to the double loop.

use std::fmt::Debug;

use join_tests::clumpy_sets;
use simjoin::{
    Algorithm, Collection, Columns, Job, Joined, Keep, Measure, SimJoin, Tokens, Weights,
};

type Row = [String; 3];

/// Words with symbols and numbers, a column that is now and then blank, and a key.
fn rows(seed: u64, count: usize) -> Vec<Row> {
    let row = |(at, set): (usize, Vec<u32>)| {
        let words = Vec::from_iter(set.iter().map(|token| format!("w{token}")));
        let end = ["", " +", " 1 2", " 2 1"][at % 4];
        let town = if at % 11 == 0 { "" } else { "York" };
        [words.join(" ") + end, town.into(), ["1.1", "1.10", "2", "", "2"][at % 5].into()]
    };
    let sets = clumpy_sets(seed, count / 2, 12, 200);
    sets.iter().chain(&sets).cloned().enumerate().map(row).collect()
}

fn records(rows: &[Row]) -> impl Iterator<Item = Columns<&Row>> {
    rows.iter().map(Columns)
}

fn shown(joined: Result<Joined<impl Debug>, simjoin::Error>) -> String {
    format!("{:?}", joined.map(|it| (it.result, it.stats.other_records, it.stats.warnings)))
}

fn answers(job: impl Fn() -> Job) -> [String; 4] {
    [shown(job().pairs()), shown(job().dedup()), shown(job().clusters()), shown(job().link())]
}

#[test]
fn each_job_and_each_search_has_the_result_and_the_warnings_of_a_fresh_job() {
    let all = rows(1, 240);
    let (stored, new) = all.split_at(173);
    let join = SimJoin::new(0.6).unwrap();
    for join in [
        join.clone(),
        join.clone().threshold(1).unwrap(),
        join.clone().same(1).keep(Keep::Longest),
        join.clone().measure(Measure::Containment),
        join.clone().weights(Weights::Idf),
        join.clone().algorithm(Algorithm::HashedPrefix).threshold(1).unwrap(),
        SimJoin::for_link().top(2),
    ] {
        let fresh = |rows| join.records(records(rows)).unwrap();
        let collection = Collection::of(fresh(stored)).unwrap();
        for new in [new, &new[..9], &[]] {
            let expected = answers(|| fresh(new).against(records(stored)).unwrap());
            assert_eq!(answers(|| collection.search(records(new)).unwrap()), expected, "{join:?}");
        }
        assert_eq!(answers(|| collection.job().unwrap()), answers(|| fresh(stored)), "{join:?}");
    }
}

#[test]
fn a_search_that_moves_to_the_disk_leaves_the_collection_as_it_was() {
    let stored = ["one two three +", "one two three", "four five six"].map(String::from);
    let long = Vec::from_iter((0..60_000).map(|word| format!("w{word}"))).join(" ");
    let new = ["four five six +".into(), long, "one two three +".into(), "one two three".into()];
    let join = SimJoin::new(1).unwrap().tokens(Tokens::Shingles(3));
    let collection = Collection::of(join.records(&stored).unwrap()).unwrap();
    let searched = collection.search(&new).unwrap().dedup().unwrap();
    assert_eq!(searched.stats.algorithm, Algorithm::HashedPrefix);
    assert_eq!(searched.stats.warnings[0].count, 2, "{:?}", searched.stats.warnings);
    let fresh = join.records(&new).unwrap().against(&stored).unwrap();
    assert_eq!(shown(Ok(searched)), shown(fresh.dedup()));
    let again = collection.job().unwrap().count().unwrap();
    assert_eq!((again.result, &again.stats.steps[0].choice[..]), (1, "memory"));
}

#[test]
fn threads_search_one_collection_at_once() {
    let all = rows(2, 240);
    let (stored, new) = all.split_at(160);
    for algorithm in [Algorithm::Auto, Algorithm::HashedPrefix] {
        let join = SimJoin::new(0.6).unwrap().algorithm(algorithm);
        let mut collection = Collection::of(join.records(records(stored)).unwrap()).unwrap();
        assert!(collection.set_threshold("0,8").is_err());
        let search = |new| {
            let fresh = join.records(records(new)).unwrap().against(records(stored)).unwrap();
            let found = collection.search(records(new)).unwrap().pairs().unwrap().result;
            assert!(!found.is_empty());
            assert_eq!(found, fresh.pairs().unwrap().result);
        };
        std::thread::scope(|scope| {
            new.chunks(20).for_each(|new| drop(scope.spawn(move || search(new))))
        });
    }
}

#[test]
fn values_stay_with_their_records() {
    let join = SimJoin::new(0.1).unwrap().weights(Weights::Values);
    let mut job = join.job().unwrap();
    job.push_values(&[(0, 1.0), (1, 3.0), (2, 4.0)]).unwrap();
    let mut search = Collection::of(job).unwrap().search([""; 0]).unwrap();
    search.push_values(&[(1, 2.0)]).unwrap();
    assert_eq!(search.pairs().unwrap().result[0].similarity, 2.0 / 8.0);
}

#[test]
fn no_job_gets_a_third_side() {
    let job = || SimJoin::new(0.5).unwrap().records(["a"]).unwrap();
    let refusal = Collection::of(job().against(["a"]).unwrap()).err().unwrap();
    assert_eq!(refusal.to_string(), "a collection has one side, not two");
    let search = Collection::of(job()).unwrap().search(["a"]).unwrap();
    assert!(search.against(["a"]).err().unwrap().to_string().contains("as the other side"));
}
