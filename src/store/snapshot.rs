//! The database as of one commit. It holds that commit's files open, so it stays readable whatever is committed later.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::bytes::{Fault, MALFORMED, Outcome, require};
use super::catalog::{Catalog, Direction, Layer, Pairs, Place, Record, StoredSegment};
use super::folder::{Folder, generation_name};
use super::pack::Pack;
use super::scan::{Scan, open_files};
use super::{format_1, not_stored, pairs, values};
use crate::error::{Error, Result};
use crate::limits;
use crate::relation::{Adoption, IdSet, Relation};
use crate::value::{Arena, Dictionary, Id, Shelf, Shift, Stored};

pub const MISCOUNTED: Fault = Fault::Damaged("the pairs do not match their count");
/// The keys of so many tables are remembered, for their other columns.
const RANGES_KEPT: usize = 8;

pub struct Snapshot {
    pub catalog: Catalog,
    /// The catalog's file as it was read; `None` where there is no database.
    pub file: Option<Vec<u8>>,
    /// Why the catalog is empty.
    pub damage: Option<Error>,
    pub packs: Arc<Packs>,
    values: Arc<Stored>,
    old_log: Option<format_1::Log>,
    ranges: Mutex<Vec<IdSet>>,
}

pub struct Packs {
    pub folder: Arc<Folder>,
    pub all: Vec<Pack>,
    segments: Vec<StoredSegment>,
}

impl Packs {
    pub fn holding(&self, place: Place) -> Outcome<&Pack> {
        self.all.iter().find(|pack| pack.id.tag == place.pack).ok_or(MALFORMED)
    }

    fn stored(&self, Direction { shape, place }: Direction) -> Outcome<pairs::Stored<'_>> {
        let values = self.segments.last().map_or(0, |last| last.segment.ids.end);
        Ok(pairs::Stored { shape, section: place.section, bytes: self.holding(place)?, values })
    }
}

impl Shelf for Arc<Packs> {
    fn read(&self, segment: usize, ids: Range<Id>, out: &mut Arena) -> Result<()> {
        let place = self.segments[segment].values;
        let read = self.holding(place).and_then(|pack| values::decode(place.section, pack, ids, out));
        read.map_err(|fault| self.folder.read_error("the values", fault))
    }

    fn search_order(&self, segment: usize) -> Result<Vec<Id>> {
        let read = || {
            let StoredSegment { segment, order, .. } = &self.segments[segment];
            let order = self.stored(order.ok_or(MALFORMED)?)?.listed()?;
            require(order.len() == segment.ids.len() && order.iter().all(|id| segment.ids.contains(id)))
                .map(|()| order)
        };
        read().map_err(|fault| self.folder.read_error("the values", fault))
    }
}

impl Snapshot {
    pub fn latest(folder: &Arc<Folder>) -> Result<Arc<Self>> {
        loop {
            limits::check();
            let file = folder.read_catalog()?;
            let (catalog, why) = match file.as_deref().map(|file| (Catalog::of_file(file), file.is_empty())) {
                None => (Catalog::default(), None),
                Some((Ok((catalog, _)), _)) => (catalog, None),
                Some((_, true)) => (Catalog::default(), Some("its file `catalog` is missing or empty")),
                Some(_) => (Catalog::default(), Some("its file `catalog` fails its checks")),
            };
            let snapshot =
                Self { damage: why.map(|why| folder.damaged(why)), file, ..Self::of(catalog, folder)? };
            // Files are removed only after the catalog has been replaced.
            let lacks_files = snapshot.packs.all.iter().any(Pack::is_missing) || snapshot.old_log.is_some();
            if !lacks_files || folder.read_catalog()? == snapshot.file {
                return Ok(Arc::new(snapshot));
            }
        }
    }

    pub fn of(catalog: Catalog, folder: &Arc<Folder>) -> Result<Self> {
        let failure = |cause| folder.failure("open", &cause);
        let all =
            catalog.packs.iter().map(|&id| Pack::open(id, folder.path())).collect::<std::io::Result<_>>();
        let packs = Arc::new(Packs {
            folder: folder.clone(),
            all: all.map_err(failure)?,
            segments: catalog.segments.clone(),
        });
        let old_files =
            catalog.generation.map(|number| open_files(&folder.path().join(generation_name(number))));
        let old_log = old_files.transpose().map_err(failure)?.map(format_1::Log::new);
        let segments = catalog.segments.iter().map(|stored| stored.segment.clone()).collect();
        let values = Arc::new(Stored::new(Box::new(packs.clone()), segments));
        Ok(Self { catalog, file: None, damage: None, packs, values, old_log, ranges: Mutex::default() })
    }

    /// As of the latest copy of the catalog that is whole, for when its file is lost.
    pub fn salvaged(folder: &Arc<Folder>) -> Result<Self> {
        let copy_in = |(_, name): (u64, String)| {
            let files = open_files(&folder.path().join(name)).ok()?;
            Scan::of(&files).ok()?.catalogs(&files).find_map(|copy| Catalog::decode(&copy).ok())
        };
        let copies = folder.packs().into_iter().filter_map(copy_in);
        Self::of(copies.max_by_key(|catalog| catalog.commit).unwrap_or_default(), folder)
    }

    pub fn require_sound(&self) -> Result<()> {
        self.damage.clone().map_or(Ok(()), Err)
    }

    pub fn dictionary(&self) -> Dictionary {
        Dictionary::over(self.values.clone())
    }

    #[cfg(feature = "cluster")]
    pub fn passing_dictionary(&self) -> Dictionary {
        let segments = self.catalog.segments.iter().map(|stored| stored.segment.clone()).collect();
        Dictionary::over(Arc::new(Stored::new(Box::new(self.packs.clone()), segments)))
    }

    pub fn ids_shared_with(&self, other: &Self) -> Id {
        let is_same = self.catalog.numbering == other.catalog.numbering;
        if is_same { self.values.len().min(other.values.len()) } else { 0 }
    }

    fn record(&self, name: &str) -> Result<&Record> {
        self.require_sound()?;
        self.catalog
            .records
            .get(name)
            .filter(|record| record.sizes().is_some())
            .ok_or_else(|| not_stored(name))
    }

    pub fn error(&self, name: &str, fault: Fault) -> Error {
        self.packs.folder.read_error(format_args!("the relation `{name}`"), fault)
    }

    /// The dictionary must have started as this snapshot's.
    pub fn relation(&self, name: &str, dictionary: &mut Dictionary) -> Result<Relation> {
        let record = self.record(name)?;
        let mut read = || match record.object.zip(self.old_log.as_ref()) {
            Some((_, log)) if log.is_missing() => Err(Fault::Damaged("sled's log is missing")),
            Some((object, log)) => log.read(object).map(|(relation, own)| {
                Adoption::new(relation.domain(), &own, dictionary, 0, Shift::default()).relation(&relation)
            }),
            None => self.layered(&record.layers, |pairs| self.whole(pairs, false)),
        };
        let is_counted =
            |relation: &Relation| Some(relation.len()) == record.sizes().map(|sizes| sizes.pairs);
        read()
            .and_then(|it| if is_counted(&it) { Ok(it) } else { Err(MISCOUNTED) })
            .map_err(|it| self.error(name, it))
    }

    /// `None` in format 1.
    pub fn rows(&self, name: &str, keys: &IdSet, backward: bool) -> Result<Option<Relation>> {
        let rows = |pairs: &Pairs| match pairs.directions[usize::from(backward)].or(pairs.directions[0]) {
            Some(direction) => self.packs.stored(direction)?.rows(keys.ids()),
            None => Ok(Relation::default()),
        };
        let record = Some(self.record(name)?).filter(|record| record.object.is_none());
        record
            .map(|record| self.layered(&record.layers, rows))
            .transpose()
            .map_err(|fault| self.error(name, fault))
    }

    fn layered(&self, layers: &[Layer], read: impl Fn(&Pairs) -> Outcome<Relation>) -> Outcome<Relation> {
        // From the top, so that the first layer, which is most of the relation, is copied once.
        let mut change = [Relation::default(), Relation::default()];
        for layer in layers.iter().rev() {
            change = merged([read(&layer.added)?, read(&layer.removed)?], &change);
        }
        Ok(change[0].clone())
    }

    /// The pairs, or with `backward` their inverse.
    pub fn whole(&self, pairs: &Pairs, backward: bool) -> Outcome<Relation> {
        let Some(direction) = pairs.directions[usize::from(backward)].or(pairs.directions[0]) else {
            return Ok(Relation::default());
        };
        let relation = self.packs.stored(direction)?.whole(|range| self.ids_in(range))?;
        if relation.len() == pairs.len { Ok(relation) } else { Err(MISCOUNTED) }
    }

    fn ids_in(&self, range: Range<Id>) -> IdSet {
        let mut known = self.ranges.lock().unwrap_or_else(PoisonError::into_inner);
        let position = known.iter().position(|ids| ids.range() == Some(range.clone()));
        let ids =
            position.map_or_else(|| IdSet::from_sorted(range.collect()), |position| known.remove(position));
        known.insert(0, ids.clone());
        known.truncate(RANGES_KEPT);
        ids
    }
}

/// What is added and what is removed by one change and then another.
pub fn merged([added, removed]: [Relation; 2], [then_added, then_removed]: &[Relation; 2]) -> [Relation; 2] {
    [
        added.diff(then_removed).union(&then_added.diff(&removed)),
        removed.diff(then_added).union(&then_removed.diff(&added)),
    ]
}
