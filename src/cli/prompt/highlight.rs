//! Syntax colours, and the mark on a pair of brackets.

use super::complete::Names;
use super::keys::{MARGIN, statements};
use crate::error::Span;
use crate::syntax::token::{Lexeme, is_variable, lexemes};
use crate::terminal::is_harmful;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Prompt,
    Keyword,
    Function,
    Constant,
    Variable,
    Comment,
    Bracket,
    Fault,
}

impl Style {
    /// Only the basic colours, which each terminal tunes to its background.
    pub fn paint(self, text: &str) -> String {
        let code = match self {
            Self::Prompt => "1",
            Self::Keyword => "1;35",
            Self::Function => "36",
            Self::Constant => "32",
            Self::Variable => "33",
            Self::Comment => "2",
            Self::Bracket => "1;4",
            Self::Fault => "31",
        };
        format!("\x1b[{code}m{text}\x1b[0m")
    }
}

/// The styled parts of an entry, in order. A bracket at the cursor, or just before it, is marked with its partner.
pub fn styles(entry: &str, cursor: Option<usize>, names: &Names) -> Vec<(Span, Style)> {
    let mut styles: Vec<_> =
        statements(entry).flat_map(|it| it.keyword_spans()).map(|span| (span, Style::Keyword)).collect();
    let (mut open, mut marked) = (Vec::<Span>::new(), None);
    for (lexeme, span) in lexemes(entry, 0) {
        let written = &entry[span.start..span.end];
        let style = match (lexeme, written) {
            (Some(Lexeme::Text(_) | Lexeme::Number), _) => Style::Constant,
            (Some(Lexeme::Comment(_)), _) => Style::Comment,
            (Some(Lexeme::Word), _) if is_variable(written) => Style::Variable,
            (Some(Lexeme::Word), _)
                if entry[span.end..].starts_with('(') && names.usage(written).is_some() =>
            {
                Style::Function
            }
            (None, _) => Style::Fault,
            (_, "(" | "[" | "{" | "-[" | "<-[") => {
                open.push(Span::new(span.end - 1, span.end));
                continue;
            }
            (_, ")" | "]" | "}") => match open.pop().map(|it| (it, (&entry[it.start..it.end], written))) {
                Some((opening, ("(", ")") | ("[", "]") | ("{", "}"))) => {
                    let touches =
                        |side: fn(Span) -> usize| [opening, span].map(side).map(Some).contains(&cursor);
                    if touches(|it| it.start) || marked.is_none() && touches(|it| it.end) {
                        marked = Some([opening, span]);
                    }
                    continue;
                }
                _ => Style::Fault,
            },
            _ => continue,
        };
        styles.push((span, style));
    }
    styles.extend(marked.into_iter().flatten().map(|span| (span, Style::Bracket)));
    styles.sort_by_key(|(span, _)| span.start);
    styles.dedup_by_key(|(span, _)| span.start);
    styles
}

/// The entry as it is drawn, which must be as wide as it is typed.
pub fn render(entry: &str, styles: &[(Span, Style)], continuation: &str) -> String {
    let tamed = |text: &str| -> String {
        let shown = |character: char| match character {
            '\n' | '\t' => Some(character),
            _ if character.is_control() => Some(char::REPLACEMENT_CHARACTER),
            _ => (!is_harmful(character)).then_some(character),
        };
        text.chars().filter_map(shown).collect()
    };
    let (mut drawn, mut done) = (String::new(), 0);
    for &(span, style) in styles {
        drawn += &tamed(&entry[done..span.start]);
        let lines: Vec<_> =
            entry[span.start..span.end].split(MARGIN).map(|it| style.paint(&tamed(it))).collect();
        drawn += &lines.join(MARGIN);
        done = span.end;
    }
    (drawn + &tamed(&entry[done..])).replace(MARGIN, &format!("\n{continuation}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn styled(entry: &str, cursor: usize, wanted: Style) -> Vec<usize> {
        let styles = styles(entry, Some(cursor), &Names::default());
        styles.into_iter().filter(|(_, style)| *style == wanted).map(|(span, _)| span.start).collect()
    }

    #[test]
    fn brackets_match_across_strings_and_edges() {
        assert_eq!(styled(r#"id(")")"#, 7, Style::Bracket), [2, 6]);
        assert_eq!(styled("graph (a)<-[r]-(b)", 11, Style::Bracket), [11, 13]);
        assert_eq!(styled("(a]", 0, Style::Fault), [2]);
    }

    #[test]
    fn a_word_is_a_keyword_only_where_it_acts_as_one() {
        assert_eq!(styled("count(count); export to to \"f\"", 0, Style::Keyword)[..2], [0, 14]);
        assert_eq!(styled("id(id)", 0, Style::Function), [0]);
    }

    #[test]
    fn any_part_of_an_entry_is_drawn_as_it_is_typed() {
        let entry = "explain graph (é:`a\\u{ ¡)<-[~日本+]-(\"\\\"\\q\") → _x_;; /* ]\n        } */ help 'x' # (\n        to \"~/";
        let (names, colours) = (Names::default(), regex::Regex::new("\x1b[^m]*m").unwrap());
        let cuts = || (0..=entry.len()).filter(|&at| entry.is_char_boundary(at));
        for part in cuts().flat_map(|start| cuts().filter_map(move |end| entry.get(start..end))) {
            let drawn = render(part, &styles(part, Some(part.len()), &names), &MARGIN[1..]);
            assert_eq!(colours.replace_all(&drawn, ""), part);
            assert!(part.is_char_boundary(super::super::complete::candidates(part, &names).0));
        }
    }
}
