//! Chakraborty, Goldenberg and Koucký's embedding of edit distance in Hamming distance.
//!
//! A walk copies a string's character at each step, and a coin for that step and that character says whether it
//! moves on. After an edit, two strings' walks drift at random until they are in step again. The character at one
//! step is then a locality-sensitive hash, as in Zhang and Zhang's EmbedJoin.

use bruteforce_verify::{Embedding, Kernels, Seed, Shape, Space, Verify};
use rand::{Rng, RngExt};
use token_sets::{Pair, SetId, Sides};

use crate::band::{Band, Pairing};
use crate::distance::Pattern;
use crate::strings::{Entry, Symbol};
use crate::verifier::{Found, may_match};

/// The strings that walk side by side, as each step waits for the one before it.
const TOGETHER: usize = 8;

/// A band for CPSJoin to search. Its ids count the probes, and then any members that are not among them.
#[derive(Clone, Copy)]
pub struct Cgk<'a> {
    band: Band<'a>,
    agreement: f64,
}

impl<'a> Cgk<'a> {
    /// An embedding is one walk, and a join on it looks for the pairs that agree on this share of its steps. No share
    /// holds for all walks, so each repetition should take a new one.
    pub fn new(band: Band<'a>, agreement: f64) -> Self {
        Self { band, agreement }
    }

    fn entry(&self, id: usize) -> &'a Entry<'a> {
        let Band { probes, members, .. } = self.band;
        probes.get(id).unwrap_or_else(|| &members[id - probes.len()])
    }

    /// Gives the ids and the distance of a pair of this space, if it is one of the band's.
    pub fn tester(self) -> impl FnMut(Pair) -> Option<Found> {
        let (band, mut pattern) = (self.band, Pattern::new(self.band.alphabet()));
        let members_start = self.sides().total() - band.members.len();
        move |Pair { left, right }| {
            let [probe, member] = [left, right].map(|id| self.entry(id.index()));
            let limit = band.limit.of(member.text.len());
            if right.index() < members_start + band.first_member(left.index())
                || !may_match(probe, member, limit)
            {
                return None;
            }
            pattern.set(probe.text);
            Some(Found::new(probe, member, pattern.distance(member.text, limit)? as u32))
        }
    }
}

/// One of 64 coins, for a symbol.
#[inline(always)]
fn toss(coins: u64, symbol: Symbol) -> u64 {
    coins >> (symbol % 64) & 1
}

impl Space for Cgk<'_> {
    fn sides(&self) -> Sides {
        let [probes, members] = [self.band.probes, self.band.members].map(|it| it.len() as u32);
        match self.band.pairing {
            Pairing::Later => Sides::One(probes),
            _ => Sides::Two(probes, members),
        }
    }

    fn kernels(&self) -> Kernels {
        self.band.kernels
    }

    fn collision_probability(&self) -> f64 {
        self.agreement
    }

    /// A walk takes about two steps for each character. It ends where the shortest member does, as all strings
    /// agree past their ends.
    fn embed(&self, shape: Shape, seed: Seed) -> Embedding {
        let (count, mut rng) = (self.sides().total(), seed.rng());
        let mut embedding = Embedding::zeroed(count, shape, self.band.alphabet());
        let steps = 2 * self.band.lengths()[0];
        let coins = Vec::from_iter((0..steps).map(|_| rng.next_u64()));
        let positions = Vec::from_iter((0..shape.positions()).map(|_| rng.random_range(0..steps)));
        let bits = Vec::from_iter(
            (0..64 * shape.sketch_words()).map(|_| (rng.random_range(0..steps), rng.next_u64())),
        );
        let mut walks = vec![[0; TOGETHER]; steps];
        for first in (0..count).step_by(TOGETHER) {
            let texts: [_; TOGETHER] =
                std::array::from_fn(|lane| self.entry((first + lane).min(count - 1)).text);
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

    fn verifier(&self) -> impl Verify {
        let mut test = self.tester();
        move |a: SetId, b: SetId| test(Pair::new(a, b)).is_some()
    }
}
