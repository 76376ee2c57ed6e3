//! A picture as places and values, which the page draws by itself so that each can be picked.

use serde_json::{Value as Json, json};

use super::reply;
use crate::draw::{self, Diagram, Look, Point};
use crate::error::Result;
use crate::formats::Location;
use crate::relation::Answer;
use crate::session::{self, Collector};
use crate::shell::{Format, Output, Sink};
use crate::value::{Dictionary, Value};

fn point(Point { x, y }: Point) -> [f64; 2] {
    [x, y].map(|it| (it * 10.0).round() / 10.0)
}

fn scene(diagram: &Diagram, dictionary: &Dictionary) -> Json {
    let layout = draw::arrange(diagram);
    let nodes = diagram.nodes.iter().zip(&layout.nodes).map(|(node, place)| {
        let value = node.value.map(|id| match (dictionary.get(id), dictionary.text(id)) {
            (Value::Atom(_), text) => reply::cell(session::Value::Text(&text)),
            (_, text) => reply::cell(session::Value::Oid(&text)),
        });
        let look = match node.look {
            Look::MATCHED => "matched",
            Look::FAINT => "faint",
            Look::PLAIN => "plain",
            Look { is_round: true, .. } => "round",
            _ => "member",
        };
        json!({"value": value, "label": node.label.shown, "look": look, "at": point(place.centre), "size": point(place.size)})
    });
    let edges = diagram.edges.iter().zip(&layout.routes).map(|(edge, route)| {
        json!({
            "from": edge.from,
            "to": edge.to,
            "relation": edge.relation,
            "isTwoWay": edge.two_way,
            "isFaint": edge.stroke.width <= 1.0,
            "isMultivalued": edge.stroke.has_double_head,
            "curves": Vec::from_iter(route.curves.iter().map(|curve| curve.map(point))),
            "label": edge.label.as_ref().map(|label| &label.shown),
            "labelAt": point(route.label),
        })
    });
    json!({
        "nodes": Vec::from_iter(nodes),
        "edges": Vec::from_iter(edges),
        "relations": diagram.relations,
        "captions": diagram.captions,
    })
}

/// A collector that also takes diagrams, if it has somewhere to put them.
pub struct SceneSink<'a> {
    pub collector: &'a mut Collector,
    pub scenes: Option<&'a mut Vec<Json>>,
}

impl Sink for SceneSink<'_> {
    fn takes_diagram(&mut self, diagram: &Diagram, dictionary: &Dictionary) -> bool {
        self.scenes.as_mut().map(|scenes| scenes.push(scene(diagram, dictionary))).is_some()
    }

    fn answer(&mut self, answer: &Answer, dictionary: &Dictionary) -> Result<()> {
        self.collector.answer(answer, dictionary)
    }

    fn output(&mut self, output: Output) -> Result<()> {
        self.collector.output(output)
    }

    fn notice(&mut self, text: &str) {
        self.collector.notice(text);
    }

    fn warning(&mut self, text: &str) {
        self.collector.warning(text);
    }

    fn set_format(&mut self, _: Format) {}

    fn redirect(&mut self, to: Option<&Location>) -> Result<()> {
        self.collector.redirect(to)
    }

    fn working(&mut self, is_working: bool) {
        self.collector.working(is_working);
    }

    fn written(&mut self, is_picture: bool) -> Result<()> {
        self.collector.written(is_picture)
    }
}
