//! The ids of an input's records, which must all be there and all differ.

use std::hash::BuildHasher;

use anyhow::{Result, bail, ensure};
use hashbrown::{DefaultHashBuilder, HashTable};
use record_files::{Cell, Place, Row};
use text_tokens::Texts;

#[derive(Default)]
pub(crate) struct Ids {
    pub(crate) texts: Texts,
    /// Whether one is stored as something other than an integer of 64 bits.
    pub(crate) has_text: bool,
    /// Each record, its file and its place there, by its id.
    places: HashTable<(usize, u32, Place)>,
    hasher: DefaultHashBuilder,
}

impl Ids {
    pub(crate) fn len(&self) -> usize {
        self.places.len()
    }

    /// `files` names the files so far, the last of which has the row. It returns about the
    /// memory that the id takes.
    pub(crate) fn add(&mut self, id: &Cell, row: &Row, files: &[String]) -> Result<usize> {
        let Cell::Text(id) = id else { bail!("the id is a list; choose another --id") };
        ensure!(!id.trim().is_empty(), "the id is missing; fill it in, or leave out --id");
        let Self { texts, has_text, places, hasher } = self;
        let (hash, file) = (hasher.hash_one(id.as_bytes()), files.len() as u32 - 1);
        if let Some(&(_, other, first)) =
            places.find(hash, |&(record, ..)| texts.get(record) == id.as_bytes())
        {
            let id: String = id.chars().take(80).collect();
            let elsewhere = if other == file {
                String::new()
            } else {
                format!(" of {}", files[other as usize])
            };
            bail!(
                "the id {id:?} is repeated from {first}{elsewhere}; choose another --id, or leave it out"
            );
        }
        *has_text |= !row.id_is_integer || id.parse::<i64>().is_err() || id == "-0";
        texts.push(id.as_bytes());
        places.insert_unique(hash, (places.len(), file, row.place), |&(record, ..)| {
            hasher.hash_one(texts.get(record))
        });
        Ok(id.len() + 2 * size_of::<(usize, u32, Place)>())
    }
}
