//! A plan in function form, for `explain`.

use std::fmt::Write;

use super::{NodeId, Op, Origin, Plan, Tag};
use crate::limits;
use crate::relation::Theta;
use crate::syntax::print::{name, quoted};
use crate::value::{Dictionary, Id};

const PAIRS_SHOWN: usize = 3;

pub fn literal_text(pairs: &[(Id, Id)], dictionary: &Dictionary) -> String {
    let value = |id| quoted(&crate::error::excerpt(&dictionary.text(id)));
    let pair = |&(a, b): &(Id, Id)| if a == b { value(a) } else { format!("({},{})", value(a), value(b)) };
    let shown = pairs.iter().take(PAIRS_SHOWN).map(pair).collect::<Vec<_>>().join(", ");
    match pairs.len() {
        1 => shown,
        0..=PAIRS_SHOWN => format!("{{{shown}}}"),
        all => format!("{{{shown}, … {all} pairs}}"),
    }
}

impl Op {
    /// The operation's name, and what it holds besides its operands.
    pub fn describe(&self, binders: &[String], dictionary: &Dictionary) -> (String, String) {
        let plain = |word: &str| (word.to_owned(), String::new());
        let with = |word: &str, detail: String| (word.to_owned(), detail);
        match self {
            Self::Literal(pairs) => with("push", literal_text(pairs, dictionary)),
            Self::Load(relation) | Self::Reload(relation) => with("load", name(relation)),
            Self::Variable(variable) => with("load", variable.clone()),
            Self::Local(binder) => with("local", binders[*binder].clone()),
            Self::Assign(relation) => with("assign", name(relation)),
            Self::SetVariable(variable) => with("assign", variable.clone()),
            Self::Let(binder) => with("let", binders[*binder].clone()),
            Self::For { left, right, fold } => {
                with(fold.keyword(), format!("{},{}", binders[*left], binders[*right]))
            }
            Self::Fix(grown) => {
                with("fix", grown.iter().map(|it| &*binders[it.all]).collect::<Vec<_>>().join(", "))
            }
            Self::Table(join) => with("table", join.0.to_string()),
            Self::Join(join) => with("join", join.0.to_string()),
            Self::Theta(Theta::Unequal) => plain("necompose"),
            Self::Theta(Theta::AtMost) => plain("lecompose"),
            Self::Theta(Theta::AtLeast) => plain("gecompose"),
            Self::Tag(tag, operand) => {
                with(tag.name(), operand.map(|id| quoted(&dictionary.text(id))).unwrap_or_default())
            }
            Self::Part { left } => plain(if *left { "lpart" } else { "rpart" }),
            Self::Aggregate(aggregate) => plain(&format!("{aggregate:?}").to_lowercase()),
            Self::Compare { comparison, measure } => with(measure.operator(), comparison.symbol().into()),
            Self::Call(call) => with("apply", call.0.to_string()),
            Self::Cell { position, width } => with("cell", format!("{position} of {width}")),
            Self::Repeat(steps) => with("repeat", steps.to_string()),
            Self::Walk(steps) => with("walk", steps.to_string()),
            Self::Cheapest(search) => with("cheapest", crate::error::counted(search.0.moves.len(), "state")),
            Self::Matches(regex) => with("matches", quoted(regex.0.as_str())),
            Self::Calc(operations) => {
                with("calc", operations.iter().map(|operation| operation.symbol()).collect())
            }
            Self::Inverse => plain("inv"),
            Self::WithoutLoops => plain("without_loops"),
            Self::Search { reflexive } => with("search", if *reflexive { "*" } else { "+" }.into()),
            Self::ComposeWithin => plain("compose_within"),
            Self::ComposeWithout => plain("compose_without"),
            Self::ClosureWithin => plain("closure_within"),
            Self::Rows { origin, backward, transitive } => {
                let (word, whole) = match origin {
                    Origin::Stored(stored) => ("stored_rows", name(stored)),
                    Origin::Grown(binder) => ("found_rows", binders[*binder].clone()),
                };
                with(
                    word,
                    [if *backward { "~" } else { "" }, &whole, if *transitive { "+" } else { "" }].concat(),
                )
            }
            named_as_it_prints => plain(&format!("{named_as_it_prints:?}").to_lowercase()),
        }
    }
}

impl Tag {
    fn name(self) -> &'static str {
        ["ltag", "rtag", "tau", "stag", "sstag", "gtag", "lopt", "ropt", "ktag"][self as usize]
    }
}

impl Plan {
    /// A line `%1 = …` for each node that is used twice, then the root.
    pub fn text(&self, root: NodeId, dictionary: &Dictionary) -> Vec<String> {
        let (uses, binders) = (self.uses(root), self.binder_names());
        let (mut labels, mut lines) = (vec![0; root + 1], Vec::new());
        for id in (0..=root).filter(|&id| id == root || (uses[id] > 1 && !self[id].args.is_empty())) {
            let mut line = if id == root { String::new() } else { format!("%{} = ", lines.len() + 1) };
            self.write(id, &labels, &binders, dictionary, &mut line);
            lines.push(line);
            labels[id] = lines.len();
        }
        lines
    }

    fn write(
        &self,
        id: NodeId,
        labels: &[usize],
        binders: &[String],
        dictionary: &Dictionary,
        out: &mut String,
    ) {
        if labels[id] > 0 {
            _ = write!(out, "%{}", labels[id]);
            return;
        }
        let (word, detail) = self[id].op.describe(binders, dictionary);
        _ = match (self[id].args.is_empty(), detail.is_empty()) {
            (true, false) => return out.push_str(&detail),
            (_, true) => write!(out, "{word}("),
            (false, false) => write!(out, "{word}[{detail}]("),
        };
        for (position, &arg) in self[id].args.iter().enumerate() {
            out.push_str(if position > 0 { ", " } else { "" });
            limits::deep(|| self.write(arg, labels, binders, dictionary, out));
        }
        out.push(')');
    }
}
