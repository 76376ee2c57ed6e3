//! Levels of tags, and relations read as statements about a level's values.
//!
//! Here an operand of a source is a node of the plan, and variables are numbered as they are met.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::join::{Source, Step, Test, Var};
use crate::plan::{NodeId, Op};

pub type LevelId = usize;

/// The tags that one tagging makes. Each stands for a tag of the parent level and a solution of the steps.
pub struct Level {
    pub parent: Option<LevelId>,
    pub steps: Vec<Step>,
    /// What `ltag` and `rtag` lead to.
    pub sides: [Form; 2],
    /// For `ktag`: the operands, each with its variable.
    pub keys: Vec<(NodeId, Var)>,
}

#[derive(Clone)]
pub enum Target {
    /// The tag of this level, or of one that it extends, that has the same values.
    Tag(LevelId),
    Values(Source),
}

/// A relation from the tags of `level` that pass the tests to their target.
#[derive(Clone)]
pub struct Form {
    pub level: LevelId,
    pub tests: Vec<Test>,
    pub target: Target,
    /// How deeply its sources and tests nest, at most.
    pub depth: usize,
}

impl Form {
    pub fn new(level: LevelId, target: Target) -> Self {
        Self { level, tests: Vec::new(), target, depth: 1 }
    }

    /// The tests that a tag passes if it is a left value.
    pub fn domain(&self) -> Vec<Test> {
        let yields =
            if let Target::Values(source) = &self.target { Some(Test::Yields(source.clone())) } else { None };
        self.tests.iter().cloned().chain(yields).collect()
    }

    pub fn is_set_of_tags(&self) -> bool {
        matches!(self.target, Target::Tag(level) if level == self.level)
    }
}

#[derive(Default)]
pub struct Forms {
    pub(super) forms: HashMap<NodeId, Form>,
    pub(super) levels: Vec<Level>,
    /// By the tagging, with `Tag::Left` for all the operators that make the same tags, and its operands.
    pub(super) level_ids: HashMap<(Op, Vec<NodeId>), LevelId>,
    /// For a variable that may be unbound, the one that is bound exactly when it is.
    pub(super) optional: HashMap<Var, Var>,
    pub(super) next_var: Var,
}

impl Forms {
    pub(super) fn of(&self, id: NodeId) -> Option<&Form> {
        self.forms.get(&id)
    }

    pub(super) fn new_var(&mut self) -> Var {
        self.next_var += 1;
        self.next_var - 1
    }

    /// The steps that lead from a tag of `ancestor`, or from nothing, to those of `level`.
    pub(super) fn steps_to(&self, level: LevelId, ancestor: Option<LevelId>) -> Option<Vec<Step>> {
        let (mut line, mut at) = (Vec::new(), Some(level));
        while at != ancestor {
            line.push(&self.levels[at?]);
            at = self.levels[at?].parent;
        }
        Some(line.into_iter().rev().flat_map(|level| level.steps.iter().cloned()).collect())
    }

    /// The right values of a form whose target is values, with its tests inside.
    pub(super) fn source(&self, form: &Form) -> Option<Source> {
        let Target::Values(source) = &form.target else { return None };
        let root = source.as_row().map(|(var, _)| var).or(if let Source::Var(var) = source {
            Some(*var)
        } else {
            None
        });
        let is_implied = |test: &&Test| match (test, root) {
            (Test::Yields(Source::Var(bound)), Some(var)) => self.optional.get(&var) == Some(bound),
            _ => false,
        };
        let tests: Vec<Test> = form.tests.iter().filter(|test| !is_implied(test)).cloned().collect();
        Some(if tests.is_empty() {
            source.clone()
        } else {
            Source::When(Arc::new(Test::all(tests)), Arc::new(source.clone()))
        })
    }
}
