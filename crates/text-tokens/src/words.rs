//! Finding the words of a text, 64 bytes at a time where it is ASCII.

use cpu_kernels::select::set_bits;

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

/// Fills `edges` with where each word starts and ends in `buffer`, which has 64 bytes to spare.
pub(crate) fn edges(text: &str, buffer: &mut Vec<u8>, edges: &mut Vec<u32>) {
    let (length, mut in_word) = (prepare(text, buffer), 0);
    edges.clear();
    for block in (0..=length).step_by(64) {
        let mask = word_bytes(&mut buffer[block..block + 64]);
        edges.extend(set_bits(mask ^ (mask << 1 | in_word)).map(|bit| (block + bit) as u32));
        in_word = mask >> 63;
    }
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
fn separate(mut text: &str, buffer: &mut Vec<u8>) {
    loop {
        let bytes = text.as_bytes();
        let blocks =
            16 * bytes.as_chunks::<16>().0.iter().take_while(|block| block.is_ascii()).count();
        let Some(other) = bytes[blocks..].iter().position(|byte| !byte.is_ascii()) else {
            return buffer.extend_from_slice(bytes);
        };
        // What stands between white space is normalised on its own.
        let (before, after) = bytes.split_at(blocks + other);
        let start = before.iter().rposition(u8::is_ascii_whitespace).map_or(0, |space| space + 1);
        let end =
            before.len() + after.iter().position(u8::is_ascii_whitespace).unwrap_or(after.len());
        buffer.extend_from_slice(&bytes[..start]);
        let written = buffer.len();
        if !letters::write_words(&text[start..end], buffer) {
            buffer.truncate(written);
            normal::write_words(&text[start..end], buffer);
        }
        text = &text[end..];
    }
}

/// Lowers the case of 64 bytes, and gives a bit for each that is a digit, a letter, an underscore
/// or not ASCII.
#[inline(always)]
fn word_bytes(bytes: &mut [u8]) -> u64 {
    bytes.make_ascii_lowercase();
    let flags: [u8; 64] = std::array::from_fn(|index| {
        let byte = bytes[index];
        u8::from(
            byte.is_ascii_digit() | byte.is_ascii_lowercase() | (byte == b'_') | (byte >= 0x80),
        )
    });
    // The product gathers the lowest bit of each of eight bytes in its top byte.
    let gather = |&eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rfold(0, |mask, eight| mask << 8 | gather(eight))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use sketches::Seed;

    use crate::Cutting;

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
