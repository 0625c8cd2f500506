//! Intersecting ascending lists of tokens a run at a time, with no table to miss the cache in.

use std::hint::select_unpredictable;

use token_sets::Token;

use crate::Lanes;

/// The most tokens that [`Lanes::found_in`] looks for.
pub const RUN: usize = 16;

/// Shows `visit` all of `tokens`, which is not empty, four at a time. Some may come twice.
#[inline(always)]
pub(crate) fn in_fours(tokens: &[Token], mut visit: impl FnMut([Token; 4])) {
    if let Some(&last) = tokens.last_chunk() {
        for &four in tokens[..tokens.len() - 1].as_chunks().0 {
            visit(four);
        }
        visit(last);
    } else {
        let last = tokens[tokens.len() - 1];
        visit([tokens[0], tokens[tokens.len() / 2], last, last]);
    }
}

/// [`Lanes::found_in`], for the compiler to vectorise.
#[inline(always)]
pub(crate) fn found_in(run: &[Token], others: &[Token]) -> u16 {
    let (mut own, mut found) = ([0; RUN], [0u32; RUN]);
    for (own, token) in own.iter_mut().zip(run) {
        *own = token.0;
    }
    in_fours(
        others,
        #[inline(always)]
        |[Token(a), Token(b), Token(c), Token(d)]| {
            for (found, &own) in found.iter_mut().zip(&own) {
                *found |=
                    u32::from((own == a) | (own == b) | (own == c) | (own == d)).wrapping_neg();
            }
        },
    );
    let bits = (0..RUN).fold(0, |bits, lane| bits | found[lane] & 1 << lane);
    (bits & !(u32::MAX << run.len())) as u16
}

/// The tokens that two ascending lists share; or `None`, as soon as `may_do` refuses those found so far
/// and the most that there can be.
#[inline(always)]
pub fn overlap(
    lanes: impl Lanes,
    [mut x, mut y]: [&[Token]; 2],
    may_do: impl Fn(u32, u32) -> bool,
) -> Option<u32> {
    let mut shared = 0;
    loop {
        let rest = x.len().min(y.len()) as u32;
        if !may_do(shared, shared + rest) {
            return None;
        } else if rest == 0 {
            return Some(shared);
        }
        let (a, b) = (&x[..x.len().min(RUN)], &y[..y.len().min(RUN)]);
        shared += lanes.found_in(a, b).count_ones();
        let (last_a, last_b) = (a[a.len() - 1], b[b.len() - 1]);
        x = &x[select_unpredictable(last_a <= last_b, a.len(), 0)..];
        y = &y[select_unpredictable(last_b <= last_a, b.len(), 0)..];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Backend, Kernel};

    struct Overlap<'a>([&'a [Token]; 2], u32);

    impl Kernel for Overlap<'_> {
        type Output = Option<u32>;

        #[inline(always)]
        fn run<L: Lanes>(self, lanes: L) -> Option<u32> {
            overlap(lanes, self.0, |_, most| most >= self.1)
        }
    }

    #[test]
    fn every_back_end_counts_as_a_merge_does() {
        let list = |length: u32, step: u32| Vec::from_iter((0..length).map(|at| Token(at * step)));
        for backend in Backend::available() {
            for (a, b) in (0..50).flat_map(|a| (0..50).map(move |b| (a, b))) {
                let (x, y) = (list(a, 2), list(b, 1 + a % 3));
                let lists = [&x[x.len().min(b as usize % 2)..], &y];
                let shared = token_sets::overlap(lists[0], lists[1]);
                assert_eq!(backend.run(Overlap(lists, shared)), Some(shared), "{backend:?}");
                assert_eq!(backend.run(Overlap(lists, shared + 1)), None);
            }
        }
    }
}
