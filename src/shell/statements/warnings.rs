//! What is probably not meant. A warning changes no result, and under `--strict` it is an error.

use super::Runner;
use super::names::name_list;
use crate::error::{Error, Result, counted, excerpt};
use crate::graph::Translation;
use crate::relation::IdSet;
use crate::syntax::print::quoted;
use crate::value::{Id, partition_point};

/// A larger relation is searched for a similar value only among this many neighbours in value order.
const MOST_SCANNED: u64 = 1_000_000;
const NEIGHBOURS: Id = 16;

pub fn absence(value: &str, names: &[&str]) -> String {
    let list = name_list(&names.iter().map(|&name| name.into()).collect::<Vec<_>>());
    format!(
        "{} is {} {list}",
        quoted(&excerpt(value)),
        if names.len() == 1 { "not in" } else { "in none of" }
    )
}

pub fn non_numbers(count: usize, example: &str) -> String {
    let count = counted(count, "value");
    format!("a numeric test failed for {count} that cannot be read as a number, such as {example}")
}

impl crate::shell::Shell {
    pub fn warn(&self, text: &str, sink: &mut dyn crate::shell::Sink) -> Result<()> {
        if self.is_strict {
            return Err(Error::new(text).with_help("this is a warning, which --strict makes an error"));
        }
        sink.warning(text);
        Ok(())
    }
}

impl Runner<'_, '_> {
    pub(super) fn warn(&mut self, text: &str) -> Result<()> {
        self.shell.warn(text, self.sink)
    }

    pub(super) fn warn_of_mismatches(&mut self, translations: &[Translation]) -> Result<()> {
        for mismatch in translations.iter().flat_map(|translation| &translation.mismatches) {
            let explanation = self.explanation.take();
            let sets = self.relations(&mismatch.sets.each_ref());
            self.explanation = explanation;
            if sets?.is_some_and(|sets| sets[0].inter(&sets[1]).is_empty()) {
                self.warn(&mismatch.warning)?;
            }
        }
        Ok(())
    }

    /// The warnings for those of the constants that none of their relations has.
    pub(super) fn absent_constants(&mut self, constants: Vec<(Id, Vec<&str>)>) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        for places in constants.chunk_by(|a, b| a.0 == b.0) {
            for (value, names) in places {
                if !self.any_has(names, *value)? {
                    let hint = self
                        .nearest(*value, names)?
                        .map(|near| format!("; did you mean {}?", self.shown(near)));
                    let text = self.shell.workspace.dictionary.text(*value);
                    warnings.push(absence(&text, names) + &hint.unwrap_or_default());
                    break;
                }
            }
        }
        Ok(warnings)
    }

    fn shown(&self, value: Id) -> String {
        quoted(&excerpt(&self.shell.workspace.dictionary.text(value)))
    }

    fn any_has(&mut self, names: &[&str], value: Id) -> Result<bool> {
        names.iter().try_fold(false, |found, name| Ok(found || self.shell.workspace.has_value(name, value)?))
    }

    fn nearest(&mut self, value: Id, names: &[&str]) -> Result<Option<Id>> {
        let (workspace, mut candidates) = (&mut self.shell.workspace, IdSet::default());
        let pairs: u64 = names.iter().filter_map(|name| workspace.entries().get(*name)?.pairs()).sum();
        for name in names.iter().filter(|_| pairs <= MOST_SCANNED) {
            candidates = candidates.union(&workspace.relation(name)?.domain());
        }
        let (dictionary, mut candidates) = (&workspace.dictionary, candidates.ids().to_vec());
        for run in dictionary.runs().iter().filter(|_| pairs > MOST_SCANNED) {
            let is_before = |id: usize| dictionary.compare(id as Id, value).is_lt();
            let place = partition_point(run.start as usize..run.end as usize, is_before) as Id;
            candidates.extend(
                place.saturating_sub(NEIGHBOURS).max(run.start)
                    ..place.saturating_add(NEIGHBOURS).min(run.end),
            );
        }
        let typed = dictionary.text(value).to_lowercase();
        let bound = (typed.chars().count() + 1) / 3;
        let distance = |id: Id| {
            let text = Some(dictionary.text(id))
                .filter(|text| typed.len() <= 100 && text.len().abs_diff(typed.len()) <= bound * 2)?;
            let is_equal = dictionary
                .as_short_number(id)
                .zip(dictionary.as_short_number(value))
                .map(|(a, b)| a.compare(&b).is_eq());
            // Another number is no slip of the pen, unless it is the same in another spelling.
            is_equal.map_or(Some(strsim::osa_distance(&typed, &text.to_lowercase())), |is_equal| {
                is_equal.then_some(0)
            })
        };
        let near = candidates
            .into_iter()
            .filter(|&id| id != value && dictionary.depth(id) == 0)
            .filter_map(|id| Some((distance(id)?, id)));
        let mut near: Vec<_> = near.filter(|(distance, _)| *distance <= bound).collect();
        near.sort_by(|a, b| a.0.cmp(&b.0).then_with(|| dictionary.compare(a.1, b.1)));
        for (_, id) in near {
            if self.any_has(names, id)? {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }

    pub(super) fn warn_of_non_numbers(&mut self) -> Result<()> {
        let dictionary = &mut self.shell.workspace.dictionary;
        let met = dictionary.take_non_numbers();
        let Some(&least) = met.iter().min_by(|a, b| dictionary.compare(**a, **b)) else { return Ok(()) };
        self.warn(&non_numbers(met.len(), &self.shown(least)))
    }
}
