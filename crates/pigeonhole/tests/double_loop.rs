//! The filter against a double loop.

use std::collections::BTreeSet;

use pigeonhole::Filter;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use token_sets::{Predicate, Records, overlap};

/// Different sets, of which about half are an earlier one with up to a sixth of its tokens changed.
fn sets(seed: u64, longest: usize) -> Vec<Vec<u32>> {
    let (mut rng, mut sets) = (Xoshiro256PlusPlus::seed_from_u64(seed), vec![vec![]]);
    while sets.len() < 250 {
        let mut set = sets[rng.random_range(0..sets.len())].clone();
        let mut added = rng.random_range(0..=set.len() / 12 + 1);
        for _ in 0..rng.random_range(0..=set.len().div_ceil(12)) {
            set.swap_remove(rng.random_range(0..set.len()));
        }
        if rng.random_bool(0.5) {
            (set, added) = (vec![], rng.random_range(1..=longest));
        }
        set.extend((0..added).map(|_| rng.random_range(0..5000)));
        let set = Vec::from_iter(BTreeSet::from_iter(set));
        sets.extend((!sets.contains(&set)).then_some(set));
    }
    sets
}

#[test]
fn it_keeps_every_set_that_has_a_match_and_few_others() {
    let measures = ["jaccard", "cosine", "dice", "braun-blanquet", "containment", "tversky:1,0.4"];
    let (mut matched, mut kept) = (0, 0);
    for seed in 0..144 {
        let measure = measures[seed / 4 % 6].parse().unwrap();
        let threshold = ["0.8", "0.9", "0.95", "1"][seed % 4];
        let predicate = Predicate::new(measure, threshold.parse().unwrap());
        let (mut sets, is_self_join) =
            (sets(seed as u64, [14, 60, 200][seed / 48]), seed / 24 % 2 == 0);
        if !is_self_join {
            sets.extend_from_within(1..10);
        }
        let all = Vec::from_iter(1..sets.len() as u32);
        let (left, right) = if is_self_join { (&all[..], &all[..]) } else { all.split_at(120) };
        let predicate = if is_self_join { predicate.symmetric() } else { predicate };
        let mut has_match = vec![false; sets.len()];
        for (x, y) in
            left.iter().flat_map(|&x| right.iter().map(move |&y| (x as usize, y as usize)))
        {
            let (a, b) = (&sets[x], &sets[y]);
            if x < y && predicate.holds(overlap(a, b), a.len() as u32, b.len() as u32) {
                (has_match[x], has_match[y]) = (true, true);
            }
        }
        let records = Records::from_iter(&sets);
        let filter = Filter::new(&records, left, (!is_self_join).then_some(right), predicate);
        for every in [1, 2, usize::MAX] {
            let mut classes = 1..;
            let found = filter.run(|_| classes.next().unwrap() % every == 0);
            assert!(has_match.iter().zip(&found).all(|(has, found)| has <= found), "seed {seed}");
            if every == 1 && seed % 24 == 1 {
                matched += has_match.iter().filter(|&&it| it).count();
                kept += found.iter().filter(|&&it| it).count();
            }
        }
    }
    assert!(matched > 200 && kept < 2 * matched, "{kept} for {matched}");
}
