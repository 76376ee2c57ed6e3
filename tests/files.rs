//! Imports, exports and pictures that need a real process: pipes, terminals and the manual's images.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

fn tarski(statements: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tarski"));
    command.args(["-c", statements]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

#[track_caller]
fn piped(statements: &str, input: &[u8]) -> Output {
    let mut child = tarski(statements).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{statements}: {}", String::from_utf8_lossy(&output.stderr));
    output
}

#[test]
fn every_format_passes_through_a_pipe() {
    let formats = "csv tsv text json jsonl xlsx graphml gml dot ntriples turtle datalog rsf mtx iugql";
    for format in formats.split(' ') {
        let written = piped(&format!("import \"-\" as e; export e to \"-\" format {format}"), b"1 2\n2 3\n");
        // RSF has no mark to tell it from three columns of text.
        let option = if format == "rsf" { "format rsf" } else { "" };
        let read = piped(&format!("import \"-\" as e {option}; e+"), &written.stdout);
        assert_eq!(String::from_utf8_lossy(&read.stdout), "left,right\n1,2\n1,3\n2,3\n", "{format}");
    }
}

#[test]
fn gzip_passes_through_a_pipe() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(b"digraph { a -> b }").unwrap();
    assert_eq!(piped("import \"-\" as e; e", &packer.finish().unwrap()).stdout, b"left,right\na,b\n");
}

#[test]
fn the_pictures_in_the_manual_are_what_their_statements_draw() {
    let (docs, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("docs"), tempfile::tempdir().unwrap());
    let page = fs::read_to_string(docs.join("drawing.md")).unwrap();
    let statements: Vec<_> = page.lines().filter_map(|line| line.strip_prefix("tarski> ")).collect();
    let roads = page.split_once("file=roads.csv\n").and_then(|(_, rest)| rest.split_once("```")).unwrap().0;
    fs::write(folder.path().join("roads.csv"), roads).unwrap();
    let drawn = tarski(&statements.join("\n")).args(["--sample", "project"]).current_dir(&folder).output();
    assert!(drawn.unwrap().status.success());
    for name in ["project.svg", "schema.svg", "matches.svg"] {
        let [new, old] = [folder.path(), &docs.join("images")].map(|it| fs::read(it.join(name)).unwrap());
        assert!(new == old, "docs/images/{name} is out of date: draw it again as docs/drawing.md shows");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_slow_import_shows_progress_on_a_terminal_only() {
    use std::io::Read;
    use std::os::fd::FromRawFd;
    use std::ptr::{null, null_mut};
    use std::time::Duration;

    let (mut screen, mut terminal) = (0, 0);
    // SAFETY: both pointers are to live integers, and the other arguments may be null.
    assert_eq!(unsafe { libc::openpty(&mut screen, &mut terminal, null_mut(), null(), null()) }, 0);
    // SAFETY: `openpty` has just opened both descriptors, and nothing else owns them.
    let [mut screen, terminal] = [screen, terminal].map(|it| unsafe { fs::File::from_raw_fd(it) });
    let import = || tarski("import \"-\" as e");
    let mut in_pipe = import().env("TERM", "xterm").spawn().unwrap();
    let mut on_terminal = import().env("TERM", "xterm").stderr(terminal).spawn().unwrap();

    // Each import lasts for as long as its input is open.
    let (mut input, (seen, awaited)) = (on_terminal.stdin.take(), std::sync::mpsc::channel());
    std::thread::spawn(move || {
        let (mut shown, mut piece) = (String::new(), [0; 256]);
        while let Ok(count @ 1..) = screen.read(&mut piece) {
            shown += &String::from_utf8_lossy(&piece[..count]);
            if shown.matches("reading").count() >= 3 {
                let _ = seen.send(());
            }
        }
    });
    awaited.recv_timeout(Duration::from_secs(120)).expect("a progress bar");
    drop((input.take(), in_pipe.stdin.take()));
    assert!(on_terminal.wait().unwrap().success());
    assert!(in_pipe.wait_with_output().unwrap().stderr.starts_with(b"imported e (0 pairs)\n"));
}
