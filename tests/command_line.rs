//! The program as a Unix tool: flags, formats, streams and exit status.

use std::fs;
use std::io::{BufRead, BufReader, Seek, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::{tempdir, tempfile};

struct Ran {
    status: i32,
    results: String,
    messages: String,
}

fn tarski(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tarski"));
    command.args(arguments).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let [results, messages] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Ran { status: output.status.code().unwrap(), results, messages }
}

fn run_in(folder: &Path, arguments: &[&str], input: &[u8]) -> Ran {
    let mut file = tempfile().unwrap();
    file.write_all(input).and_then(|()| file.rewind()).unwrap();
    finish(tarski(arguments).current_dir(folder).stdin(file))
}

fn run(arguments: &[&str], input: &str) -> Ran {
    run_in(tempdir().unwrap().path(), arguments, input.as_bytes())
}

#[track_caller]
fn results(arguments: &[&str], input: &str) -> String {
    let ran = run(arguments, input);
    assert_eq!(ran.status, 0, "{}", ran.messages);
    ran.results
}

/// All pairs of so many numbers.
fn square(side: u32) -> String {
    format!("un({{{}}})", (1..=side).map(|number| number.to_string()).collect::<Vec<_>>().join(","))
}

#[test]
fn commands_and_scripts_run_in_the_order_given() {
    assert_eq!(results(&["-c", "r = 1", "-f", "-", "-c", "count(r)"], "r = r | 2"), "2\n");
    assert_eq!(results(&["-c", "count(1)"], "count({})"), "1\n");
    assert_eq!(results(&["-c", "count(1)", "-i"], "count({})"), "1\n0\n");
    assert_eq!(results(&["-c", "count(1); quit; nope", "-f", "missing", "-i"], "nope"), "1\n");
}

#[test]
fn flags_set_what_they_name() {
    assert_eq!(results(&["-r"], "oid_strat"), "relation sensitive\n");
    assert_eq!(results(&["-p"], "oid_strat"), "tuple sensitive\n");
    let flags = ["--sample", "project", "--threads", "3", "--memory", "1G", "--no-optimize"];
    assert_eq!(results(&flags, "count(cycles(depends))"), "2\n");
}

#[test]
fn a_script_stops_at_its_first_error_with_status_1() {
    let ran = run(&[], "count(1)\nr = 1 | nope\ncount(2)\n");
    assert_eq!((ran.status, &*ran.results), (1, "1\n"));
    let report =
        "error: unknown relation `nope`\n --> <stdin>:2:9\n  |\n2 | r = 1 | nope\n  |         ^^^^\n";
    assert!(ran.messages.starts_with(report), "{}", ran.messages);
}

#[test]
fn a_missing_script_has_no_place_to_underline() {
    let ran = run(&["-f", "missing"], "");
    assert_eq!(
        (ran.status, &*ran.messages),
        (1, "error: cannot read \"missing\": No such file or directory\n")
    );
}

#[test]
fn bad_usage_is_status_2() {
    for arguments in
        ["--nope", "-p -r", "--format yaml", "--sample nope", "--threads 0", "--memory lots", "a b", "-c"]
    {
        let ran = run(&arguments.split(' ').collect::<Vec<_>>(), "");
        assert_eq!((ran.status, &*ran.results), (2, ""), "{arguments}");
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_is_status_130_even_while_waiting_for_input() {
    let mut child = tarski(&[]).stdin(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    writeln!(input, "count(1)").unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    // SAFETY: `kill` takes no pointer, and the process is this test's own child.
    unsafe { libc::kill(child.id() as _, libc::SIGINT) };
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn a_closed_pipe_ends_the_program_in_silence() {
    for format in ["csv", "json", "table"] {
        let mut child = tarski(&["--format", format, "-c", &square(300), "-c", "nope"]).spawn().unwrap();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let ways: [&[&str]; 6] = [
        &["-c", "count(1)"],
        &["-c", "1"],
        &["--format", "table", "-c", "1"],
        &["-c", "export 1 to \"-\""],
        &["-c", "output \"/dev/full\"; 1"],
        &["--man"],
    ];
    for arguments in ways {
        let ran =
            finish(tarski(arguments).stdout(fs::File::options().write(true).open("/dev/full").unwrap()));
        assert!(ran.status == 1 && ran.messages.contains("No space left on device"), "{}", ran.messages);
    }
}

#[test]
fn piped_formats_are_exact() {
    let script = r#"("a,\u{1b}", 2)"#;
    for (flags, expected) in [
        ("--format csv", "left,right\n\"a,\x1b\",2\n"),
        ("--no-header", "\"a,\x1b\",2\n"),
        ("--format tsv", "left\tright\na,\x1b\t2\n"),
        ("--format json", "[\n{\"left\":\"a,\\u001b\",\"right\":\"2\"}\n]\n"),
        ("--format table --no-header", "┌──────────┬───┐\n│ a,\\u{1b} │ 2 │\n└──────────┴───┘\n"),
    ] {
        assert_eq!(results(&flags.split(' ').collect::<Vec<_>>(), script), expected);
    }
    assert_eq!(results(&[], "format markdown; (1,2)"), "| left | right |\n| --- | --- |\n| 1 | 2 |\n");
}

#[test]
fn a_piped_table_is_one_table_with_every_row() {
    let table = results(&["--format", "table"], &square(50));
    let lines: Vec<&str> = table.lines().collect();
    assert_eq!(lines[..3], ["┌──────┬───────┐", "│ left │ right │", "├──────┼───────┤"]);
    let rows: Vec<_> = (0..2500).map(|row| format!("│ {:4} │ {:5} │", row / 50 + 1, row % 50 + 1)).collect();
    assert_eq!(lines[3..2503], rows);
    assert_eq!(lines[2503..], ["└──────┴───────┘", "2500 rows"]);
    assert!(results(&["--format", "table"], "{}").ends_with("│\n└──────┴───────┘\n0 rows\n"));
}

#[test]
fn output_sends_results_to_a_file_and_back() {
    let folder = tempdir().unwrap();
    let ran = run_in(folder.path(), &[], b"output \"out\"; (1,2); count(1); output; count({})");
    assert_eq!(ran.results, "0\n");
    assert_eq!(fs::read_to_string(folder.path().join("out")).unwrap(), "left,right\n1,2\n1\n");
}

#[test]
fn notices_go_to_standard_error() {
    let ran = run(&[], "create(r)\na b\n\ntimer on\ncount(r)");
    assert_eq!((ran.status, &*ran.results), (0, "1\n"));
    assert!(ran.messages.starts_with("time: ") && ran.messages.ends_with(" s\nnot stored: r\n"));
}

#[test]
fn a_byte_order_mark_and_crlf_change_nothing() {
    let script =
        "\u{feff}create(r)\r\na b\r\n\r\nappend(r)\r\nb c\r\nend\r\nr . # comment\r\n r\r\nr . nope\r\n";
    for arguments in [&[][..], &["-f", "-"], &["-c", script]] {
        let ran = run(arguments, script);
        assert_eq!(ran.results, "left,right\na,c\n");
        assert!(ran.messages.contains("9 | r . nope\n  |     ^^^^\n"), "{}", ran.messages);
    }
}

#[test]
fn input_that_is_not_text_is_refused_with_its_line() {
    let ran = run_in(tempdir().unwrap().path(), &[], b"count(1)\n\"\xff\"\n");
    assert_eq!((ran.status, &*ran.messages), (1, "error: line 2 of standard input is not UTF-8\n"));
}

#[test]
fn completions_and_the_manual_page_name_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(results(&["--completions", shell], "").contains("no-optimize"));
    }
    let page = results(&["--man"], "");
    assert!(
        page.contains(".TH tarski 1") && page.contains(r"no\-optimize") && page.contains("130 interrupted")
    );
}

#[test]
fn every_listed_topic_has_an_example_that_runs() {
    let overview = results(&[], "help");
    let list = overview.rsplit("\n\n").next().unwrap();
    let topics: Vec<_> =
        list.split_whitespace().filter(|word| !word.starts_with(char::is_uppercase)).collect();
    assert!(["graph", "closure", "cycles", "<="].iter().all(|topic| topics.contains(topic)));
    for topic in topics {
        let page = results(&[], &format!("help {topic}"));
        assert!(page.contains("\nExample:\n"), "{page}");
        for example in page.split("\nExample:\n").skip(1) {
            let ran = run(&[], example.split("\n\n").next().unwrap());
            assert!(
                ran.status == 0 && ran.messages.contains("warning") == (topic == "warnings"),
                "help {topic}: {}",
                ran.messages
            );
        }
    }
}

#[test]
fn an_unknown_topic_gets_a_suggestion() {
    assert!(run(&[], "help imprt").messages.contains("did you mean `import`?"));
    assert_eq!(results(&[], "help add node"), results(&[], "help actions"));
}
