//! The stored index, through the library.

mod damage;
mod model;
mod version_1;

use std::io::ErrorKind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use join_tests::clumpy_sets;
use simjoin::{
    Columns, Error, Id, Index, IndexBatch, Keep, Match, Measure, Query, SimJoin, Ties, Tokens,
    Weights,
};
use tempfile::TempDir;

fn created(join: &SimJoin, records: impl IntoIterator<Item: simjoin::Record>) -> (TempDir, Index) {
    let (folder, batch) = (tempfile::tempdir().unwrap(), IndexBatch::new(join).unwrap());
    let index = Index::create(folder.path().join("a.idx"), batch.with(records).unwrap()).unwrap();
    (folder, index)
}

fn numbered(matches: Vec<Match>) -> Vec<(usize, usize, f64)> {
    matches
        .iter()
        .map(|it| (it.left, it.right.to_string().parse().unwrap(), it.similarity))
        .collect()
}

fn texts(sets: &[Vec<u32>]) -> Vec<String> {
    sets.iter().map(|set| Vec::from_iter(set.iter().map(|it| format!("w{it}"))).join(" ")).collect()
}

fn refusal<T>(outcome: Result<T, Error>) -> String {
    outcome.err().expect("a refusal").to_string()
}

/// Segments this large have lists apart, several partitions and several windows, and are not always scanned.
#[test]
fn a_large_index_answers_as_a_join_does() {
    for (size, universe, threshold) in
        [(6, 300, 0.5), (12, 40_000, 0.6), (30, 90, 0.8), (150, 500_000, 0.7)]
    {
        let all = clumpy_sets(size as u64, 160_000 / size, size, universe);
        let new = Vec::from_iter(all.iter().step_by(all.len() / 150));
        for measure in [Measure::Jaccard, Measure::Containment] {
            let join = SimJoin::new(threshold).unwrap().measure(measure);
            let (_folder, index) = created(&join, &all);
            let found = index
                .query_all(index.batch().unwrap().with(new.clone()).unwrap(), &Query::default());
            let pairs =
                join.records(new.clone()).unwrap().against(&all).unwrap().pairs().unwrap().result;
            assert!(pairs.len() > new.len());
            let expected =
                Vec::from_iter(pairs.iter().map(|it| (it.left, it.right, it.similarity)));
            assert!(numbered(found.unwrap().result) == expected, "{size} of {universe}, {measure}");
        }
    }
}

#[test]
fn best_matches_come_in_the_order_of_link_with_the_same_text_first() {
    let stored = ["C", "c#", "C++", "C #", "C#", "java", "C# java", "", "C#"];
    let new = ["C#", "c++", "java c", "rust", ""];
    for (top, ties) in
        [(1, Ties::First), (3, Ties::First), (2, Ties::All), (usize::MAX, Ties::First)]
    {
        let join = SimJoin::for_link().tokens(Tokens::Words).weights(Weights::None);
        let (_folder, index) = created(&join, stored);
        let found = index.query_all(
            index.batch().unwrap().with(new).unwrap(),
            &Query::default().top(top).ties(ties),
        );
        let links =
            join.top(top).ties(ties).records(new).unwrap().against(stored).unwrap().link().unwrap();
        let expected =
            links.result.into_iter().map(|it| (it.left, it.right.unwrap(), it.similarity));
        assert_eq!(numbered(found.unwrap().result), Vec::from_iter(expected), "{top}, {ties}");
    }
}

#[test]
fn batches_keep_what_one_dedup_keeps_and_name_the_same_records() {
    let words = texts(&clumpy_sets(1, 900, 10, 120));
    let rows =
        Vec::from_iter(words.iter().chain(&words[..50]).enumerate().map(|(at, text)| {
            Columns([text.as_str(), ["York", "york ", "Hull", "", "York"][at % 5]])
        }));
    let join = SimJoin::new(0.6).unwrap();
    for join in [
        join.clone(),
        join.clone().same(1),
        join.clone().measure(Measure::Containment).threshold(0.8).unwrap(),
        join.clone().tokens(Tokens::Shingles(2)).by_column(true).hash_bits(8),
    ] {
        let whole = join.records(rows.clone()).unwrap().dedup().unwrap().result;
        let expected =
            whole.removed.iter().map(|it| (it.removed, Id::Number(it.kept as i64), it.similarity));
        let ((_folder, index), mut removed, mut start) =
            (created(&join, None::<&str>), Vec::new(), 0);
        for end in [1, 2, 300, 300, 310, 900, 950] {
            let screened =
                index.dedup(index.batch().unwrap().with(rows[start..end].to_vec()).unwrap());
            for it in screened.unwrap().result.removed {
                assert_eq!(it.id, Id::Number((start + it.removed) as i64));
                removed.push((start + it.removed, it.kept, it.similarity));
            }
            start = end;
        }
        assert!(removed.len() > 30);
        assert_eq!(
            (removed, index.len().unwrap()),
            (Vec::from_iter(expected), whole.kept.len()),
            "{join:?}"
        );
    }
}

#[test]
fn a_batch_that_comes_again_gets_its_first_answer_if_it_has_a_name_or_ids() {
    let (_folder, index) = created(&SimJoin::new(0.6).unwrap(), ["a b c"]);
    let screen = |name: Option<&str>, records: &[&str]| {
        let batch = name.into_iter().fold(index.batch().unwrap(), IndexBatch::named);
        index.dedup(batch.with(records).unwrap()).unwrap().result
    };
    let first = screen(Some("monday"), &["a b c d", "x y", "y x", "p q"]);
    assert_eq!(screen(Some("tuesday"), &["p q", "k l"]).kept, [1]);
    let again = screen(Some("monday"), &["a b c d", "x y", "y x", "p q"]);
    assert_eq!((&again.kept, &again.removed, again.is_repeat), (&vec![1, 3], &first.removed, true));
    assert!(screen(Some("wednesday"), &["x y", "p q"]).kept.is_empty());
    assert_eq!([screen(None, &["m n"]).kept.len(), screen(None, &["m n"]).kept.len()], [1, 0]);
    assert_eq!(index.len().unwrap(), 5);

    let (_folder, index) = created(&SimJoin::new(0.6).unwrap(), None::<&str>);
    let screen =
        |records: &[(i64, &str)]| index.dedup(index.batch()?.with_ids(records.iter().copied())?);
    for is_repeat in [false, true] {
        let screened = screen(&[(7, "a b"), (8, "b a")]).unwrap().result;
        assert_eq!((screened.kept, screened.is_repeat), (vec![0], is_repeat));
    }
    assert!(
        refusal(screen(&[(7, "a b"), (9, "c")])).contains("the id \"7\" is in the index already")
    );

    // What has been removed since is never reported as stored.
    let batch = [(1, "k l"), (2, "m n")];
    screen(&batch).unwrap();
    index.remove([1]).unwrap();
    assert!(refusal(screen(&batch)).contains("removals since then have changed their answer"));
    index.remove([2]).unwrap();
    assert_eq!((screen(&batch).unwrap().result.kept, index.len().unwrap()), (vec![0, 1], 3));
}

#[test]
fn an_open_index_follows_files_that_are_copied_over_it() {
    let ((_folder, index), (_other, backup)) =
        <(_, _)>::from([&["a"][..], &["a", "b"]].map(|it| created(&SimJoin::new(1).unwrap(), it)));
    for file in backup.path().read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), index.path().join(file.file_name())).unwrap();
    }
    index.add(index.batch().unwrap().with(["b"]).unwrap()).unwrap();
    assert_eq!(numbered(index.query("b", &Query::default()).unwrap()), [(0, 1, 1.0), (0, 2, 1.0)]);
}

#[test]
fn what_does_not_fit_an_index_is_refused_by_name_and_changes_nothing() {
    let join = SimJoin::new(0.6).unwrap().by_column(true);
    let (_folder, index) = created(&join, None::<&str>);
    let add = |join: &SimJoin, ids: &[&str]| {
        index.add(
            IndexBatch::new(join)?.with_ids(ids.iter().map(|&id| (id, Columns(["a b", "c"]))))?,
        )
    };
    add(&join, &["x", "7"]).unwrap();
    let long = "x".repeat(Id::MAX_BYTES + 1);
    for (refusal, cause) in [
        (refusal(add(&join, &["y", "x"])), "the id \"x\" is in the index already"),
        (refusal(add(&join, &["y", "y"])), "the id \"y\" is repeated"),
        (refusal(add(&join, &[" "])), "an id is blank"),
        (refusal(add(&join, &[&long])), "limit of 65535 bytes"),
        (
            refusal(add(&join.clone().tokens(Tokens::Chars(3)), &["y"])),
            "--tokens words and cannot take --tokens chars:3",
        ),
        (refusal(add(&join.clone().multiset(true), &["y"])), "no --multiset"),
        (refusal(add(&join.clone().keep(Keep::Last), &["y"])), "--keep"),
        (refusal(add(&join.clone().recall(0.9), &["y"])), "--recall"),
        (
            refusal(index.add(index.batch().unwrap().with([Columns(["a", "b"])]).unwrap())),
            "these have none",
        ),
        (refusal(index.query("a b", &Query::default())), "the index has 2, not 1"),
        (
            refusal(index.query("", &Query::default().threshold(0.5).unwrap())),
            "from 0.6 up, and not 0.5",
        ),
        (refusal(index.remove(["x", "z"])), "the id \"z\" is not in the index"),
        (refusal(Index::create(index.path(), index.batch().unwrap())), "exists already"),
        (refusal(Index::open(index.path().join("no"))), "there is no such index"),
    ] {
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert_eq!((index.len().unwrap(), index.remove([7, 7]).unwrap()), (2, 1));
    let (_folder, catalogue) = created(&SimJoin::for_link(), ["a"]);
    assert!(
        refusal(catalogue.dedup(catalogue.batch().unwrap()))
            .contains("weights would depend on the batches")
    );
}

#[test]
fn after_compact_no_file_has_a_removed_record_s_text() {
    for join in [SimJoin::new(0.5).unwrap(), SimJoin::for_link()] {
        let (_folder, index) = created(&join, ["plain words", "secret words"]);
        let has_secret = || {
            let mut files = index
                .path()
                .read_dir()
                .unwrap()
                .map(|it| std::fs::read(it.unwrap().path()).unwrap());
            files.any(|bytes| bytes.windows(3).any(|it| it == b"ecr"))
        };
        index.remove([1]).unwrap();
        assert!(has_secret());
        index.compact().unwrap();
        assert!(!has_secret() && index.len().unwrap() == 1);
    }
}

#[test]
fn readers_see_whole_batches_while_two_writers_take_turns() {
    let (_folder, index) = created(&SimJoin::new(0.9).unwrap(), ["a b"; 3]);
    let (path, is_done) = (index.path(), &AtomicBool::new(false));
    let write = || {
        let own = Index::open(path).unwrap();
        for round in 0..15 {
            own.add(own.batch().unwrap().with(["a b"; 3]).unwrap()).unwrap();
            (round % 5 == 0).then(|| own.compact().unwrap());
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut seen = 0;
            while !is_done.load(Relaxed) {
                for reader in [&index, &Index::open(path).unwrap()] {
                    let found = reader.query("b a", &Query::default()).unwrap().len();
                    assert!(found % 3 == 0 && found >= std::mem::replace(&mut seen, found));
                }
            }
        });
        let outcomes = [scope.spawn(write), scope.spawn(write)].map(|it| it.join());
        is_done.store(true, Relaxed);
        assert!(outcomes.iter().all(Result::is_ok));
    });
    let ids = numbered(index.query("a b", &Query::default()).unwrap()).into_iter().map(|it| it.1);
    assert!(ids.eq(0..93));
}

#[test]
fn a_second_writer_is_refused_at_last_and_a_reader_is_not() {
    let (_folder, index) = created(&SimJoin::new(0.9).unwrap(), ["a b"]);
    let uncommitted = index.prepare_add(index.batch().unwrap().with(["a b"]).unwrap()).unwrap();
    assert_eq!(index.query("a b", &Query::default()).unwrap().len(), 1);
    let Err(Error::Index(error)) = index.remove([0]) else { panic!("it was let in") };
    assert!(error.kind() == ErrorKind::WouldBlock && error.to_string().contains("another writer"));
    drop(uncommitted);
    assert_eq!((index.path().read_dir().unwrap().count(), index.remove([0]).unwrap()), (3, 1));
}
