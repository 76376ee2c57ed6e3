//! Edge rows and cheapest paths against all rows, and against relaxing every edge until nothing changes.

use std::collections::{BTreeMap, BTreeSet};

use super::model::{Row, Value};
use super::random::{Random, seeds};
use super::trial::Trial;
use crate::value::{Atom, Number};

/// Each set makes the search take integers of another width.
const WEIGHTS: [&[&str]; 3] = [
    &["0", "1", "2", "2.5", "07", ".25"],
    &["1", "3", "0.30000000000000004", "1e12"],
    &["2", "1e-30", "1e30"],
];

/// The ends and the weight.
type Edge = (usize, usize, &'static str);

fn random_rows(random: &mut Random) -> (Vec<Edge>, String) {
    let (weights, nodes) = (random.pick(&WEIGHTS), 2 + random.below(9));
    let rows = random.some(1..25, |random| (random.below(nodes), random.below(nodes), random.pick(weights)));
    let relation = |name: &str, cell: &dyn Fn(&Edge) -> String| {
        let pairs: Vec<_> = rows
            .iter()
            .enumerate()
            .map(|(number, row)| format!("(\"row{number}\",\"{}\")", cell(row)))
            .collect();
        format!("r_{name} = {{{}}}\n", pairs.join(","))
    };
    let script = [
        relation("from", &|it| it.0.to_string()),
        relation("to", &|it| it.1.to_string()),
        relation("km", &|it| it.2.into()),
    ];
    // The relation alone says which edges exist.
    let (from, to, _) = random.pick(&rows);
    let script = script.concat() + &format!("r = ~r_from . r_to - ({from},{to})");
    (rows.into_iter().filter(|row| (row.0, row.1) != (from, to)).collect(), script)
}

/// The cost and the steps of one or more edges.
fn cheapest(edges: &[Edge]) -> BTreeMap<(usize, usize), (Number, usize)> {
    let (mut best, weight) =
        (BTreeMap::<_, (Number, usize)>::new(), |edge: &Edge| Number::of(Atom::new(edge.2)).unwrap());
    for _ in 0..=edges.len().min(12) {
        let mut paths: Vec<_> = edges.iter().map(|edge| ((edge.0, edge.1), (weight(edge), 1))).collect();
        for (&(from, to), (cost, steps)) in &best {
            paths.extend(
                edges
                    .iter()
                    .filter(|it| it.0 == to)
                    .map(|it| ((from, it.1), (cost.plus(&weight(it)), steps + 1))),
            );
        }
        paths.sort_by(|(_, a), (_, b)| b.0.compare(&a.0).then(b.1.cmp(&a.1)));
        best = paths.into_iter().collect();
    }
    best
}

fn row(cells: &[&dyn ToString]) -> Row {
    cells.iter().map(|cell| Some(Value::atom(cell.to_string()))).collect()
}

#[test]
fn cheapest_paths_are_the_cheapest() {
    for mut random in seeds(100) {
        let ((forward, script), mut trial) = (random_rows(&mut random), Trial::empty(!random.one_in(4)));
        let both: Vec<Edge> =
            forward.iter().flat_map(|&(from, to, km)| [(from, to, km), (to, from, km)]).collect();
        let (edges, step) = if random.one_in(2) { (both, "(r | ~r)") } else { (forward, "r") };
        let (best, [from, to]) = (cheapest(&edges), [(); 2].map(|()| random.below(5)));
        trial.must_run(&script);
        for (start, end) in [(None, None), (Some(from), None), (None, Some(to)), (Some(from), Some(to))] {
            let chosen = best
                .iter()
                .filter(|((a, b), _)| start.is_none_or(|it| it == *a) && end.is_none_or(|it| it == *b));
            let expected = Ok(chosen.map(|((a, b), (cost, steps))| row(&[a, b, cost, steps])).collect());
            let test = |node, value: Option<usize>| {
                value.map_or(format!("bound({node})"), |it| format!("{node} = \"{it}\""))
            };
            let query = format!(
                "graph (a)-[p: shortest {step}+ by km]->(b) where {} and {} select a, b, p.cost, p.steps",
                test("a", start),
                test("b", end)
            );
            trial.expect_rows(&query, &expected);
            let translation = trial.translation(&query);
            trial.expect_rows(&translation, &expected);
        }

        let mut distances: BTreeMap<_, _> =
            best.iter().filter(|(ends, _)| ends.0 == from).map(|(ends, it)| (ends.1, it.0.clone())).collect();
        distances.insert(from, Number::ZERO);
        let expected = Ok(distances.iter().map(|(node, cost)| row(&[node, cost])).collect());
        trial.expect_rows(&format!("distance({from}, {step}, r_km)"), &expected);
        trial.expect_rows(&format!("km = r_km; distance({from}, {step}, km)"), &expected);
        let by_pairs = "w = min(tau(r) . (ltag(r) . ~r_from & rtag(r) . ~r_to) . apply(\"number\", r_km))";
        if step == "r" {
            trial.expect_rows(&format!("{by_pairs}; distance({from}, r, w)"), &expected);
        }

        let chain = trial.cells(&format!("why ({from},{to}) in {step}+ by km")).unwrap();
        let found = chain.last().map(|last| (last[3].clone().unwrap(), chain.len()));
        assert_eq!(found, best.get(&(from, to)).map(|(cost, steps)| (cost.to_string(), *steps)), "{script}");
    }
}

#[test]
fn a_named_edge_has_each_row_and_each_pair_without_one() {
    for mut random in seeds(100) {
        let ((edges, script), mut trial) = (random_rows(&mut random), Trial::empty(!random.one_in(4)));
        trial.must_run(&format!("{script} | (0,20)"));
        let (is_either, start) = (random.one_in(2), random.one_in(2).then(|| random.below(3)));
        let mut counts = BTreeMap::<_, (usize, usize)>::new();
        for (from, to, km) in edges.into_iter().chain([(0, 20, "")]) {
            for ends in BTreeSet::from([(from, to), if is_either { (to, from) } else { (from, to) }]) {
                let count = counts.entry(ends).or_default();
                *count = (count.0 + 1, count.1 + usize::from(!km.is_empty()));
            }
        }
        counts.retain(|ends, _| start.is_none_or(|start| start == ends.0));
        let expected =
            Ok(counts.iter().map(|((a, b), (rows, weighed))| row(&[a, b, rows, weighed])).collect());
        let (arrow, test) = (
            if is_either { "-" } else { "->" },
            start.map(|it| format!("where a = {it}")).unwrap_or_default(),
        );
        let query = format!("graph (a)-[e: r]{arrow}(b) {test} select a, b, count(*), count(e.km)");
        trial.expect_rows(&query, &expected);
        let translation = trial.translation(&query);
        trial.expect_rows(&translation, &expected);
    }
}
