//! The operators on batches against the same work on one number at a time.

use super::*;
use crate::relation::{IdSet, Relation};
use crate::tests::random::{Random, seeds};
use crate::value::{Arithmetic, Atom, Comparison, Dictionary, Id, Measure, Number, UNBOUND, Value};

const KINDS: [&[&str]; 5] = [
    &["0", "1", "-7", "12", "100"],
    &["0.5", "2.50", "-0.001", "3", "3.0", "1e2"],
    &["999999999999999999", "-999999999999999999", "4294967296", "2147483648", "-2147483648"],
    &["0.00000000000000001", "12345678901234567890123", "9223372036854775807", "-9223372036854775808"],
    &["n/a", "007", "", "5"],
];

/// Some values in a run and some outside it, and a column of one or two kinds of them, with gaps.
fn column(random: &mut Random, dictionary: &mut Dictionary, rows: usize) -> Vec<Id> {
    let texts = [random.pick(&KINDS), random.pick(&KINDS[..2])].concat();
    let gaps = random.pick(&[3, 1000]);
    (0..rows)
        .map(|_| if random.one_in(gaps) { UNBOUND } else { dictionary.atom(random.pick(&texts)) })
        .collect()
}

fn dictionary(random: &mut Random) -> Dictionary {
    let mut atoms: Vec<Atom> =
        KINDS.concat().into_iter().filter(|_| !random.one_in(6)).map(Atom::new).collect();
    atoms.sort();
    let mut dictionary = Dictionary::default();
    dictionary.intern_sorted(atoms.len(), |position| Value::Atom(atoms[position]));
    dictionary
}

fn text(number: Option<Number>) -> Option<String> {
    number.map(|number| number.to_string())
}

#[test]
fn arithmetic_and_sums_are_exact_on_any_mixture() {
    for mut random in seeds(300) {
        let mut dictionary = dictionary(&mut random);
        let [a, b] = [(); 2].map(|()| column(&mut random, &mut dictionary, 20));
        let constant = column(&mut random, &mut dictionary, 1)[0];
        let bound: Vec<(Id, Id)> = (0..).zip(a.iter().copied()).filter(|(_, id)| *id != UNBOUND).collect();
        let relation = Relation::from_pairs(bound);
        let function = relation.as_function().unwrap();
        if random.one_in(2) {
            build_face(function, &dictionary);
        }
        let batch = Batch { len: 20, columns: vec![(0, (0..20).collect()), (1, b.clone())] };
        let operations = [(); 2].map(|()| random.pick(&Arithmetic::ALL));
        let rest = vec![(operations[0], Term::Var(1)), (operations[1], Term::Constant(constant))];
        let term = Term::Calc(Term::Follow(Term::Var(0).into(), function).into(), rest);
        let mut values = Values::new(&dictionary, true);
        let numbers = term.numbers(&batch, &mut values).0;
        let expected = |row: usize| {
            let first = values.as_number(a[row])?.apply(operations[0], &values.as_number(b[row])?)?;
            first.apply(operations[1], &values.as_number(constant)?)
        };
        (0..20).for_each(|row| assert_eq!(text(numbers.get(row)), text(expected(row))));

        let groups: Vec<u32> = (0..20).map(|_| random.id_below(2)).collect();
        let mut sums = Sums::default();
        sums.grow(2);
        sums.add_all(None, &Numbers::of_ids(&b, &values).0);
        sums.add_all(Some(&groups), &numbers);
        let own = (0..20).filter(|&row| groups[row] == 0).filter_map(expected);
        let total =
            own.chain(b.iter().filter_map(|&id| values.as_number(id))).fold(Number::ZERO, |a, b| a.plus(&b));
        assert_eq!(sums.get(0).to_string(), total.to_string());
    }
}

#[test]
fn ranges_of_ids_compare_like_their_values() {
    for mut random in seeds(300) {
        let mut dictionary = dictionary(&mut random);
        let [a, b] = [(); 2].map(|()| column(&mut random, &mut dictionary, 20));
        let batch = Batch { len: 20, columns: vec![(0, a.clone()), (1, b.clone())] };
        let mut values = Values::new(&dictionary, false);
        let measures = [Measure::Order, Measure::Number, Measure::Mixed];
        for (comparison, measure) in
            Comparison::ALL.into_iter().flat_map(|it| measures.map(|measure| (it, measure)))
        {
            for (other, ids) in [(Term::Var(1), b.clone()), (Term::Constant(b[0]), vec![b[0]; 20])] {
                let holds = |(&a, &b): (&Id, &Id)| {
                    let by_magnitude = || Some(values.as_number(a)?.compare(&values.as_number(b)?));
                    let by_order = || dictionary.compare_values(dictionary.get(a), dictionary.get(b));
                    let by_order = (measure != Measure::Number && a.max(b) != UNBOUND).then(by_order);
                    let order = by_magnitude().filter(|_| measure != Measure::Order).or(by_order);
                    order.is_some_and(|order| comparison.accepts(order))
                };
                let expected: Vec<bool> = a.iter().zip(&ids).map(holds).collect();
                let check = Check::Compare { sides: [Term::Var(0), other], comparison, measure };
                assert_eq!(check.run(&batch, &mut values), expected);
            }
        }
        let members: IdSet = b.iter().copied().filter(|&id| id != UNBOUND).collect();
        let expected: Vec<bool> = a.iter().map(|id| *id != UNBOUND && b.contains(id)).collect();
        assert_eq!(Check::Member(Term::Var(0), &members).run(&batch, &mut values), expected);
    }
}
