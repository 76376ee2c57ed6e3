//! GDF, from GUESS and Gephi: a table of nodes and a table of edges, each under its definition.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::Regex;

use super::columns::Kind;
use super::cursor::{Cursor, is_blank, is_line_end, quoted};
use super::export::{Export, Spelled};
use super::property_graph::PropertyGraph;
use super::rows::Worth;
use crate::error::{Result, counted};
use crate::markup::Document;
use crate::value::UNBOUND;

const NODES: &str = "nodedef>";
const EDGES: &str = "edgedef>";
const ENDS: [&str; 2] = ["node1", "node2"];
const DIRECTED: &str = "directed";

/// A column's name, which may have spaces, then perhaps a type and a default.
static DEFINITION: LazyLock<Regex> = LazyLock::new(|| {
    let kinds = "(?:var)?char|text|string|(?:tiny|small|big)?int|integer|long|float|double|real|decimal|numeric\
        |bool|boolean|bit|blob|date|datetime|timestamp";
    let pattern = format!(
        r#"^\s*('[^']*'|"[^"]*"|[^,]*?)(?:\s+(?i-u:{kinds})(?:\s*\([^)]*\))?)?(?:\s+(?i-u:default)\s+('[^']*'|"[^"]*"|[^,]*?))?\s*(?:,|$)"#
    );
    Regex::new(&pattern).expect("the pattern is well formed")
});

struct Definition<'a> {
    name: &'a str,
    default: &'a str,
}

enum Section {
    Nodes { name: usize },
    Edges { ends: [usize; 2], directed: Option<usize> },
}

pub fn read(document: Document, mut graph: PropertyGraph) -> Result<()> {
    let (mut cursor, mut table) = (Cursor::new(document), None);
    loop {
        // A node may well be a hashtag, so comments end with the first definition.
        cursor.skip_space(if table.is_none() { &["#"] } else { &[] });
        if let Some(next) = definitions(&mut cursor)? {
            table = Some(next);
            continue;
        }
        let Some((section, columns)) = &table else {
            return Err(cursor.expected("`nodedef>` or `edgedef>`"));
        };
        if cursor.at_end() {
            return graph.finish();
        }
        let cells = row(&mut cursor, columns)?;
        let others = |structural: Vec<usize>| {
            let all = columns.iter().zip(&cells).enumerate();
            all.filter(move |(position, _)| !structural.contains(position))
                .filter_map(|(_, (column, cell))| Some((column.name, cell.as_deref()?)))
        };
        let node = |position: usize| {
            let missing =
                || cursor.error(format!("this row has no value for {}", quoted(columns[position].name)));
            cells[position].as_deref().ok_or_else(missing)
        };
        match *section {
            Section::Nodes { name } => {
                let (node, _) = graph.node(node(name)?);
                others(vec![name]).for_each(|(name, value)| graph.node_attribute(node, name, value));
            }
            Section::Edges { ends, directed } => {
                let (left, right) = (graph.end(node(ends[0])?), graph.end(node(ends[1])?));
                for (name, value) in others(ends.into_iter().chain(directed).collect()) {
                    graph.edge_attribute(name, value, Worth::Data);
                }
                let directed = directed.and_then(|position| cells[position].as_deref());
                graph.edge(
                    left,
                    right,
                    directed.is_some_and(|it| it == "1" || it.eq_ignore_ascii_case("true")),
                );
            }
        }
    }
}

fn starts_with_mark(text: &str, mark: &str) -> bool {
    text.get(..mark.len()).is_some_and(|start| start.eq_ignore_ascii_case(mark))
}

/// The line that starts a table, if one is here.
fn definitions<'a>(cursor: &mut Cursor<'a>) -> Result<Option<(Section, Vec<Definition<'a>>)>> {
    let Some(mark) = [NODES, EDGES].into_iter().find(|mark| starts_with_mark(cursor.rest(), mark)) else {
        return Ok(None);
    };
    let (mut rest, mut columns) = (cursor.rest_of_line()[mark.len()..].trim(), Vec::new());
    while let Some(found) = DEFINITION.captures(rest).filter(|_| !rest.is_empty()) {
        let part = |number| found.get(number).map_or("", |part| part.as_str().trim_matches(['"', '\'']));
        columns.push(Definition { name: part(1), default: part(2) });
        rest = &rest[found[0].len()..];
    }
    let position = |name: &str| columns.iter().position(|column| column.name.eq_ignore_ascii_case(name));
    let section = match (mark, columns.len()) {
        (NODES, 0) => return Err(cursor.expected("a column for the node's name")),
        (NODES, _) => Section::Nodes { name: 0 },
        (_, ..2) => return Err(cursor.expected("the columns `node1` and `node2`")),
        _ => {
            let named = position(ENDS[0]).zip(position(ENDS[1]));
            Section::Edges { ends: named.map_or([0, 1], Into::into), directed: position(DIRECTED) }
        }
    };
    Ok(Some((section, columns)))
}

/// A cell for each column. One that is empty or missing has the column's default, if there is one.
fn row<'a>(cursor: &mut Cursor<'a>, columns: &[Definition<'a>]) -> Result<Vec<Option<Cow<'a, str>>>> {
    let mut cells = vec![cell(cursor)?];
    while cursor.eat(",") {
        cells.push(cell(cursor)?);
    }
    if cells.iter().skip(columns.len()).any(Option::is_some) {
        let cause = format!(
            "this row has {} values, and its table {}",
            cells.len(),
            counted(columns.len(), "column")
        );
        return Err(cursor.error(cause).with_help("a value with a comma needs quotes"));
    }
    cells.resize(columns.len(), None);
    for (cell, column) in cells.iter_mut().zip(columns).filter(|(_, column)| !column.default.is_empty()) {
        cell.get_or_insert(column.default.into());
    }
    Ok(cells)
}

/// Writers double a quote inside quotes, put a backslash before it, or leave it as it is.
fn cell<'a>(cursor: &mut Cursor<'a>) -> Result<Option<Cow<'a, str>>> {
    cursor.take_while(is_blank);
    let (start, Some(quote @ ('"' | '\''))) = (cursor.offset, cursor.peek()) else {
        let text = cursor.take_while(|character| character != ',' && !is_line_end(character)).trim_end();
        return Ok((!text.is_empty()).then_some(text.into()));
    };
    cursor.advance();
    let mut text = String::new();
    loop {
        text.push_str(cursor.take_while(|character| character != quote && !is_line_end(character)));
        if cursor.at_line_end() {
            return Err(cursor.unclosed_string(start));
        }
        cursor.advance();
        let (after, blanks) = (cursor.peek(), cursor.take_while(is_blank));
        if cursor.at_line_end() || cursor.peek() == Some(',') {
            return Ok(Some(text.into()));
        }
        let ends_after_next = || {
            let rest = &cursor.rest()[1..];
            rest.is_empty() || rest.starts_with(|next| next == ',' || is_line_end(next))
        };
        if text.ends_with('\\') && (after != Some(quote) || ends_after_next()) {
            text.pop();
        } else if after == Some(quote) {
            cursor.advance();
        }
        text.push(quote);
        text.push_str(blanks);
    }
}

pub fn write(export: &mut Export) -> Result<()> {
    export.line(&format!("{NODES}name VARCHAR"))?;
    for &node in export.nodes().values() {
        export.put_value(node, spell)?;
        export.line("")?;
    }
    let label = export.label(spell)?;
    export.put(&format!("{EDGES}{} VARCHAR,{} VARCHAR,{DIRECTED} BOOLEAN", ENDS[0], ENDS[1]));
    export.put(if label.is_some() { ",label VARCHAR" } else { "" });
    for column in export.columns(&[ENDS[0], ENDS[1], DIRECTED]) {
        // An INTEGER has 32 bits.
        let kind = if column.kind == Kind::Text { "VARCHAR" } else { "DOUBLE" };
        export.put(&format!(",{} {kind}", column.name));
    }
    export.line("")?;
    let after_ends = label.map_or(",true".into(), |label| format!(",true,{label}"));
    for (left, right, cells) in export.edges() {
        export.put_value(left, spell)?;
        export.put(",");
        export.put_value(right, spell)?;
        export.put(&after_ends);
        for &cell in cells {
            export.put(",");
            if cell != UNBOUND {
                export.put_value(cell, spell)?;
            }
        }
        export.line("")?;
    }
    Ok(())
}

fn spell(text: &str, out: &mut String) -> Spelled {
    if text.contains(is_line_end) {
        return Err("a row ends at a line break");
    }
    if !text.is_empty() && text.chars().all(|it| it.is_alphanumeric() || "_-+.".contains(it)) {
        out.push_str(text);
    } else if let Some(quote) = ["\"", "'"].into_iter().find(|quote| !text.contains(quote)) {
        out.extend([quote, text, quote]);
    } else if text.contains("\\\"") {
        return Err("it has both kinds of quote, and a backslash before one");
    } else {
        out.extend(["\"", &text.replace('"', "\"\""), "\""]);
    }
    Ok(())
}
