//! Inputs that are large enough for the threads to number their tokens while the caller pushes more.

use simjoin::{Collection, Error, Job, SimJoin};

/// Records 2n and 2n + 1 share 9 of their 11 words, and any others at most 3.
fn records(pairs: usize) -> Vec<String> {
    let record = |record: usize| {
        let pair = record / 2;
        let own = String::from_iter((0..6).map(|word| format!("{pair:0word$}x{word} ")));
        format!("the {own}of r{record} the town{}", pair % 7)
    };
    (0..2 * pairs).map(record).collect()
}

fn options(threads: usize, memory: &str) -> SimJoin {
    SimJoin::new(0.8).unwrap().threads(threads).memory(memory.parse().unwrap())
}

fn pairs(job: Job) -> Vec<[usize; 2]> {
    let pairs = job.pairs().unwrap().result;
    assert!(pairs.iter().all(|pair| pair.similarity == 9.0 / 11.0 || pair.similarity == 1.0));
    pairs.iter().map(|pair| [pair.left, pair.right]).collect()
}

#[test]
fn each_record_keeps_its_place_also_when_the_sets_move_to_disk() {
    let records = records(50_000);
    let expected = Vec::from_iter((0..50_000).map(|pair| [2 * pair, 2 * pair + 1]));
    for (threads, memory) in [(1, "1GiB"), (3, "1GiB"), (2, "64MiB")] {
        let job = options(threads, memory).records(&records).unwrap();
        let mut collection = Collection::of(job).unwrap();
        assert_eq!(collection.job().unwrap().is_on_disk(), memory == "64MiB");
        assert!(pairs(collection.job().unwrap()) == expected, "{threads} threads in {memory}");
        collection.set_threshold(1).unwrap();
        let found = pairs(collection.search(&records[60_000..]).unwrap());
        assert!(found.into_iter().eq((0..40_000).map(|record| [record, 60_000 + record])));
    }
}

#[test]
fn a_job_that_has_refused_a_chunk_gives_no_result() {
    let mut job = options(2, "64MiB").records(["a b", "a b"]).unwrap();
    let refusal = job.push("a ".repeat(4 << 20)).unwrap_err();
    assert!(matches!(refusal, Error::TooLarge(_)));
    let error = job.count().unwrap_err().to_string();
    assert_eq!(error, format!("the job has failed before: {refusal}"));
}
