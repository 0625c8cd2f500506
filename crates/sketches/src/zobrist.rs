//! Minhashes by Zobrist hashing, as in the paper: the plain kernels' preprocessing.

use rand::Rng;
use token_sets::{Collection, Token};

use crate::embedding::extend_key;
use crate::{Embedding, Seed, Shape};

/// Simple tabulation from 32 bits to 64, with 8-bit characters.
struct Zobrist([[u64; 256]; 4]);

impl Zobrist {
    fn draw(rng: &mut impl Rng) -> Self {
        Self([(); 4].map(|()| [(); 256].map(|()| rng.next_u64())))
    }

    fn hash(&self, token: Token) -> u64 {
        let [a, b, c, d] = token.0.to_le_bytes().map(usize::from);
        self.0[0][a] ^ self.0[1][b] ^ self.0[2][c] ^ self.0[3][d]
    }

    /// The token of the set that hashes lowest.
    fn minhash(&self, set: &[Token]) -> Token {
        let (mut lowest, mut winner) = (u64::MAX, set[0]);
        for &token in set {
            let hash = self.hash(token);
            winner = if hash < lowest { token } else { winner };
            lowest = lowest.min(hash);
        }
        winner
    }
}

pub(crate) fn embed(sets: &Collection, shape: Shape, seed: Seed) -> Embedding {
    let mut rng = seed.rng();
    let mut embedding = Embedding::zeroed(sets.len(), shape, sets.universe());
    for position in 0..shape.positions() {
        let function = Zobrist::draw(&mut rng);
        for (value, id) in embedding.column_mut(position).iter_mut().zip(sets.sides().ids()) {
            *value = function.minhash(sets.set(id)).0;
        }
    }
    for bit in 0..64 * shape.sketch_words() {
        let (function, to_bit) = (Zobrist::draw(&mut rng), Zobrist::draw(&mut rng));
        for id in sets.sides().ids() {
            let value = to_bit.hash(function.minhash(sets.set(id))) & 1;
            embedding.sketch_mut(id)[bit / 64] |= value << (bit % 64);
        }
    }
    embedding
}

/// A set's least hash stands for its token, so the key need not track which token that is.
pub(crate) fn keys(sets: &Collection, k: usize, seed: Seed) -> Vec<u64> {
    let mut rng = seed.rng();
    let functions = Vec::from_iter((0..k).map(|_| Zobrist::draw(&mut rng)));
    let key = |set: &[Token]| {
        let least = |function: &Zobrist| set.iter().map(|&token| function.hash(token)).min();
        functions.iter().filter_map(least).fold(0, extend_key)
    };
    sets.sides().ids().map(|id| key(sets.set(id))).collect()
}
