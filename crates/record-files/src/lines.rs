//! Copying a text file without some of its records. It copies the bytes of whole lines, as decoding
//! and encoding again would not give the same bytes in every code page.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::Range;

use crate::Error;

/// How a file's bytes divide into lines.
pub(crate) struct Framing {
    /// The length of its byte-order mark.
    pub(crate) mark: usize,
    /// One byte, or two in UTF-16.
    pub(crate) newline: Vec<u8>,
}

/// The lines that each record takes.
#[derive(Default)]
pub(crate) struct RecordLines {
    records: Vec<Range<u64>>,
    pub(crate) framing: Option<Framing>,
}

impl RecordLines {
    pub(crate) fn add(&mut self, first: u64, raw: &str, newline: u8) {
        let breaks = memchr::memchr_iter(newline, &raw.as_bytes()[..raw.len() - 1]).count();
        self.records.push(first..first + 1 + breaks as u64);
    }

    pub(crate) fn copy(
        &self,
        name: &str,
        bytes: impl Read,
        keep: &[bool],
        to: &mut dyn Write,
    ) -> Result<(), Error> {
        let Some(Framing { mark, newline }) = &self.framing else { return Ok(()) };
        let (mut bytes, mut line) = (BufReader::with_capacity(1 << 16, bytes), vec![0; *mark]);
        let dropped = self.records.iter().zip(keep).filter(|&(_, &keep)| !keep);
        let mut dropped = dropped.flat_map(|(lines, _)| lines.clone()).peekable();
        bytes.read_exact(&mut line).map_err(|error| Error::new(name, error))?;
        for number in 0.. {
            if dropped.next_if_eq(&number).is_none() {
                to.write_all(&line).map_err(Error::Output)?;
            }
            line.clear();
            read_line(&mut bytes, newline, &mut line).map_err(|error| Error::new(name, error))?;
            if line.is_empty() {
                break;
            }
        }
        Ok(())
    }
}

fn read_line(bytes: &mut impl BufRead, newline: &[u8], line: &mut Vec<u8>) -> io::Result<()> {
    if let &[byte] = newline {
        return bytes.read_until(byte, line).map(drop);
    }
    while !line.ends_with(newline) && !bytes.fill_buf()?.is_empty() {
        let mut unit = [0; 2];
        bytes.read_exact(&mut unit)?;
        line.extend(unit);
    }
    Ok(())
}
