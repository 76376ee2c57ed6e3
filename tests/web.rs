//! The workbench's server, as a process. Its page is tested in `web/tests`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

struct Server {
    child: Child,
    host: String,
    token: String,
    folder: tempfile::TempDir,
}

impl Server {
    fn start(arguments: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_tarski"));
        command.args(arguments).current_dir(&folder).env("DISPLAY", "").env("WAYLAND_DISPLAY", "");
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let (host, token) = line.trim().strip_prefix("http://").unwrap().split_once("/?token=").unwrap();
        Self { child, host: host.into(), token: token.into(), folder }
    }

    /// `head` is a request line and headers, with HOST and TOKEN in place of ours.
    fn send(&self, head: &str, body: &str) -> String {
        let head = head.replace("HOST", &self.host).replace("TOKEN", &self.token).replace('\n', "\r\n");
        let length = if head.contains("Content-Length") {
            String::new()
        } else {
            format!("Content-Length: {}\r\n", body.len())
        };
        let (mut stream, mut reply) = (TcpStream::connect(&self.host).unwrap(), String::new());
        stream.write_all(format!("{head}\r\n{length}Connection: close\r\n\r\n{body}").as_bytes()).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        reply
    }

    fn run(&self, request: Value) -> Value {
        let reply =
            self.send("POST /TOKEN/run HTTP/1.1\nHost: HOST\nOrigin: http://HOST", &request.to_string());
        serde_json::from_str(reply.split_once("\r\n\r\n").unwrap().1).unwrap()
    }

    fn interrupt(&mut self) -> (Option<i32>, String) {
        assert!(
            Command::new("kill").args(["-INT", &self.child.id().to_string()]).status().unwrap().success()
        );
        let mut printed = String::new();
        self.child.stdout.as_mut().unwrap().read_to_string(&mut printed).unwrap();
        (self.child.wait().unwrap().code(), printed)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            self.interrupt();
        }
    }
}

#[test]
fn only_the_page_with_the_token_is_served() {
    let server = Server::start(&["--web"]);
    assert!(server.host.starts_with("127.0.0.1:"));
    let page = server.send("GET /?token=TOKEN HTTP/1.1\nHost: HOST", "");
    assert!(page.starts_with("HTTP/1.1 200") && page.contains("default-src 'none'"), "{page}");
    let body = json!({"scripts": ["export {1} to \"made.csv\""], "mode": "apply"}).to_string();
    for head in [
        "GET / HTTP/1.1\nHost: HOST",
        "GET /main.js HTTP/1.1\nHost: HOST",
        "GET /?token= HTTP/1.1\nHost: HOST",
        "POST /run HTTP/1.1\nHost: HOST",
        "POST /TOKENx/run HTTP/1.1\nHost: HOST",
        "POST /TOKEN/run HTTP/1.0",
        "POST /TOKEN/run HTTP/1.1\nHost: other.example",
        "POST /TOKEN/run HTTP/1.1\nHost: HOST\nHost: other.example",
        "POST /TOKEN/run HTTP/1.1\nHost: HOST\nOrigin: http://other.example",
        "POST /TOKEN/run HTTP/1.1\nHost: HOST\nOrigin: null",
    ] {
        assert_eq!(&server.send(head, &body)[9..12], "403", "{head}");
    }
    assert!(!server.folder.path().join("made.csv").exists());
    server.send("POST /TOKEN/run HTTP/1.1\nHost: HOST", &body);
    assert!(server.folder.path().join("made.csv").exists());
}

#[test]
fn a_bad_request_is_refused() {
    let server = Server::start(&["--web"]);
    for (head, status) in [
        ("POST /TOKEN/run HTTP/1.1\nHost: HOST\nContent-Length: 5000000", "413"),
        ("POST /TOKEN/files/a.csv HTTP/1.1\nHost: HOST\nContent-Length: 5000000000", "413"),
        ("POST /TOKEN/files/..%2Fa.csv HTTP/1.1\nHost: HOST", "400"),
        ("POST /TOKEN/run HTTP/1.1\nHost: HOST", "400"),
        ("GET /TOKEN/../Cargo.toml HTTP/1.1\nHost: HOST", "404"),
    ] {
        assert_eq!(&server.send(head, "")[9..12], status, "{head}");
    }
    let port = server.host.split_once(':').unwrap().1;
    let second = Command::new(env!("CARGO_BIN_EXE_tarski")).args(["--web", "--port", port]).output().unwrap();
    assert_eq!(second.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&second.stderr).contains(&server.host));
}

#[test]
fn a_label_goes_the_way_in_which_its_edge_is_drawn() {
    let server = Server::start(&["--web"]);
    server
        .send("POST /TOKEN/files/roads.csv HTTP/1.1\nHost: HOST", "from,to,km\na,b,200\na,b,190\nb,a,140\n");
    let import = "import \"roads.csv\" as road columns from, to with km";
    server.run(json!({"scripts": [import], "mode": "apply", "dropped": true}));
    let reply = server.run(json!({"scripts": ["draw ~road to \"-\" label km"]}));
    let edges =
        reply["scenes"][0]["edges"].as_array().unwrap().iter().map(|it| json!([it["from"], it["label"]]));
    assert_eq!(Value::from_iter(edges), json!([[1, "190, 200"], [0, "140"]]));
}

#[test]
fn a_rehearsal_changes_nothing() {
    let server = Server::start(&["db", "-c", "r = {(1,2)}; store()", "--web"]);
    let reply = server
        .run(json!({"scripts": ["define v = ~r", "graph (a)-[v]->(b) add edge (a)-[r]->(b)", "count(r)"]}));
    assert_eq!((&reply["answers"][0]["text"], &reply["changed"]), (&json!("2"), &json!(["r"])));
    for lasting in
        ["store()", "delete(r)", "export r to \"r.csv\"", "explain analyze export r to \"r.csv\"", "web", "v"]
    {
        assert!(server.run(json!({"scripts": [lasting]}))["problem"].is_object(), "{lasting}");
    }
    assert_eq!(server.run(json!({"scripts": ["r"]}))["answers"][0]["table"]["rows"], json!([["1", "2"]]));
}

#[test]
fn the_statement_lends_its_workspace_unless_a_relation_has_its_name() {
    let mut server = Server::start(&["-c", "r = {1}; web; count(r); web"]);
    server.run(json!({"scripts": ["r = r | {2}; web = {7}"], "mode": "apply"}));
    assert_eq!(server.interrupt(), (Some(0), "2\nleft,right\n7,7\n".into()));
}
