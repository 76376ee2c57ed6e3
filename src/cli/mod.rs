//! The program around the shell: its command line, its terminal, and its exit status.

mod arguments;
mod console;
pub mod prompt;

mod rank;
mod standard_input;
mod table;

use std::io::{self, IsTerminal};
use std::process::ExitCode;
use std::time::Duration;

use self::arguments::{Arguments, Task};
use self::console::Console;
use self::standard_input::StandardInput;
use crate::error::{Kind, Result, Span};
use crate::formats::Location;
use crate::limits::{self, Control};
use crate::shell::{Script, Shell, Sink, name_list, samples};
use crate::syntax::tree::OidStrategy;
use crate::terminal::report;

const FAILED: u8 = 1;
const INTERRUPTED: u8 = 130;

pub fn main() -> ExitCode {
    let (arguments, tasks) = Arguments::read();
    let control = Control::new(arguments.memory.unwrap_or_else(limits::default_memory_limit), true);
    let mut console = Console::new(arguments.format, !arguments.no_header);
    let finished = match arguments.description() {
        Some(text) => console.write(|out| out.write_all(&text)),
        None => {
            control.start_global_workers(arguments.threads.map(Into::into));
            control.clone().around(|| run(&arguments, &tasks, &mut console, control))
        }
    };
    match finished {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.kind() == Kind::ClosedPipe => ExitCode::SUCCESS,
        Err(error) => {
            report::print(&error);
            ExitCode::from(if error.kind() == Kind::Interrupted { INTERRUPTED } else { FAILED })
        }
    }
}

fn run(
    arguments: &Arguments,
    tasks: &[Task],
    console: &mut Console,
    control: std::sync::Arc<Control>,
) -> Result<()> {
    let (reads_input, is_typed) =
        (arguments.interactive || tasks.is_empty() && !arguments.web, io::stdin().is_terminal());
    let prompts = reads_input && is_typed || arguments.interactive && prompt::has_terminal();
    _ = ctrlc::set_handler(move || {
        control.set_interrupted(true);
        if !prompts {
            // A script that is waiting for a pipe never looks at the flag.
            std::thread::sleep(Duration::from_secs(1));
            // The workbench takes Ctrl-C for itself, and the script then goes on.
            if control.clone().around(limits::is_interrupted) {
                std::process::exit(INTERRUPTED.into());
            }
        }
    });
    let mut shell = Shell::open(arguments.database.as_deref())?;
    (shell.optimizes, shell.is_strict) = (!arguments.no_optimize, arguments.strict);
    if arguments.relation_oids {
        shell.workspace.strategy = OidStrategy::Relation;
    }
    if let Some(place) = arguments.hosts.as_deref().zip(arguments.rank) {
        return rank::run(place, arguments, tasks, shell, console);
    }
    if prompts {
        console.notice(&prompt::banner(arguments.database.as_deref(), &shell));
    }
    if let Some(sample) = arguments.sample.as_deref().and_then(samples::named) {
        shell.run(&mut Script::of_text(sample.text).named(sample.name), console)?;
        if reads_input {
            console.notice(&format!("{}{}", if prompts { "\n" } else { "" }, sample.greeting()));
        }
    }
    let mut ran = tasks.iter().try_for_each(|task| run_task(task, &mut shell, console));
    if ran.is_ok() && reads_input && !is_typed {
        ran = shell.run(&mut Script::of_input("", &mut StandardInput::default()).named("<stdin>"), console);
    }
    if ran.is_ok() && arguments.web {
        ran = console.serve(&mut shell, arguments.port.unwrap_or(0));
    }
    if prompts {
        ran.unwrap_or_else(|error| report::print(&error));
        return prompt::run(&mut shell, console, arguments.database.is_none());
    }
    ran?;
    let unsaved = shell.workspace.unsaved();
    if !unsaved.is_empty() {
        console.notice(&format!("not stored: {}", name_list(&unsaved)));
    }
    Ok(())
}

fn run_task(task: &Task, shell: &mut Shell, console: &mut Console) -> Result<()> {
    match task {
        _ if shell.has_quit => Ok(()),
        Task::Statements(text) => shell.run(&mut Script::of_text(text), console),
        Task::File(path) => shell.run_file(&location(path), console),
    }
}

fn location(path: &std::path::Path) -> Location {
    let name = path.display().to_string();
    Location { path: (name != "-").then(|| path.into()), name, span: Span::default() }
}
