//! The values of a database, which have the lowest ids and are read a page at a time, when first asked for.

use std::ops::Range;
use std::sync::OnceLock;

use super::{Arena, Id};
use crate::error::Result;
use crate::limits;

/// A larger page makes a single lookup slower; a smaller one, the table of pages longer.
pub const PAGE: Id = 1024;

/// Where the values lie.
pub trait Shelf: Send + Sync {
    /// Appends the values with these ids, which lie in one page of this segment.
    fn read(&self, segment: usize, ids: Range<Id>, out: &mut Arena) -> Result<()>;
    /// The ids of a shuffled segment, in search order.
    fn search_order(&self, segment: usize) -> Result<Vec<Id>>;
}

/// Ids that can be searched together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub ids: Range<Id>,
    /// How many of the first are atoms or new oids, in value order.
    pub ordered: Id,
    /// The ids are not in search order.
    pub is_shuffled: bool,
}

pub struct Stored {
    shelf: Box<dyn Shelf>,
    pub(super) segments: Vec<Segment>,
    orders: Vec<OnceLock<Vec<Id>>>,
    pages: Vec<OnceLock<Box<Arena>>>,
}

impl Stored {
    /// The segments follow each other from id 0.
    pub fn new(shelf: Box<dyn Shelf>, segments: Vec<Segment>) -> Self {
        let pages = segments.last().map_or(0, |last| last.ids.end.div_ceil(PAGE));
        let orders = segments.iter().map(|_| OnceLock::new()).collect();
        Self { shelf, segments, orders, pages: (0..pages).map(|_| OnceLock::new()).collect() }
    }

    pub fn len(&self) -> Id {
        self.segments.last().map_or(0, |last| last.ids.end)
    }

    /// The page that holds an id. A fault in reading it stops the statement.
    #[inline(always)]
    pub(super) fn page(&self, id: Id) -> &Arena {
        let page = &self.pages[(id / PAGE) as usize];
        match page.get() {
            Some(values) => values,
            None => self.read_page(id / PAGE),
        }
    }

    #[cold]
    fn read_page(&self, page: Id) -> &Arena {
        self.pages[page as usize].get_or_init(|| {
            let ids = page * PAGE..(page * PAGE).saturating_add(PAGE).min(self.len());
            let mut values = Box::<Arena>::default();
            values.reserve(ids.len());
            for (number, segment) in self.segments.iter().enumerate() {
                let part = ids.start.max(segment.ids.start)..ids.end.min(segment.ids.end);
                if !part.is_empty() {
                    self.shelf.read(number, part, &mut values).unwrap_or_else(|error| limits::stop(error));
                }
            }
            values.release_spare_room();
            values
        })
    }

    pub(super) fn search_order(&self, segment: usize) -> Option<&[Id]> {
        let read = || self.shelf.search_order(segment).unwrap_or_else(|error| limits::stop(error));
        self.segments[segment].is_shuffled.then(|| &self.orders[segment].get_or_init(read)[..])
    }
}
