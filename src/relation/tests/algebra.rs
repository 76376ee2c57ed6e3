//! The kernels that need no dictionary, and the laws that tie them together.

use super::*;
use crate::relation::{Growing, Union};

fn filtered(pairs: &Pairs, keep: impl Fn(Id, Id) -> bool) -> Pairs {
    pairs.iter().copied().filter(|&(left, right)| keep(left, right)).collect()
}

fn product(lefts: &BTreeSet<Id>, rights: &BTreeSet<Id>) -> Pairs {
    lefts.iter().flat_map(|&left| rights.iter().map(move |&right| (left, right))).collect()
}

// Each call gets its operands in a new form, since an earlier call may have built their other direction.
proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn set_operations(seed: u64) {
        let w = &mut World::new(seed);
        let (a, b) = (w.pairs(), w.pairs());
        assert_holds(&w.relation_of(&a).union(&w.relation_of(&b)), &(&a | &b));
        assert_holds(&w.relation_of(&a).inter(&w.relation_of(&b)), &(&a & &b));
        assert_holds(&w.relation_of(&a).diff(&w.relation_of(&b)), &(&a - &b));
        assert_eq!(w.relation_of(&a).is_subset(&w.relation_of(&b)), a.is_subset(&b));
        assert_eq!(w.relation_of(&a).equals(&w.relation_of(&b)), a == b);
        assert!(w.relation_of(&a).is_subset(&w.relation_of(&(&a | &b))));
        assert!(w.relation_of(&a).equals(&w.relation_of(&a)));
        assert_holds(&w.relation_of(&a).without_loops(), &filtered(&a, |left, right| left != right));
        assert_set(&w.relation_of(&a).loops(), &lefts(&filtered(&a, |left, right| left == right)));
    }

    #[test]
    fn sets_of_ids(seed: u64) {
        let w = &mut World::new(seed);
        let (a, b) = (w.values(), w.values());
        assert_set(&id_set(&a).union(&id_set(&b)), &(&a | &b));
        assert_set(&id_set(&a).inter(&id_set(&b)), &(&a & &b));
        assert_set(&id_set(&a).diff(&id_set(&b)), &(&a - &b));
        assert_holds(&Relation::product(&id_set(&a), &id_set(&b)), &product(&a, &b));
        let set = id_set(&a);
        for id in w.values.iter().flat_map(|&id| [id, id + 1, id.saturating_sub(1)]) {
            assert_eq!(set.position(id), a.iter().position(|&member| member == id));
        }
    }

    #[test]
    fn streams(seed: u64) {
        let w = &mut World::new(seed);
        let (mut growing, mut union, mut operands, mut all) = (Growing::default(), Union::default(), vec![], Pairs::new());
        for _ in 0..w.random.below(7) {
            let (relation, pairs) = w.operand();
            operands.push(w.relation_of(&pairs));
            union.add(relation.clone());
            assert_holds(&growing.add(&relation), &(&pairs - &all));
            all.extend(pairs);
            assert_holds(&growing.relation(), &all);
        }
        assert_holds(&union.finish(), &all);
        assert_holds(&Relation::union_all(&operands), &all);
    }

    #[test]
    fn semi_joins(seed: u64) {
        let w = &mut World::new(seed);
        let (a, values) = (w.pairs(), w.values());
        let (set, kept) = (id_set(&values), filtered(&a, |left, _| values.contains(&left)));
        assert_holds(&w.relation_of(&a).restrict_left(&set), &kept);
        assert_set(&w.relation_of(&a).image(&set), &rights(&kept));
        let kept = filtered(&a, |_, right| values.contains(&right));
        assert_holds(&w.relation_of(&a).restrict_right(&set), &kept);
        let has_all = filtered(&kept, |left, _| values.iter().all(|&right| kept.contains(&(left, right))));
        assert_set(&w.relation_of(&a).lefts_with_all(&set), &lefts(&has_all));
    }

    #[test]
    fn compositions(seed: u64) {
        let w = &mut World::new(seed);
        let (a, b, mask) = (w.pairs(), w.pairs(), w.pairs());
        let whole = compose(&a, &b);
        assert_holds(&w.relation_of(&a).compose(&w.relation_of(&b)), &whole);
        let within = w.relation_of(&a).compose_within(&w.relation_of(&b), &w.relation_of(&mask));
        assert_holds(&within, &(&whole & &mask));
        let without = w.relation_of(&a).compose_without(&w.relation_of(&b), &w.relation_of(&mask));
        assert_holds(&without, &(&whole - &mask));
    }

    #[test]
    fn meets(seed: u64) {
        let w = &mut World::new(seed);
        let halves: Vec<_> = (0..=w.random.below(3)).map(|_| (w.pairs(), w.pairs())).collect();
        let operands: Vec<_> = halves.iter().map(|(a, b)| (w.relation_of(a), w.relation_of(b))).collect();
        let expected = halves.iter().map(|(a, b)| compose(a, b)).reduce(|a, b| &a & &b).unwrap();
        assert_holds(&Relation::meet(&operands), &expected);
    }

    #[test]
    fn closures(seed: u64) {
        let w = &mut World::new(seed);
        let (edges, other, values) = (w.pairs(), w.pairs(), w.values());
        let (whole, after) = (closure(&edges), then_closure(&other, &edges));
        assert_holds(&w.relation_of(&edges).closure(), &whole);
        assert_holds(&w.relation_of(&edges).closure_within(&w.relation_of(&other)), &(&whole & &other));
        assert_holds(&w.relation_of(&other).then_closure(&w.relation_of(&edges), false), &after);
        assert_holds(&w.relation_of(&other).then_closure(&w.relation_of(&edges), true), &(&after | &other));
        let mask = w.pairs();
        let within = w.relation_of(&other).then_closure_within(&w.relation_of(&edges), &w.relation_of(&mask));
        assert_holds(&within, &(&after & &mask));
        let reached = rights(&filtered(&whole, |left, _| values.contains(&left)));
        assert_set(&w.relation_of(&edges).reachable(&id_set(&values)), &reached);
    }

    #[test]
    fn residuals(seed: u64) {
        let w = &mut World::new(seed);
        let (r, s) = (w.pairs(), w.pairs());
        let columns = inverse(&r);
        let right = |x, y| row(&columns, x).all(|z| s.contains(&(z, y)));
        let expected = filtered(&product(&rights(&r), &rights(&s)), right);
        assert_holds(&w.relation_of(&r).rres(&w.relation_of(&s)), &expected);
        let left = |x, y| row(&r, y).all(|z| s.contains(&(x, z)));
        assert_holds(&w.relation_of(&s).lres(&w.relation_of(&r)), &filtered(&product(&lefts(&s), &lefts(&r)), left));
    }

    #[test]
    fn laws_of_relation_algebra(seed: u64) {
        let w = &mut World::new(seed);
        let (r, s, t) = (w.operand().0, w.operand().0, w.operand().0);
        assert!(r.compose(&s).compose(&t).equals(&r.compose(&s.compose(&t))), "associativity");
        assert!(r.compose(&s.union(&t)).equals(&r.compose(&s).union(&r.compose(&t))), "distribution");
        assert!(r.inter(&s.union(&t)).equals(&r.inter(&s).union(&r.inter(&t))), "distribution");
        assert!(r.compose(&s).inverse().equals(&s.inverse().compose(&r.inverse())), "converse");
        let bound = r.inter(&t.compose(&s.inverse())).compose(&s.inter(&r.inverse().compose(&t)));
        assert!(r.compose(&s).inter(&t).is_subset(&bound), "Dedekind");
        assert!(r.compose(&r.rres(&s)).is_subset(&s), "residual");
        let closure = r.closure();
        assert!(closure.equals(&r.union(&closure.compose(&r))), "unfolding");
        assert!(closure.closure().equals(&closure), "idempotence");
    }
}
