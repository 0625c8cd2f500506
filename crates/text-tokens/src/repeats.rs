//! Finding the tokens of a list that have come before.

use cpu_kernels::select::set_bits;

/// Working memory to reuse.
#[derive(Default)]
pub(crate) struct Repeats {
    /// A round reads only the slots that it has written, so they need no clearing.
    slots: Vec<u32>,
    undecided: Vec<u32>,
}

impl Repeats {
    /// Shows `visit` the position of each repeat, and that of the first token that equals it.
    /// `are_equal` is asked only of tokens with one hash.
    ///
    /// In each round the earliest token of a slot wins it, and so is no repeat. The others either
    /// equal the winner or go on to the next round. Unlike probing, that has no branch for most.
    pub(crate) fn find(
        &mut self,
        hashes: &[u64],
        are_equal: impl Fn(usize, usize) -> bool,
        mut visit: impl FnMut(usize, usize),
    ) {
        // More slots mean fewer rounds, as long as they stay in the cache.
        let slots_for = |tokens: usize| (8 * tokens).min(1 << 15).max(2 * tokens + 2);
        let shift_for = |tokens: usize| 64 - slots_for(tokens).next_power_of_two().ilog2();
        let (mut shift, mut factor) = (shift_for(hashes.len()), 1u64);
        self.slots.resize(self.slots.len().max(1 << (64 - shift)), 0);
        let (slots, undecided) = (&mut self.slots[..], &mut self.undecided);
        for (at, &hash) in hashes.iter().enumerate().rev() {
            slots[(hash >> shift) as usize] = at as u32;
        }
        for (first, hashes) in (0u32..).step_by(64).zip(hashes.chunks(64)) {
            let losers = hashes.iter().enumerate().rfold(0, |mask, (at, &hash)| {
                2 * mask + u64::from(slots[(hash >> shift) as usize] != first + at as u32)
            });
            undecided.extend(set_bits(losers).map(|at| first + at as u32));
        }
        while !undecided.is_empty() {
            undecided.retain(|&at| {
                let at = at as usize;
                let winner = slots[(hashes[at].wrapping_mul(factor) >> shift) as usize] as usize;
                let is_repeat =
                    winner != at && hashes[winner] == hashes[at] && are_equal(winner, at);
                if is_repeat {
                    visit(at, winner);
                }
                winner != at && !is_repeat
            });
            (shift, factor) =
                (shift_for(undecided.len()), factor.wrapping_mul(0x2545_f491_4f6c_dd1d));
            for &at in undecided.iter().rev() {
                slots[(hashes[at as usize].wrapping_mul(factor) >> shift) as usize] = at;
            }
        }
    }
}
