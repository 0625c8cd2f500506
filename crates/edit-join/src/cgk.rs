//! Chakraborty, Goldenberg and Koucký's embedding of edit distance in Hamming distance.
//!
//! A walk copies a string's character at each step, and a coin for that step and that character says whether it
//! moves on. After an edit, two strings' walks drift at random until they are in step again. The character at one
//! step is then a locality-sensitive hash, as in Zhang and Zhang's EmbedJoin.

use std::ops::Range;

use bruteforce_verify::{Embedding, Kernels, Seed, Shape, Space, Verify};
use rand::{Rng, RngExt};
use token_sets::{SetId, Sides};

use crate::distance::Pattern;
use crate::limit::Limit;
use crate::strings::{Strings, Symbol};

/// The strings that walk side by side, as each step waits for the one before it.
const TOGETHER: usize = 8;

/// Strings for CPSJoin to search. A string's id is its position.
pub struct Cgk<'a> {
    strings: &'a Strings,
    limit: Limit,
    agreement: f64,
    kernels: Kernels,
}

impl<'a> Cgk<'a> {
    /// The strings ascend by length. An embedding is one walk, and a join on it looks for the pairs that agree on
    /// this share of its steps. No share holds for all walks, so each repetition should take a new one.
    pub fn new(strings: &'a Strings, limit: Limit, agreement: f64, kernels: Kernels) -> Self {
        assert!((0..strings.len() as u32).is_sorted_by_key(|id| strings.get(id).len()));
        Self { strings, limit, agreement, kernels }
    }

    fn length(&self, id: usize) -> usize {
        self.strings.get(id as u32).len()
    }

    /// The first id whose length is not `too_short`.
    fn first(&self, too_short: impl Fn(usize) -> bool) -> SetId {
        let (mut low, mut high) = (0, self.strings.len());
        while low < high {
            let middle = low.midpoint(high);
            if too_short(self.length(middle)) { low = middle + 1 } else { high = middle }
        }
        SetId(low as u32)
    }
}

/// One of 64 coins, for a symbol.
#[inline(always)]
fn toss(coins: u64, symbol: Symbol) -> u64 {
    coins >> (symbol % 64) & 1
}

impl Space for Cgk<'_> {
    fn sides(&self) -> Sides {
        Sides::One(self.strings.len() as u32)
    }

    fn kernels(&self) -> Kernels {
        self.kernels
    }

    fn collision_probability(&self) -> f64 {
        self.agreement
    }

    /// A walk takes about two steps for each character. It ends where the median string does, as all strings agree
    /// past their ends.
    fn embed(&self, shape: Shape, seed: Seed) -> Embedding {
        let (count, mut rng) = (self.strings.len(), seed.rng());
        let mut embedding = Embedding::zeroed(count, shape, self.strings.alphabet());
        let steps = (0..count).nth(count / 2).map_or(0, |median| 2 * self.length(median)).max(1);
        let coins = Vec::from_iter((0..steps).map(|_| rng.next_u64()));
        let positions = Vec::from_iter((0..shape.positions()).map(|_| rng.random_range(0..steps)));
        let bits = Vec::from_iter(
            (0..64 * shape.sketch_words()).map(|_| (rng.random_range(0..steps), rng.next_u64())),
        );
        let mut walks = vec![[0; TOGETHER]; steps];
        for first in (0..count).step_by(TOGETHER) {
            let texts: [_; TOGETHER] =
                std::array::from_fn(|lane| self.strings.get((first + lane).min(count - 1) as u32));
            let mut places = [0; TOGETHER];
            for (copied, &coins) in walks.iter_mut().zip(&coins) {
                for lane in 0..TOGETHER {
                    copied[lane] = texts[lane].get(places[lane]).copied().unwrap_or(0);
                    places[lane] += toss(coins, copied[lane]) as usize;
                }
            }
            for (lane, id) in (first..count).take(TOGETHER).enumerate() {
                for (position, &step) in positions.iter().enumerate() {
                    embedding.column_mut(position)[id] = walks[step][lane].into();
                }
                for (word, bits) in
                    embedding.sketch_mut(SetId(id as u32)).iter_mut().zip(bits.chunks(64))
                {
                    *word = bits
                        .iter()
                        .fold(0, |word, &(step, coins)| word << 1 | toss(coins, walks[step][lane]));
                }
            }
        }
        embedding
    }

    fn partners(&self, id: SetId) -> Range<SetId> {
        let (own, shortest) =
            (self.length(id.index()), |length: usize| length - self.limit.of(length));
        self.first(|length| length < shortest(own))..self.first(|length| shortest(length) <= own)
    }

    fn verifier(&self) -> impl Verify {
        let mut pattern = Pattern::new(self.strings.alphabet());
        move |a: SetId, b: SetId| {
            let longer = self.strings.get(a.max(b).0);
            pattern.set(self.strings.get(a.min(b).0));
            pattern.distance(longer, self.limit.of(longer.len())).is_some()
        }
    }
}
