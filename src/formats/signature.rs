//! The format of a file whose name says nothing, such as standard input, as its first lines show it.

use regex::Regex;
use serde::de::IgnoredAny;

use super::format::Format;
use super::graphs::GraphFormat::{self, Datalog, Dot, Gdf, Gexf, Gml, MatrixMarket, Pajek, Turtle};

/// Words that settle it, at the start of the first line that is no comment.
const FIRST_WORDS: [(GraphFormat, &str); 5] =
    [(Gexf, "<gexf"), (Pajek, "*Vertices"), (Pajek, "*Network"), (Gdf, "nodedef>"), (Gdf, "edgedef>")];

/// How that line looks otherwise.
const FIRST_LINES: [(GraphFormat, &str); 4] = [
    (Dot, r#"^(?i-u:(strict +)?(di)?graph)( +("[^"]*"|[^ ,;"{]+))? *\{|^(strict )?digraph( [^ ,;]+)?$"#),
    (Gml, r#"^graph *\[|^Creator +""#),
    (Turtle, r"^(@prefix|PREFIX) +[^ ]*: *<|^(@base|BASE) +<|^(<[^ ]*>|_:[^ ]+) +<[^ ]*> +.*\.$"),
    (Datalog, r"^\.decl |^[a-z][0-9A-Z_a-z]*\(.*\)\.$"),
];

/// `None` for what may well be delimited text.
pub fn format_of(start: &str) -> Option<Format> {
    if start.starts_with('%') && starts_with_word(start.trim_start_matches('%'), "MatrixMarket matrix") {
        return Some(Format::Graph(MatrixMarket));
    }
    if super::packages::starts_like_lock(start) {
        return Some(Format::Packages);
    }
    let is_comment = |line: &str| line.starts_with(['#', '%']) || line.starts_with("//");
    let mut start = start.trim_start();
    while let Some((_, after)) = start.strip_prefix("/*").and_then(|rest| rest.split_once("*/")) {
        start = after.trim_start();
    }
    let line = start.split(['\r', '\n']).map(str::trim).find(|line| !line.is_empty() && !is_comment(line))?;
    if let Some((format, _)) = FIRST_WORDS.into_iter().find(|(_, word)| starts_with_word(line, word)) {
        return Some(Format::Graph(format));
    }
    // An export without a header has a tab there, so it is never mistaken, whatever its values.
    if line.contains('\t') {
        return None;
    }
    if line.starts_with(['[', '{']) {
        return match serde_json::from_str::<IgnoredAny>(line) {
            Ok(_) => Some(Format::Json { lines: line.starts_with('[') }),
            Err(fault) => fault.is_eof().then_some(Format::Json { lines: false }),
        };
    }
    // Spares an edge list the time that compiling the patterns takes.
    if line.starts_with(|first: char| first.is_ascii_digit()) {
        return None;
    }
    let fits = |pattern| Regex::new(pattern).expect("the patterns are well formed").is_match(line);
    FIRST_LINES.into_iter().find(|(_, pattern)| fits(pattern)).map(|(format, _)| Format::Graph(format))
}

/// In any letter case.
fn starts_with_word(text: &str, word: &str) -> bool {
    text.split_at_checked(word.len()).is_some_and(|(start, rest)| {
        let is_whole = word.ends_with('>') || rest.is_empty() || rest.starts_with([' ', '\t', '>']);
        start.eq_ignore_ascii_case(word) && is_whole
    })
}
