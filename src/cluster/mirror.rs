//! For the tests: a cluster of threads that runs what the embedded engine has run, and must print the same.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use super::member::Member;
use super::survey::Survey;
use super::team::Team;
use crate::error::Result;
use crate::shell::{Output, Script, Shell};

const RANKS: usize = 3;

pub struct Mirror {
    ranks: Vec<Sender<String>>,
    printed: Receiver<(usize, Result<Vec<Output>>)>,
    survey: Survey,
}

impl Mirror {
    pub fn new(optimizes: bool) -> Self {
        let ((ranks, inboxes), (outbox, printed)): ((_, Vec<_>), _) = (
            (0..RANKS).map(|_| channel::<String>()).map(|(to, from)| (to, Mutex::new(from))).unzip(),
            channel(),
        );
        let threads = timely::communication::initialize(
            timely::CommunicationConfig::ProcessBinary(RANKS),
            move |allocator| {
                let mut member = Member::new(Shell::open(None).unwrap(), Team::new(allocator));
                member.shell.optimizes = optimizes;
                let inbox = inboxes[member.team.rank()].lock().unwrap();
                loop {
                    // The others may still need this rank's last messages.
                    let text = std::cell::OnceCell::new();
                    member.team.step_while(|| match inbox.recv_timeout(Duration::from_millis(2)) {
                        Err(std::sync::mpsc::RecvTimeoutError::Timeout) => true,
                        came => text.set(came.ok()).is_err(),
                    });
                    let Some(text) = text.into_inner().flatten() else { return };
                    let mut outputs = Vec::new();
                    let ran = member.run(&mut Script::of_text(&text), &mut outputs);
                    _ = outbox.send((member.team.rank(), ran.map(|()| outputs)));
                }
            },
        );
        std::mem::forget(threads.unwrap());
        Self { ranks, printed, survey: Survey::new(&Shell::open(None).unwrap()) }
    }

    /// What rank 0 prints. `None` if the statements are refused.
    pub fn run(&mut self, statements: &str) -> Option<Result<Vec<Output>>> {
        self.survey.script(&mut Script::of_text(statements), 0).ok()?;
        self.ranks.iter().for_each(|rank| rank.send(statements.into()).unwrap());
        let mut printed = Vec::new();
        for _ in 0..RANKS {
            match self.printed.recv_timeout(Duration::from_secs(120)).expect(statements) {
                (_, Err(error)) => return Some(Err(error)),
                (0, Ok(outputs)) => printed = outputs,
                _ => {}
            }
        }
        Some(Ok(printed))
    }
}
