//! Many strings in one allocation.

use memory_hints::reserve_large;

/// They have positions from 0.
#[derive(Clone, Default)]
pub struct Texts {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Texts {
    /// Appends one.
    #[inline]
    pub fn push(&mut self, text: &[u8]) {
        self.bytes.extend_from_slice(text);
        reserve_large(&mut self.ends, 1);
        self.ends.push(self.bytes.len());
    }

    /// Appends all of `later`.
    pub fn append(&mut self, later: &Self) {
        self.ends.extend(later.ends.iter().map(|end| self.bytes.len() + end));
        self.bytes.extend_from_slice(&later.bytes);
    }

    /// Removes all, and keeps their room.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }

    /// Their length together.
    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }

    /// All, in their order.
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.ends.len()).map(|index| self.get(index))
    }

    /// The one at this position.
    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }
}
