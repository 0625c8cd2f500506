//! Copying a text file without some of its records. It copies the bytes of whole lines, as decoding
//! and encoding again would not give the same bytes in every code page.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::Range;

use encoding_rs::Encoding;

use crate::{Error, encodings};

/// How a file's bytes divide into lines.
pub(crate) struct Framing {
    /// The length of its byte-order mark.
    pub(crate) mark: usize,
    pub(crate) newline: u8,
    pub(crate) encoding: &'static Encoding,
}

/// Which of a file's lines that are no records go into its copy.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Others {
    All,
    /// Those before the first record: it starts a joined file.
    Head,
    /// It continues a joined file.
    None,
}

/// The lines that each record takes.
#[derive(Default)]
pub(crate) struct RecordLines(Vec<Range<u64>>);

impl RecordLines {
    pub(crate) fn add(&mut self, first: u64, raw: &str, newline: u8) {
        let inside = &raw.as_bytes()[..raw.len().saturating_sub(1)];
        self.0.push(first..first + 1 + memchr::memchr_iter(newline, inside).count() as u64);
    }

    pub(crate) fn append(&mut self, later: Self) {
        self.0.extend(later.0);
    }

    pub(crate) fn copy(
        &self,
        (name, bytes, framing): (&str, impl Read, &Framing),
        keep: &[bool],
        others: Others,
        to: &mut dyn Write,
    ) -> Result<(), Error> {
        let newline = char::from(framing.newline).to_string();
        let newline = encodings::encoded(&newline, framing.encoding);
        let (mut bytes, mut line) =
            (BufReader::with_capacity(1 << 16, bytes), vec![0; framing.mark]);
        let (mut records, head) =
            (self.0.iter().zip(keep).peekable(), self.0.first().map(|lines| lines.start));
        bytes.read_exact(&mut line).map_err(|error| Error::new(name, error))?;
        // The byte-order mark is line 0.
        for number in 0.. {
            records.next_if(|(lines, _)| lines.end <= number);
            let is_wanted = match records.peek() {
                Some((lines, keep)) if lines.contains(&number) => **keep,
                _ => {
                    others == Others::All
                        || others == Others::Head && head.is_none_or(|head| number < head)
                }
            };
            if is_wanted {
                if others != Others::All && number > 0 && !line.ends_with(&newline) {
                    line.extend_from_slice(&newline);
                }
                to.write_all(&line).map_err(Error::Output)?;
            }
            line.clear();
            read_line(&mut bytes, &newline, &mut line).map_err(|error| Error::new(name, error))?;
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
