//! The choice of instruction set. No other crate but `memory-hints` has `unsafe` code.
//!
//! Each kernel is written once, either over [`Lanes`] or as loops that the compiler vectorises,
//! and is compiled once for each back end by being inlined into that back end's `run`. Only `nibbles` is for one alone.
//!
//! ```
//! let kernels = cpu_kernels::Kernels::tuned()?;
//! let ones = kernels.vectorised(|| [1u64, 3, 7].map(u64::count_ones));
//! assert_eq!(ones, [1, 2, 3]);
//! # Ok::<(), cpu_kernels::BackendError>(())
//! ```
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub mod budgeted;
mod bytes;
pub mod intersect;
#[cfg(any(target_arch = "aarch64", test))]
mod neon;
#[cfg(target_arch = "x86_64")]
mod nibbles;
mod portable;
mod rows;
pub mod select;
mod tile;
mod transpose;

use std::sync::LazyLock;

use budgeted::Prices;
pub use bytes::byte_mask;
pub use memory_hints::{large_with_capacity, large_zeroed, prefetch};
pub use rows::Rows;
pub use tile::{Scanner, Task};
use token_sets::Token;
#[doc(hidden)]
pub use transpose::transpose;

/// The longest bit vector. The AVX2 kernel counts bits in bytes, which a longer one could overflow.
pub const MAX_WORDS: usize = 31;

/// The most probes in one [scan](Scanner): 16 KiB of the usual sketches, half of a small L1 cache.
pub const TILE: usize = 256;

/// The number of bit vectors that one step compares.
pub const LANES: usize = 8;

/// The same word of [`LANES`] bit vectors.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Block([u64; LANES]);

/// The same bit of 256 bit vectors.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct Column([u64; 4]);

impl Column {
    const ZERO: Self = Self([0; 4]);
    const ONES: Self = Self([u64::MAX; 4]);
}

/// The same bit of 512 bit vectors.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Slice(pub [u64; 8]);

impl Slice {
    /// No bit is set.
    pub const ZERO: Self = Self([0; 8]);
    /// Every bit is.
    pub const ONES: Self = Self([u64::MAX; 8]);
}

/// Hamming distances, [`LANES`] at a time. Holding a value proves that its instructions exist.
pub trait Lanes: Copy {
    /// Running distances, good for [`MAX_WORDS`] words.
    type Sums: Copy;

    /// No distance in any lane.
    fn zero(self) -> Self::Sums;

    /// Adds to each lane the number of bits in which `a` and `b` differ there.
    fn add_distances(self, sums: Self::Sums, a: &[u64; LANES], b: &[u64; LANES]) -> Self::Sums;

    /// A bit for each lane whose sum is at most `limit`.
    fn at_most(self, sums: Self::Sums, limit: u32) -> u8;

    /// A bit for each lane whose sum and cost together are at most `budget`. Costs and budgets are
    /// signed, in units of 1 / [`budgeted::BIT`].
    fn affordable(self, sums: Self::Sums, costs: &[u64; LANES], budget: i64) -> u8;

    /// The sum of all lanes.
    fn total(self, sums: Self::Sums) -> u32;

    /// The sum and the carry of three bits, in every position. The result waits least for `c`.
    #[inline(always)]
    fn full_add(self, Column(a): Column, Column(b): Column, Column(c): Column) -> [Column; 2] {
        let (mut sum, mut carry) = (Column::ZERO, Column::ZERO);
        for i in 0..4 {
            sum.0[i] = a[i] ^ b[i] ^ c[i];
            carry.0[i] = a[i] & b[i] | (a[i] ^ b[i]) & c[i];
        }
        [sum, carry]
    }

    /// [`Self::full_add`] for slices.
    #[inline(always)]
    fn add_slices(self, Slice(a): Slice, Slice(b): Slice, Slice(c): Slice) -> [Slice; 2] {
        let (mut sum, mut carry) = (Slice::ZERO, Slice::ZERO);
        for i in 0..8 {
            sum.0[i] = a[i] ^ b[i] ^ c[i];
            carry.0[i] = a[i] & b[i] | (a[i] ^ b[i]) & c[i];
        }
        [sum, carry]
    }

    /// A bit for each word of a slice that is not 0.
    #[inline(always)]
    fn filled_words(self, slice: Slice) -> u8 {
        (0..8).fold(0, |mask, word| mask | u8::from(slice.0[word] != 0) << word)
    }

    /// A bit for each of a `run` of up to [`intersect::RUN`] tokens that is among `others`, which is not empty.
    #[inline(always)]
    fn found_in(self, run: &[Token], others: &[Token]) -> u16 {
        intersect::found_in(run, others)
    }

    /// Whether a bit is set.
    #[inline(always)]
    fn any(self, Column([a, b, c, d]): Column) -> bool {
        a | b | c | d != 0
    }

    /// The Hamming distance of two equally long bit vectors.
    #[inline(always)]
    fn distance(self, a: &[u64], b: &[u64]) -> u32 {
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks(), b.as_chunks());
        let (mut sums, mut rest) = (self.zero(), 0);
        for (a, b) in a.iter().zip(b) {
            sums = self.add_distances(sums, a, b);
        }
        for (a, b) in a_rest.iter().zip(b_rest) {
            rest += (a ^ b).count_ones();
        }
        if a.is_empty() { rest } else { rest + self.total(sums) }
    }
}

/// Code to compile for each back end. Mark `run`, and all that it calls, `#[inline(always)]`.
pub trait Kernel {
    /// Its result.
    type Output;

    /// Does the work with these instructions.
    fn run<L: Lanes>(self, lanes: L) -> Self::Output;
}

/// A kernel that leaves the vectorising to the compiler.
struct Loops<F>(F);

impl<T, F: FnOnce() -> T> Kernel for Loops<F> {
    type Output = T;

    #[inline(always)]
    fn run<L: Lanes>(self, _: L) -> T {
        self.0()
    }
}

/// An instruction set that this CPU has. All back ends give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Backend(Instructions);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Instructions {
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(any(target_arch = "aarch64", test))]
    Neon,
    Portable,
}

/// The back end that the environment asks for is unknown, or this CPU lacks it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}={asked:?} is not a back end that this CPU has; it has {available}", Backend::VARIABLE)]
pub struct BackendError {
    asked: String,
    available: String,
}

impl Backend {
    /// The environment variable that forces a back end: `avx512`, `avx2`, `neon` or `portable`.
    pub const VARIABLE: &str = "SIMJOIN_BACKEND";

    /// The back ends that this CPU can run, the fastest first.
    pub fn available() -> Vec<Self> {
        let found = [
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Instructions::Avx512),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Instructions::Avx2),
            // It is safe Rust, so the unit tests check it on any CPU.
            #[cfg(any(target_arch = "aarch64", test))]
            Some(Instructions::Neon),
            Some(Instructions::Portable),
        ];
        found.into_iter().flatten().map(Self).collect()
    }

    /// The back end named by [`Self::VARIABLE`], or else the fastest.
    pub fn detect() -> Result<Self, BackendError> {
        let available = Self::available();
        let asked = std::env::var_os(Self::VARIABLE).unwrap_or_default();
        let asked = asked.to_string_lossy();
        let wanted = |name: &str| asked.is_empty() || asked.eq_ignore_ascii_case(name);
        available.iter().copied().find(|backend| wanted(backend.name())).ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|backend| backend.name()).collect();
            BackendError { asked: asked.to_string(), available: names.join(", ") }
        })
    }

    /// Its name in [`Self::VARIABLE`].
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(_) => "avx2",
            #[cfg(any(target_arch = "aarch64", test))]
            Instructions::Neon => "neon",
            Instructions::Portable => "portable",
        }
    }

    /// For estimates of cost.
    pub fn prices(self) -> Prices {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512(_) => Prices::REFERENCE,
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(_) => Prices::AVX2,
            #[cfg(any(target_arch = "aarch64", test))]
            Instructions::Neon => Prices::NEON,
            Instructions::Portable => Prices::PORTABLE,
        }
    }

    #[inline]
    fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512(lanes) => lanes.run(kernel),
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(lanes) => lanes.run(kernel),
            #[cfg(any(target_arch = "aarch64", test))]
            Instructions::Neon => kernel.run(neon::Neon),
            Instructions::Portable => kernel.run(portable::Portable),
        }
    }
}

/// The inner loops that an algorithm runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernels {
    /// What the paper's C++ did: Zobrist hashing, scalar popcount and verification by merging.
    Plain,
    /// Vector hashing, sketch comparison and verification.
    Tuned(Backend),
}

impl Kernels {
    /// The tuned kernels on [`Backend::detect`].
    pub fn tuned() -> Result<Self, BackendError> {
        Backend::detect().map(Self::Tuned)
    }

    /// [`Self::tuned`], for work that leaves the refusal of a misnamed back end to the join after it.
    #[doc(hidden)]
    pub fn any() -> Self {
        static KERNELS: LazyLock<Kernels> =
            LazyLock::new(|| Kernels::tuned().unwrap_or(Kernels::Plain));
        *KERNELS
    }

    /// Runs `kernel` with the instructions that these kernels may use.
    #[doc(hidden)]
    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            Self::Tuned(backend) => backend.run(kernel),
            Self::Plain => with_popcount(kernel),
        }
    }

    /// [`Self::run`] for an `#[inline(always)]` closure that the compiler should vectorise.
    #[doc(hidden)]
    #[inline]
    pub fn vectorised<T>(self, loops: impl FnOnce() -> T) -> T {
        self.run(Loops(loops))
    }
}

/// Baseline x86-64 has no popcount instruction, and the paper's code used one.
#[inline]
fn with_popcount<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("popcnt") {
        #[target_feature(enable = "popcnt")]
        fn call<K: Kernel>(kernel: K) -> K::Output {
            kernel.run(portable::Portable)
        }
        // SAFETY: the instruction was just detected.
        return unsafe { call(kernel) };
    }
    kernel.run(portable::Portable)
}
