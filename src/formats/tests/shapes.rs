//! Text that holds edges in another shape than a row each.

use super::*;

#[test]
fn an_edge_list_may_have_python_attributes() {
    let text = "# made by hand\na b {'weight': 3, 'by': \"it's, {x}\\n\"}\nb c {}\nc a {'weight': np.float64(0.5), 'by': None}\n";
    assert_eq!(imported("e.edgelist", text, "as e").shown("e"), "a>b b>c c>a");
    let outcome = imported("e.edgelist", text, "as e with *");
    assert_eq!(["e_weight", "e_by"].map(|it| outcome.shown(it)), ["#1>3 #3>0.5", "#1>it's, {x}\n"]);
    assert_eq!(imported("e.csv", "a b,c,{'k': 'x', 'n': [1, 2]}\n", "label k").shown("x"), "a b>c");
    assert_eq!(imported("e.txt", "(0, 0) (0, 1) {}\n", "as e").shown("e"), "(0, 0)>(0, 1)");
    assert_refused("e.txt", "a b {}\nNew York c {}\n", "as e", "line 2");
}

#[test]
fn the_adjacency_lists_of_networkx_are_known_by_their_start() {
    let head = "#save.py\n# GMT Fri Dec 25 00:45:53 2026\n# \n";
    assert_eq!(imported("e.txt", format!("{head}a b c\nb c\nc\n"), "as e").shown("e"), "a>b a>c b>c");
    let multiline = format!("{head}z 0\na 2\nb {{'w': 1}}\n7 {{'w': 2}}\n7 1\nc {{}}\nc 0\n");
    for name in ["e.txt", "e.adjlist"] {
        assert_eq!(imported(name, &multiline, "as e").shown("e"), "7>c a>7 a>b");
    }
    assert_eq!(imported("e.txt", &multiline, "as e with w").shown("e_w"), "#1>1 #2>2");
    assert_refused("e.txt", format!("{head}a 2\nb {{}}\nb 0\n"), "as e", "line 4: fewer neighbours");
    assert_refused("e.txt", format!("{head}a 1\nb {{}}\nc {{}}\n"), "as e", "line 6: this is not a node");
}

#[test]
fn an_adjacency_list_has_a_value_and_its_neighbours_on_each_line() {
    for text in ["#made by\n# \na b c\nb c\nc\n", "a,b,c\nb,c\nc\n", "a, b, c\r\nb, c\r\nc"] {
        let outcome = imported("e.adjlist", text, "as e");
        assert_eq!(outcome.shown("e"), "a>b a>c b>c");
        outcome.assert_note("no pair leads from 1 value");
    }
    assert_refused("e.txt", "a b c\nb c\nc\n", "as e", "`format adjlist`");
    let [a, b, c] = ["a", "b", "c"].map(|digit| digit.repeat(40));
    let history = imported("log", format!("{a} {b} {c}\n{b} {c}\n{c}\n"), "as e");
    assert_eq!(history.shown("e"), format!("{a}>{b} {a}>{c} {b}>{c}"));
    assert_eq!(exported("e.adjlist", &[("a", "b")], "").unwrap().0, b"a b\n");
}

#[test]
fn a_matrix_has_names_above_and_beside_it() {
    for text in [
        ",a,b\na,0,2.5\nb,1,0.0\n",
        "a b\na 0 2.5\nb 1 0\n",
        "| | a | b |\n|-|-|-|\n| a | | 2.5 |\n| b | 1 | - |\n",
    ] {
        let outcome = imported("e.txt", text, "as e format matrix");
        assert_eq!(outcome.shown("e"), "a>b b>a", "{text}");
        outcome.assert_note("`with weight`");
        assert_eq!(
            imported("e.txt", text, "as e format matrix with weight").shown("e_weight"),
            "#1>2.5 #2>1"
        );
    }
    assert_refused("e.txt", "0 1\n0 0\n", "as e format matrix", "`noheader`");
    assert_eq!(imported("e.txt", "0 1\n0 0\n", "as e format matrix noheader").shown("e"), "1>2");
    assert_refused("e.txt", ",a,b\na,0,1\nb,1\n", "as e format matrix", "line 3");
    assert_refused("e.txt", ",a,b\na,0,1\nb,1,0,1\n", "as e format matrix", "line 3");
}
