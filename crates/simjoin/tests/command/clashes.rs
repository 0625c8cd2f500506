//! No output takes the place of an input or of another output.

use super::Folder;

const OLD: &str = "text\nred fox\nblue hen\n";
const NEW: &str = "text\nred fox\ngrey owl\ngrey owl\n";

/// Commands that read both files, each with the outputs that it takes.
const COMMANDS: [(&str, &[&str]); 3] = [
    ("dedup new.csv --against old.csv", &["-o", "--removed", "--stats"]),
    ("pairs new.csv old.csv", &["-o", "--stats"]),
    ("link new.csv old.csv", &["-o", "--stats"]),
];

fn two_files() -> Folder {
    Folder::with(&[("old.csv", &OLD), ("new.csv", &NEW)])
}

fn assert_untouched(folder: &Folder) {
    assert_eq!([folder.read("old.csv"), folder.read("new.csv")], [OLD, NEW]);
}

#[test]
fn an_output_that_is_an_input_is_refused() {
    let folder = two_files();
    for (command, outputs) in COMMANDS {
        for (output, input) in outputs.iter().flat_map(|&it| [(it, "./old.csv"), (it, "new.csv")]) {
            if !(command.starts_with("dedup") && (output, input) == ("-o", "new.csv")) {
                folder.refuses(&format!("{command} {output} {input}"), &[input, "input"]);
            }
        }
    }
    folder.refuses("clusters new.csv -o new.csv", &["new.csv", "an input"]);
    folder.refuses("dedup new.csv --against new.csv -o new.csv", &["new.csv", "an input"]);
    assert_untouched(&folder);
    folder.out("dedup new.csv --against old.csv -o new.csv");
    assert_eq!(folder.read("new.csv"), "text\ngrey owl\n");
}

#[test]
fn two_outputs_cannot_be_one_file() {
    let folder = two_files();
    folder.refuses("dedup new.csv -o x.csv --removed ./x.csv", &["x.csv", "another output"]);
    folder.refuses("pairs new.csv -o x.json --stats x.json", &["x.json", "another output"]);
    assert_eq!(folder.list(""), ["new.csv", "old.csv"]);
}

#[test]
fn a_shard_cannot_replace_a_file_of_the_other_side() {
    let folder = Folder::with(&[("new/a.csv", &NEW), ("old/a.csv", &OLD), ("old/_SUCCESS", &"")]);
    folder.refuses("dedup new --against old -o old/", &["a.csv", "also an input"]);
    folder.refuses("pairs old --stats old/_SUCCESS", &["_SUCCESS", "side file"]);
    assert_eq!(folder.read("old/a.csv"), OLD);
}

#[cfg(unix)]
#[test]
fn links_do_not_hide_a_clash() {
    let folder = two_files();
    std::os::unix::fs::symlink("old.csv", folder.path("soft.csv")).unwrap();
    std::os::unix::fs::symlink(".", folder.path("here")).unwrap();
    std::fs::hard_link(folder.path("old.csv"), folder.path("hard.csv")).unwrap();
    for (command, _) in COMMANDS {
        for way in ["soft.csv", "hard.csv", "here/old.csv"] {
            folder.refuses(&format!("{command} -o {way}"), &[way, "an input"]);
            let reversed = command.replace("old.csv", way);
            folder.refuses(&format!("{reversed} -o old.csv"), &["old.csv", "an input"]);
        }
    }
    assert_untouched(&folder);
}

#[cfg(unix)]
#[test]
fn redirections_do_not_hide_a_clash() {
    let folder = two_files();
    let old = || std::fs::File::options().read(true).append(true).open(folder.path("old.csv"));
    for output in [
        folder.command("dedup new.csv --against - -o old.csv").stdin(old().unwrap()).output(),
        folder.command("dedup old.csv").stdout(old().unwrap()).output(),
    ] {
        let output = output.unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && error.contains("it is also"), "{error}");
    }
    assert_untouched(&folder);
}
