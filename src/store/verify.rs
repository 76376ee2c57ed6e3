//! Looking for damage everywhere.

use super::bytes::{Fault, Outcome};
use super::catalog::{Catalog, Record};
use super::pack::Pack;
use super::snapshot::{MISCOUNTED, Snapshot};
use super::{Store, contents};
use crate::error::{Error, Kind, Result, counted};
use crate::limits;
use crate::value::Id;

impl Store {
    /// Reads the latest commit from the disk again, and checks every checksum and count.
    pub fn verify(&self) -> Result<String> {
        let latest = Snapshot::latest(&self.folder)?;
        let Some(file) = &latest.file else {
            return Ok(format!("{}, so there is nothing to verify", self.folder.absence()));
        };
        latest.require_sound()?;
        let (mut lost, mut mendable) = (Vec::new(), Vec::new());
        if !Catalog::of_file(file).is_ok_and(|(_, is_whole)| is_whole) {
            mendable.push("one of the two copies in its file `catalog` fails its checks".into());
        }
        for pack in &latest.packs.all {
            let failing = failing_chunks(pack).map_err(|fault| self.folder.read_error("a pack", fault))?;
            let (name, chunks) = (pack.id.folder_name(), counted(failing, "chunk"));
            mendable.extend((failing > 0).then(|| format!("`{name}` has lost {chunks}")));
        }
        let prefix = format!("{} is damaged: ", self.folder);
        let mut check = |work: &dyn Fn() -> Result<()>| match limits::guard(work) {
            Err(error) if error.kind() == Kind::Failed && error.message().starts_with(&prefix) => {
                lost.push(error.message()[prefix.len()..].to_owned());
                Ok(())
            }
            other => other,
        };
        check(&|| {
            check_values(&latest);
            Ok(())
        })?;
        for (name, record) in latest.catalog.records.iter().filter(|(_, record)| record.sizes().is_some()) {
            check(&|| check_relation(&latest, name, record))?;
        }
        match (lost.is_empty(), mendable.is_empty()) {
            (true, true) => {
                let old_chunks =
                    latest.catalog.records.values().filter_map(|record| Some(record.object?.chunks()));
                let chunks: u64 = latest
                    .catalog
                    .packs
                    .iter()
                    .map(|pack| pack.chunks)
                    .chain(old_chunks)
                    .map(u64::from)
                    .sum();
                Ok(format!(
                    "verified {} in {}: no damage",
                    contents(&latest.catalog),
                    counted(chunks, "chunk")
                ))
            }
            (true, false) => {
                Err(Error::new(format!("{prefix}{}, but all data can still be read", mendable.join("; ")))
                    .with_help("`compact` writes a sound copy"))
            }
            (false, _) => Err(self.folder.damaged([lost, mendable].concat().join("; "))),
        }
    }
}

fn failing_chunks(pack: &Pack) -> Outcome<u64> {
    let mut failing = 0;
    for (group, place) in
        (0..pack.id.groups()).flat_map(|group| pack.id.places_in(group).map(move |it| (group, it)))
    {
        limits::check();
        match pack.stored(group, place) {
            Err(Fault::Damaged(_)) => failing += 1,
            other => drop(other?),
        }
    }
    Ok(failing)
}

fn check_values(snapshot: &Snapshot) {
    let dictionary = snapshot.dictionary();
    dictionary
        .read_ahead(&(0..dictionary.len() as Id).step_by(crate::value::PAGE as usize).collect::<Vec<_>>());
}

/// Checks its sizes, and that both directions of each layer agree.
fn check_relation(snapshot: &Snapshot, name: &str, record: &Record) -> Result<()> {
    let mut is_sound = Some(snapshot.relation(name, &mut snapshot.dictionary())?.sizes()) == record.sizes();
    for pairs in record.layers.iter().flat_map(|layer| [&layer.added, &layer.removed]) {
        let read = |backward| snapshot.whole(pairs, backward).map_err(|fault| snapshot.error(name, fault));
        is_sound &= read(false)?.equals(&read(true)?.inverse());
    }
    if is_sound { Ok(()) } else { Err(snapshot.error(name, MISCOUNTED)) }
}
