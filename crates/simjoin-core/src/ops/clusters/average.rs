//! Average linkage: merging the two groups with the highest mean similarity, while that reaches the threshold.
//!
//! A merged group's mean with a third lies between those of its parts. So only a group that was near enough to one of
//! the parts can be near enough to it, and nothing merges across the components of the matching pairs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Mutex;

use hashbrown::HashMap;
use rayon::prelude::*;
use token_sets::{Forest, Pair, SetId};

use crate::context::Context;
use crate::error::Result;
use crate::execute::{AnyPair, Engine, Matches, search};
use crate::input::Distinct;
use crate::runtime::{Phase, lock, unwrap};

/// Similarities are added as whole numbers, so in any order alike. A mean is compared at three places fewer.
const UNITS: f64 = 1e15;
const ROUNDING: u128 = 1000;

/// What a pair takes in the list, and in the component that is being merged.
const PAIR_BYTES: [usize; 2] = [24, 200];

pub(super) fn link(engine: &mut Engine, distinct: &Distinct, forest: &mut Forest) -> Result<()> {
    let (context, pairs) = (engine.context, Mutex::new(Vec::new()));
    let check = |bytes| {
        context.options.memory.check(
            bytes,
            bytes,
            "for average linkage the pairs stay in memory, and they",
        )
    };
    search::find(engine, distinct, || {
        |matches: Matches| {
            let pairs = &mut lock(&pairs);
            pairs.extend_from_slice(matches.pairs);
            check(PAIR_BYTES[0] * pairs.len())
        }
    })?;
    context.monitor.enter(Phase::Joining)?;
    let (pairs, mut components) = (unwrap(pairs), Forest::new(distinct.sides().total() as u32));
    pairs.iter().for_each(|pair| components.link(pair.left.0, pair.right.0));
    let mut pairs =
        Vec::from_iter(pairs.into_iter().map(|pair| (components.root(pair.left.0), pair)));
    pairs.par_sort_unstable_by_key(|it| it.0);
    let components = Vec::from_iter(pairs.chunk_by(|a, b| a.0 == b.0));
    let largest = components.iter().map(|it| it.len()).max().unwrap_or(0);
    check(PAIR_BYTES[0] * pairs.len() + PAIR_BYTES[1] * largest)?;

    let forest = Mutex::new(forest);
    components.into_par_iter().try_for_each_init(
        || AnyPair::new(distinct, context.options),
        |scorer, pairs| {
            let merges =
                Merging::new(context, distinct, scorer).run(pairs.iter().map(|it| it.1))?;
            let forest = &mut lock(&forest);
            merges.into_iter().for_each(|[a, b]| forest.link(a, b));
            Ok(())
        },
    )
}

#[derive(Default)]
struct Group {
    /// None, once it has been merged.
    sets: Vec<SetId>,
    records: u64,
    first: u32,
    /// The groups that it could merge with, each with the sum over all their pairs of records.
    near: HashMap<u32, u128>,
}

/// Two groups, after their mean and their first records. Of equally near ones, the earliest are merged first.
type Candidate = (u64, Reverse<[u32; 2]>, [u32; 2]);

/// The work on one component. A merged group gets a new number.
struct Merging<'a, 's> {
    context: Context<'a>,
    distinct: &'a Distinct,
    scorer: &'s mut AnyPair<'a>,
    groups: Vec<Group>,
    candidates: BinaryHeap<Candidate>,
}

impl<'a, 's> Merging<'a, 's> {
    fn new(context: Context<'a>, distinct: &'a Distinct, scorer: &'s mut AnyPair<'a>) -> Self {
        Self { context, distinct, scorer, groups: Vec::new(), candidates: BinaryHeap::new() }
    }

    /// The first records of each two groups that it merges.
    fn run(mut self, pairs: impl Iterator<Item = Pair>) -> Result<Vec<[u32; 2]>> {
        let mut numbers = HashMap::new();
        for Pair { left, right } in pairs {
            let [a, b] =
                [left, right].map(|id| *numbers.entry(id).or_insert_with(|| self.start(id)));
            let sum = self.sum(a, b)?;
            self.offer([a, b], sum);
        }
        let mut merges = Vec::new();
        while let Some((_, Reverse(firsts), pair)) = self.candidates.pop() {
            if pair.iter().all(|&group| !self.groups[group as usize].sets.is_empty()) {
                self.merge(pair)?;
                merges.push(firsts);
            }
        }
        Ok(merges)
    }

    fn start(&mut self, id: SetId) -> u32 {
        let (records, first) = (self.distinct.copies(id), self.distinct.origin(id));
        self.groups.push(Group { sets: vec![id], records, first, near: HashMap::new() });
        self.groups.len() as u32 - 1
    }

    /// Over all pairs of their records, also those below the threshold.
    fn sum(&mut self, a: u32, b: u32) -> Result<u128> {
        let mut sum = 0;
        for &x in &self.groups[a as usize].sets {
            self.context.monitor.check()?;
            for &y in &self.groups[b as usize].sets {
                let pairs = u128::from(self.distinct.copies(x) * self.distinct.copies(y));
                sum += pairs * (self.scorer.score(x, y)?.0 * UNITS).round() as u128;
            }
        }
        Ok(sum)
    }

    fn offer(&mut self, [a, b]: [u32; 2], sum: u128) {
        let [one, other] = [a, b].map(|group| &self.groups[group as usize]);
        let divisor = ROUNDING * u128::from(one.records * other.records);
        let mean = ((sum + divisor / 2) / divisor) as u64;
        if mean as f64
            >= (self.context.options.threshold.to_f64() * (UNITS / ROUNDING as f64)).round()
        {
            let firsts = [one.first.min(other.first), one.first.max(other.first)];
            self.candidates.push((mean, Reverse(firsts), [a, b]));
            self.groups[a as usize].near.insert(b, sum);
            self.groups[b as usize].near.insert(a, sum);
        }
    }

    fn merge(&mut self, parts: [u32; 2]) -> Result<()> {
        let near = parts.map(|part| std::mem::take(&mut self.groups[part as usize].near));
        let thirds = near[0].keys().chain(near[1].keys().filter(|it| !near[0].contains_key(*it)));
        let mut sums = Vec::new();
        for &third in thirds.filter(|it| !parts.contains(it)) {
            let mut total = 0;
            for (part, near) in parts.into_iter().zip(&near) {
                total += near.get(&third).copied().map_or_else(|| self.sum(part, third), Ok)?;
                self.groups[third as usize].near.remove(&part);
            }
            sums.push((third, total));
        }
        let mut parts = parts.map(|part| std::mem::take(&mut self.groups[part as usize]));
        parts.sort_by_key(|part| part.sets.len());
        let [smaller, mut whole] = parts;
        whole.sets.extend(smaller.sets);
        (whole.records, whole.first) =
            (whole.records + smaller.records, whole.first.min(smaller.first));
        self.groups.push(whole);
        let number = self.groups.len() as u32 - 1;
        sums.into_iter().for_each(|(third, sum)| self.offer([number, third], sum));
        Ok(())
    }
}
