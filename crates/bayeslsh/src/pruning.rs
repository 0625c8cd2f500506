//! The Bayesian test on a candidate's minhashes.

use statrs::distribution::{Beta, ContinuousCDF};

/// The most hash values compared.
pub(crate) const HASHES: usize = 64;

/// Hash values compared between two tests.
const STEP: usize = 16;

/// A candidate is dropped when it matches with a posterior probability below this.
const LEAST_PROBABILITY: f64 = 0.03;

pub(crate) type Signature = [u32; HASHES];

/// The agreements that a candidate needs after each step.
pub(crate) struct Pruning([u32; HASHES / STEP]);

impl Pruning {
    /// Uses the uniform prior. A prior fitted to the candidates, as the method's authors do,
    /// is so sure of low similarities on data like TOKENS that it rejects every true pair.
    pub(crate) fn new(lambda: f64) -> Self {
        Self(std::array::from_fn(|step| {
            let compared = ((step + 1) * STEP) as u32;
            let plausible = |&agreed: &u32| {
                Beta::new(f64::from(agreed + 1), f64::from(compared - agreed + 1))
                    .is_ok_and(|posterior| posterior.sf(lambda) >= LEAST_PROBABILITY)
            };
            // Close to λ = 1 no count is enough, but a pair that always agrees must stay.
            (0..compared).find(plausible).unwrap_or(compared)
        }))
    }

    #[inline]
    pub(crate) fn keeps(&self, a: &Signature, b: &Signature) -> bool {
        let mut agreed = 0;
        let steps = a.as_chunks::<STEP>().0.iter().zip(b.as_chunks::<STEP>().0);
        steps.zip(self.0).all(|((a, b), needed)| {
            agreed += (0..STEP).map(|i| u32::from(a[i] == b[i])).sum::<u32>();
            agreed >= needed
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_cut_off_follows_from_the_binomial_form_of_the_posterior() {
        // P(J ≥ 1/2 | m of 16) = P(Binomial(17, 1/2) ≤ m): 0.0245 for m = 4, 0.0717 for m = 5.
        assert_eq!(Pruning::new(0.5).0[0], 5);
        assert_eq!(Pruning::new(1.0).0, [16, 32, 48, 64]);
    }
}
