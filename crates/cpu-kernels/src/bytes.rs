//! Testing bytes in vectors, with the instructions that every CPU of its kind has.

/// A bit for each of 64 bytes that passes `test`, which should have no branch.
#[inline(always)]
pub fn byte_mask(bytes: &[u8; 64], test: impl Fn(u8) -> bool) -> u64 {
    let mut flags = [0; 64];
    for (flag, &byte) in flags.iter_mut().zip(bytes) {
        *flag = u8::from(test(byte)).wrapping_neg();
    }
    let mut mask = 0;
    for (at, sixteen) in flags.as_chunks().0.iter().enumerate() {
        mask |= u64::from(top_bits(sixteen)) << (16 * at);
    }
    mask
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn top_bits(bytes: &[u8; 16]) -> u16 {
    use std::arch::x86_64::{_mm_loadu_si128, _mm_movemask_epi8};
    // SAFETY: every x86-64 CPU has SSE2, and the load takes 16 bytes at any alignment.
    unsafe { _mm_movemask_epi8(_mm_loadu_si128(bytes.as_ptr().cast())) as u16 }
}

#[cfg(not(target_arch = "x86_64"))]
use by_product as top_bits;

/// The product gathers the top bit of each of eight bytes in its top byte.
#[cfg(any(not(target_arch = "x86_64"), test))]
#[inline(always)]
fn by_product(bytes: &[u8; 16]) -> u16 {
    let gather = |eight: [u8; 8]| {
        let bits = u64::from_le_bytes(eight) >> 7 & 0x0101_0101_0101_0101;
        (bits.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u16
    };
    let halves = bytes.as_chunks().0;
    gather(halves[0]) | gather(halves[1]) << 8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_byte_gets_its_own_bit() {
        for at in 0..64 {
            let bytes = std::array::from_fn(|other| if other == at { 200 } else { 7 });
            assert_eq!(byte_mask(&bytes, |byte| byte == 7), !(1 << at));
            assert_eq!(by_product(&bytes.as_chunks().0[at / 16]), 1 << (at % 16));
        }
    }
}
