//! Expressions in the few operators that proofs know. Any other is a relation of which nothing is known.

use hashbrown::HashMap;

use crate::limits;
use crate::plan::{NodeId, Op, Plan};
use crate::syntax::tree::Steps;
use crate::value::Id;

/// `r{m,n}` is spelled out up to so many steps.
const MOST_STEPS: u64 = 32;

pub type FormId = usize;

/// A value of a canonical database. The claim's constants come first.
pub type Point = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Form {
    Relation(String),
    Unknown(NodeId),
    Pairs(Vec<(Point, Point)>),
    Compose(FormId, FormId),
    Union(FormId, FormId),
    Inter(FormId, FormId),
    Diff(FormId, FormId),
    Cross(FormId, FormId),
    Inverse(FormId),
    Closure(FormId),
    Lid(FormId),
}

/// Equal forms are one, and each comes after its operands.
#[derive(Default)]
pub struct Forms {
    all: Vec<Form>,
    ids: HashMap<Form, FormId>,
    of_nodes: HashMap<NodeId, FormId>,
    pub constants: Vec<Id>,
}

/// Nodes from 0 that edges connect, of which some are shown. An edge from a node to itself is its class.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Conjunction {
    pub names: Vec<String>,
    pub edges: Vec<(usize, FormId, usize)>,
    /// `None` for an unbound cell.
    pub shown: Vec<Option<usize>>,
}

impl Conjunction {
    pub fn of_form(form: FormId) -> Self {
        Self {
            names: vec!["left".into(), "right".into()],
            edges: vec![(0, form, 1)],
            shown: vec![Some(0), Some(1)],
        }
    }

    pub fn as_form(&self) -> Option<FormId> {
        self.edges.first().map(|edge| edge.1).filter(|&form| *self == Self::of_form(form))
    }
}

impl std::ops::Index<FormId> for Forms {
    type Output = Form;

    fn index(&self, id: FormId) -> &Form {
        &self.all[id]
    }
}

impl Forms {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn add(&mut self, form: Form) -> FormId {
        let is_empty = |id: FormId| matches!(&self[id], Form::Pairs(pairs) if pairs.is_empty());
        match form {
            Form::Union(a, b) | Form::Union(b, a) if is_empty(b) || a == b => a,
            Form::Compose(a, _) | Form::Compose(_, a) if is_empty(a) => a,
            Form::Inverse(a) if let Form::Inverse(inner) = self[a] => inner,
            _ => *self.ids.entry(form).or_insert_with_key(|form| {
                self.all.push(form.clone());
                self.all.len() - 1
            }),
        }
    }

    pub fn joined(&mut self, join: fn(FormId, FormId) -> Form, operands: &[FormId]) -> FormId {
        let joined = operands.iter().copied().reduce(|a, b| self.add(join(a, b)));
        joined.unwrap_or_else(|| self.add(Form::Pairs(Vec::new())))
    }

    pub fn of_node(&mut self, plan: &Plan, node: NodeId) -> FormId {
        if let Some(&known) = self.of_nodes.get(&node) {
            return known;
        }
        let form = limits::deep(|| self.convert(plan, node)).unwrap_or_else(|| self.add(Form::Unknown(node)));
        self.of_nodes.insert(node, form);
        form
    }

    fn point(&mut self, constant: Id) -> Point {
        self.constants.iter().position(|&it| it == constant).unwrap_or_else(|| {
            self.constants.push(constant);
            self.constants.len() - 1
        })
    }

    fn rid(&mut self, of: FormId) -> FormId {
        let inverse = self.add(Form::Inverse(of));
        self.add(Form::Lid(inverse))
    }

    fn convert(&mut self, plan: &Plan, node: NodeId) -> Option<FormId> {
        let args: Vec<FormId> = plan[node].args.iter().map(|&arg| self.of_node(plan, arg)).collect();
        Some(match &plan[node].op {
            Op::Load(name) => self.add(Form::Relation(name.clone())),
            Op::Literal(pairs) if pairs.len() <= super::matrix::MOST_POINTS => {
                let pairs =
                    pairs.iter().map(|&(left, right)| (self.point(left), self.point(right))).collect();
                self.add(Form::Pairs(pairs))
            }
            Op::Compose => self.joined(Form::Compose, &args),
            Op::Union => self.joined(Form::Union, &args),
            Op::Inter => self.joined(Form::Inter, &args),
            Op::Diff => self.joined(Form::Diff, &args),
            Op::Cross => self.joined(Form::Cross, &args),
            Op::Inverse => self.add(Form::Inverse(args[0])),
            Op::Closure => self.add(Form::Closure(args[0])),
            Op::Lid => self.add(Form::Lid(args[0])),
            Op::Rid => self.rid(args[0]),
            Op::Id => {
                let ends: Vec<_> =
                    args.iter().flat_map(|&arg| [self.add(Form::Lid(arg)), self.rid(arg)]).collect();
                self.joined(Form::Union, &ends)
            }
            Op::Search { reflexive } => {
                let steps = self.add(Form::Closure(args[1]));
                let further = self.add(Form::Compose(args[0], steps));
                if *reflexive { self.add(Form::Union(args[0], further)) } else { further }
            }
            &Op::Repeat(Steps { min, max }) if max.unwrap_or(min) <= MOST_STEPS => {
                let mut last = if max.is_some() { args[0] } else { self.add(Form::Closure(args[0])) };
                for _ in min..max.unwrap_or(min) {
                    let longer = self.add(Form::Compose(args[0], last));
                    last = self.add(Form::Union(args[0], longer));
                }
                (1..min).fold(last, |rest, _| self.add(Form::Compose(args[0], rest)))
            }
            _ => return None,
        })
    }

    /// A short name, for an explanation.
    pub fn title(&self, id: FormId) -> String {
        match &self[id] {
            Form::Relation(name) => name.clone(),
            Form::Closure(step) if let Form::Relation(name) = &self[*step] => format!("{name}+"),
            _ => format!("part{id}"),
        }
    }
}
