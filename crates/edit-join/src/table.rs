//! Lists of values by a hash. Hashes that agree in their top bits share one.

use memory_hints::{large_zeroed, prefetch};

/// A hash is this many ahead of its turn when its place is fetched.
const AHEAD: usize = 16;

pub(crate) struct Table<T> {
    shift: u32,
    /// By list, and one more.
    starts: Vec<u32>,
    values: Vec<T>,
}

impl<T: Copy + Default> Table<T> {
    /// Each list keeps the order of its values. There are fewer than 2³² of them.
    pub(crate) fn new(hashes: &[u32], values: &[T]) -> Self {
        let bits = hashes.len().max(2).next_power_of_two().ilog2().min(31);
        let (shift, mut starts) = (32 - bits, large_zeroed::<u32>((1 << bits) + 1));
        let list = |hash: u32| (hash >> shift) as usize;
        hashes.iter().for_each(|&hash| starts[list(hash)] += 1);
        starts.iter_mut().fold(0, |sum, count| {
            *count += sum;
            *count
        });
        let mut placed = large_zeroed::<T>(values.len());
        for (at, (&hash, &value)) in hashes.iter().zip(values).enumerate().rev() {
            prefetch(&starts[list(hashes[at.saturating_sub(AHEAD)])]);
            starts[list(hash)] -= 1;
            placed[starts[list(hash)] as usize] = value;
        }
        Self { shift, starts, values: placed }
    }

    /// The mean length of a list.
    pub(crate) fn load(&self) -> f64 {
        self.values.len() as f64 / (self.starts.len() - 1) as f64
    }

    /// Fills `found` with those of the lists of some hashes that are not empty, each after its hash's position.
    /// Without a branch, the look-ups overlap.
    #[inline(always)]
    pub(crate) fn look_up<'a>(&'a self, hashes: &[u32], found: &mut Vec<(usize, &'a [T])>) {
        let mut filled = 0;
        found.resize(hashes.len(), (0, &[]));
        for (at, &hash) in hashes.iter().enumerate() {
            let list = (hash >> self.shift) as usize;
            let values = &self.values[self.starts[list] as usize..self.starts[list + 1] as usize];
            found[filled] = (at, values);
            filled += usize::from(!values.is_empty());
        }
        found.truncate(filled);
        found.iter().for_each(|(_, values)| prefetch(&values[values.len() - 1]));
    }
}

/// Spreads a sum of terms over the top bits.
#[inline(always)]
pub(crate) fn finished(sum: u64) -> u32 {
    ((sum ^ sum >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}
