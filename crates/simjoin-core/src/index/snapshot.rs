//! An index as one commit left it. Later commits do not change it.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use segments::{Layout, Manifest, PageCache, Segment, damaged};

use super::contents::{Contents, Listed};
use super::record::{Stored, name_key};
use super::weights::Idf;
use crate::error::Result;
use crate::options::SimJoin;

pub(super) struct Snapshot {
    pub(super) manifest: Manifest,
    pub(super) contents: Contents,
    pub(super) options: SimJoin,
    /// In the order of [`Contents::layouts`].
    pub(super) segments: Vec<Arc<Segment>>,
    pub(super) pages: PageCache,
    /// Whether this build makes other tokens than those that are stored.
    is_outdated: bool,
}

/// A segment of records.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub(super) segment: &'a Segment,
    pub(super) listed: &'a Listed,
}

impl Snapshot {
    /// It takes over the segments that an `earlier` one has open.
    pub(super) fn read(folder: &Path, earlier: Option<&Self>) -> Result<Self> {
        let (mut manifest, mut text) = Manifest::read(folder)?;
        loop {
            let failure = match Self::open(folder, manifest, &text, earlier) {
                Err(failure) => failure,
                snapshot => return snapshot,
            };
            // A writer may have committed meanwhile, and removed a segment.
            let tried = text;
            (manifest, text) = Manifest::read(folder)?;
            if text == tried {
                return Err(failure);
            }
        }
    }

    fn open(
        folder: &Path,
        manifest: Manifest,
        text: &[u8],
        earlier: Option<&Self>,
    ) -> Result<Self> {
        let malformed = |cause: String| damaged(manifest.path(), cause);
        let contents: Contents =
            serde_json::from_slice(text).map_err(|it| malformed(it.to_string()))?;
        let options = contents.options.to_options().map_err(|it| malformed(it.to_string()))?;
        if !contents.is_sound() {
            return Err(malformed("its figures contradict each other".into()).into());
        }
        let pages = PageCache::new(options.memory.share(8, 256));
        let open = |layout: Layout| {
            let known =
                earlier.iter().flat_map(|it| &it.segments).find(|it| *it.layout() == layout);
            known.inspect(|segment| segment.carry_pages_over(&pages));
            known.cloned().map_or_else(|| Segment::open(folder, layout).map(Arc::new), Ok)
        };
        let segments = contents.layouts().into_iter().map(open).collect::<Result<_, _>>()?;
        let is_outdated = contents.tokenizer != options.rules.fingerprint();
        Ok(Self { manifest, contents, options, segments, pages, is_outdated })
    }

    /// Refuses to use lists that this build would not have made.
    pub(super) fn check_tokenizer(&self) -> Result<()> {
        if !self.is_outdated {
            return Ok(());
        }
        let cause = "the index was made by a simjoin that normalises or cuts text in another way; compact it, \
                     which cuts its records anew";
        Err(segments::Error::new(ErrorKind::InvalidData, self.manifest.path(), cause).into())
    }

    /// The oldest first.
    pub(super) fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        self.segments
            .iter()
            .zip(&self.contents.segments)
            .map(|(segment, listed)| Part { segment, listed })
    }

    pub(super) fn idf(&self) -> Option<Idf<'_>> {
        let (records, segment) = (self.contents.frequencies?.records, self.segments.last()?);
        Some(Idf { segment, records, measure: self.options.measure })
    }

    /// The number of the part that has a record with this id, and its slot there.
    pub(super) fn find(&self, id: &str) -> Result<Option<(usize, u32)>> {
        let (key, mut slots, mut buffer) = (name_key(id.as_bytes()), Vec::new(), Vec::new());
        for (number, Part { segment, listed }) in self.parts().enumerate() {
            segment.read_list(segment.list(key)?, &mut slots, &mut buffer)?;
            for slot in slots.drain(..).filter(|&slot| !listed.is_removed(slot)) {
                if Stored::read(segment, slot, &mut buffer)?.id == id {
                    return Ok(Some((number, slot)));
                }
            }
        }
        Ok(None)
    }
}
