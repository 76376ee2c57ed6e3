//! `--hosts`: running as one rank of several.

use std::path::Path;

use super::arguments::{Arguments, Task};
use super::console::Console;
use crate::error::{Error, Result};
use crate::shell::Shell;

#[cfg(feature = "cluster")]
pub fn run(
    place: (&Path, usize),
    arguments: &Arguments,
    tasks: &[Task],
    shell: Shell,
    console: &mut Console,
) -> Result<()> {
    use crate::shell::{Script, samples};

    fn fail(error: Error) -> ! {
        crate::terminal::report::print(&error);
        std::process::exit(super::FAILED.into())
    }
    let no_script =
        || Error::new("with --hosts, the statements come from -f or -c, and not from standard input");
    let script = |task: &Task| match task {
        Task::Statements(text) => Ok(Script::of_text(text)),
        Task::File(path) => Script::of_file(
            &Some(super::location(path)).filter(|it| it.path.is_some()).ok_or_else(no_script)?,
        ),
    };
    if tasks.is_empty() {
        return Err(no_script());
    }
    let sample = arguments
        .sample
        .as_deref()
        .and_then(samples::named)
        .map(|it| Ok(Script::of_text(it.text).named(it.name)));
    let scripts = crate::limits::guard(|| sample.into_iter().chain(tasks.iter().map(script)).collect())?;
    crate::cluster::run(place, scripts, shell, console, fail)
}

#[cfg(not(feature = "cluster"))]
pub fn run(_: (&Path, usize), _: &Arguments, _: &[Task], _: Shell, _: &mut Console) -> Result<()> {
    Err(Error::new("--hosts needs the feature `cluster`, which this build lacks")
        .with_help("in tarski's source, run: cargo install --locked --path . --features cluster"))
}
