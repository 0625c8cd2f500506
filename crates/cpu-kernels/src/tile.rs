//! Comparing many sketches with many, in transposed blocks.

use token_sets::{Pair, SetId};

use super::{Backend, Block, Kernel, LANES, Lanes};
use crate::rows::Rows;
use crate::select::set_bits;
#[cfg(target_arch = "x86_64")]
use crate::{Instructions, nibbles::Nibbles};
use crate::{MAX_WORDS, TILE, byte_mask};

/// Compares up to [`LANES`] sketches with a run of probes. They are gathered so
/// that one vector holds the same word of all of them, and so needs no horizontal sum.
pub struct Scanner {
    blocks: [Block; MAX_WORDS],
    /// By probe: a bit for each lane that is near it. All zero between scans.
    hits: [u8; TILE],
    /// With whether it holds the prepared probes.
    #[cfg(target_arch = "x86_64")]
    nibbles: Option<(Nibbles, bool)>,
}

impl Default for Scanner {
    fn default() -> Self {
        Self {
            blocks: Default::default(),
            hits: [0; TILE],
            #[cfg(target_arch = "x86_64")]
            nibbles: None,
        }
    }
}

impl Scanner {
    /// Appends to `near` the pairs of one of `members` and one of up to [`TILE`] `probes` whose
    /// rows are within Hamming distance `cutoff`.
    ///
    /// Probe i is compared with only the first `i + reach` members. That cuts a triangle out of a
    /// list that is compared with itself; a `reach` of [`LANES`] cuts nothing.
    #[inline]
    pub fn scan(&mut self, backend: Backend, task: Task, near: &mut Vec<Pair>) {
        backend.run(Scan { scanner: self, task, near });
    }

    /// Gets ready for many scans, which will share out these members and take runs of these probes.
    #[doc(hidden)]
    #[inline]
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub fn prepare(&mut self, backend: Backend, Task { rows, cutoff, members, probes, .. }: Task) {
        #[cfg(target_arch = "x86_64")]
        if let Instructions::Avx2(avx2) = backend.0 {
            let (nibbles, holds) = self.nibbles.get_or_insert_with(|| (Nibbles::new(avx2), false));
            *holds = Nibbles::pays(rows, cutoff, members.len(), probes.len());
            if *holds {
                nibbles.load(rows, probes);
            }
        }
    }

    /// [`Self::scan`], where the probes are those from the `first` of the prepared ones.
    #[doc(hidden)]
    #[inline]
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub fn scan_run(&mut self, backend: Backend, task: Task, first: usize, near: &mut Vec<Pair>) {
        #[cfg(target_arch = "x86_64")]
        if let Some((nibbles, true)) = &self.nibbles {
            let Task { rows, cutoff, members, probes, reach } = task;
            let run = first..first + probes.len();
            let hits = &nibbles.near(rows, cutoff, members, run.clone())[run];
            let lanes_before = |end: usize| ((1u32 << end.min(members.len())) - 1) as u8;
            for (own, hit) in self.hits.iter_mut().zip(hits) {
                *own = hit & lanes_before(LANES);
            }
            (reach..LANES).zip(&mut self.hits).for_each(|(end, hit)| *hit &= lanes_before(end));
            return self.report(task, near);
        }
        self.scan(backend, task, near)
    }

    /// Turns the hits into pairs.
    #[inline(always)]
    fn report(&mut self, Task { members, probes, .. }: Task, pairs: &mut Vec<Pair>) {
        for (hits, probes) in self.hits.as_chunks_mut().0.iter_mut().zip(probes.chunks(64)) {
            for at in set_bits(byte_mask(hits, |hit| hit != 0)) {
                let mut near = std::mem::take(&mut hits[at]);
                // Most have one, which is then no loop to mispredict.
                loop {
                    pairs.push(Pair::new(probes[at], members[near.trailing_zeros() as usize]));
                    near &= near - 1;
                    if near == 0 {
                        break;
                    }
                }
            }
        }
    }
}

/// The arguments of [`Scanner::scan`].
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Task<'a> {
    pub rows: &'a Rows,
    pub cutoff: u32,
    pub members: &'a [SetId],
    pub probes: &'a [SetId],
    pub reach: usize,
}

struct Scan<'a> {
    scanner: &'a mut Scanner,
    task: Task<'a>,
    near: &'a mut Vec<Pair>,
}

impl Kernel for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        // Dissimilar sketches differ in 40% to 50% of their bits. If that is clearly over the
        // cut-off after some of the words, most probes need not read the rest.
        let words = self.task.rows.words();
        let enough = (self.task.cutoff as usize).div_ceil(17).min(words);
        match (words, enough) {
            (8, ..=2) => self.scan(lanes, 8, 2),
            (8, 3) => self.scan(lanes, 8, 3),
            (8, 4) => self.scan(lanes, 8, 4),
            (8, 5..=6) => self.scan(lanes, 8, 6),
            (8, _) => self.scan(lanes, 8, 8),
            _ => self.scan(lanes, words, enough),
        }
    }
}

impl Scan<'_> {
    #[inline(always)]
    fn scan<L: Lanes>(self, lanes: L, words: usize, enough: usize) {
        let Task { rows, cutoff, members, probes, reach } = self.task;
        let (blocks, hits) = (&mut self.scanner.blocks[..words], &mut self.scanner.hits);
        let data = rows.flat();
        let row = |id: SetId| &data[id.index() * words..][..words];
        for (lane, &id) in (0..LANES).zip(members) {
            for (block, &word) in blocks.iter_mut().zip(row(id)) {
                block.0[lane] = word;
            }
        }

        let filled = (1u32 << members.len()) - 1;
        let mut reached = (1u32 << reach.min(LANES)) - 1;
        for (hit, &probe) in hits.iter_mut().zip(probes) {
            let (sketch, wanted) = (row(probe), reached & filled);
            reached = 2 * wanted + 1;
            let mut sums = lanes.zero();
            for word in 0..enough {
                sums = lanes.add_distances(sums, &blocks[word].0, &[sketch[word]; LANES]);
            }
            let mut near = lanes.at_most(sums, cutoff) & wanted as u8;
            if enough < words {
                if near == 0 {
                    continue;
                }
                for word in enough..words {
                    sums = lanes.add_distances(sums, &blocks[word].0, &[sketch[word]; LANES]);
                }
                near &= lanes.at_most(sums, cutoff);
            }
            *hit = near;
        }
        self.scanner.report(self.task, self.near);
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn every_back_end_finds_exactly_the_sketches_within_the_cut_off() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let ids: Vec<SetId> = (0..77).map(SetId).collect();
        for words in [0, 1, 3, 8, 16, MAX_WORDS] {
            // Row 0 is all zeros and row 8 all ones, the furthest that two rows can be apart.
            let mut rows = Rows::zeroed(ids.len(), words);
            for &id in &ids[1..] {
                let bits = [0.02, 0.1, 0.2][id.index() % 3];
                let word =
                    || (0..64).fold(0, |word, _| word << 1 | u64::from(rng.random_bool(bits)));
                rows.row_mut(id).fill_with(word);
            }
            rows.row_mut(SetId(8)).fill(u64::MAX);
            let distance = |a, b| -> u32 {
                rows.row(a).iter().zip(rows.row(b)).map(|(a, b)| (a ^ b).count_ones()).sum()
            };
            let cutoffs = [0, 4, 8, 11, 14, 18, 31, 63, 64].map(|per_word| per_word * words as u32);
            for (cutoff, (count, reach)) in
                cutoffs.into_iter().flat_map(|cutoff| [(8, 8), (5, 8), (8, 1)].map(|s| (cutoff, s)))
            {
                let (members, probes) = (&ids[..count], &ids[8..]);
                let mut expected = Vec::new();
                for (i, &probe) in probes.iter().enumerate() {
                    let near =
                        members.iter().take(i + reach).filter(|&&id| distance(id, probe) <= cutoff);
                    expected.extend(near.map(|&id| Pair::new(id, probe)));
                }
                for backend in Backend::available() {
                    let (task, mut near) =
                        (Task { rows: &rows, cutoff, members, probes, reach }, vec![]);
                    Scanner::default().scan(backend, task, &mut near);
                    assert_eq!(near, expected, "{backend:?}, {words} words, cut-off {cutoff}");
                    let (mut scanner, mut near) = (Scanner::default(), vec![]);
                    scanner.prepare(backend, Task { members: &ids, probes: &ids, ..task });
                    scanner.scan_run(backend, task, 8, &mut near);
                    assert_eq!(near, expected, "{backend:?}, prepared, cut-off {cutoff}");
                }
            }
        }
    }
}
