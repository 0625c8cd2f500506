//! A window on a decoded file, which knows the line that it is at.

use std::fmt::Display;
use std::io::Read;
use std::ops::Range;

use cpu_kernels::byte_mask;
use cpu_kernels::select::set_bits;

use crate::decode::Decoder;
use crate::lines::Framing;
use crate::row::MAX_RECORD_BYTES;
use crate::{Error, Place};

/// A row may run on for this much past the intended end of its block.
const MOST_OVERHANG: usize = 1 << 20;

/// Whole lines of a text, for another thread.
pub(crate) struct Block {
    name: String,
    pub(crate) text: String,
    pub(crate) lines: Range<u64>,
    newline: u8,
}

/// A file's content as text.
pub struct Text {
    name: String,
    /// A block has none.
    decoder: Option<Decoder>,
    buffer: String,
    /// Where the text that is not yet consumed starts, in `buffer` and in the file.
    start: usize,
    line: u64,
    /// The line before which a parser stops.
    stop: u64,
    /// A line feed; or a carriage return, in a file that has only those.
    newline: u8,
    ended: bool,
    /// Why it cannot be read on. A reader that looks ahead may pass over the first report of that.
    failure: Option<String>,
    /// Whether a parser has wanted more than its block has.
    is_overrun: bool,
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
            decoder: Some(decoder),
            buffer,
            start: 0,
            line: 1,
            stop: u64::MAX,
            newline: b'\n',
            ended: false,
            failure: None,
            is_overrun: false,
        };
        text.extend()?;
        // What is no text at all should not be taken for a table with the wrong columns.
        if text.failure.is_some() {
            text.extend()?;
        }
        // A carriage return at the very end may be the first half of a CRLF.
        // A JSON array may be one line of any length.
        let is_array = |text: &Self| text.buffer.len() > 1 << 20 && text.buffer.starts_with('[');
        while !(text.ended
            || text.buffer.trim_end_matches('\r').contains(['\r', '\n'])
            || is_array(&text))
        {
            text.extend()?;
        }
        let count = |byte| count(byte, &text.buffer);
        let first_line = text.buffer.split('\n').next().unwrap_or_default();
        let starts_so = first_line.trim_end_matches('\r').contains('\r') || count(b'\n') == 0;
        if starts_so && count(b'\r') > 2 * count(b'\n') {
            text.newline = b'\r';
        }
        Ok(text)
    }

    pub(crate) fn of_block(Block { name, text: buffer, lines, newline }: Block) -> Self {
        Self {
            name,
            decoder: None,
            buffer,
            start: 0,
            line: lines.start,
            stop: lines.end,
            newline,
            ended: false,
            failure: None,
            is_overrun: false,
        }
    }

    /// The block that it was made of.
    pub(crate) fn into_block(self, lines: Range<u64>) -> Block {
        Block { name: self.name, text: self.buffer, lines, newline: self.newline }
    }

    pub(crate) fn is_block(&self) -> bool {
        self.decoder.is_none()
    }

    /// Whether anything that a parser made of this block may depend on the text after it.
    pub(crate) fn is_overrun(&self) -> bool {
        self.is_overrun
    }

    /// Takes the lines of a little over `bytes`, in the room of `spare`. With `quotes`, it prefers
    /// to end them after an even number of those. The last lines of all are no block.
    pub(crate) fn next_block(
        &mut self,
        bytes: usize,
        quotes: bool,
        spare: &mut String,
    ) -> Option<Block> {
        let mut length = self.end_of_line(bytes - 1, bytes + MOST_OVERHANG)?;
        let is_odd = |text: &str| quotes && count(b'"', text) % 2 == 1;
        let (mut end, mut is_open) = (length, is_odd(&self.pending()[..length]));
        while is_open && let Some(next) = self.end_of_line(end, 2 * bytes) {
            is_open ^= is_odd(&self.pending()[std::mem::replace(&mut end, next)..next]);
            length = if is_open { length } else { end };
        }
        if self.pending()[..length].trim_end().ends_with('\x1a') {
            return None;
        }
        let (mut text, first) = (std::mem::take(spare), self.line);
        text.clear();
        text.push_str(&self.pending()[..length]);
        self.consume(length);
        Some(Block {
            name: self.name.clone(),
            text,
            lines: first..self.line,
            newline: self.newline,
        })
    }

    /// Where in the pending text the line ends that has the byte `at`, unless that is after `most`.
    fn end_of_line(&mut self, at: usize, most: usize) -> Option<usize> {
        loop {
            let pending = self.pending().as_bytes();
            let rest = pending.get(at..most.min(pending.len())).unwrap_or_default();
            match memchr::memchr(self.newline, rest) {
                Some(end) => return Some(at + end + 1),
                None if self.ended || pending.len() >= most => return None,
                None => self.extend().ok()?,
            }
        }
    }

    /// Undoes the taking of the `first` block and of all `later` ones.
    pub(crate) fn put_back(&mut self, first: Block, later: impl Iterator<Item = Block>) {
        let mut taken = first.text;
        taken.extend(later.map(|block| block.text));
        self.line = first.lines.start;
        // The buffer may still have them, and much more after a long record.
        match self.start.checked_sub(taken.len()) {
            Some(start) => self.start = start,
            None => (self.buffer, self.start) = (taken + self.pending(), 0),
        }
    }

    pub(crate) fn stop_at(&mut self, line: u64) {
        self.stop = line;
    }

    /// Whether a parser should look for another row.
    #[inline]
    pub(crate) fn goes_on(&self) -> bool {
        self.line < self.stop && !self.is_done()
    }

    /// Shows `visit` each line's number and the line with its ending, while it [goes on](Self::goes_on).
    #[inline(always)]
    pub(crate) fn for_each_line<E: From<Error>>(
        &mut self,
        mut visit: impl FnMut(u64, &str) -> Result<(), E>,
    ) -> Result<(), E> {
        // A block's lines are all there, and short ones are found sooner together.
        let whole = if self.is_block() { self.buffer.as_bytes().as_chunks().0 } else { &[] };
        for (first, bytes) in (0..).step_by(64).zip(whole) {
            for end in set_bits(byte_mask(bytes, |byte| byte == self.newline)) {
                let start = std::mem::replace(&mut self.start, first + end + 1);
                visit(self.line, &self.buffer[start..self.start])?;
                self.line += 1;
            }
        }
        while self.goes_on()
            && let Some((line, raw)) = self.next_line()?
        {
            visit(line, raw)?;
        }
        Ok(())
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

    /// Whether nothing is left, or only the Ctrl-Z with which DOS ended a file.
    #[inline]
    pub(crate) fn is_done(&self) -> bool {
        let is_end_mark = |it: &str| it.strip_prefix('\x1a').is_some_and(|it| it.trim().is_empty());
        self.ended && (self.pending().is_empty() || is_end_mark(self.pending()))
    }

    pub(crate) fn consume(&mut self, length: usize) {
        self.line += self.lines_in(length);
        self.start += length;
    }

    /// Reads on, as the pending text is less than a record. It doubles, so that looking through a
    /// long record again and again takes linear time.
    ///
    /// It fails only if it gains nothing, so that an earlier record's error comes first.
    pub(crate) fn extend(&mut self) -> Result<(), Error> {
        self.check_length(self.pending().len())?;
        let Some(decoder) = &mut self.decoder else {
            self.is_overrun = true;
            return Err(self.error("a row runs on past its block"));
        };
        self.buffer.drain(..std::mem::take(&mut self.start));
        let before = self.buffer.len();
        let enough = (2 * before).min(MAX_RECORD_BYTES);
        while !self.ended && self.failure.is_none() && self.buffer.len() <= enough {
            match decoder.next_block(&mut self.buffer) {
                Ok(ended) => self.ended = ended,
                Err(cause) => self.failure = Some(cause),
            }
        }
        self.failure.as_ref().filter(|_| self.buffer.len() == before).map_or(Ok(()), |cause| {
            Err(Error::at(&self.name, Place::Line(self.line + self.lines_in(before)), cause))
        })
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
        let decoder = self.decoder.as_ref().expect("a whole file");
        Framing { mark: decoder.mark, newline: self.newline, encoding: decoder.encoding() }
    }

    pub(crate) fn note(&self) -> Option<String> {
        let name = self.decoder.as_ref()?.guessed?.name();
        Some(format!("it is not UTF-8, and was read as {name}; --encoding names another code page"))
    }

    pub(crate) fn lines_in(&self, length: usize) -> u64 {
        memchr::memchr_iter(self.newline, &self.pending().as_bytes()[..length]).count() as u64
    }
}

fn count(byte: u8, text: &str) -> usize {
    memchr::memchr_iter(byte, text.as_bytes()).count()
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

    pub(crate) fn merge(&mut self, later: Self) {
        self.first_line = if self.count == 0 { later.first_line } else { self.first_line };
        self.count += later.count;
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
