//! The standard library, which is written in the language: `library.tarski`.
//!
//! Each entry there is a paragraph: a comment that sums it up, a comment with an example, and its definition.

use std::sync::{Arc, LazyLock};

use super::tree::Statement;
use super::{Extent, View};

pub struct Function {
    pub name: String,
    pub summary: &'static str,
    /// Runs in an empty workspace.
    pub example: &'static str,
    pub view: Arc<View>,
}

pub static LIBRARY: LazyLock<Vec<Function>> = LazyLock::new(|| {
    let paragraphs = include_str!("library.tarski").split("\n\n");
    paragraphs.map(|paragraph| read(paragraph).expect("a test reads every entry")).collect()
});

fn read(paragraph: &'static str) -> Option<Function> {
    let (summary, rest) = paragraph.strip_prefix("# ")?.split_once("\n# ")?;
    let (example, definition) = rest.split_once('\n')?;
    let Statement::Define { name, parameters, text, .. } = Extent::at(definition, 0).parse().ok()? else {
        return None;
    };
    let view = View::new(parameters.into_iter().map(|parameter| parameter.text).collect(), text);
    Some(Function { name: name.text, summary, example, view: Arc::new(view) })
}

pub fn function(name: &str) -> Option<&'static Function> {
    LIBRARY.iter().find(|function| function.name == name)
}
