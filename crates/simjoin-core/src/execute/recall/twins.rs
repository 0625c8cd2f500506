//! Estimating recall from planted pairs that are as hard to find as a pair can be.
//!
//! The twins show how probable it is that any one pair is still missing. The fewer real pairs
//! there are, the lower that must be for their recall to reach the target.

use bruteforce_verify::SetSpace;
use hashbrown::{HashMap, HashSet};
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};
use sketches::Seed;
use statrs::distribution::{DiscreteCDF, Poisson};
use token_sets::{Collection, Measure, Pair, Records, SetId, Sides};

use super::estimator::{Estimator, Verdict, upper_bound};
use super::sample::Sample;

/// The number of twins, as a multiple of 1 / (1 − target); at most one for this many sets; and
/// at least this many.
const TWINS: f64 = 50.0;
const SETS_PER_TWIN: usize = 4;
const FEWEST_TWINS: usize = 16;

/// Each twin goes to the hardest of this many random sets.
const DRAWS: usize = 4;

/// With no more twins than this missing, they are too few to show further progress.
const FEW_MISSING: usize = 5;

const CONFIDENCE: f64 = 0.95;

/// The probability that may remain of missing too many of the real pairs, or any one of them: most
/// pairs may be in one clump, which is missed as a whole.
const RISK: f64 = 0.04;

/// The sets of `space` and their twins, and the original of each twin. A set's origin is its id
/// in `space`, and those of the twins follow.
pub(super) fn plant(space: &SetSpace, target: f64, seed: Seed) -> (Collection, Vec<SetId>) {
    let (sets, mut rng) = (space.sets(), seed.rng());
    // In R ⋈ S the twins join the larger side, where they add the least work.
    let originals = match sets.sides() {
        Sides::Two(left, right) if left <= right => 0..left,
        Sides::Two(left, right) => left..left + right,
        Sides::One(all) => 0..all,
    };
    let count =
        ((TWINS / (1.0 - target)) as usize).min(FEWEST_TWINS.max(sets.len() / SETS_PER_TWIN));
    let mut shapes = HashMap::new();
    let mut shape = |id: SetId| {
        *shapes.entry(sets.sizes()[id.index()]).or_insert_with(|| hardest_match(space, id))
    };
    // A small set may have no match near the threshold, and its twin would be too easy to find.
    let mut eligible =
        Vec::from_iter(originals.clone().map(SetId).filter(|&id| shape(id).jaccard < 1.0));
    if eligible.is_empty() {
        eligible.extend(originals.clone().map(SetId));
    }
    let (mut twins, mut chosen) = (Records::default(), Vec::new());
    for _ in 0..count.min(Records::MAX_LEN - sets.len()) {
        let drawn = (0..DRAWS).filter_map(|_| eligible.choose(&mut rng).copied());
        let Some(id) = drawn.min_by_key(|&id| (100.0 * shape(id).jaccard) as u32) else { break };
        twins.push_distinct(&twin_of(space, id, shape(id).size, &mut rng));
        chosen.push(id);
    }
    (sets.extended(&twins, originals.start == 0), chosen)
}

#[derive(Clone, Copy)]
struct Match {
    size: u32,
    jaccard: f64,
}

/// The size at which a match of `id` can have the least Jaccard similarity.
fn hardest_match(space: &SetSpace, id: SetId) -> Match {
    let own = space.sets().sizes()[id.index()];
    let allows = |&size: &u32| space.min_overlap(id, size) <= size.min(own);
    // A measure may allow nearly any size, but no real match is larger than the largest set.
    let opposite = space.sets().sides().opposite(id);
    let largest = space.sets().sizes()[opposite.start.index()..opposite.end.index()].last();
    let limit = own.saturating_mul(16).max(largest.copied().unwrap_or(0));
    let smallest = (1..own).rev().take_while(allows).last().unwrap_or(own);
    let sizes = (smallest..=limit).take_while(allows);
    let jaccard = |size| Measure::Jaccard.similarity(space.min_overlap(id, size), own, size);
    // Of the sizes that are within a hair of the worst, the nearest gives the most usual set.
    let least = sizes.clone().map(jaccard).fold(1.0, f64::min);
    let size =
        sizes.filter(|&size| jaccard(size) <= least + 0.002).min_by_key(|size| size.abs_diff(own));
    Match { size: size.unwrap_or(own), jaccard: least }
}

/// A set of `size` tokens that only just matches `id`.
fn twin_of(space: &SetSpace, id: SetId, size: u32, rng: &mut impl Rng) -> Vec<u32> {
    let (sets, set) = (space.sets(), space.sets().set(id));
    let mut twin: Vec<u32> =
        set.sample(rng, space.min_overlap(id, size) as usize).map(|token| token.0).collect();
    let mut taken: HashSet<u32> = set.iter().map(|token| token.0).collect();
    // Its other tokens are as frequent as the data's. Only if those run out are they new ones.
    for _ in 0..8 * u64::from(size) {
        if twin.len() == size as usize {
            break;
        }
        let donor = sets.set(SetId(rng.random_range(0..sets.len() as u32)));
        twin.extend(donor.choose(rng).map(|token| token.0).filter(|&token| taken.insert(token)));
    }
    twin.extend((sets.universe() as u32..).take(size as usize - twin.len()));
    twin
}

pub(super) struct Twins<'a> {
    sets: &'a Collection,
    /// By twin: its original, until the two are found.
    sought: Vec<Option<SetId>>,
    /// By real set: whether it is the right one of a found pair.
    has_pair: Vec<bool>,
    /// The repetitions and the bound when the missing twins became few.
    last_measure: Option<(u64, f64)>,
    /// Real pairs, too few for a bound of their own. They may lie where CPSJoin finds it harder
    /// than at any twin, and so can forbid stopping.
    sample: Option<Sample>,
    target: f64,
}

impl<'a> Twins<'a> {
    pub(super) fn new(
        sets: &'a Collection,
        originals: Vec<SetId>,
        sample: Option<Sample>,
        target: f64,
    ) -> Self {
        let has_pair = vec![false; sets.len() - originals.len()];
        Self {
            sets,
            sought: originals.into_iter().map(Some).collect(),
            has_pair,
            last_measure: None,
            sample,
            target,
        }
    }
}

impl Estimator for Twins<'_> {
    #[inline]
    fn see(&mut self, pair: Pair) -> Option<Pair> {
        let pair =
            Pair::new(SetId(self.sets.origin(pair.left)), SetId(self.sets.origin(pair.right)));
        match pair.right.index().checked_sub(self.has_pair.len()) {
            None => {
                self.has_pair[pair.right.index()] = true;
                self.sample.as_mut().map_or(Some(pair), |sample| sample.see(pair))
            }
            Some(twin) => {
                self.sought[twin].take_if(|original| *original == pair.left);
                None
            }
        }
    }

    fn judge(&mut self, repetitions: u64) -> Verdict {
        if self.sought.is_empty() {
            return Verdict { missing: 0.0, is_enough: true };
        }
        let (absent, twins) = (self.sought.iter().flatten().count(), self.sought.len() as f64);
        let missing = absent as f64 / twins;
        let mut bound = upper_bound(absent as f64, twins, CONFIDENCE);
        if absent <= FEW_MISSING {
            // Repetitions are independent, so the probability goes on falling as it has. The
            // measured ones may have been lucky, and count as one more than they were.
            let (measured, then) = *self.last_measure.get_or_insert((repetitions, bound));
            bound = bound.min(then.powf(repetitions as f64 / (measured + 1) as f64)).max(missing);
        }
        // The pairs of one set may all be missed together, so they count as one.
        let found = self.has_pair.iter().filter(|&&has_pair| has_pair).count() as f64;
        let may_miss = (found * (1.0 - self.target) / self.target) as u64;
        let missed = Poisson::new((found + 1.0) * bound / (1.0 - bound));
        let is_safe =
            bound == 0.0 || bound <= RISK && missed.is_ok_and(|missed| missed.sf(may_miss) <= RISK);
        let sampled = self.sample.as_ref().map_or(0.0, Sample::missing);
        Verdict {
            missing: missing.max(sampled),
            is_enough: is_safe && sampled <= (1.0 - self.target) / 2.0,
        }
    }
}
