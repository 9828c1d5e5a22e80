//! Imports run one way through the layers of the library, and through the folders of the model.

use std::{
    fs,
    path::{Path, PathBuf},
};

#[path = "../imports/graph.rs"]
mod graph;

use graph::{Crate, reaches};

/// The modules of a folder, each of which may import only those before it.
const LAYERS: [(&str, &[&str]); 2] = [
    (
        "",
        &[
            "error", "cancel", "sync", "file", "array", "tree", "entity", "topology", "data", "part", "model",
            "spatial", "ops", "store",
        ],
    ),
    ("model/", &["configuration", "assembly", "steps", "metadata", "transient", "model", "values", "domains", "edit"]),
];

fn source_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// Each import that runs against the layers, or in a circle between the operations.
fn faults(library: &Crate) -> Vec<String> {
    let imports = library.imports();
    let mut faults = Vec::new();
    for (from, targets) in &imports {
        let folder = from.rfind('/').map_or("", |slash| &from[..=slash]);
        for to in targets.iter().filter(|_| !from.ends_with("mod")) {
            if let Some((_, order)) = LAYERS.iter().find(|(name, _)| *name == folder) {
                let place = |module: &str| order.iter().position(|layer| *layer == &module[folder.len()..]);
                match (place(from), place(to)) {
                    (Some(from), Some(to)) if to < from => {}
                    (Some(_), Some(_)) => faults.push(format!("{from} imports the later layer {to}")),
                    _ => faults.push(format!("{from} or {to} has no place among the layers")),
                }
            } else if folder == "ops/" && reaches(&imports, to, from) {
                faults.push(format!("{from} imports {to} in a circle"));
            }
        }
    }
    faults
}

#[test]
fn a_layer_imports_only_those_before_it() {
    let mut library = Crate::default();
    library.add_folder(&source_folder(), &[]);
    assert!(library.imports()["model/edit"].contains("model/configuration"));
    let faults = faults(&library);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn an_import_against_the_layers_is_found() {
    let files = [
        ("", "pub use store::Store;"),
        ("store", ""),
        ("model", "pub use steps::Step;"),
        ("model/steps", "use crate::Store;"),
        ("model/assembly", "use super::Step;"),
    ];
    let mut tangle = Crate::default();
    for (name, source) in files {
        tangle.add_file(name.split_terminator('/').map(String::from).collect(), source);
    }
    let expected = ["model imports the later layer store", "model/assembly imports the later layer model/steps"];
    assert_eq!(faults(&tangle), expected);
}

/// The files below `folder` that hold `text`, as paths from the source folder.
fn files_with(text: &str, folder: &Path) -> Vec<String> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(files_with(text, &path));
        } else if fs::read_to_string(&path).unwrap().contains(text) {
            found.push(path.strip_prefix(source_folder()).unwrap().to_str().unwrap().into());
        }
    }
    found
}

#[test]
fn only_the_gate_changes_a_configuration_or_freezes_steps() {
    for call in [".unguarded_mut(", ".unguarded_remove(", "timeline.freeze("] {
        assert_eq!(files_with(call, &source_folder()), ["model/edit/gate.rs"], "{call}");
    }
}

#[test]
fn every_method_of_a_configuration_is_in_its_folder() {
    let files = files_with("impl Configuration {", &source_folder());
    assert!(!files.is_empty() && files.iter().all(|file| file.starts_with("model/configuration/")), "{files:?}");
}
