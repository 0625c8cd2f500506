//! Corpora of documents: the `.jsonl` files of the data folder, with `id` and `text` on each line.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

#[derive(Clone)]
pub struct Corpus {
    pub name: String,
    pub path: PathBuf,
    pub bytes: u64,
}

#[derive(Deserialize, Serialize)]
struct Document {
    id: serde_json::Value,
    text: Option<String>,
}

/// Those of the `wanted` names, or else all; the smallest first.
pub fn find(folder: &Path, wanted: Option<&[String]>) -> Result<Vec<Corpus>> {
    let mut corpora = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten() {
        let path = entry?.path();
        if let Some(name) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".jsonl"))
            && wanted.is_none_or(|wanted| wanted.iter().any(|it| it == name))
        {
            corpora.push(Corpus { name: name.into(), bytes: path.metadata()?.len(), path });
        }
    }
    corpora.sort_by_key(|corpus| corpus.bytes);
    Ok(corpora)
}

impl Corpus {
    fn documents(&self) -> Result<impl Iterator<Item = Result<Document>>> {
        let lines = BufReader::with_capacity(1 << 20, File::open(&self.path)?).lines();
        Ok(lines.map(|line| Ok(serde_json::from_str(&line?)?)))
    }

    /// The number of documents that stay if they are taken in the order of their ids, as text.
    /// `pairs` has their numbers from 1.
    pub fn kept_by_id(&self, pairs: &[(u64, u64)]) -> Result<usize> {
        let id = |document: Document| {
            document.id.as_str().map_or(document.id.to_string(), str::to_owned)
        };
        let ids = self.documents()?.map(|document| document.map(id)).collect::<Result<Vec<_>>>()?;
        let mut pairs = Vec::from_iter(pairs.iter().map(|&(a, b)| {
            let [a, b] = [a, b].map(|number| &ids[number as usize - 1]);
            (a.max(b), a.min(b))
        }));
        pairs.sort_unstable();
        let mut removed = HashSet::new();
        for (later, earlier) in pairs {
            if !removed.contains(earlier) {
                removed.insert(later);
            }
        }
        Ok(ids.len() - removed.len())
    }

    /// Itself, and then copies with the letters a to z moved on by one, by two, and so on. Each has
    /// the same pairs within it. It also returns the number of documents in one.
    pub fn multiplied(&self, copies: u8, path: PathBuf) -> Result<(Self, u64)> {
        let (mut file, mut count) = (BufWriter::with_capacity(1 << 20, File::create(&path)?), 0);
        for copy in 0..copies {
            let moved = |byte: u8| match (byte | 0x20).wrapping_sub(b'a') {
                place @ ..26 => byte - place + (place + copy) % 26,
                _ => byte,
            };
            count = 0;
            for document in self.documents()? {
                let Document { id, text } = document?;
                let text = text.map(|text| {
                    String::from_utf8(text.into_bytes().into_iter().map(moved).collect())
                });
                serde_json::to_writer(&mut file, &Document { id, text: text.transpose()? })?;
                file.write_all(b"\n")?;
                count += 1;
            }
        }
        file.into_inner()?.sync_all()?;
        Ok((
            Self { name: format!("{}-x{copies}", self.name), bytes: path.metadata()?.len(), path },
            count,
        ))
    }
}

pub fn checksum(path: &Path) -> Result<u128> {
    let (mut file, mut hasher) =
        (BufReader::with_capacity(1 << 20, File::open(path)?), Xxh3::new());
    while let block @ [_, ..] = file.fill_buf()? {
        let length = block.len();
        hasher.update(block);
        file.consume(length);
    }
    Ok(hasher.digest128())
}
