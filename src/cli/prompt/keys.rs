//! The keys that act otherwise than in the line editor.
//!
//! The editor has no continuation prompt. So Enter in an unfinished statement starts a line with a margin of
//! spaces, which the highlighter draws as one, and which Backspace and the arrows pass as a whole.

use std::sync::{Arc, Mutex, PoisonError};

use rustyline::{
    At, CharSearch, Cmd, ConditionalEventHandler, Event, EventContext, KeyCode, KeyEvent, Modifiers,
    Movement, RepeatCount, Word,
};

use crate::syntax::Extent;
use crate::syntax::token::{Lexeme, lexemes};

/// A line's end, and spaces as wide as the prompt.
pub const MARGIN: &str = "\n        ";

/// The editor repaints all of an entry, and cannot reach above the screen. Further lines are read one by one.
const MOST_LINES: usize = 16;
pub const MOST_BYTES: usize = 2 << 10;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Expecting {
    #[default]
    Statement,
    /// A further line of a statement whose start can no longer be edited.
    Continuation,
    Pair,
    Answer,
}

/// Its clones share what is expected.
#[derive(Clone, Default)]
pub struct Keys(Arc<Mutex<Expecting>>);

impl Keys {
    pub fn expect(&self, expecting: Expecting) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = expecting;
    }

    fn expecting(&self) -> Expecting {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn expects_code(&self) -> bool {
        matches!(self.expecting(), Expecting::Statement | Expecting::Continuation)
    }

    fn continues(&self, entry: &str) -> bool {
        self.expecting() == Expecting::Statement
            && entry.len() < MOST_BYTES
            && entry.lines().count() < MOST_LINES
            && is_unfinished(entry)
    }
}

/// The statements of an entry, with the empty ones.
pub fn statements(entry: &str) -> impl Iterator<Item = Extent<'_>> {
    let next = |last: &Extent| (last.end < entry.len()).then(|| Extent::at(entry, last.end));
    std::iter::successors(Some(Extent::at(entry, 0)), next)
}

/// Whether the last statement needs another line. After `create` or `append` only running it can tell.
pub fn is_unfinished(entry: &str) -> bool {
    let may_read_pairs =
        |it: &Extent| ["create", "append"].iter().any(|word| entry[it.span().start..].starts_with(word));
    statements(entry).find(|it| it.wants_more || may_read_pairs(it)).is_some_and(|it| it.wants_more)
}

/// In indentation and comments, as in a pasted script, a tab is only a tab.
fn is_layout(before: &str) -> bool {
    before.rsplit('\n').next().is_some_and(|line| line.trim().is_empty())
        || matches!(lexemes(before, 0).last(), Some((Some(Lexeme::Comment(_)), _)))
}

impl ConditionalEventHandler for Keys {
    fn handle(&self, event: &Event, _: RepeatCount, _: bool, context: &EventContext) -> Option<Cmd> {
        let (before, after) = context.line().split_at(context.pos());
        let over_margin = Movement::ViCharSearch(1, CharSearch::Backward('\n'));
        let new_line = || Cmd::Insert(1, MARGIN.into());
        Some(match *event.get(0)? {
            KeyEvent(KeyCode::Enter, Modifiers::ALT) if self.expecting() == Expecting::Statement => {
                new_line()
            }
            KeyEvent(KeyCode::Enter, Modifiers::NONE)
            | KeyEvent(KeyCode::Char('J' | 'M'), Modifiers::CTRL) => {
                if self.continues(context.line()) {
                    new_line()
                } else {
                    Cmd::AcceptLine
                }
            }
            KeyEvent(KeyCode::Tab, Modifiers::NONE) if !self.expects_code() || is_layout(before) => {
                Cmd::Insert(1, "\t".into())
            }
            KeyEvent(KeyCode::Backspace, Modifiers::NONE) if before.ends_with(MARGIN) => {
                Cmd::Kill(over_margin)
            }
            KeyEvent(KeyCode::Left, Modifiers::NONE) if before.ends_with(MARGIN) => Cmd::Move(over_margin),
            KeyEvent(KeyCode::Right, Modifiers::NONE)
                if after.starts_with(MARGIN) && !after.trim().is_empty() =>
            {
                Cmd::Move(Movement::ForwardWord(1, At::Start, Word::Big))
            }
            _ => return None,
        })
    }
}
