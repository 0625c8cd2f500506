//! The positions that a node splits on.

use rand::seq::index;
use rand::{Rng, RngExt};

use crate::Sampling;

/// An expected 1/`lambda` of `all` positions.
pub(crate) fn sample(
    sampling: Sampling,
    all: usize,
    lambda: f64,
    mut rng: impl Rng,
) -> impl Iterator<Item = usize> {
    let (each_alone, rounded) = match sampling {
        Sampling::Independent => (Some(independently(all, lambda, rng)), None),
        Sampling::Rounded => {
            let count = (lambda.recip() + rng.random::<f64>()) as usize;
            (None, Some(index::sample(&mut rng, all, count.min(all))))
        }
    };
    each_alone.into_iter().flatten().chain(rounded.into_iter().flatten())
}

/// It draws the gaps between them, which are geometric.
fn independently(all: usize, lambda: f64, mut rng: impl Rng) -> impl Iterator<Item = usize> {
    let chance = 1.0 / (lambda * all as f64);
    let log_miss = (-chance.min(1.0)).ln_1p();
    let mut next = 0usize;
    std::iter::from_fn(move || {
        let gap = ((-rng.random::<f64>()).ln_1p() / log_miss) as usize;
        let position = next.saturating_add(gap);
        next = position.saturating_add(1);
        (position < all).then_some(position)
    })
}
