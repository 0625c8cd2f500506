//! Files as people save them, and files that are broken.

use std::fs::{self, File};
use std::io::Write;

use crate::Folder;

const CLEAN: &str =
    "id,name,city\nc1,Renée Müller,Zürich\nc2,Bob,Paris\nc3,\"MÜLLER, RENÉE\",Zürich\n";
const ARGS: &str = "--id id --column name --column city";
const PAIRS: &str = "left,right,similarity\nc1,c3,1.0\n";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Each way to save the text of a table.
fn savings() -> Vec<fn(&str) -> Vec<u8>> {
    vec![
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|latin| latin as u8).collect(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| text.replace(',', ";").into(),
        |text| text.replace(',', "\t").into(),
        |text| format!("sep=|\n{}", text.replace(',', "|")).into(),
        |text| text.replace("Bob", "\"Bob\n\"\"the\"\" Builder\"").into(),
        |text| text.replace("Paris\n", "Paris\n\n,,\n").into(),
        |text| format!("Customers, March\n\n{text}").into(),
        |text| format!("Customers;;\n;;\n{}", text.replace(',', ";")).into(),
        |text| format!("Sorted by:,name,\n{text}").into(),
        |text| text.replace("id,name,city", "ID, Name ,CITY").into(),
        |text| text.replace('\n', ",\n").into(),
    ]
}

#[test]
fn every_saving_gives_the_same_pairs_and_is_copied_unchanged() {
    let without_the_last = &CLEAN[..CLEAN.find("c3").unwrap()];
    for (index, save) in savings().into_iter().enumerate() {
        let folder = Folder::with(&[("a.csv", &save(CLEAN))]);
        assert_eq!(folder.out(&format!("pairs a.csv {ARGS}")), PAIRS, "saving {index}");
        assert_eq!(folder.rows("pairs a.csv -c name"), ["1,3,1.0"], "saving {index}");
        assert_eq!(
            folder.run(&format!("dedup a.csv {ARGS}")).stdout,
            save(without_the_last),
            "saving {index}"
        );
    }
}

#[test]
fn a_guess_and_a_line_that_is_no_record_get_a_note() {
    let latin: Vec<u8> = format!("Title\n{CLEAN}\n").chars().map(|latin| latin as u8).collect();
    let (_, notes) = Folder::with(&[("a.csv", &latin)]).both(&format!("pairs a.csv {ARGS}"));
    assert!(
        ["--encoding", "--header-line", "empty row on line 6"]
            .iter()
            .all(|part| notes.contains(part)),
        "{notes}"
    );
}

#[test]
fn what_could_hide_a_record_gets_a_note() {
    let quotes = "id\ttext\n1\t\"Best film\n2\ta b\n3\ta b\n4\tscreen 12\"\n";
    let folder = Folder::with(&[
        ("a.tsv", &quotes),
        ("b.txt", &"a\rb\nc\n"),
        ("c", &CLEAN),
        ("d.json", &"[\"a\", \"a\"]"),
    ]);
    for (name, note) in [
        ("a.tsv", "--no-quotes"),
        ("b.txt", "line ending"),
        ("c", "--format"),
        ("d.json", "one record"),
    ] {
        assert!(folder.both(&format!("pairs {name}")).1.contains(note), "{name}");
    }
    assert_eq!(folder.rows("pairs a.tsv --no-quotes"), ["2,3,1.0"]);
}

#[test]
fn compressed_files_and_standard_input_are_read() {
    let zstd = zstd::encode_all(CLEAN.as_bytes(), 0).unwrap();
    let folder =
        Folder::with(&[("a.csv.gz", &gzip(CLEAN.as_bytes())), ("a.csv.zst", &zstd), ("a", &CLEAN)]);
    for name in ["a.csv.gz", "a.csv.zst", "a"] {
        assert_eq!(folder.out(&format!("pairs {name} {ARGS}")), PAIRS);
        let mut command = folder.command(&format!("dedup - {ARGS}"));
        let output = command.stdin(File::open(folder.path(name)).unwrap()).output().unwrap();
        assert_eq!(output.stdout, CLEAN.as_bytes()[..CLEAN.find("c3").unwrap()]);
    }
}

#[test]
fn a_json_list_is_a_set_of_tokens_as_it_stands() {
    let lines = [
        r#"["New York", 7]"#,
        r#"["new york", 7]"#,
        r#"["7", "New York", null]"#,
        r#"["New York", "007"]"#,
    ];
    let objects =
        String::from_iter(lines.map(|list| format!("{{\"Tags\": {list}, \"x\": {{}}}}\n")));
    let folder = Folder::with(&[("a.jsonl", &lines.join("\n")), ("b.jsonl", &objects)]);
    assert_eq!(folder.rows("pairs a.jsonl"), ["1,3,1.0"]);
    assert_eq!(folder.rows("pairs b.jsonl -c tags"), ["1,3,1.0"]);
}

#[test]
fn two_files_may_differ_in_format_and_columns() {
    let jsonl = "{\"key\": 12345678901234567890123, \"who\": \"bob\"}\n";
    let folder = Folder::with(&[
        ("a.csv", &CLEAN),
        ("b.jsonl", &jsonl),
        ("c.txt", &"x\nBob\n"),
        ("d.csv", &"7,Bob\n"),
        ("e.txt", &"id\tname\nx1\tBob\n"),
    ]);
    let rows = |other: &str| folder.rows(&format!("pairs a.csv --id id -c name {other}"));
    assert_eq!(
        rows("b.jsonl --other-id key --other-column who"),
        ["c2,12345678901234567890123,1.0"]
    );
    assert_eq!(rows("c.txt"), ["c2,2,1.0"]);
    assert_eq!(rows("e.txt"), ["c2,x1,1.0"]);
    assert_eq!(rows("d.csv --other-header-line 0 --other-id 1 --other-column 2"), ["c2,7,1.0"]);
}

#[test]
fn a_broken_file_is_refused_with_its_name_and_place() {
    let packed = gzip("a b c\n".repeat(1000).as_bytes());
    let deep = format!("{{\"text\": \"a\", \"x\": {}{}}}", "[".repeat(200), "]".repeat(200));
    type Broken<'a> = (&'a str, &'a dyn AsRef<[u8]>, &'a str, &'a [&'a str]);
    let broken: [Broken; 14] = [
        ("a.csv", &CLEAN, " -c nmae", &["no column \"nmae\"", "id, name, city"]),
        ("a.csv", &CLEAN, "", &["--column"]),
        ("a.csv", &CLEAN.replace("c3", "c1"), " -c name --id id", &["line 4", "\"c1\"", "line 2"]),
        ("a.csv", &CLEAN.replace("c2", ""), " -c name --id id", &["line 3", "id is missing"]),
        ("a.csv", &&CLEAN[..CLEAN.len() - 14], " -c name", &["line 4", "quote"]),
        ("a.csv", &"id,name,city\n1,a,b\n2,a", " -c name", &["line 3", "cut off"]),
        ("a.csv", &"id,name\n1,a\n2,a,b\n", " -c name", &["line 3", "fields"]),
        ("a.txt", &b"caf\xc3\xa9 \xc3\xa9\nab\xff\n", "", &["line 2", "UTF-8"]),
        ("a.txt", &b"one line of text\nb\0", "", &["line 2", "NUL"]),
        ("a.txt.gz", &&packed[..packed.len() - 6], "", &["line", "cut off"]),
        ("a.jsonl", &"{\"text\": \"a\"}\n{\"text\": \"a", "", &["line 2", "cut off"]),
        ("a.jsonl", &"{\"text\": \"a\"}\n", " -c body", &["no column \"body\"", "text"]),
        ("a.jsonl", &deep, " -c text", &["line 1", "limit of 128"]),
        ("a.parquet", &"PAR1 and no more", "", &["corrupt"]),
    ];
    for (name, content, args, parts) in broken {
        Folder::with(&[(name, content)])
            .refuses(&format!("pairs {name}{args}"), &[&[name], parts].concat());
    }
    Folder::with(&[]).refuses("pairs nothing.txt", &["nothing.txt"]);
}

#[test]
fn an_endless_record_is_refused_at_the_limit() {
    let mebibyte = zstd::encode_all(&vec![b'a'; 1 << 20][..], 0).unwrap();
    for name in ["a.txt.zst", "a.csv.zst", "a.jsonl.zst"] {
        Folder::with(&[(name, &mebibyte.repeat(20_000))])
            .refuses(&format!("pairs {name}"), &[name, "line 1", "64 MiB"]);
    }
}

#[test]
fn a_damaged_parquet_file_never_causes_a_panic() {
    let folder = Folder::with(&[("a.csv", &CLEAN)]);
    folder.out("pairs a.csv -c city --show name -o a.parquet");
    let whole = fs::read(folder.path("a.parquet")).unwrap();
    for at in (0..whole.len()).step_by(7) {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x55;
        fs::write(folder.path("b.parquet"), damaged).unwrap();
        let output = folder.run("dedup b.parquet -c left_name -o c.parquet");
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success() || stderr.lines().count() == 1 && stderr.contains(".parquet"),
            "{stderr}"
        );
    }
}
