//! Drawing tokens by the Zipf–Mandelbrot law, without repeats.

use rand::{Rng, RngExt};

/// Token r, from 0, has a density in proportion to (r + shift)^−exponent.
pub struct Tokens {
    universe: u32,
    /// 1 − exponent: the power in the density's integral.
    power: f64,
    /// A bit for each token of the set that is being filled.
    is_taken: Vec<u64>,
    /// Over all draws so far, the sum of the factors that made that density a probability.
    exposure: f64,
}

impl Tokens {
    pub fn new(universe: u32, exponent: f64) -> Self {
        // At an exponent of exactly 1 the integral would be a logarithm.
        let power = (1.0 - exponent).abs().max(1e-4).copysign(1.0 - exponent);
        Self { universe, power, is_taken: vec![0; universe as usize / 64 + 1], exposure: 0.0 }
    }

    /// Adds tokens to `set` until it has `size` different ones, or all that there are.
    pub fn fill(&mut self, set: &mut Vec<u32>, size: usize, shift: f64, rng: &mut impl Rng) {
        set.iter().for_each(|&token| self.flip(token));
        let power = self.power;
        let integral = |token: u32| (f64::from(token) + shift).powf(power);
        let (mut first_free, mut low, high) = (0, integral(0), integral(self.universe));
        while set.len() < size.min(self.universe as usize) {
            // A long set has all the most frequent tokens, and drawing them again could take for ever.
            if self.has(first_free) {
                first_free = (first_free..).find(|&token| !self.has(token)).unwrap_or(0);
                low = integral(first_free);
            }
            let drawn = (low + rng.random::<f64>() * (high - low)).powf(power.recip()) - shift;
            let token = (drawn as u32).clamp(first_free, self.universe - 1);
            self.exposure += power / (high - low);
            if !self.has(token) {
                self.flip(token);
                set.push(token);
            }
        }
        set.iter().for_each(|&token| self.flip(token));
    }

    /// The expected number of different tokens in `times` as many draws as there have been.
    pub fn expected_distinct(&self, times: f64, shift: f64) -> f64 {
        let (mut start, mut distinct, end) = (0.0, 0.0, f64::from(self.universe));
        while start < end {
            let width = (1.0 + 0.01 * start).min(end - start);
            let density = (start + width / 2.0 + shift).powf(self.power - 1.0);
            distinct -= width * (-times * self.exposure * density).exp_m1();
            start += width;
        }
        distinct
    }

    fn has(&self, token: u32) -> bool {
        self.is_taken[token as usize / 64] >> (token % 64) & 1 == 1
    }

    fn flip(&mut self, token: u32) {
        self.is_taken[token as usize / 64] ^= 1 << (token % 64);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use sketches::Seed;

    use super::*;

    #[test]
    fn tokens_come_as_often_as_the_law_says_and_as_many_as_expected() {
        for exponent in [0.0, 1.0, 1.5] {
            let (mut tokens, mut rng) = (Tokens::new(50_000, exponent), Seed(1).rng());
            let draw = |_| {
                let mut set = Vec::new();
                tokens.fill(&mut set, 1, 10.0, &mut rng);
                set[0]
            };
            let drawn = Vec::from_iter((0..40_000).map(draw));
            let mass =
                |end: u32| (0..end).map(|r| (f64::from(r) + 10.5).powf(-exponent)).sum::<f64>();
            let share = drawn.iter().filter(|&&token| token < 1000).count() as f64 / 40_000.0;
            assert!((share - mass(1000) / mass(50_000)).abs() < 0.01, "{exponent}");
            let distinct = BTreeSet::from_iter(drawn).len() as f64;
            assert!(
                (tokens.expected_distinct(1.0, 10.0) / distinct - 1.0).abs() < 0.04,
                "{exponent}"
            );
        }
    }

    #[test]
    fn a_set_can_take_every_token_of_a_steep_law() {
        let mut set = vec![7];
        Tokens::new(3000, 3.0).fill(&mut set, 5000, 1.0, &mut Seed(1).rng());
        set.sort_unstable();
        assert_eq!(set, Vec::from_iter(0..3000));
    }
}
