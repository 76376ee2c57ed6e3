//! Which kernel carries out each operation.

use crate::error::Result;
use crate::join::{Column, Join, Source, Step, Test};
use crate::plan::{Op, Origin, Tag};
use crate::relation::{IdSet, Relation};
use crate::value::{Dictionary, Id};
use crate::workspace::Workspace;

pub fn apply(op: &Op, operands: &[Relation], workspace: &mut Workspace) -> Result<Relation> {
    let single = |value: Id| Relation::from_pairs(vec![(value, value)]);
    Ok(match op {
        Op::Load(name) | Op::Reload(name) => workspace.relation(name)?,
        Op::Rows { origin: Origin::Stored(name), backward, transitive } => {
            workspace.rows(name, operands[0].rights(), *backward, *transitive)?
        }
        Op::Variable(name) => single(workspace.value_of(name)?),
        Op::New => single(workspace.dictionary.fresh()),
        Op::Assign(name) => workspace.assign(name, operands[0].clone()).map(|()| operands[0].clone())?,
        Op::SetVariable(name) => {
            workspace.set_variable(name, operands[0].lefts().ids().first().copied());
            operands[0].clone()
        }
        _ => return compute(op, operands, &mut workspace.dictionary),
    })
}

/// For an operation that reads no name.
pub fn compute(op: &Op, operands: &[Relation], dictionary: &mut Dictionary) -> Result<Relation> {
    let folded = |step: fn(&Relation, &Relation) -> Relation| {
        operands[1..].iter().fold(operands[0].clone(), |a, b| step(&a, b))
    };
    Ok(match (op, operands) {
        (Op::Union, _) => Relation::union_all(operands),
        (Op::Compose, _) => folded(Relation::compose),
        (Op::Inter, _) => folded(Relation::inter),
        (Op::Diff, [kept, removed]) => kept.diff(removed),
        (Op::Inverse, [r]) => r.inverse(),
        (Op::Closure, [r]) => r.closure(),
        (Op::Id | Op::Lid | Op::Rid, [r]) if r.is_set() => r.clone(),
        (Op::Id, _) => Relation::identity(&IdSet::of_rows(
            operands.iter().flat_map(|r| [r.lefts().row(), r.rights().row()]),
        )),
        (Op::Lid, [r]) => Relation::identity(r.lefts()),
        (Op::Rid, [r]) => Relation::identity(r.rights()),
        (Op::Cross, [r, s]) => Relation::product(r.lefts(), s.rights()),
        (Op::Theta(theta), [r, s]) => r.theta_compose(s, *theta, dictionary),
        (Op::Tag(tag, name), [r, others @ ..]) => tagged(*tag, *name, r, others, dictionary),
        (Op::Part { left }, [r]) => r.parts(*left, dictionary),
        (Op::Degree, [r]) => r.degree(dictionary),
        (Op::Aggregate(aggregate), [r, weights @ ..]) => {
            r.aggregate(*aggregate, weights.first(), dictionary)?
        }
        (Op::Scc, [r]) => r.components(dictionary),
        (Op::Components, [r]) => r.weak_components(dictionary),
        (Op::Rres, [r, s]) => r.rres(s),
        (Op::Lres, [s, r]) => s.lres(r),
        (Op::WithoutLoops, [r]) => r.without_loops(),
        (Op::Image, [set, r]) => Relation::identity(&r.image(set.lefts())),
        (Op::Reach, [set, r]) => Relation::identity(&r.reachable(set.lefts())),
        (Op::Search { reflexive }, [start, r]) => start.then_closure(r, *reflexive),
        (Op::ComposeWithin, [mask, r, s]) => r.compose_within(s, mask),
        (Op::ComposeWithout, [r, s, mask]) => r.compose_without(s, mask),
        (Op::ClosureWithin, [mask, r]) => r.closure_within(mask),
        (Op::ClosureWithin, [mask, r, s]) => s.then_closure_within(r, mask),
        (Op::Lacking, [a, b, r]) => Relation::identity(&a.lefts().diff(&r.lefts_with_all(b.lefts()))),
        (Op::Meet, _) => {
            Relation::meet(&operands.chunks(2).map(|it| (it[0].clone(), it[1].clone())).collect::<Vec<_>>())
        }
        (Op::Repeat(steps), [r]) => r.then_steps(r, steps.min - 1, steps.max.map(|max| max - 1)),
        (Op::Walk(steps), [start, r]) => start.then_steps(r, steps.min, steps.max),
        (Op::Distance, [start, r]) => r.distances(start.lefts(), dictionary),
        (Op::Levels, [r]) => r.levels(dictionary),
        (Op::Cheapest(search), _) => search.0.relation(operands, dictionary),
        (&Op::Cell { position, width }, [rows]) => rows.cells(position, width, dictionary),
        (Op::Call(call), _) if call.0.builtin == crate::value::Builtin::Coalesce => {
            folded(|first, second| first.union(&second.restrict_left(&second.lefts().diff(first.lefts()))))
        }
        (Op::Join(join), _) => join.0.relation(operands, dictionary)?,
        _ => per_left_value(op, operands.len()).relation(operands, dictionary)?,
    })
}

fn tagged(
    tag: Tag,
    name: Option<Id>,
    r: &Relation,
    others: &[Relation],
    dictionary: &mut Dictionary,
) -> Relation {
    match tag {
        Tag::Left => r.ltag(name, dictionary),
        Tag::Right => r.rtag(name, dictionary),
        Tag::Both => r.tau(name, dictionary),
        Tag::Set => r.stag(name, dictionary),
        Tag::Members => r.sstag(name, dictionary),
        Tag::Group => r.group_tag(&others[0], name, dictionary),
        Tag::OptionalLeft => r.optional_ltag(&others[0], dictionary),
        Tag::OptionalRight => r.optional_rtag(&others[0], dictionary),
        Tag::Key => r.key_tag(others, dictionary),
    }
}

/// `compare`, `matches`, `calc` and `apply` are joins of one variable, so that they mean the same when fused.
fn per_left_value(op: &Op, operands: usize) -> Join {
    let (mut join, row) = (Join::over_lefts(), |operand| Source::follow(0, operand));
    match op {
        &Op::Compare { comparison, measure } => {
            join.steps.push(Step::Filter(Test::Compare { sides: [row(0), row(1)], comparison, measure }));
        }
        Op::Matches(regex) => join.steps.push(Step::Filter(Test::Matches(row(0), regex.0.clone()))),
        Op::Calc(operations) => join
            .columns
            .push(Column::Value(Source::Calc((0..operands).map(row).collect(), operations.clone()))),
        Op::Call(call) => {
            join.columns.push(Column::Value(Source::Call(call.0.clone(), (0..operands).map(row).collect())))
        }
        _ => unreachable!("the compiler turns {op:?} into other instructions"),
    }
    Join { shown: join.columns.len(), ..join }
}
