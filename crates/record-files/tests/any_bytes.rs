//! The readers on arbitrary bytes, and on tables that another library wrote.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use record_files::{Cell, Error, Options, Source};

fn file(ending: &str, bytes: &[u8]) -> tempfile::TempPath {
    let path = tempfile::Builder::new().suffix(ending).tempfile().unwrap().into_temp_path();
    std::fs::write(&path, bytes).unwrap();
    path
}

/// Mostly the bytes that mean something to a reader.
fn bytes() -> impl Strategy<Value = Vec<u8>> {
    let telling: [&[u8]; 26] = [
        b"a",
        b"a",
        b"text",
        b",",
        b";",
        b"\t",
        b"\n",
        b"\n",
        b"\r",
        b"\"",
        b" ",
        b"{\"a\":",
        b"}",
        b"[",
        b"]",
        b"\\",
        b"\xc3\xa9",
        b"\xff\xfe",
        b"\x1f\x8b",
        b"PAR1",
        b"[{\"a\":1}",
        b"NaN",
        b"\"\\ud83d",
        b"#",
        b"\x1a",
        b"\xa3",
    ];
    let piece = prop_oneof![20 => select(telling.to_vec()).prop_map(Vec::from), 1 => any::<u8>().prop_map(|byte| vec![byte])];
    prop::collection::vec(piece, 0..24).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn a_file_is_refused_by_name_or_read_without_losing_a_byte(
        bytes in bytes(),
        ending in select(&[".txt", ".csv", ".tsv", ".jsonl", ".json", ".parquet", ".xlsx", ".arrow", ""]),
        columns in select(vec![vec![], vec!["a".to_owned()]]),
        header_line in select(&[None, None, Some(0), Some(2)]),
    ) {
        let (path, mut options) = (file(ending, &bytes), Options::default());
        (options.columns, options.header_line) = (columns, header_line);
        let (mut records, mut copy) = (0, Vec::new());
        let outcome = Source::open(&path).and_then(|mut source| {
            source.retain()?;
            source.read(&options, |_| {
                records += 1;
                Ok::<(), Error>(())
            })?;
            source.copy(&vec![true; records], &mut copy)
        });
        match outcome {
            Ok(()) => prop_assert_eq!(copy, bytes),
            Err(error) => prop_assert!(error.to_string().starts_with(path.to_str().unwrap()), "{}", error),
        }
    }

    #[test]
    fn any_choice_of_an_arrays_items_is_copied_as_an_array(
        items in prop::collection::vec(("[a\\]\\[,\"\\\\{ é]{0,5}", any::<bool>()), 0..6),
        is_pretty: bool,
    ) {
        let array = |all: bool| serde_json::Value::from_iter(
            items.iter().filter(|item| all || item.1).map(|item| serde_json::json!({"a": item.0})),
        );
        let text = if is_pretty { format!("{:#}", array(true)) } else { array(true).to_string() };
        let (path, mut read, mut copy) = (file(".json", text.as_bytes()), Vec::new(), Vec::new());
        let mut source = Source::open(&path).unwrap();
        source.retain().unwrap();
        source.read(&Options::default(), |row| {
            let [Cell::Text(text)] = row.compared else { panic!("not one text") };
            read.push(text.to_string());
            Ok::<(), Error>(())
        }).unwrap();
        prop_assert!(read.iter().eq(items.iter().map(|item| &item.0)));
        source.copy(&Vec::from_iter(items.iter().map(|item| item.1)), &mut copy).unwrap();
        prop_assert_eq!(serde_json::from_slice::<serde_json::Value>(&copy).unwrap(), array(false));
    }

    #[test]
    fn what_the_csv_crate_writes_is_read_back(
        cells in prop::collection::vec("[a é,;\t\"\n|]{0,6}", 0..8),
        delimiter in select(b",;\t|"),
    ) {
        let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
        writer.write_record(["id", "text"]).unwrap();
        cells.iter().for_each(|cell| writer.write_record(["1", cell]).unwrap());
        let path = file(".csv", &writer.into_inner().unwrap());
        let (mut options, mut read) = (Options::default(), Vec::new());
        options.columns.push("text".into());
        Source::open(&path).unwrap().read(&options, |row| {
            let [Cell::Text(text)] = row.compared else { panic!("not one text") };
            read.push(text.to_string());
            Ok::<(), Error>(())
        }).unwrap();
        prop_assert_eq!(read, cells);
    }
}

#[test]
fn rows_and_characters_may_straddle_the_blocks_that_are_read() {
    let rows = (0..30_000).map(|row| format!("{row},\"é\"\"\r\n{}\"\r\n", "ü".repeat(row % 23)));
    let text = "id,text\r\n".to_owned() + &String::from_iter(rows);
    let utf16 = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in [text.as_bytes(), &utf16] {
        let mut rows = 0;
        let visit = |row: record_files::Row| {
            assert_eq!(
                row.compared,
                [Cell::Text(format!("é\"\r\n{}", "ü".repeat(rows % 23)).into())]
            );
            assert_eq!(row.place, record_files::Place::Line(2 + 2 * rows as u64));
            rows += 1;
            Ok::<(), Error>(())
        };
        Source::open(&file(".csv", bytes)).unwrap().read(&Options::default(), visit).unwrap();
        assert_eq!(rows, 30_000);
    }
}
