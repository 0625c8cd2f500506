//! A record as one string, for edit distance.

use crate::record::Kind;
use crate::survey::{Observer, Traits};
use crate::{Chunk, Rules, accents, normal};

impl Chunk {
    /// Shows `visit` each record's columns and items, with a space between those that are not blank. Unless it is
    /// `verbatim`, the text is normalised, and its white space is single spaces between words.
    pub fn for_each_string(&self, rules: &Rules, verbatim: bool, visit: impl FnMut(&str, Traits)) {
        spell(self.0.iter(), rules, verbatim, visit);
    }

    /// The characters of that string, for its last record.
    pub fn last_string_length(&self, rules: &Rules, verbatim: bool) -> usize {
        let mut length = 0;
        let parts = self
            .0
            .last_record()
            .filter(|it| it.0 != Kind::EndOfRecord)
            .chain([(Kind::EndOfRecord, "")]);
        spell(parts, rules, verbatim, |text, _| length = text.chars().count());
        length
    }
}

/// Whether it is ASCII with nothing but single spaces between its words. It has no branch, and so is quick.
fn is_plain(text: &str) -> bool {
    let check = |(is_plain, last), byte: u8| {
        (is_plain & (byte as i8 >= 32) & ((byte != b' ') | (last != b' ')), byte)
    };
    matches!(text.bytes().fold((true, b' '), check), (true, b'!'..))
}

fn spell<'a>(
    parts: impl Iterator<Item = (Kind, &'a str)>,
    rules: &Rules,
    verbatim: bool,
    mut visit: impl FnMut(&str, Traits),
) {
    let (mut whole, mut folded, mut observer) = (String::new(), String::new(), Observer::default());
    for (kind, text) in parts.filter(|&(_, text)| text.is_empty() || !rules.is_missing(text)) {
        observer.see(kind, text);
        let text = if rules.fold_accents { accents::folded(text, &mut folded) } else { text };
        let mut add = |piece: &str| {
            whole.push_str(if whole.is_empty() { "" } else { " " });
            whole.push_str(piece);
        };
        if kind == Kind::EndOfRecord {
            if !verbatim {
                whole.make_ascii_lowercase();
            }
            visit(&whole, observer.finish(rules));
            whole.clear();
        } else if verbatim {
            Some(text).filter(|text| !text.trim().is_empty()).into_iter().for_each(add);
        } else if is_plain(text) {
            add(text);
        } else if text.is_ascii() {
            text.split_whitespace().for_each(add);
        } else {
            normal::normalised(text).split_whitespace().for_each(&mut add);
        }
    }
}
