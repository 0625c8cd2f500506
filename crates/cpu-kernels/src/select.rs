//! Filtering a list without a branch or a store that waits for each test.
//!
//! Branching on a test that often goes either way is slow. So is the usual cure, writing each
//! item and advancing only on a hit: many cloud machines turn off speculative store bypass, and
//! there every load waits until all earlier stores know their address. Testing 64 items into a
//! mask avoids both.

/// The positions of the set bits, ascending.
#[inline(always)]
pub fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    (0..mask.count_ones()).map(move |_| {
        let bit = mask.trailing_zeros();
        mask &= mask - 1;
        bit as usize
    })
}

/// A bit for each of up to 64 items that passes `test`.
#[inline(always)]
pub fn mask_of<T: Copy>(items: &[T], mut test: impl FnMut(T) -> bool) -> u64 {
    let mut mask = 0;
    for &item in items.iter().rev() {
        mask = 2 * mask + u64::from(test(item));
    }
    mask
}

/// [`Vec::retain`], with the items of each 64 tested in reverse.
#[inline(always)]
#[expect(
    clippy::redundant_closure,
    reason = "a kernel's test must be inlined, and `&mut keep` is not"
)]
pub fn retain<T: Copy>(items: &mut Vec<T>, mut keep: impl FnMut(T) -> bool) {
    let (slots, mut kept) = (&mut items[..], 0);
    for start in (0..slots.len()).step_by(64) {
        let mask = mask_of(
            &slots[start..slots.len().min(start + 64)],
            #[inline(always)]
            |item| keep(item),
        );
        for bit in set_bits(mask) {
            slots[kept] = slots[start + bit];
            kept += 1;
        }
    }
    items.truncate(kept);
}
