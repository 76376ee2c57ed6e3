//! The library, as another program uses it.

use std::thread;
use std::time::Duration;

use tarski::{Answer, Column, Options, Output, Rows, Session, Value};

fn rows(session: &mut Session, statements: &str) -> Rows {
    match session.query(statements).unwrap().pop() {
        Some(Answer::Rows(rows)) => *rows,
        other => panic!("{other:?}"),
    }
}

fn text(rows: impl Iterator<Item = impl std::fmt::Debug>) -> String {
    rows.map(|row| format!("{row:?}")).collect()
}

fn count(session: &mut Session, expression: &str) -> u64 {
    let [Answer::Count(count)] = session.query(&format!("count({expression})")).unwrap()[..] else {
        panic!()
    };
    count
}

#[test]
fn cells_have_their_kinds() {
    let mut session = Session::temporary().unwrap();
    session
        .put_pairs("r", [("007", "2.50"), ("-7", "9223372036854775807"), ("9223372036854775808", "")])
        .unwrap();
    assert_eq!(
        text(rows(&mut session, "r").iter()),
        r#"[Integer(-7), Integer(9223372036854775807)][Decimal("9223372036854775808"), Text("")][Text("007"), Decimal("2.50")]"#
    );
    let wide =
        rows(&mut session, "t = ~rtag({(1,2)}); graph (a)-[t]->(b), optional (a)-[r]->(c) select a, b, c");
    assert_eq!(text(wide.iter()), r#"[Integer(2), Oid("[1][2]"), Unbound]"#);
    session.bind("o", wide.column(1).next().unwrap()).unwrap();
    assert_eq!(count(&mut session, "t . _o_"), 1);
    assert!(session.bind("o", Value::Oid("[5][6]")).is_err());
}

#[test]
fn any_range_is_that_part_of_the_rows_whatever_comes_later() {
    let mut session = Session::temporary().unwrap();
    session.put_pairs("r", (0..12).map(|it| (it * 7 % 13, it % 5 * 3))).unwrap();
    session.query(r#"r = r | {("z", 0), (-1, "a")}"#).unwrap();
    let closure = rows(&mut session, "r+");
    let [Output::Table(copy)] = &session.execute("r+").unwrap()[..] else { panic!() };
    session.query("delete(r); s = {(1,2)}; store(); compact").unwrap();
    drop(session);
    let expected: Vec<_> = copy.rows().map(|row| row.iter().flatten().cloned().collect::<Vec<_>>()).collect();
    for (start, end) in
        (0..expected.len()).flat_map(|start| (start..expected.len() + 2).map(move |end| (start, end)))
    {
        let found = closure.range(start as u64..end as u64);
        let found: Vec<Vec<_>> = found.map(|row| row.values().map(|it| it.to_string()).collect()).collect();
        assert_eq!(found, expected[start..end.min(expected.len())]);
    }
}

#[test]
fn columns_give_what_text_gives() {
    let mut session = Session::temporary().unwrap();
    let extremes = [i64::MIN, -1, 0, 1 << 27, 999_999_999_999_999_999, 1_000_000_000_000_000_000, i64::MAX];
    let left: Vec<i64> = (0..50_000).map(|it| it * 31 % 9973).chain(extremes).collect();
    let right: Vec<i64> = left.iter().rev().copied().collect();
    session.put("r", &[Column::of("a", &left), Column::of("b", &right)]).unwrap();
    session.put_pairs("s", left.iter().zip(&right)).unwrap();
    assert_eq!(session.execute("r == s").unwrap(), [Output::Truth(true)]);
    let distinct = left.iter().zip(&right).collect::<std::collections::BTreeSet<_>>();
    assert_eq!(count(&mut session, "r"), distinct.len() as u64);
}

#[test]
fn further_columns_are_attributes_and_gaps_are_reported() {
    let mut session = Session::temporary().unwrap();
    let (from, to, km) = (["a", "b", "c"], [Some("b"), Some("c"), None], [2, 3, 4]);
    session.put("r", &[Column::of("x", &from), Column::of("y", &to), Column::of("km", &km)]).unwrap();
    assert!(session.notices().iter().any(|it| it.text.contains("left out 1 row (row 3)")));
    assert!(rows(&mut session, r#"distance("a", r, r_km)"#).column(1).eq([0, 2, 5].map(Value::Integer)));

    let clash = session.put_table("T", &["k"], &[Column::of("k", &[1, 1]), Column::of("v", &[1, 2])]);
    assert!(clash.unwrap_err().message().contains("row 2"));
    assert!(session.put("r", &[Column::of("x", &from), Column::of("y", &[1])]).is_err());
    assert!(session.names().eq(["r", "r_from", "r_km", "r_to"]));
}

#[test]
fn variables_of_a_call_end_with_it() {
    let mut session = Session::temporary().unwrap();
    session.bind("x", "outer").unwrap();
    let inner = [("x", Value::from("\"); quit #")), ("y", 5.into())];
    assert_eq!(
        text(session.query_with("_x_; _y_", &inner).unwrap().iter()),
        r#"Text("\"); quit #")Text("5")"#
    );
    assert!(session.query_with("nothing", &inner).is_err());
    assert_eq!(session.execute("_x_").unwrap(), [Output::Text("outer".into())]);
    assert!(session.query("_y_").is_err() && session.bind("a b", 1).is_err());
}

#[test]
fn errors_and_warnings_say_where_and_what() {
    let mut session = Session::temporary().unwrap();
    let error = session.query("depends = {(1,2)}\n\"é\" . depnds").unwrap_err();
    let place = error.place().unwrap();
    assert_eq!((place.line, place.column, place.bytes), (2, 7, 25..31));
    assert_eq!(error.help(), Some("did you mean `depends`?"));
    assert!(error.report().contains("^^^^^^"));
    session.query("3 . depends").unwrap();
    assert!(matches!(session.notices(), [only] if only.is_warning));
}

#[test]
fn what_would_be_printed_is_returned() {
    let mut session = Session::temporary().unwrap();
    let answers = session.query(r#"r = {(1,2)}; export r to "-" format csv; draw r to "-""#).unwrap();
    let [Answer::Text(csv), Answer::Picture(svg)] = &answers[..] else { panic!("{answers:?}") };
    assert!(csv == "left,right\n1,2\n" && svg.contains("<svg"));
    assert!(session.query(r#"import "-" as s"#).is_err());
}

#[test]
fn a_read_only_session_changes_no_database() {
    let folder = tempfile::tempdir().unwrap();
    Session::open(folder.path()).unwrap().query("r = {(1,2)}; store()").unwrap();
    let mut reader = Options::new().read_only(true).open(folder.path()).unwrap();
    reader.query("s = r . ~r; t = s; delete(t)").unwrap();
    for statement in ["store()", "delete(r)", "compact"] {
        assert!(reader.query(statement).unwrap_err().message().contains("read-only"));
    }
    assert!(Session::open(folder.path()).unwrap().names().eq(["r"]));
    assert!(Options::new().read_only(true).open(folder.path().join("none")).is_err());
}

#[test]
fn cancelling_and_limits_reach_one_session_only() {
    let mut long = Session::temporary().unwrap();
    long.put_pairs("n", (0..3000).map(|it| (it, it))).unwrap();
    let mut small = Options::new().memory(1 << 20).temporary().unwrap();
    small.put_pairs("n", (0..3000).map(|it| (it, it))).unwrap();
    let (handle, mut other) = (long.handle(), Session::temporary().unwrap());
    assert_eq!(handle.progress(), None);
    thread::scope(|scope| {
        let endless = "x = for [_a_,_b_] in (n) eunion (for [_c_,_d_] in (cross(n, n)) eunion (tau({(_a_,_c_)}) . _d_))";
        let running = scope.spawn(|| long.query(endless));
        while handle.progress().is_none() && !running.is_finished() {
            thread::sleep(Duration::from_millis(1));
        }
        assert!(small.query("tau(cross(n, n))").unwrap_err().message().contains("memory"));
        handle.cancel();
        other.put_pairs("r", (0..2000).map(|it| (it, it + 1))).unwrap();
        assert_eq!(count(&mut other, "r+"), 2000 * 2001 / 2);
        assert!(running.join().unwrap().unwrap_err().is_cancelled());
    });
    assert_eq!(count(&mut long, "n . n"), 3000);
    assert!(long.names().eq(["n"]));
}
