//! The hash of a token. It has no seed, so that all machines agree on it, and nothing depends on it
//! but speed.
//!
//! A token is hashed as a polynomial in the hashes of its pieces. A shingle's pieces are its words,
//! so that each word is read once, and not once for each of its shingles.

/// What [`of_piece`] may read past a piece's end.
pub(crate) const BLOCK: usize = 16;

/// Odd, with their bits in no pattern.
const KEYS: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xbf58_476d_1ce4_e5b9];

pub(crate) const BASE: u64 = 0xa076_1d64_78bd_642f;

/// By n: a mask of the first n bytes of a block.
const MASKS: [u128; BLOCK + 1] = {
    let (mut masks, mut bytes) = ([0; BLOCK + 1], 1);
    while bytes <= BLOCK {
        masks[bytes] = u128::MAX >> (8 * (BLOCK - bytes));
        bytes += 1;
    }
    masks
};

#[inline(always)]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

/// Masking, and not branching on the length, saves a misprediction for most words.
#[inline(always)]
fn of_block(bytes: &[u8], length: usize) -> u64 {
    let block = u128::from_le_bytes(*bytes.first_chunk().expect("bytes to spare")) & MASKS[length];
    fold(block as u64 ^ KEYS[0], (block >> 64) as u64 ^ KEYS[1])
}

/// The hash of the first `length` of `bytes`, after which come at least [`BLOCK`] more.
#[inline(always)]
pub(crate) fn of_piece(mut bytes: &[u8], mut length: usize) -> u64 {
    let mut hash = length as u64;
    while length > BLOCK {
        hash = fold(hash ^ of_block(bytes, BLOCK), BASE);
        (bytes, length) = (&bytes[BLOCK..], length - BLOCK);
    }
    hash ^ of_block(bytes, length)
}

/// Adds a piece to the polynomial of those before it.
#[inline(always)]
pub(crate) fn extend(polynomial: u64, piece: u64) -> u64 {
    polynomial.wrapping_mul(BASE).wrapping_add(piece)
}

/// A token's hash, whose top bits are the best. It takes only as many values as `mask` has.
#[inline(always)]
pub(crate) fn finish(polynomial: u64, mask: u64) -> u64 {
    ((polynomial ^ polynomial >> 32) & mask).wrapping_mul(KEYS[0])
}
