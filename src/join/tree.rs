//! From a list of steps to a tree whose branches do not depend on each other.
//!
//! Each step hangs below the last step that it depends on. The *spine* is the one path down to the result's
//! columns, and is listed. Every other branch gives only a number: the product of its branches' sums.

use std::collections::{BTreeSet, HashMap};

use super::compile::{Compiler, Sieve};
use super::domain::Domain;
use super::index::Ties;
use super::program::Uses;
use super::stage::Stage;
use super::{Column, Join, Source, Step, Test, Var};
use super::{order, ties};
use crate::column::Term;
use crate::limits;
use crate::relation::{IdSet, Relation};

pub type NodeId = usize;

#[derive(Clone, Default)]
pub struct Forest {
    pub sides: Vec<NodeId>,
    pub spine: Option<NodeId>,
}

impl Forest {
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.sides.iter().copied().chain(self.spine)
    }

    pub fn is_empty(&self) -> bool {
        self.sides.is_empty() && self.spine.is_none()
    }
}

pub struct Bind<'a> {
    pub var: Var,
    pub domain: Domain<'a>,
    /// With no value, the variable stays unbound.
    pub optional: bool,
    /// Made last, when the domain is whole.
    stage: Option<Stage<'a>>,
}

impl<'a> Bind<'a> {
    pub fn stage(&self) -> &Stage<'a> {
        self.stage.as_ref().expect("a node is finished before it is used")
    }
}

pub enum Kind<'a> {
    Bind(Box<Bind<'a>>),
    Filter(Test, Vec<Sieve<'a>>),
    /// Goes on in `matched` if `probe` has a solution, else unbinds the variables and goes on below.
    Optional {
        probe: Forest,
        matched: Forest,
        vars: Vec<Var>,
    },
    Distinct(Vec<Var>),
    Emit,
}

pub struct Node<'a> {
    pub kind: Kind<'a>,
    pub below: Forest,
    /// The variables from above that this branch depends on, ascending.
    pub context: Vec<Var>,
    pub on_spine: bool,
    /// Otherwise one solution is as good as many.
    pub counts: bool,
    /// It or a node below it reads attributes, which batches do faster.
    pub reads_values: bool,
    /// The same context comes again, so the branch's number is worth keeping.
    pub recurs: bool,
    /// For a side that recurs: the relation that is its only tie to its context's last variable.
    pub spread: Option<&'a Relation>,
    /// For a node of the spine that recurs: the variable by whose values its visits are merged.
    pub waits_by: Option<Var>,
    /// The nodes whose merged visits take place after each visit of this one.
    pub releases: Vec<NodeId>,
}

impl<'a> Node<'a> {
    fn new(kind: Kind<'a>, below: Forest, context: Vec<Var>, on_spine: bool, counts: bool) -> Self {
        let (reads_values, recurs, spread, waits_by, releases) = Default::default();
        Self { kind, below, context, on_spine, counts, reads_values, recurs, spread, waits_by, releases }
    }

    /// The last variable but one of its context.
    fn steady_var(&self) -> Option<Var> {
        self.context.len().checked_sub(2).map(|position| self.context[position])
    }

    /// Whether its context can come again while all but its last variable stay.
    fn recurs_below(&self, parent: &Self) -> bool {
        parent.context.iter().any(|var| !self.context.contains(var) && Some(*var) > self.steady_var())
    }
}

/// A node comes after those below it.
pub struct Tree<'a> {
    pub nodes: Vec<Node<'a>>,
    pub roots: Forest,
    /// By the address of their steps.
    pub subqueries: HashMap<usize, Forest, foldhash::fast::RandomState>,
    pub variables: usize,
    /// The variable of each plain column.
    pub keys: Vec<Var>,
    /// The spine's first variable, if it is one of those.
    pub first_key: Option<Var>,
    /// The node that emits, and what each aggregate takes there, if that is one value for each solution.
    pub end: NodeId,
    pub aggregated: Vec<Option<Term<'a>>>,
    pub operands: &'a [Relation],
}

impl<'a> Tree<'a> {
    pub fn new(join: &Join, operands: &'a [Relation]) -> Self {
        let (nodes, roots, subqueries, keys, aggregated) = Default::default();
        let variables = join.variables;
        let mut tree =
            Self { nodes, roots, subqueries, variables, keys, first_key: None, end: 0, aggregated, operands };
        let (mut steps, mut uses) = (join.steps.clone(), Uses::default());
        let mut vars = vec![None; join.columns.len()];
        // In the order of the sort keys, so that a limit drops a row before its other columns are read.
        for (column, _) in order::sort_keys(join) {
            vars[column] = vars[column].or_else(|| match &join.columns[column] {
                Column::Value(Source::Var(var)) => Some(*var),
                Column::Value(source) => {
                    steps.push(Step::Optional([Step::Bind(tree.variables, source.clone())].into()));
                    tree.variables += 1;
                    Some(tree.variables - 1)
                }
                _ => None,
            });
        }
        tree.keys = vars.into_iter().flatten().collect();
        for column in &join.columns {
            match column {
                Column::Value(_) => {}
                Column::CountRows => tree.aggregated.push(None),
                Column::Aggregate(_, source) => {
                    source.collect(&mut uses);
                    tree.aggregated.push(Compiler::new(operands).term(source));
                }
            }
        }
        let reads_values = steps.len() > join.steps.len() || !uses.followed.is_empty();
        uses.vars.extend(&tree.keys);
        let context = tree.context_of(uses).into_iter().collect();
        tree.end = tree.nodes.len();
        tree.nodes
            .push(Node { reads_values, ..Node::new(Kind::Emit, Forest::default(), context, true, false) });
        tree.roots = tree.build(&steps, vec![tree.end], join.counts());
        let first = tree.roots.spine.and_then(|root| tree.must_bind(root)).map(|bind| bind.var);
        tree.first_key = first.filter(|var| tree.keys.contains(var));
        tree.merge_visits();
        tree
    }

    /// Lets the nodes of the spine wait where they recur, as far down as every variable is sure to be bound.
    fn merge_visits(&mut self) {
        let (mut parent, mut node_below) = (self.roots.spine, HashMap::new());
        while let Some((above, var)) = parent.and_then(|id| Some((id, self.must_bind(id)?.var)))
            && let Some(id) = self.nodes[above].below.spine
        {
            node_below.insert(var, id);
            if let Some(steady) = self.nodes[id].steady_var()
                && self.nodes[id].recurs_below(&self.nodes[above])
            {
                self.nodes[id].waits_by = Some(var);
                self.nodes[node_below[&steady]].releases.push(id);
            }
            parent = Some(id);
        }
    }

    /// Whether no two solutions reach the columns with the same values.
    pub fn rows_are_distinct(&self) -> bool {
        let listed = |node: &Node| match &node.kind {
            Kind::Bind(bind) => !node.on_spine || self.keys.contains(&bind.var),
            _ => true,
        };
        self.nodes.iter().all(listed)
    }

    fn context_of(&mut self, uses: Uses) -> BTreeSet<Var> {
        // Here, so that two workers do not both transpose an operand.
        uses.followed.iter().for_each(|&operand| _ = self.operands[operand].rows());
        let mut context = uses.vars;
        for steps in uses.subqueries {
            let forest = self.build(&steps, Vec::new(), false);
            for root in forest.nodes() {
                context.extend(&self.nodes[root].context);
                self.nodes[root].recurs = self.nodes[root].context.len() <= 1;
            }
            self.subqueries.insert(steps.as_ptr() as usize, forest);
        }
        context
    }

    /// `pending` are the branches that come after the steps.
    fn build(&mut self, steps: &[Step], mut pending: Vec<NodeId>, counts: bool) -> Forest {
        for (position, step) in steps.iter().enumerate().rev() {
            limits::check();
            let binds = step.binds();
            let depends = |id: &mut NodeId| {
                matches!(step, Step::Distinct(_))
                    || self.nodes[*id].context.iter().any(|var| binds.contains(var))
            };
            let below: Vec<NodeId> = pending.extract_if(.., depends).collect();
            let mut uses = Uses::default();
            uses.vars.extend(below.iter().flat_map(|&id| &self.nodes[id].context));
            let on_spine = below.iter().any(|&id| self.nodes[id].on_spine);
            let (kind, below) = limits::deep(|| self.kind_of(step, below, counts, &mut uses));
            if let Step::Distinct(_) = step {
                uses.vars.extend(steps[..position].iter().flat_map(Step::binds));
            }
            let context = self.context_of(uses).into_iter().filter(|var| !binds.contains(var)).collect();
            let mut node = Node::new(kind, self.forest(below), context, on_spine, counts);
            self.look_below(&mut node);
            self.prepare_batches(&mut node, step);
            self.nodes.push(node);
            pending.push(self.nodes.len() - 1);
        }
        self.forest(pending)
    }

    fn kind_of(
        &mut self,
        step: &Step,
        mut below: Vec<NodeId>,
        counts: bool,
        uses: &mut Uses,
    ) -> (Kind<'a>, Vec<NodeId>) {
        let operands = self.operands;
        let mut bind = |var: Var, source: &Source, optional| {
            source.collect(uses);
            Box::new(Bind { var, domain: Domain::new(var, source, operands), optional, stage: None })
        };
        let kind = match step {
            Step::Bind(var, source) => {
                let mut bind = bind(*var, source, false);
                below.retain(|&id| match &self.nodes[id].kind {
                    Kind::Filter(test, _) => (bind.domain.filter(*var, test, operands), false).1,
                    _ => true,
                });
                Kind::Bind(bind)
            }
            Step::Optional(steps) => match &**steps {
                [Step::Bind(var, source)] => Kind::Bind(bind(*var, source, true)),
                _ => {
                    let (probe, matched) =
                        (self.build(steps, Vec::new(), false), self.build(steps, below.clone(), counts));
                    uses.vars.extend(matched.nodes().flat_map(|id| &self.nodes[id].context));
                    Kind::Optional { probe, matched, vars: step.binds() }
                }
            },
            Step::Filter(test) => {
                test.collect(uses);
                Kind::Filter(test.clone(), Compiler::new(operands).sieves(std::slice::from_ref(test)))
            }
            Step::Distinct(vars) => Kind::Distinct(vars.clone()),
        };
        (kind, below)
    }

    /// Tests come first, as they are cheapest.
    fn forest(&self, mut nodes: Vec<NodeId>) -> Forest {
        nodes.sort_by_key(|&id| (!matches!(self.nodes[id].kind, Kind::Filter(..)), id));
        let spine =
            nodes.iter().position(|&id| self.nodes[id].on_spine).map(|position| nodes.remove(position));
        Forest { sides: nodes, spine }
    }

    fn look_below(&mut self, node: &mut Node<'a>) {
        for &side in node.below.sides.iter().filter(|_| matches!(node.kind, Kind::Bind(_))) {
            self.nodes[side].recurs = self.nodes[side].recurs_below(node);
            self.nodes[side].spread = self.only_tie(side).filter(|_| self.nodes[side].recurs);
        }
        let Kind::Bind(bind) = &mut node.kind else { return };
        if !bind.optional {
            let further =
                node.below.nodes().filter_map(|id| self.must_bind(id).map(|_| &self.nodes[id].below));
            bind.domain.required = self.keys_needed(bind.var, further.flat_map(Forest::nodes).collect());
        }
    }

    fn prepare_batches(&self, node: &mut Node<'a>, step: &Step) {
        node.reads_values = node.below.nodes().any(|id| self.nodes[id].reads_values);
        let Kind::Bind(bind) = &mut node.kind else { return };
        let source = match step {
            Step::Optional(steps) => &steps[0],
            plain => plain,
        };
        let (Step::Bind(var, source), domain) = (source, &mut bind.domain) else { return };
        node.reads_values |= domain.tests.iter().any(|test| {
            !matches!(test, Test::Exists(_) | Test::Not(_))
                || Compiler::new(self.operands).check(test).is_some()
        });
        if domain.rows.len() <= 1 && domain.computed.is_empty() && !bind.optional {
            domain.ties = ties::ways(*var, &domain.tests).map(Ties::new);
        }
        bind.stage = Some(Stage::new(*var, source, domain, Compiler::new(self.operands)));
    }

    /// The relation through which alone the branch depends on its context's last variable.
    fn only_tie(&self, id: NodeId) -> Option<&'a Relation> {
        let (node, domain) = (&self.nodes[id], &self.must_bind(id)?.domain);
        let (key, &(_, rows)) = (*node.context.last()?, domain.rows.last()?);
        let is_used_below = node.below.nodes().any(|child| self.nodes[child].context.contains(&key));
        let relation = self.operands.iter().find(|it| it.has_rows() && std::ptr::eq(it.rows(), rows));
        relation.filter(|_| domain.meets_only_in_last_row(key) && !is_used_below)
    }

    pub fn must_bind(&self, id: NodeId) -> Option<&Bind<'a>> {
        match &self.nodes[id].kind {
            Kind::Bind(bind) if !bind.optional => Some(bind),
            _ => None,
        }
    }

    /// The key sets in which these branches look `var` up, and fail if it is not there.
    fn keys_needed(&self, var: Var, mut branches: Vec<NodeId>) -> Vec<&'a IdSet> {
        let mut needed: Vec<&'a IdSet> = Vec::new();
        while let Some(id) = branches.pop() {
            let Some(bind) = self.must_bind(id).filter(|_| self.nodes[id].context.contains(&var)) else {
                continue;
            };
            for &(from, rows) in &bind.domain.rows {
                if from == var && !needed.iter().any(|keys| std::ptr::eq(*keys, rows.keys())) {
                    needed.push(rows.keys());
                }
            }
            branches.extend(self.nodes[id].below.nodes());
        }
        needed
    }
}
