//! Expressions: random ones, their text and their value.

use std::fmt;

use super::algebra::{apply, identity, inverse, values};
use super::{CLASSES, Database, EDGES, Pairs, Refusal, Value};
use crate::tests::random::Random;

#[derive(Clone)]
pub enum Expression {
    /// Also a variable, or the name that a `fix` grows.
    Name(String),
    Constant(Value),
    Set(Vec<Self>),
    Infix(&'static str, Vec<Self>),
    Inverse(Box<Self>),
    Repeat(Box<Self>, &'static str),
    Call(&'static str, Vec<Self>),
    If(Box<[Self; 3]>),
    For([String; 2], &'static str, Box<[Self; 2]>),
    Fix(String, Box<Self>),
    Assign(&'static str, Box<Self>),
}

const STEPS: [&str; 10] = ["+", "+", "+", "*", "*", "?", "{2}", "{0,2}", "{2,}", "{1,4}"];
const UNARY: [&str; 17] = [
    "levels", "inv", "closure", "id", "lid", "lid", "rid", "rid", "un", "di", "compl", "compl1", "degree",
    "min", "max", "scc", "sum",
];
const BINARY: [&str; 15] = [
    "distance",
    "coalesce",
    "compose",
    "union",
    "inter",
    "diff",
    "cross",
    "cross",
    "necompose",
    "lecompose",
    "gecompose",
    "rres",
    "lres",
    "min",
    "max",
];
const TAGGINGS: [&str; 5] = ["ltag", "rtag", "tau", "stag", "sstag"];

struct Generator<'a> {
    random: &'a mut Random,
    database: &'a Database,
    variables: Vec<String>,
    in_fix: bool,
}

impl Generator<'_> {
    fn leaf(&mut self) -> Expression {
        match self.random.below(10) {
            0..4 if !self.variables.is_empty() => self.value(),
            0 | 1 => self.value(),
            2 => Expression::Name(self.random.pick(&CLASSES).into()),
            _ => Expression::Name(self.random.pick(&EDGES).into()),
        }
    }

    fn value(&mut self) -> Expression {
        if self.variables.is_empty() || self.random.one_in(5) {
            return Expression::Constant(self.random.pick(&self.database.atoms));
        }
        Expression::Name(self.random.pick(&self.variables))
    }

    fn several(&mut self, count: usize, depth: usize) -> Vec<Expression> {
        (0..count).map(|_| self.any(depth)).collect()
    }

    fn any(&mut self, depth: usize) -> Expression {
        use Expression as E;
        let Some(depth) = depth.checked_sub(1 + usize::from(self.random.one_in(4))) else {
            return self.leaf();
        };
        let operands = 2 + usize::from(self.random.one_in(4));
        match self.random.below(32) {
            0..12 => {
                E::Infix(self.random.pick(&[".", ".", ".", "|", "&", "-"]), self.several(operands, depth))
            }
            12 | 13 => E::Inverse(self.any(depth).into()),
            14..17 => E::Repeat(self.any(depth).into(), self.random.pick(&STEPS)),
            17..21 => E::Call(self.random.pick(&UNARY), self.several(1, depth)),
            21..24 => E::Call(self.random.pick(&BINARY), self.several(2, depth)),
            24 => E::Call(self.random.pick(&["sell", "selr"]), vec![self.value(), self.any(depth)]),
            25 => E::Call(self.random.pick(&["sum", "avg"]), vec![self.any(depth), E::Name("w".into())]),
            26 if self.random.one_in(2) => E::Call("between", self.several(3, depth)),
            26 => E::If([(); 3].map(|()| self.any(depth)).into()),
            27 if self.variables.len() < 4 => self.for_loop(depth),
            28 if !self.in_fix => self.fix(depth),
            29 if !self.in_fix => self.tagged(depth),
            30 if !self.in_fix && self.random.one_in(2) => {
                E::Assign(self.random.pick(&["r", "t"]), self.any(depth).into())
            }
            _ => {
                let count = self.random.below(4);
                E::Set(self.several(count, depth))
            }
        }
    }

    fn for_loop(&mut self, depth: usize) -> Expression {
        let (range, outer) = (self.any(depth.min(1)), self.variables.len());
        let variables = [outer, outer + 1].map(|number| format!("_v{number}_"));
        self.variables.extend(variables.clone());
        let body = self.any(depth);
        self.variables.truncate(outer);
        Expression::For(
            variables,
            self.random.pick(&["eunion", "eunion", "einter", "ediff"]),
            [range, body].into(),
        )
    }

    fn fix(&mut self, depth: usize) -> Expression {
        let was_in_fix = std::mem::replace(&mut self.in_fix, true);
        let body = Expression::Infix("|", vec![self.any(depth.min(1)), self.monotone(depth + 1)]);
        self.in_fix = was_in_fix;
        Expression::Fix("x".into(), body.into())
    }

    /// It grows with `x`.
    fn monotone(&mut self, depth: usize) -> Expression {
        use Expression as E;
        let Some(depth) = depth.checked_sub(1) else { return E::Name("x".into()) };
        let other = if self.random.one_in(3) { self.monotone(depth) } else { self.any(depth.min(1)) };
        let mut pair = vec![self.monotone(depth), other];
        pair.rotate_left(self.random.below(2));
        match self.random.below(12) {
            0..6 => E::Infix(self.random.pick(&[".", ".", ".", "|", "&"]), pair),
            6 => E::Call(self.random.pick(&["cross", "necompose", "lecompose"]), pair),
            7 => E::Infix("-", vec![self.monotone(depth), self.any(1)]),
            8 => E::Inverse(self.monotone(depth).into()),
            9 => E::Repeat(self.monotone(depth).into(), self.random.pick(&STEPS)),
            _ => E::Call(self.random.pick(&["id", "lid", "rid", "un", "di"]), vec![self.monotone(depth)]),
        }
    }

    /// Tags on their own, or in the shapes that the optimizer turns into joins.
    fn tagged(&mut self, depth: usize) -> Expression {
        use Expression as E;
        let mut tagged = E::Name(self.random.pick(&EDGES).into());
        if self.random.one_in(3) {
            return E::Call(
                self.random.pick(&TAGGINGS),
                vec![if self.database.names_oids { tagged } else { self.any(depth) }],
            );
        }
        let levels = if self.database.names_oids { 0 } else { self.random.below(2) };
        let side = |generator: &mut Self, tagged: &E| {
            let column = E::Call(generator.random.pick(&TAGGINGS[..3]), vec![tagged.clone()]);
            if generator.random.one_in(3) {
                column
            } else {
                E::Infix(".", vec![column, generator.any(depth.min(1))])
            }
        };
        for _ in 0..levels {
            tagged =
                E::Infix(self.random.pick(&["&", "|", "-"]), vec![side(self, &tagged), side(self, &tagged)]);
        }
        let (first, second) = (side(self, &tagged), side(self, &tagged));
        match self.random.below(4) {
            0 => E::Call("rid", vec![E::Infix(self.random.pick(&["&", "|", "-"]), vec![first, second])]),
            1 => E::Infix(
                ".",
                vec![E::Inverse(first.into()), E::Call("lid", vec![second]), side(self, &tagged)],
            ),
            _ => E::Infix(".", vec![E::Inverse(first.into()), second]),
        }
    }
}

impl Expression {
    pub fn random(random: &mut Random, database: &Database, depth: usize) -> Self {
        Generator { random, database, variables: Vec::new(), in_fix: false }.any(depth)
    }

    pub fn random_fix(random: &mut Random, database: &Database) -> Self {
        Generator { random, database, variables: Vec::new(), in_fix: false }.fix(2)
    }

    /// The same with a constant at one end, so that only a part is needed.
    pub fn random_selected_fix(random: &mut Random, database: &Database) -> Self {
        let mut factors =
            vec![Self::Constant(random.pick(&database.atoms)), Self::random_fix(random, database)];
        factors.rotate_left(random.below(2));
        Self::Infix(".", factors)
    }

    /// A path whose leaves are relations.
    pub fn random_path(random: &mut Random, depth: usize) -> Self {
        let Some(depth) = depth.checked_sub(1) else { return Self::Name(random.pick(&EDGES[..4]).into()) };
        let part = |random: &mut Random| {
            let depth = random.below(depth + 1);
            Self::random_path(random, depth)
        };
        match random.below(6) {
            0..3 => Self::Infix(random.pick(&[".", ".", "|"]), random.some(2..4, part)),
            3 => Self::Inverse(part(random).into()),
            _ => Self::Repeat(part(random).into(), random.pick(&STEPS)),
        }
    }

    pub fn evaluate(&self, database: &mut Database) -> Result<Pairs, Refusal> {
        let leaves = self.leaves(database)?;
        let zero = identity(leaves.iter().flat_map(values));
        Ok(self.path(&mut leaves.into_iter(), &zero))
    }

    fn steps(&self) -> Option<&[Self]> {
        match self {
            Self::Infix("." | "|", operands) => Some(operands),
            Self::Inverse(operand) | Self::Repeat(operand, _) => Some(std::slice::from_ref(operand)),
            _ => None,
        }
    }

    pub fn leaves(&self, database: &mut Database) -> Result<Vec<Pairs>, Refusal> {
        let Some(steps) = self.steps() else { return Ok(vec![self.leaf(database)?]) };
        Ok(steps.iter().map(|step| step.leaves(database)).collect::<Result<Vec<_>, _>>()?.concat())
    }

    pub fn path(&self, leaves: &mut dyn Iterator<Item = Pairs>, zero: &Pairs) -> Pairs {
        let Some(steps) = self.steps() else { return leaves.next().unwrap() };
        let parts: Vec<_> = steps.iter().map(|step| step.path(leaves, zero)).collect();
        match self {
            Self::Infix(symbol, _) => fold(symbol, parts),
            Self::Repeat(_, steps) => super::algebra::repeated(&parts[0], steps, zero),
            _ => inverse(&parts[0]),
        }
    }

    fn leaf(&self, database: &mut Database) -> Result<Pairs, Refusal> {
        let mut all = |operands: &[Self]| {
            operands.iter().map(|it| it.evaluate(database)).collect::<Result<Vec<_>, _>>()
        };
        Ok(match self {
            Self::Name(name) => database.relations[name].clone(),
            Self::Constant(value) => identity([value.clone()]),
            Self::Set(items) => fold("|", all(items)?),
            Self::Infix(symbol, operands) => fold(symbol, all(operands)?),
            Self::Call(name, operands) => {
                apply(name, &all(operands)?, database.names_oids.then(|| operands[0].to_string()).as_deref())?
            }
            Self::If(parts) => {
                parts[1 + usize::from(parts[0].evaluate(database)?.is_empty())].evaluate(database)?
            }
            Self::For(variables, keyword, parts) => {
                let mut results = Vec::new();
                for (left, right) in parts[0].evaluate(database)? {
                    database
                        .relations
                        .extend(variables.clone().into_iter().zip([left, right].map(|it| identity([it]))));
                    results.push(parts[1].evaluate(database)?);
                }
                fold(keyword, results)
            }
            Self::Fix(name, body) => {
                let mut found = Pairs::new();
                loop {
                    database.relations.insert(name.clone(), found.clone());
                    let next = body.evaluate(database)?;
                    if next == std::mem::replace(&mut found, next.clone()) {
                        break found;
                    }
                }
            }
            Self::Assign(name, value) => {
                let value = value.evaluate(database)?;
                database.relations.insert((*name).into(), value.clone());
                value
            }
            Self::Inverse(_) | Self::Repeat(..) => unreachable!("these are steps of a path"),
        })
    }
}

fn fold(operator: &str, parts: Vec<Pairs>) -> Pairs {
    parts.into_iter().reduce(|a, b| apply(operator, &[a, b], None).unwrap()).unwrap_or_default()
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined = |items: &[Self], between: &str| {
            items.iter().map(Self::to_string).collect::<Vec<_>>().join(between)
        };
        match self {
            Self::Name(name) => f.write_str(name),
            Self::Constant(value) => write!(f, "\"{value}\""),
            Self::Set(items) => write!(f, "{{{}}}", joined(items, ", ")),
            Self::Infix(symbol, operands) => write!(f, "({})", joined(operands, &format!(" {symbol} "))),
            Self::Inverse(operand) => write!(f, "(~{operand})"),
            Self::Repeat(operand, symbol) => write!(f, "{operand}{symbol}"),
            Self::Call(name, operands) => write!(f, "{name}({})", joined(operands, ", ")),
            Self::If(parts) => write!(f, "(if ({}) then ({}) else ({}))", parts[0], parts[1], parts[2]),
            Self::For([a, b], keyword, parts) => {
                write!(f, "(for [{a},{b}] in ({}) {keyword} ({}))", parts[0], parts[1])
            }
            Self::Fix(name, body) => write!(f, "fix({name}, {body})"),
            Self::Assign(name, value) => write!(f, "({name} = {value})"),
        }
    }
}
