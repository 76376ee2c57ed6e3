//! Bills of materials, whose packages refer to one another by ids of the file's own.

use std::collections::BTreeSet;

use foldhash::HashMap;
use serde_json::Value;

use super::listing::{Entry, Listing};
use super::{Outcome, list, optional, required, text};
use crate::error::excerpt;

const NO_DEPENDENCIES: &str = "the file does not say which package depends on which";

#[derive(Default)]
struct Ids<'a>(HashMap<&'a str, Entry>);

impl<'a> Ids<'a> {
    fn add(&mut self, id: &'a str, entry: Entry, listing: &Listing) -> Outcome {
        match self.0.insert(id, entry).map(|other| [other, entry].map(|it| listing.quoted(it))) {
            Some([other, own]) if other != own => {
                Err(format!("{other} and {own} both have the id {:?}", excerpt(id)))
            }
            _ => Ok(()),
        }
    }

    fn link(&self, from: &str, to: &str, listing: &mut Listing) {
        match self.0.get(from) {
            Some(&from) => listing.link(from, self.0.get(to).copied(), to),
            None => listing.leave_out(from),
        }
    }
}

pub fn read_cyclonedx(tree: &Value, listing: &mut Listing) -> Outcome {
    let mut components: Vec<_> = tree["metadata"].get("component").into_iter().collect();
    components.extend(list(tree, "components")?.iter().chain(list(tree, "services")?));
    let mut ids = Ids::default();
    while let Some(component) = components.pop() {
        components.extend(list(component, "components")?.iter().chain(list(component, "services")?));
        let name = required(component, "name")?;
        let name = optional(component, "group")?.map_or(name.into(), |group| format!("{group}/{name}"));
        let entry = listing.add(&name, optional(component, "version")?)?;
        if let Some(id) = optional(component, "bom-ref")? {
            ids.add(id, entry, listing)?;
        }
    }
    let dependencies = list(tree, "dependencies")?;
    for dependency in dependencies {
        for needed in list(dependency, "dependsOn")? {
            ids.link(required(dependency, "ref")?, text(needed, "dependsOn")?, listing);
        }
    }
    listing.notes.extend(dependencies.is_empty().then(|| NO_DEPENDENCIES.into()));
    Ok(())
}

pub fn read_spdx(tree: &Value, listing: &mut Listing) -> Outcome {
    let mut ids = Ids::default();
    for package in list(tree, "packages")? {
        let version = optional(package, "versionInfo")?.filter(|version| *version != "NOASSERTION");
        let entry = listing.add(required(package, "name")?, version)?;
        ids.add(required(package, "SPDXID")?, entry, listing)?;
    }
    let (mut others, mut has_dependencies) = (BTreeSet::new(), false);
    for relationship in list(tree, "relationships")? {
        let (this, that) =
            (required(relationship, "spdxElementId")?, required(relationship, "relatedSpdxElement")?);
        let (from, to) = match required(relationship, "relationshipType")? {
            "DEPENDS_ON" | "HAS_PREREQUISITE" | "STATIC_LINK" | "DYNAMIC_LINK" => (this, that),
            kind if kind.ends_with("DEPENDENCY_OF") || kind == "PREREQUISITE_FOR" => (that, this),
            // These only say what the document is about.
            "DESCRIBES" | "DESCRIBED_BY" => continue,
            kind => {
                others.insert(excerpt(kind));
                continue;
            }
        };
        has_dependencies = true;
        if that != "NONE" {
            ids.link(from, to, listing);
        }
    }
    if !others.is_empty() {
        let kinds: Vec<_> = others.into_iter().take(20).collect();
        listing
            .notes
            .push(format!("left out the relationships that are no dependency: {}", kinds.join(", ")));
    }
    listing.notes.extend((!has_dependencies).then(|| NO_DEPENDENCIES.into()));
    Ok(())
}
