//! Sorting the tokens of many sets at once, with one set in each vector lane.

use cpu_kernels::Kernels;
use token_sets::{Collection, Records, Token};

const LANES: usize = 16;

/// Beyond this size, the sets of one batch no longer fit in the cache.
const LARGEST: usize = 4096;

/// A collection that is sorted by a network. That has no branch, and a collection's neighbouring
/// sets have about the same size, so they can go through it side by side.
pub fn collect_sets(
    records: &Records,
    left: &[u32],
    right: Option<&[u32]>,
    kernels: Kernels,
) -> Collection {
    Collection::sorted_by(records, left, right, |tokens, sizes| {
        kernels.vectorised(
            #[inline(always)]
            || sort_sets(tokens, sizes),
        );
    })
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([u32; LANES]);

#[inline(always)]
fn sort_sets(mut tokens: &mut [Token], sizes: &[u32]) {
    let mut rows = Vec::new();
    for sizes in sizes.chunks(LANES) {
        let mut sets: [&mut [Token]; LANES] = Default::default();
        for (set, &size) in sets.iter_mut().zip(sizes) {
            *set = tokens.split_off_mut(..size as usize).unwrap_or_default();
        }
        let longest = sets.iter().map(|set| set.len()).max().unwrap_or(0);
        if longest > LARGEST {
            sets.iter_mut().for_each(|set| set.sort_unstable());
            continue;
        }
        rows.clear();
        rows.resize(longest, Row([u32::MAX; LANES]));
        for (lane, set) in sets.iter().enumerate() {
            rows.iter_mut().zip(set.iter()).for_each(|(row, token)| row.0[lane] = token.0);
        }
        merge_exchange(&mut rows);
        for (lane, set) in sets.iter_mut().enumerate() {
            set.iter_mut().zip(&rows).for_each(|(token, row)| token.0 = row.0[lane]);
        }
    }
}

/// Batcher's network for any length: Algorithm 5.2.2M of Knuth's "Sorting and Searching".
#[inline(always)]
fn merge_exchange(rows: &mut [Row]) {
    let top = rows.len().next_power_of_two() / 2;
    let mut bit = top;
    while bit > 0 {
        let (mut span, mut wanted, mut gap) = (top, 0, bit);
        loop {
            // Every index whose `bit` is as `wanted` meets the one `gap` further on.
            let mut low = wanted;
            while low + gap < rows.len() {
                let (Row(a), Row(b)) = (rows[low], rows[low + gap]);
                let (mut least, mut greatest) = (a, b);
                for lane in 0..LANES {
                    least[lane] = a[lane].min(b[lane]);
                    greatest[lane] = a[lane].max(b[lane]);
                }
                (rows[low], rows[low + gap]) = (Row(least), Row(greatest));
                low = ((low | bit) + 1) & !bit | wanted;
            }
            if span == bit {
                break;
            }
            (gap, span, wanted) = (span - bit, span / 2, bit);
        }
        bit /= 2;
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::index::sample;

    use super::*;
    use cpu_kernels::Backend;
    use sketches::Seed;

    #[test]
    fn every_back_end_sorts_sets_of_any_size() {
        let mut rng = Seed(1).rng();
        let set = |size| sample(&mut rng, 9000, size).iter().map(|token| token as u32).collect();
        let sizes = (0..40).flat_map(|size| [size; 20]).chain(40..300).chain([LARGEST + 1]);
        let records: Records = sizes.map::<Vec<u32>, _>(set).collect();
        let (expected, all) = (Collection::new(&records), Vec::from_iter(0..records.len() as u32));
        for backend in Backend::available() {
            let sets = collect_sets(&records, &all, None, Kernels::Tuned(backend));
            assert!(sets.sides().ids().all(|id| sets.set(id) == expected.set(id)), "{backend:?}");
        }
    }
}
