//! The join that verifies every pair.

use token_sets::{Counters, Join, SetId, Sink, Stopped};

use crate::{BruteForce, SketchFilter, Space};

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
        brute_force.pairs(&all)?;
        brute_force.finish()
    }
}
