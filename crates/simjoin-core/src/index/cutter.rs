//! The tokens of one record: as hashes, or as text with their terms.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use hashed_prefix::pack;
use text_tokens::{Chunk, Encoded, Hasher, Key, Rules, Texts};
use xxhash_rust::xxh3::xxh3_64;

use super::weights::{Idf, KnownTerms, ONE};
use crate::error::Result;
use crate::options::SimJoin;

/// One of a record's different tokens.
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub(super) hash: u64,
    /// In units of 1 / [`ONE`].
    pub(super) term: u64,
    /// The last other record that had it.
    seen_in: u64,
}

/// It holds one record, and keeps its working memory for the next.
pub(super) struct Cutter {
    rules: Rules,
    hasher: Hasher,
    hash_mask: u64,
    pub(super) chunk: Chunk,
    /// Empty until the record is [cut](Self::cut).
    pub(super) tokens: Vec<Token>,
    pub(super) texts: Texts,
    places: HashTable<usize>,
    compared: u64,
    known: KnownTerms,
    key: (Key, Chunk),
}

impl Cutter {
    pub(super) fn new(SimJoin { rules, hash_bits, same, .. }: &SimJoin) -> Self {
        let (chunk, tokens, texts, places, compared, known) = Default::default();
        let (rules, hasher) = (rules.clone(), Hasher::new(rules.clone(), *hash_bits));
        let hash_mask = u64::MAX >> (64 - hash_bits.clamp(&1, &64));
        Self {
            rules,
            hasher,
            hash_mask,
            chunk,
            tokens,
            texts,
            places,
            compared,
            known,
            key: (Key::new(*same), Chunk::default()),
        }
    }

    pub(super) fn load(&mut self, text: &[u8]) -> Result<()> {
        self.chunk.clear();
        self.tokens.clear();
        Ok(self.chunk.push(Encoded(text), &self.rules, &mut None)?)
    }

    /// [`Self::load`] for a chunk of one record.
    pub(super) fn take(&mut self, chunk: Chunk) {
        self.chunk = chunk;
        self.tokens.clear();
    }

    /// What must agree of a key that was `written` so. `None` is a blank, and agrees with nothing.
    pub(super) fn key(&mut self, written: &[u8]) -> Result<Option<&[u8]>> {
        let (key, chunk) = &mut self.key;
        chunk.clear();
        chunk.push_keyed(Encoded(written), &self.rules, &mut None, key)?;
        Ok(key.get())
    }

    /// Replaces `packed` by the hashes that a job on disk makes.
    pub(super) fn hash(&mut self, packed: &mut Vec<u8>) -> Result<()> {
        packed.clear();
        Ok(self.hasher.for_each(&self.chunk, |record| pack(record.hashes, packed))?)
    }

    /// Fills `tokens` and `texts`, and returns the record's total.
    pub(super) fn cut(&mut self, idf: Option<Idf>) -> Result<f64> {
        let Self { rules, chunk, tokens, texts, places, known, .. } = self;
        tokens.clear();
        texts.clear();
        // Clearing takes time by the capacity, which one long record must not leave to the rest.
        places.clear();
        places.shrink_to(chunk.bytes().max(1 << 10), |_| 0);
        chunk.for_each_token_in_bytes(rules, |text| {
            let hash = xxh3_64(text);
            let is_equal = |&at: &usize| tokens[at].hash == hash && texts.get(at) == text;
            if let Entry::Vacant(place) = places.entry(hash, is_equal, |&at| tokens[at].hash) {
                place.insert(tokens.len());
                tokens.push(Token { hash, term: ONE, seen_in: 0 });
                texts.push(text);
            }
        });
        if let Some(idf) = idf {
            for (at, token) in tokens.iter_mut().enumerate() {
                token.term = idf.term(texts.get(at), known)?;
            }
        }
        Ok(tokens.iter().map(|it| u128::from(it.term)).sum::<u128>() as f64 / ONE as f64)
    }

    /// The hashes under which a record is listed with all its tokens, and their terms.
    pub(super) fn terms(&self) -> impl Iterator<Item = (u64, f64)> {
        self.tokens.iter().map(|it| (it.hash & self.hash_mask, it.term as f64 / ONE as f64))
    }

    /// What its record shares with that of `other`, by their text. Under weights it must have been [cut](Self::cut).
    pub(super) fn overlap(&mut self, other: &Self) -> Result<f64> {
        if self.tokens.is_empty() {
            self.cut(None)?;
        }
        let Self { rules, tokens, texts, places, compared, .. } = self;
        let mut overlap = 0;
        *compared += 1;
        other.chunk.for_each_token_in_bytes(rules, |text| {
            if let Some(&at) = places.find(xxh3_64(text), |&at| texts.get(at) == text)
                && std::mem::replace(&mut tokens[at].seen_in, *compared) != *compared
            {
                overlap += u128::from(tokens[at].term);
            }
        });
        Ok(overlap as f64 / ONE as f64)
    }
}
