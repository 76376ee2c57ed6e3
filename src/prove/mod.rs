//! Whether one query is contained in another in every database.
//!
//! For `prove r . s & t <= r . s`, `sides` lowers both queries over a database in which every name is some relation,
//! and `form` keeps of the plan what can be reasoned about. `expansions` lists the least databases in which the left
//! side has an answer: here only r(x,m), s(m,y), t(x,y). `canonical` finds (x,y) in the right side there, and since
//! that side can only gain pairs, it has them wherever the left has. A closure has endless expansions, so regular
//! paths go to `automata` instead. `supports` makes a union of plain patterns of an incomplete one.
//!
//! These only ever *suspect* a database. It refutes the claim once the engine has run it there, and `search` then
//! shrinks it, or tries small databases where nothing else has settled the claim.

mod automata;
mod canonical;
mod expansions;
mod form;
mod matrix;
mod prover;
mod search;
mod sides;
mod supports;

pub use search::Database;
pub use sides::Sides;

use self::prover::{Outcome, Prover};
use self::search::Referee;

pub enum Verdict {
    /// With the steps of the proof.
    Proved(Vec<String>),
    Refuted(Database),
    /// With the reason.
    Unknown(String),
}

/// `fails` runs the claim in a database, and says whether it is false there.
pub fn decide(sides: &Sides, fails: &mut dyn FnMut(&Database) -> bool) -> Verdict {
    let (mut referee, mut steps, mut open) = (Referee::new(sides, fails), Vec::new(), None);
    for (title, readings) in &sides.containments {
        let mut reason = Some("the claim has parts that there are no rules for".to_owned());
        for (left, right) in readings {
            let mut prover = Prover::new(&sides.forms);
            match prover.contains(left, right, &mut |suspect| referee.refutes(suspect)) {
                Outcome::Proved => {
                    steps.push(title.to_string());
                    steps.extend(prover.steps.iter().map(|step| format!("  {step}")));
                    reason = None;
                    break;
                }
                Outcome::Refuted => return Verdict::Refuted(referee.shrunk()),
                Outcome::Open => {}
                Outcome::PastBound(bound) => reason = Some(bound),
            }
        }
        open = open.or(reason);
    }
    match open {
        None => Verdict::Proved(steps),
        Some(_) if referee.search() => Verdict::Refuted(referee.shrunk()),
        Some(reason) => Verdict::Unknown(format!("{reason}, and {}", search::extent())),
    }
}
