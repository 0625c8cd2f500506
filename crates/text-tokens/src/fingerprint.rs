//! Noticing that a build makes other tokens than the one that stored some.

use xxhash_rust::xxh3::Xxh3Default;

use crate::{Chunk, Columns, Cutting, Hasher, Key, Rules, accents, normal};

/// Something for each rule of [`normal`] and [`accents`].
const SCRIPTS: &str = "Straße ＡＢ ﬁn Cafe\u{301} İı\u{307} 1½ 10² x₂ a™ d´e dʼe co\u{ad}op a\u{200d}b سـلام שָׁלוֹם \
                       ΛΌΓΟΣ Øłæ Привет 北京abc カタカナ ｶﾞ 한국어 हिन्दी ไทย a·b a😀b";

/// The same for the cuttings. It is ASCII, as other text would take milliseconds to fill the tables of letters.
const TEXT: &str = "Don't STOP_me, J. K. Lee: PS-LX350 1,5 007\ta, a + twenty-five_letters_in_it";

const KEYS: [&str; 7] =
    ["", " York", "6.0614e+04", "007", "2024-03-01T01:00:00+01:00", "PT93600S", "Köln’"];

impl Rules {
    /// It changes with the versions of Unicode, and with the tokens, hashes or keys of some texts.
    pub fn fingerprint(&self) -> String {
        let (mut sum, mut words) = (Xxh3Default::new(), Vec::new());
        normal::write_words(SCRIPTS, &mut words);
        sum.update(&words);
        sum.update(accents::folded(SCRIPTS, &mut String::new()).as_bytes());

        let text = if self.cutting == Cutting::Bits { "1,0,1,1" } else { TEXT };
        let (mut chunk, mut key) = (Chunk::default(), Key::new(KEYS.len() - 1));
        chunk.push_checked(Columns([text, text]));
        chunk.for_each_token_in_bytes(self, |token| sum.update(&[token, &[0xff]].concat()));
        let hashed = Hasher::new(self.clone(), 64).for_each(&chunk, |record| {
            let all = record.hashes.iter().fold(0u64, |all, &hash| all.wrapping_add(hash));
            sum.update(&all.to_le_bytes());
        });
        let keyed = chunk.push_keyed(Columns(KEYS), self, &mut None, &mut key);
        debug_assert!(hashed.and(keyed).is_ok());
        sum.update(key.get().unwrap_or_default());

        let versions = [
            char::UNICODE_VERSION.0.into(),
            unicode_normalization::UNICODE_VERSION.0.into(),
            unicode_segmentation::UNICODE_VERSION.0,
            caseless::UNICODE_VERSION.0,
        ];
        format!("{:016x}, Unicode {}", sum.digest(), versions.map(|it| it.to_string()).join("/"))
    }
}
