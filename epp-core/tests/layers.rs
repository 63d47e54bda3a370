//! Inside this crate, a layer uses only those below it.

#![allow(clippy::unwrap_used)]

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up. Each is a folder or a file of `src`.
const LAYERS: [&str; 11] = [
    "text",
    "xml",
    "attached",
    "error",
    "value",
    "settings",
    "protocol",
    "transport",
    "session",
    "registry",
    "operation",
];

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

/// The layer of each name at the crate's root, the re-exported ones included.
fn ranks(root: &str) -> HashMap<&str, usize> {
    let mut ranks = HashMap::new();
    for import in root.split("\npub use ").skip(1).map(|rest| rest.split(';').next().unwrap()) {
        if let Some(rank) = LAYERS.iter().position(|layer| words(import).next() == Some(layer)) {
            ranks.extend(words(import.rsplit("::").next().unwrap()).map(|name| (name, rank)));
        }
    }
    ranks.extend(LAYERS.into_iter().zip(0..));
    ranks.insert("quota", ranks["session"]);
    ranks
}

/// The names at the crate's root that some code uses. Comments may point anywhere.
fn used(source: &str) -> Vec<String> {
    let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let firsts = |path: &str| -> Vec<String> {
        let items =
            path.strip_prefix('{').map_or(vec![path], |list| list.split('}').next().unwrap().split(',').collect());
        items.into_iter().filter_map(|item| words(item).next()).map(str::to_owned).collect()
    };
    code.split("crate::").skip(1).flat_map(firsts).collect()
}

#[test]
fn no_layer_uses_one_above_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = fs::read_to_string(source.join("lib.rs")).unwrap();
    let ranks = ranks(&root);
    assert!(ranks["Registry"] > ranks["Session"] && ranks["Session"] > ranks["domain"]);

    let mut faults = Vec::new();
    for entry in fs::read_dir(&source).unwrap().map(|entry| entry.unwrap().path()) {
        let layer = entry.file_stem().unwrap().to_str().unwrap();
        if layer == "lib" {
            continue;
        }
        let rank = LAYERS.iter().position(|it| *it == layer).unwrap_or_else(|| panic!("{layer} is in no layer"));
        for file in files(entry.clone()) {
            let is_above = |name: &String| ranks.get(name.as_str()).is_some_and(|other| *other > rank);
            let above = used(&fs::read_to_string(&file).unwrap()).into_iter().filter(is_above);
            faults.extend(above.map(|name| format!("{} uses {name}", file.display())));
        }
    }
    assert_eq!(faults, Vec::<String>::new());
}
