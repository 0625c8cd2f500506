//! Records that differ only in the order of their numbers, or in a repeat of one.

use super::Folder;

#[test]
fn such_a_removal_is_warned_of_and_the_advice_keeps_both() {
    for lines in [
        "Flat 2 5 Mill Lane / Flat 5 2 Mill Lane",
        "1990-03-07 / 1990-07-03",
        "3 Mill Lane / 3 3 Mill Lane",
        "Wohnung ２, Straße ５ / Wohnung 5, Straße 2",
        "شقة ٢ ٥ / شقة ٥ ٢",
        "मकान २ ५ / मकान ५ २",
        "10.1.1.1 / 10.1.1.1.1",
    ] {
        let folder = Folder::of_lines(lines);
        for algorithm in ["auto", "hashed-prefix"] {
            let command = format!("dedup a.txt -t 1 --algorithm {algorithm}");
            let kept = folder.warns(
                &command,
                &["removed 1 record", "numbers", "--tokens shingles:2 --multiset"],
            );
            assert_eq!(kept.lines().count(), 1);
        }
        assert_eq!(
            folder.out("dedup a.txt -t 1 --strict --tokens shingles:2 --multiset"),
            folder.read("a.txt")
        );
    }
}

#[test]
fn numbers_that_change_columns_count_too() {
    let folder = Folder::with(&[("a.csv", &"name,day,month\nAnn,3,7\nAnn,7,3\n")]);
    let command = "dedup a.csv -t 1 -c name -c day -c month";
    folder.warns(command, &["numbers", "--by-column"]);
    assert_eq!(folder.rows(&format!("{command} --by-column --strict")).len(), 2);
}

#[test]
fn the_same_numbers_in_the_same_order_and_sets_of_numbers_draw_no_warning() {
    for lines in [
        "Flat 2, 5 Mill Lane / flat 2 - 5 lane, mill",
        "1½ cups for 4 / 1 1/2 cups for ４",
        "17 4 92 / 92 17 4",
    ] {
        assert_eq!(Folder::of_lines(lines).out("dedup a.txt -t 1 --strict").lines().count(), 1);
    }
}
