//! A record as one string, for edit distance.

use crate::record::Kind;
use crate::survey::{Observer, Traits};
use crate::{Chunk, Rules, accents, normal};

impl Chunk {
    /// Shows `visit` each record's columns and items, with a space between those that are not blank. Unless it is
    /// `verbatim`, the text is normalised, and its white space is single spaces between words.
    pub fn for_each_string(
        &self,
        rules: &Rules,
        verbatim: bool,
        mut visit: impl FnMut(&str, Traits),
    ) {
        let (mut whole, mut folded, mut observer) =
            (String::new(), String::new(), Observer::default());
        for (kind, text) in
            self.0.iter().filter(|&(_, text)| text.is_empty() || !rules.is_missing(text))
        {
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
            } else if text.is_ascii() {
                text.split_whitespace().for_each(add);
            } else {
                normal::normalised(text).split_whitespace().for_each(&mut add);
            }
        }
    }
}
