//! Spellings of one name that must match, and win over other names.

use super::{Folder, NONE};

/// The number of the `others` that `name` is linked to, and their similarity.
fn best(name: &str, others: &[&str]) -> String {
    let folder = Folder::with(&[("a.txt", &name), ("b.txt", &others.join("\n"))]);
    let rows = folder.rows("link a.txt b.txt");
    Vec::from_iter(rows[0].split(',').skip(1).take(2)).join(",")
}

#[test]
fn turkish_capitals_match_their_small_letters() {
    assert_eq!(best("ALİ YILDIZ", &["ALP YILDIZ", "Ali Yıldız"]), "2,1.0");
    let folder = Folder::of_lines("İZMİR ISPARTA / i\u{307}zmi\u{307}r ısparta");
    assert_eq!(folder.rows("pairs a.txt -t 1"), ["1,2,1.0"]);
}

#[test]
fn spaced_initials_match_joined_ones() {
    assert!(best("B C D Trading", &["C D Trading", "BCD Trading"]).starts_with("2,"));
    assert!(best("BCD Trading", &["C D Trading", "B C D Trading"]).starts_with("2,"));
    assert!(best("A. K. Steel Works", &["K. A. Steel Works", "AK Steel Works"]).starts_with("2,"));
    assert!(best("Бах И. С.", &["Бах С. И.", "Бах ИС"]).starts_with("2,"));
    assert!(best("I B M", &["M B I", "IBM"]).starts_with("2,"));
}

#[test]
fn normalising_keeps_a_text_s_meaning() {
    for tokens in ["words", "fuzzy", "chars:3", "shingles:2"] {
        let rows =
            |lines| Folder::of_lines(lines).rows(&format!("pairs a.txt -t 1 --tokens {tokens}"));
        assert_eq!(rows("1½ / 11/2 / 1 1/2"), ["1,3,1.0"], "{tokens}");
        assert_eq!(rows("10² m / 102 m"), NONE, "{tokens}");
        assert_eq!(rows("5 m² / 5 m2"), ["1,2,1.0"], "{tokens}");
        assert_eq!(rows("O´Brien / O’Brien / OʼBrien").len(), 3, "{tokens}");
        assert_eq!(rows("محـــمد / محمد"), ["1,2,1.0"], "{tokens}");
    }
}
