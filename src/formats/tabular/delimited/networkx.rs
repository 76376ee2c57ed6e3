//! Edge lists as NetworkX writes them, with a Python dictionary on each line: `a b {'weight': 3}`, and its lists in
//! several lines, which come to the same.

use std::borrow::Cow;

use foldhash::HashMap;

use crate::error::Result;
use crate::formats::tabular::reading::{self, Reading};
use crate::formats::tabular::{Cell, Place, Record, Source, Tally, numbered_lines};
use crate::formats::{Column, Imported, Options};
use crate::limits;
use crate::value::Dictionary;

struct Edge<'a> {
    ends: [&'a str; 2],
    attributes: Vec<(Cow<'a, str>, Option<Cow<'a, str>>)>,
}

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with('#') && !line.trim_end().ends_with('}')
}

/// The sign between the cells, if the text starts with such a line, and the user does not ask for its cells as they are.
pub fn separator(start: &str, options: &Options) -> Option<char> {
    let mut columns = options.columns.iter().flat_map(|columns| &columns.value);
    if options.key.is_some() || columns.any(|it| matches!(it.value, Column::Number(3..))) {
        return None;
    }
    let (_, line) = numbered_lines(start).find(|(_, line)| !line.trim().is_empty() && !is_comment(line))?;
    sign_before_attributes(line).filter(|&sign| edge(line, sign).is_some())
}

fn sign_before_attributes(line: &str) -> Option<char> {
    let (before, _) = line.split_once("{'").or_else(|| line.split_once("{}"))?;
    before.chars().next_back().filter(|&sign| " \t,;|".contains(sign))
}

/// NetworkX starts an adjacency list with the command that wrote it, and then the time.
pub fn starts_adjacency_list(start: &str) -> bool {
    start.starts_with('#') && numbered_lines(start).nth(1).is_some_and(|(_, line)| line.starts_with("# GMT "))
}

/// The sign between the cells of an adjacency list that gives each neighbour a line, below its node and their number.
pub fn multiline_separator(start: &str) -> Option<char> {
    if !starts_adjacency_list(start) {
        return None;
    }
    let mut lines = numbered_lines(start).map(|(_, line)| line).filter(|line| !is_comment(line));
    lines.find(|line| !line.ends_with(|it: char| it.is_ascii_digit())).and_then(sign_before_attributes)
}

/// Such a list as an edge list, each edge on the line of its neighbour.
pub fn multiline_as_edges(text: &str, separator: char, source: Source) -> Result<String> {
    let (mut edges, mut node, mut left, mut counted_at) = (String::new(), "", 0usize, 0);
    let fault = |line, cause| source.error(Place { line, item: 0 }, cause);
    for (number, line) in numbered_lines(text) {
        limits::check();
        if line.trim().is_empty() || is_comment(line) {
            edges += line;
        } else if left > 0 && line.trim_end().ends_with('}') {
            limits::reserve(node.len() + line.len());
            edges.extend([node, separator.encode_utf8(&mut [0; 4]), line]);
            left -= 1;
        } else if left == 0 {
            let counted = line
                .trim()
                .rsplit_once(separator)
                .and_then(|(node, count)| Some((node, count.parse().ok()?)));
            (node, left) = counted
                .ok_or_else(|| fault(number, "this is not a node and the number of its neighbours"))?;
            counted_at = number;
        } else {
            break;
        }
        edges.push('\n');
    }
    if left > 0 { Err(fault(counted_at, "fewer neighbours follow than this line counts")) } else { Ok(edges) }
}

pub fn read(
    text: &str,
    separator: char,
    source: Source,
    options: &Options,
    dictionary: &mut Dictionary,
) -> Result<Imported> {
    let edges = || {
        let lines = numbered_lines(text).filter(|(_, line)| !line.trim().is_empty() && !is_comment(line));
        lines.map(|(line, text)| -> Result<(Place, Edge)> {
            limits::check();
            let (place, cause) =
                (Place { line, item: 0 }, "this is not two values and their attributes in braces");
            Ok((place, edge(text, separator).ok_or_else(|| source.error(place, cause))?))
        })
    };
    let (mut columns, mut keys) = (HashMap::default(), Vec::new());
    for edge in edges() {
        let (_, edge) = edge?;
        for (key, _) in edge.attributes {
            columns.entry(key).or_insert_with_key(|key| {
                keys.push(key.to_string());
                keys.len() + 1
            });
        }
    }
    let (chosen, width) = (reading::with_first_two_columns(options), keys.len() + 2);
    let reading = Reading::of_edges(source, &chosen, keys)?;
    let (mut collector, null) = (reading.collector(), options.null.as_ref().map(|null| &*null.value));
    for edge in edges() {
        let (place, Edge { ends, attributes }) = edge?;
        let attributes = attributes.into_iter().filter_map(|(key, value)| Some((columns[&key], value?)));
        let cells = ends.into_iter().map(Cow::from).enumerate().chain(attributes);
        let cells =
            cells.filter(|(_, text)| Some(&**text) != null).map(|(column, text)| Cell { column, text });
        collector.add(&Record { place, width, cells: cells.collect(), follows_empty_row: false })?;
    }
    let (mut imported, mut comments) = (reading.finish(vec![collector], dictionary)?, Tally::default());
    numbered_lines(text).filter(|(_, line)| is_comment(line)).for_each(|(line, _)| comments.add(line));
    imported.notes.insert(0, "read as an edge list of NetworkX, whose attributes `with` keeps".into());
    imported.notes.extend(comments.phrase("comment", "line").map(|comments| format!("skipped {comments}")));
    Ok(imported)
}

fn edge(line: &str, separator: char) -> Option<Edge<'_>> {
    let line = line.trim();
    let brace = line.match_indices('{').map(|(at, _)| at).find(|&at| line[..at].ends_with(separator));
    let (ends, entries) = match brace {
        Some(at) => (&line[..at - 1], line[at + 1..].strip_suffix('}')?),
        None => (line, ""),
    };
    // A node may be a tuple, as in a grid.
    let ends = match ends.starts_with('(') {
        true => outermost(ends, separator)?,
        false => ends.split(separator).map(str::trim).filter(|end| !end.is_empty()).collect(),
    };
    let mut attributes = Vec::new();
    for entry in outermost(entries, ',')? {
        let [key, value] = outermost(entry, ':')?[..] else { return None };
        attributes.push((literal(key)?, literal(value)));
    }
    attributes.sort();
    let are_distinct = attributes.windows(2).all(|two| two[0].0 != two[1].0);
    Some(Edge { ends: ends.try_into().ok().filter(|_| are_distinct)?, attributes })
}

/// Splits at a sign where that is in no string and no brackets. `None` if one of those stays open.
fn outermost(text: &str, sign: char) -> Option<Vec<&str>> {
    let (mut parts, mut start, mut depth, mut quote) = (Vec::new(), 0, 0usize, None);
    let mut characters = text.char_indices();
    while let Some((at, it)) = characters.next() {
        match (quote, it) {
            (Some(_), '\\') => drop(characters.next()),
            (Some(open), _) => quote = quote.filter(|_| it != open),
            (_, '\'' | '"') => quote = Some(it),
            (_, '(' | '[' | '{') => depth += 1,
            (_, ')' | ']' | '}') => depth = depth.checked_sub(1)?,
            _ if it == sign && depth == 0 => parts.push(&text[std::mem::replace(&mut start, at + 1)..at]),
            _ => {}
        }
    }
    let parts = parts.into_iter().chain([&text[start..]]).map(str::trim).filter(|part| !part.is_empty());
    (depth == 0 && quote.is_none()).then(|| parts.collect())
}

/// A string's content, nothing for `None`, and anything else as it is written. NumPy's `np.float64(0.5)` is `0.5`.
fn literal(text: &str) -> Option<Cow<'_, str>> {
    let wrapped = text.strip_prefix("np.").and_then(|rest| rest.split_once('(')?.1.strip_suffix(')'));
    let text = wrapped.unwrap_or(text);
    match ['\'', '"'].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote)) {
        Some(inner) if inner.contains('\\') => Some(unescaped(inner).into()),
        Some(inner) => Some(inner.into()),
        None => (text != "None" && text != "nan").then_some(text.into()),
    }
}

fn unescaped(mut rest: &str) -> String {
    let mut text = String::new();
    while let Some((before, after)) = rest.split_once('\\') {
        let coded = |digits: usize| {
            Some((char::from_u32(u32::from_str_radix(after.get(1..=digits)?, 16).ok()?)?, 1 + digits))
        };
        let meant = after.chars().next().and_then(|sign| match sign {
            'n' => Some(('\n', 1)),
            'r' => Some(('\r', 1)),
            't' => Some(('\t', 1)),
            'x' => coded(2),
            'u' => coded(4),
            'U' => coded(8),
            '\\' | '\'' | '"' => Some((sign, 1)),
            _ => None,
        });
        let (meant, len) = meant.unwrap_or(('\\', 0));
        text.extend(before.chars().chain([meant]));
        rest = &after[len..];
    }
    text + rest
}
