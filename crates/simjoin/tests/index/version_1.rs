//! Indexes that were written in format 1 must open in every later build.
//!
//! If one is refused as outdated, tokens have changed. That is allowed, as `compact` then migrates an index, but
//! it must be meant. If it gives another answer, the format has changed without a new version.

use std::fs;
use std::path::Path;

use simjoin::{Columns, Index, IndexBatch, Query};
use tempfile::TempDir;

use crate::refusal;

fn copy_of(name: &str) -> (TempDir, Index) {
    let folder = tempfile::tempdir().unwrap();
    for file in Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/index/version_1")
        .join(name)
        .read_dir()
        .unwrap()
    {
        let file = file.unwrap();
        fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    let index = Index::open(folder.path()).unwrap();
    // Rust 1.95 wrote them, and another may know another version of Unicode.
    if char::UNICODE_VERSION.0 != 17 {
        index.compact().unwrap();
    }
    index.check().unwrap();
    (folder, index)
}

fn shown(index: &Index, record: impl simjoin::Record, query: Query) -> String {
    let matches = index.query(record, &query).unwrap();
    String::from_iter(matches.iter().map(|it| format!("{} {:.3}; ", it.right, it.similarity)))
}

/// At its own threshold of 0.2 the lists are read, and at a high one the bitmaps.
#[test]
fn an_index_of_prefixes_gives_its_answers_and_can_be_changed() {
    let (_folder, index) = copy_of("shops.idx");
    let ask = |row: [&str; 2], threshold: f64| {
        shown(&index, Columns(row), Query::default().threshold(threshold).unwrap())
    };
    for _ in 0..2 {
        assert_eq!(ask(["Harbour Lane Bakery", "YORK"], 0.7), "s1 1.000; s3 0.750; ");
        assert_eq!(
            ask(["Lane", "York"], 0.2),
            "s1 0.333; s3 0.250; s5 0.333; s6 0.500; s8 0.200; "
        );
        assert_eq!(ask(["Cafe Strasse 北京", "6.0614e+04"], 0.2), "s4 1.000; ");
        assert_eq!(ask(["Northfield Cycles", "Hull"], 0.2), "");
        index.compact().unwrap();
    }
    let batch = |rows: &[(&str, [&str; 2])]| {
        let batch = IndexBatch::new(&index.options().threshold(0.9).unwrap()).unwrap();
        batch.with_ids(rows.iter().map(|&(id, row)| (id, Columns(row)))).unwrap()
    };
    let last = batch(&[
        ("s7", ["Bakery Lane Harbour", "York"]),
        ("s8", ["Mill Lane Tools and More", "York"]),
    ]);
    assert!(index.dedup(last).unwrap().result.is_repeat);
    index.add(batch(&[("s2", ["Northfield Cycles", "hull"])])).unwrap();
    assert_eq!(ask(["Northfield Cycles", "Hull"], 1.0), "s2 1.000; ");
}

#[test]
fn a_catalogue_gives_its_answers_and_numbers_on() {
    let (_folder, index) = copy_of("titles.idx");
    assert_eq!(shown(&index, "brightwel ketle", Query::default().top(2)), "1 0.600; 3 0.163; ");
    assert_eq!(index.add(index.batch().unwrap().with(["Spade"]).unwrap()).unwrap().result, Some(4));
}

#[test]
fn an_index_with_other_tokens_is_refused_until_it_is_compacted() {
    let (_folder, index) = copy_of("titles.idx");
    let (path, expected) =
        (index.path().join("manifest"), shown(&index, "desk fan", Query::default()));
    let text = fs::read_to_string(&path).unwrap().replace(", Unicode ", ", Unicode 9");
    let content = &text[..text.len() - 18];
    fs::write(
        &path,
        format!("{content}\n{:016x}\n", xxhash_rust::xxh3::xxh3_64(content.as_bytes())),
    )
    .unwrap();
    let index = Index::open(index.path()).unwrap();
    let added = index.add(index.batch().unwrap());
    for refusal in
        [refusal(index.query("a", &Query::default())), refusal(added), refusal(index.check())]
    {
        assert!(
            refusal.contains("normalises or cuts text in another way; compact it"),
            "{refusal}"
        );
    }
    index.compact().unwrap();
    assert_eq!(shown(&index, "desk fan", Query::default()), expected);
}
