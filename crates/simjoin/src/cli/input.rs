//! Reading a file into a job, and keeping what the output needs of it.

use std::hash::BuildHasher;

use anyhow::{Context, Result, bail, ensure};
use hashbrown::{DefaultHashBuilder, HashTable};
use record_files::{Cell, Findings, Format, Options, Place, Row, Source};

use super::table::{Kind, Value};
use crate::input::Texts;
use crate::{Job, Parts, Record};

struct Cells<'a>(&'a [Cell<'a>]);

impl Record for Cells<'_> {
    #[inline]
    fn write(self, to: &mut Parts) {
        for cell in self.0 {
            match cell {
                Cell::Text(text) => to.text(text),
                Cell::List(tokens) => tokens.iter().for_each(|token| to.token(token)),
            }
        }
    }
}

/// A file that has been read.
pub(super) struct Input {
    pub(super) source: Source,
    pub(super) options: Options,
    pub(super) findings: Findings,
    pub(super) records: usize,
    ids: Texts,
    shown: Texts,
}

impl Input {
    pub(super) fn read(mut source: Source, mut options: Options, job: &mut Job) -> Result<Self> {
        let (name, mut records) = (source.name().to_owned(), 0);
        let (mut ids, mut shown) = (Ids::default(), Texts::default());
        let findings = source.read(&options, |row: Row| {
            let here = || format!("{name}: {}", row.place);
            if let Some(id) = row.id {
                ids.add(id, row.place).with_context(here)?;
            }
            match row.shown {
                Some(Cell::Text(text)) => shown.push(text.as_bytes()),
                Some(Cell::List(tokens)) => shown.push(serde_json::to_string(tokens)?.as_bytes()),
                None => {}
            }
            records += 1;
            job.push(Cells(row.compared)).with_context(here)
        })?;
        options.id.take_if(|_| findings.format == Format::Text);
        Ok(Self { source, options, findings, records, ids: ids.texts, shown })
    }

    pub(super) fn id_kind(&self) -> Kind {
        if self.options.id.is_some() { Kind::Text } else { Kind::Number }
    }

    #[inline]
    pub(super) fn id(&self, record: usize) -> Value<'_> {
        match self.options.id {
            Some(_) => Value::Text(str::from_utf8(self.ids.get(record)).unwrap_or_default()),
            None => Value::Number(record as u64 + 1),
        }
    }

    pub(super) fn shown(&self, record: usize) -> Value<'_> {
        Value::Text(str::from_utf8(self.shown.get(record)).unwrap_or_default())
    }
}

#[derive(Default)]
struct Ids {
    texts: Texts,
    /// Each record, and where it is, by its id.
    places: HashTable<(usize, Place)>,
    hasher: DefaultHashBuilder,
}

impl Ids {
    fn add(&mut self, id: &Cell, place: Place) -> Result<()> {
        let Cell::Text(id) = id else { bail!("the id is a list; choose another --id") };
        ensure!(!id.trim().is_empty(), "the id is missing; fill it in, or leave out --id");
        let Self { texts, places, hasher } = self;
        let hash = hasher.hash_one(id.as_bytes());
        if let Some((_, first)) =
            places.find(hash, |&(record, _)| texts.get(record) == id.as_bytes())
        {
            let id: String = id.chars().take(80).collect();
            bail!("the id {id:?} is repeated from {first}; choose another --id, or leave it out");
        }
        texts.push(id.as_bytes());
        places.insert_unique(hash, (places.len(), place), |&(record, _)| {
            hasher.hash_one(texts.get(record))
        });
        Ok(())
    }
}
