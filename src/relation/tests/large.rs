//! Operands large enough for threads, buckets and wide levels, and results that only fit because rows are shared.

use super::*;
use crate::relation::{Growing, Union};

fn on_four_threads(test: impl FnOnce() + Send) {
    rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap().install(test);
}

fn scattered(seed: u64, nodes: u32, edges: usize) -> Vec<(Id, Id)> {
    let mut random = Random(seed);
    (0..edges).map(|_| (random.id_below(nodes), random.id_below(nodes))).collect()
}

fn both(pairs: impl IntoIterator<Item = (Id, Id)>) -> (Relation, Pairs) {
    let pairs = Vec::from_iter(pairs);
    (Relation::from_pairs(pairs.clone()), pairs.into_iter().collect())
}

#[test]
fn parts_of_any_size_and_spread_are_sorted() {
    on_four_threads(|| {
        for nodes in [300, 40_000, Id::MAX] {
            let hub = (0..5_000).map(|id| (7, id * 11)).collect();
            let parts = vec![
                scattered(1, nodes, 70_000),
                vec![],
                scattered(2, nodes, 90),
                hub,
                vec![(Id::MAX - 1, 0)],
            ];
            assert_holds(&Relation::from_parts(parts.clone()), &parts.into_iter().flatten().collect());
        }
    });
}

#[test]
fn threads_compose_and_combine_as_one_does() {
    on_four_threads(|| {
        let hub = (0..3_000).flat_map(|id| [(5, id * 2), (id * 400, 9)]);
        let ((a, a_pairs), (b, b_pairs)) =
            (both(scattered(3, 6_000, 15_000).into_iter().chain(hub)), both(scattered(4, 6_000, 20_000)));
        let (mask, mask_pairs) = both(scattered(5, 300, 30_000));
        let whole = compose(&a_pairs, &b_pairs);
        assert_holds(&a.compose(&b), &whole);
        assert_holds(&a.compose_within(&b, &mask), &(&whole & &mask_pairs));
        assert_holds(&a.compose_without(&b, &mask), &(&whole - &mask_pairs));
        assert_holds(&a.union(&b.inverse()), &(&a_pairs | &inverse(&b_pairs)));
        assert_holds(&mask.diff(&a), &(&mask_pairs - &a_pairs));
    });
}

#[test]
fn narrow_rows_ask_for_paths_and_wide_ones_search() {
    let forward = scattered(8, 400, 600).into_iter().map(|(from, step)| (from, from + 1 + step % 6));
    let hubs = (0..60).flat_map(|id| [(3, id * 6), (200, id * 5)]);
    let (edges, pairs) = both(forward.chain(hubs).chain([(90, 80)]));
    assert_holds(&edges.then_closure_within(&edges, &edges), &(&then_closure(&pairs, &pairs) & &pairs));
}

#[test]
fn wide_levels_of_a_closure_are_shared_out() {
    on_four_threads(|| {
        let layered = scattered(6, 4_000, 20_000).into_iter().enumerate().map(|(number, (from, to))| {
            let layer = number as Id % 3;
            (layer * 4_000 + from, (layer + 1) * 4_000 + to)
        });
        let (edges, pairs) = both(layered.chain(scattered(7, 16_000, 500)));
        let paths = closure(&pairs);
        assert_holds(&edges.closure(), &paths);
        let (mask, asked) =
            both(paths.iter().step_by(5).flat_map(|&(from, to)| [(from, to), (from, to + 1)]));
        assert_holds(&edges.closure_within(&mask), &(&paths & &asked));
        let (starts, from) = both(scattered(8, 4_000, 3_000).into_iter().map(|(key, id)| (key % 20, id)));
        assert_holds(&starts.then_closure(&edges, false), &then_closure(&from, &pairs));
    });
}

#[test]
fn a_search_finds_the_same_in_both_directions() {
    on_four_threads(|| {
        let (edges, pairs) = both(scattered(9, 20_000, 70_000));
        for from in [BTreeSet::from([1, 2]), (0..20_000).step_by(2).collect()] {
            let expected = rights(&then_closure(&from.iter().map(|&id| (0, id)).collect(), &pairs));
            assert_set(&edges.reachable(&id_set(&from)), &expected);
            edges.columns();
            assert_set(&edges.reachable(&id_set(&from)), &expected);
        }
    });
}

#[test]
fn a_closure_of_shared_rows_goes_by_their_classes() {
    let block = |number: Id| IdSet::from_sorted((number * 100..number * 100 + 100).collect());
    let steps = [(0, 1), (1, 2), (2, 1), (3, 4)];
    let edges = Relation::union_all(&steps.map(|(from, to)| Relation::product(&block(from), &block(to))));
    let edges = edges.union(&Relation::from_pairs(vec![(450, 7)]));
    assert!(edges.rows().classes(64).is_some());
    let (pairs, (starts, from)) = (edges.pairs().collect(), both(scattered(12, 500, 15)));
    let after = then_closure(&from, &pairs);
    assert_holds(&starts.then_closure(&edges, false), &after);
    assert_holds(&starts.then_closure(&edges, true), &(&after | &from));
    let unshared = Relation::from_pairs(edges.pairs().collect());
    assert!(edges.closure().equals(&unshared.closure()));
    assert!(edges.inverse().closure().equals(&unshared.closure().inverse()));
}

#[test]
fn a_long_ring_has_one_row() {
    let nodes = 200_000;
    let ring = Relation::from_pairs((0..nodes).map(|id| (id, (id + 1) % nodes)).collect());
    let (paths, all) = (ring.closure(), u64::from(nodes).pow(2));
    assert_eq!(paths.len(), all);
    assert_eq!(paths.columns().pairs(), all);
    assert_eq!(paths.compose(&paths).len(), all);
    assert_eq!(paths.closure().len(), all);
    assert!(paths.closure_within(&ring).equals(&ring));
    assert_eq!(Relation::meet(&[(ring.clone(), paths.clone()), (paths.clone(), ring.clone())]).len(), all);
    assert_eq!(ring.then_closure(&paths, false).len(), all);
    assert_eq!(ring.compose(&paths).inter(&paths).len(), all);
    assert_eq!(ring.then_closure(&ring, true).len(), all);
    assert!(ring.closure_within(&ring.inverse()).equals(&ring.inverse()));
}

#[test]
fn the_leaves_of_a_star_share_the_row_of_its_hub() {
    let leaves = 100_000;
    let star = Relation::from_pairs((1..=leaves).flat_map(|id| [(0, id), (id, 0)]).collect());
    let two_steps = u64::from(leaves).pow(2) + 1;
    assert_eq!(star.compose(&star).len(), two_steps);
    assert_eq!(star.compose_without(&star, &star).len(), two_steps);
    assert!(star.compose_within(&star, &star).is_empty());
}

#[test]
fn components_are_found_across_shared_rows() {
    for seed in 0..60 {
        let (mut random, nodes) = (Random(seed), 1_500);
        let mut rows = RowsBuilder::default();
        let mut long_row = || {
            let ids: IdSet = (0..40).map(|_| random.id_below(nodes)).collect();
            rows.store.add(ids.row())
        };
        let shared = [(); 6].map(|()| long_row());
        for key in 0..nodes {
            match random.below(60) {
                0 => rows.push_slot(key, random.pick(&shared)),
                1..30 => rows.push_ids(key, &[random.id_below(nodes)]),
                _ => {}
            }
        }
        let edges = Relation::from(rows.finish());
        assert_holds(&edges.closure(), &closure(&edges.pairs().collect()));
    }
}

#[test]
fn a_long_chain_is_searched_without_its_closure() {
    let nodes = 200_000;
    let chain = Relation::from_pairs((0..nodes).map(|id| (id, id + 1)).collect());
    for starts in [1, 20] {
        let from = Relation::identity(&(0..starts).collect());
        assert_eq!(
            from.then_closure(&chain, false).len(),
            (0..starts).map(|id| u64::from(nodes - id)).sum::<u64>()
        );
    }
    assert!(chain.closure_within(&chain.union(&chain.inverse())).equals(&chain));
}

#[test]
fn repeated_small_uses_pay_for_the_other_direction() {
    let (edges, pairs) = both(scattered(10, 500, 2_000));
    let (back, back_pairs) = (edges.inverse(), inverse(&pairs));
    for id in 0..10 {
        assert_eq!(back.has_rows(), id > 4);
        assert_set(&back.image(&IdSet::from_sorted(vec![id])), &row(&back_pairs, id).collect());
    }
}

#[test]
fn one_row_grows_through_every_form() {
    let (mut growing, mut union, mut all) = (Growing::default(), Union::default(), Pairs::new());
    let mut random = Random(11);
    for spread in [200, 3_000, 1 << 20, 1 << 20, 1 << 20, Id::MAX] {
        for _ in 0..4_000 {
            let pair = (3, random.id_below(spread));
            let relation = Relation::from_pairs(vec![pair]);
            assert_eq!(growing.add(&relation).len(), u64::from(all.insert(pair)));
            union.add(relation);
        }
        assert_holds(&growing.relation(), &all);
    }
    assert_holds(&union.finish(), &all);
}

#[test]
fn pairs_are_added_a_few_at_a_time() {
    let (mut relation, mut all) = both(scattered(12, 300, 400).into_iter().chain((0..200).map(|id| (7, id))));
    let mut random = Random(13);
    for round in 0..300 {
        let few = (0..1 + random.below(4)).map(|_| {
            let key = if random.one_in(3) { 7 } else { random.id_below(600) };
            (key, random.id_below(600))
        });
        let (few, added) = both(few);
        relation = if random.one_in(2) { relation.union(&few) } else { few.union(&relation) };
        all.extend(added);
        if round % 7 == 6 {
            assert_holds(&relation, &all);
        }
    }
    assert_holds(&relation.compose(&relation), &compose(&all, &all));
}
