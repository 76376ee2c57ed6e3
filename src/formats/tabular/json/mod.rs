//! JSON and JSON Lines. A row is an array, an object whose keys are the header, or a single value.
//!
//! Take `at "$.services.*" columns "@key", each calls`. The text is checked once, and from then on a [`Json`] is a
//! slice of it, so that no number is rounded. `path` selects the members of `services`; without `at`, `shapes` would
//! look for the rows, and failing that `survey` would list the paths to choose from. `fields` gives the [`Rows`] their
//! columns: one for each key, and one each for `@key` and `each calls`. `records` then makes a record of each call.

mod fields;
mod path;
mod records;
mod rows;
mod shapes;
mod survey;
mod value;

pub use self::value::{Json, cause_of};

use self::rows::{Lines, Rows};
use super::stream::{self, Style};
use crate::error::Result;
use crate::formats::graphs::{self, GraphFormat, node_link};
use crate::formats::io::{self, Progress, line_error};
use crate::formats::{Document, Imported, Location, Options, packages};
use crate::limits::{self, MAX_NESTING};
use crate::relation::Answer;
use crate::value::Dictionary;

pub fn read(
    document: Document,
    one_a_line: bool,
    options: &Options,
    dictionary: &mut Dictionary,
) -> Result<Imported> {
    let (mut values, lines) = (Json::parse(document)?, Lines::new(document));
    let rows = match (&options.at, &values[..]) {
        (Some(at), _) => {
            check_depth(&values, 0, &lines)?;
            match path::select(at, &values, document.name)? {
                path::Selected::Rows(rows) => rows,
                path::Selected::Object(object) => return read_object(object, &lines, options, dictionary),
            }
        }
        (None, &[only]) if only.is_object() && !one_a_line => {
            check_depth(&values, 0, &lines)?;
            return read_object(only, &lines, options, dictionary);
        }
        (None, _) => {
            let mut around = 0;
            if let [only] = values[..]
                && only.is_array()
            {
                let items = only.items();
                if !one_a_line || items.iter().all(|item| item.is_nested()) {
                    (values, around) = (items, 1);
                }
            }
            check_depth(&values, around, &lines)?;
            Rows::of(values)
        }
    };
    records::read(rows, &lines, options, dictionary)
}

fn check_depth(values: &[Json], around: usize, lines: &Lines) -> Result<()> {
    let long = values.iter().filter(|value| value.raw().len() >= MAX_NESTING);
    match long.map(|value| (value, around + value.depth())).find(|(_, depth)| *depth > MAX_NESTING) {
        Some((value, depth)) => Err(line_error(
            lines.document.name,
            lines.of(*value),
            limits::too_deep("arrays and objects", depth),
        )),
        None => Ok(()),
    }
}

/// One object: a graph or a list of packages, which have readers of their own, or else rows in some shape.
fn read_object(
    object: Json,
    lines: &Lines,
    options: &Options,
    dictionary: &mut Dictionary,
) -> Result<Imported> {
    let members = object.members();
    let member = |name: &str| value::member(&members, name);
    // GitHub's interface wraps a bill of materials.
    if let Some(bill) = member("sbom").filter(|bill| members.len() == 1 && bill.is_object()) {
        return limits::deep(|| read_object(bill, lines, options, dictionary));
    }
    let has_packages = packages::has_json_shape(|key| member(key).is_some());
    if options.columns.is_none() && options.key.is_none() && (has_packages || node_link::has_shape(member)) {
        // The object stays on its line, for the sake of messages.
        let text = "\n".repeat(lines.of(object) as usize - 1) + object.raw();
        let (part, options) =
            (Document { text: &text, ..lines.document }, Options { at: None, ..options.clone() });
        return match has_packages {
            true => packages::read(part, &options, dictionary),
            false => graphs::read(GraphFormat::NodeLink, part, &options, dictionary),
        };
    }
    let no_rows = || survey::no_rows(object, lines.document.name, options.at.as_ref());
    records::read(shapes::rows_of(object, &members, options).ok_or_else(no_rows)?, lines, options, dictionary)
}

pub fn write(
    answer: &Answer,
    to: &Location,
    lines: bool,
    options: &Options,
    dictionary: &Dictionary,
) -> Result<()> {
    let style = if lines { Style::JsonLines } else { Style::Json };
    let header = options.header.as_ref().is_none_or(|header| header.value);
    let progress = Progress::of_export(to, Some(answer.len()));
    io::replace_file(to, |out| {
        let written =
            stream::render(answer, style, header, dictionary, &progress, &mut |text| out.write_all(text));
        written.map_err(|cause| io::write_failure(to, &cause))
    })
}
