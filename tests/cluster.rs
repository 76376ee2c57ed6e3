//! Real processes on 127.0.0.1, set against one process without `--hosts`.

use std::fs;
use std::process::{Command, Output};

#[cfg(not(feature = "cluster"))]
#[test]
fn a_build_without_the_feature_says_how_to_get_it() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("hosts"), "127.0.0.1:2101\n").unwrap();
    let output = tarski(folder.path()).args(["--hosts", "hosts", "--rank", "0", "-c", "1"]).output().unwrap();
    assert_fails(&output, "--features cluster");
}

fn tarski(folder: &std::path::Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tarski"));
    command.current_dir(folder);
    command
}

#[track_caller]
fn assert_fails(output: &Output, cause: &str) {
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && messages.contains(cause), "{:?}: {messages}", output.status);
    assert!(!messages.contains("panicked"), "{messages}");
}

#[cfg(feature = "cluster")]
mod ranks {
    use std::io::{BufRead, BufReader, Write};
    use std::net::{TcpListener, TcpStream};
    use std::process::{Child, Stdio};
    use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

    use super::*;

    struct Cluster {
        folder: tempfile::TempDir,
        hosts: Vec<String>,
    }

    impl Cluster {
        fn of(ranks: usize) -> Self {
            // Below those that the system gives to outgoing connections.
            static NEXT: AtomicU16 = AtomicU16::new(0);
            let first = 10_000 + std::process::id() as u16 % 200 * 100;
            let addresses =
                std::iter::repeat_with(|| format!("127.0.0.1:{}", first + NEXT.fetch_add(1, Relaxed)));
            let hosts: Vec<String> =
                addresses.filter(|it| TcpListener::bind(it).is_ok()).take(ranks).collect();
            let cluster = Self { folder: tempfile::tempdir().unwrap(), hosts };
            cluster.write("hosts", cluster.hosts.join("\n"));
            cluster
        }

        fn write(&self, name: &str, text: impl AsRef<[u8]>) {
            fs::write(self.folder.path().join(name), text).unwrap();
        }

        fn start(&self, rank: usize, arguments: &[&str]) -> Child {
            let mut command = tarski(self.folder.path());
            command.args(["--hosts", "hosts", "--rank", &rank.to_string()]).args(arguments);
            command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
        }

        fn run(&self, arguments: &[&str]) -> Vec<Output> {
            finish((0..self.hosts.len()).map(|rank| self.start(rank, arguments)).collect())
        }

        fn alone(&self, arguments: &[&str]) -> String {
            let output = tarski(self.folder.path()).args(arguments).output().unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            String::from_utf8(output.stdout).unwrap()
        }

        #[track_caller]
        fn assert_same(&self, arguments: &[&str]) {
            let (expected, outputs) = (self.alone(arguments), self.run(arguments));
            for (rank, output) in outputs.iter().enumerate() {
                assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
                assert_eq!(String::from_utf8_lossy(&output.stdout), if rank == 0 { &expected } else { "" });
            }
        }
    }

    fn finish(ranks: Vec<Child>) -> Vec<Output> {
        ranks.into_iter().map(|rank| rank.wait_with_output().unwrap()).collect()
    }

    #[test]
    fn three_ranks_print_what_one_process_does() {
        let script = r#"
            "db" . ~depends+; scc(depends); levels(depends); distance("web", depends); reduction(depends); stag(owner)
            graph (f:Function), not ("main")-[calls*]->(f), optional (g)-[calls]->(f) select f, g
            graph (m)-[owner]->(t) select t, collect(m), avg(length(m)), max(m) having count(*) > 1
            graph (m)-[contains]->()<-[calls]-(c) select m order by count(*) desc limit 3
            graph (a)-[depends]->(b)-[depends]->(c), (a)-[depends]->(c) matching weak
            T = graph (m:Module) select m, m.owner, m.layer; T_owner; append(depends, new()); show_dict
            define odd = calls | calls . even; define even = calls . odd; odd; depends{2,3}; count(odd) > 3
            for [_m_, _t_] in (owner) eunion (_m_ . depends . owner - cross(_m_, _t_))
            format json; rel_oid; ltag(above); assert depends <= depends+"#;
        Cluster::of(3).assert_same(&["--sample", "project", "-c", script]);
    }

    #[test]
    fn each_rank_reads_its_share_of_every_kind_of_input() {
        let cluster = Cluster::of(3);
        let rows = |range: std::ops::Range<usize>| {
            let row =
                |at: usize| format!("n{},\"n{}\n,\",{},{}\n", at % 97, at % 89, at, ["x", "y"][at / 700 % 2]);
            format!("from,to,km,kind\n{}", range.map(row).collect::<String>())
        };
        cluster.write("all.csv", rows(0..1000));
        (0..4).for_each(|part| cluster.write(&format!("part{part}.csv"), rows(part * 200..part * 200 + 300)));
        cluster
            .write("numbers.txt", (0..150_000).map(|at| format!("{at} {}\n", at % 1000)).collect::<String>());
        cluster.write("bare.csv", format!("ann,bob\n{}bob,ann\n", "c,d\n".repeat(300)));
        cluster.write("small.dot", "digraph { a -> b -> c }");
        let made = r#"import "numbers.txt" as n; export n to "n.parquet"; import "all.csv" as e columns 1, 2 with km; store(e, e_km)"#;
        cluster.alone(&["db", "-c", made]);
        let script = r#"
            import "all.csv" as a columns 1, 2 with *; a; a_km; import "all.csv" as K key km; K_to
            import "all.csv" columns 1, 3 label kind; y; import "part*.csv" as P key auto; P_km
            import "numbers.txt" as n; import "n.parquet" as p; count(n); n == p; import "bare.csv" as b; b
            import "small.dot" into b; b; e; e_km; export a to "one.csv"; export p to "out-*.csv""#;
        cluster.assert_same(&["db", "-c", script]);
        fs::remove_file(cluster.folder.path().join("out-*.csv")).unwrap();
        let check =
            r#"import "out-*.csv" as o; import "numbers.txt" as n; o == n; import "one.csv" as a; a == e"#;
        assert_eq!(cluster.alone(&["db", "-c", check]), "true\ntrue\n");
        for part in 0..3 {
            let lines = fs::read_to_string(cluster.folder.path().join(format!("out-{part}.csv")))
                .unwrap()
                .lines()
                .count();
            assert!((40_000..60_000).contains(&lines));
        }
    }

    #[test]
    fn a_fault_in_one_share_ends_all() {
        let cluster = Cluster::of(3);
        cluster.write("late.csv", format!("a,b\n{}1,2,3\n", "1,2\n".repeat(3000)));
        cluster.write("keys.csv", format!("k,v\n1,x\n{}1,y\n", "2,x\n".repeat(3000)));
        cluster.write("ends1.csv", "boss,clerk\n1,2\n");
        cluster.write("ends2.csv", "clerk,boss\n1,2\n");
        assert!(
            Command::new("mkfifo").arg(cluster.folder.path().join("pipe.csv")).status().unwrap().success()
        );
        for (script, cause) in [
            (r#"import "pipe.csv" as r"#, "is a stream"),
            (r#"import "late.csv" as r"#, "line 3002"),
            (r#"import "keys.csv" as K key k"#, "`K_v` is functional"),
            (r#"import "ends*.csv" as r"#, "has the columns"),
            (r#"assert {1, 2, 3} <= {2}"#, "2 pairs only on the left"),
            (
                r#"export {1} to "made.csv"; define v = cheapest(1, {}, 2); v"#,
                "`cheapest` cannot be distributed",
            ),
            (r#"export {1} to "made.csv"; store()"#, "`store` cannot be distributed"),
        ] {
            cluster.run(&["-c", script]).iter().for_each(|output| assert_fails(output, cause));
        }
        assert!(!cluster.folder.path().join("made.csv").exists());
    }

    #[test]
    fn a_part_that_cannot_be_written_leaves_none() {
        let cluster = Cluster::of(3);
        cluster.write("out-2.csv", "SQLite format 3\0");
        cluster
            .run(&["-c", r#"export {1, 2, 3, 4} to "out-*.csv""#])
            .iter()
            .for_each(|it| assert_fails(it, "out-2.csv"));
        assert!(!cluster.folder.path().join("out-0.csv").exists());
    }

    #[test]
    fn ranks_that_differ_do_not_start() {
        let cluster = Cluster::of(3);
        let start = |rank| cluster.start(rank, &["-c", if rank == 1 { "2" } else { "1" }]);
        finish((0..3).map(start).collect())
            .iter()
            .for_each(|output| assert_fails(output, "has another script"));

        let (cluster, greeting) = (Cluster::of(2), b"{\"version\":\"tarski 0.0.0\",\"rank\":1}\n");
        let first = cluster.start(0, &["-c", "1"]);
        let connect =
            || std::iter::repeat_with(|| TcpStream::connect(&cluster.hosts[0])).flatten().next().unwrap();
        connect().write_all(b"GET / HTTP/1.0\r\n\r\n").unwrap();
        let mut older = connect();
        older.write_all(greeting).unwrap();
        assert_fails(&first.wait_with_output().unwrap(), "runs tarski 0.0.0");
    }

    #[test]
    fn a_bad_hosts_file_or_a_port_in_use_is_named() {
        let cluster = Cluster::of(2);
        let _taken = TcpListener::bind(&cluster.hosts[0]).unwrap();
        let first = &cluster.hosts[0];
        for (hosts, cause) in [
            (cluster.hosts.join("\n"), &*format!("cannot listen as rank 0 ({first})")),
            (String::new(), "has 0 hosts"),
            (format!("{first}\n127.0.0.1"), "line 2"),
            (format!("{first}\n{first}"), "line 1 too"),
            ("0.0.0.0:2101".into(), "any address"),
        ] {
            cluster.write("hosts", hosts);
            assert_fails(&cluster.start(0, &["-c", "1"]).wait_with_output().unwrap(), cause);
        }
    }

    #[test]
    fn a_rank_that_is_missing_killed_or_frozen_is_named() {
        let (absent, killed, frozen) = (Cluster::of(3), Cluster::of(3), Cluster::of(2));
        let waiting = vec![absent.start(0, &["-c", "1"]), absent.start(2, &["-c", "1"])];
        let endless = [
            "-c",
            r#"count(1); n = un({1, 2, 3, 4, 5, 6, 7, 8, 9}); m = cross(tau(n), tau(n))
            export for [_a_, _b_] in (m) eunion (for [_c_, _d_] in (m) eunion (cross(_b_, _d_))) to "out-*.csv""#,
        ];
        let stop = |cluster: &Cluster, signal: &str| {
            let mut ranks: Vec<Child> =
                (0..cluster.hosts.len()).map(|rank| cluster.start(rank, &endless)).collect();
            BufReader::new(ranks[0].stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
            let mut victim = ranks.remove(1);
            Command::new("kill").args([signal, &victim.id().to_string()]).status().unwrap();
            let outputs = finish(ranks);
            victim.kill().and(victim.wait()).unwrap();
            assert!(!cluster.folder.path().join("out-0.csv").exists());
            outputs
        };
        let named = |cluster: &Cluster, what| format!("rank 1 ({}) {what}", cluster.hosts[1]);
        stop(&killed, "-KILL").iter().for_each(|output| assert_fails(output, &named(&killed, "ended")));
        stop(&frozen, "-STOP")
            .iter()
            .for_each(|output| assert_fails(output, &named(&frozen, "has been silent")));
        finish(waiting).iter().for_each(|output| assert_fails(output, &named(&absent, "did not come")));
    }
}
