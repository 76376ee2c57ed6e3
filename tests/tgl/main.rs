//! GraphLog's TGL, through the library. Expected answers were worked out from the university's facts.

mod faults;
mod functors;
mod labels;
mod language;
mod thesis;

use std::path::Path;

use tarski::{Output, Session};
use tempfile::TempDir;

const UNIVERSITY: &str = include_str!("../../sample-dbs/university.tarski");

/// A session with a folder for its files. `DIR` in a statement stands for that folder.
struct Shell {
    session: Session,
    folder: TempDir,
}

impl Shell {
    fn with(statements: &str) -> Self {
        let mut shell = Self { session: Session::temporary().unwrap(), folder: TempDir::new().unwrap() };
        shell.run(statements);
        shell
    }

    fn university() -> Self {
        Self::with(UNIVERSITY)
    }

    /// The university as it comes from Datalog facts, where `person` is a relation and `course` has row oids.
    fn imported_university() -> Self {
        let (mut sample, mut facts) = (Self::university(), String::new());
        let tables = [
            ("person", "(k:person) select k, k.Name"),
            ("staff", "(k:staff) select k, k.Salary"),
            ("dept", "(k:dept) select k, k.Name"),
            ("student", "(k:student)"),
            ("tutor", "(k:tutor)"),
            ("course", "(k:course) select k, k.Title, k.Credit"),
            ("address", "(k:address) select k, k.Street, k.District, k.City"),
            ("assessment", "(k:assessment) select k.assessment_1, k.assessment_2, k.assessment_3"),
        ];
        let links =
            "works_in teaches majors_in takes prerequisites lives_in first_supervisor second_supervisor";
        let links = links.split(' ').map(|name| (name, format!("(a)-[{name}]->(b)")));
        for (name, pattern) in
            tables.map(|(name, pattern)| (name, pattern.to_owned())).into_iter().chain(links)
        {
            for row in sample.run(&format!("graph {pattern}")).lines().skip(1) {
                facts += &format!("{name}(\"{}\").\n", row.replace(',', "\",\""));
            }
        }
        let mut shell = Self::with("");
        shell.write("university.dl", &facts);
        shell.run(r#"import "DIR/university.dl""#);
        shell
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    fn execute(&mut self, statements: &str) -> Result<String, String> {
        let folder = self.folder.path().to_str().unwrap().replace('\\', "/") + "/";
        let outputs = self.session.execute(&statements.replace("DIR/", &folder));
        let mut lines = Vec::new();
        for output in outputs.map_err(|error| error.message().replace(&folder, ""))? {
            match output {
                Output::Table(table) => {
                    lines.push(table.header().join(","));
                    let cell = |cell: &Option<String>| cell.clone().unwrap_or_default();
                    lines.extend(table.rows().map(|row| row.iter().map(cell).collect::<Vec<_>>().join(",")));
                }
                Output::Count(count) => lines.push(count.to_string()),
                Output::Text(text) => lines.push(text),
                other => panic!("unexpected {other:?}"),
            }
        }
        Ok(lines.join("\n"))
    }

    #[track_caller]
    fn run(&mut self, statements: &str) -> String {
        self.execute(statements).unwrap()
    }

    /// What the program prints, with ` ` between lines.
    fn program(&mut self, text: &str) -> Result<String, String> {
        self.write("q.xml", text);
        self.execute(r#"graph "DIR/q.xml""#).map(|lines| lines.replace('\n', " "))
    }
}

fn fixture(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/tgl/programs").join(name))
        .unwrap()
}

/// The XML of elements that are separated by `;`: a node `id: name / field / field`, an edge `from [label] to`
/// or a blob `outer [label] inner inner`.
fn elements(short: &str, edge_prefix: &str) -> String {
    let tag = |name: &str, text: &str| format!("<{name}>{}</{name}>", text.trim().replace('<', "&lt;"));
    let element = |(number, short): (usize, &str)| {
        if let Some((id, entity)) = short.split_once(':') {
            let mut parts = entity.split(" / ");
            let name = tag("name", parts.next().unwrap());
            let fields: String = parts.map(|field| tag("field", field)).collect();
            return format!("<node>{}<entity>{name}{fields}</entity></node>\n", tag("ID", id));
        }
        let [from, label, to] = short.split(['[', ']']).collect::<Vec<_>>()[..] else { panic!("{short}") };
        let [kind, start, end] = if to.trim().contains(' ') {
            ["blob", "outerNodeID", "innerNodeID"]
        } else {
            ["edge", "fromNodeID", "toNodeID"]
        };
        let ends: String = to.split_whitespace().map(|to| tag(end, to)).collect();
        let id = tag("ID", &format!("{edge_prefix}{number}"));
        format!("<{kind}>{id}{}{}{ends}</{kind}>\n", tag("predicate", label), tag(start, from))
    };
    short.split(';').filter(|it| !it.trim().is_empty()).enumerate().map(element).collect()
}

fn define(distinguished: &str, content: &str) -> String {
    let (distinguished, content) = (elements(distinguished, "d"), elements(content, "e"));
    format!(
        "<defineGraphlog><distinguished-define>{distinguished}</distinguished-define>\
         <content>{content}</content></defineGraphlog>"
    )
}

fn show(distinguished: &str, content: &str) -> String {
    let (distinguished, content) = (elements(distinguished, "d"), elements(content, "e"));
    format!(
        "<showGraphlog><ID>q</ID><distinguished-show>{distinguished}</distinguished-show>\
         <content>{content}</content></showGraphlog>"
    )
}

fn including(name: &str, pattern: String) -> String {
    pattern.replacen('>', &format!("><include>{name}</include>"), 1)
}

fn graphlog(patterns: &[String]) -> String {
    format!("<graphlog>{}</graphlog>", patterns.concat())
}

/// Checks the program on both forms of the university, under both oid strategies, and as its translation.
#[track_caller]
fn answers(program: &str, expected: &str) {
    for mut shell in [Shell::university(), Shell::imported_university()] {
        assert_eq!(shell.program(program).as_deref(), Ok(expected));
        let translation = shell.run(r#"translate graph "DIR/q.xml""#);
        assert_eq!(
            shell.run(&format!("rel_oid\n{translation}")).replace('\n', " "),
            expected,
            "{translation}"
        );
    }
}

#[track_caller]
fn shows(distinguished: &str, content: &str, expected: &str) {
    answers(&graphlog(&[show(distinguished, content)]), expected);
}
