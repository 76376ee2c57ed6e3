//! What Tab offers, by what stands before the cursor.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use clap::ValueEnum;
use rustyline::completion::Pair;

use super::keys::statements;
use crate::error::Span;
use crate::limits;
use crate::shell::{Format, Script, help};
use crate::syntax::library::{self, LIBRARY};
use crate::syntax::operators::{OPERATORS, Operator};
use crate::syntax::token::{Lexeme, lexemes, unquote};
use crate::syntax::tree::Word;
use crate::syntax::{CALLED, CLAUSE_WORDS, commands, print};
use crate::terminal::harmless_line;
use crate::value::Builtin;
use crate::workspace::{Content, Workspace};
use std::cell::RefCell;

/// The words that the name of a file follows.
const BEFORE_FILE: [&str; 7] = ["import", "to", "run", "output", "dump", "restore", "graph"];
/// The keywords that can stand where a name can.
const OPENERS: [&str; 8] = ["graph", "if", "for", "not", "optional", "weak", "distinct", "shortest"];
/// Past so many, Tab offers no values: a common start of some would be taken for that of all.
const MOST_VALUES: usize = 100;

/// What the workspace held when the prompt appeared.
#[derive(Default)]
pub struct Names {
    /// Each relation and view, with its parameters if it is a function.
    entries: BTreeMap<String, Vec<String>>,
    variables: Vec<String>,
    pub workspace: RefCell<Option<Workspace>>,
}

impl Names {
    pub fn of(workspace: Workspace) -> Self {
        let entries = workspace.entries().iter().map(|(name, entry)| match &entry.content {
            Content::View(view) => (name.clone(), view.parameters.clone()),
            _ => (name.clone(), Vec::new()),
        });
        let (entries, variables) = (entries.collect(), workspace.variables().keys().cloned().collect());
        Self { entries, variables, workspace: Some(workspace).into() }
    }

    fn values(&self, prefix: &str) -> Vec<Pair> {
        let mut workspace = self.workspace.borrow_mut();
        let found = workspace
            .as_mut()
            .and_then(|it| limits::guard(|| it.values_starting_with(prefix, MOST_VALUES + 1)).ok());
        sorted(
            found
                .filter(|all| all.len() <= MOST_VALUES)
                .iter()
                .flatten()
                .map(|value| pair(value, &print::quoted(value)))
                .collect(),
        )
    }

    /// How a function is called, and what it gives.
    pub fn usage(&self, name: &str) -> Option<String> {
        if let Some(parameters) = self.entries.get(name).filter(|parameters| !parameters.is_empty()) {
            return Some(format!("{name}({})", parameters.join(", ")));
        }
        let (parameters, summary) = match Operator::named(name).map(Operator::signature) {
            Some(operator) => (operator.parameters.into(), operator.summary),
            None => library::function(name).map(|it| (it.view.parameters.join(", "), it.summary))?,
        };
        Some(format!("{name}({parameters}): {summary}"))
    }

    fn own(&self) -> impl Iterator<Item = Offer> {
        let entries = self.entries.iter().map(|(name, parameters)| {
            (name.clone(), print::name(name) + if parameters.is_empty() { "" } else { "(" })
        });
        entries.chain(self.variables.iter().map(|name| word(name)))
    }

    fn operands(&self) -> Vec<Offer> {
        let functions = OPERATORS.iter().map(|it| it.name).chain(LIBRARY.iter().map(|it| &*it.name));
        self.own().chain(functions.map(call)).chain(OPENERS.map(word)).collect()
    }
}

/// What must start with the typed text, and what then replaces that.
type Offer = (String, String);

fn word(word: &str) -> Offer {
    (word.into(), word.into())
}

fn call(name: &str) -> Offer {
    (name.into(), format!("{name}("))
}

/// Where the replaced text starts, and what may replace it.
pub fn candidates(before: &str, names: &Names) -> (usize, Vec<Pair>) {
    let start = statements(before).map(|it| it.end).filter(|&end| end < before.len()).last().unwrap_or(0);
    let is_filler = |lexeme| matches!(lexeme, Some(Lexeme::Comment(_) | Lexeme::LineEnd));
    let mut statement: Vec<_> = lexemes(before, start).filter(|(lexeme, _)| !is_filler(*lexeme)).collect();
    let is_growing =
        |lexeme| matches!(lexeme, Some(Lexeme::Word | Lexeme::Text(false) | Lexeme::QuotedName(false)));
    let typed = statement.pop_if(|(lexeme, span)| span.end == before.len() && is_growing(*lexeme));
    let words: Vec<&str> = statement.iter().map(|(_, span)| &before[span.start..span.end]).collect();
    let start = typed.map_or(before.len(), |(_, span)| span.start);

    let (prefix, groups) = match (typed.and_then(|(lexeme, _)| lexeme), &words[..]) {
        (Some(Lexeme::Text(_)), [.., previous]) if BEFORE_FILE.contains(previous) => {
            return (start, files(&content(&before[start..], '"')));
        }
        (None, [.., previous]) if BEFORE_FILE.contains(previous) && *previous != "graph" => {
            return (start, files(""));
        }
        (Some(Lexeme::Text(_)), _) => return (start, names.values(&content(&before[start..], '"'))),
        (Some(Lexeme::QuotedName(_)), _) => (content(&before[start..], '`'), vec![names.own().collect()]),
        _ => (before[start..].into(), groups(&words, names)),
    };
    let matching = |group: Vec<Offer>| {
        let offers = group.into_iter().filter(|(name, _)| name.starts_with(&prefix));
        Some(offers.map(|(_, text)| pair(&text, &text)).collect::<Vec<_>>()).filter(|found| !found.is_empty())
    };
    (start, sorted(groups.into_iter().find_map(matching).unwrap_or_default()))
}

/// What can follow these words, the likeliest kind first.
fn groups(words: &[&str], names: &Names) -> Vec<Vec<Offer>> {
    let (operands, clauses) = (names.operands(), CLAUSE_WORDS.map(word).to_vec());
    let statements = commands().map(|name| if CALLED.contains(&name) { call(name) } else { word(name) });
    match words {
        ["help"] => vec![help::topics().map(word).collect()],
        ["timer"] => vec![["on", "off"].map(word).into()],
        ["format"] => {
            let formats = Format::value_variants().iter().filter_map(Format::to_possible_value);
            vec![formats.map(|format| word(format.get_name())).collect()]
        }
        ["explain"] => vec![statements.chain(operands).chain([word("analyze")]).collect()],
        [] | [.., ";"] | ["explain", "analyze"] => vec![statements.chain(operands).collect()],
        [.., last] if ends_operand(last) => vec![clauses, operands],
        _ if words.iter().any(|word| ["where", "select", "set"].contains(word)) => {
            let functions =
                Builtin::all().map(Builtin::name).into_iter().chain(["count", "collect", "bound"]);
            vec![functions.map(call).chain(operands).collect(), clauses]
        }
        _ => vec![operands, clauses],
    }
}

fn ends_operand(written: &str) -> bool {
    let is_keyword = commands().chain(CLAUSE_WORDS).chain(OPENERS).any(|keyword| keyword == written);
    !is_keyword && written.ends_with(|last: char| last.is_alphanumeric() || "_)}\"`+*?".contains(last))
}

/// What an unclosed string or name holds so far.
fn content(written: &str, quote: char) -> String {
    let closed = format!("{written}{quote}");
    unquote(Span::new(0, closed.len()), &closed).unwrap_or_else(|_| written[1..].into())
}

fn files(typed: &str) -> Vec<Pair> {
    let (folder, prefix) = typed.split_at(typed.rfind('/').map_or(0, |slash| slash + 1));
    let located = Script::default().locate(&Word { text: folder.into(), span: Span::default() }).path;
    let listing = fs::read_dir(Path::new(".").join(located.unwrap_or_default()));
    let offer = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let is_hidden = name.starts_with('.') && prefix.is_empty();
        (name.starts_with(prefix) && !is_hidden).then(|| {
            let name = if entry.path().is_dir() { name + "/" } else { name };
            let quoted = print::quoted(&format!("{folder}{name}"));
            // A folder's string stays open for the next Tab.
            pair(&name, &quoted[..quoted.len() - usize::from(name.ends_with('/'))])
        })
    };
    sorted(listing.into_iter().flatten().flatten().filter_map(offer).collect())
}

/// Odd characters are inside quotes here, where their escapes mean the same.
fn pair(display: &str, replacement: &str) -> Pair {
    Pair { display: harmless_line(display).into(), replacement: harmless_line(replacement).into() }
}

fn sorted(mut pairs: Vec<Pair>) -> Vec<Pair> {
    pairs.sort_by(|a, b| a.replacement.cmp(&b.replacement));
    pairs.dedup_by(|a, b| a.replacement == b.replacement);
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;

    fn completed(before: &str) -> Vec<String> {
        let mut shell = crate::shell::Shell::open(None).unwrap();
        shell
            .run(&mut Script::of_text(r#"r = {("libc","libm"), ("a\"b",12)}; "libtypo""#), &mut Vec::new())
            .unwrap();
        let entries =
            [("depends", vec![]), ("odd name", vec![]), ("e\u{202e}", vec![]), ("twice", vec!["r".into()])];
        let entries = entries.into_iter().map(|(name, parameters)| (name.into(), parameters)).collect();
        let (start, pairs) = candidates(
            before,
            &Names { entries, variables: vec!["_x_".into()], ..Names::of(shell.workspace) },
        );
        pairs.into_iter().map(|pair| format!("{}{}", &before[..start], pair.replacement)).collect()
    }

    #[test]
    fn each_place_offers_its_own_kind() {
        for (before, after) in [
            ("sho", "shortest,show_dict"),
            ("r = s; cou", "r = s; count("),
            ("r\ncou", "r\ncount("),
            ("count(clo", "count(closure("),
            ("r |\n~dep", "r |\n~depends"),
            ("cyc", "cycles("),
            ("twi", "twice("),
            ("sell(_", "sell(_x_"),
            ("id(od", "id(`odd name`"),
            ("id(`odd n", "id(`odd name`"),
            ("id(`e", "id(`e\\u{202e}`"),
            ("graph (a)-[r]->(b) sel", "graph (a)-[r]->(b) select"),
            ("import \"a.csv\" col", "import \"a.csv\" columns"),
            ("help wh", "help where,help why"),
            ("format m", "format markdown"),
            ("sell(\"dep", ""),
            ("\"lib", "\"libc\",\"libm\""),
            ("r . \"a", "r . \"a\\\"b\""),
            ("\"1", "\"12\""),
            ("graph (a) select low", "graph (a) select lower("),
        ] {
            assert_eq!(completed(before).join(","), after);
        }
    }
}
