//! Arithmetic on 512 numbers at once, each of whose binary digits lies in another slice.

use std::hint::black_box;

use cpu_kernels::{Kernel, Kernels, Lanes, Slice};

/// The numbers in a slice.
pub(crate) const BITS: usize = 8 * size_of::<Slice>();

/// The slices that are added together, and the digits that their sum has before it carries.
pub(crate) const BLOCK: usize = 16;
pub(crate) const LOW_DIGITS: usize = 4;

/// Adds a block of slices to the digits `low`, and carries into `high` (Harley and Seal).
#[inline(always)]
pub(crate) fn add_block(
    lanes: impl Lanes,
    low: &mut [Slice; LOW_DIGITS],
    high: &mut [Slice],
    slice: impl Fn(usize) -> Slice,
) {
    macro_rules! add {
        ($digit:literal, $a:expr, $b:expr) => {{
            let (a, b) = ($a, $b);
            let [sum, carry] = lanes.add_slices(a, b, low[$digit]);
            low[$digit] = sum;
            carry
        }};
    }
    macro_rules! four {
        ($at:literal) => {
            add!(1, add!(0, slice($at), slice($at + 1)), add!(0, slice($at + 2), slice($at + 3)))
        };
    }
    let mut carry = add!(3, add!(2, four!(0), four!(4)), add!(2, four!(8), four!(12)));
    for digit in high {
        [*digit, carry] = lanes.add_slices(*digit, Slice::ZERO, carry);
    }
}

/// The digits of the sum of `N` slices, which are fewer than a block.
#[inline(always)]
pub(crate) fn sum<const N: usize>(lanes: impl Lanes, slices: [Slice; N]) -> [Slice; LOW_DIGITS] {
    let (mut digits, mut column, mut length) = ([Slice::ZERO; LOW_DIGITS], slices, N);
    for digit in &mut digits {
        if length > 0 {
            *digit = column[0];
        }
        for pair in 0..length / 2 {
            let second = if 2 * pair + 2 < length { column[2 * pair + 2] } else { Slice::ZERO };
            [*digit, column[pair]] = lanes.add_slices(column[2 * pair + 1], second, *digit);
        }
        length /= 2;
    }
    digits
}

/// The numbers that are at least `least`, which the digits can hold: those that overflow if its
/// negative is added.
#[inline(always)]
pub(crate) fn at_least(
    lanes: impl Lanes,
    low: &[Slice; LOW_DIGITS],
    high: &[Slice],
    mut least: u32,
) -> Slice {
    static INVERSES: [Slice; 2] = [Slice::ONES, Slice::ZERO];
    let mut carry = Slice::ONES;
    for digits in [low, high] {
        for &digit in digits {
            [_, carry] = lanes.add_slices(digit, INVERSES[least as usize & 1], carry);
            least >>= 1;
        }
    }
    carry
}

/// One of the numbers.
#[inline(always)]
pub(crate) fn number(low: &[Slice; LOW_DIGITS], high: &[Slice], word: usize, bit: u32) -> u32 {
    let append = |number: u32, digit: &Slice| 2 * number + (digit.0[word] >> bit & 1) as u32;
    low.iter().rfold(high.iter().rfold(0, append), append)
}

/// Does nothing but add slices in the L1 cache, `rounds` times, and returns the number of bits added.
pub fn bare_loop(kernels: Kernels, rounds: u64) -> u64 {
    const SLICES: usize = 256;

    struct Bare(u64);

    impl Kernel for Bare {
        type Output = ();

        #[inline(always)]
        fn run<L: Lanes>(self, lanes: L) {
            let (slices, mut low, mut high) =
                ([Slice::ZERO; SLICES], [Slice::ZERO; LOW_DIGITS], [Slice::ZERO]);
            for _ in 0..self.0 {
                for block in black_box(&slices).as_chunks::<BLOCK>().0 {
                    add_block(lanes, &mut low, &mut high, |at| block[at]);
                }
            }
            black_box((low, high));
        }
    }

    kernels.run(Bare(rounds));
    rounds * (SLICES * BITS) as u64
}
