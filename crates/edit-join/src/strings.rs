//! Strings, with their characters numbered.

use std::fmt;
use std::ops::Range;

use hashbrown::HashMap;
use memory_hints::reserve_large;
use rayon::prelude::*;

/// A character's number. Those of ASCII are its own.
pub(crate) type Symbol = u16;

const ASCII: usize = 128;

/// Filters count the characters by so many classes. The letters of an alphabet get one each.
pub(crate) const CLASSES: usize = 32;

#[inline(always)]
pub(crate) fn class(symbol: Symbol) -> usize {
    usize::from(symbol) % CLASSES
}

/// A limit that a string is past.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TooLarge {
    /// See [`Strings::MAX_LENGTH`].
    Length,
    /// With it, there would be more than 65,536 different characters.
    Alphabet,
}

impl fmt::Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Length => write!(
                f,
                "edit distance takes at most {} characters in a record",
                Strings::MAX_LENGTH
            ),
            Self::Alphabet => write!(f, "edit distance takes at most 65536 different characters"),
        }
    }
}

impl std::error::Error for TooLarge {}

/// They have positions from 0.
#[derive(Clone, Default)]
pub struct Strings {
    symbols: Vec<Symbol>,
    ends: Vec<usize>,
    beyond_ascii: HashMap<char, Symbol>,
}

impl Strings {
    /// The most characters in one.
    pub const MAX_LENGTH: usize = u16::MAX as usize;

    /// Adds one. After an error it is of no further use.
    pub fn push(&mut self, text: &str) -> Result<(), TooLarge> {
        let start = self.symbols.len();
        reserve_large(&mut self.symbols, text.len());
        if text.is_ascii() {
            self.symbols.extend(text.bytes().map(Symbol::from));
        } else {
            for character in text.chars() {
                let symbol = self.symbol(character)?;
                self.symbols.push(symbol);
            }
        }
        self.ends.push(self.symbols.len());
        if self.symbols.len() - start > Self::MAX_LENGTH { Err(TooLarge::Length) } else { Ok(()) }
    }

    fn symbol(&mut self, character: char) -> Result<Symbol, TooLarge> {
        if character.is_ascii() {
            return Ok(character as Symbol);
        } else if let Some(&known) = self.beyond_ascii.get(&character) {
            return Ok(known);
        }
        let next = self.alphabet().try_into().map_err(|_| TooLarge::Alphabet)?;
        self.beyond_ascii.insert(character, next);
        Ok(next)
    }

    /// Their number.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// Their length together.
    pub fn characters(&self) -> usize {
        self.symbols.len()
    }

    /// The bound that the characters' numbers are below.
    pub fn alphabet(&self) -> usize {
        ASCII + self.beyond_ascii.len()
    }

    /// The numbers of one's characters.
    #[inline]
    pub fn get(&self, position: u32) -> &[Symbol] {
        let at = position as usize;
        &self.symbols[at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]]
    }

    /// For each of some positions, the first of them that has the same string.
    pub fn first_equal(&self, positions: Range<u32>) -> Vec<u32> {
        let mut firsts = HashMap::with_capacity(positions.len());
        positions.map(|at| *firsts.entry(self.get(at)).or_insert(at)).collect()
    }

    /// Those at some positions, with the same numbers for their characters.
    pub fn subset(&self, positions: impl IntoIterator<Item = u32>) -> Self {
        let mut subset = Self { beyond_ascii: self.beyond_ascii.clone(), ..Self::default() };
        for position in positions {
            subset.symbols.extend_from_slice(self.get(position));
            subset.ends.push(subset.symbols.len());
        }
        subset
    }

    /// Moves the first `count` to the end.
    pub fn rotate(&mut self, count: usize) {
        let (moved, all) =
            (count.checked_sub(1).map_or(0, |last| self.ends[last]), self.symbols.len());
        self.symbols.rotate_left(moved);
        for (at, end) in self.ends.iter_mut().enumerate() {
            *end = if at < count { *end + all - moved } else { *end - moved };
        }
        self.ends.rotate_left(count);
    }
}

/// A string in a join.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub(crate) text: &'a [Symbol],
    /// A bit for each character, at its class or the next free place. An edit changes at most two.
    pub(crate) counts: u64,
    pub(crate) id: u32,
    /// See [`Strings::alphabet`].
    pub(crate) alphabet: u32,
}

impl<'a> Entry<'a> {
    /// For some positions, each with the id that its pairs will name it by.
    pub fn of(
        strings: &'a Strings,
        named: impl IntoParallelIterator<Item = (u32, u32)>,
    ) -> Vec<Self> {
        let entry = |(position, id)| {
            let text = strings.get(position);
            // The sum carries to the first free bit, and the order of the characters does not change which are set.
            let count =
                |counts: u64, &symbol| counts | counts.wrapping_add(1 << (2 * class(symbol)));
            Self {
                text,
                counts: text.iter().fold(0, count),
                id,
                alphabet: strings.alphabet() as u32,
            }
        };
        named.into_par_iter().map(entry).collect()
    }

    /// Its id.
    pub fn id(&self) -> u32 {
        self.id
    }
}
