//! The columns on which two records must agree to be compared.

use crate::canonical::Canonical;
use crate::rank::{self, Scale};
use crate::record::{Kind, Parts};
use crate::{Refusal, Result, Rules, accents, normal, survey};

/// The last columns of a record, without their letter case and outer spaces, and with numbers and
/// times in one form.
#[derive(Clone, Default)]
pub struct Key {
    columns: usize,
    /// Bytes that UTF-8 lacks end each item and column, so no two keys run together.
    bytes: Vec<u8>,
    written: Vec<u8>,
    is_blank: bool,
    marker: Option<&'static str>,
    decimals: u32,
    /// Whether a further column follows, by which the records are ordered.
    is_ranked: bool,
    rank: Option<(Scale, i128)>,
}

impl Key {
    /// Of this many columns.
    pub fn new(columns: usize) -> Self {
        Self { columns, ..Self::default() }
    }

    /// Says whether the records from now on have a column after those, for their [rank](Self::rank).
    pub fn set_ranked(&mut self, is_ranked: bool) {
        self.is_ranked = is_ranked;
    }

    /// See [`Self::set_ranked`].
    pub fn is_ranked(&self) -> bool {
        self.is_ranked
    }

    /// The scale of that column in the last record, and a value that ascends with it; or `None`, if it is blank.
    pub fn rank(&self) -> Option<(Scale, i128)> {
        self.rank
    }

    /// The last record's key, unless one of its columns is blank.
    pub fn get(&self) -> Option<&[u8]> {
        (!self.is_blank).then_some(&self.bytes)
    }

    /// The last record's key as it was written: an [`Encoded`](crate::Encoded) record with that key, any rank,
    /// and nothing else.
    pub fn written(&self) -> &[u8] {
        &self.written
    }

    /// What looks like a marker of a missing value in the last record's key, such as `NA`.
    pub fn marker(&self) -> Option<&'static str> {
        self.marker
    }

    /// A fingerprint of how many decimals its fractions are written with, or 0 if it has none. It
    /// tells the codes `1.1` and `1.10` apart, which are one key.
    pub fn decimals(&self) -> u32 {
        self.decimals
    }

    /// What a key that [`Self::get`] gave would be if its codes such as `02134` lost their zeros, if it
    /// has any.
    pub fn without_leading_zeros(key: &[u8]) -> Option<Vec<u8>> {
        let is_padded = |item: &[u8]| matches!(item, [b'0', digits @ .., 0xfe] if digits.iter().all(u8::is_ascii_digit));
        let items = || key.split_inclusive(|&byte| byte >= 0xfe);
        items().find(|item| is_padded(item))?;
        let mut unpadded = Vec::new();
        for item in items() {
            if is_padded(item) {
                let digits = str::from_utf8(&item[..item.len() - 1]).ok()?.trim_start_matches('0');
                Canonical::of(if digits.is_empty() { "0" } else { digits })?.write(&mut unpadded);
                unpadded.push(0xfe);
            } else {
                unpadded.extend_from_slice(item);
            }
        }
        Some(unpadded)
    }

    /// Removes its columns from the unfinished record of `parts`.
    #[inline]
    pub(crate) fn take(&mut self, parts: &mut Parts, rules: &Rules) -> Result<()> {
        if self.columns == 0 && !self.is_ranked {
            return Ok(());
        }
        self.written.clear();
        if self.is_ranked {
            self.take_rank(parts, rules)?;
        }
        if self.columns == 0 { Ok(()) } else { self.take_columns(parts, rules) }
    }

    fn take_rank(&mut self, parts: &mut Parts, rules: &Rules) -> Result<()> {
        let own = parts.finished()..parts.ends().len();
        self.rank = None;
        let Some(end) = own.clone().rfind(|&at| parts.ends()[at].0 == Kind::EndOfColumn) else {
            let cause = "--keep needs a column to compare, and one to order by";
            return if own.is_empty() { Ok(()) } else { Err(Refusal::Records(cause.into())) };
        };
        let texts = parts.parts_from(end + 1).map(|part| part.1.trim());
        let text = Vec::from_iter(texts.filter(|text| !text.is_empty() && !rules.is_missing(text)))
            .join(" ");
        self.rank = rank::of(&text);
        if self.rank.is_none() && !text.is_empty() {
            let text = String::from_iter(text.chars().take(40));
            return Err(Refusal::Records(format!(
                "the column of --keep cannot be ordered, as {text:?} is neither a number nor a date such as 2024-03-01"
            )));
        }
        self.cut(parts, end);
        Ok(())
    }

    fn take_columns(&mut self, parts: &mut Parts, rules: &Rules) -> Result<()> {
        let (first, all) = (parts.finished(), parts.ends().len());
        let mut ends = (first..all).rev().filter(|&at| parts.ends()[at].0 == Kind::EndOfColumn);
        (self.is_blank, self.marker, self.decimals) = (first == all, None, 0);
        let Some(end) = ends.nth(self.columns - 1) else {
            let cause =
                format!("--same needs a column to compare, and {} to agree on", self.columns);
            return if self.is_blank { Ok(()) } else { Err(Refusal::Records(cause)) };
        };
        self.bytes.clear();
        let mut is_filled = false;
        for (kind, text) in parts.parts_from(end + 1).chain([(Kind::EndOfColumn, "")]) {
            let text = text.trim();
            if kind == Kind::EndOfColumn {
                self.is_blank |= !std::mem::take(&mut is_filled);
                self.bytes.push(0xff);
            } else if !text.is_empty() && !rules.is_missing(text) {
                self.marker = self.marker.or_else(|| survey::marker(text));
                self.write(text, rules);
                self.bytes.push(0xfe);
                is_filled = true;
            }
        }
        self.cut(parts, end);
        Ok(())
    }

    /// Moves the parts from `end` on to the front of what was written.
    fn cut(&mut self, parts: &mut Parts, end: usize) {
        let later = self.written.len();
        parts.parts_from(end).for_each(|(kind, text)| kind.encode(text, &mut self.written));
        self.written.rotate_left(later);
        parts.truncate(end);
    }

    fn write(&mut self, text: &str, rules: &Rules) {
        let (mut text, normalised) = (text, &mut String::new());
        if !text.is_ascii() {
            let buffer = &mut String::new();
            let folded = if rules.fold_accents { accents::folded(text, buffer) } else { text };
            *normalised = normal::normalised(folded).replace(['’', '‘'], "'");
            text = normalised.trim();
        }
        let Some(value) = Canonical::of(text) else {
            return self.bytes.extend(text.bytes().map(|byte| byte.to_ascii_lowercase()));
        };
        if let (Canonical::Number(_, ..0), Some((_, decimals))) = (&value, text.split_once('.'))
            && !decimals.contains(['e', 'E'])
        {
            self.decimals = self.decimals.rotate_left(8) ^ decimals.len() as u32;
        }
        value.write(&mut self.bytes);
    }
}
