//! What the palette shows. No relation is read for it.

use serde_json::{Value as Json, json};

use crate::shell::samples::SAMPLES;
use crate::syntax::print;
use crate::workspace::{Entry, State, Workspace};

pub fn of(workspace: &Workspace) -> Json {
    let entry = |(name, entry): (&String, &Entry)| {
        let kind = match (entry.sizes(), entry.view()) {
            (Some(sizes), _) if sizes.is_set && sizes.pairs > 0 => "class",
            (_, Some(view)) if !view.parameters.is_empty() => "function",
            (_, Some(_)) => "view",
            _ => "relation",
        };
        let schema = entry.schema.as_ref();
        json!({
            "name": name,
            "written": print::name(name),
            "kind": kind,
            "pairs": entry.pairs(),
            "definition": entry.view().map(|view| &view.text),
            "from": schema.map(|it| print::name(&it.from)),
            "to": schema.and_then(|it| it.to.as_deref()).map(print::name),
            "isChanged": entry.state != State::Stored,
        })
    };
    let samples = SAMPLES.iter().filter(|_| workspace.entries().is_empty());
    let samples = samples.map(|it| json!({"name": it.name, "greeting": it.greeting(), "script": it.text}));
    json!({
        "entries": Vec::from_iter(workspace.entries().iter().map(entry)),
        "changed": workspace.changed(),
        "isTemporary": workspace.store().is_temporary(),
        "samples": Vec::from_iter(samples),
    })
}
