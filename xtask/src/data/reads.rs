//! Strings like reads of DNA.

use rand::RngExt;
use sketches::Seed;

const LETTERS: &[u8] = b"acgt";

/// Half are random, of this length. Each of the others is one of those after some edits, whose number is uniform
/// from 1 to this share of the length. Insertions, deletions and substitutions are equally likely.
pub fn generate(count: usize, length: usize, share: f64) -> Vec<String> {
    let (mut rng, mut reads) = (Seed(0).rng(), Vec::<Vec<u8>>::new());
    while reads.len() < count {
        let mut read = Vec::from_iter((0..length).map(|_| LETTERS[rng.random_range(0..4)]));
        reads.push(read.clone());
        for _ in 0..rng.random_range(1..=((share * length as f64) as usize).max(1)) {
            let (at, letter) = (rng.random_range(0..read.len()), LETTERS[rng.random_range(0..4)]);
            match rng.random_range(0..3) {
                0 => read.insert(at, letter),
                1 => drop(read.remove(at)),
                _ if read[at] == letter => read[at] = if letter == b'a' { b'c' } else { b'a' },
                _ => read[at] = letter,
            }
        }
        reads.push(read);
    }
    reads.into_iter().take(count).map(|read| read.into_iter().map(char::from).collect()).collect()
}
