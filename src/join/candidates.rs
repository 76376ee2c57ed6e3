//! Intersecting the rows that select a variable's values. All rows but the last belong to outer loops, so
//! their intersection is kept, and marked in a bitmap once it is used again.

use super::domain::Domain;
use crate::limits;
use crate::relation::{Bits, Row};
use crate::value::{Id, UNBOUND};

/// Shorter lists are compared faster than they are marked.
const MARK_FROM: usize = 12;

/// Against a row this many times longer, the kept list is looked up in the row instead.
const LOPSIDED: usize = 32;

#[derive(Default)]
pub struct Intersection<'a> {
    /// The values that selected the kept rows.
    keys: Vec<Id>,
    first: Option<Row<'a>>,
    /// Entry `i` is the intersection of the first `i + 2` rows.
    prefixes: Vec<Vec<Id>>,
    uses: usize,
    marks: Vec<u64>,
    marked: Vec<Id>,
}

impl<'a> Intersection<'a> {
    /// One row, or two, whose intersection is that of all the domain's rows. `None` if it has none.
    #[inline]
    pub fn narrow(&mut self, domain: &'a Domain, vars: &[Id]) -> Option<(Row<'a>, Option<Row<'_>>)> {
        let Some((&(var, rows), outer)) = domain.rows.split_last() else {
            return domain.fixed.as_ref().map(|fixed| (fixed.row(), None));
        };
        let last = rows.get(vars[var]);
        if last.is_empty() || (outer.is_empty() && domain.fixed.is_none()) {
            return Some((last, None));
        }
        self.update(domain, vars);
        self.uses += 1;
        self.mark_if_used_again();
        Some((last, Some(better_against(last, self.kept(), self.marked()))))
    }

    /// The sum of the intersection's sizes, as the last row is that of each of these keys in turn.
    pub fn count_with_each(&mut self, domain: &'a Domain, vars: &[Id], keys: Row) -> usize {
        let (&(_, rows), mut count) = (domain.rows.last().expect("there are rows to intersect"), 0);
        if keys.is_empty() {
            return 0;
        }
        self.update(domain, vars);
        self.uses += keys.len();
        self.mark_if_used_again();
        let (kept, marked) = (self.kept(), self.marked());
        keys.for_each(|key| {
            let row = rows.get(key);
            count += better_against(row, kept, marked).count_common(row);
            limits::check_interrupt();
        });
        count
    }

    #[inline]
    fn update(&mut self, domain: &'a Domain, vars: &[Id]) {
        let outer = &domain.rows[..domain.rows.len() - 1];
        let changed = outer.iter().zip(&self.keys).position(|((var, _), key)| vars[*var] != *key);
        if let Some(changed) = changed.or(self.first.is_none().then_some(0)) {
            self.refresh(domain, vars, changed);
        }
    }

    fn refresh(&mut self, domain: &'a Domain, vars: &[Id], changed: usize) {
        let outer = &domain.rows[..domain.rows.len() - 1];
        let offset = usize::from(domain.fixed.is_some());
        self.keys.resize(outer.len(), UNBOUND);
        self.prefixes.resize_with(outer.len() + offset - 1, Vec::new);
        if let Some(fixed) = &domain.fixed {
            self.first = Some(fixed.probe_row());
        }
        for (position, &(var, rows)) in outer.iter().enumerate().skip(changed) {
            self.keys[position] = vars[var];
            let row = rows.get(vars[var]);
            let Some(prefix) = (position + offset).checked_sub(1) else {
                self.first = Some(row);
                continue;
            };
            let (earlier, later) = self.prefixes.split_at_mut(prefix);
            later[0].clear();
            earlier
                .last()
                .map_or(self.first.unwrap_or(Row::EMPTY), |ids| Row::Sparse(ids))
                .common(row, &mut later[0]);
        }
        self.marked.drain(..).for_each(|id| self.marks[id as usize / 64] = 0);
        self.uses = 0;
    }

    #[inline]
    fn kept(&self) -> Row<'_> {
        match self.prefixes.last() {
            Some(ids) => Row::Sparse(ids),
            None => self.first.unwrap_or(Row::EMPTY),
        }
    }

    #[inline]
    fn mark_if_used_again(&mut self) {
        if self.uses < 2 || !self.marked.is_empty() {
            return;
        }
        let mut marked = std::mem::take(&mut self.marked);
        if let Row::Sparse(ids @ [.., last]) = self.kept()
            && ids.len() >= MARK_FROM
        {
            marked.extend_from_slice(ids);
            let words = *last as usize / 64 + 1;
            if self.marks.len() < words {
                // Zeroed pages cost nothing until they are touched.
                self.marks = vec![0; words.next_power_of_two()];
            }
            Row::Sparse(&marked).set_in(0, &mut self.marks);
        }
        self.marked = marked;
    }

    #[inline]
    fn marked(&self) -> Option<Bits<'_>> {
        let (first_word, last_word) =
            (*self.marked.first()? as usize / 64, *self.marked.last()? as usize / 64);
        Some(Bits { first_word, words: &self.marks[first_word..=last_word], len: self.marked.len() })
    }
}

/// The form of the kept intersection that meets `row` fastest.
#[inline(always)]
fn better_against<'a>(row: Row, kept: Row<'a>, marked: Option<Bits<'a>>) -> Row<'a> {
    match (marked, row) {
        (Some(marks), Row::Sparse(ids)) if ids.len() < marks.len * LOPSIDED => Row::Dense(marks),
        (Some(marks), Row::Dense(bits)) if bits.words.len().min(marks.words.len()) < marks.len * 2 => {
            Row::Dense(marks)
        }
        _ => kept,
    }
}
