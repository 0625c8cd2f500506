//! What the two kernels cost, in steps: vector instructions, with a 512-bit one counted as two.

use super::by_bit::TILE;

/// Adding the budgets and testing the sum, in words compared.
const TEST_WORDS: f64 = 0.7;
/// Filling up the last batch of a probe's bits and testing the sums, in columns added.
const TEST_COLUMNS: f64 = 24.0;
/// Listing a probe, and what each of its set bits adds to that.
const LISTING_STEPS: (f64, f64) = (100.0, 6.0);
/// Turning one word of a member on its side.
const TURNING_STEPS: f64 = 12.0;

/// The cost of a back end's two basic operations.
#[derive(Clone, Copy, Debug)]
pub struct Prices {
    /// Comparing 64 bits of one pair.
    word: f64,
    /// Adding one bit of 256 members to their sums.
    column: f64,
}

/// The comparisons of some probes.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    /// The length of a bitmap.
    pub words: usize,
    /// The bits that a probe has set.
    pub ones: f64,
    /// The probes in one scan.
    pub probes: f64,
    /// The members that each is compared with.
    pub window: f64,
}

impl Prices {
    /// Those of AVX-512, for choices that must not depend on the CPU.
    pub const REFERENCE: Self = Self { word: 0.75, column: 4.0 };
    #[cfg(target_arch = "x86_64")]
    pub(crate) const AVX2: Self = Self { word: 2.25, column: 6.0 };
    #[cfg(any(target_arch = "aarch64", test))]
    pub(crate) const NEON: Self = Self { word: 2.0, column: 12.0 };
    pub(crate) const PORTABLE: Self = Self { word: 8.0, column: 16.0 };

    /// The cost of adding one bit of 256 members to their sums.
    pub fn column(self) -> f64 {
        self.column
    }

    /// The cost of one comparison, on the kernel that suits the load.
    pub fn steps(self, load: Load) -> f64 {
        self.by_member(load).min(self.by_bit(load))
    }

    pub(super) fn by_member(self, load: Load) -> f64 {
        self.word * (load.words as f64 + TEST_WORDS)
    }

    pub(super) fn by_bit(self, Load { words, ones, probes, window }: Load) -> f64 {
        // A window's last tile is half empty.
        let tiles = (window / TILE as f64 + 0.5).max(1.0);
        let probe = tiles * self.column * (ones + TEST_COLUMNS)
            + (LISTING_STEPS.0 + ones * LISTING_STEPS.1);
        let members = tiles * TILE as f64 * (words + 1) as f64 * TURNING_STEPS;
        (probe + members / probes) / window
    }
}
