//! The hash of a token. It has no seed, so that all machines agree on it, and nothing depends on it
//! but speed.
//!
//! A token is hashed as a polynomial in the hashes of its pieces. A shingle's pieces are its words,
//! so that each word is read once, and not once for each of its shingles.

/// What [`of_piece`] may read past a piece's end.
pub(crate) const BLOCK: usize = 32;

/// Odd, with their bits in no pattern.
const KEYS: [u64; 4] =
    [0x9e37_79b9_7f4a_7c15, 0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb, 0xd6e8_feb8_6659_fd93];

pub(crate) const BASE: u64 = 0xa076_1d64_78bd_642f;

/// From position `BLOCK - n`, a mask of the first n bytes of a block.
const MASKS: [[u8; BLOCK]; 2] = [[0xff; BLOCK], [0; BLOCK]];

#[inline(always)]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

/// Masking, and not branching on the length, saves a misprediction for most words.
#[inline(always)]
fn of_block(bytes: &[u8], length: usize) -> u64 {
    let (bytes, mask) = (&bytes[..BLOCK], &MASKS.as_flattened()[BLOCK - length..][..BLOCK]);
    let (bytes, mask) = (bytes.as_chunks().0, mask.as_chunks().0);
    let word = |at: usize| u64::from_le_bytes(bytes[at]) & u64::from_le_bytes(mask[at]) ^ KEYS[at];
    fold(word(0), word(1)).wrapping_add(fold(word(2), word(3)))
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
