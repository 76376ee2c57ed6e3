use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::markup::Document;
use crate::markup::xml::XmlReader;

fn relation(pairs: impl IntoIterator<Item = (u64, u64)>, dictionary: &mut Dictionary) -> Relation {
    Relation::from_pairs(pairs.into_iter().map(|(a, b)| (dictionary.count(a), dictionary.count(b))).collect())
}

fn drawn(picture: Picture, format: PictureFormat, dictionary: &Dictionary) -> String {
    diagram(picture, None, dictionary).render(format)
}

fn labels(diagram: &Diagram) -> Vec<&str> {
    diagram.nodes.iter().map(|node| &node.label.shown[..]).collect()
}

/// The pairs that the arrows stand for, sorted.
fn pairs(diagram: &Diagram) -> Vec<(u64, u64)> {
    let number = |node: usize| diagram.nodes[node].label.shown.parse().unwrap();
    let mut pairs = Vec::new();
    for edge in &diagram.edges {
        pairs.push((number(edge.from), number(edge.to)));
        pairs.extend(edge.two_way.then(|| (number(edge.to), number(edge.from))));
    }
    pairs.sort_unstable();
    pairs
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn exactly_the_pairs_among_the_drawn_nodes_are_drawn(
        given in prop::collection::btree_set((0..60u64, 0..60u64), 2..300),
        limit in prop::option::of(1..70usize),
    ) {
        let mut dictionary = Dictionary::default();
        let diagram = relations::diagram(&[("r".into(), relation(given.clone(), &mut dictionary))], limit, &dictionary);
        let is_drawn = |node: u64| labels(&diagram).contains(&&node.to_string()[..]);
        let among: Vec<_> = given.iter().copied().filter(|&(a, b)| is_drawn(a) && is_drawn(b)).collect();
        prop_assert_eq!(diagram.captions.is_empty(), among.len() == given.len());
        prop_assert_eq!(pairs(&diagram), among);
        let all = given.iter().flat_map(|&(a, b)| [a, b]).collect::<std::collections::HashSet<_>>().len();
        prop_assert_eq!(diagram.nodes.len(), all.min(limit.unwrap_or(all)));
    }

    #[test]
    fn a_picture_does_not_depend_on_ids(given in prop::collection::vec((0..200u64, 0..200u64), 0..300)) {
        let [ascending, descending] = [false, true].map(|descending| {
            let mut dictionary = Dictionary::default();
            relation((0..200).map(|value| (if descending { 199 - value } else { value }, 0)), &mut dictionary);
            let all = relation(given.iter().copied(), &mut dictionary);
            let matched = relation(given.iter().copied().step_by(9), &mut dictionary);
            let (nodes, named) = (matched.domain(), [("r".into(), all.clone())]);
            let edges = [MatchedEdge { label: "r".into(), matched, all }];
            [Picture::Relations(&named), Picture::Matches { edges: &edges, nodes: &nodes }]
                .map(|picture| drawn(picture, PictureFormat::Svg, &dictionary))
        });
        prop_assert_eq!(ascending, descending);
    }

    #[test]
    fn any_text_gives_well_formed_svg(text in prop::collection::vec(any::<char>(), 0..60)) {
        let (text, mut dictionary) = (String::from_iter(text), Dictionary::default());
        let named = [(text.clone(), Relation::from_pairs(vec![(dictionary.atom(&text), dictionary.atom("<a>"))]))];
        let svg = drawn(Picture::Relations(&named), PictureFormat::Svg, &dictionary);
        prop_assert!(!svg.contains(|character: char| character.is_control() && character != '\n'));
        let mut xml = XmlReader::new(Document { name: "picture", text: &svg });
        prop_assert_eq!(xml.root()?.name, "svg");
        prop_assert!(xml.text()?.contains("<a>"));
        xml.finish()?;
    }
}

#[test]
fn a_part_grows_around_the_busiest_node_and_shows_every_relation() {
    let mut dictionary = Dictionary::default();
    let chain_with_hub = (0..1000).map(|node| (node, node + 1)).chain([(500, 2000), (500, 2001)]);
    let named = [
        ("near".into(), relation(chain_with_hub, &mut dictionary)),
        ("far".into(), relation([(7000, 7001)], &mut dictionary)),
    ];
    let diagram = relations::diagram(&named, None, &dictionary);
    assert!(["490", "500", "510", "2000", "7001"].iter().all(|label| labels(&diagram).contains(label)));
    assert_eq!(diagram.captions, ["only a part: 102 of 1005 nodes and 100 of 1003 pairs"]);
}

#[test]
fn a_set_marks_its_nodes() {
    let mut dictionary = Dictionary::default();
    let named = [vec![(1, 2), (2, 2)], vec![(1, 1), (3, 3)], vec![(1, 1)]]
        .map(|pairs| (String::new(), relation(pairs, &mut dictionary)));
    let diagram = relations::diagram(&named, None, &dictionary);
    assert_eq!(pairs(&diagram), [(1, 2), (2, 2)]);
    let [one, two, three] = &diagram.nodes[..] else { panic!("{:?}", labels(&diagram)) };
    assert!(one.look.fill == three.look.fill && one.look.fill != two.look.fill);
    assert_eq!([one.dots.len(), three.dots.len()], [1, 0]);
}

#[test]
fn matches_stand_among_their_neighbours_only() {
    let mut dictionary = Dictionary::default();
    let all = relation((1..9).map(|node| (node, node + 1)), &mut dictionary);
    let matched = relation([(4, 5)], &mut dictionary);
    let nodes = matched.domain();
    let diagram =
        matches::diagram(&[MatchedEdge { label: "r".into(), matched, all }], &nodes, None, &dictionary);
    assert_eq!(labels(&diagram), ["4", "5", "3", "6"]);
    assert_eq!(pairs(&diagram), [(3, 4), (4, 5), (5, 6)]);
    assert_eq!(diagram.edges.iter().filter(|edge| edge.stroke.width > 2.0).count(), 1);
    assert!(diagram.captions.is_empty());
}

#[test]
fn an_arrow_whose_two_ways_have_different_labels_becomes_two() {
    let mut dictionary = Dictionary::default();
    let named = [("r".into(), relation([(1, 2), (2, 1), (2, 3), (3, 2)], &mut dictionary))];
    let mut diagram = relations::diagram(&named, None, &dictionary);
    diagram.label_edges(|_, from, to| (dictionary.text(from) == "1").then(|| dictionary.text(to).into()));
    let arrows = diagram.edges.iter().map(|it| (it.from, it.two_way, it.label.as_ref().map(|it| &*it.shown)));
    assert!(arrows.eq([(1, false, None), (0, false, Some("2")), (1, true, None)]));
}
