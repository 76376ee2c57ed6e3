//! Each limit is refused in plain words, and all below it works, under a cap on memory and processor time.

#![cfg(unix)]

use std::fs;
use std::os::unix::process::CommandExt;
use std::process::Command;

use tempfile::{TempDir, tempdir};

const ADDRESS_SPACE: u64 = 4 << 30;
const PROCESSOR_SECONDS: u64 = 100;

struct Capped {
    folder: TempDir,
    flags: Vec<&'static str>,
}

fn capped(flags: &[&'static str]) -> Capped {
    Capped { folder: tempdir().unwrap(), flags: [flags, &["--threads", "2", "--no-header"]].concat() }
}

impl Capped {
    fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).unwrap();
    }

    /// The exit code, and what was printed on success or else reported.
    fn run(&self, script: &str) -> (Option<i32>, String) {
        self.write("script", &format!("r = {{(1,2), (2,3), (3,1)}}\n{script}"));
        let mut command = Command::new(env!("CARGO_BIN_EXE_tarski"));
        command.current_dir(&self.folder).args(&self.flags).args(["-f", "script"]);
        let set_caps = || {
            for (resource, cap) in [(libc::RLIMIT_AS, ADDRESS_SPACE), (libc::RLIMIT_CPU, PROCESSOR_SECONDS)] {
                // SAFETY: the pointer is to a live value.
                unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: cap, rlim_max: cap }) };
            }
            Ok(())
        };
        // SAFETY: `setrlimit` may be called between fork and exec, and nothing else is.
        let output = unsafe { command.pre_exec(set_caps) }.output().unwrap();
        let text = if output.status.success() { output.stdout } else { output.stderr };
        (output.status.code(), String::from_utf8(text).unwrap().trim_end().into())
    }

    #[track_caller]
    fn prints(&self, script: &str, expected: &str) {
        assert_eq!(self.run(script), (Some(0), expected.into()));
    }

    #[track_caller]
    fn refuses(&self, script: &str, words: &[&str]) {
        let (code, message) = self.run(script);
        assert!(code == Some(1) && words.iter().all(|word| message.contains(word)), "{code:?}: {message}");
        assert!(message.len() < 2_000, "the message is {} bytes long", message.len());
    }
}

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + inner + &close.repeat(depth)
}

fn listed(count: usize, between: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(between)
}

#[test]
fn brackets_nest_a_thousand_deep() {
    for shell in [capped(&[]), capped(&["--no-optimize"])] {
        for (open, close) in
            [("(", ")"), ("inv(", ")"), ("{r, ", "}"), ("r . (r & ", ")"), ("if (r) then (", ") else (r)")]
        {
            let is_empty = open.contains('&');
            shell.prints(
                &format!("count({})", nested(open, "r", close, 999)),
                if is_empty { "0" } else { "3" },
            );
            shell.refuses(&nested(open, "r", close, 1_001), &["1001", "limit is 1000"]);
        }
        shell.prints(
            &format!("graph (a)-[r]->() where {} select a", nested("(a > 1 and ", "a < 3", ")", 999)),
            "2",
        );
        shell.refuses(&"(".repeat(1_000_000), &["1000000", "limit is 1000"]);
    }
}

#[test]
fn flat_chains_have_no_limit() {
    let shell = capped(&[]);
    shell.prints(&format!("count({})", listed(100_000, " | ", |it| format!("({it},0)"))), "100000");
    shell.prints(&format!("count({{{}}})", listed(100_000, ",", |it| format!("({it},0)"))), "100000");
    shell.prints(&format!("{} == r", listed(30_001, " . ", |_| "r".into())), "true");
    shell.prints(&format!("count(r{})", " - r | r".repeat(10_000)), "3");
    shell.prints(&format!("count({}r{})", "~".repeat(20_000), "+".repeat(20_000)), "9");
    let condition = listed(10_000, " or ", |it| format!("a + 0 = {}", it + 3));
    shell.prints(&format!("graph (a)-[r]->() where {condition} select a"), "3");
}

#[test]
fn views_and_scripts_nest_a_thousand_deep() {
    let shell = capped(&[]);
    let views = |count| {
        format!("define v0 = r\n{}", listed(count, "\n", |it| format!("define v{} = ~v{it}", it + 1)))
    };
    shell.refuses(&format!("{}\nv1001", views(1_001)), &["views", "1001", "limit is 1000"]);
    shell.write("again", "run \"again\"");
    shell.refuses("run \"again\"", &["`run`", "1001", "limit is 1000"]);
}

#[test]
fn a_view_that_is_used_twice_is_inlined_once() {
    let views = listed(200, "\n", |it| format!("define v{} = v{it} . v{it} | v{it}", it + 1));
    capped(&[]).prints(&format!("define v0 = r\n{views}\ncount(v200)"), "9");
}

#[test]
fn oids_nest_a_thousand_deep() {
    let shell = capped(&["db"]);
    let deep = format!("t = 0\n{}", "t = cross(ltag(t), 0)\n".repeat(1_000));
    let text = nested("[", "0", "][0]", 1_000);
    shell.prints(&format!("{deep}store(t); t"), &format!("{text},0"));
    shell.prints("dump \"all\"; restore \"all\"; t", &format!("{text},0"));
    shell.refuses("ltag(t)", &["oids", "1001", "limit is 1000"]);
}

#[test]
fn an_oid_that_doubles_is_refused_before_it_is_printed() {
    capped(&[]).refuses(&format!("t = 0\n{}t", "t = tau(t)\n".repeat(200)), &["16 MiB"]);
}

#[test]
fn files_nest_a_thousand_deep() {
    let shell = capped(&[]);
    shell.write("deep.json", &nested("[", "1", "]", 100_000));
    shell.refuses("import \"deep.json\" as e", &["deep.json", "limit is 1000"]);
    shell.write(
        "deep.graphml",
        &format!("<graphml>{}</graphml>", nested("<graph><node id='a'>", "", "</node></graph>", 50_000)),
    );
    shell.refuses("import \"deep.graphml\"", &["deep.graphml", "limit is 1000"]);
}

#[test]
fn a_pattern_has_a_thousand_nodes() {
    let (shell, chain) = (capped(&[]), |nodes| listed(nodes, "-[r]->", |it| format!("(n{it})")));
    shell.prints(&format!("graph {} select n0, n999", chain(1_000)), "1,1\n2,2\n3,3");
    shell.prints(&format!("graph {}-[r]->(n0) select count(*)", chain(999)), "3");
    shell.prints(&format!("count(graph {})", chain(300)), "3");
    shell.refuses(&format!("graph {}", chain(1_001)), &["1001 nodes", "limit is 1000"]);
}

#[test]
fn a_value_has_sixteen_mebibytes() {
    let (shell, longest) = (capped(&[]), "x".repeat(16 << 20));
    shell.write("fits.tsv", &format!("a\t{longest}\n"));
    shell.prints("import \"fits.tsv\" as e; count(e)", "1");
    shell.write("long.tsv", &format!("a\t{longest}x\n"));
    shell.refuses("import \"long.tsv\" as e", &["16777217", "16 MiB"]);
    shell.refuses(&format!("\"{longest}x\""), &["16777217", "16 MiB"]);
}

#[test]
fn a_statement_that_would_outgrow_memory_is_refused() {
    let values = format!("v = {{{}}}", listed(30_000, ",", |it| it.to_string()));
    for statement in
        ["t = ltag(un(v))", "graph (a:v), (b:v), (c:v)", "t = for [_a_,_b_] in (un(v)) eunion (_a_)"]
    {
        capped(&["--memory", "40M"]).refuses(&format!("{values}\n{statement}"), &["memory", "40.0 MiB"]);
    }
}

#[test]
fn oids_that_nothing_holds_are_forgotten() {
    let values = format!("v = {{{}}}", listed(20_000, ",", |it| it.to_string()));
    let rounds = "t = tau(cross(v, new()))\n".repeat(150);
    capped(&["--memory", "80M"]).prints(&format!("{values}\n{rounds}count(t)"), "20000");
}
