//! The order of the source's layers, as docs/architecture.md gives it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

fn sources(place: &Path) -> Vec<PathBuf> {
    match fs::read_dir(place) {
        _ if place.file_stem().is_some_and(|name| name == "tests") => Vec::new(),
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter((place.extension().unwrap() == "rs").then(|| place.into())),
    }
}

/// The first group of each match, outside the file's tests.
fn mentioned(file: &Path, pattern: &Regex) -> Vec<String> {
    let text = fs::read_to_string(file).unwrap();
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    pattern.captures_iter(code).map(|found| found[1].into()).collect()
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap().to_string_lossy().into()
}

#[test]
fn a_layer_uses_only_those_above_it_in_the_manual() {
    let manual = fs::read_to_string("docs/architecture.md").unwrap();
    let table = manual.lines().skip_while(|line| !line.starts_with("| In `src`")).skip(2);
    let cells = table.take_while(|line| line.starts_with('|')).map(|line| line.split('|').nth(1).unwrap());
    let order: Vec<&str> = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    let (used, mut faults) = (Regex::new("crate::([a-z_]+)").unwrap(), Vec::new());
    for file in sources(Path::new("src")) {
        let layer = stem(Path::new(file.iter().nth(1).unwrap()));
        let Some(own) = order.iter().position(|name| *name == layer) else {
            assert!(matches!(&*layer, "lib" | "main"), "the manual lacks `{layer}`");
            continue;
        };
        let below = mentioned(&file, &used).into_iter().filter(|name| order[own + 1..].contains(&&**name));
        faults.extend(below.map(|name| format!("{} uses {name}", file.display())));
    }
    assert_eq!(faults, [""; 0]);
}

/// Each is one half of a recursion: expressions and patterns hold each other, as do a cluster's two ways to evaluate.
const RECURSIVE: [&str; 2] = ["src/syntax/query.rs", "src/cluster/streams.rs"];

#[test]
fn the_files_of_a_folder_import_in_no_circle() {
    let (imports, name) =
        (Regex::new("(?m)^use super::([^;]+);").unwrap(), Regex::new(r"\b[a-z_]+\b").unwrap());
    let mut folders = BTreeMap::<PathBuf, BTreeMap<String, Vec<String>>>::new();
    for file in
        sources(Path::new("src")).into_iter().filter(|file| !RECURSIVE.iter().any(|it| file == Path::new(it)))
    {
        let paths = mentioned(&file, &imports);
        let starts = paths
            .iter()
            .map(|path| if path.starts_with('{') { path } else { path.split(':').next().unwrap() });
        let used =
            starts.flat_map(|start| name.find_iter(start).map(|found| found.as_str().into())).collect();
        folders.entry(file.parent().unwrap().into()).or_default().insert(stem(&file), used);
    }
    for (folder, mut left) in folders {
        while let Some(free) =
            left.keys().find(|file| left[*file].iter().all(|used| !left.contains_key(used)))
        {
            left.remove(&free.clone());
        }
        assert!(left.is_empty(), "a circle in {folder:?}: {left:?}");
    }
}
