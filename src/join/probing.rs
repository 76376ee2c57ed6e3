//! A worker builds an index when it has been asked for often enough, and finds its candidates there.

use super::Source;
use super::index::*;
use super::ties::{Side, Tie, Way};
use super::tree::Bind;
use super::weight::Weight;
use super::worker::Worker;
use crate::column::Values;
use crate::limits;
use crate::relation::{Row, simd};
use crate::value::{Comparison, Id, Measure, Number, Value, partition_point};
use hashbrown::HashMap;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// A group's number holds fewer ids than this without loss.
const EXACT_TIES: usize = size_of::<u128>() / size_of::<Id>();

impl<'a, W: Weight> Worker<'a, W> {
    /// Replaces `keys` with the side's.
    #[inline]
    fn keys_of(&mut self, side: &Side, measure: Measure, keys: &mut Vec<Key>) -> Kinds {
        keys.clear();
        match side {
            Side::Sum(summands) => (self.sums_of(summands, keys), 0).1,
            Side::Values(source) => self.with_list(source, |worker, ids| {
                let mut key = |&id: &Id| match (measure != Measure::Order).then(|| worker.values.get(id)) {
                    Some(Value::Atom(atom)) if Number::is_extreme(atom) => {
                        (keys.push(Key::Value(id)), EXTREME).1
                    }
                    Some(Value::Atom(atom)) if let Some(number) = Number::of(atom) => {
                        keys.push(Key::Number(number));
                        if atom.is_number() { 0 } else { LOOSE }
                    }
                    _ => {
                        (measure == Measure::Number).then(|| worker.values.note_unless_number(id));
                        (keys.push(Key::Value(id)), TEXT).1
                    }
                };
                ids.iter().fold(0, |kinds, id| kinds | key(id))
            }),
        }
    }

    #[inline]
    fn sums_of(&mut self, summands: &[(bool, Source)], keys: &mut Vec<Key>) {
        let add = |sum: &Number, is_subtracted: bool, number: &Number| match is_subtracted {
            true => sum.plus(&number.times(&Number::Small(-1))),
            false => sum.plus(number),
        };
        let single = |sum: Number, (is_subtracted, source): &(bool, _)| {
            Some(add(&sum, *is_subtracted, &self.single_number(source)??))
        };
        if let Some(sum) = summands.iter().try_fold(Number::ZERO, single) {
            return keys.push(Key::Number(sum));
        }
        let mut sums = vec![Number::ZERO];
        for (is_subtracted, source) in summands {
            self.note_non_numbers(source);
            let numbers = self.numbers(source);
            limits::reserve(sums.len().saturating_mul(numbers.len() * size_of::<Number>()));
            sums =
                sums.iter().flat_map(|sum| numbers.iter().map(|it| add(sum, *is_subtracted, it))).collect();
        }
        keys.extend(sums.into_iter().map(Key::Number));
    }

    /// Leaves in the probe each choice among the values of the equal attributes, packed.
    #[inline]
    fn groups_of(
        &mut self,
        row: u32,
        ties: &[Tie],
        side: fn(&Tie) -> &Side,
        Probe { keys, groups }: &mut Probe,
    ) {
        groups.clear();
        groups.push(row.into());
        for tie in ties {
            self.keys_of(side(tie), tie.measure, keys);
            match (&mut groups[..], &keys[..]) {
                ([group], [key]) => *group = packed(*group, key),
                _ => {
                    limits::reserve(groups.len().saturating_mul(keys.len() * size_of::<u128>()));
                    *groups =
                        groups.iter().flat_map(|&it| keys.iter().map(move |key| packed(it, key))).collect();
                }
            }
        }
    }

    fn build_index(&mut self, bind: &Bind, ways: &[Way]) -> Index {
        let (domain, mut numbers) = (&bind.domain, HashMap::new());
        let mut rows: Vec<Row> = Vec::new();
        match domain.rows.first() {
            Some((_, all)) => {
                for slot in all.slots().filter(|slot| slot.len() >= LONG_ROW) {
                    numbers
                        .entry(slot)
                        .or_insert_with(|| (rows.push(all.store().get(slot)), rows.len() as u32 - 1).1);
                }
            }
            None => rows.extend(domain.fixed.as_ref().map(|fixed| fixed.row())),
        }
        let before = self.vars[bind.var];
        let lists = ways.iter().map(|way| self.build_list(bind, way, &rows)).collect();
        self.vars[bind.var] = before;
        Index { rows: numbers, lists }
    }

    fn build_list(&mut self, bind: &Bind, way: &Way, rows: &[Row]) -> List {
        limits::reserve(rows.iter().map(|row| row.len() * 96).sum());
        let (mut list, mut probe) = (List { is_single: true, ..List::default() }, Probe::default());
        let mut entries: Vec<(u32, Id, Key)> = Vec::new();
        for (number, id) in (0..).zip(rows).flat_map(|(number, row)| row.iter().map(move |id| (number, id))) {
            limits::check();
            if bind.domain.fixed.as_ref().is_some_and(|fixed| !fixed.contains(id)) {
                continue;
            }
            self.vars[bind.var] = id;
            self.groups_of(number, &way.equal, |tie| &tie.own, &mut probe);
            match way.range.iter().find(|tie| tie.measure == Measure::Number).or(way.range.first()) {
                Some(tie) => list.kinds[0] |= self.keys_of(&tie.own, tie.measure, &mut probe.keys),
                None => (probe.keys.clear(), probe.keys.push(Key::Value(0))).1,
            }
            list.is_single &= probe.groups.len() * probe.keys.len() <= 1;
            for &group in &probe.groups {
                let next = list.groups.len() as u32;
                let group = *list.groups.entry(group).or_insert(next);
                entries.extend(probe.keys.iter().map(|key| (group, id, key.clone())));
            }
        }
        let by_key = |a: &Key, b: &Key| order(a, b, &self.values);
        entries.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| by_key(&a.2, &b.2)));
        list.starts = vec![0; list.groups.len() + 1];
        entries.iter().for_each(|entry| list.starts[entry.0 as usize + 1] += 1);
        (0..list.groups.len()).for_each(|group| list.starts[group + 1] += list.starts[group]);
        list.ids = entries.iter().map(|entry| entry.1).collect();
        if !way.range.is_empty() {
            list.keys = entries.into_iter().map(|entry| entry.2).collect();
        }
        if let Some(tie) = &way.further {
            (list.best, list.kinds[1]) = self.build_tree(bind, tie, &list.ids);
        }
        list
    }

    fn build_tree(&mut self, bind: &Bind, tie: &Tie, ids: &[Id]) -> (Vec<Option<Key>>, Kinds) {
        let (leaves, mut keys, mut kinds) = (ids.len().next_power_of_two(), Vec::new(), 0);
        let end = if is_lower_bound(tie.comparison) { Ordering::Greater } else { Ordering::Less };
        let better = |a: Key, b: Key, values: &Values| if order(&b, &a, values) == end { b } else { a };
        let mut best = vec![None; leaves * 2];
        for (position, &id) in ids.iter().enumerate() {
            self.vars[bind.var] = id;
            kinds |= self.keys_of(&tie.own, tie.measure, &mut keys);
            keys.retain(|key| tie.measure != Measure::Number || matches!(key, Key::Number(_)));
            best[leaves + position] = keys.drain(..).reduce(|a, b| better(a, b, &self.values));
        }
        for node in (1..leaves).rev() {
            best[node] =
                best[node * 2..][..2].iter().flatten().cloned().reduce(|a, b| better(a, b, &self.values));
        }
        (best, kinds)
    }

    /// The index and the number of the present row in it, if that row is long and the index has paid for itself.
    fn index_for(&mut self, bind: &'a Bind) -> Option<(&'a Ties, &'a Index, u32)> {
        let (domain, ties) = (&bind.domain, bind.domain.ties.as_ref()?);
        let (slot, len, size) = match domain.rows.first() {
            Some((var, rows)) => {
                rows.slot_of(self.vars[*var]).map(|slot| (Some(slot), slot.len(), rows.size()))?
            }
            None => domain.fixed.as_ref().map(|fixed| (None, fixed.len(), fixed.len() as u64))?,
        };
        let has_paid = || ties.tested.fetch_add(len as u64, Relaxed) >= size * TESTS_PER_ENTRY;
        (len >= LONG_ROW && (ties.index.get().is_some() || has_paid())).then_some(())?;
        let index = ties.index.get_or_init(|| self.build_index(bind, &ties.ways));
        Some((ties, index, slot.map_or(0, |slot| index.rows[&slot])))
    }

    /// Entries of one group among which are all within the bounds, and whether they are no others.
    fn within_bounds(
        &mut self,
        way: &Way,
        list: &List,
        group: u128,
        keys: &mut Vec<Key>,
    ) -> (Range<usize>, bool) {
        let Some(&group) = list.groups.get(&group) else { return (0..0, true) };
        let mut entries = list.starts[group as usize] as usize..list.starts[group as usize + 1] as usize;
        let mut is_exact = true;
        for tie in way.range.iter().take(if list.is_single { usize::MAX } else { 1 }) {
            if !is_searchable(tie, list.kinds[0] | self.keys_of(&tie.outer, tie.measure, keys)) {
                is_exact = false;
                continue;
            }
            if tie.measure == Measure::Number && list.kinds[0] & TEXT != 0 {
                entries.end = partition_point(entries.clone(), |at| matches!(list.keys[at], Key::Number(_)));
            }
            let first_after = |outer: &Key, last: Ordering| {
                partition_point(entries.clone(), |at| order(&list.keys[at], outer, &self.values) <= last)
            };
            let passing = keys.iter().map(|outer| match tie.comparison {
                Comparison::Less => entries.start..first_after(outer, Ordering::Less),
                Comparison::AtMost => entries.start..first_after(outer, Ordering::Equal),
                Comparison::Greater => first_after(outer, Ordering::Equal)..entries.end,
                _ => first_after(outer, Ordering::Less)..entries.end,
            });
            entries = passing.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0);
        }
        (entries, is_exact)
    }

    /// Fills `found` with distinct values among which are all that pass the tests, if an index has them.
    #[inline]
    pub(super) fn offered_by_index(
        &mut self,
        bind: &'a Bind,
        found: &mut Vec<Id>,
        must_ascend: bool,
    ) -> bool {
        bind.domain.ties.is_some() && self.search_index(bind, found, must_ascend)
    }

    fn search_index(&mut self, bind: &'a Bind, found: &mut Vec<Id>, must_ascend: bool) -> bool {
        let Some((ties, index, row)) = self.index_for(bind) else { return false };
        let (mut probe, mut stretches) = (std::mem::take(&mut self.probe), 0);
        for (way, list) in ties.ways.iter().zip(&index.lists) {
            self.groups_of(row, &way.equal, |tie| &tie.outer, &mut probe);
            for &group in &probe.groups {
                let (entries, _) = self.within_bounds(way, list, group, &mut probe.keys);
                stretches += usize::from(!entries.is_empty()) * if list.is_single { 1 } else { 2 };
                let mut is_of_use = |tie: &&Tie| {
                    is_searchable(tie, list.kinds[1] | self.keys_of(&tie.outer, tie.measure, &mut probe.keys))
                };
                let Some(tie) = way.further.as_ref().filter(&mut is_of_use) else {
                    found.extend_from_slice(&list.ids[entries]);
                    continue;
                };
                let accepts =
                    |own: &Key, outer: &Key| tie.comparison.accepts(order(own, outer, &self.values));
                let may_pass = |own: &Key| probe.keys.iter().any(|outer| accepts(own, outer));
                list.descend(1, 0..list.best.len() / 2, &entries, &may_pass, found);
            }
        }
        self.probe = probe;
        if must_ascend || stretches > 1 {
            simd::sort_distinct(found);
        }
        true
    }

    /// The number of values, where it is the length of one stretch of the index.
    pub(super) fn count_by_index(&mut self, bind: &'a Bind) -> Option<usize> {
        let domain = &bind.domain;
        let is_lossless = |way: &Way| {
            way.equal.len() < EXACT_TIES && way.equal.iter().all(|it| matches!(it.own, Side::Values(_)))
        };
        let [way] = &domain.ties.as_ref()?.ways[..] else { return None };
        (way.is_whole && is_lossless(way) && domain.bounds.is_empty() && domain.excluded.is_empty())
            .then_some(())?;
        let (_, index, row) = self.index_for(bind).filter(|(_, index, _)| index.lists[0].is_single)?;
        if !domain.guards.iter().all(|guard| self.passes(guard)) {
            return Some(0);
        }
        let mut probe = std::mem::take(&mut self.probe);
        self.groups_of(row, &way.equal, |tie| &tie.outer, &mut probe);
        let stretches =
            probe.groups.iter().map(|&it| self.within_bounds(way, &index.lists[0], it, &mut probe.keys));
        let count: Option<usize> =
            stretches.map(|(entries, is_exact)| is_exact.then_some(entries.len())).sum();
        self.probe = probe;
        let mut count = count?;
        for (position, &var) in domain.unequal.iter().enumerate() {
            let value = self.vars[var];
            self.vars[bind.var] = value;
            let is_counted = domain.unequal[..position].iter().all(|&earlier| self.vars[earlier] != value)
                && domain.fixed.as_ref().is_none_or(|fixed| fixed.contains(value))
                && domain.rows.iter().all(|(from, rows)| rows.get(self.vars[*from]).contains(value))
                && domain.tests.iter().all(|test| self.passes(test));
            count -= usize::from(is_counted);
        }
        Some(count)
    }
}
