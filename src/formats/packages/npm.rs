//! `package-lock.json`, which lists packages by the folder that they are installed in.

use foldhash::HashMap;
use regex::Regex;
use serde_json::Value;

use super::listing::{Entry, Listing};
use super::{Outcome, list, members, optional, text};
use crate::error::excerpt;

const KINDS: [&str; 4] = ["dependencies", "devDependencies", "optionalDependencies", "peerDependencies"];

pub fn read(tree: &Value, listing: &mut Listing) -> Outcome {
    let folders = &tree["packages"];
    if !folders.is_object() {
        return Err(
            "only versions 2 and 3 are read; `npm install --package-lock-only` brings it up to date".into()
        );
    }
    let (links, packages): (Vec<_>, Vec<_>) =
        members(tree, "packages")?.partition(|(_, it)| it["link"] == true);
    let mut installed = HashMap::<&str, Entry>::default();
    for &(folder, package) in &packages {
        if !package.is_object() {
            return Err(format!("the entry of {:?} is not an object", excerpt(folder)));
        }
        // An entry has a name only where its folder has another, as that of an alias does.
        let usual = if folder.is_empty() { optional(tree, "name")?.unwrap_or(".") } else { name_of(folder) };
        let name = optional(package, "name")?.unwrap_or(usual);
        installed.insert(folder, listing.add(name, optional(package, "version")?)?);
    }
    let workspaces = Workspaces::of(&folders[""])?;
    for (folder, link) in links {
        let target = optional(link, "resolved")?.unwrap_or_default();
        let Some(&entry) = installed.get(target) else { continue };
        installed.insert(folder, entry);
        if let Some(&root) = installed.get("").filter(|_| workspaces.contain(target)) {
            listing.link(root, Some(entry), target);
        }
    }
    for (folder, package) in packages {
        for kind in KINDS {
            for (name, _) in members(package, kind)? {
                let nearest = folders_above(folder).find_map(|above| {
                    let slash = if above.is_empty() { "" } else { "/" };
                    installed.get(&*format!("{above}{slash}node_modules/{name}")).copied()
                });
                let is_a_mere_offer =
                    kind == "peerDependencies" && package["peerDependenciesMeta"][name]["optional"] == true;
                if nearest.is_some() || !is_a_mere_offer {
                    listing.link(installed[folder.as_str()], nearest, name);
                }
            }
        }
    }
    Ok(())
}

/// The last part of the path, with the scope before it.
fn name_of(folder: &str) -> &str {
    let start_of_last = |path: &str| path.rfind('/').map_or(0, |slash| slash + 1);
    let last = start_of_last(folder);
    let before = start_of_last(&folder[..last.saturating_sub(1)]);
    &folder[if folder[before..].starts_with('@') { before } else { last }..]
}

/// The folder itself, and then each one around it. The project is not around a folder such as `../lib`.
fn folders_above(folder: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(folder), |folder| {
        crate::limits::check();
        let (above, last) = folder.rsplit_once('/').unwrap_or(("", folder));
        (!folder.is_empty() && last != "..").then_some(above)
    })
}

/// The patterns for the folders of a project's workspaces, on which npm lets it depend. `false` marks an exception.
struct Workspaces(Vec<(Regex, bool)>);

impl Workspaces {
    fn of(root: &Value) -> Outcome<Self> {
        let field = &root["workspaces"];
        let patterns = if field.is_object() { list(field, "packages")? } else { list(root, "workspaces")? };
        let compile = |pattern| {
            let pattern = text(pattern, "workspaces")?;
            let glob = pattern.trim_start_matches('!').trim_start_matches("./").trim_matches('/');
            let mut regex = regex::escape(glob);
            let marks = [(r"\*\*/", "(.*/)?"), (r"\*\*", ".*"), (r"\*", "[^/]*"), (r"\?", "[^/]")];
            let braces = [(r"\{", "("), (",", "|"), (r"\}", ")")].into_iter().filter(|_| glob.contains('{'));
            for (mark, meaning) in marks.into_iter().chain(braces) {
                regex = regex.replace(mark, meaning);
            }
            let regex = Regex::new(&format!("^{regex}$"))
                .map_err(|_| format!("the workspaces {:?} are no pattern", excerpt(pattern)))?;
            Ok((regex, !pattern.starts_with('!')))
        };
        patterns.iter().map(compile).collect::<Outcome<_>>().map(Self)
    }

    fn contain(&self, folder: &str) -> bool {
        self.0.iter().rfind(|(pattern, _)| pattern.is_match(folder)).is_some_and(|(_, is_in)| *is_in)
    }
}
