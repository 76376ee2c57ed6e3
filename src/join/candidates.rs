//! Intersecting the rows that select a variable's values. All rows but the last belong to outer loops, so
//! their intersection is kept, and marked in a bitmap once it is used again.

use super::domain::Domain;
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
        let changed = outer.iter().zip(&self.keys).position(|((var, _), key)| vars[*var] != *key);
        if let Some(changed) = changed.or(self.first.is_none().then_some(0)) {
            self.refresh(domain, vars, changed);
        }
        Some((last, Some(self.kept_against(last))))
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

    /// The kept intersection, in the form that meets `row` fastest.
    #[inline]
    fn kept_against(&mut self, row: Row) -> Row<'_> {
        let kept = self.prefixes.last().map_or(self.first.unwrap_or(Row::EMPTY), |ids| Row::Sparse(ids));
        self.uses += 1;
        let Row::Sparse(ids) = kept else { return kept };
        if ids.len() < MARK_FROM || (self.uses < 2 && self.marked.is_empty()) {
            return kept;
        }
        let (first_word, last_word) = (ids[0] as usize / 64, ids[ids.len() - 1] as usize / 64);
        let worth_marks = match row {
            Row::Sparse(other) => other.len() < ids.len() * LOPSIDED,
            Row::Dense(bits) => bits.words.len().min(last_word - first_word) < ids.len() * 2,
        };
        if !worth_marks {
            return kept;
        }
        if self.marked.is_empty() {
            if self.marks.len() <= last_word {
                // Zeroed pages cost nothing until they are touched.
                self.marks = vec![0; (last_word + 1).next_power_of_two()];
            }
            kept.set_in(0, &mut self.marks);
            self.marked.extend_from_slice(ids);
        }
        Row::Dense(Bits { first_word, words: &self.marks[first_word..=last_word], len: ids.len() })
    }
}
