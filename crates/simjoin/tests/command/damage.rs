//! The binary formats and the compressions, with arbitrary bytes in them.

use std::io::{Cursor, Read, Write};

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{RngSeed, TestRunner};
use record_files::{Error, Options, Source};

use crate::Folder;

/// Reads and copies a file. Any outcome will do but a panic, or an error without the file's name.
fn survives(folder: &Folder, name: &str, bytes: &[u8]) -> Result<(), TestCaseError> {
    folder.write(name, bytes);
    let (mut options, mut records) = (Options::default(), 0);
    options.columns.push("left_text".into());
    let outcome = Source::open(&folder.path(name)).and_then(|mut source| {
        source.retain()?;
        source.read(&options, |_| {
            records += 1;
            Ok::<(), Error>(())
        })?;
        source.copy(&vec![true; records], &mut Vec::new())
    });
    if let Err(Error::Input(error)) = outcome {
        prop_assert!(error.contains(name), "{}", error);
    }
    Ok(())
}

/// Runs `check` on `whole` with some bytes changed, and sometimes cut short.
fn damaged(whole: &[u8], cases: u32, check: impl Fn(&[u8]) -> Result<(), TestCaseError>) {
    let config = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    };
    let changes = (
        prop::collection::vec(any::<(Index, u8)>(), 1..4),
        prop::option::weighted(0.1, any::<Index>()),
    );
    let outcome = TestRunner::new(config).run(&changes, |(changes, cut)| {
        let mut bytes = whole.to_vec();
        changes.iter().for_each(|(at, byte)| bytes[at.index(whole.len())] = *byte);
        check(&bytes[..cut.map_or(whole.len(), |cut| cut.index(whole.len()))])
    });
    outcome.unwrap();
}

fn written(name: &str) -> (Folder, Vec<u8>) {
    let folder = Folder::of_lines("a b / b a / a b a");
    folder.out(&format!("pairs a.txt --show text -o {name}"));
    let bytes = std::fs::read(folder.path(name)).unwrap();
    (folder, bytes)
}

#[test]
fn a_damaged_file_is_read_or_refused_by_name() {
    for name in ["o.arrow", "o.parquet", "o.xlsx", "o.csv.bz2", "o.csv.xz", "o.csv.zst", "o.csv.gz"]
    {
        let (folder, whole) = written(name);
        damaged(&whole, 400, |bytes| survives(&folder, name, bytes));
    }
    // A stream is the file without its first bytes and its footer.
    let (folder, file) = written("o.arrow");
    let start = file.iter().position(|&byte| byte == 0xff).unwrap();
    let end = file.windows(8).rposition(|mark| mark == b"\xff\xff\xff\xff\0\0\0\0").unwrap() + 8;
    damaged(&file[start..end], 400, |bytes| survives(&folder, "o.arrows", bytes));
}

#[test]
fn a_workbook_with_damaged_xml_is_read_or_refused_by_name() {
    let (folder, whole) = written("o.xlsx");
    let mut archive = zip::ZipArchive::new(Cursor::new(whole)).unwrap();
    let parts = Vec::from_iter((0..archive.len()).map(|index| {
        let (mut part, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        part.read_to_end(&mut bytes).unwrap();
        (String::from_utf8_lossy(part.name_raw()).into_owned(), bytes)
    }));
    let (sheet, xml) = parts.iter().find(|(name, _)| name.ends_with("sheet1.xml")).unwrap();
    damaged(xml, 200, |xml| {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        let stored = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        for (name, bytes) in &parts {
            archive.start_file(name, stored).unwrap();
            archive.write_all(if name == sheet { xml } else { bytes }).unwrap();
        }
        survives(&folder, "o.xlsx", &archive.finish().unwrap().into_inner())
    });
}
