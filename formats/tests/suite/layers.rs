//! Imports run one way: in no folder do modules import each other in a circle, and no format imports another.

use std::path::Path;

#[path = "../../../tests/imports/graph.rs"]
mod graph;

use graph::{Crate, reaches};

/// The modules that are above the formats, and may import them.
const ENTRY_POINTS: [&str; 2] = ["detect", "dispatch"];

/// Each import that is part of a circle, or that makes a format or `common` depend on more than `common`.
fn faults(formats: &Crate) -> Vec<String> {
    let imports = formats.imports();
    let mut faults = Vec::new();
    for (from, targets) in &imports {
        for to in targets {
            let is_top_level = !from.contains('/');
            if is_top_level && !ENTRY_POINTS.contains(&from.as_str()) && to != "common" {
                faults.push(format!("{from} may not import {to}"));
            } else if reaches(&imports, to, from) {
                faults.push(format!("{from} imports {to} in a circle"));
            }
        }
    }
    faults
}

#[test]
fn imports_run_one_way() {
    let mut formats = Crate::default();
    formats.add_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[]);
    assert!(formats.imports()["gmsh"].contains("common"));
    let faults = faults(&formats);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_wrong_import_is_found_through_super_and_re_exports() {
    let files = [
        ("", "pub use vtk::Grid as VtkGrid;"),
        ("vtk", "pub(crate) use {cells::Cells, grid::Grid};"),
        ("vtk/cells", "fn f() { assert!(super::Grid::is_empty()); } // crate::gmsh"),
        ("vtk/grid", "use super::{cells::{self}};"),
        ("gmsh", "use crate::VtkGrid;"),
    ];
    let mut tangle = Crate::default();
    for (name, source) in files {
        tangle.add_file(name.split_terminator('/').map(String::from).collect(), source);
    }
    let expected =
        ["gmsh may not import vtk", "vtk/cells imports vtk/grid in a circle", "vtk/grid imports vtk/cells in a circle"];
    assert_eq!(faults(&tangle), expected);
}
