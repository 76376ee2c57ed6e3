//! Reading a line from the terminal: with the line editor, or plainly where that cannot work.

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::os::fd::AsFd;

use rustyline::config::{Behavior, BellStyle, ColorMode, CompletionType, Config};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Editor, Event, EventHandler};

use super::complete::Names;
use super::helper::Helper;
use super::history::History;
use super::keys::{Expecting, Keys, MARGIN};
use crate::cli::console::notice;
use crate::error::{Error, Kind, Result};
use crate::limits;
use crate::terminal::report;
use crate::terminal::{self, Keyboard};
use crate::workspace::Workspace;

pub const TERMINAL: &str = "/dev/tty";

pub enum Typed {
    Line(String),
    /// Ctrl-C.
    Interrupt,
    /// Ctrl-D.
    End,
}

pub struct Reader {
    editor: Editor<Helper, FileHistory>,
    history: History,
    keys: Keys,
}

fn failure(cause: ReadlineError) -> Error {
    match cause {
        ReadlineError::Io(cause) => Error::io("read the terminal", &cause),
        cause => Error::new(format!("cannot read the terminal: {cause}")),
    }
}

impl Reader {
    pub fn open() -> Result<Self> {
        let is_redirected = !io::stdin().is_terminal() || !io::stdout().is_terminal();
        let config = Config::builder()
            .behavior(if is_redirected { Behavior::PreferTerm } else { Behavior::Stdio })
            .completion_type(CompletionType::List)
            .bell_style(BellStyle::None)
            // The highlighter also draws the continuation prompt, and heeds NO_COLOR itself.
            .color_mode(ColorMode::Forced)
            .max_history_size(super::history::MOST_ENTRIES);
        let mut editor = config.and_then(|config| Editor::with_config(config.build())).map_err(failure)?;
        let keys = Keys::default();
        editor.set_helper(Some(Helper::new(keys.clone())));
        editor.bind_sequence(Event::Any, EventHandler::Conditional(Box::new(keys.clone())));
        Ok(Self { history: History::load(editor.history_mut()), editor, keys })
    }

    /// The completer borrows the workspace meanwhile.
    pub fn read_entry(&mut self, prompt: &str, workspace: &mut Workspace) -> Result<Typed> {
        // Neither the Ctrl-C nor the lack of memory that ended the last statement may end the shell here.
        let stand_in = limits::Control::new(usize::MAX, true).around(|| Workspace::open(None))?;
        let names = Names::of(std::mem::replace(workspace, stand_in));
        self.editor.helper_mut().expect("the editor has a helper").names = names;
        let typed = self.read(prompt, Expecting::Statement);
        self.editor
            .helper()
            .and_then(|helper| helper.names.workspace.take())
            .into_iter()
            .for_each(|lent| *workspace = lent);
        typed
    }

    pub fn remember(&mut self, entry: &str) {
        self.history.add(&entry.trim_end().replace('\n', MARGIN), self.editor.history_mut());
    }

    /// A Ctrl-C that came too late for the statement before is forgotten.
    pub fn read(&mut self, prompt: &str, expecting: Expecting) -> Result<Typed> {
        limits::Control::current().inspect(|control| control.set_interrupted(false));
        self.keys.expect(expecting);
        let typed = if terminal::is_dumb() { read_plainly(prompt) } else { self.edit(prompt) };
        limits::Control::current().inspect(|control| control.set_interrupted(false));
        typed
    }

    fn edit(&mut self, prompt: &str) -> Result<Typed> {
        match self.editor.readline(prompt) {
            Ok(line) => Ok(Typed::Line(line.replace(MARGIN, "\n"))),
            Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => Ok(Typed::Interrupt),
            Err(ReadlineError::Eof) => Ok(Typed::End),
            Err(ReadlineError::Io(cause)) if cause.kind() == io::ErrorKind::InvalidData => Ok(not_text()),
            Err(cause) => Err(failure(cause)),
        }
    }
}

fn not_text() -> Typed {
    report::print(
        &Error::new("what was typed is not UTF-8").with_help("set the terminal's encoding to UTF-8"),
    );
    Typed::Interrupt
}

/// The terminal itself edits the line, and gives one line to each read.
fn read_plainly(prompt: &str) -> Result<Typed> {
    let mut line = Vec::new();
    let mut read = || {
        let source = match io::stdin().is_terminal() {
            true => io::stdin().as_fd().try_clone_to_owned()?.into(),
            false => File::open(TERMINAL)?,
        };
        io::stderr().write_all(prompt.as_bytes())?;
        BufReader::new(Keyboard::new(source)).read_until(b'\n', &mut line)
    };
    let read = limits::guard(|| read().map_err(|cause| failure(cause.into())));
    if line.pop_if(|last| *last == b'\n').is_none() {
        notice("");
    }
    match read {
        Ok(0) => Ok(Typed::End),
        Ok(_) => Ok(String::from_utf8(line).map_or_else(|_| not_text(), Typed::Line)),
        Err(error) if error.kind() == Kind::Interrupted => Ok(Typed::Interrupt),
        Err(error) => Err(error),
    }
}
