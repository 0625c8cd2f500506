//! The same minhashes by look-up, for sets that hold a fair share of a small vocabulary.
//!
//! Such a set almost surely has one of the 255 tokens that a function hashes lowest. A token's rank
//! among those fits in a byte, and the least of 32 bytes takes one instruction.

use token_sets::{Collection, Token};

use super::{Functions, Scatter, Vector, WIDTH};

/// The rank of all the other tokens.
const UNRANKED: u8 = u8::MAX;

/// A set that expects this many ranked tokens lacks them in one vector of a hundred.
const EXPECTED: usize = 8;

/// For a smaller set, turning ranks back into hashes costs more than it saves.
const SMALLEST: usize = 48;

/// The tables of a larger vocabulary would not stay in a core's own cache.
const LARGEST_UNIVERSE: usize = 2048;

/// Ranking a token costs about as much as hashing it this many times.
const RANKING_COST: usize = 1000;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Row([u8; WIDTH]);

/// For one vector of functions.
pub(super) struct Ranks {
    /// Its fixed length spares the look-ups their bounds checks.
    by_token: Box<[Row; LARGEST_UNIVERSE]>,
    hashes: Vec<Vector>,
    smallest: usize,
}

/// The least size of a set to look up.
pub(super) fn smallest(sets: &Collection) -> usize {
    SMALLEST.max(EXPECTED * sets.universe() / usize::from(UNRANKED))
}

/// Whether enough tokens would be looked up to pay for the tables.
pub(super) fn pay_for(sets: &Collection) -> bool {
    let (smallest, sizes) = (smallest(sets), sets.sizes().iter().map(|&size| size as usize));
    let tokens: usize = sizes.filter(|&size| size >= smallest).sum();
    sets.universe() <= LARGEST_UNIVERSE && tokens > RANKING_COST * sets.universe()
}

impl Ranks {
    pub(super) fn new(sets: &Collection, scatter: Scatter, functions: &Functions) -> Self {
        let ranked = sets.universe().min(UNRANKED.into());
        let (mut by_token, mut hashes) =
            (Box::new([Row([UNRANKED; WIDTH]); LARGEST_UNIVERSE]), vec![[0; WIDTH]; ranked]);
        for lane in 0..WIDTH {
            let hashed = |token| (functions.hash(lane, scatter.key(Token(token))), token);
            let mut order = Vec::from_iter((0..sets.universe() as u32).map(hashed));
            order.sort_unstable();
            for (rank, (hashes, (hash, token))) in hashes.iter_mut().zip(order).enumerate() {
                (by_token[token as usize].0[lane], hashes[lane]) = (rank as u8, hash);
            }
        }
        Self { by_token, hashes, smallest: smallest(sets) }
    }

    /// `None` if the set must be hashed after all.
    #[inline(always)]
    pub(super) fn minima(&self, set: &[Token]) -> Option<Vector> {
        if set.len() < self.smallest {
            return None;
        }
        let (by_token, mut least) = (&*self.by_token, [UNRANKED; WIDTH]);
        // Four tokens at a time. Some of the last four may come twice, which changes no minimum.
        for four in set.as_chunks::<4>().0.iter().chain(set.last_chunk()) {
            let row = |i: usize| &by_token[four[i].index() % LARGEST_UNIVERSE].0;
            let (a, b, c, d) = (row(0), row(1), row(2), row(3));
            for lane in 0..WIDTH {
                least[lane] = least[lane].min(a[lane].min(b[lane]).min(c[lane].min(d[lane])));
            }
        }
        let mut minima = [0; WIDTH];
        for lane in 0..WIDTH {
            minima[lane] = self.hashes.get(usize::from(least[lane]))?[lane];
        }
        Some(minima)
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::index::sample;
    use token_sets::Records;

    use super::*;
    use crate::Seed;

    #[test]
    fn looking_up_gives_the_minima_that_hashing_does() {
        let (mut rng, scatter) = (Seed(1).rng(), Scatter(7));
        for universe in [100, 2000] {
            let set = |i: usize| sample(&mut rng, universe, 40 + i % 50).into_iter();
            let set = (0..2000).map(set).map(|set| Vec::from_iter(set.map(|token| token as u32)));
            let (sets, functions) =
                (Collection::new(&Records::from_iter(set)), Functions::draw(&mut rng));
            let (ranks, mut found) = (Ranks::new(&sets, scatter, &functions), 0);
            for set in sets.sides().ids().map(|id| sets.set(id)) {
                let keys = Vec::from_iter(set.iter().map(|&token| scatter.key(token)));
                if let Some(minima) = ranks.minima(set) {
                    assert_eq!(minima, functions.minima(&keys));
                    found += 1;
                }
            }
            assert!(found > 1000);
        }
    }
}
