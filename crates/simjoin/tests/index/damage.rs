//! Files that are not as they were written.

use std::fs;
use std::path::PathBuf;

use join_tests::clumpy_sets;
use rand::RngExt;
use rand::seq::IndexedRandom;
use simjoin::{Error, Index, Match, Query, SimJoin, Tokens};
use sketches::Seed;
use tempfile::TempDir;

use crate::{created, refusal, texts};

/// One that is scanned, one whose lists are read, and one with weights; each with the texts to ask for.
fn samples() -> [(TempDir, Index, Vec<String>); 3] {
    let all = texts(&clumpy_sets(1, 24, 5, 12));
    let joins = [
        SimJoin::new(0.8).unwrap(),
        SimJoin::new(0.2).unwrap(),
        SimJoin::for_link().tokens(Tokens::Words),
    ];
    joins.map(|join| {
        let (folder, index) = created(&join, &all);
        index.remove([3]).unwrap();
        (folder, index, all[..4].to_vec())
    })
}

fn files(index: &Index) -> Vec<(PathBuf, Vec<u8>)> {
    let paths = index.path().read_dir().unwrap().map(|it| it.unwrap().path());
    let mut files = Vec::from_iter(paths.map(|path| (path.clone(), fs::read(path).unwrap())));
    files.retain(|file| !file.1.is_empty());
    files.sort_by_key(|file| file.1.len());
    files
}

fn answers(index: &Index, asked: &[String]) -> Result<Vec<Vec<Match>>, Error> {
    let reopened = Index::open(index.path())?;
    asked.iter().map(|text| reopened.query(text, &Query::default())).collect()
}

#[test]
fn any_changed_byte_fails_the_check_and_gives_no_wrong_answer() {
    for (_folder, index, asked) in samples() {
        let (expected, mut refused) = (answers(&index, &asked).unwrap(), 0);
        for (path, bytes) in files(&index) {
            for at in 0..bytes.len() {
                let mut changed = bytes.clone();
                changed[at] ^= 1 << (at % 8);
                fs::write(&path, changed).unwrap();
                let name = path.file_name().unwrap().to_str().unwrap();
                assert!(refusal(index.check()).contains(name), "byte {at} of {name}");
                match answers(&index, &asked) {
                    Ok(found) => assert_eq!(found, expected, "byte {at} of {name}"),
                    Err(error) => {
                        refused += usize::from(error.to_string().contains("the index is damaged"))
                    }
                }
            }
            fs::write(&path, bytes).unwrap();
        }
        assert!(refused > 500 && index.check().is_ok());
    }
}

#[test]
fn a_file_that_is_missing_cut_short_or_another_index_s_is_named() {
    for ((_folder, index, asked), (_twin_folder, twin, _)) in samples().into_iter().zip(samples()) {
        for ((path, bytes), (_, of_twin)) in files(&index).into_iter().zip(files(&twin)) {
            for content in [None, Some(&[][..]), Some(&bytes[..bytes.len() - 1]), Some(&of_twin)] {
                content.map_or_else(|| fs::remove_file(&path), |it| fs::write(&path, it)).unwrap();
                assert!(refusal(answers(&index, &asked)).contains("the index is damaged"));
                assert!(refusal(index.check()).contains("the index is damaged"));
                fs::write(&path, &bytes).unwrap();
            }
        }
    }
}

#[test]
fn a_newer_format_is_refused_as_such() {
    let (_folder, index) = created(&SimJoin::new(0.8).unwrap(), ["a"]);
    fs::write(index.path().join("manifest"), "simjoin index, format 2\nanything").unwrap();
    assert!(refusal(Index::open(index.path())).contains("the newer format 2"));
}

/// Files can be made whose checksums pass. `FUZZ_ROUNDS` asks for a longer run.
#[test]
fn behind_the_checksums_no_bytes_make_the_reader_panic() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(2000, |it| it.parse().unwrap());
    segments::IGNORES_CHECKSUMS.set(true);
    for (seed, (_folder, index, asked)) in (0..).zip(samples()) {
        let (files, mut rng, mut answered) = (files(&index), Seed(seed).rng(), 0);
        for _ in 0..rounds {
            let (path, bytes) = files.choose(&mut rng).unwrap();
            let mut changed = bytes.clone();
            for _ in 0..1 << rng.random_range(0..4) {
                let (at, other) =
                    (rng.random_range(0..bytes.len()), rng.random_range(0..bytes.len()));
                let values = [0, 1, 0x7f, 0x80, 0xff, b'0', b'9', rng.random(), bytes[other]];
                let end = bytes.len().min(at + [1, 1, 4, 8].choose(&mut rng).unwrap());
                changed[at..end].fill(*values.choose(&mut rng).unwrap());
            }
            fs::write(path, changed).unwrap();
            answered += usize::from(answers(&index, &asked).is_ok());
            drop(Index::open(index.path()).and_then(|it| it.info().and(it.remove([0, 99]))));
            files.iter().for_each(|(path, bytes)| fs::write(path, bytes).unwrap());
        }
        assert!(answered > rounds / 10 && answered < rounds, "{answered}");
    }
}
