//! One input for each way that a job can run: the way that it takes, that it explains that same way,
//! and that its answer is right.

use join_tests::{clumpy_sets, disjoint_pairs};
use simjoin::Operation::{self, Clusters, Count, Dedup, Pairs};
use simjoin::{Algorithm, Columns, Job, Joined, SimJoin, Stats, Tokens, Weights};

/// A record is a text, with `|` between its columns.
#[derive(Clone)]
struct Scenario {
    join: SimJoin,
    records: Vec<String>,
    other: Option<Vec<String>>,
}

impl Scenario {
    fn new(threshold: f64, records: impl IntoIterator<Item = String>) -> Self {
        let join = SimJoin::new(threshold).unwrap();
        Self { join, records: records.into_iter().collect(), other: None }
    }

    fn with(&self, option: impl FnOnce(SimJoin) -> SimJoin) -> Self {
        Self { join: option(self.join.clone()), ..self.clone() }
    }

    fn job(&self) -> Job {
        let job = self.join.records(self.records.iter().map(|it| Columns(it.split('|')))).unwrap();
        match &self.other {
            Some(other) => job.against(other.iter().map(|it| Columns(it.split('|')))).unwrap(),
            None => job,
        }
    }

    fn run(&self, operation: Operation) -> (String, Stats) {
        fn shown(Joined { result, stats, .. }: Joined<impl std::fmt::Debug>) -> (String, Stats) {
            (format!("{result:?}"), stats)
        }
        match operation {
            Pairs => shown(self.job().pairs().unwrap()),
            Count => shown(self.job().count().unwrap()),
            Clusters => shown(self.job().clusters().unwrap()),
            Dedup => shown(self.job().dedup().unwrap()),
            _ => unimplemented!("{operation:?}"),
        }
    }

    /// A named algorithm takes no shortcut, and `library.rs` holds `counting` to the double loop.
    #[track_caller]
    fn takes(&self, operation: Operation, plan: &str) -> Stats {
        let (answer, stats) = self.run(operation);
        assert!(stats.plan.starts_with(plan), "{operation:?}: {}", stats.plan);
        assert!(stats.plan.starts_with(&stats.algorithm.to_string()) && stats.exact, "{stats:?}");
        let plain = self.with(|join| join.algorithm(Algorithm::Counting));
        assert!(answer == plain.run(operation).0, "{operation:?} by {plan}");
        if self.other.is_none() {
            self.explains(operation, &stats);
        }
        stats
    }

    #[track_caller]
    fn explains(&self, operation: Operation, run: &Stats) {
        let Joined { result, stats, .. } = self.job().explain_for(operation).unwrap();
        assert_eq!((&result.steps, result.algorithm), (&run.steps, run.algorithm));
        assert_eq!((&stats.steps, stats.counters), (&run.steps, Default::default()));
        assert!(result.alternatives.iter().filter(|way| way.chosen).count() <= 1);
        let is_named = run.steps.iter().any(|step| step.reason == "it was asked for");
        assert!(is_named || result.alternatives.iter().any(|way| way.chosen), "{result}");
    }
}

/// What the steps are about, each once.
fn names(stats: &Stats) -> String {
    let mut names = Vec::from_iter(stats.steps.iter().map(|step| step.name));
    names.dedup();
    names.join(" ")
}

fn text(words: impl IntoIterator<Item = u32>) -> String {
    words.into_iter().map(|word| format!("w{word} ")).collect()
}

fn sparse() -> Scenario {
    Scenario::new(0.7, clumpy_sets(1, 400, 20, 5000).into_iter().map(text))
}

/// A line of a clump, in which all match each other.
fn similar(at: u32) -> String {
    text((0..12).chain([100 + at]))
}

/// Sends shingles to disk.
fn very_long() -> String {
    format!("{} ", "x".repeat(50)).repeat(6000)
}

#[test]
fn few_pairs_in_memory_come_from_one_join() {
    for operation in [Pairs, Count, Clusters, Dedup] {
        let stats = sparse().takes(operation, "bitmap, ");
        assert_eq!((&*names(&stats), stats.repetitions), ("storage join", 1));
        assert!(stats.steps[0].choice == "memory" && stats.steps[1].seconds > Some(0.0));
    }
}

#[test]
fn a_named_algorithm_is_the_one_that_runs() {
    for name in ["bitmap", "sliced", "allpairs", "bruteforce", "counting", "hashed-prefix"] {
        sparse().with(|join| join.algorithm(name.parse().unwrap())).takes(Pairs, name);
    }
}

#[test]
fn very_many_pairs_are_made_in_order_only_if_the_order_is_wanted() {
    let clump = Scenario::new(0.8, (0..300).map(similar));
    clump.takes(Pairs, "sliced, in input order");
    assert!(!clump.takes(Count, "").plan.contains("order"));
}

#[test]
fn a_clump_is_taken_out_before_the_join() {
    let clump = Scenario::new(0.8, (0..1000).map(similar));
    for operation in [Clusters, Dedup] {
        let stats = clump.takes(operation, "bitmap, ");
        assert_eq!((&*names(&stats), stats.counters.reported), ("storage clumps join", 0));
    }
}

#[test]
fn a_clump_on_the_other_side_is_searched_in_blocks() {
    let other = Some((1000..2000).map(similar).collect());
    let both = Scenario { other, ..Scenario::new(0.8, (0..1000).map(similar)) };
    let stats = both.takes(Dedup, "bitmap, ");
    assert!(names(&stats) == "storage blocks join" && stats.counters.reported <= 16 * 1000);
    let explained = both.job().explain_for(Dedup).unwrap().result.steps;
    assert_eq!(explained[..2], stats.steps[..2]);
    let joins = explained.iter().filter(|step| step.name == "join");
    assert_eq!(joins.map(|step| step.times).sum::<u64>(), 2, "one block, and the first side");
    assert!(both.job().explain_for(Clusters).is_err());
}

#[test]
fn keys_are_joined_a_few_at_a_time() {
    let records = clumpy_sets(2, 5000, 20, 5000).into_iter().enumerate();
    let keyed = Scenario::new(0.7, records.map(|(at, set)| format!("{}|k{}", text(set), at % 7)));
    let stats = keyed.with(|join| join.same(1)).takes(Pairs, "bitmap, ");
    assert_eq!((&*names(&stats), stats.repetitions), ("storage keys join", 1));
    let parts: u64 = stats.steps[2..].iter().map(|step| step.times).sum();
    assert!(1 < parts && parts < 7, "{parts}");
}

#[test]
fn weights_are_counted() {
    for operation in [Pairs, Count, Clusters, Dedup] {
        sparse().with(|join| join.weights(Weights::Idf)).takes(operation, "counting");
    }
}

#[test]
fn best_matches_are_counted_whatever_the_options() {
    let for_link = sparse().with(|_| SimJoin::for_link());
    for scenario in [for_link.with(|join| join.one_to_one(true)), for_link, sparse()] {
        let Joined { result, stats, .. } = scenario.job().link().unwrap();
        assert_eq!((stats.algorithm, &*stats.plan), (Algorithm::Counting, "counting"));
        assert!(result.len() > 50);
    }
}

#[test]
fn a_very_long_record_sends_shingles_to_disk() {
    let mut long = sparse().with(|join| join.tokens(Tokens::Shingles(3)));
    long.records.push(very_long());
    for operation in [Pairs, Count, Clusters, Dedup] {
        let stats = long.takes(operation, "hashed-prefix, verified on the text");
        assert_eq!((&*names(&stats), &*stats.steps[0].choice), ("storage join", "disk"));
    }
}

#[test]
fn pages_of_one_template_are_read_back_from_disk() {
    let page = |at: u32| text((0..60).map(|word| if word == at % 60 { 100 + at } else { word }));
    let pages = Scenario::new(0.9, (0..400).map(page).chain([very_long()]));
    let pages = pages.with(|join| join.tokens(Tokens::Shingles(3)));
    let auto = pages.takes(Count, "hashed-prefix");
    let named = pages.with(|join| join.algorithm(Algorithm::HashedPrefix));
    let named = named.takes(Count, "hashed-prefix");
    assert_eq!([names(&auto), names(&named)], ["storage join templates", "storage join"]);
    assert!(2 * auto.counters.candidates < named.counters.candidates);
}

#[test]
fn an_approximate_join_watches_sampled_pairs_or_else_twins() {
    for (pairs, watched) in [(2500, "sampled pairs"), (30, "planted twins")] {
        let records = disjoint_pairs(pairs, 12, 4).into_iter().map(text);
        let scenario = Scenario::new(0.6, records).with(|join| join.algorithm(Algorithm::CpsJoin));
        let Joined { result, stats, .. } = scenario.job().pairs().unwrap();
        assert_eq!(stats.plan, format!("cpsjoin, with recall estimated from {watched}"));
        assert_eq!(names(&stats), "storage join recall");
        scenario.explains(Pairs, &stats);
        assert!(!stats.exact && 10 * result.len() >= 9 * pairs as usize);
        assert!(result.iter().all(|pair| pair.left % 2 == 0 && pair.right == pair.left + 1));
    }
}

#[test]
fn a_sample_shows_the_number_of_pairs_wherever_the_sets_are() {
    let mut records = Vec::from_iter(disjoint_pairs(8000, 6, 1).into_iter().map(text));
    records.extend(vec![text([1 << 30]); 10]);
    let scenario = Scenario::new(0.7, records);
    for algorithm in [Algorithm::Auto, Algorithm::Counting, Algorithm::HashedPrefix] {
        let explained = scenario.with(|join| join.algorithm(algorithm)).job().explain().unwrap();
        let Joined { result, stats, .. } = explained;
        assert!((6000..10_000).contains(&result.expected_pairs), "{algorithm}: {result}");
        assert!(result.alternatives.iter().any(|way| way.chosen && way.seconds > 0.0), "{result}");
        assert_eq!((stats.repetitions, &*stats.plan), (0, "explained, not joined"));
    }
}

#[test]
fn a_small_side_is_sampled_whole() {
    let own = |at: u32| text([1000 + at, 100_000 + at]);
    let other = (0..16_000).map(|at| if at % 4 == 0 { text([1, 2, 1000 + at]) } else { own(at) });
    let both = Scenario { other: Some(other.collect()), ..Scenario::new(0.6, [text([1, 2])]) };
    for algorithm in [Algorithm::Counting, Algorithm::HashedPrefix] {
        let job = both.with(|join| join.algorithm(algorithm)).job();
        let expected = job.explain().unwrap().result.expected_pairs;
        assert!((3000..5000).contains(&expected), "{algorithm}: {expected}");
    }
}
