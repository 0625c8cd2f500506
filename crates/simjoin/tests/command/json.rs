//! JSON arrays, nested fields, and JSON as Python writes it.

use std::fs::File;

use crate::{Folder, NONE};

#[test]
fn an_array_is_its_items_and_dedup_writes_an_array() {
    for (array, kept) in [
        (r#"[{"t": "a b"}, {"t": "b a"}]"#, r#"[{"t": "a b"}]"#),
        (
            "[\n  {\n    \"t\": \"a b\"\n  },\n  {\"t\": \"b a\"},\n  {\"t\": \"],\"}\n]\n",
            "[\n  {\n    \"t\": \"a b\"\n  },\n  {\"t\": \"],\"}\n]\n",
        ),
    ] {
        let folder = Folder::with(&[("a.json", &array), ("old.txt", &"a b\n")]);
        assert_eq!(folder.rows("pairs a.json"), ["1,2,1.0"]);
        let piped =
            folder.command("dedup -").stdin(File::open(folder.path("a.json")).unwrap()).output();
        assert_eq!(String::from_utf8(piped.unwrap().stdout).unwrap(), kept);
        let without_the_first: Vec<serde_json::Value> =
            serde_json::from_str(&folder.out("dedup a.json --against old.txt")).unwrap();
        assert_eq!(without_the_first.len(), kept.matches("\"t\"").count() - 1);
    }
    assert_eq!(Folder::with(&[("a.json", &" [ ]\n")]).out("dedup a.json"), " [ ]\n");
}

#[test]
fn an_array_on_one_line_may_be_longer_than_a_record() {
    let item = format!("{{\"t\":\"a\",\"x\":\"{}\"}},", "x".repeat(1 << 20));
    let folder = Folder::with(&[("a.json", &format!("[{}{{}}]", item.repeat(66)))]);
    assert_eq!(folder.out("pairs a.json -c t --count"), "2145\n");
}

#[test]
fn a_broken_array_is_refused_with_its_place() {
    for (array, parts) in [
        (r#"[{"t": "a"}, {"t": "b"#, ["item 2", "cut off"]),
        (r#"[{"t": "a"},]"#, ["line 1", "comma"]),
        (r#"[{"t": "a"} {"t": "b"}]"#, ["item 1", "not JSON"]),
        (r#"[{"t": "a"}] [{"t": "b"}]"#, ["more follows", "folder"]),
    ] {
        Folder::with(&[("a.json", &array)]).refuses("pairs a.json", &parts);
    }
}

#[test]
fn a_nested_field_has_a_dotted_name() {
    let lines = [
        r#"{"meta": {"text": "a b"}, "messages": [{"content": "x y"}, {"content": "z"}], "m.t": "p", "m": {"t": "s"}}"#,
        r#"{"meta": {"text": "b a"}, "messages": [{"content": "z, x"}, {"role": 1}], "m.t": "q", "m": {"t": "s"}}"#,
        r#"{"meta": null}"#,
    ];
    let folder = Folder::with(&[("a.jsonl", &lines.join("\n"))]);
    assert_eq!(folder.rows("pairs a.jsonl -c meta.text"), ["1,2,1.0"]);
    assert_eq!(folder.rows("pairs a.jsonl -c messages.content -t 0.5"), ["1,2,0.6666666666666666"]);
    assert_eq!(folder.rows("pairs a.jsonl -c m.t"), NONE);
    folder.refuses("pairs a.jsonl -c meta.txet", &["no column \"meta.txet\""]);
    folder.refuses("pairs a.jsonl -c meta", &["line 1", "after a dot"]);
}

#[test]
fn what_python_writes_is_read_and_copied() {
    let lines = "{\"t\": NaN, \"x\": -Infinity}\n{\"t\": NaN}\n{\"t\": \"NaN \\ud83d\\ud83d\\ude00\", \"x\": [Infinity]}\n";
    let folder = Folder::with(&[("a.jsonl", &lines), ("b.txt", &"NaN \u{fffd}😀\n")]);
    assert_eq!(folder.out("dedup a.jsonl -c t --strict"), lines);
    assert_eq!(folder.rows("pairs a.jsonl b.txt -c t --tokens split -t 1"), ["3,1,1.0"]);
}

#[test]
fn integer_ids_stay_integers() {
    let folder =
        Folder::with(&[("a.jsonl", &"{\"id\": -7, \"t\": \"a\"}\n{\"id\": 8, \"t\": \"a\"}\n")]);
    folder.out("pairs a.jsonl --id id -o o.jsonl");
    assert_eq!(folder.read("o.jsonl"), "{\"left\":-7,\"right\":8,\"similarity\":1.0}\n");
}

#[test]
fn a_log_may_start_with_a_list_and_be_summed_up_in_one_line() {
    let folder = Folder::with(&[("a.log", &"[{\"a\":1}] started\nstarted a 1\n")]);
    assert_eq!(folder.rows("pairs a.log --stats s.jsonl"), ["1,2,1.0"]);
    assert_eq!(folder.read("s.jsonl").lines().count(), 1);
}

#[test]
fn a_mistyped_field_is_answered_with_the_nested_names() {
    Folder::with(&[("a.json", &"[{\"m\": {\"text\": \"a\"}}]")])
        .refuses("pairs a.json -c m.txet", &["m.text"]);
}
