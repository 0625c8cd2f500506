//! Randomness that depends on a path and not on the order of events.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A point in a tree of random streams. A subtree's stream follows from its path alone, so the
/// answer cannot depend on which subtree ran first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Seed(pub u64);

impl Seed {
    /// The child with this label.
    #[inline]
    pub fn branch(self, label: u64) -> Self {
        // Mixing twice keeps (seed, label) and (label, seed) apart.
        Self(mix(mix(self.0) ^ label))
    }

    /// This point's own stream.
    pub fn rng(self) -> impl Rng {
        Xoshiro256PlusPlus::seed_from_u64(self.0)
    }
}

/// One step of SplitMix64.
#[inline]
fn mix(state: u64) -> u64 {
    let z = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}
