//! The kernels that read or make values, over a dictionary whose ids are only partly in value order.

use super::*;
use crate::relation::{Aggregate, Theta};
use crate::value::{Arithmetic, Atom, Dictionary, Number, Value};

/// Each value is an integer.
fn world(seed: u64) -> (World, Dictionary) {
    let (mut world, mut dictionary) = (World::new(seed), Dictionary::default());
    let count = world.values.len() as i64;
    let in_order = world.random.pick(&[0, count / 2, count]);
    let number = |place| if place < in_order { place * 2 } else { (place * 37 % 113) * 2 - 41 };
    world.values = (0..count).map(|place| dictionary.intern(Value::Atom(Atom::Int(number(place))))).collect();
    (world, dictionary)
}

fn int(dictionary: &Dictionary, id: Id) -> i64 {
    dictionary.text(id).parse().unwrap()
}

fn aggregated(aggregate: Aggregate, numbers: &[i64], dictionary: &mut Dictionary) -> Option<Id> {
    let (least, greatest) = (*numbers.iter().min()?, *numbers.iter().max()?);
    let sum = Number::Small(numbers.iter().sum());
    Some(dictionary.number(&match aggregate {
        Aggregate::Min => Number::Small(least),
        Aggregate::Max => Number::Small(greatest),
        Aggregate::Sum => sum,
        Aggregate::Avg => sum.apply(Arithmetic::Divide, &Number::Small(numbers.len() as i64))?,
    }))
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn compositions_on_an_inequality(seed: u64) {
        let (mut w, dictionary) = world(seed);
        let (r, s) = (w.pairs(), w.pairs());
        let (rows, columns) = (grouped(&r), grouped(&inverse(&s)));
        for theta in [Theta::Unequal, Theta::AtMost, Theta::AtLeast] {
            let holds = |b, c| match theta {
                Theta::Unequal => b != c,
                Theta::AtMost => dictionary.compare(b, c).is_le(),
                Theta::AtLeast => dictionary.compare(b, c).is_ge(),
            };
            let mut expected = Pairs::new();
            for (&a, row) in &rows {
                let meets = |column: &[Id]| row.iter().any(|&b| column.iter().any(|&c| holds(b, c)));
                expected.extend(columns.iter().filter(|(_, column)| meets(column)).map(|(&d, _)| (a, d)));
            }
            assert_holds(&w.relation_of(&r).theta_compose(&w.relation_of(&s), theta, &dictionary), &expected);
        }
    }

    #[test]
    fn components(seed: u64) {
        let (mut w, dictionary) = world(seed);
        let (relation, edges) = w.operand();
        let paths = closure(&edges);
        let least = |id: Id| {
            let members = row(&paths, id).filter(|&other| paths.contains(&(other, id))).chain([id]);
            (id, members.min_by_key(|&member| int(&dictionary, member)).unwrap())
        };
        let expected = (&lefts(&edges) | &rights(&edges)).into_iter().map(least).collect();
        assert_holds(&relation.components(&dictionary), &expected);
    }

    #[test]
    fn tags(seed: u64, is_named: bool) {
        let (mut w, mut dictionary) = world(seed);
        let (pairs, name, d) = (w.pairs(), is_named.then(|| dictionary.atom("r")), &mut dictionary);
        let (ltag, rtag) = (w.relation_of(&pairs).ltag(name, d), w.relation_of(&pairs).rtag(name, d));
        let tag = |&(left, right): &(Id, Id)| (d.find(Value::Pair { name, left, right }).unwrap(), left, right);
        let tagged: Vec<_> = pairs.iter().map(tag).collect();
        assert_holds(&ltag, &tagged.iter().map(|&(tag, left, _)| (tag, left)).collect());
        assert_holds(&rtag, &tagged.iter().map(|&(tag, _, right)| (tag, right)).collect());
        assert_holds(&w.relation_of(&pairs).tau(name, d), &tagged.iter().map(|&(tag, ..)| (tag, tag)).collect());
        let sets: Pairs = grouped(&pairs).into_iter().map(|(key, mut row)| (key, d.set(name, &mut row))).collect();
        assert_holds(&w.relation_of(&pairs).stag(name, d), &sets);
        assert_holds(&w.relation_of(&pairs).sstag(name, d), &compose(&inverse(&sets), &pairs));
    }

    #[test]
    fn aggregates(seed: u64, is_weighted: bool) {
        let (mut w, mut dictionary) = world(seed);
        let (pairs, d) = (w.pairs(), &mut dictionary);
        let weights = if is_weighted { w.pairs() } else { identity(&rights(&pairs)) };
        let degrees = grouped(&pairs).into_iter().map(|(key, row)| (key, d.count(row.len() as u64))).collect();
        assert_holds(&w.relation_of(&pairs).degree(d), &degrees);
        let numbers = |key| row(&pairs, key).flat_map(|id| row(&weights, id)).map(|id| int(d, id)).collect();
        let groups: Vec<(Id, Vec<i64>)> = lefts(&pairs).into_iter().map(|key| (key, numbers(key))).collect();
        for aggregate in [Aggregate::Sum, Aggregate::Min, Aggregate::Max, Aggregate::Avg] {
            let weights = is_weighted.then(|| w.relation_of(&weights));
            let result = w.relation_of(&pairs).aggregate(aggregate, weights.as_ref(), d).unwrap();
            let expected = groups.iter().filter_map(|(key, all)| Some((*key, aggregated(aggregate, all, d)?)));
            assert_holds(&result, &expected.collect());
        }
    }

    #[test]
    fn adoption_by_another_dictionary(seed: u64, known in 0..50u64) {
        let ((mut w, source), mut target) = (world(seed), Dictionary::default());
        (0..known).for_each(|number| _ = target.count(number * 7 % 50));
        let (relation, pairs) = w.operand();
        let adoption = crate::relation::Adoption::new(relation.domain(), &source, &mut target, 0, Default::default());
        assert!(relation.domain().ids().iter().all(|&id| source.text(id) == target.text(adoption.id(id))));
        let expected = pairs.iter().map(|&(left, right)| (adoption.id(left), adoption.id(right)));
        assert_holds(&adoption.relation(&relation), &expected.collect());
    }
}

#[test]
fn a_sum_is_exact_and_names_the_least_value_that_is_no_number() {
    let d = &mut Dictionary::default();
    let [key, other, tenth, fifth, pear, apple] =
        ["k", "o", "0.1", "0.2", "pear", "apple"].map(|text| d.atom(text));
    let sum =
        Relation::from_pairs(vec![(key, tenth), (key, fifth)]).aggregate(Aggregate::Sum, None, d).unwrap();
    assert_holds(&sum, &[(key, d.atom("0.3"))].into());
    let mixed = Relation::from_pairs(vec![(key, tenth), (other, pear), (other, apple)]);
    let error = mixed.aggregate(Aggregate::Avg, None, d).unwrap_err();
    assert_eq!(error.message(), "avg needs numbers, and \"apple\" is not a number");
    let unused = Relation::from_pairs(vec![(key, key)]).aggregate(Aggregate::Sum, Some(&mixed), d).unwrap();
    assert_holds(&unused, &[(key, tenth)].into());
}
