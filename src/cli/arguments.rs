//! The command line.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{CommandFactory, FromArgMatches, Parser, ValueHint};

use crate::shell::Format;
use crate::shell::samples::SAMPLES;

const MORE_HELP: &str = "\
To begin, run `tarski --sample project`. The statement `help` describes the language.

Exit status: 0 success, 1 a failed statement, 2 bad usage, 130 interrupted.

TARSKI_HISTORY names the file of the prompt's history, or none if it is empty. NO_COLOR turns colours off.";

/// Query graphs with the Tarski algebra of binary relations.
///
/// With neither -c nor -f, statements are read from standard input: at a prompt on a terminal, else as a script.
#[derive(Parser)]
#[command(name = "tarski", version, after_long_help = MORE_HELP)]
pub struct Arguments {
    /// The database's folder, which the first `store` creates; without it the store is temporary
    #[arg(value_name = "DB", value_hint = ValueHint::DirPath)]
    pub database: Option<PathBuf>,

    /// Start with a built-in sample in the workspace
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(SAMPLES.iter().map(|it| it.name)))]
    pub sample: Option<String>,

    /// Run these statements
    #[arg(short = 'c', value_name = "STATEMENTS", allow_hyphen_values = true)]
    statements: Vec<String>,

    /// Run this script
    #[arg(short = 'f', value_name = "SCRIPT", value_hint = ValueHint::FilePath)]
    scripts: Vec<PathBuf>,

    /// Go on after -c and -f: with standard input, and at the prompt if there is a terminal
    #[arg(short)]
    pub interactive: bool,

    /// Serve the workbench, on which queries are drawn, until Ctrl-C
    #[arg(long)]
    pub web: bool,

    /// The workbench's port on 127.0.0.1 [default: a free one]
    #[arg(long, value_name = "N", requires = "web")]
    pub port: Option<u16>,

    /// Run -c and -f as one of several processes, whose host:port FILE has on each line
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, requires = "rank")]
    #[arg(conflicts_with_all = ["web", "interactive"])]
    pub hosts: Option<PathBuf>,

    /// This process's line of that file, from 0
    #[arg(long, value_name = "N", requires = "hosts")]
    pub rank: Option<usize>,

    /// Make tuple-sensitive oids (the default)
    #[arg(short = 'p', conflicts_with = "relation_oids")]
    tuple_oids: bool,

    /// Make relation-sensitive oids
    #[arg(short)]
    pub relation_oids: bool,

    /// How results print [default: table on a terminal, else csv]
    #[arg(long)]
    pub format: Option<Format>,

    /// Print no header above a result
    #[arg(long)]
    pub no_header: bool,

    /// Work on this many threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,

    /// Refuse a statement that needs more memory, such as 500M or 8G [default: three quarters of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub memory: Option<usize>,

    /// Run each expression as it is written
    #[arg(long)]
    pub no_optimize: bool,

    /// Make each warning an error
    #[arg(long)]
    pub strict: bool,

    /// Print a script that completes these options in SHELL
    #[arg(long, value_name = "SHELL", exclusive = true)]
    completions: Option<clap_complete::Shell>,

    /// Print the manual page, in roff
    #[arg(long, exclusive = true)]
    man: bool,
}

pub enum Task {
    Statements(String),
    File(PathBuf),
}

impl Arguments {
    /// The arguments, and what -c and -f ask for in the order given. Ends the program on bad usage.
    pub fn read() -> (Self, Vec<Task>) {
        let matches = Self::command().get_matches();
        let arguments = Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        let places = |name| matches.indices_of(name).into_iter().flatten();
        let statements = places("statements").zip(arguments.statements.iter().cloned().map(Task::Statements));
        let mut tasks: Vec<_> = statements
            .chain(places("scripts").zip(arguments.scripts.iter().cloned().map(Task::File)))
            .collect();
        tasks.sort_by_key(|(place, _)| *place);
        (arguments, tasks.into_iter().map(|(_, task)| task).collect())
    }

    /// What --completions or --man asks for.
    pub fn description(&self) -> Option<Vec<u8>> {
        let mut text = Vec::new();
        match self.completions {
            Some(shell) => clap_complete::generate(shell, &mut Self::command(), "tarski", &mut text),
            None if self.man => clap_mangen::Man::new(Self::command()).render(&mut text).ok()?,
            None => return None,
        }
        Some(text)
    }
}

/// Each unit is 1024 times the one before, however it is spelled.
fn parse_size(text: &str) -> Result<usize, String> {
    let lowered = text.to_lowercase();
    let (number, unit) =
        lowered.split_at(lowered.find(|it: char| it.is_alphabetic()).unwrap_or(lowered.len()));
    let power = ["", "k", "m", "g", "t"]
        .iter()
        .position(|prefix| ["", "b", "ib"].iter().any(|end| format!("{prefix}{end}") == unit));
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => Ok((number * 1024f64.powi(power as i32)) as usize),
        _ => Err("expected a size such as 500M or 8G".into()),
    }
}
