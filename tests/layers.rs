//! The shape of the source: modules import one way, and no type is spread over many files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

const CRATES: [&str; 2] = ["dt-runtime", "dt-macros"];
/// The most files that may give methods to one type that users do not see.
const MOST_FILES: usize = 3;
const PUBLIC: [&str; 4] = ["Integrator", "Solution", "DoubleDouble", "Mpfr"];
/// The runtime's modules from the bottom up, as `docs/architecture.md` shows them.
const LAYERS: [&[&str]; 9] = [
    &["number", "error"],
    &["backend"],
    &["kernel", "paper"],
    &["system"],
    &["dense"],
    &["context"],
    &["constraints", "events", "monitor"],
    &["method"],
    &["driver"],
];

type Module = Vec<String>;

/// Each module's code, without comments and tests.
fn modules(directory: &Path, parent: &Module, found: &mut BTreeMap<Module, String>) {
    for entry in fs::read_dir(directory).unwrap() {
        let path = entry.unwrap().path();
        let (name, mut module) = (path.file_stem().unwrap().to_str().unwrap(), parent.clone());
        module.extend((!["mod", "lib"].contains(&name)).then(|| name.to_owned()));
        if name == "tests" {
            continue;
        } else if path.is_dir() {
            modules(&path, &module, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text
                .split("#[cfg(test)]\nmod tests {")
                .next()
                .unwrap()
                .lines();
            found.insert(
                module,
                code.map(|line| line.split("//").next().unwrap().to_owned() + "\n")
                    .collect(),
            );
        }
    }
}

fn source(name: &str) -> BTreeMap<Module, String> {
    let mut found = BTreeMap::new();
    modules(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join(name).join("src"),
        &Vec::new(),
        &mut found,
    );
    found
}

fn word(text: &str) -> &str {
    let end = text.find(|letter: char| !letter.is_alphanumeric() && letter != '_');
    &text[..end.unwrap_or(text.len())]
}

/// Follows a path, or a tree of them in braces, from `place`. Returns the text after it.
fn follow<'a>(mut text: &'a str, mut place: Module, targets: &mut Vec<Module>) -> &'a str {
    loop {
        if let Some(mut rest) = text.strip_prefix('{') {
            while !rest.trim_start().starts_with('}') {
                rest = follow(rest.trim_start(), place.clone(), targets);
                rest = rest[rest.find([',', '}']).unwrap()..].trim_start_matches(',');
            }
            return &rest.trim_start()[1..];
        }
        match word(text) {
            "crate" => place.clear(),
            "super" => drop(place.pop()),
            name => place.push(name.to_owned()),
        }
        text = &text[word(text).len()..];
        let Some(rest) = text.strip_prefix("::") else {
            targets.push(place);
            return text;
        };
        text = rest;
    }
}

/// Which modules use which others of the same parent, themselves or through their children.
fn imports(source: &BTreeMap<Module, String>) -> BTreeSet<(Module, Module)> {
    let mut pairs = BTreeSet::new();
    for (module, code) in source {
        let mut targets = Vec::new();
        for (at, _) in code
            .match_indices("crate::")
            .chain(code.match_indices("super::"))
        {
            if !code[..at].ends_with("::") {
                follow(&code[at..], module.clone(), &mut targets);
            }
        }
        for target in targets {
            let shared = module
                .iter()
                .zip(&target)
                .take_while(|(a, b)| a == b)
                .count();
            if let (Some(from), Some(to)) = (module.get(..=shared), target.get(..=shared))
                && source.contains_key(to)
            {
                pairs.insert((from.to_vec(), to.to_vec()));
            }
        }
    }
    pairs
}

#[test]
fn modules_import_one_way() {
    for name in CRATES {
        let mut pairs = imports(&source(name));
        assert!(pairs.len() > 20, "{name} has only {pairs:?}");
        // What is left, once no pair starts or ends a chain, is on a cycle.
        while let Some(end) = pairs.iter().find(|(from, to)| {
            pairs.iter().all(|pair| pair.0 != *to) || pairs.iter().all(|pair| pair.1 != *from)
        }) {
            pairs.remove(&end.clone());
        }
        assert!(pairs.is_empty(), "{name} has a cycle among {pairs:?}");
    }
}

#[test]
fn the_runtime_keeps_to_its_layers() {
    let layer = |module: &Module| {
        LAYERS
            .iter()
            .position(|layer| layer.contains(&&*module[0]))
            .unwrap_or(LAYERS.len())
    };
    for (from, to) in imports(&source("dt-runtime")) {
        assert!(
            layer(&from) >= layer(&to),
            "{from:?} uses {to:?}, which is above it"
        );
    }
}

#[test]
fn a_type_has_its_methods_in_few_files() {
    for name in CRATES {
        let mut files: BTreeMap<String, BTreeSet<Module>> = BTreeMap::new();
        for (module, code) in source(name) {
            for line in code
                .lines()
                .filter(|line| word(line) == "impl" && !line.contains(" for "))
            {
                let mut depth = 0;
                let after_generics = line.find(|letter| {
                    depth += i32::from(letter == '<') - i32::from(letter == '>');
                    depth == 0 && letter == ' '
                });
                let owner = word(&line[after_generics.map_or(line.len(), |at| at + 1)..]);
                files
                    .entry(owner.to_owned())
                    .or_default()
                    .insert(module.clone());
            }
        }
        files.retain(|owner, files| {
            files.len() > MOST_FILES && !owner.is_empty() && !PUBLIC.contains(&&**owner)
        });
        assert!(files.is_empty(), "{name}: {files:?}");
    }
}
