//! Reading a file with one set a line, as whole numbers between spaces or tabs.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;
use token_sets::Records;
use xxhash_rust::xxh3::Xxh3;

/// Numbers below this are their own token; greater ones are numbered on from it as they appear.
const DIRECT_TOKENS: u64 = 1 << 22;

/// A number has at most 20 digits, so a longer word is wrong however it goes on.
const LONGEST_WORD: usize = 40;

/// The records, and a hash of the text.
pub fn read(path: &Path) -> Result<(Records, String)> {
    let attempt = || {
        let mut file = BufReader::new(File::open(path)?);
        let gzipped = file.fill_buf()?.starts_with(&[0x1f, 0x8b]);
        let named_gzip = path.extension().is_some_and(|ending| ending == "gz");
        ensure!(gzipped || !named_gzip, "not gzip data, although its name ends in .gz");
        let bytes: Box<dyn Read> =
            if gzipped { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) };
        parse(DecodeReaderBytesBuilder::new().strip_bom(true).utf8_passthru(true).build(bytes))
    };
    attempt().with_context(|| path.display().to_string())
}

fn parse(mut text: impl Read) -> Result<(Records, String)> {
    let (mut parser, mut hasher, mut buffer) = (Parser::default(), Xxh3::new(), vec![0; 1 << 16]);
    loop {
        let step = text.read(&mut buffer).context("cut off or corrupt").and_then(|length| {
            hasher.update(&buffer[..length]);
            parser.feed(if length == 0 { b"\n" } else { &buffer[..length] })?;
            Ok(length)
        });
        if step.with_context(|| format!("line {}", parser.finished_lines + 1))? == 0 {
            return Ok((parser.records, format!("{:016x}", hasher.digest())));
        }
    }
}

#[derive(Default)]
struct Parser {
    records: Records,
    set: Vec<u32>,
    word: Vec<u8>,
    large_tokens: HashMap<u64, u32>,
    finished_lines: u64,
    previous_byte: u8,
}

impl Parser {
    fn feed(&mut self, bytes: &[u8]) -> Result<()> {
        for &byte in bytes {
            match byte {
                b'\n' if self.previous_byte == b'\r' => {}
                b'\n' | b'\r' => self.end_line()?,
                b' ' | b'\t' => self.end_word()?,
                _ if self.word.len() == LONGEST_WORD => return self.refuse_word(),
                _ => self.word.push(byte),
            }
            self.previous_byte = byte;
        }
        Ok(())
    }

    fn end_word(&mut self) -> Result<()> {
        if self.word.is_empty() {
            return Ok(());
        }
        let append = |number: u64, &byte: &u8| {
            number.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)?.into())
        };
        let Some(number) = self.word.iter().try_fold(0, append) else { return self.refuse_word() };
        let token = if number < DIRECT_TOKENS {
            number as u32
        } else {
            let next = u32::try_from(DIRECT_TOKENS + self.large_tokens.len() as u64);
            *self.large_tokens.entry(number).or_insert(next.context("too many distinct tokens")?)
        };
        self.set.push(token);
        self.word.clear();
        Ok(())
    }

    fn refuse_word(&self) -> Result<()> {
        bail!(
            "{:?} is not a token; write whole numbers below 2^64, with spaces or tabs between them",
            String::from_utf8_lossy(&self.word)
        )
    }

    fn end_line(&mut self) -> Result<()> {
        self.end_word()?;
        if !self.set.is_empty() {
            ensure!(self.records.len() < Records::MAX_LEN, "too many sets");
            self.records.push(&self.set);
            self.set.clear();
        }
        self.finished_lines += 1;
        Ok(())
    }
}
