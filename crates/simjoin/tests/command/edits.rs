//! Edit distance.

use super::{Folder, NONE};

#[test]
fn an_edit_is_one_character_of_the_normalised_text() {
    let folder = Folder::of_lines("Zoë  Wu / ZOE WU / Zoe\u{308} Wu /  /   / 北京市 / 南京市");
    let all = "left,right,similarity,edits\n1,2,0.8333333333333334,1\n1,3,1.0,0\n2,3,0.8333333333333334,1\n6,7,0.6666666666666666,1\n";
    assert_eq!(folder.out("pairs a.txt --edits 1"), all);
    assert_eq!(folder.rows("pairs a.txt --edits 1 -t 0.8").len(), 3);
    assert_eq!(folder.rows("pairs a.txt --measure levenshtein").len(), 3);
    assert_eq!(folder.rows("pairs a.txt --edits 0 --fold-accents").len(), 3);
    assert_eq!(folder.rows("pairs a.txt --edits 1 --verbatim"), ["6,7,0.6666666666666666,1"]);
    assert_eq!(folder.rows("pairs a.txt --edits 0 --verbatim"), NONE);
}

#[test]
fn a_record_without_a_link_has_no_edits() {
    let folder = Folder::with(&[("a.csv", &"n\nanne\nzzz\n"), ("b.csv", &"m\nbo\nanna\n")]);
    let links = folder.out("link a.csv b.csv --edits 1 --unmatched");
    assert_eq!(
        links,
        "left,right,similarity,edits,left_n,right_m\n1,2,0.75,1,anne,anna\n2,,,,zzz,\n"
    );
}

#[test]
fn options_for_sets_are_refused_with_the_reason() {
    let folder = Folder::of_lines("ab / ac");
    for option in ["--tokens words", "--weights idf", "--multiset", "--by-column"] {
        let name = option.split(' ').next().unwrap();
        folder.refuses(&format!("pairs a.txt --edits 1 {option}"), &["whole strings", name]);
        folder.refuses(
            &format!("link a.txt --measure levenshtein {option}"),
            &["whole strings", name],
        );
    }
    folder.refuses("pairs a.txt --edits 1 --measure cosine", &["levenshtein", "cosine"]);
    folder.refuses("pairs a.txt --edits 1 --algorithm cpsjoin", &["cpsjoin", "edit distance"]);
    folder.refuses("pairs a.txt --algorithm parts", &["is for edit distance"]);
    folder.refuses("pairs a.txt --verbatim", &["is for edit distance"]);
    folder.refuses("index create a.idx a.txt --measure levenshtein", &["index", "edit distance"]);
}

#[test]
fn a_long_string_is_refused_with_its_place() {
    let folded =
        Folder::with(&[("a.txt", &"ab\n"), ("b.txt", &format!("ab\n{}\n", "ß".repeat(40_000)))]);
    folded.refuses("link a.txt b.txt --edits 1", &["b.txt", "line 2", "80000"]);
    let longest = "é".repeat(65_535);
    assert_eq!(
        Folder::of_lines(&format!("{longest} / {}", &longest[2..]))
            .rows("pairs a.txt --edits 1")
            .len(),
        1
    );
    Folder::of_lines(&format!("ab / {longest}a"))
        .refuses("pairs a.txt --edits 1", &["a.txt", "line 2", "65535"]);
}
