//! Keys that lose no pair: two matching sets share one of their rarest tokens.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use token_sets::Predicate;

/// Any order of the tokens is correct if all machines use it, so the frequencies may be rough.
/// This many bound the size of a plan; all other tokens count as rare.
const MOST_FREQUENCIES: usize = 100_000;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Prefixes {
    predicate: Predicate,
    /// By a token's hash: the sampled sets that have it.
    frequencies: HashMap<u64, u32>,
}

impl Prefixes {
    pub(crate) fn new(predicate: Predicate, sampled_tokens: impl Iterator<Item = u64>) -> Self {
        let mut frequencies = HashMap::new();
        sampled_tokens.for_each(|token| *frequencies.entry(token).or_insert(0) += 1);
        let mut repeated = Vec::from_iter(frequencies.into_iter().filter(|&(_, sets)| sets > 1));
        repeated.sort_unstable_by_key(|&(token, sets)| (sets, token));
        Self { predicate, frequencies: repeated.into_iter().rev().take(MOST_FREQUENCIES).collect() }
    }

    pub(crate) fn keys(&self, tokens: &[u64], is_right: bool) -> Vec<u64> {
        let ranked = |token: &u64| (self.frequencies.get(token).copied().unwrap_or(0), *token);
        let mut ranked = Vec::from_iter(tokens.iter().map(ranked));
        ranked.sort_unstable();
        let size = tokens.len() as u32;
        let sizes = |partner: u32| if is_right { (partner, size) } else { (size, partner) };
        let smallest = (1..size).map(sizes).find(|&(x, y)| self.predicate.allows_sizes(x, y));
        let (left, right) = smallest.unwrap_or((size, size));
        let length = size + 1 - self.predicate.min_overlap(left, right);
        ranked.into_iter().take(length as usize).map(|(_, token)| token).collect()
    }
}
