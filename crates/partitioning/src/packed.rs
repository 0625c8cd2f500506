//! A set as bytes that mean the same on every machine, with no vocabulary to share.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

/// It follows each token, and is never part of UTF-8.
const END: u8 = 0xff;

/// Packs sets, so that equal sets and only those have equal bytes.
#[derive(Default)]
pub struct Packer {
    text: Vec<u8>,
    tokens: Vec<Range<usize>>,
    packed: Vec<u8>,
}

impl Packer {
    /// Adds a token to the current set.
    pub fn add(&mut self, token: &str) {
        self.tokens.push(self.text.len()..self.text.len() + token.len() + 1);
        self.text.extend_from_slice(token.as_bytes());
        self.text.push(END);
    }

    /// Ends the current set. An empty one has no bytes.
    pub fn finish(&mut self) -> &[u8] {
        let Self { text, tokens, packed } = self;
        tokens.sort_unstable_by(|a, b| text[a.clone()].cmp(&text[b.clone()]));
        tokens.dedup_by(|a, b| text[a.clone()] == text[b.clone()]);
        packed.clear();
        tokens.drain(..).for_each(|token| packed.extend_from_slice(&text[token]));
        text.clear();
        packed
    }
}

/// The tokens of a packed set, in UTF-8.
pub fn tokens(set: &[u8]) -> impl Iterator<Item = &[u8]> {
    set.split_inclusive(|&byte| byte == END).map(|token| &token[..token.len() - 1])
}

/// Hashes only steer sets to groups. Two tokens with one hash cost work, and never make a pair.
pub(crate) fn hashes(set: &[u8]) -> Vec<u64> {
    tokens(set).map(xxh3_64).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_equal_sets_have_equal_bytes() {
        let mut packer = Packer::default();
        let mut pack = |set: &[&str]| {
            set.iter().for_each(|token| packer.add(token));
            packer.finish().to_vec()
        };
        assert_eq!(pack(&["é", "", "a", "é"]), pack(&["a", "é", ""]));
        assert_ne!(pack(&["ab"]), pack(&["a", "b"]));
        assert_ne!(pack(&[""]), pack(&[]));
        assert_eq!(Vec::from_iter(tokens(&pack(&["b", "a"]))), [b"a", b"b"]);
    }
}
