//! Running the page's statements, and keeping their rows for paging.

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde::Deserialize;
use serde_json::{Value as Json, json};
use tokio::sync::oneshot;

use super::scene::SceneSink;
use super::{Shared, catalog, locked, reply};
use crate::session::{Answer, Rows, Session, Value, with_variables};
use crate::shell::Script;

const PAGE_ROWS: u64 = 100;
const RESULTS_KEPT: usize = 6;

pub struct Job {
    pub work: Work,
    pub reply: oneshot::Sender<Reply>,
    pub is_unwanted: Arc<AtomicBool>,
}

pub enum Work {
    Catalog,
    Run(Run),
}

pub enum Reply {
    Json(Json),
    File(String),
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub struct Run {
    scripts: Vec<String>,
    /// Oids have no literals, so the page passes them in variables.
    oids: BTreeMap<String, String>,
    mode: Mode,
    /// The names of files are those of dropped ones.
    dropped: bool,
    /// The reply is the last answer's text by itself.
    download: bool,
}

#[derive(Deserialize, Default, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Mode {
    #[default]
    Rehearse,
    Apply,
    /// A rehearsal that the user did not write, whose warnings are no errors.
    Look,
    /// In an empty workspace that is thrown away.
    Scratch,
}

#[derive(Deserialize)]
pub struct Page {
    id: u64,
    start: u64,
}

/// The latest results that are longer than a page.
#[derive(Default)]
pub struct Results {
    kept: VecDeque<(u64, Box<Rows>)>,
    next: u64,
}

impl Results {
    pub fn page(&self, Page { id, start }: &Page) -> Option<Json> {
        let (_, rows) = self.kept.iter().find(|(known, _)| known == id)?;
        Some(reply::rows(rows, *start..start.saturating_add(PAGE_ROWS)))
    }

    fn first_page(&mut self, rows: Box<Rows>) -> Json {
        self.next += 1;
        let first = reply::rows(&rows, 0..PAGE_ROWS);
        let table = json!({"id": self.next, "header": rows.header(), "length": rows.len(), "rows": first});
        if rows.len() > PAGE_ROWS {
            self.kept.truncate(RESULTS_KEPT - 1);
            self.kept.push_front((self.next, rows));
        }
        json!({"table": table})
    }
}

pub struct Bench {
    pub session: Session,
}

impl Bench {
    pub fn answer(&mut self, Job { work, reply, is_unwanted }: Job, shared: &Shared) {
        if is_unwanted.load(Relaxed) {
            return;
        }
        *locked(&shared.running) = Some(is_unwanted);
        let answer = match work {
            Work::Catalog => Reply::Json(catalog::of(&self.session.shell.workspace)),
            Work::Run(run) => self.run(&run, shared),
        };
        *locked(&shared.running) = None;
        _ = reply.send(answer);
    }

    fn run(&mut self, run: &Run, shared: &Shared) -> Reply {
        let oids: Vec<_> = run.oids.iter().map(|(name, text)| (&**name, Value::Oid(text))).collect();
        let folder = if run.dropped { shared.dropped.path() } else { Path::new("") };
        let (mut answers, mut scenes, mut started) = (Vec::new(), Vec::new(), 0);
        let done = self.session.work(|shell, collector| {
            let mut scratch =
                (run.mode == Mode::Scratch).then(|| crate::shell::Shell::open(None)).transpose()?;
            let mut sink = SceneSink { collector, scenes: (!run.download).then_some(&mut scenes) };
            let mut scripts = run.scripts.iter().map(|text| {
                started += 1;
                Script::of_text(text).in_folder(folder)
            });
            let done = with_variables(scratch.as_mut().unwrap_or(shell), &oids, |shell| match run.mode {
                Mode::Apply => {
                    scripts.try_for_each(|mut it| shell.run(&mut it, &mut sink)).map(|()| Vec::new())
                }
                _ => {
                    let is_strict = shell.is_strict;
                    shell.is_strict &= run.mode == Mode::Rehearse;
                    let done = shell.rehearse(scripts, &mut sink);
                    shell.is_strict = is_strict;
                    done
                }
            });
            answers = std::mem::take(&mut collector.answers);
            done
        });
        if run.download
            && done.is_ok()
            && let Some(Answer::Text(text) | Answer::Picture(text)) = answers.pop()
        {
            return Reply::File(text);
        }
        let answers = answers.into_iter().map(|answer| match answer {
            Answer::Rows(rows) => locked(&shared.results).first_page(rows),
            Answer::Count(count) => json!({"text": count.to_string()}),
            Answer::Truth(truth) => json!({"text": truth.to_string()}),
            Answer::Text(text) | Answer::Picture(text) => json!({"text": text}),
        });
        let notices =
            self.session.notices().iter().map(|it| json!({"text": it.text, "isWarning": it.is_warning}));
        Reply::Json(json!({
            "answers": Vec::from_iter(answers),
            "scenes": scenes,
            "notices": Vec::from_iter(notices),
            "changed": done.as_deref().unwrap_or_default(),
            "problem": done.as_ref().err().map(reply::problem),
            "started": started,
        }))
    }
}
