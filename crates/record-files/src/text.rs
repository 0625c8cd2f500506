//! A window on a decoded file, which knows the line that it is at.

use std::fmt::Display;
use std::io::Read;

use crate::decode::Decoder;
use crate::lines::Framing;
use crate::row::MAX_RECORD_BYTES;
use crate::{Error, Place};

/// A file's content as text.
pub struct Text {
    name: String,
    decoder: Decoder,
    buffer: String,
    /// Where the text that is not yet consumed starts, in `buffer` and in the file.
    start: usize,
    line: u64,
    /// A line feed; or a carriage return, in a file that has only those.
    newline: u8,
    ended: bool,
    /// Why it cannot be read on. A reader that looks ahead may pass over the first report of that.
    failure: Option<String>,
}

impl Text {
    pub(crate) fn new(
        name: String,
        bytes: Box<dyn Read>,
        encoding: Option<&str>,
    ) -> Result<Self, Error> {
        let decoder = Decoder::new(bytes, encoding).map_err(|cause| Error::new(&name, cause))?;
        let buffer = String::new();
        let mut text = Self {
            name,
            decoder,
            buffer,
            start: 0,
            line: 1,
            newline: b'\n',
            ended: false,
            failure: None,
        };
        text.extend()?;
        // A carriage return at the very end may be the first half of a CRLF.
        // A JSON array may be one line of any length.
        let is_array = |text: &Self| text.buffer.len() > 1 << 20 && text.buffer.starts_with('[');
        while !(text.ended
            || text.buffer.trim_end_matches('\r').contains(['\r', '\n'])
            || is_array(&text))
        {
            text.extend()?;
        }
        let count = |byte| memchr::memchr_iter(byte, text.buffer.as_bytes()).count();
        let first_line = text.buffer.split('\n').next().unwrap_or_default();
        let starts_so = first_line.trim_end_matches('\r').contains('\r') || count(b'\n') == 0;
        if starts_so && count(b'\r') > 2 * count(b'\n') {
            text.newline = b'\r';
        }
        Ok(text)
    }

    /// The next line's number, and the line with its ending.
    #[inline]
    pub fn next_line(&mut self) -> Result<Option<(u64, &str)>, Error> {
        let length = loop {
            match memchr::memchr(self.newline, self.pending().as_bytes()) {
                Some(end) => break end + 1,
                None if self.ended => break self.pending().len(),
                None => self.extend()?,
            }
        };
        self.check_length(length)?;
        let (line, start) = (self.line, self.start);
        (self.line, self.start) = (line + 1, start + length);
        Ok((length > 0).then(|| (line, &self.buffer[start..start + length])))
    }

    #[inline]
    pub(crate) fn pending(&self) -> &str {
        &self.buffer[self.start..]
    }

    /// Whether nothing comes after [`Self::pending`].
    pub(crate) fn ended(&self) -> bool {
        self.ended
    }

    pub(crate) fn newline(&self) -> u8 {
        self.newline
    }

    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// All that is left, which must be within the limit of a record.
    pub(crate) fn rest(&mut self) -> Result<&str, Error> {
        while !self.ended {
            self.extend()?;
        }
        self.check_length(self.pending().len())?;
        Ok(self.pending())
    }

    /// Whether all that is left is the Ctrl-Z with which DOS ended a file.
    #[inline]
    pub(crate) fn is_at_end_mark(&self) -> bool {
        self.ended && self.pending().strip_prefix('\x1a').is_some_and(|rest| rest.trim().is_empty())
    }

    pub(crate) fn consume(&mut self, length: usize) {
        self.line += self.lines_in(length);
        self.start += length;
    }

    /// Reads on, as the pending text is less than a record. It doubles, so that looking through a
    /// long record again and again takes linear time.
    pub(crate) fn extend(&mut self) -> Result<(), Error> {
        self.check_length(self.pending().len())?;
        self.buffer.drain(..std::mem::take(&mut self.start));
        let enough = (2 * self.buffer.len()).min(MAX_RECORD_BYTES);
        while !self.ended && self.buffer.len() <= enough {
            let block = match self.failure.take() {
                Some(cause) => Err(cause),
                None => {
                    self.decoder.next_block(&mut self.buffer).map_err(|cause| cause.to_string())
                }
            };
            self.ended = block.map_err(|cause| {
                self.failure = Some(cause.clone());
                let line = self.line + self.lines_in(self.buffer.len());
                Error::at(&self.name, Place::Line(line), cause)
            })?;
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn check_length(&self, record: usize) -> Result<(), Error> {
        if record <= MAX_RECORD_BYTES {
            return Ok(());
        }
        Err(self
            .error(format!("a record is longer than the limit of {} MiB", MAX_RECORD_BYTES >> 20)))
    }

    /// An error at the start of the pending text.
    pub(crate) fn error(&self, cause: impl Display) -> Error {
        Error::at(&self.name, Place::Line(self.line), cause)
    }

    pub(crate) fn framing(&self) -> Framing {
        Framing {
            mark: self.decoder.mark,
            newline: self.newline,
            encoding: self.decoder.encoding(),
        }
    }

    pub(crate) fn note(&self) -> Option<String> {
        let name = self.decoder.guessed?.name();
        Some(format!("it is not UTF-8, and was read as {name}; --encoding names another code page"))
    }

    pub(crate) fn lines_in(&self, length: usize) -> u64 {
        memchr::memchr_iter(self.newline, &self.pending().as_bytes()[..length]).count() as u64
    }
}

/// Counts the lines of a table that hold nothing, and so are no records.
#[derive(Default)]
pub(crate) struct EmptyRows {
    count: u64,
    first_line: u64,
}

impl EmptyRows {
    pub(crate) fn add(&mut self, line: u64) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }

    pub(crate) fn note(self) -> Option<String> {
        match (self.count, self.first_line) {
            (0, _) => None,
            (1, line) => Some(format!("the empty row on line {line} is not numbered")),
            (count, line) => {
                Some(format!("{count} empty rows are not numbered, the first on line {line}"))
            }
        }
    }
}
