//! What Cargo and uv write.

use foldhash::HashMap;
use serde_json::Value;

use super::listing::{Entry, Listing};
use super::{Outcome, list, members, optional, required, text};
use crate::error::excerpt;

/// A lock file refers to a package by its name, and adds the version and the source only where the name is not enough.
struct Lock<'a> {
    packages: Vec<(Entry, &'a Value)>,
    by_name: HashMap<&'a str, Vec<(Entry, &'a Value)>>,
}

impl<'a> Lock<'a> {
    fn new(packages: impl IntoIterator<Item = &'a Value>, listing: &mut Listing) -> Outcome<Self> {
        let mut lock = Self { packages: Vec::new(), by_name: HashMap::default() };
        for package in packages {
            let name = required(package, "name")?;
            let entry = listing.add(name, optional(package, "version")?)?;
            lock.packages.push((entry, package));
            lock.by_name.entry(name).or_default().push((entry, package));
        }
        Ok(lock)
    }

    /// Copies that differ only in their source are one value, so any of them will do.
    fn link(&self, from: Entry, name: &str, version: Option<&str>, listing: &mut Listing) -> Outcome {
        let fits = |(_, package): &&(Entry, &Value)| version.is_none_or(|it| package["version"] == it);
        let mut fitting: Vec<_> = self.by_name.get(name).into_iter().flatten().filter(fits).collect();
        let is_plain = fitting.windows(2).all(|two| two[0].1["version"] == two[1].1["version"]);
        if !is_plain {
            // uv's own projects may have no version.
            fitting.retain(|(_, package)| package["version"].is_null());
        }
        let Some((to, _)) = fitting.iter().min_by_key(|(entry, _)| *entry == from) else {
            let wanted = excerpt(&version.map_or(name.into(), |version| format!("{name}@{version}")));
            let why = if is_plain { "which is not listed" } else { "of which there are several versions" };
            return Err(format!("{} depends on {wanted:?}, {why}", listing.quoted(from)));
        };
        listing.link(from, Some(*to), name);
        Ok(())
    }
}

pub fn read_cargo_lock(tree: &Value, listing: &mut Listing) -> Outcome {
    if tree["metadata"].get("content-hash").is_some() || tree["metadata"].get("content_hash").is_some() {
        return Err("this is Poetry's or PDM's, which is not read; a CycloneDX bill of the project is".into());
    }
    // Before 2017 one package stood apart as the root.
    let lock = Lock::new(tree.get("root").into_iter().chain(list(tree, "package")?), listing)?;
    for &(entry, package) in &lock.packages {
        for dependency in list(package, "dependencies")? {
            let mut words = text(dependency, "dependencies")?.split(' ');
            lock.link(entry, words.next().unwrap_or_default(), words.next(), listing)?;
        }
    }
    Ok(())
}

pub fn read_uv_lock(tree: &Value, listing: &mut Listing) -> Outcome {
    // Early versions of uv say "distribution".
    let lock = Lock::new(list(tree, "package")?.iter().chain(list(tree, "distribution")?), listing)?;
    for &(entry, package) in &lock.packages {
        let mut dependencies: Vec<_> = list(package, "dependencies")?.iter().collect();
        for groups in ["optional-dependencies", "dev-dependencies", "dependency-groups"] {
            for (group, _) in members(package, groups)? {
                dependencies.extend(list(&package[groups], group)?);
            }
        }
        for dependency in dependencies {
            lock.link(entry, required(dependency, "name")?, optional(dependency, "version")?, listing)?;
        }
    }
    Ok(())
}

pub fn read_cargo_metadata(tree: &Value, listing: &mut Listing) -> Outcome {
    if tree["resolve"].is_null() {
        return Err("its dependencies are not resolved; run it without `--no-deps`".into());
    }
    let mut by_id = HashMap::default();
    for package in list(tree, "packages")? {
        let entry = listing.add(required(package, "name")?, optional(package, "version")?)?;
        by_id.insert(required(package, "id")?, entry);
    }
    let find = |id| by_id.get(id).copied().ok_or_else(|| format!("no package has the id {:?}", excerpt(id)));
    for node in list(&tree["resolve"], "nodes")? {
        let from = find(required(node, "id")?)?;
        for dependency in list(node, "dependencies")? {
            let id = text(dependency, "dependencies")?;
            listing.link(from, Some(find(id)?), id);
        }
    }
    Ok(())
}
