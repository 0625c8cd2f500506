//! Reading a text in blocks on several threads, against reading it row by row.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use rayon::{ThreadPool, ThreadPoolBuilder};
use record_files::{Batch, Error, Options, Row, Sharing, Source, Visitor};

static POOLS: LazyLock<[Arc<ThreadPool>; 2]> = LazyLock::new(|| {
    [1, 3].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap().into())
});

#[derive(Default)]
struct Rows(Vec<String>);

impl Batch for Rows {
    fn add(&mut self, row: Row, raw: &str) -> bool {
        self.0.push(format!("{row:?} {raw:?}"));
        !raw.contains("declined")
    }
}

#[derive(Default)]
struct Reader {
    sharing: Option<Sharing>,
    rows: Rows,
    in_batches: usize,
}

impl Visitor for Reader {
    type Error = Error;
    type Batch = Rows;

    fn row(&mut self, row: Row, raw: &str) -> Result<(), Error> {
        self.rows.add(row, raw);
        Ok(())
    }

    fn sharing(&self) -> Option<Sharing> {
        self.sharing.clone()
    }

    fn batch(&mut self) -> Rows {
        Rows::default()
    }

    fn take(&mut self, batch: Rows) -> Result<bool, Error> {
        let is_taken = !batch.0.iter().any(|row| row.contains("refused"));
        if is_taken {
            self.in_batches += batch.0.len();
            self.rows.0.extend(batch.0);
        }
        Ok(is_taken)
    }
}

/// The rows; the findings and a copy of every other record, or else the error; and the rows that came in batches.
fn read(path: &Path, options: &Options, sharing: Option<Sharing>) -> (Vec<String>, String, usize) {
    let (mut source, mut reader) =
        (Source::open(path).unwrap(), Reader { sharing, ..Reader::default() });
    source.retain().unwrap();
    let outcome = source.read_into(options, &mut reader).map(|findings| {
        let (keep, mut copy) =
            (Vec::from_iter((0..reader.rows.0.len()).map(|it| it % 2 == 0)), vec![]);
        source.copy(&keep, &mut copy).unwrap();
        (findings, copy)
    });
    (reader.rows.0, format!("{:?}", outcome.map_err(|it| it.to_string())), reader.in_batches)
}

fn sharing(pool: usize, block_bytes: usize) -> Option<Sharing> {
    Some(Sharing { pool: Arc::clone(&POOLS[pool]), block_bytes, most_bytes: 5 * block_bytes + 500 })
}

fn file(ending: &str, bytes: &[u8]) -> (tempfile::TempPath, Options) {
    let path = tempfile::Builder::new().suffix(ending).tempfile().unwrap().into_temp_path();
    std::fs::write(&path, bytes).unwrap();
    let mut options = Options::default();
    options.columns.extend((ending != ".txt").then(|| "text".to_owned()));
    (path, options)
}

/// A header, ordinary lines, odd ones, and bad ones.
fn lines(ending: &str) -> (&'static str, [&'static [&'static str]; 3]) {
    match ending {
        ".csv" => (
            "id,text\n",
            [
                &["1,a b", "2,\"é, 字\"", "3,\"a\n\"\"b\"\"\n\n😀\"", "\"4\",\"\n5,x\n6,y\""],
                &[
                    "",
                    "7",
                    "# note",
                    "8,5\" disk",
                    "9,\"a\\\\b\"",
                    "9,\"a\\\"b,c\"",
                    "9,\"a 5\\\" disk\nmore\"",
                    "1,declined",
                    "2,refused",
                ],
                &["1,2,3", "1,\"open", "\x1a"],
            ],
        ),
        ".jsonl" => (
            "",
            [
                &[
                    "{\"text\":\"é 字\\n😀\"}",
                    "{\"other\":1}",
                    "{\"text\":[\"a\",2],\"q\":\"\\\"\"}",
                ],
                &["", "{\"text\":NaN}", "{\"text\":\"declined\"}", "{\"text\":\"refused\"}"],
                &["{\"text\":", "[1]", "\x1a"],
            ],
        ),
        _ => {
            ("", [&["a b", "é 字 😀", "\"", ""], &["x\ry", "declined", "refused", "\x1a"], &[" "]])
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn blocks_give_the_rows_findings_and_first_error_of_a_single_reader(
        ending in select(&[".csv", ".csv", ".jsonl", ".txt"]),
        choices in prop::collection::vec((prop_oneof![60 => Just(0), 12 => Just(1), 1 => Just(2)], 0..24usize), 0..60),
        line_end in select(&["\n", "\r\n", "\r"]),
        is_cut in any::<bool>(),
        is_utf16 in prop::bool::weighted(0.1),
        block_bytes in 1..80usize,
        pool in 0..2usize,
    ) {
        let (header, kinds) = lines(ending);
        let line = |(kind, at): (usize, usize)| format!("{}\n", kinds[kind][at % kinds[kind].len()]);
        let text = header.to_owned() + &String::from_iter(choices.into_iter().map(line));
        let text = if is_cut { text.trim_end() } else { &text }.replace('\n', line_end);
        let utf16 = [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes);
        let (path, options) = file(ending, &if is_utf16 { utf16.collect() } else { text.clone().into_bytes() });
        let (rows, outcome, _) = read(&path, &options, sharing(pool, block_bytes));
        let expected = read(&path, &options, None);
        prop_assert_eq!((rows, outcome), (expected.0, expected.1));
    }
}

#[test]
fn a_long_file_is_read_in_batches_and_its_first_bad_line_is_named() {
    let rows = |count: usize| "7,\"é\n字, 😀\"\n8,\"5\"\" disk\"\n9,x\n".repeat(count).into_bytes();
    let cases: [(&[&[u8]], &str); 4] = [
        (&[], "Ok("),
        (&[b"1,2,3\n", b"\0"], "line 40003: the header has 2 fields"),
        (&[b"\0", b"1,2,3\n"], "line 40003: a NUL character"),
        (&[b"1,\xff\n", b"1,2,3\n"], "line 40003: not valid UTF-8"),
    ];
    for (faults, expected) in cases {
        let mut bytes = [&b"id,text\n0,5\" disk\n"[..], &rows(10_000)].concat();
        faults.iter().for_each(|fault| bytes.extend([*fault, &rows(10)].concat()));
        let (path, options) = file(".csv", &bytes);
        let single = read(&path, &options, None);
        assert!(single.1.contains(expected), "{:.200}", single.1);
        for pool in 0..2 {
            let (rows, outcome, in_batches) = read(&path, &options, sharing(pool, 5000));
            assert!((&rows, &outcome) == (&single.0, &single.1));
            assert!(in_batches > 10_000, "{in_batches}");
        }
    }
}

#[test]
fn a_late_backslash_in_a_row_across_two_blocks_changes_the_dialect() {
    let rows = format!("1,{}\n", "x".repeat(1000)).repeat(300);
    let text = format!("id,text\n{rows}7,\"a 5\\\" disk\nmore\"\n{rows}");
    let (path, options) = file(".csv", text.as_bytes());
    let single = read(&path, &options, None);
    assert_eq!(single.0.len(), 601);
    for pool in 0..2 {
        let (rows, outcome, _) = read(&path, &options, sharing(pool, 1));
        assert!((&rows, &outcome) == (&single.0, &single.1));
    }
}
