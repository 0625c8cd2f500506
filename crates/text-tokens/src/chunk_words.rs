//! Finding the words of a whole chunk in a few passes, none of which branches on a word or a record.

use cpu_kernels::byte_mask;
use cpu_kernels::select::set_bits;

use crate::record::{Kind, Parts};
use crate::{Cutting, EACH_BYTE, Rules, words};

/// Stands for each byte between words, and fills up a key.
const GAP: u8 = 0xff;

/// Whether the tokens of `parts` are the words of its text.
pub(crate) fn suits(parts: &Parts, rules: &Rules) -> bool {
    let is_text = |kind| matches!(kind, Kind::Text | Kind::EndOfColumn | Kind::EndOfRecord);
    rules.cutting == Cutting::Words
        && rules.are_plain()
        && parts.ends().iter().all(|&(kind, _)| is_text(kind))
}

/// What is known of 64 bytes. Each mask has a bit for each byte.
#[derive(Clone, Copy)]
struct Block {
    in_word: u64,
    starts: u64,
    /// The words that start in the blocks before it.
    before: usize,
}

impl Block {
    /// The words that start before one of its bytes.
    #[inline(always)]
    fn words_before(self, byte: usize) -> usize {
        self.before + (self.starts & !(u64::MAX << byte)).count_ones() as usize
    }
}

pub(crate) struct Words {
    /// The normalised words with [`GAP`] between them. It ends in a block without any.
    text: Vec<[u8; 64]>,
    blocks: Vec<Block>,
    /// Where each record ends in `text`.
    ends: Vec<usize>,
}

/// The text of `parts`, in which every byte outside ASCII belongs to a word; and its records' ends.
fn separated(parts: &Parts) -> (Vec<u8>, Vec<usize>) {
    let (mut bytes, mut ends) = (Vec::with_capacity(parts.bytes()), Vec::new());
    for (kind, text) in parts.iter() {
        if text.is_ascii() {
            bytes.extend_from_slice(text.as_bytes());
        } else {
            words::separate(text, &mut bytes);
        }
        ends.extend((kind == Kind::EndOfRecord).then_some(bytes.len()));
        bytes.push(b'\n');
    }
    (bytes, ends)
}

impl Words {
    #[inline(always)]
    pub(crate) fn of(parts: &Parts) -> Self {
        if !parts.all_text().is_ascii() {
            let (bytes, ends) = separated(parts);
            return Self::of_bytes(&bytes, ends);
        }
        let ends = parts.ends().iter().filter(|part| part.0 == Kind::EndOfRecord);
        Self::of_bytes(parts.all_text().as_bytes(), ends.map(|part| part.1).collect())
    }

    #[inline(always)]
    fn of_bytes(bytes: &[u8], ends: Vec<usize>) -> Self {
        let ((whole, rest), mut last) = (bytes.as_chunks::<64>(), [[0; 64]; 2]);
        last[0][..rest.len()].copy_from_slice(rest);
        let (mut text, mut blocks) =
            (Vec::with_capacity(whole.len() + 2), Vec::with_capacity(whole.len() + 2));
        let (mut before, mut carry) = (0, 0);
        for run in [whole, &last] {
            for &(mut bytes) in run {
                for byte in &mut bytes {
                    let lowered = words::lowered(*byte);
                    *byte = if words::is_of_word(lowered) { lowered } else { GAP };
                }
                let in_word = byte_mask(&bytes, |byte| byte != GAP);
                let starts = in_word & !(in_word << 1 | carry);
                text.push(bytes);
                blocks.push(Block { in_word, starts, before });
                (before, carry) = (before + starts.count_ones() as usize, in_word >> 63);
            }
        }
        Self { text, blocks, ends }
    }

    /// By record: the words up to its end.
    #[inline(always)]
    pub(crate) fn record_ends(mut self) -> Vec<usize> {
        for end in &mut self.ends {
            *end = self.blocks[*end / 64].words_before(*end % 64);
        }
        self.ends
    }

    /// Each word's key. `long_key` gets the place and the text of each that has over eight bytes.
    #[inline(always)]
    pub(crate) fn keys(&self, mut long_key: impl FnMut(usize, &[u8]) -> u64) -> Vec<u64> {
        let (text, count) = (self.text.as_flattened(), self.blocks[self.blocks.len() - 1].before);
        let mut keys = vec![0; count + 32];
        for (block, window) in self.blocks.iter().zip(text.windows(72).step_by(64)) {
            let mut starts = block.starts;
            // Writing past the last word costs less than a branch on each.
            for eight in keys[block.before..][..32].as_chunks_mut::<8>().0 {
                for key in eight {
                    let bytes = window[starts.trailing_zeros() as usize..].first_chunk();
                    *key = u64::from_le_bytes(*bytes.expect("eight bytes to spare"));
                    starts &= starts.wrapping_sub(1);
                }
                if starts == 0 {
                    break;
                }
            }
        }
        keys.truncate(count);
        for key in &mut keys {
            // Its lowest bit is the top one of the first gap.
            let gaps = (!*key).wrapping_sub(EACH_BYTE) & *key & (0x80 * EACH_BYTE);
            *key |= gaps | gaps.wrapping_neg();
        }
        for (first, pair) in (0..).step_by(64).zip(self.blocks.windows(2)) {
            let in_word = u128::from(pair[1].in_word) << 64 | u128::from(pair[0].in_word);
            let nine_in_word = [1, 2, 4, 1].into_iter().fold(in_word, |run, by| run & run >> by);
            for byte in set_bits(pair[0].starts & nine_in_word as u64) {
                let (word, place) = (&text[first + byte..], pair[0].words_before(byte));
                let mut length = ((in_word >> byte) as u64).trailing_ones() as usize;
                while word[length] != GAP {
                    length += 1;
                }
                keys[place] = long_key(place, &word[..length]);
            }
        }
        keys
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use sketches::Seed;

    use crate::{Chunk, ChunkTokens, Columns, Cutting, KeyHasher, Rules};

    #[test]
    fn a_chunk_has_the_words_of_its_texts() {
        let (mut rng, rules, hasher) = (Seed(3).rng(), Rules::default(), KeyHasher::default());
        let long = "Q".repeat(70);
        let pieces =
            ["a", "Zz9", "1234", "0", " ", "x y ", "\n", "\0", &long, "Я", "字", "\u{301}"];
        for turn in 0..400 {
            let pieces = &pieces[..[6, 9, 12][turn % 3]];
            let (mut texts, mut lists) = (Chunk::default(), Chunk::default());
            for _ in 0..turn % 20 {
                let columns = [0, 1].map(|_| {
                    let length = rng.random_range(0..=turn / 8);
                    String::from_iter(
                        (0..length).map(|_| pieces[rng.random_range(0..pieces.len())]),
                    )
                });
                texts.push_checked(Columns(&columns));
                lists.push_checked(Columns(columns.iter().map(|it| Cutting::Words.tokens(it))));
            }
            let [found, expected] = [texts, lists].map(|it| ChunkTokens::of(&it, &rules, &hasher));
            assert_eq!(found.keys, expected.keys);
            assert_eq!(found.ends, expected.ends);
            assert_eq!(found.long_places, expected.long_places);
        }
    }
}
