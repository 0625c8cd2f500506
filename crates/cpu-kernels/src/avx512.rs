//! The AVX-512 back end, for CPUs with its vector popcount.

use std::arch::x86_64::*;
use std::mem::transmute;

use token_sets::Token;

use super::avx2::Avx2;
use super::budgeted::BIT;
use super::intersect::{RUN, in_fours};
use super::{Column, Kernel, LANES, Lanes, Slice};

// Truth tables: bit i is the result for the three inputs that spell i.
const ODD: i32 = 0b1001_0110;
const MAJORITY: i32 = 0b1110_1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Avx512(Avx2);

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512ifma")
            && is_x86_feature_detected!("avx512vpopcntdq");
        Avx2::detect().filter(|_| present).map(Self)
    }

    #[inline]
    pub(super) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[target_feature(enable = "avx512f,avx512vl,avx512bw,avx512dq,avx512vpopcntdq")]
        #[target_feature(enable = "avx512ifma,popcnt,bmi1,bmi2")]
        fn call<K: Kernel>(kernel: K, lanes: Avx512) -> K::Output {
            kernel.run(lanes)
        }
        // SAFETY: only `detect` makes an `Avx512`, after finding these features.
        unsafe { call(kernel, self) }
    }
}

impl Lanes for Avx512 {
    type Sums = __m512i;

    #[inline(always)]
    fn zero(self) -> __m512i {
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_setzero_si512() }
    }

    #[inline(always)]
    fn add_distances(self, sums: __m512i, a: &[u64; LANES], b: &[u64; LANES]) -> __m512i {
        // SAFETY: `self` proves AVX-512F and VPOPCNTDQ, and each array has the 64 bytes that an
        // unaligned load reads.
        unsafe {
            let (a, b) =
                (_mm512_loadu_si512(a.as_ptr().cast()), _mm512_loadu_si512(b.as_ptr().cast()));
            _mm512_add_epi64(sums, _mm512_popcnt_epi64(_mm512_xor_si512(a, b)))
        }
    }

    #[inline(always)]
    fn at_most(self, sums: __m512i, limit: u32) -> u8 {
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_cmple_epu64_mask(sums, _mm512_set1_epi64(limit.into())) }
    }

    #[inline(always)]
    fn affordable(self, sums: __m512i, costs: &[u64; LANES], budget: i64) -> u8 {
        // SAFETY: `self` proves AVX-512F and IFMA, and `costs` has the 64 bytes that the load reads.
        unsafe {
            let costs = _mm512_loadu_si512(costs.as_ptr().cast());
            let totals = _mm512_madd52lo_epu64(costs, sums, _mm512_set1_epi64(BIT));
            _mm512_cmple_epi64_mask(totals, _mm512_set1_epi64(budget))
        }
    }

    #[inline(always)]
    fn full_add(self, a: Column, b: Column, c: Column) -> [Column; 2] {
        // SAFETY: `self` proves AVX-512F and VL, and both types are any 32 bytes.
        unsafe {
            let [a, b, c] = transmute::<[Column; 3], [__m256i; 3]>([a, b, c]);
            let sum = _mm256_ternarylogic_epi64::<ODD>(a, b, c);
            let carry = _mm256_ternarylogic_epi64::<MAJORITY>(a, b, c);
            transmute::<[__m256i; 2], [Column; 2]>([sum, carry])
        }
    }

    #[inline(always)]
    fn add_slices(self, a: Slice, b: Slice, c: Slice) -> [Slice; 2] {
        // SAFETY: `self` proves AVX-512F, and both types are any 64 bytes.
        unsafe {
            let [a, b, c] = transmute::<[Slice; 3], [__m512i; 3]>([a, b, c]);
            let sum = _mm512_ternarylogic_epi64::<ODD>(a, b, c);
            let carry = _mm512_ternarylogic_epi64::<MAJORITY>(a, b, c);
            transmute::<[__m512i; 2], [Slice; 2]>([sum, carry])
        }
    }

    #[inline(always)]
    fn filled_words(self, slice: Slice) -> u8 {
        // SAFETY: `self` proves AVX-512F, and both types are any 64 bytes.
        unsafe {
            let words = transmute::<Slice, __m512i>(slice);
            _mm512_test_epi64_mask(words, words)
        }
    }

    #[inline(always)]
    fn found_in(self, run: &[Token], others: &[Token]) -> u16 {
        let present = !(u32::MAX << run.len().min(RUN)) as u16;
        // SAFETY: `self` proves AVX-512F, a token is a `u32`, and the load reads only those of `run`.
        unsafe {
            let (own, mut missing) =
                (_mm512_maskz_loadu_epi32(present, run.as_ptr().cast()), present);
            in_fours(
                others,
                #[inline(always)]
                |four| {
                    let mut least = _mm512_set1_epi32(-1);
                    for Token(token) in four {
                        let difference = _mm512_xor_si512(own, _mm512_set1_epi32(token as i32));
                        least = _mm512_min_epu32(least, difference);
                    }
                    missing &= _mm512_test_epi32_mask(least, least);
                },
            );
            present & !missing
        }
    }

    #[inline(always)]
    fn any(self, column: Column) -> bool {
        self.0.any(column)
    }

    #[inline(always)]
    fn total(self, sums: __m512i) -> u32 {
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_reduce_add_epi64(sums) as u32 }
    }
}
