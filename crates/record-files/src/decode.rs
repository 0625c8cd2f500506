//! From bytes in any encoding to text.

use std::io::{ErrorKind, Read};

use encoding_rs::{DecoderResult, Encoding, UTF_8};

use crate::encodings::{legacy_encoding, named, unmarked_utf16};

const BLOCK_BYTES: usize = 128 << 10;

/// Reads bytes as text. Where the file does not say what it is, the decoder puts off its choice
/// until the first byte that is not ASCII.
pub(crate) struct Decoder {
    bytes: Box<dyn Read>,
    block: Vec<u8>,
    state: Option<encoding_rs::Decoder>,
    /// The length of the byte-order mark.
    pub(crate) mark: usize,
    /// The code page, if it is a guess.
    pub(crate) guessed: Option<&'static Encoding>,
    asked: Option<&'static Encoding>,
    started: bool,
}

impl Decoder {
    pub(crate) fn new(bytes: Box<dyn Read>, label: Option<&str>) -> Result<Self, String> {
        let (asked, block) = (label.map(named).transpose()?, Vec::with_capacity(BLOCK_BYTES));
        Ok(Self { bytes, block, state: None, mark: 0, guessed: None, asked, started: false })
    }

    /// Appends a block to `text`, and says whether it was the last. On an error, `text` has what
    /// came before it.
    pub(crate) fn next_block(&mut self, text: &mut String) -> Result<bool, String> {
        self.block.clear();
        let mut ending = self.read_block();
        if !std::mem::replace(&mut self.started, true) {
            self.read_mark()?;
        }
        if self.state.is_none() && !self.block.is_ascii() {
            if ending == Ok(false) {
                ending = self.read_block();
            }
            let is_last = ending != Ok(false);
            self.guessed = legacy_encoding(&self.block, is_last);
            self.choose(self.guessed.unwrap_or(UTF_8));
        }
        let start = text.len();
        let (result, encoding) = match &mut self.state {
            None => {
                text.push_str(str::from_utf8(&self.block).unwrap_or_default());
                (DecoderResult::InputEmpty, UTF_8)
            }
            Some(state) => {
                text.reserve(3 * self.block.len() + 16);
                let last = ending == Ok(true);
                (
                    state.decode_to_string_without_replacement(&self.block, text, last).0,
                    state.encoding(),
                )
            }
        };
        if let Some(at) = memchr::memchr(0, &text.as_bytes()[start..]) {
            text.truncate(start + at);
            return Err("a NUL character, so it is corrupt or not text; for UTF-16, try --encoding utf-16le".into());
        }
        if result != DecoderResult::InputEmpty {
            let name = encoding.name();
            return Err(format!(
                "not valid {name}; it is cut off, corrupt, or needs another --encoding"
            ));
        }
        ending
    }

    fn read_block(&mut self) -> Result<bool, String> {
        let read = self.bytes.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut self.block);
        read.map(|length| length < BLOCK_BYTES).map_err(|error| match error.kind() {
            ErrorKind::FileTooLarge => error.to_string(),
            _ => format!("cut off or corrupt: {error}"),
        })
    }

    fn read_mark(&mut self) -> Result<(), String> {
        if self.block.starts_with(b"\xff\xfe\0\0") || self.block.starts_with(b"\0\0\xfe\xff") {
            return Err("it is UTF-32; save it as UTF-8".into());
        }
        if let Some((encoding, length)) = Encoding::for_bom(&self.block) {
            self.block.drain(..length);
            self.mark = length;
            self.choose(encoding);
        } else if let Some(encoding) = self.asked.or_else(|| unmarked_utf16(&self.block)) {
            self.choose(encoding);
        }
        Ok(())
    }

    fn choose(&mut self, encoding: &'static Encoding) {
        self.state = Some(encoding.new_decoder_without_bom_handling());
    }

    /// UTF-8, as long as all is ASCII.
    pub(crate) fn encoding(&self) -> &'static Encoding {
        self.state.as_ref().map_or(UTF_8, encoding_rs::Decoder::encoding)
    }
}
