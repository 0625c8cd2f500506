//! The candidates against the double loop, with hardly any memory and with colliding hashes.

use std::collections::BTreeMap;
use std::sync::Mutex;

use hashed_prefix::{Failure, Filter, Join, Member, Order, meet, pack, part_of};
use join_tests::{Answer, Case, clumpy_sets};
use sketches::Seed;
use spool::Spool;
use token_sets::{Forest, Predicate};

/// Each with its filter, and its records that are not empty as packed hashes, ascending by size.
fn cases() -> impl Iterator<Item = (Case, Filter, Vec<(u32, Vec<u8>)>)> {
    (0..54).map(|seed: u64| {
        let at = seed as usize;
        let measure = join_tests::measures()[at % 9];
        let (size, universe) = [(12, 40), (400, 100_000)][at / 9 % 2];
        let (records, percent) =
            (clumpy_sets(seed, 70, size, universe), [80, 35, 60, 100, 70][at % 5]);
        let case = Case { records, left: (at % 7 < 3).then_some(25), measure, percent };
        let values = [256, u64::MAX, 3][at / 18];
        let packed = |record: &Vec<u32>| {
            let (mut tokens, mut bytes) = (record.clone(), Vec::new());
            tokens.sort_unstable();
            tokens.dedup();
            let hash = |token: u32| Seed(1).branch(Seed(seed).branch(token.into()).0 % values).0;
            pack(&Vec::from_iter(tokens.into_iter().map(hash)), &mut bytes);
            bytes
        };
        let mut sets = Vec::from_iter((0..).zip(case.records.iter().map(packed)));
        sets.retain(|set| !set.1.is_empty());
        sets.sort_by_key(|set| set.1.len());
        let predicate = Predicate::new(measure, format!("{percent}/100").parse().unwrap());
        (case.clone(), Filter::new(predicate, case.left.is_some()), sets)
    })
}

#[test]
fn every_pair_is_proposed_once_whatever_the_memory() {
    for (case, filter, records) in cases() {
        let hashes = Spool::new(1000);
        let is_right = |record: u32| case.left.is_some_and(|left| record >= left);
        let sets =
            records.iter().map(|(record, set)| (hashes.append(set).unwrap(), is_right(*record)));
        let sets = Vec::from_iter(sets);
        // In a small sample, most tokens count as frequent.
        for (memory, share) in
            [(400 * rayon::current_num_threads(), 1.0), (1 << 26, 1.0), (1 << 26, 0.01)]
        {
            let filter = filter.for_sample(share);
            let found = Mutex::new(Answer::new());
            let take = |pairs: &[[u32; 2]]| {
                for [a, b] in pairs.iter().map(|pair| pair.map(|at| records[at as usize].0)) {
                    assert!(case.left.is_none() || is_right(a) != is_right(b));
                    assert!(a != b && found.lock().unwrap().insert((a.min(b), a.max(b))));
                }
                Ok::<(), Failure>(())
            };
            let join = Join { filter, hashes: &hashes, sets: &sets, memory, watch: &|_| Ok(()) };
            join.run(|| take).unwrap();
            assert!(case.double_loop().is_subset(&found.lock().unwrap()), "{:?}", case.measure);
        }
    }
}

#[test]
fn pages_that_only_share_a_template_never_meet() {
    let hashes = Spool::new(1 << 24);
    let page = |page: u64| {
        let tokens = (0..196).chain(1000 * page..1000 * page + 25 + page % 9);
        let mut bytes = Vec::new();
        pack(&Vec::from_iter(tokens.map(|token| Seed(1).branch(token).0)), &mut bytes);
        (hashes.append(&bytes).unwrap(), false)
    };
    let mut sets = Vec::from_iter((1..2000).filter(|page| page % 9 > 1).map(page));
    sets.sort_by_key(|set| set.0.bytes());
    let filter = Filter::new(Predicate::jaccard("0.8".parse().unwrap()), false);
    let join = Join { filter, hashes: &hashes, sets: &sets, memory: 1 << 26, watch: &|_| Ok(()) };
    let work = join.run(|| |_: &[[u32; 2]]| Ok::<(), Failure>(())).unwrap();
    assert!(work.pre_candidates < sets.len() as u64, "{work:?}");
}

#[test]
fn the_parts_together_connect_every_pair() {
    for ((case, filter, records), parts) in cases().zip([1, 3, 50, 7].into_iter().cycle()) {
        let mut sums = BTreeMap::new();
        for part in 0..parts {
            let own = Vec::from_iter(records.iter().map(|(record, set)| {
                let (mut entries, mut bytes) = (Vec::new(), Vec::new());
                let missed = filter.entries(Order::new(&[0, 0, 0, 5]).unwrap(), set, &mut entries);
                entries.retain(|&entry| part_of(entry, parts) == part);
                pack(&entries, &mut bytes);
                let is_right = case.left.is_some_and(|left| *record >= left);
                (Member { size: set.len() as u32 / 5, missed, is_right }, bytes)
            }));
            let own = Vec::from_iter(own.iter().map(|(member, bytes)| (*member, &bytes[..])));
            let met = meet(filter, parts, &own, |overlaps| {
                for it in overlaps {
                    *sums.entry((it.sets, it.needed)).or_insert(0) += it.shared;
                }
                Ok::<(), ()>(())
            });
            met.unwrap();
        }
        let mut forest = Forest::new(case.records.len() as u32);
        for (([a, b], _), _) in sums.into_iter().filter(|&((_, needed), shared)| shared >= needed) {
            forest.link(records[a as usize].0, records[b as usize].0);
        }
        assert!(case.double_loop().into_iter().all(|(a, b)| forest.root(a) == forest.root(b)));
    }
}
