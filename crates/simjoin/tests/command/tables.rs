//! Tables that are ragged, oddly encoded or oddly packed.

use std::io::Write;

use crate::Folder;

fn table(text: &str) -> Folder {
    Folder::with(&[("a.csv", &text)])
}

#[test]
fn a_value_that_is_a_missing_columns_name_is_no_header() {
    for text in [
        "id,type,body\n1,text,hello\n2,text,see you\n3,text,call me\n",
        "id,type,body\na,text,hello\nb,mail,see you\n",
        "id,type,\n1,text,hello\n2,mail,see you\n",
        "type\ntext\nmail\n",
    ] {
        table(text).refuses("dedup a.csv -c text", &["no column \"text\""]);
    }
    for title in ["Messages\n", "Exported,2024\n\n", "# a, b, c\n"] {
        let rows = table(&format!("{title}id,text\n1,a b\n2,b a\n")).rows("pairs a.csv -c text");
        assert_eq!(rows, ["1,2,1.0"], "{title}");
    }
}

#[test]
fn stray_quotes_that_swallow_rows_get_a_warning() {
    table("id,text\n1,\"Hello\n2,a b\n3,a b\n4,size 12\"\n")
        .warns("pairs a.csv", &["line 2", "--no-quotes"]);
    table("id,text\n1,\"Dear Al, hello\nWell, goodbye\"\n").out("pairs a.csv --strict");
}

#[test]
fn a_ragged_table_is_read_with_a_warning() {
    let short = table("id,text,note\n1,a b\n2,b a,x\n");
    assert_eq!(
        short.warns("dedup a.csv -c text", &["line 2", "fewer fields"]),
        "id,text,note\n1,a b\n"
    );
    let comment = table("id,text\n1,a b\n# checked\n2,b a\n");
    assert_eq!(comment.warns("dedup a.csv", &["line 3", "#"]), "id,text\n1,a b\n# checked\n");
    let commas = table("name\nLee, Ann\nAnn Lee\nRay, Ann\n");
    assert_eq!(
        commas.warns("dedup a.csv -c name", &["2 rows", "--delimiter"]),
        "name\nLee, Ann\nRay, Ann\n"
    );
    assert_eq!(commas.rows("pairs a.csv -c name --delimiter tab --strict"), ["1,2,1.0"]);
    assert_eq!(
        table("id,text\r\n1,a b\r\n2,b a\r\n\x1a").out("dedup a.csv"),
        "id,text\r\n1,a b\r\n\x1a"
    );
}

#[test]
fn thin_evidence_is_read_as_windows_1252() {
    let folder = Folder::with(&[("a.csv", b"id,text\n1,price \xa35\n2,\xa35 price\n")]);
    assert_eq!(folder.rows("pairs a.csv --show text"), ["1,2,1.0,price £5,£5 price"]);
}

#[test]
fn encodings_have_their_names_from_python_and_windows() {
    let utf16 = Vec::from_iter("é\né\n".encode_utf16().flat_map(u16::to_le_bytes));
    let cases: [(&str, &[u8], &str); 5] = [
        ("cp932", b"\x82\xa0\n\x82\xa0\n", "あ"),
        ("cp949", b"\xb0\xa1\n\xb0\xa1\n", "가"),
        ("utf-8-sig", "\u{feff}é\né\n".as_bytes(), "é"),
        ("utf_8", "é\né\n".as_bytes(), "é"),
        ("utf16", &utf16, "é"),
    ];
    for (name, bytes, text) in cases {
        let rows = Folder::with(&[("a.txt", &bytes)])
            .rows(&format!("pairs a.txt --show text --encoding {name}"));
        assert_eq!(rows, [format!("1,2,1.0,{text},{text}")]);
    }
}

#[test]
fn compression_is_told_by_content() {
    let folder = Folder::of_lines("a b / c / b a");
    let mut long = zstd::Encoder::new(Vec::new(), 0).unwrap();
    long.window_log(31).unwrap();
    long.write_all(folder.read("a.txt").as_bytes()).unwrap();
    folder.write("long.txt.zst", long.finish().unwrap());
    folder.write("plain.txt.gz", folder.read("a.txt"));
    for ending in ["gz", "bz2", "xz"] {
        folder.out(&format!("dedup a.txt -t 1 --tokens chars:3 -o b.txt.{ending}"));
        let padding = vec![0; if ending == "gz" { 700 } else { 0 }];
        folder.write(
            &format!("{ending}.txt"),
            [std::fs::read(folder.path(&format!("b.txt.{ending}"))).unwrap(), padding].concat(),
        );
    }
    for name in ["long.txt.zst", "plain.txt.gz", "gz.txt", "bz2.txt", "xz.txt"] {
        assert_eq!(folder.out(&format!("dedup {name}")), "a b\nc\n", "{name}");
    }
}

#[test]
fn a_title_that_could_be_the_header_gets_a_warning() {
    for head in ["id,type,\n", "id,type,body\n\n"] {
        table(&format!("{head}a,text,hello\nb,image,see you\nc,image,call me\n"))
            .warns("dedup a.csv -c text", &["--column", "--header-line"]);
    }
    for head in ["Report,,2024-01-01\nid,text,n\n", "Source,A bank\ntext,2020,2021\n"] {
        let rows = table(&format!("{head}a,a,1\na,a,2\n")).rows("pairs a.csv -c text --strict");
        assert_eq!(rows, ["1,2,1.0"], "{head}");
    }
}

#[test]
fn swallowed_rows_need_not_all_look_like_rows() {
    table("id,text\n1,\"Hello\n2,a b\n3,a, b\n4,size 12\"\n")
        .warns("pairs a.csv", &["--no-quotes"]);
}

#[test]
fn quotes_after_a_backslash_are_read_where_only_that_fits() {
    let plain = String::from_iter((0..30_000).map(|row| format!("{row},w{row}\n")));
    let spark = concat!(r#"-1,"say \"hi\", C:\\""#, "\n", r#"-2,"5\"""#, "\n");
    for before in ["", &plain] {
        let folder = Folder::with(&[
            ("a.csv", &format!("id,text\n{before}{spark}")),
            ("b.txt", &"say hi\n5\n"),
        ]);
        let (out, notes) = folder.both("link b.txt a.csv --other-column text --other-show text");
        assert!(out.contains(r#","say ""hi"", C:\""#) && out.contains(r#","5""""#), "{out}");
        assert!(notes.contains("Spark"), "{notes}");
        assert_eq!(folder.out("dedup a.csv -c text"), folder.read("a.csv"));
    }
}

#[test]
fn a_backslash_is_itself_in_ordinary_csv_and_a_mixture_is_named() {
    let usual = concat!("id,text\n", r#"1,"C:\dir\""#, "\n", r#"2,"{""a"": ""\""""}""#, "\n");
    let folder = Folder::with(&[("a.csv", &usual)]);
    assert_eq!(folder.rows("clusters a.csv --show text")[0], r"1,1,C:\dir\");
    folder.write("a.csv", format!("{usual}{}\n", r#"3,"say \"hi\", Ann""#));
    folder.refuses("clusters a.csv", &["a.csv", "line 4", "Spark"]);
    folder.write("a.csv", format!("{usual}{}\n", r#"3,"say \"hi\" now""#));
    folder.warns("clusters a.csv", &["a.csv", "line 4", "Spark"]);
}

#[test]
fn a_shard_that_may_be_in_the_dialect_of_another_is_named() {
    let row = |row: &str| format!("id,text\n{row}\n");
    let (path, quoted) = (row(r#"1,"C:\\dir, x""#), row(r#"2,"a \"b\" c""#));
    let folder = Folder::with(&[("d/0.csv", &path), ("d/1.csv", &quoted)]);
    folder.warns("clusters d -c text", &["0.csv", "line 2", "another file"]);
    folder.out("clusters d/0.csv -c text --strict");
}
