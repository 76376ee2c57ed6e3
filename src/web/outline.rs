//! A script's statements, with each pattern taken apart for the page to draw. Every piece is text as it is typed.

use serde_json::{Value as Json, json};

use super::reply;
use crate::error::Span;
use crate::limits;
use crate::shell::Script;
use crate::syntax::print;
use crate::syntax::query::{
    Action, Chain, ChangedEdge, Direction, Edge, EdgeKind, Item, Node, Outcome, Query, Selection,
};
use crate::syntax::tree::{Expr, ExprKind, Statement, Word};

pub fn of_script(text: &str) -> Json {
    let (mut script, mut statements) = (Script::of_text(text), Vec::new());
    let read = limits::guard(|| {
        limits::deep(|| {
            while let Some((statement, span)) = script.next_statement()? {
                let mut outline = of_statement(&statement, span, text);
                if let Statement::Create(_) | Statement::Append(_, None) = statement {
                    let mut lines = vec![slice(text, span).to_owned()];
                    script.read_pairs(|pair| lines.push(pair.map(|it| print::quoted(&it)).join(" ")))?;
                    outline["text"] = json!(lines.join("\n") + "\nend");
                }
                statements.push(outline);
            }
            Ok(())
        })
    });
    let problem = read.err().map(|error| reply::problem(&error.in_script(None, text)));
    json!({"statements": statements, "problem": problem})
}

fn slice(text: &str, span: Span) -> &str {
    text.get(span.start..span.end).unwrap_or_default()
}

fn name(word: &Word) -> String {
    print::name(&word.text)
}

fn of_statement(statement: &Statement, span: Span, script: &str) -> Json {
    let (defined, text, expression) = match statement {
        Statement::Define { name, parameters, body, text } if parameters.is_empty() => {
            (Some(&name.text), &**text, Some(body))
        }
        Statement::Evaluate(it) if !matches!(it.kind(), ExprKind::Assign(..) | ExprKind::SetVariable(..)) => {
            (None, slice(script, span), Some(it))
        }
        _ => (None, slice(script, span), None),
    };
    let query =
        expression.and_then(|it| if let ExprKind::Graph(query) = it.kind() { Some(query) } else { None });
    let kind = match statement {
        _ if query.is_some_and(|it| it.action().is_some()) => "action",
        _ if expression.is_some() => "query",
        Statement::Evaluate(_) | Statement::Define { .. } => "command",
        _ if statement.can_be_taken_back() => "question",
        _ => "command",
    };
    json!({
        "defined": defined,
        "text": text,
        "kind": kind,
        "columns": query.map_or_else(|| vec!["left".into(), "right".into()], |it| it.columns()),
        "pattern": query.filter(|it| it.united.is_empty()).map(|it| pattern(it, script)),
    })
}

fn pattern(query: &Query, script: &str) -> Json {
    let parts = query.parts.iter().map(|part| {
        json!({
            "role": (["plain", "optional", "not"][part.role as usize]),
            "chains": Vec::from_iter(part.chains.iter().map(chain)),
            "where": part.condition.as_ref().map(ToString::to_string).unwrap_or_default(),
        })
    });
    let selected = if let Some(Outcome::Select(it)) = &query.result { it } else { &Selection::default() };
    json!({
        "parts": Vec::from_iter(parts),
        "matching": query.matching.map_or("", |(kind, _)| ["and", "or", "weak"][kind as usize]),
        "where": query.condition.as_ref().map(ToString::to_string).unwrap_or_default(),
        "selection": selection(selected, script),
        "action": query.action().map(action),
    })
}

fn chain(chain: &Chain) -> Json {
    let node = |node: &Node| {
        json!({
            "name": node.name.as_ref().map(name).unwrap_or_default(),
            "class": node.class.as_ref().map(name).unwrap_or_default(),
            "constant": node.constant.as_ref().map(Expr::to_string).unwrap_or_default(),
        })
    };
    let edge = |(Edge { label, kind, direction }, _): &(Edge, Node)| {
        let label = match kind {
            EdgeKind::Any => String::new(),
            EdgeKind::Plain => label.to_string(),
            EdgeKind::Row(row) => format!("{}: {label}", name(row)),
            EdgeKind::Shortest(path, None) => format!("{}: shortest {label}", name(path)),
            EdgeKind::Shortest(path, Some(by)) => format!("{}: shortest {label} by {}", name(path), name(by)),
        };
        json!({"label": label, "isBackward": *direction == Direction::Backward, "isEither": *direction == Direction::Either})
    };
    json!({"nodes": Vec::from_iter(chain.nodes().map(node)), "edges": Vec::from_iter(chain.links.iter().map(edge))})
}

fn selection(selection: &Selection, script: &str) -> Json {
    let item = |item: &Item| {
        let written = slice(script, item.span);
        let is_own = item.term.as_node().map_or(written, |node| &node.text) == item.heading;
        if is_own { written.into() } else { format!("{written} as {}", print::name(&item.heading)) }
    };
    let keys = selection.order.iter();
    let keys = keys
        .map(|key| format!("{}{}", slice(script, key.item.span), if key.descending { " desc" } else { "" }));
    json!({
        "items": Vec::from_iter(selection.items.iter().map(item)),
        "having": selection.having.as_ref().map(ToString::to_string).unwrap_or_default(),
        "order": Vec::from_iter(keys).join(", "),
        "limit": selection.limit.map(|it| it.to_string()).unwrap_or_default(),
    })
}

fn action(action: &Action) -> Json {
    let edges = |edges: &[ChangedEdge]| -> Vec<[String; 3]> {
        edges.iter().map(|it| [it.from.to_string(), name(&it.relation), it.to.to_string()]).collect()
    };
    match action {
        Action::AddNode { class, edges } => {
            let fields = edges.iter().map(|field| [name(&field.edge), name(&field.node)]);
            json!({"addedClass": name(class), "fields": Vec::from_iter(fields)})
        }
        Action::AddEdge(added) => json!({"addedEdges": edges(added)}),
        Action::DeleteEdge(deleted) => json!({"deletedEdges": edges(deleted)}),
        Action::DeleteNode(node) => json!({"deletedNode": name(node)}),
        Action::Set(setters) => {
            let setters =
                setters.iter().map(|it| format!("{}.{} = {}", name(&it.node), name(&it.attribute), it.value));
            json!({"other": format!("set {}", Vec::from_iter(setters).join(", "))})
        }
        Action::AddGroup { class, member, by } => {
            json!({"other": format!("add group {}({}: {}) by {by}", name(class), name(&member.edge), name(&member.node))})
        }
    }
}
