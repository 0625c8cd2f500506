//! The AVX2 back end. It has no vector popcount, so it looks up the count of each nibble.

use std::arch::x86_64::*;
use std::mem::transmute;

use token_sets::Token;

use super::budgeted::BIT;
use super::intersect::in_fours;
use super::{Column, Kernel, LANES, Lanes, Slice};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("popcnt")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2");
        present.then_some(Self(()))
    }

    #[inline]
    pub(super) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[target_feature(enable = "avx2,popcnt,bmi1,bmi2")]
        fn call<K: Kernel>(kernel: K, lanes: Avx2) -> K::Output {
            kernel.run(lanes)
        }
        // SAFETY: only `detect` makes an `Avx2`, after finding these features.
        unsafe { call(kernel, self) }
    }

    #[inline(always)]
    fn add_half(self, sums: __m256i, a: &[u64], b: &[u64]) -> __m256i {
        assert!(a.len() == 4 && b.len() == 4);
        // SAFETY: `self` proves AVX2, and each half has the 32 bytes that an unaligned load reads.
        unsafe {
            let counts = _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
            let counts = _mm256_broadcastsi128_si256(counts);
            let nibble = _mm256_set1_epi8(0x0f);
            let (a, b) =
                (_mm256_loadu_si256(a.as_ptr().cast()), _mm256_loadu_si256(b.as_ptr().cast()));
            let bits = _mm256_xor_si256(a, b);
            let low = _mm256_and_si256(bits, nibble);
            let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bits), nibble);
            let sums = _mm256_add_epi8(sums, _mm256_shuffle_epi8(counts, low));
            _mm256_add_epi8(sums, _mm256_shuffle_epi8(counts, high))
        }
    }

    /// For the first eight of `run`.
    #[inline(always)]
    fn half_found_in(self, run: &[Token], others: &[Token]) -> u16 {
        // SAFETY: `self` proves AVX2, a token is a `u32`, and the load reads only those of `run`.
        unsafe {
            let length = _mm256_set1_epi32(run.len().min(8) as i32);
            let present = _mm256_cmpgt_epi32(length, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
            let own = _mm256_maskload_epi32(run.as_ptr().cast(), present);
            let mut found = _mm256_setzero_si256();
            in_fours(
                others,
                #[inline(always)]
                |four| {
                    for Token(token) in four {
                        let equal = _mm256_cmpeq_epi32(own, _mm256_set1_epi32(token as i32));
                        found = _mm256_or_si256(found, equal);
                    }
                },
            );
            _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_and_si256(found, present))) as u16
        }
    }

    #[inline(always)]
    fn half_over(self, sums: __m256i, limit: u32) -> u8 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let totals = _mm256_sad_epu8(sums, _mm256_setzero_si256());
            let over = _mm256_cmpgt_epi64(totals, _mm256_set1_epi64x(limit.into()));
            _mm256_movemask_pd(_mm256_castsi256_pd(over)) as u8
        }
    }

    #[inline(always)]
    fn half_over_budget(self, sums: __m256i, costs: &[u64], budget: i64) -> u8 {
        assert!(costs.len() == 4);
        // SAFETY: `self` proves AVX2, and `costs` has the 32 bytes that the load reads.
        unsafe {
            let totals = _mm256_sad_epu8(sums, _mm256_setzero_si256());
            let totals = _mm256_slli_epi64::<{ BIT.ilog2() as i32 }>(totals);
            let totals = _mm256_add_epi64(totals, _mm256_loadu_si256(costs.as_ptr().cast()));
            let over = _mm256_cmpgt_epi64(totals, _mm256_set1_epi64x(budget));
            _mm256_movemask_pd(_mm256_castsi256_pd(over)) as u8
        }
    }
}

impl Lanes for Avx2 {
    /// A count for each byte of each lane. A word adds at most 8, so 31 words fit.
    type Sums = [__m256i; 2];

    #[inline(always)]
    fn zero(self) -> Self::Sums {
        // SAFETY: `self` proves AVX2.
        [unsafe { _mm256_setzero_si256() }; 2]
    }

    #[inline(always)]
    fn add_distances(
        self,
        [low, high]: Self::Sums,
        a: &[u64; LANES],
        b: &[u64; LANES],
    ) -> Self::Sums {
        [self.add_half(low, &a[..4], &b[..4]), self.add_half(high, &a[4..], &b[4..])]
    }

    #[inline(always)]
    fn at_most(self, [low, high]: Self::Sums, limit: u32) -> u8 {
        !(self.half_over(low, limit) | self.half_over(high, limit) << 4)
    }

    #[inline(always)]
    fn affordable(self, [low, high]: Self::Sums, costs: &[u64; LANES], budget: i64) -> u8 {
        let low = self.half_over_budget(low, &costs[..4], budget);
        !(low | self.half_over_budget(high, &costs[4..], budget) << 4)
    }

    #[inline(always)]
    fn full_add(self, a: Column, b: Column, c: Column) -> [Column; 2] {
        // SAFETY: `self` proves AVX2, and both types are any 32 bytes.
        unsafe {
            let [a, b, c] = transmute::<[Column; 3], [__m256i; 3]>([a, b, c]);
            let (one, both) = (_mm256_xor_si256(a, b), _mm256_and_si256(a, b));
            let carry = _mm256_or_si256(both, _mm256_and_si256(one, c));
            transmute::<[__m256i; 2], [Column; 2]>([_mm256_xor_si256(one, c), carry])
        }
    }

    #[inline(always)]
    fn add_slices(self, a: Slice, b: Slice, c: Slice) -> [Slice; 2] {
        // SAFETY: `self` proves AVX2, and a slice is any 64 bytes, as two vectors are.
        unsafe {
            let [a, b, c] = transmute::<[Slice; 3], [[__m256i; 2]; 3]>([a, b, c]);
            let [mut sum, mut carry] = [a, a];
            for half in 0..2 {
                let odd = _mm256_xor_si256(a[half], b[half]);
                let both = _mm256_and_si256(a[half], b[half]);
                sum[half] = _mm256_xor_si256(odd, c[half]);
                carry[half] = _mm256_or_si256(both, _mm256_and_si256(odd, c[half]));
            }
            transmute::<[[__m256i; 2]; 2], [Slice; 2]>([sum, carry])
        }
    }

    #[inline(always)]
    fn found_in(self, run: &[Token], others: &[Token]) -> u16 {
        let (low, high) = run.split_at(run.len().min(8));
        let low = self.half_found_in(low, others);
        if high.is_empty() { low } else { low | self.half_found_in(high, others) << 8 }
    }

    #[inline(always)]
    fn any(self, column: Column) -> bool {
        // SAFETY: `self` proves AVX2, and both types are any 32 bytes.
        unsafe {
            let bits = transmute::<Column, __m256i>(column);
            _mm256_testz_si256(bits, bits) == 0
        }
    }

    #[inline(always)]
    fn total(self, [low, high]: Self::Sums) -> u32 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let zero = _mm256_setzero_si256();
            let four = _mm256_add_epi64(_mm256_sad_epu8(low, zero), _mm256_sad_epu8(high, zero));
            let two =
                _mm_add_epi64(_mm256_castsi256_si128(four), _mm256_extracti128_si256::<1>(four));
            _mm_cvtsi128_si32(_mm_add_epi64(two, _mm_unpackhi_epi64(two, two))) as u32
        }
    }
}
