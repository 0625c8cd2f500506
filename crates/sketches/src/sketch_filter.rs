//! Estimating similarity from 1-bit sketches.

use cpu_kernels::select::{mask_of, set_bits};
use cpu_kernels::{Kernel, Kernels, Lanes, Rows};
use memory_hints::prefetch;
use rand::Rng;
use statrs::distribution::{Binomial, DiscreteCDF};
use token_sets::SetId;

use crate::{Embedding, Shape};

/// Passes the pairs whose sketches are within a Hamming distance.
#[derive(Clone, Copy, Debug)]
pub struct SketchFilter<'a> {
    rows: &'a Rows,
    cutoff: u32,
}

impl<'a> SketchFilter<'a> {
    /// Passes every pair.
    pub const NONE: Self = Self { rows: Rows::EMPTY, cutoff: 0 };

    /// The tightest filter that rejects a pair of similarity `lambda` with probability under
    /// `delta`. Such a pair differs in a bit with probability (1 − λ) / 2, so its distance is
    /// binomial.
    pub fn new(embedding: &'a Embedding, lambda: f64, delta: f64) -> Self {
        let bits = 64 * embedding.shape().sketch_words() as u64;
        let cutoff = Binomial::new((1.0 - lambda) / 2.0, bits)
            .ok()
            .and_then(|distances| (0..bits).find(|&cutoff| distances.sf(cutoff) < delta))
            .unwrap_or(bits);
        Self { rows: embedding.sketches(), cutoff: cutoff as u32 }
    }

    /// The sketches, for the kernels.
    #[doc(hidden)]
    #[inline]
    pub fn rows(self) -> &'a Rows {
        self.rows
    }

    /// The greatest distance that passes.
    #[inline]
    pub fn cutoff(self) -> u32 {
        self.cutoff
    }

    /// Appends to `near` the `ids` whose average similarity to `others` is above `similarity`, and
    /// the rest to `far`. The average is estimated against one sketch, each bit of which comes
    /// from a random one of `others`.
    pub fn divide_by_average(
        self,
        kernels: Kernels,
        [ids, others]: [&[SetId]; 2],
        similarity: f64,
        rng: &mut impl Rng,
        near: &mut Vec<SetId>,
        far: &mut Vec<SetId>,
    ) {
        let mut mean = [0u64; Shape::MAX_SKETCH_WORDS];
        let mean = &mut mean[..self.rows.words()];
        for (index, word) in mean.iter_mut().enumerate() {
            // Drawing first lets the loads of the sampled sketches overlap.
            let mut samples = [SetId(0); 64];
            for pair in samples.as_chunks_mut().0 {
                let bits = rng.next_u64();
                let pick =
                    |half: u32| others[((u64::from(half) * others.len() as u64) >> 32) as usize];
                *pair = [pick(bits as u32), pick((bits >> 32) as u32)];
            }
            let bits = (0..).zip(samples).map(|(bit, id)| self.rows.row(id)[index] & 1 << bit);
            *word = bits.fold(0, |word, bit| word | bit);
        }
        self.divide(kernels, mean, similarity, ids, near, far);
    }

    /// Appends to `near` the `ids` whose estimated similarity to `sketch` is above `similarity`,
    /// and the others to `far`.
    pub fn divide(
        self,
        kernels: Kernels,
        sketch: &[u64],
        similarity: f64,
        ids: &[SetId],
        near: &mut Vec<SetId>,
        far: &mut Vec<SetId>,
    ) {
        let bound = ((1.0 - similarity) * 32.0 * sketch.len() as f64).ceil() as u32;
        kernels.run(Divide { rows: self.rows, sketch, bound, ids, near, far });
    }
}

struct Divide<'a> {
    rows: &'a Rows,
    sketch: &'a [u64],
    bound: u32,
    ids: &'a [SetId],
    near: &'a mut Vec<SetId>,
    far: &'a mut Vec<SetId>,
}

impl Kernel for Divide<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        match self.sketch.len() {
            8 => self.divide(lanes, 8),
            words => self.divide(lanes, words),
        }
    }
}

impl Divide<'_> {
    #[inline(always)]
    fn divide<L: Lanes>(self, lanes: L, words: usize) {
        let Self { rows, sketch, bound, ids, near, far } = self;
        let (data, sketch) = (rows.flat(), &sketch[..words]);
        let row = |id: SetId| &data[id.index() * words..][..words];
        let mut upcoming = ids.chunks(32).skip(1);
        for ids in ids.chunks(32) {
            let next = upcoming.next().unwrap_or_default();
            next.iter().filter_map(|&id| row(id).first()).for_each(prefetch);
            let mask = mask_of(
                ids,
                #[inline(always)]
                |id| lanes.distance(sketch, row(id)) < bound,
            );
            if mask == 0 {
                far.extend_from_slice(ids);
            } else {
                near.extend(set_bits(mask).map(|i| ids[i]));
                far.extend(set_bits(!mask & u64::MAX >> (64 - ids.len())).map(|i| ids[i]));
            }
        }
    }
}
