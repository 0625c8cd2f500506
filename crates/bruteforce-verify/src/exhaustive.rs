//! The join that verifies every pair.

use sketches::SketchFilter;
use token_sets::{Counters, Join, SetId, Sink, Stopped};

use crate::{BruteForce, Owner, Space};

/// A thread compares this many records at a time with all later ones.
const STRIPE: usize = 256;

/// An exact join with no filter but the one on sizes.
pub struct Exhaustive<'a, S> {
    space: &'a S,
}

impl<'a, S: Space> Exhaustive<'a, S> {
    /// It needs no preprocessing.
    pub fn new(space: &'a S) -> Self {
        Self { space }
    }
}

impl<S: Space> Join for Exhaustive<'_, S> {
    fn run(&self, _repetition: u64, sink: &mut dyn Sink) -> Result<Counters, Stopped> {
        let all: Vec<SetId> = self.space.sides().ids().collect();
        let mut brute_force =
            BruteForce::new(self.space, self.space.verifier(), SketchFilter::NONE, sink);
        for (start, stripe) in (0..).step_by(STRIPE).zip(all.chunks(STRIPE)) {
            if brute_force.does_step(Owner::Everyone, STRIPE) {
                brute_force.points(stripe, &all[start + stripe.len()..])?;
            }
        }
        brute_force.finish()
    }
}
