//! Interning in parallel, the second half: [`intern`] adds the distinct atoms of all threads to the dictionary in
//! value order, which needs no hashing there.

use super::atoms::{Atoms, Code, SMALL};
use super::sorted_texts::{self, Entry, Texts};
use crate::relation::{Bits, Row, simd};
use crate::value::{Atom, Dictionary, Id, Value, compare_numbers};

/// What database shells write for an empty cell.
const NULLS: [&str; 2] = ["\\N", "NULL"];

/// The dictionary's id for each code of each [`Atoms`].
pub struct Translation {
    /// A bit for each small integer, and how many come before each word.
    small: Vec<u64>,
    small_before: Vec<u32>,
    /// By rank. Empty if they count up by one from `first_small_id`, as new values do, which spares a cache miss.
    small_ids: Vec<Id>,
    first_small_id: Id,
    other_ids: Vec<Id>,
    /// Where each owner's other codes start in `other_ids`.
    starts: Vec<usize>,
    /// How many numbers have a second spelling, and the first two such as `1` and `1.0`.
    pub respelled: Option<(usize, [String; 2])>,
    /// One of [`NULLS`] that is among the atoms.
    pub null_like: Option<&'static str>,
}

impl Translation {
    /// `owner` is the position of the code's `Atoms` among those that were interned.
    #[inline(always)]
    pub fn id(&self, owner: usize, code: Code) -> Id {
        self.id_by(simd::count_ones, &self.other_ids[self.starts[owner]..], code)
    }

    pub fn translate(&self, owner: usize, pairs: &mut [(Code, Code)]) {
        let other_ids = &self.other_ids[self.starts[owner]..];
        simd::widely(
            #[inline(always)]
            || {
                for (left, right) in pairs {
                    *left = self.id_by(u64::count_ones, other_ids, *left);
                    *right = self.id_by(u64::count_ones, other_ids, *right);
                }
            },
        )
    }

    #[inline(always)]
    fn id_by(&self, count_ones: impl Fn(u64) -> u32, other_ids: &[Id], code: Code) -> Id {
        if let Some(other) = code.checked_sub(SMALL) {
            return other_ids[other as usize];
        }
        let word = code as usize / 64;
        let rank = self.small_before[word] + count_ones(self.small[word] & ((1 << (code % 64)) - 1));
        self.small_ids.get(rank as usize).map_or(self.first_small_id + rank, |&id| id)
    }
}

pub fn intern(all: Vec<Atoms>, dictionary: &mut Dictionary) -> Translation {
    let (bitmaps, records) = all.into_iter().map(Atoms::into_parts).unzip();
    let (small, (others, texts)) = (united(bitmaps), sorted_texts::sorted(records));
    let (mut small_before, mut smalls) = (Vec::with_capacity(small.len()), 0);
    for &word in &small {
        small_before.push(smalls as u32);
        smalls += simd::count_ones(word) as usize;
    }
    let order = in_order(Bits { first_word: 0, words: &small, len: smalls }, &others, &texts);
    let atom = |code: Code| {
        code.checked_sub(SMALL).map_or(Atom::Int(code.into()), |position| {
            texts.prefetch(&others, position as usize);
            Atom::new(texts.of(&others[position as usize]))
        })
    };
    let found = dictionary.intern_sorted(order.len(), |rank| Value::Atom(atom(order[rank])));
    let with_ids = || order.iter().copied().zip(found.iter().copied());
    let small_ids = || with_ids().filter(|&(code, _)| code < SMALL).map(|(_, id)| id).take(smalls);
    let first_small_id = small_ids().next().unwrap_or(0);
    let counts_up = small_ids().zip(first_small_id..).all(|(id, next)| id == next);
    let (mut other_ids, mut id) = (vec![0; others.len()], 0);
    let mut distinct = with_ids().filter(|&(code, _)| code >= SMALL);
    for entry in &others {
        if !entry.is_repeat() {
            id = distinct.next().expect("each that is no repeat is in the order").1;
        }
        other_ids[entry.number as usize] = id;
    }
    let has = |text: &&str| order.binary_search_by(|&code| atom(code).cmp(&Atom::new(text))).is_ok();
    Translation {
        null_like: NULLS.into_iter().find(has),
        small,
        small_before,
        small_ids: if counts_up { Vec::new() } else { small_ids().collect() },
        first_small_id: if counts_up { first_small_id } else { 0 },
        other_ids,
        respelled: respelled(&order, &others, &texts),
        starts: texts.starts,
    }
}

fn united(mut bitmaps: Vec<Vec<u64>>) -> Vec<u64> {
    bitmaps.sort_by_key(Vec::len);
    let mut words = bitmaps.pop().unwrap_or_default();
    for bitmap in bitmaps {
        words.iter_mut().zip(bitmap).for_each(|(word, more)| *word |= more);
    }
    words
}

/// The distinct atoms in value order: each a small integer, or past those a position in `others`.
fn in_order(small: Bits, others: &[Entry], texts: &Texts) -> Vec<Code> {
    let mut integers = Vec::new();
    Row::Dense(small).append_to(&mut integers);
    if others.is_empty() {
        return integers;
    }
    let (mut order, mut rest) = (Vec::with_capacity(integers.len() + others.len()), &integers[..]);
    for (position, entry) in others.iter().enumerate().filter(|(_, entry)| !entry.is_repeat()) {
        let is_before = |int: Code| !entry.is_number() || Atom::Int(int.into()) < Atom::new(texts.of(entry));
        while let Some((&int, later)) = rest.split_first().filter(|(int, _)| is_before(**int)) {
            order.push(int);
            rest = later;
        }
        order.push(SMALL + position as Code);
    }
    order.extend_from_slice(rest);
    order
}

/// The spellings of one number are neighbours in value order, and all numbers come before the first word.
fn respelled(order: &[Code], others: &[Entry], texts: &Texts) -> Option<(usize, [String; 2])> {
    others.first().filter(|first| first.is_number())?;
    let other = |code: Code| code.checked_sub(SMALL).map(|at| &others[at as usize]);
    let key = |code| other(code).map_or_else(|| Atom::Int(code.into()).sort_key().to_be_bytes(), |it| it.key);
    let text = |code| other(code).map_or_else(|| code.to_string(), |entry| texts.of(entry).to_owned());
    let numbers = &order[..order.partition_point(|&code| other(code).is_none_or(Entry::is_number))];
    let close = numbers.windows(2).filter(|two| two[0].max(two[1]) >= SMALL && key(two[0]) == key(two[1]));
    // Long integers have one spelling, but many share a key.
    let is_integer =
        |code| other(code).is_none_or(|entry| texts.of(entry).bytes().all(|it| it.is_ascii_digit()));
    let spelled =
        close.filter(|two| !two.iter().all(|&code| is_integer(code))).map(|two| [text(two[0]), text(two[1])]);
    let mut equal = spelled.filter(|[a, b]| compare_numbers(a, b).is_eq());
    equal.next().map(|first| (1 + equal.count(), first))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Integers, other numbers, and words that tie for up to 600 bytes, from a seed.
    fn text(seed: u64) -> String {
        let mixed = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 20;
        let (kind, number) = (mixed % 9, mixed / 9 % 5000);
        match kind {
            0 => number.to_string(),
            1 => format!("{number}.{}", "0".repeat(number as usize % 3 + 1)),
            2 => format!("-{number}"),
            3 => format!("123456789012345678901234{number}"),
            4 => format!("w{number}"),
            5 => format!("{}{}", "é".repeat(number as usize % 16), "\0".repeat(number as usize % 3)),
            6 => format!("{}{number}", "p".repeat(number as usize % 5 * 150)),
            _ => format!("https://example.org/{}/{number}", number % 7),
        }
    }

    #[test]
    fn each_code_becomes_the_id_of_its_text_and_new_ids_are_in_value_order() {
        for (cells, known) in [(40, 0), (40, 30), (45_000, 0), (45_000, 900)] {
            let mut dictionary = Dictionary::default();
            (0..known).for_each(|seed| _ = dictionary.atom(&text(seed)));
            let (before, mut all) =
                (dictionary.len() as Id, Vec::from_iter((0..3).map(|_| Atoms::default())));
            // The second owner has met nothing.
            let texts =
                [0..cells, 0..0, cells / 2..cells * 3 / 2].map(|seeds| Vec::from_iter(seeds.map(text)));
            let (mut codes, mut had_tickets) = (vec![Vec::new(); 3], false);
            for (owner, atoms) in all.iter_mut().enumerate() {
                for batch in texts[owner].chunks(700) {
                    let start = codes[owner].len();
                    codes[owner].extend(batch.iter().enumerate().map(|(at, text)| match at % 8 {
                        0 => atoms.new_code(text),
                        1 => atoms.code(text),
                        _ => atoms.code_or_ticket(text),
                    }));
                    had_tickets |= atoms.has_tickets();
                    atoms.redeem(&mut codes[owner][start..]);
                }
                assert!(
                    texts[owner].iter().take(40).all(|text| atoms.contains(text)) && !atoms.contains("w")
                );
            }
            assert_eq!(had_tickets, cells > 40);
            let ids = intern(all, &mut dictionary);
            for (owner, texts) in texts.iter().enumerate() {
                let mut pairs = Vec::from_iter(codes[owner].iter().map(|&code| (code, code)));
                ids.translate(owner, &mut pairs);
                for ((text, &code), pair) in texts.iter().zip(&codes[owner]).zip(pairs) {
                    let id = ids.id(owner, code);
                    assert_eq!((&*dictionary.text(id), pair), (&**text, (id, id)));
                }
            }
            let distinct =
                std::collections::BTreeSet::from_iter(texts.concat().into_iter().chain((0..known).map(text)));
            assert_eq!(dictionary.len(), distinct.len());
            let new = (before..dictionary.len() as Id).map(|id| dictionary.get(id));
            assert!(new.is_sorted_by(|a, b| dictionary.compare_values(*a, *b).is_lt()));
        }
    }
}
