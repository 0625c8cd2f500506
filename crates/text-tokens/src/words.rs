//! Finding the words of a text, 64 bytes at a time where it is ASCII.

use cpu_kernels::byte_mask;

use crate::{letters, normal};

/// Calls `emit` with bytes that start with a word, and the word's length.
#[inline(always)]
pub(crate) fn for_each(text: &str, buffer: &mut Vec<u8>, mut emit: impl FnMut(&[u8], usize)) {
    let length = prepare(text, buffer);
    let buffer = &mut buffer[..];

    let (mut start, mut in_word) = (0, 0);
    for block in (0..=length).step_by(64) {
        let mask = word_bytes(&mut buffer[block..block + 64]);
        let mut edges = mask ^ (mask << 1 | in_word);
        let mut next_edge = || {
            let edge = (edges != 0).then(|| block + edges.trailing_zeros() as usize);
            edges &= edges.wrapping_sub(1);
            edge
        };
        if in_word == 1
            && let Some(end) = next_edge()
        {
            emit(&buffer[start..], end - start);
        }
        while let Some(first) = next_edge() {
            start = first;
            let Some(end) = next_edge() else { break };
            emit(&buffer[start..], end - start);
        }
        in_word = mask >> 63;
    }
}

/// Where each word starts and ends in `buffer`, which has 64 bytes to spare. `room` only grows.
#[inline(always)]
pub(crate) fn edges<'a>(
    text: &str,
    buffer: &mut Vec<u8>,
    room: &'a mut Vec<u32>,
) -> &'a [[u32; 2]] {
    let (length, mut in_word, mut found) = (prepare(text, buffer), 0, 0);
    for block in (0..=length).step_by(64) {
        let mask = word_bytes(&mut buffer[block..block + 64]);
        let mut edges = mask ^ (mask << 1 | in_word);
        if room.len() < found + 64 {
            room.resize(found + 1024, 0);
        }
        let slots = room[found..found + 64].as_chunks_mut::<8>().0;
        found += edges.count_ones() as usize;
        // Writing past the last edge costs less than a branch on each.
        for eight in slots {
            for slot in eight {
                *slot = block as u32 + edges.trailing_zeros();
                edges &= edges.wrapping_sub(1);
            }
            if edges == 0 {
                break;
            }
        }
        in_word = mask >> 63;
    }
    room[..found].as_chunks().0
}

/// Fills `buffer` for [`word_bytes`], and returns its length without the zeros at its end.
#[inline(always)]
fn prepare(text: &str, buffer: &mut Vec<u8>) -> usize {
    buffer.clear();
    if text.is_ascii() {
        buffer.extend_from_slice(text.as_bytes());
    } else {
        separate(text, buffer);
    }
    buffer.extend_from_slice(&[0; 64]);
    buffer.len() - 64
}

/// Writes the text so that every byte outside ASCII belongs to a word.
pub(crate) fn separate(mut text: &str, buffer: &mut Vec<u8>) {
    loop {
        // What stands between white space is normalised on its own. ASCII is copied up to the next
        // such piece with anything else in it, which in most scripts is the very next.
        let (bytes, mut start) = (text.as_bytes(), 1);
        if let [b' ', 0x80..=0xff, ..] = bytes {
            buffer.push(b' ');
        } else {
            let blocks =
                16 * bytes.as_chunks::<16>().0.iter().take_while(|it| it.is_ascii()).count();
            let Some(other) = bytes[blocks..].iter().position(|byte| !byte.is_ascii()) else {
                return buffer.extend_from_slice(bytes);
            };
            start = bytes[..blocks + other]
                .iter()
                .rposition(u8::is_ascii_whitespace)
                .map_or(0, |at| at + 1);
            buffer.extend_from_slice(&bytes[..start]);
        }
        let (rest, written) = (&text[start..], buffer.len());
        let length = letters::write_words(rest, buffer).unwrap_or_else(|| {
            let piece = rest.split_ascii_whitespace().next().unwrap_or_default();
            buffer.truncate(written);
            normal::write_words(piece, buffer);
            piece.len()
        });
        text = &rest[length..];
    }
}

#[inline(always)]
pub(crate) fn lowered(byte: u8) -> u8 {
    byte | u8::from(byte.wrapping_sub(b'A') < 26) << 5
}

/// Whether a [`lowered`] byte is a digit, a letter, an underscore or not ASCII.
#[inline(always)]
pub(crate) fn is_of_word(byte: u8) -> bool {
    (byte.wrapping_sub(b'0') < 10)
        | (byte.wrapping_sub(b'a') < 26)
        | (byte == b'_')
        | (byte >= 0x80)
}

/// Lowers the case of 64 bytes, and gives a bit for each that [`is_of_word`].
#[inline(always)]
fn word_bytes(bytes: &mut [u8]) -> u64 {
    let bytes: &mut [u8; 64] = bytes.try_into().expect("a block");
    for byte in &mut *bytes {
        *byte = lowered(*byte);
    }
    byte_mask(bytes, is_of_word)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use sketches::Seed;

    use crate::Cutting;

    #[test]
    fn any_mix_of_scripts_has_the_words_of_its_pieces() {
        let (mut rng, pieces) =
            (Seed(2).rng(), ["a", "Zz9", " ", " ", "\n", ".", "Я", "字", "ß", "\u{301}", "\u{a0}"]);
        for length in 0..300 {
            let text =
                String::from_iter((0..length).map(|_| pieces[rng.random_range(0..pieces.len())]));
            let mut expected = Vec::new();
            text.split_ascii_whitespace()
                .for_each(|piece| crate::normal::write_words(piece, &mut expected));
            let expected = String::from_utf8(expected).unwrap();
            assert_eq!(
                Cutting::Words.tokens(&text),
                Vec::from_iter(expected.split_ascii_whitespace())
            );
        }
    }

    #[test]
    fn the_fast_path_agrees_with_a_plain_split() {
        let mut rng = Seed(1).rng();
        for length in 0..600 {
            let breaks = [0.01, 0.5][length % 2];
            let mut character =
                || if rng.random_bool(breaks) { rng.random_range('\0'..='\x7f') } else { 'Q' };
            let text: String = (0..length / 2).map(|_| character()).collect();
            let lower = text.to_lowercase();
            let words = lower.split(|c: char| !c.is_alphanumeric() && c != '_');
            assert_eq!(
                Cutting::Words.tokens(&text),
                Vec::from_iter(words.filter(|word| !word.is_empty()))
            );
        }
    }
}
