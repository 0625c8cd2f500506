//! Choosing the keys, and fitting them into groups, from a sample of the sets.

use std::collections::{BTreeMap, HashMap, HashSet};

use token_sets::Predicate;

use crate::blocks::Blocks;
use crate::paths::Paths;
use crate::prefix::Prefixes;
use crate::{Partitioning, Scheme, packed};

/// Light keys fill a bucket to this share on average, which leaves room for chance.
const FILL: f64 = 0.7;

/// A key above this share of a group has a bucket of its own.
const HEAVY: f64 = 0.25;

/// In very large data, one sampled set can stand for more than a group. That does not make its
/// keys large; it takes this many to show that.
const EVIDENCE: usize = 6;

const MAX_DEPTH: usize = 6;

/// The join to divide.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Request {
    /// What a pair must meet.
    pub predicate: Predicate,
    /// The share of the pairs that must meet in a group, with 95% confidence; 1 for all.
    pub recall: f64,
    /// Fixes which pairs do.
    pub seed: u64,
    /// Whether it is R ⋈ S.
    pub two_sided: bool,
    /// The size of all sets on each side.
    pub bytes: [f64; 2],
    /// The size that a group should stay under.
    pub group_bytes: f64,
}

impl Request {
    /// An exact self-join, of sets that take `bytes` together.
    pub fn new(predicate: Predicate, bytes: f64, group_bytes: f64) -> Self {
        Self { predicate, recall: 1.0, seed: 0, two_sided: false, bytes: [bytes, 0.0], group_bytes }
    }
}

/// One set of a random sample.
#[derive(Clone, Copy, Debug)]
pub struct Sampled<'a> {
    /// The set, packed.
    pub set: &'a [u8],
    /// Whether it is from S.
    pub is_right: bool,
    /// Its size, over the probability of sampling it.
    pub bytes: f64,
}

#[derive(Clone, Copy, Default)]
struct Load {
    /// On each side.
    bytes: [f64; 2],
    /// The sampled sets that this rests on.
    evidence: usize,
}

/// By key or by bucket. Sums must not depend on the order of a hash table.
type Loads = BTreeMap<u64, Load>;

struct Planner<'a> {
    request: Request,
    /// Each with its tokens' hashes.
    sample: Vec<(Sampled<'a>, Vec<u64>)>,
}

pub(crate) fn plan(request: Request, sample: &[Sampled]) -> Partitioning {
    let mut sample = Vec::from_iter(sample.iter().map(|&one| (one, packed::hashes(one.set))));
    sample.sort_by_key(|(one, _)| (one.is_right, one.set));
    let planner = Planner { request, sample };
    let paths = if request.recall < 1.0 { planner.by_paths() } else { None };
    let (plan, reason) =
        paths.map_or_else(|| planner.exactly(), |paths| (paths, "the recall allows hashing"));
    Partitioning { reason, ..plan }
}

impl Planner<'_> {
    /// By blocks or by prefixes, whichever copies less.
    fn exactly(&self) -> (Partitioning, &'static str) {
        let Request { predicate, two_sided, bytes, .. } = self.request;
        let blocks = self.split(
            Partitioning::of(Scheme::One, 1, HashSet::new()),
            [(0, Load { bytes, evidence: usize::MAX })].into(),
        );
        if self.sample.is_empty() {
            return (blocks, "the sets are too few for a sample to pay");
        }
        let predicate = if two_sided { predicate } else { predicate.symmetric() };
        let tokens = self.sample.iter().flat_map(|(_, tokens)| tokens).copied();
        let prefixes = self.fit(Scheme::Prefixes(Prefixes::new(predicate, tokens)));
        match prefixes.bytes < blocks.bytes {
            true => (prefixes, "they copy less than blocks"),
            false => (blocks, "prefixes would copy no less"),
        }
    }

    /// A deeper tree has smaller leaves but needs a wider root, so it deepens while that pays.
    fn by_paths(&self) -> Option<Partitioning> {
        // A tree that loses pairs may look cheaper, so the trials have hash functions of their own.
        let trial = |depth| Some(self.tree(depth, !self.request.seed)?.bytes);
        let (mut depth, mut bytes) = (1, trial(1)?);
        while depth < MAX_DEPTH
            && let Some(fewer) = trial(depth + 1).filter(|&deeper| deeper < bytes)
        {
            (depth, bytes) = (depth + 1, fewer);
        }
        self.tree(depth, self.request.seed)
    }

    fn tree(&self, depth: usize, seed: u64) -> Option<Partitioning> {
        let Request { predicate, recall, group_bytes, .. } = self.request;
        let mut paths = Paths::new(predicate.jaccard_floor(), recall, depth, seed)?;
        for _ in 1..depth {
            let leaves = self.loads(|tokens, _| paths.keys(tokens));
            paths.inner.extend(above(&leaves, group_bytes));
        }
        Some(self.fit(Scheme::Paths(paths)))
    }

    /// Gathers light keys in buckets, and splits the buckets that are too large.
    fn fit(&self, keys: Scheme) -> Partitioning {
        let most = self.request.group_bytes;
        let loads = self.loads(|tokens, is_right| keys.of(tokens, is_right));
        let heavy = HashSet::from_iter(above(&loads, HEAVY * most));
        let light =
            loads.iter().filter(|(key, _)| !heavy.contains(key)).flat_map(|(_, load)| load.bytes);
        let buckets = (light.sum::<f64>() / (FILL * most)).ceil() as u64;
        let plan = Partitioning::of(keys, buckets.max(1), heavy);
        let loads = self.loads(|tokens, is_right| plan.buckets_of(tokens, is_right));
        self.split(plan, loads)
    }

    fn split(&self, mut plan: Partitioning, buckets: Loads) -> Partitioning {
        let Request { two_sided, group_bytes, .. } = self.request;
        let splits: HashMap<_, _> = above(&buckets, group_bytes)
            .map(|bucket| (bucket, Blocks::new(buckets[&bucket].bytes, two_sided, group_bytes)))
            .collect();
        for (bucket, Load { bytes: [left, right], .. }) in buckets {
            let blocks = splits.get(&bucket);
            let copies = |is_right| blocks.map_or(1, |blocks| blocks.copies(is_right)) as f64;
            plan.bytes += left * copies(false) + right * copies(true);
            plan.groups += blocks.map_or(1, |blocks| blocks.parts());
        }
        Partitioning { splits, ..plan }
    }

    fn loads(&self, keys: impl Fn(&[u64], bool) -> Vec<u64>) -> Loads {
        let mut loads = Loads::new();
        for (sampled, tokens) in &self.sample {
            for key in keys(tokens, sampled.is_right) {
                let load: &mut Load = loads.entry(key).or_default();
                load.bytes[usize::from(sampled.is_right)] += sampled.bytes;
                load.evidence += 1;
            }
        }
        loads
    }
}

fn above(loads: &Loads, bytes: f64) -> impl Iterator<Item = u64> {
    let is_above =
        move |load: &Load| load.bytes[0] + load.bytes[1] > bytes && load.evidence >= EVIDENCE;
    loads.iter().filter(move |(_, load)| is_above(load)).map(|(&key, _)| key)
}
