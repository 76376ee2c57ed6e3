//! Showing an error with its place underlined.

use std::io::{self, IsTerminal, Write};
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use unicode_width::UnicodeWidthStr;

use crate::error::{Error, Kind, Span};
use crate::terminal::{self, cut, fitting, harmless, harmless_line, spinner};

/// The width of a report that does not go to a terminal.
const WIDTH: usize = 140;
/// Room for a line's number, or for a message's label.
const GUTTER: usize = 10;
/// A message can quote a name of any length.
const LONGEST_MESSAGE_LINE: usize = 1_000;
/// Of a place with more lines only the first is shown.
const MOST_LINES: usize = 12;

pub fn print(error: &Error) {
    let (_pause, width) = (spinner::pause(), terminal::width(io::stderr()));
    if error.kind() == Kind::Interrupted {
        pass_echo();
    }
    let is_styled = width.is_some() && terminal::allows_colour();
    _ = writeln!(io::stderr(), "{}", render(error, width, is_styled));
}

impl Error {
    /// What the shell would print: the message, the statement with the place underlined, and the help.
    pub fn report(&self) -> String {
        render(self, None, false)
    }
}

/// Gets past the `^C` that a terminal echoes.
pub fn pass_echo() {
    if io::stderr().is_terminal() {
        _ = write!(io::stderr(), "{}", if terminal::is_dumb() { "\n" } else { terminal::ERASE_LINE });
    }
}

/// `width` is that of the terminal, if there is one.
fn render(error: &Error, width: Option<usize>, is_styled: bool) -> String {
    let tamed = |text: &str| {
        let lines = text.split('\n').map(|line| harmless(&cut(line, LONGEST_MESSAGE_LINE)).into_owned());
        let room = width.map_or(usize::MAX, |width| width.saturating_sub(GUTTER));
        terminal::wrap(&lines.collect::<Vec<_>>().join("\n"), room)
    };
    let mut location = None;
    let mut group = Group::with_title(Level::ERROR.primary_title(tamed(error.message())));
    if let (Some(origin), Some(span)) = (error.origin(), error.span().filter(|&span| span != Span::default()))
    {
        let excerpt = Excerpt::new(&origin.text, span, width.unwrap_or(WIDTH).saturating_sub(GUTTER).max(20));
        let path = origin.name.as_deref().map(harmless_line);
        location = path
            .as_ref()
            .map(|path| excerpt.columns.map(|column| format!("{path}:{}:{column}", excerpt.line)));
        let snippet = Snippet::source(excerpt.text).line_start(excerpt.line).path(path);
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(excerpt.place)));
    }
    if let Some(help) = error.help() {
        group = group.element(Level::HELP.message(tamed(help)));
    }
    // The excerpt fits already, so the renderer need not cut it.
    let renderer = if is_styled { Renderer::styled() } else { Renderer::plain() };
    let report = renderer.term_width(u16::MAX.into()).render(&[group]);
    match location {
        Some([in_excerpt, in_script]) => report.replacen(&in_excerpt, &in_script, 1),
        None => report,
    }
}

/// The lines around a place, made harmless and cut to a width.
struct Excerpt {
    text: String,
    place: Range<usize>,
    line: usize,
    /// The place's column here, which the renderer prints, and its true one.
    columns: [usize; 2],
}

impl Excerpt {
    fn new(script: &str, span: Span, width: usize) -> Self {
        let start = script.floor_char_boundary(span.start.min(script.trim_end().len()));
        let end = script.ceil_char_boundary(span.end.clamp(start, script.len()));
        let (before, after) = (&script[..start], &script[end..]);
        let lead = before.rsplit('\n').next().unwrap_or_default().trim_start_matches('\u{feff}');
        let (place, rest) = (&script[start..end], after.split('\n').next().unwrap_or_default());
        let shown = |text: &str| harmless(&text.replace("\r\n", "\n").replace('\t', "    ")).into_owned();
        let mut parts = [lead, place, rest.trim_end_matches('\r')].map(shown);
        let whole = parts.concat();
        if whole.lines().count() > MOST_LINES || whole.lines().any(|line| line.width() > width) {
            parts = window(&parts, width);
        }
        Self {
            place: parts[0].len()..parts[0].len() + parts[1].len(),
            line: 1 + before.matches('\n').count(),
            columns: [&parts[0], lead].map(|lead| 1 + lead.chars().count()),
            text: parts.concat(),
        }
    }
}

/// One line of at most `width` with the start of the place, and what is around it.
fn window([lead, place, rest]: &[String; 3], width: usize) -> [String; 3] {
    let (place, rest) = match place.split_once('\n') {
        Some((first, _)) => (format!("{first} …"), ""),
        None => (place.clone(), &**rest),
    };
    let lead_room = width.saturating_sub(cut(&(place.clone() + rest), width / 2).width());
    let kept: usize = fitting(lead.chars().rev(), lead_room - 1).map(char::len_utf8).sum();
    let lead = if kept == lead.len() { lead.clone() } else { format!("…{}", &lead[lead.len() - kept..]) };
    let room = width.saturating_sub(lead.width());
    let place = cut(&place, room);
    let rest = match room.saturating_sub(place.width()) {
        0 => String::new(),
        room => cut(rest, room),
    };
    [lead, place, rest]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn report(script: &str, span: Span, width: usize) -> String {
        render(&Error::new("wrong").at(span).in_script(Some("a.tarski"), script), Some(width), false)
    }

    #[test]
    fn any_span_renders_harmlessly_within_the_width() {
        let script = "\u{feff}é\t日本\u{1b}[2J\r\n\n\u{202e}x\u{301} 👩‍🔬 長い長い長い長い長い長い長い長い長い長い\r\n \r";
        for start in 0..script.len() + 3 {
            for end in 0..script.len() + 3 {
                let report = report(script, Span::new(start, end), 32);
                assert_eq!(harmless(&report), report);
                assert!(report.lines().all(|line| line.width() <= 32), "{report}");
            }
        }
    }

    #[test]
    fn a_long_line_is_a_window_with_the_true_column() {
        let script = format!("\n{0}bad{0}", "é | ".repeat(200_000));
        let report = report(&script, Span::new(1_000_001, 1_000_004), 40);
        let lines: Vec<&str> = report.lines().collect();
        assert!(report.contains("a.tarski:2:800001"), "{report}");
        let shown = lines.iter().position(|line| line.contains("bad")).unwrap();
        assert_eq!(lines[shown], "2 | …| é | é | é | badé | é | é |…");
        assert_eq!(lines[shown + 1], "  |                ^^^");
    }

    #[test]
    fn no_place_has_no_underline() {
        assert_eq!(report("count(r)", Span::default(), 80), "error: wrong");
    }
}
