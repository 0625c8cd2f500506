//! What the command writes, and what it leaves alone.

use std::fs::{self, File};
use std::io::Read;
use std::process::Stdio;
use std::sync::Arc;

use parquet::data_type::{ByteArrayType, Int64Type};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::Folder;

const TABLE: &str = "id,text\n=1+1,\"@a, b\"\n-5,a b\n";

fn parquet_rows(folder: &Folder, name: &str) -> Vec<String> {
    let reader = SerializedFileReader::new(File::open(folder.path(name)).unwrap()).unwrap();
    reader.get_row_iter(None).unwrap().map(|row| row.unwrap().to_string()).collect()
}

#[test]
fn the_ending_chooses_the_format_and_formulas_stay_text() {
    let folder = Folder::with(&[("a.csv", &TABLE)]);
    let write = |name: &str| folder.out(&format!("pairs a.csv --id id --show text -o {name}"));
    ["o.csv", "o.tsv", "o.jsonl", "o.parquet", "o.csv.gz"]
        .into_iter()
        .for_each(|name| assert_eq!(write(name), ""));
    assert_eq!(
        folder.read("o.csv"),
        "left,right,similarity,left_text,right_text\n'=1+1,-5,1.0,\"'@a, b\",a b\n"
    );
    assert!(folder.read("o.tsv").ends_with("\n'=1+1\t-5\t1.0\t'@a, b\ta b\n"));
    let json =
        r#"{"left":"=1+1","right":"-5","similarity":1.0,"left_text":"@a, b","right_text":"a b"}"#;
    assert_eq!(folder.read("o.jsonl").trim_end(), json);
    let row =
        r#"{left: "=1+1", right: "-5", similarity: 1.0, left_text: "@a, b", right_text: "a b"}"#;
    assert_eq!(parquet_rows(&folder, "o.parquet"), [row]);
    assert_eq!(folder.out("dedup o.csv.gz -c left"), folder.read("o.csv"));
    assert_eq!(folder.rows("pairs a.csv --id id --no-escape-formulas"), ["=1+1,-5,1.0"]);
}

#[test]
fn parquet_is_deduplicated_with_all_its_columns() {
    let folder = Folder::with(&[]);
    let schema = "message m { required int64 id; optional group tags (LIST) { repeated group list { required binary element (UTF8); } } }";
    let (file, schema) =
        (File::create(folder.path("a.parquet")).unwrap(), parse_message_type(schema).unwrap());
    let mut writer = SerializedFileWriter::new(file, Arc::new(schema), Default::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let mut ids = group.next_column().unwrap().unwrap();
    ids.typed::<Int64Type>().write_batch(&[10, 20, 30, 40], None, None).unwrap();
    ids.close().unwrap();
    let (mut tags, values) =
        (group.next_column().unwrap().unwrap(), ["a b", "c", "c", "a b", "a"].map(Into::into));
    tags.typed::<ByteArrayType>()
        .write_batch(&values, Some(&[2, 2, 0, 2, 2, 2]), Some(&[0, 1, 0, 0, 1, 0]))
        .unwrap();
    tags.close().unwrap();
    group.close().unwrap();
    writer.close().unwrap();

    assert_eq!(folder.rows("pairs a.parquet --id id -t 0.1"), ["10,30,1.0"]);
    folder.out("dedup a.parquet -o a.parquet");
    let kept =
        [r#"{id: 10, tags: ["a b", "c"]}"#, "{id: 20, tags: null}", r#"{id: 40, tags: ["a"]}"#];
    assert_eq!(parquet_rows(&folder, "a.parquet"), kept);
    folder.refuses("dedup a.parquet -o b.csv", &["b.csv", "parquet"]);
}

#[test]
fn a_parquet_list_of_two_levels_is_a_list() {
    let folder = Folder::with(&[]);
    let schema = "message m { required group tags (LIST) { repeated binary array (UTF8); } }";
    let (file, schema) =
        (File::create(folder.path("a.parquet")).unwrap(), parse_message_type(schema).unwrap());
    let mut writer = SerializedFileWriter::new(file, Arc::new(schema), Default::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let (mut tags, values) =
        (group.next_column().unwrap().unwrap(), ["a", "b", "c", "b", "a"].map(Into::into));
    tags.typed::<ByteArrayType>()
        .write_batch(&values, Some(&[1; 5]), Some(&[0, 1, 0, 0, 1]))
        .unwrap();
    tags.close().unwrap();
    group.close().unwrap();
    writer.close().unwrap();
    assert_eq!(folder.rows("pairs a.parquet"), ["1,3,1.0"]);
    folder.out("dedup a.parquet -o b.parquet");
    assert_eq!(parquet_rows(&folder, "b.parquet"), parquet_rows(&folder, "a.parquet")[..2]);
}

#[test]
fn dedup_against_an_old_file_says_where_the_kept_record_is() {
    let folder = Folder::with(&[("new.txt", &"a b\nc d\nc d\n"), ("old.txt", &"x\nb a\n")]);
    assert_eq!(folder.out("dedup new.txt --against old.txt --removed gone.csv"), "c d\n");
    assert_eq!(
        folder.read("gone.csv"),
        "removed,kept,similarity,kept_in\n1,2,1.0,against\n3,2,1.0,input\n"
    );
}

#[test]
fn a_file_is_replaced_only_on_success() {
    let folder = Folder::with(&[("a.csv", &TABLE), ("out.csv", &"precious")]);
    folder.refuses("pairs a.csv -c missing -o out.csv", &["missing"]);
    folder.refuses("dedup a.csv -o out.csv --removed no/such.csv", &["no/such.csv"]);
    folder.refuses("dedup a.csv --removed a.csv", &["a.csv", "also the input"]);
    assert_eq!((folder.read("out.csv"), folder.read("a.csv")), ("precious".into(), TABLE.into()));
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
    folder.out("dedup a.csv -o a.csv");
    assert_eq!(folder.read("a.csv"), TABLE.replace("-5,a b\n", ""));
}

#[test]
fn a_file_has_the_format_of_its_name_or_is_refused() {
    let folder = Folder::with(&[("a.csv", &"id,text\n1,a b\n2,b a\n"), ("a.jsonl", &"\"a\"\n")]);
    let starts: [(&str, &[u8]); 7] = [
        ("o.csv.bz2", b"BZh"),
        ("o.csv.xz", b"\xfd7zXZ"),
        // The fifth byte says that there is a checksum.
        ("o.csv.zst", b"\x28\xb5\x2f\xfd\x04"),
        ("o.feather", b"ARROW1"),
        ("o.json", b"[\n{"),
        ("o.xlsx", b"PK"),
        ("o.parquet.gz", b"\x1f\x8b"),
    ];
    for (name, start) in starts {
        folder.out(&format!("clusters a.csv -o {name}"));
        assert!(fs::read(folder.path(name)).unwrap().starts_with(start), "{name}");
        assert_eq!(folder.rows(&format!("pairs {name} -c cluster --id id")), ["1,2,1.0"], "{name}");
    }
    folder.out("pairs a.jsonl -o none.json");
    assert_eq!(folder.read("none.json"), "[]\n");
    folder.refuses("pairs a.csv -o dir/", &["dir/", "folder"]);
    folder.refuses("pairs a.csv -o o.zip", &["o.zip", "cannot write"]);
    folder.refuses("pairs a.csv --stats s.parquet", &["s.parquet", "JSON"]);
    folder.refuses("dedup a.csv -o o.tsv", &["o.tsv", "csv"]);
    folder.refuses("dedup a.jsonl -o p.json", &["p.json", "jsonl"]);
    assert!(["dir", "o.zip", "o.tsv", "p.json"].iter().all(|name| !folder.path(name).exists()));
}

#[test]
fn the_summary_counts_two_sides_apart() {
    let folder = Folder::with(&[("a.txt", &"a\nb\nc\nd e\n"), ("b.txt", &"a\nb\nx\n")]);
    assert!(folder.both("pairs a.txt b.txt").1.starts_with("4 against 3 records: 2 pairs"));
}

#[test]
fn a_reader_that_leaves_ends_it_quietly() {
    let folder = Folder::with(&[("a.txt", &"a b\n".repeat(100_000))]);
    let mut command = folder.command("pairs a.txt --unordered");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn stats_and_explain_tell_the_plan() {
    let folder = Folder::of_lines("a b c / b c d / x y");
    let (_, summary) = folder.both("pairs a.txt -t 0.5 --algorithm cpsjoin --stats s.json");
    assert!(summary.starts_with("3 records: 1 pair (cpsjoin, estimated recall 1.000"), "{summary}");
    let stats: serde_json::Value = serde_json::from_str(&folder.read("s.json")).unwrap();
    assert_eq!(
        (&stats["pairs"], &stats["algorithm"], &stats["exact"]),
        (&1.into(), &"cpsjoin".into(), &false.into())
    );
    assert!(stats["seconds"]["hashing"].is_f64() && stats["counters"]["candidates"].is_u64());
    let explained = folder.out("pairs a.txt -t 0.5 --explain");
    assert!(
        explained.contains("* bitmap") && explained.ends_with("Expected pairs: about 1\n"),
        "{explained}"
    );
}

#[test]
fn numbers_get_no_apostrophe_and_text_that_does_is_counted() {
    let numbers = ["+44 20 7946 0000", "\"-1,200.00\"", "-2.5e-05", "+3%", "-inf"];
    let texts = ["-kQx3", "-2+3", "+1-555-0100", "=1", "@a", "-"];
    let table = |cells: &[&str]| {
        format!("t,v\n{}", String::from_iter(cells.iter().map(|it| format!("x,{it}\n"))))
    };
    for (cells, mark, note) in [(&numbers[..], "", None), (&texts[..], "'", Some("6 cells"))] {
        let folder = Folder::with(&[("a.csv", &table(cells))]);
        let (out, notes) = folder.both("clusters a.csv -c t --show v");
        let shown = out.lines().skip(1).map(|row| row.splitn(3, ',').last().unwrap());
        assert!(shown.eq(cells.iter().map(|cell| format!("{mark}{cell}"))), "{out}");
        assert_eq!(notes.contains("--no-escape-formulas"), note.is_some(), "{notes}");
        assert!(note.is_none_or(|count| notes.contains(count)), "{notes}");
    }
}
