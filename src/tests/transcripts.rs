//! Runs the examples in the manual and the golden scripts of `tests/golden`.
//!
//! In a fenced block marked `tarski`, the lines after a prompt are typed and the others must be printed, where
//! a line `…` stands for any lines. A page is one session in an empty folder, until a block is marked `fresh` or
//! `sample=NAME`. A block marked `file=NAME` is written to that folder, and `copy=NAME` puts a file of the project there.
//!
//! `UPDATE=1` rewrites the pages with what was printed, and `PAGE=TEXT` picks the pages whose path holds TEXT.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::recorder::Recorder;
use crate::syntax::library::LIBRARY;
use crate::syntax::operators::OPERATORS;

const PROMPT: &str = "tarski> ";
const CONTINUATION: &str = "   ...>";

#[test]
fn the_manual_shows_what_is_printed() {
    let mut pages = pages_in("docs");
    pages.push(Path::new(env!("CARGO_MANIFEST_DIR")).join("README.md"));
    check(pages);
}

#[test]
fn golden_scripts_print_what_they_should() {
    check(pages_in("tests/golden"));
}

fn pages_in(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension() == Some("md".as_ref()))
        .collect()
}

fn check(pages: Vec<PathBuf>) {
    let wanted = env::var("PAGE").unwrap_or_default();
    let mut differences = String::new();
    for path in pages.iter().filter(|path| path.to_string_lossy().contains(&wanted)) {
        let mut page = Page::new();
        page.run(&fs::read_to_string(path).unwrap());
        if !page.differences.is_empty() && env::var_os("UPDATE").is_some() {
            fs::write(path, page.updated).unwrap();
        } else if !page.differences.is_empty() {
            differences += &format!("\n== {}\n{}", path.display(), page.differences);
        }
    }
    assert!(differences.is_empty(), "{differences}");
}

struct Page {
    folder: tempfile::TempDir,
    recorder: Recorder,
    updated: String,
    differences: String,
}

impl Page {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { folder, recorder: Recorder::new(None), updated: String::new(), differences: String::new() }
    }

    fn run(&mut self, text: &str) {
        let mut lines = text.lines();
        while let Some(line) = lines.next() {
            self.keep(&[line]);
            let Some(marks) = line.strip_prefix("```") else { continue };
            let block: Vec<_> = lines.by_ref().take_while(|line| *line != "```").collect();
            let marks: Vec<_> = marks.split_whitespace().collect();
            let value_of = |key| marks.iter().find_map(|mark| mark.strip_prefix(key));
            if let Some(name) = value_of("file=") {
                let path = self.folder.path().join(name);
                fs::create_dir_all(path.parent().unwrap()).unwrap();
                fs::write(path, block.join("\n") + "\n").unwrap();
                self.keep(&block);
            } else if marks.first() == Some(&"tarski") {
                if let Some(name) = value_of("copy=") {
                    fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join(name), self.folder.path().join(name))
                        .unwrap();
                }
                if value_of("sample=").is_some() || marks.contains(&"fresh") {
                    self.recorder = Recorder::new(value_of("sample="));
                }
                block.chunk_by(|_, next| !next.starts_with(PROMPT)).for_each(|lines| self.exchange(lines));
            } else {
                self.keep(&block);
            }
            self.keep(&["```"]);
        }
    }

    fn exchange(&mut self, lines: &[&str]) {
        let continued = lines[1..].iter().take_while(|line| line.starts_with(CONTINUATION)).count();
        let (entry, expected) = lines.split_at(1 + continued);
        assert!(entry[0].starts_with(PROMPT), "a `tarski` block starts with a prompt: {}", entry[0]);
        let typed: Vec<_> = entry.iter().map(|line| line.get(PROMPT.len()..).unwrap_or_default()).collect();
        let printed = self.recorder.enter(&typed.join("\n"), self.folder.path());
        let printed: Vec<_> = printed.lines().map(str::trim_end).collect();
        self.keep(entry);
        if agree(expected, &printed) {
            self.keep(expected);
        } else {
            let [entry, expected, found] = [entry, expected, &printed].map(|lines| lines.join("\n"));
            self.differences += &format!("{entry}\n-- expected\n{expected}\n-- printed\n{found}\n\n");
            self.keep(&printed);
        }
    }

    fn keep(&mut self, lines: &[&str]) {
        self.updated.extend(lines.iter().flat_map(|line| [*line, "\n"]));
    }
}

fn agree(expected: &[&str], printed: &[&str]) -> bool {
    match expected.split_first() {
        None => printed.is_empty(),
        Some((&"…", rest)) => (0..=printed.len()).any(|skipped| agree(rest, &printed[skipped..])),
        Some((line, rest)) => printed.first() == Some(line) && agree(rest, &printed[1..]),
    }
}

#[test]
fn the_reference_has_every_operator_and_library_function() {
    let reference = include_str!("../../docs/language.md");
    for name in OPERATORS.iter().map(|it| it.name).chain(LIBRARY.iter().map(|it| &*it.name)) {
        assert!(reference.contains(&format!("`{name}(")), "docs/language.md lacks `{name}`");
    }
}
