//! Reading each operation on tags as a [`Form`], from the forms of its operands.

use std::sync::Arc;

use super::levels::{Form, Forms, Level, LevelId, Target};
use crate::join::{Source, Step, Test, Var};
use crate::plan::{Node, NodeId, Op, Plan, Tag};

/// Deeper sources are left to run on real oids, so that nothing that walks them needs much stack.
const MAX_DEPTH: usize = 4_000;
const MAX_TESTS: usize = 10_000;

impl Forms {
    /// Its operands have been read.
    pub(super) fn read(&mut self, plan: &Plan, id: NodeId) {
        let node = &plan[id];
        let form = match node.op {
            Op::Tag(tag, name) => self.tagging(plan, tag, name, &node.args),
            _ => self.derive(plan, node).map(|form| {
                let deepest = node.args.iter().filter_map(|&arg| self.of(arg)).map(|form| form.depth).max();
                Form { depth: form.depth.max(deepest.unwrap_or(0)) + 1, ..form }
            }),
        };
        self.forms.extend(
            form.filter(|form| form.depth < MAX_DEPTH && form.tests.len() < MAX_TESTS).map(|form| (id, form)),
        );
    }

    fn derive(&self, plan: &Plan, node: &Node) -> Option<Form> {
        if let (Op::Compose, &[back, key]) = (&node.op, &node.args[..])
            && let Some(level) = self.merged_level(plan, back, &Op::Inverse)
        {
            let (_, var) = self.levels[level].keys.iter().find(|(known, _)| *known == key)?;
            return Some(Form::new(level, Target::Values(Source::Var(*var))));
        }
        if node.op == Op::Rid && plan[node.args[0]].op == Op::Tag(Tag::Key, None) {
            let level = *self.level_ids.get(&(Op::Tag(Tag::Key, None), plan[node.args[0]].args.clone()))?;
            return Some(Form::new(level, Target::Tag(level)));
        }
        // A constant beside a relation stands for the same values in every row.
        let operand = |&arg: &NodeId| match (&plan[arg].op, &plan[arg].args[..]) {
            (Op::Cross, &[anchor, values]) if node.args.contains(&anchor) => Some(Source::Rights(values)),
            _ => self.source(self.of(arg)?),
        };
        let first = self.of(*node.args.first()?)?;
        let same_level = || {
            node.args
                .iter()
                .map(|&arg| self.of(arg).filter(|it| it.level == first.level))
                .collect::<Option<Vec<_>>>()
        };
        let passing = |tests| Some(Form { tests, ..Form::new(first.level, Target::Tag(first.level)) });
        let yielding = |source| Some(Form::new(first.level, Target::Values(source)));
        match &node.op {
            Op::Compose => node.args[1..].iter().try_fold(first.clone(), |form, &next| self.then(form, next)),
            Op::Inverse if first.is_set_of_tags() => Some(first.clone()),
            Op::Lid => passing(first.domain()),
            Op::Rid => self.origins(first),
            Op::Cross => Some(Form { tests: first.domain(), ..yielding(Source::Rights(node.args[1]))? }),
            Op::Inter | Op::Union | Op::Diff => self.set_operation(&node.op, &same_level()?),
            Op::Matches(regex) => passing(vec![Test::Matches(self.source(first)?, regex.0.clone())]),
            &Op::Compare { comparison, measure } => {
                let sides = same_level().and(operand(&node.args[0]).zip(operand(&node.args[1])))?.into();
                passing(vec![Test::Compare { sides, comparison, measure }])
            }
            Op::Call(call) if call.0.builtin == crate::value::Builtin::Coalesce => yielding(Source::Call(
                call.0.clone(),
                same_level()?.into_iter().map(|it| self.source(it)).collect::<Option<_>>()?,
            )),
            Op::Call(call) => yielding(Source::Call(
                call.0.clone(),
                same_level().and(node.args.iter().map(operand).collect())?,
            )),
            Op::Calc(operations) => yielding(Source::Calc(
                same_level().and(node.args.iter().map(operand).collect())?,
                operations.clone(),
            )),
            _ => None,
        }
    }

    /// The level of the `ktag` that `id` is this operation on.
    fn merged_level(&self, plan: &Plan, id: NodeId, op: &Op) -> Option<LevelId> {
        let merged = &plan[*plan[id].args.first().filter(|_| plan[id].op == *op)?];
        (merged.op == Op::Tag(Tag::Key, None))
            .then(|| self.level_ids.get(&(merged.op.clone(), merged.args.clone())))?
            .copied()
    }

    fn then(&self, mut form: Form, next: NodeId) -> Option<Form> {
        match form.target {
            Target::Values(source) => {
                (form.target, form.depth) =
                    (Target::Values(Source::Follow(Arc::new(source), next)), form.depth + 1);
            }
            Target::Tag(level) => {
                let next = self.of(next).filter(|next| next.level == level)?;
                form.tests.extend_from_slice(&next.tests);
                (form.target, form.depth) = (next.target.clone(), form.depth.max(next.depth));
            }
        }
        Some(form).filter(|form| form.depth < MAX_DEPTH)
    }

    /// The steps from the tag that the form leads to, to the tags that lead there.
    fn extension(&self, form: &Form) -> Option<(LevelId, Vec<Step>)> {
        let Target::Tag(origin) = form.target else { return None };
        let mut steps = self.steps_to(form.level, Some(origin))?;
        steps.extend(form.tests.iter().cloned().map(Step::Filter));
        steps.iter().all(|step| matches!(step, Step::Bind(..) | Step::Filter(_))).then_some((origin, steps))
    }

    fn origins(&self, form: &Form) -> Option<Form> {
        if form.is_set_of_tags() {
            return Some(form.clone());
        }
        let (origin, steps) = self.extension(form)?;
        let depth = self.levels[origin + 1..=form.level].iter().map(|level| level.sides[1].depth).max()? + 1;
        Some(Form {
            tests: vec![Test::Exists(steps.into())],
            depth,
            ..Form::new(origin, Target::Tag(origin))
        })
    }

    fn set_operation(&self, op: &Op, forms: &[&Form]) -> Option<Form> {
        let mut result = forms[0].clone();
        if let Target::Tag(level) = result.target {
            if !forms.iter().all(|form| matches!(form.target, Target::Tag(other) if other == level)) {
                return None;
            }
            let whole = |form: &&Form| Test::all(form.tests.clone());
            match op {
                Op::Inter => {
                    result.tests.extend(forms[1..].iter().flat_map(|form| form.tests.iter().cloned()))
                }
                Op::Union => result.tests = vec![Test::Any(forms.iter().map(whole).collect())],
                // One test for each operand of a union, so that each can move to where its variables are.
                _ => match &forms[1].tests[..] {
                    [Test::Any(tests)] => {
                        result.tests.extend(tests.iter().map(|test| Test::Not(Arc::new(test.clone()))))
                    }
                    _ => result.tests.push(Test::Not(Arc::new(whole(&forms[1])))),
                },
            }
            return Some(result);
        }
        let sources = forms.iter().map(|form| self.source(form)).collect::<Option<Vec<_>>>()?;
        let source = match op {
            Op::Inter => Source::All(sources.into()),
            Op::Union => Source::Any(sources.into()),
            _ => Source::Except(Arc::new(sources.try_into().ok()?)),
        };
        Some(Form::new(result.level, Target::Values(source)))
    }

    fn tagging(&mut self, plan: &Plan, tag: Tag, name: Option<u32>, args: &[NodeId]) -> Option<Form> {
        let family = match tag {
            Tag::Left | Tag::Right | Tag::Both => Tag::Left,
            Tag::OptionalLeft | Tag::OptionalRight => Tag::OptionalLeft,
            Tag::Key => Tag::Key,
            Tag::Set | Tag::Members | Tag::Group => return None,
        };
        let key = (Op::Tag(family, name), args.to_vec());
        if !self.level_ids.contains_key(&key) {
            let level = match family {
                Tag::Left => self.pair_level(plan, args[0]),
                Tag::OptionalLeft => self.optional_level(plan, args[0], args[1])?,
                _ => self.key_level(args)?,
            };
            self.level_ids.insert(key.clone(), self.levels.len());
            self.levels.push(level);
        }
        let level = self.level_ids[&key];
        match tag {
            Tag::Left | Tag::OptionalLeft => Some(Form { depth: 1, ..self.levels[level].sides[0].clone() }),
            Tag::Right | Tag::OptionalRight => Some(Form { depth: 1, ..self.levels[level].sides[1].clone() }),
            Tag::Both => Some(Form::new(level, Target::Tag(level))),
            _ => None,
        }
    }

    /// The level that will get the next id. `depth` is that of its steps.
    fn level(&self, parent: Option<LevelId>, steps: Vec<Step>, targets: [Target; 2], depth: usize) -> Level {
        let sides = targets.map(|target| Form { depth, ..Form::new(self.levels.len(), target) });
        Level { parent, steps, sides, keys: Vec::new() }
    }

    fn pair_level(&mut self, plan: &Plan, pairs: NodeId) -> Level {
        let (var, value) = (self.new_var(), |var| Target::Values(Source::Var(var)));
        if let Some(Form { level, tests, target: Target::Values(source), depth }) = self.of(pairs).cloned() {
            let steps = tests.into_iter().map(Step::Filter).chain([Step::Bind(var, source)]).collect();
            return self.level(Some(level), steps, [Target::Tag(level), value(var)], depth);
        }
        let mut steps = vec![Step::Bind(var, Source::Lefts(pairs))];
        let right = if plan[pairs].facts.is_set { var } else { self.new_var() };
        steps.extend((right != var).then(|| Step::Bind(right, Source::follow(var, pairs))));
        self.level(None, steps, [value(var), value(right)], 1)
    }

    fn optional_level(&mut self, plan: &Plan, rows: NodeId, extension: NodeId) -> Option<Level> {
        let rows = self.of(rows)?.clone();
        let (inner, target, depth) = if plan[extension].op == Op::Inverse {
            let extended = self.of(plan[extension].args[0])?;
            let (_, steps) = self.extension(extended).filter(|(origin, _)| *origin == rows.level)?;
            (steps, Target::Tag(extended.level), extended.depth)
        } else {
            let candidates = self.of(extension).filter(|form| form.level == rows.level)?;
            let (source, depth, var) = (self.source(candidates)?, candidates.depth, self.new_var());
            (vec![Step::Bind(var, source)], Target::Values(Source::Var(var)), depth)
        };
        let vars: Vec<Var> = inner.iter().flat_map(Step::binds).collect();
        let witness = *vars.first()?;
        self.optional.extend(vars.into_iter().map(|var| (var, witness)));
        let steps =
            rows.domain().into_iter().map(Step::Filter).chain([Step::Optional(inner.into())]).collect();
        let mut level = self.level(Some(rows.level), steps, [Target::Tag(rows.level), target], depth);
        if let Target::Tag(_) = level.sides[1].target {
            level.sides[1].tests.push(Test::Yields(Source::Var(witness)));
        }
        Some(level)
    }

    /// Only where each key has at most one value, and the first is the variable that the work is split by.
    fn key_level(&mut self, args: &[NodeId]) -> Option<Level> {
        let rows = self.of(args[0])?.clone();
        let (mut steps, mut keys): (Vec<Step>, _) =
            (rows.domain().into_iter().map(Step::Filter).collect(), Vec::new());
        for &key in &args[1..] {
            let source = self.source(self.of(key).filter(|form| form.level == rows.level)?)?;
            keys.push(match &source {
                Source::Var(var) => (key, *var),
                Source::When(_, value) if matches!(**value, Source::Var(_)) => {
                    let var = self.new_var();
                    steps.push(Step::Optional([Step::Bind(var, source)].into()));
                    (key, var)
                }
                _ => return None,
            });
        }
        (self.steps_to(rows.level, None)?.first()?.binds() == [keys[0].1]).then_some(())?;
        steps.push(Step::Distinct(keys.iter().map(|(_, var)| *var).collect()));
        let own = Target::Tag(self.levels.len());
        Some(Level { keys, ..self.level(Some(rows.level), steps, [own.clone(), own], 1) })
    }
}
