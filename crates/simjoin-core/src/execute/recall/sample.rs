//! Estimating recall from the true pairs of a random sample of sets.
//!
//! Each pair belongs to its larger set. A set's pairs tend to be found or missed together, so the
//! confidence bound counts sets, not pairs.

use std::ops::Range;
use std::sync::Mutex;

use sketches::Seed;
use token_sets::{Pair, SetId};

use super::estimator::{Estimator, Verdict, upper_bound};
use crate::error::Result;
use crate::input::Distinct;
use crate::runtime::lock;

/// The sampled sets with pairs that are wanted, and the fewest that will do, as multiples of
/// 1 / (1 − target). With no pair missing, the bound needs about 4.
const WANTED: f64 = 30.0;
const FEWEST: f64 = 8.0;

/// A small sample says little of what a large one will have, so it grows by at most this factor at a time.
const GROWTH: f64 = 3.0;

/// Above 95%, as the pairs of different sets are not quite independent.
const CONFIDENCE: f64 = 0.985;

/// At most this many of a set's pairs are watched, so that memory does not grow with the pairs.
const WATCHED: usize = 8;

const UNSAMPLED: u32 = u32::MAX;

/// A sampled set with pairs.
#[derive(Default)]
struct Owner {
    /// Its pairs of sets and of records, and the probability of sampling it.
    partners: f64,
    pairs: f64,
    chance: f64,
    watched: Vec<Watched>,
}

struct Watched {
    /// The lowest ones are kept, which makes a random choice whatever their order.
    priority: u64,
    partner: SetId,
    records: u64,
    found: bool,
}

pub(super) struct Sample {
    /// By set: its place in `owners`.
    places: Vec<u32>,
    owners: Vec<Owner>,
    target: f64,
}

/// The sets that a sample has just gained, whose pairs are to be found.
pub(super) struct Round<'a> {
    distinct: &'a Distinct,
    places: &'a [u32],
    added: Range<u32>,
    owners: Mutex<&'a mut [Owner]>,
    seed: Seed,
}

impl Round<'_> {
    pub(super) fn has(&self, id: SetId) -> bool {
        self.added.contains(&self.places[id.index()])
    }

    /// Each pair is one of its sets, and then the partner.
    pub(super) fn watch(&self, pairs: impl Iterator<Item = [SetId; 2]>) {
        let mut owners = lock(&self.owners);
        for [id, partner] in pairs {
            let priority = self.seed.branch(u64::from(id.0) << 32 | u64::from(partner.0)).0;
            let records = self.distinct.record_pairs(&[Pair::new(id, partner)]);
            let pair = Watched { priority, partner, records, found: false };
            owners[self.places[id.index()] as usize].add(pair);
        }
    }
}

impl Sample {
    /// From at `most` a share of the `sets`; or `None`, if no sample worth having can be afforded. `search` finds
    /// the true pairs that belong to some of them.
    pub(super) fn draw(
        distinct: &Distinct,
        sets: impl Iterator<Item = SetId> + Clone,
        (most, target): (f64, f64),
        seed: Seed,
        mut search: impl FnMut(&Round) -> Result<()>,
    ) -> Result<Option<Self>> {
        let (count, unit) = (sets.clone().count() as f64, 1.0 / (1.0 - target));
        if most * count < FEWEST * unit {
            return Ok(None);
        }
        let mut rate = (4.0 * WANTED * unit / count).max(most / 16.0).min(most);
        let places = vec![UNSAMPLED; distinct.sides().total()];
        let mut sample = Self { places, owners: Vec::new(), target };
        loop {
            search(&sample.grow(distinct, sets.clone(), rate, seed))?;
            let size = sample.effective_size();
            // Twins cost less than a large sample that turns out too small.
            let hopeless = size * most / rate < FEWEST * unit;
            if size >= WANTED * unit / 2.0 || rate == most || hopeless {
                return Ok(Some(sample));
            }
            rate = most.min(rate * (WANTED * unit / size.max(1.0)).min(GROWTH));
        }
    }

    /// Adds the sets that this `rate` samples and a lower one did not.
    fn grow<'a>(
        &'a mut self,
        distinct: &'a Distinct,
        sets: impl Iterator<Item = SetId>,
        rate: f64,
        seed: Seed,
    ) -> Round<'a> {
        // A set that stands for many equal records has many pairs, and must not be overlooked.
        let chance = |id: SetId| (rate * distinct.copies(id) as f64).min(1.0);
        let is_sampled =
            |id: SetId| (seed.branch(id.0.into()).0 as f64) < chance(id) * u64::MAX as f64;
        let Self { places, owners, .. } = self;
        let added = owners.len() as u32..UNSAMPLED;
        for id in sets.filter(|&id| is_sampled(id)) {
            if places[id.index()] == UNSAMPLED {
                places[id.index()] = owners.len() as u32;
                owners.push(Owner::default());
            }
            owners[places[id.index()] as usize].chance = chance(id);
        }
        Round { distinct, places, added, owners: Mutex::new(owners), seed }
    }

    /// The pairs of sets that it stands for.
    pub(super) fn pairs(&self) -> f64 {
        self.owners.iter().map(|owner| owner.partners / owner.chance).sum()
    }

    /// Whether it has enough pairs to bound the recall.
    pub(super) fn is_telling(&self) -> bool {
        self.effective_size() >= FEWEST / (1.0 - self.target)
    }

    /// The share of its pairs that is not yet found.
    pub(super) fn missing(&self) -> f64 {
        let total: f64 = self.owners.iter().map(Owner::weight).sum();
        self.owners.iter().map(Owner::missing_weight).sum::<f64>() / total.max(1.0)
    }

    /// Kish's: the number of equally heavy sets that would tell as much.
    fn effective_size(&self) -> f64 {
        let sum = |power| self.owners.iter().map(|owner| owner.weight().powi(power)).sum::<f64>();
        sum(1).powi(2) / sum(2).max(1.0)
    }
}

impl Owner {
    fn weight(&self) -> f64 {
        self.pairs / self.chance
    }

    fn add(&mut self, pair: Watched) {
        self.partners += 1.0;
        self.pairs += pair.records as f64;
        if self.watched.len() < WATCHED || pair.priority < self.watched[WATCHED - 1].priority {
            self.watched
                .insert(self.watched.partition_point(|other| other.priority < pair.priority), pair);
            self.watched.truncate(WATCHED);
        }
    }

    fn missing_weight(&self) -> f64 {
        let records = |all: bool| {
            self.watched
                .iter()
                .filter(|pair| all || !pair.found)
                .map(|pair| pair.records)
                .sum::<u64>()
        };
        self.weight() * records(false) as f64 / records(true).max(1) as f64
    }
}

impl Estimator for Sample {
    #[inline]
    fn see(&mut self, pair: Pair) -> Option<Pair> {
        for (id, partner) in [(pair.left, pair.right), (pair.right, pair.left)] {
            if let Some(owner) = self.owners.get_mut(self.places[id.index()] as usize) {
                owner.watched.iter_mut().for_each(|pair| pair.found |= pair.partner == partner);
            }
        }
        Some(pair)
    }

    fn judge(&mut self, _repetitions: u64) -> Verdict {
        let (missing, size) = (self.missing(), self.effective_size());
        Verdict {
            missing,
            is_enough: upper_bound(missing * size, size, CONFIDENCE) <= 1.0 - self.target,
        }
    }
}
