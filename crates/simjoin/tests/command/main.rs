//! The `simjoin` command, end to end.

mod cases;
mod clashes;
mod corpus;
mod customers;
mod damage;
mod edits;
mod index;
#[cfg(unix)]
mod index_crashes;
mod inputs;
mod json;
mod keys;
mod link;
#[cfg(target_os = "linux")]
mod memory;
mod names;
mod numbers;
mod outputs;
#[cfg(target_os = "linux")]
mod process;
mod shards;
mod side_files;
mod tables;
mod tokens;
mod workbooks;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

/// A folder to run the command in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &dyn AsRef<[u8]>)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, content)| folder.write(name, content));
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// The names in one of its folders, hidden ones too.
    fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    /// Checks for one warning that has all of `parts`, even under `-q`, and that `--strict` makes it
    /// an error. It returns standard output.
    fn warns(&self, args: &str, parts: &[&str]) -> String {
        let (out, warning) = self.both(&format!("{args} -q"));
        assert!(
            warning.starts_with("warning: ") && warning.lines().count() == 1,
            "{args}: {warning}"
        );
        assert!(parts.iter().all(|part| warning.contains(part)), "{args}: {warning}");
        self.refuses(&format!("{args} --strict"), parts);
        out
    }

    /// With one file `a.txt`, whose lines are given between slashes.
    fn of_lines(lines: &str) -> Self {
        Self::with(&[("a.txt", &(lines.replace(" / ", "\n") + "\n"))])
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_simjoin"));
        command.args(args.split(' ')).current_dir(self.0.path());
        command
    }

    fn run(&self, args: &str) -> Output {
        self.command(args).output().unwrap()
    }

    /// Standard output and standard error of a run that must succeed.
    fn both(&self, args: &str) -> (String, String) {
        let Output { status, stdout, stderr } = self.run(args);
        let stderr = String::from_utf8(stderr).unwrap();
        assert!(status.success(), "{args}: {stderr}");
        (String::from_utf8(stdout).unwrap(), stderr)
    }

    fn out(&self, args: &str) -> String {
        self.both(args).0
    }

    /// The rows under the header.
    fn rows(&self, args: &str) -> Vec<String> {
        self.out(args).lines().skip(1).map(str::to_owned).collect()
    }

    /// Checks for a refusal in one line that has all of `parts`.
    fn refuses(&self, args: &str, parts: &[&str]) {
        let Output { status, stdout, stderr } = self.run(args);
        let stderr = String::from_utf8(stderr).unwrap();
        assert!(matches!(status.code(), Some(1 | 2)) && stdout.is_empty(), "{args}: {stderr}");
        let errors = Vec::from_iter(stderr.lines().filter(|line| !line.starts_with("note: ")));
        assert!(
            errors.len() == 1 && parts.iter().all(|part| errors[0].contains(part)),
            "{args}: {stderr}"
        );
    }
}

const NONE: [&str; 0] = [];

/// The command writes the paths that it finds with the system's separator.
fn native(text: &str) -> String {
    text.replace('/', std::path::MAIN_SEPARATOR_STR)
}

#[test]
fn the_readme_and_the_guides_show_what_the_command_prints() {
    let root = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
    for page in ["README.md", "docs/link.md", "docs/edits.md", "docs/people.md"] {
        let text = fs::read_to_string(format!("{root}/{page}")).unwrap();
        let recipe = text.split("RECIPE=\"").nth(1).and_then(|it| it.split('"').next());
        let text = text.replace("$RECIPE", recipe.unwrap_or_default());
        let examples = Vec::from_iter(text.split("\n$ simjoin ").skip(1));
        assert!(!examples.is_empty(), "{page}");
        for example in examples {
            let example = example.split_once("```").unwrap().0.replace("\\\n    ", "");
            let (args, shown) = example.split_once('\n').unwrap();
            let output = Folder::with(&[]).command(args).current_dir(root).output().unwrap();
            let [rows, summary] =
                [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
            let timeless = |text: &str| {
                Vec::from_iter(
                    text.lines().map(|line| line.split(" (counting, ").next().unwrap().to_owned()),
                )
            };
            assert!(
                shown == rows || timeless(shown) == timeless(&(rows.clone() + &summary)),
                "{args}\n{rows}{summary}"
            );
        }
    }
}

#[test]
fn it_documents_itself() {
    let folder = Folder::with(&[]);
    assert!(folder.out("dedup --help").contains("Examples:"));
    assert!(folder.out("completions bash").contains("--threshold"));
    assert!(folder.out("man").contains(r"\-\-against"));
}
