//! From bytes in any encoding to text.

use std::io::Read;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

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
        let find = |label: &str| {
            let named = |name: &str| Encoding::for_label_no_replacement(name.as_bytes());
            named(label).or_else(|| named(&label.replace('-', ""))).ok_or_else(|| {
                format!("no encoding {label:?}; try utf-8, utf-16le, windows-1252 or shift_jis")
            })
        };
        let (asked, block) = (label.map(find).transpose()?, Vec::with_capacity(BLOCK_BYTES));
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
        read.map(|length| length < BLOCK_BYTES)
            .map_err(|error| format!("cut off or corrupt: {error}"))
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

    /// The bytes of an ASCII character in this file.
    pub(crate) fn encoded(&self, ascii: u8) -> Vec<u8> {
        match self.state.as_ref().map(encoding_rs::Decoder::encoding) {
            Some(encoding) if encoding == UTF_16LE => vec![ascii, 0],
            Some(encoding) if encoding == UTF_16BE => vec![0, ascii],
            _ => vec![ascii],
        }
    }
}

/// In UTF-16, the digits, spaces and line ends of any script have a zero byte on the same side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    let zeros = |side: usize| units.iter().filter(|unit| unit[side] == 0).count();
    [(UTF_16LE, 1), (UTF_16BE, 0)].into_iter().find_map(|(encoding, side)| {
        (8 * zeros(side) > units.len().max(8) && 8 * zeros(1 - side) < zeros(side))
            .then_some(encoding)
    })
}

/// `None` for UTF-8, and for what is mostly UTF-8: that is damaged, and must not be misread.
fn legacy_encoding(bytes: &[u8], is_last: bool) -> Option<&'static Encoding> {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    (invalid > valid).then(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, is_last);
        detector.guess(None, Utf8Detection::Deny)
    })
}
