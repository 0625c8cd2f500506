//! The ids of an input's records, which must all be there and all differ.

use std::hash::BuildHasher;

use anyhow::{Result, bail, ensure};
use hashbrown::{DefaultHashBuilder, HashTable};
use record_files::{Cell, Place, Row};
use text_tokens::Texts;

/// The id of one row.
#[derive(Clone, Copy)]
pub(crate) struct Id<'a> {
    pub(crate) text: &'a [u8],
    pub(crate) place: Place,
    /// Whether it is stored as an integer of 64 bits.
    pub(crate) is_integer: bool,
}

impl<'a> Id<'a> {
    pub(crate) fn of(id: &'a Cell, row: &Row) -> Result<Self> {
        let Cell::Text(id) = id else { bail!("the id is a list; choose another --id") };
        ensure!(!id.trim().is_empty(), "the id is missing; fill it in, or leave out --id");
        let is_integer = row.id_is_integer && id.parse::<i64>().is_ok() && id != "-0";
        Ok(Self { text: id.as_bytes(), place: row.place, is_integer })
    }
}

#[derive(Default)]
pub(crate) struct Ids {
    pub(crate) texts: Texts,
    /// Whether one is stored as something other than an integer of 64 bits.
    pub(crate) has_text: bool,
    /// By record: its file, and its place there.
    places: Vec<(u32, Place)>,
    /// The records by their ids. It is empty while those ascend, and so cannot repeat.
    records: HashTable<usize>,
    hasher: DefaultHashBuilder,
}

impl Ids {
    pub(crate) fn len(&self) -> usize {
        self.places.len()
    }

    /// `files` names the files so far, the last of which has the row. It returns about the
    /// memory that the id takes.
    pub(crate) fn add(
        &mut self,
        Id { text, place, is_integer }: Id,
        files: &[String],
    ) -> Result<usize> {
        let file = files.len() as u32 - 1;
        if let Some((other, first)) = self.find(text).map(|record| self.places[record]) {
            let id: String = String::from_utf8_lossy(text).chars().take(80).collect();
            let elsewhere = if other == file {
                String::new()
            } else {
                format!(" of {}", files[other as usize])
            };
            bail!(
                "the id {id:?} is repeated from {first}{elsewhere}; choose another --id, or leave it out"
            );
        }
        self.has_text |= !is_integer;
        self.texts.push(text);
        self.places.push((file, place));
        Ok(text.len() + 2 * size_of::<(usize, u32, Place)>())
    }

    fn find(&mut self, id: &[u8]) -> Option<usize> {
        let Self { texts, places, records, hasher, .. } = self;
        let last = texts.get(places.len().checked_sub(1)?);
        if records.is_empty() && (last.len(), last) < (id.len(), id) {
            return None;
        }
        let hash = |&record: &usize| hasher.hash_one(texts.get(record));
        for record in records.len()..places.len() {
            records.insert_unique(hash(&record), record, hash);
        }
        records.find(hasher.hash_one(id), |&record| texts.get(record) == id).copied()
    }
}
