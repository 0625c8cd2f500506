//! The options that decide a record's tokens, and cutting by them.

use hashbrown::HashMap;

use crate::cutting::{Cutting, Scratch};
use crate::record::{Kind, Parts};
use crate::survey::{Observer, Traits};
use crate::{Refusal, Result, accents, bits};

/// They have the meanings of `simjoin`'s options.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Rules {
    pub cutting: Cutting,
    pub missing: Vec<String>,
    pub by_column: bool,
    pub fold_accents: bool,
    pub multiset: bool,
}

/// Where tokens go.
pub(crate) trait Output {
    /// Takes bytes that start with a token, and the token's length.
    fn token(&mut self, bytes: &[u8], length: usize);

    /// Takes the tokens of a text.
    #[inline(always)]
    fn text(&mut self, cutting: &Cutting, text: &str, scratch: &mut Scratch) {
        cutting.cut(
            text,
            scratch,
            #[inline(always)]
            |bytes, length| self.token(bytes, length),
        );
    }

    fn end_record(&mut self, traits: Traits);
}

impl Rules {
    /// Whether a text is one of the markers of a missing value.
    #[inline]
    pub fn is_missing(&self, text: &str) -> bool {
        self.missing.iter().any(|marker| marker.trim() == text.trim())
    }

    /// About the memory that cutting and hashing take for each byte of a record.
    pub fn working_bytes(&self) -> usize {
        match self.cutting {
            Cutting::Chars(length) => 40 + length,
            Cutting::Fuzzy => 70,
            Cutting::Shingles(length) if self.by_column || self.multiset => 20 + 2 * length,
            _ => 12,
        }
    }

    /// Checks the record that `parts` ends with. `columns` is the number that the others have.
    #[inline(always)]
    pub(crate) fn check(&self, parts: &Parts, columns: &mut Option<usize>) -> Result<()> {
        let has_rules = self.by_column || matches!(self.cutting, Cutting::Bits);
        if has_rules { self.check_bits_and_columns(parts, columns) } else { Ok(()) }
    }

    fn check_bits_and_columns(&self, parts: &Parts, columns: &mut Option<usize>) -> Result<()> {
        if self.cutting == Cutting::Bits {
            for (kind, text) in parts.unfinished().filter(|(_, text)| !self.is_missing(text)) {
                let outcome = match kind {
                    Kind::Token => bits::of_item(text).map(drop).ok_or(text),
                    Kind::Position => Ok(()),
                    _ => bits::for_each(text, drop),
                };
                outcome.map_err(|item| {
                    let item = String::from_iter(item.chars().take(40));
                    Refusal::Records(format!("--tokens bits takes 0 and 1, not {item:?}"))
                })?;
            }
        }
        if self.by_column && parts.unfinished().next().is_some() {
            let own = 1 + parts.unfinished().filter(|&(kind, _)| kind == Kind::EndOfColumn).count();
            let others = *columns.get_or_insert(own);
            if own != others {
                return Err(Refusal::Records(format!(
                    "--by-column needs the same number of columns in all records, not {others} and {own}"
                )));
            }
        }
        Ok(())
    }

    /// Whether a text's tokens are just those that the cutting makes of it alone.
    pub(crate) fn are_plain(&self) -> bool {
        let Self { cutting, missing, by_column, fold_accents, multiset } = self;
        *cutting != Cutting::Bits && missing.is_empty() && !(by_column | fold_accents | multiset)
    }

    #[inline(always)]
    pub(crate) fn cut(&self, parts: &Parts, output: &mut impl Output) {
        if !self.are_plain() {
            return self.cut_with_options(parts, output);
        }
        let (mut scratch, mut observer) = (Scratch::default(), Observer::default());
        for (kind, text) in parts.iter() {
            observer.see(kind, text);
            match kind {
                Kind::Text => output.text(&self.cutting, text, &mut scratch),
                Kind::Token | Kind::Position | Kind::Finished => {
                    output.token(text.as_bytes(), text.len());
                }
                Kind::EndOfColumn => {}
                Kind::EndOfRecord => output.end_record(observer.finish(self)),
            }
        }
    }

    #[inline(never)]
    fn cut_with_options(&self, parts: &Parts, output: &mut impl Output) {
        let (mut scratch, mut observer) = (Scratch::default(), Observer::default());
        let (mut labels, mut folded) = (Labels::default(), String::new());
        // The bits of a record so far, or by column those of its column.
        let mut position = 0usize;
        for (kind, mut text) in parts.iter() {
            let is_content = matches!(kind, Kind::Text | Kind::Token);
            if is_content && self.is_missing(text) {
                continue;
            }
            observer.see(kind, text);
            if self.fold_accents && kind != Kind::Finished {
                text = accents::folded(text, &mut folded);
            }
            let mut emit = |token: &[u8]| {
                let labelled = labels.put_on(token, self);
                output.token(labelled, labelled.len());
            };
            match kind {
                _ if is_content && self.cutting == Cutting::Bits => {
                    let checked = bits::for_each(text, |bit| {
                        if bit {
                            emit(itoa::Buffer::new().format(position).as_bytes());
                        }
                        position += 1;
                    });
                    debug_assert!(checked.is_ok());
                }
                Kind::Text if !self.by_column && !self.multiset => {
                    output.text(&self.cutting, text, &mut scratch);
                }
                Kind::Finished => output.token(text.as_bytes(), text.len()),
                Kind::Text => {
                    self.cutting.cut(text, &mut scratch, |bytes, length| emit(&bytes[..length]));
                }
                Kind::Token | Kind::Position => emit(text.as_bytes()),
                Kind::EndOfColumn if self.by_column => {
                    (labels.column, position) = (labels.column + 1, 0)
                }
                Kind::EndOfColumn => {}
                Kind::EndOfRecord => {
                    labels.next_record();
                    position = 0;
                    output.end_record(observer.finish(self));
                }
            }
        }
    }
}

/// Makes tokens differ by their column, and by how often they have come. All tokens of a join get
/// the same kinds of label, so that no text can pass for one.
#[derive(Default)]
struct Labels {
    column: usize,
    repeats: HashMap<Vec<u8>, usize>,
    labelled: Vec<u8>,
}

impl Labels {
    fn put_on(&mut self, token: &[u8], rules: &Rules) -> &[u8] {
        let Self { column, repeats, labelled } = self;
        let mut digits = itoa::Buffer::new();
        labelled.clear();
        if rules.by_column {
            labelled.extend(digits.format(*column).bytes().chain([b' ']));
        }
        labelled.extend_from_slice(token);
        if rules.multiset {
            let count = repeats.entry_ref(&labelled[..]).or_default();
            *count += 1;
            labelled.extend([b' '].into_iter().chain(digits.format(*count).bytes()));
        }
        labelled
    }

    fn next_record(&mut self) {
        self.column = 0;
        // Clearing takes time by the capacity, which one long record must not leave to the rest.
        self.repeats.clear();
        self.repeats.shrink_to(1024);
    }
}
