//! The `help` statement. Operators and the library describe themselves; all other topics are in `topics.txt`.
//!
//! A topic there starts with `== GROUP: NAME OTHER-NAME…`, and `--` parts its text from its example.

use std::sync::LazyLock;

use crate::error::{Error, Result, excerpt};
use crate::syntax::library::LIBRARY;
use crate::syntax::operators::OPERATORS;
use crate::terminal::wrap;

const WIDTH: usize = 79;

const OVERVIEW: &str = "\
A relation is a set of pairs. Type an expression to see its pairs:

  r = {(\"a\",\"b\"), (\"b\",\"c\")}            make a relation
  import \"edges.csv\" as r               or read one from a file
  \"a\" . r+                              all that a reaches
  graph (x)-[r]->(y)-[r]->(z)           match a pattern
  show_dict                             list the relations

`help TOPIC` explains a topic, with an example to run:
";

struct Topic {
    group: &'static str,
    /// The overview lists the first.
    names: Vec<&'static str>,
    text: String,
    /// Runs in an empty workspace.
    example: &'static str,
}

static TOPICS: LazyLock<Vec<Topic>> = LazyLock::new(|| {
    let written = include_str!("topics.txt").split("\n== ").skip(1);
    let function = |group, name: &'static str, parameters: &str, about: String, example| Topic {
        group,
        names: vec![name],
        text: format!("{name}({parameters})\n\n{about}"),
        example,
    };
    let summary = |summary: &str| wrap(&format!("Gives {summary}."), WIDTH);
    let operators = OPERATORS
        .iter()
        .map(|it| function("Operators", it.name, it.parameters, summary(it.summary), it.example));
    let library = LIBRARY.iter().map(|it| {
        let about = format!("{}\nIt is defined as\n  {}", summary(it.summary), it.view.text);
        function("Library", &it.name, &it.view.parameters.join(", "), about, it.example)
    });
    written
        .map(|topic| read(topic).expect("a test reads every topic"))
        .chain(operators)
        .chain(library)
        .collect()
});

fn read(topic: &'static str) -> Option<Topic> {
    let (heading, body) = topic.split_once('\n')?;
    let ((group, names), (text, example)) = (heading.split_once(": ")?, body.split_once("\n--\n")?);
    Some(Topic { group, names: names.split(' ').collect(), text: text.into(), example: example.trim_end() })
}

/// Every word that `help` knows.
pub fn topics() -> impl Iterator<Item = &'static str> {
    TOPICS.iter().flat_map(|topic| &topic.names).copied()
}

pub fn text(asked: Option<&str>) -> Result<String> {
    let Some(asked) = asked else { return Ok(overview()) };
    // `help add node` and `help count()` are about their first word.
    let name = asked.split([' ', '(']).next().unwrap_or_default().to_lowercase();
    let page =
        |topic: &Topic| format!("{}\n\nExample:\n  {}", topic.text, topic.example.replace('\n', "\n  "));
    let pages: Vec<String> = TOPICS.iter().filter(|topic| topic.names.contains(&&*name)).map(page).collect();
    if pages.is_empty() {
        if let Some(group) = groups().find(|group| group[0].group.eq_ignore_ascii_case(&name)) {
            return Ok(list(group));
        }
        let error = Error::new(format!("there is no help on `{}`", excerpt(asked)));
        return Err(error.with_help("`help` lists the topics").suggesting(&name, topics()));
    }
    Ok(pages.join("\n\n"))
}

fn groups() -> impl Iterator<Item = &'static [Topic]> {
    TOPICS.chunk_by(|a, b| a.group == b.group)
}

fn list(group: &[Topic]) -> String {
    let (label, names) = (format!("  {:<12}", group[0].group), group.iter().map(|topic| topic.names[0]));
    let indent = " ".repeat(label.len());
    wrap(&format!("{indent}{}", names.collect::<Vec<_>>().join(" ")), WIDTH).replacen(&indent, &label, 1)
}

fn overview() -> String {
    format!("{OVERVIEW}\n{}", groups().map(list).collect::<Vec<_>>().join("\n"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::{CLAUSE_WORDS, commands};

    #[test]
    fn every_word_and_symbol_of_the_language_has_a_topic() {
        let others =
            "if for not optional weak distinct analyze bound . | & - ~ + * ? == <= -> ->>".split(' ');
        let functions = OPERATORS.iter().map(|it| it.name).chain(LIBRARY.iter().map(|it| &*it.name));
        let words = commands().chain(CLAUSE_WORDS).chain(others).chain(functions);
        assert_eq!(words.filter(|word| text(Some(word)).is_err()).collect::<Vec<_>>(), [""; 0]);
    }

    #[test]
    fn the_written_topics_fit_a_terminal() {
        let lines = include_str!("topics.txt").lines().filter(|line| !line.starts_with("== "));
        assert_eq!(lines.filter(|line| line.chars().count() > WIDTH).collect::<Vec<_>>(), [""; 0]);
    }
}
