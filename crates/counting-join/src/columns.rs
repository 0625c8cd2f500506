//! Frequent tokens as columns of bits, which vector code adds up far faster than lists.

/// The slots of a block.
pub(crate) const BLOCK: usize = 256;

/// The most columns that are added at once, as four bits hold their sum.
pub(crate) const GROUP: usize = 15;

/// The CPU does not fetch so many columns ahead by itself.
const AHEAD: usize = 8;

const LANES: usize = 16;

/// A bit for each slot of a block. Bit b of lane j is slot 16 b + j, so that one shift of all lanes
/// gives 16 slots in a row.
pub(crate) type Bits = [u16; LANES];

#[inline(always)]
pub(crate) fn set(column: &mut [Bits], slot: usize) {
    column[slot / BLOCK][slot % LANES] |= 1 << (slot / LANES % 16);
}

#[inline(always)]
pub(crate) fn has(column: &[Bits], slot: usize) -> bool {
    column[slot / BLOCK][slot % LANES] >> (slot / LANES % 16) & 1 != 0
}

/// Adds `gain` to a slot's count for each of `columns` that has it. `counts` starts at the block
/// `first`, and `gain` times their number must fit in a count.
#[inline(always)]
pub(crate) fn add(columns: &[&[Bits]], first: usize, gain: u16, counts: &mut [[u16; BLOCK]]) {
    for column in columns {
        memory_hints::prefetch_all(&column[first..column.len().min(first + AHEAD)]);
    }
    for (block, counts) in (first..).zip(counts) {
        // Four bits of `sums[s]` count each of the bits s, s + 4, s + 8 and s + 12.
        let mut sums = [[0u16; LANES]; 4];
        for column in columns {
            let bits = column[block];
            column.get(block + AHEAD).inspect(|&later| memory_hints::prefetch(later));
            for (shift, sums) in sums.iter_mut().enumerate() {
                for lane in 0..LANES {
                    sums[lane] += bits[lane] >> shift & 0x1111;
                }
            }
        }
        for (bit, counts) in counts.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let (sums, mut row) = (sums[bit % 4], *counts);
            for lane in 0..LANES {
                row[lane] = row[lane].saturating_add((sums[lane] >> (bit / 4 * 4) & 15) * gain);
            }
            *counts = row;
        }
    }
}
