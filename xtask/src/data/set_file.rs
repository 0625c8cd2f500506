//! Files with one set a line, as whole numbers between spaces or tabs.

use std::collections::HashMap;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use flate2::Compression;
use flate2::write::GzEncoder;
use record_files::Source;
use token_sets::Records;
use xxhash_rust::xxh3::Xxh3;

/// Numbers below this are their own token; greater ones are numbered on from it as they appear.
const DIRECT_TOKENS: u64 = 1 << 22;

/// The records, and a hash of the text.
pub fn read(path: &Path) -> Result<(Records, String)> {
    let mut text = Source::open(path)?.text(None)?;
    let (mut parser, mut hasher) = (Parser::default(), Xxh3::new());
    while let Some((number, line)) = text.next_line()? {
        hasher.update(line.as_bytes());
        parser.add(line).with_context(|| format!("{}: line {number}", path.display()))?;
    }
    Ok((parser.records, format!("{:016x}", hasher.digest())))
}

/// The most bytes that it takes to write this many `tokens`, if none is above `greatest`.
pub fn most_bytes(tokens: f64, greatest: f64) -> f64 {
    tokens * (greatest.log10().floor() + 2.0)
}

/// Lets `fill` write the sets of a file, which is compressed if its name ends in `.gz`.
pub fn write(path: &Path, fill: impl FnOnce(&mut Writer) -> Result<()>) -> Result<()> {
    crate::files::replace(path, |file| {
        if path.extension().is_none_or(|ending| ending != "gz") {
            return fill(&mut Writer { to: file, line: Vec::new() });
        }
        let mut compressed = GzEncoder::new(file, Compression::fast());
        fill(&mut Writer { to: &mut compressed, line: Vec::new() })?;
        Ok(compressed.try_finish()?)
    })
}

pub struct Writer<'a> {
    to: &'a mut dyn Write,
    line: Vec<u8>,
}

impl Writer<'_> {
    pub fn add(&mut self, set: &[u32]) -> Result<()> {
        self.line.clear();
        for &token in set {
            self.line.extend_from_slice(itoa::Buffer::new().format(token).as_bytes());
            self.line.push(b' ');
        }
        self.line.pop();
        self.line.push(b'\n');
        Ok(self.to.write_all(&self.line)?)
    }
}

#[derive(Default)]
struct Parser {
    records: Records,
    set: Vec<u32>,
    large_tokens: HashMap<u64, u32>,
}

impl Parser {
    fn add(&mut self, line: &str) -> Result<()> {
        self.set.clear();
        for word in line.split_ascii_whitespace() {
            let number = word.parse().ok().filter(|_| !word.starts_with('+'));
            let number: u64 = number.with_context(|| {
                let start: String = word.chars().take(40).collect();
                format!("{start:?} is not a token; write whole numbers below 2^64, with spaces or tabs between them")
            })?;
            self.set.push(if number < DIRECT_TOKENS {
                number as u32
            } else {
                let next = u32::try_from(DIRECT_TOKENS + self.large_tokens.len() as u64);
                *self
                    .large_tokens
                    .entry(number)
                    .or_insert(next.context("too many distinct tokens")?)
            });
        }
        if !self.set.is_empty() {
            ensure!(self.records.len() < Records::MAX_LEN, "too many sets");
            self.records.push(&self.set);
        }
        Ok(())
    }
}
