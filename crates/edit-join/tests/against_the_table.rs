//! Each filter on each back end, and the embedding, against the textbook's table.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Mutex;

use bruteforce_verify::{DistinctPairs, Seed, Space};
use cpsjoin::{CpsJoin, Params};
use cpu_kernels::{Backend, Kernels};
use edit_join::{Band, Cgk, Entry, Filter, Found, Limit, Strings, TooLarge};
use join_tests::{clumpy_texts, edit_distance};
use token_sets::Join;

fn limits() -> Vec<Limit> {
    let of =
        |edits: Option<u32>, threshold: &str| Limit { edits, threshold: threshold.parse().ok() };
    let counts = [0, 1, 2, 3, 7, 70].map(Limit::edits);
    counts
        .into_iter()
        .chain(["1", "0.9", "0.8", "2/3", "0.3"].map(|it| of(None, it)))
        .chain([of(Some(2), "0.8")])
        .collect()
}

/// Without the empty ones, and ascending by length.
fn sorted(mut texts: Vec<String>) -> (Strings, Vec<String>) {
    texts.retain(|text| !text.is_empty());
    texts.sort_by_key(|text| text.chars().count());
    let mut strings = Strings::default();
    texts.iter().for_each(|text| strings.push(text).unwrap());
    (strings, texts)
}

/// Each pair, with its longer length.
fn table(texts: &[String]) -> Vec<(Found, u32)> {
    let pair = |a: u32, b: u32| {
        let [x, y] = [a, b].map(|it| &texts[it as usize]);
        (Found { ids: [a, b], edits: edit_distance(x, y) as u32 }, y.chars().count() as u32)
    };
    (0..texts.len() as u32)
        .flat_map(|a| (a + 1..texts.len() as u32).map(move |b| pair(a, b)))
        .collect()
}

fn holds(limit: Limit, &(Found { edits, .. }, longer): &(Found, u32)) -> bool {
    let similarity = f64::from(longer - edits) / f64::from(longer);
    limit.edits.is_none_or(|most| edits <= most)
        && limit.threshold.is_none_or(|least| similarity >= least.to_f64())
}

fn check(seed: u64, count: usize, alphabet: &str, lengths: Range<usize>) {
    let (strings, texts) = sorted(clumpy_texts(seed, count, alphabet, lengths));
    let (table, is_left) = (table(&texts), |id: u32| id.is_multiple_of(3));
    let side = |wanted: &dyn Fn(u32) -> bool| {
        Entry::of(
            &strings,
            Vec::from_iter((0..texts.len() as u32).filter(|&id| wanted(id)).map(|id| (id, id))),
        )
    };
    let (all, left, right) = (side(&|_| true), side(&is_left), side(&|id| !is_left(id)));
    for (limit, is_self_join) in
        limits().into_iter().flat_map(|limit| [(limit, true), (limit, false)])
    {
        let is_wanted =
            |pair: &&(Found, u32)| is_self_join || is_left(pair.0.ids[0]) != is_left(pair.0.ids[1]);
        let expected = Vec::from_iter(
            table.iter().filter(is_wanted).filter(|it| holds(limit, it)).map(|it| it.0),
        );
        let filters = [
            Filter::Scan,
            Filter::Counts,
            Filter::Deletions,
            Filter::Parts(1),
            Filter::Parts(2),
            Filter::Parts(5),
        ];
        for (number, backend) in Backend::available().into_iter().enumerate() {
            for filter in filters.map(Some).into_iter().chain([None]) {
                // Deleting from long strings is slow, and the same on each back end.
                let is_quick =
                    texts[texts.len() - 1].len() < 50 || limit.edits < Some(2) && number == 0;
                if filter == Some(Filter::Deletions) && !is_quick {
                    continue;
                }
                let (found, sides) = (
                    Mutex::new(Vec::new()),
                    if is_self_join { (&all, None) } else { (&left, Some(&right[..])) },
                );
                for band in Band::all(sides.0, sides.1, limit, Kernels::Tuned(backend)) {
                    let longest =
                        || band.cheapest_of(1 << 20, |it| matches!(it, Filter::Parts(_))).0;
                    let filter = filter.map_or_else(longest, |it| {
                        if band.allows(it) { it } else { band.cheapest(1 << 20).0 }
                    });
                    let keep = |pairs: &[Found]| {
                        found.lock().map(|mut all| all.extend_from_slice(pairs)).map_err(drop)
                    };
                    band.run(filter, || keep).unwrap();
                }
                let mut found = found.into_inner().unwrap();
                found.sort_unstable();
                assert!(
                    found == expected,
                    "seed {seed}, {limit:?}, {filter:?}, {backend:?}, self: {is_self_join}"
                );
            }
        }
    }
}

#[test]
fn strings_that_are_shorter_than_the_limit() {
    check(1, 150, "abc", 0..6);
}

#[test]
fn names_in_several_scripts() {
    check(2, 400, "aeilnrst éßЯж字京😀", 6..12);
    check(11, 500, "aeilnrst", 7..8);
}

#[test]
fn repeats_of_one_or_two_letters() {
    check(3, 40, "a", 1..80);
    check(4, 120, "aaaaaab", 3..40);
}

#[test]
fn lengths_around_a_lane_and_a_word() {
    check(5, 150, "acgt", 31..34);
    check(6, 80, "acgt", 61..68);
    check(7, 50, "abcdefghijk", 125..132);
    check(10, 10, "aaab", 250..260);
}

#[test]
fn long_strings_of_very_different_lengths() {
    check(8, 40, "acgt", 1..500);
}

#[test]
fn a_string_past_a_limit_is_refused() {
    let longest = "é".repeat(Strings::MAX_LENGTH);
    assert_eq!(Strings::default().push(&longest), Ok(()));
    assert_eq!(Strings::default().push(&(longest + "a")), Err(TooLarge::Length));
    assert_eq!(
        Strings::default().push(&String::from_iter('\u{10000}'..'\u{20000}')),
        Err(TooLarge::Alphabet)
    );
}

/// Runs `check` on the bands of one side, and of two, each time with the pairs that they should have.
fn on_either_sides(
    seed: u64,
    lengths: Range<usize>,
    limit: Limit,
    check: impl Fn(Vec<Band>, HashSet<Found>),
) {
    let (strings, texts) = sorted(clumpy_texts(seed, 300, "acgt", lengths));
    let (pairs, count) =
        (table(&texts).into_iter().filter(|it| holds(limit, it)), texts.len() as u32);
    for step in [1, 2] {
        // The right side's ids follow the left's.
        let id = |at: u32| at + at % step * count;
        let side = |first| {
            Entry::of(
                &strings,
                Vec::from_iter((first..count).step_by(step as usize).map(|at| (at, id(at)))),
            )
        };
        let (left, right) = (side(0), (step == 2).then(|| side(1)));
        let wanted = pairs.clone().filter(|(it, _)| step == 1 || (it.ids[0] + it.ids[1]) % 2 == 1);
        let renamed = |(Found { ids, edits }, _)| {
            let [a, b] = ids.map(id);
            Found { ids: [a.min(b), a.max(b)], edits }
        };
        check(
            Band::all(&left, right.as_deref(), limit, Kernels::tuned().unwrap()),
            wanted.map(renamed).collect(),
        );
    }
}

#[test]
fn each_pair_belongs_to_one_member_of_a_narrowed_band() {
    on_either_sides(8, 4..45, Limit::edits(2), |bands, truth| {
        for filter in [Filter::Scan, Filter::Counts, Filter::Deletions, Filter::Parts(1)] {
            let found = Mutex::new(Vec::new());
            for (band, rest) in bands.iter().flat_map(|band| (0..3).map(move |rest| (band, rest))) {
                let members =
                    Vec::from_iter(band.members().iter().filter(|it| it.id() % 3 == rest).copied());
                let keep = |pairs: &[Found]| {
                    assert!(pairs.iter().all(|&pair| band.member_first(pair)[0] % 3 == rest));
                    found.lock().map(|mut all| all.extend_from_slice(pairs)).map_err(drop)
                };
                if let Some(part) = band.narrowed(&members) {
                    part.run(if part.allows(filter) { filter } else { Filter::Scan }, || keep)
                        .unwrap();
                }
            }
            let found = found.into_inner().unwrap();
            assert!(found.len() == truth.len() && HashSet::from_iter(found) == truth, "{filter:?}");
        }
    });
}

#[test]
fn cpsjoin_on_the_embedding_finds_nine_in_ten_of_the_close_strings_and_no_other() {
    on_either_sides(9, 80..130, Limit::edits(3), |bands, truth| {
        let mut found = Vec::new();
        for space in bands.into_iter().map(|band| Cgk::new(band, 0.7)) {
            let mut pairs = DistinctPairs::new(space.sides().total());
            for walk in (0..10).map(Seed) {
                let embedding = space.embed(Params::FINAL.shape().unwrap(), walk);
                let join = CpsJoin::prepare(&space, &embedding, Params::FINAL, walk).unwrap();
                join.run(0, &mut pairs).unwrap();
            }
            found.extend(pairs.iter().filter_map(space.tester()));
        }
        assert!(truth.len() > 25 && found.iter().all(|pair| truth.contains(pair)));
        assert_eq!(HashSet::<_>::from_iter(&found).len(), found.len());
        assert!(10 * found.len() >= 9 * truth.len(), "{} of {}", found.len(), truth.len());
    });
}
