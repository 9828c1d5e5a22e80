//! MSH files between programs: names, periodic links, version 2.2 and what the format rounds.

use meshstore::{Kind, Location, Model, Transform};
use meshstore_formats::WriteOptions;

use crate::common::{cell, read_bytes, round_trip, sample, set_ids, survives_damage, written};
use crate::models::tet;

/// A square whose right edge is a copy of its left one, and `names` as its physical names.
fn square(names: &str) -> String {
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n{names}\n$EndPhysicalNames\n\
$Nodes\n4\n1 0 0 0\n2 2 0 0\n3 2 1 0\n4 0 1 0\n$EndNodes\n\
$Elements\n3\n1 1 2 0 4 1 4\n2 1 2 0 2 2 3\n3 3 2 1 1 1 2 3 4\n$EndElements\n{PERIODIC}"
    )
}

const PERIODIC: &str = "$Periodic\n2\n0 2 1\n1\n2 1\n1 2 4\n\
Affine 1.0 0.0 0.0 2.0 0.0 1.0 0.0 0.0 0.0 0.0 1.0 0.0 0.0 0.0 0.0 1.0\n2\n2 1\n3 4\n$EndPeriodic\n";

fn periodic_square() -> Model {
    read_bytes("a.msh", square("2 1 \"skin\"")).unwrap().0
}

fn as_version_2(model: &Model) -> (String, Vec<String>) {
    let (bytes, warnings) = written(model, "a.msh2", &WriteOptions::default());
    (String::from_utf8(bytes).unwrap(), warnings)
}

#[test]
fn text_after_a_quoted_name_is_no_part_of_it() {
    let data = "$NodeData\n1\n\"T\" in kelvin\n0\n3\n0\n1\n1\n1 5\n$EndNodeData\n";
    for line in ["2 1 \"my skin\" lower_dimensional_block", "2 1 \"my skin\" \"b\"", "2 1 \"my skin"] {
        let (model, _) = read_bytes("a.msh", square(line) + data).unwrap();
        assert_eq!(set_ids(&model, "my skin", Kind::Element), [3]);
        assert!(model.steps().last().unwrap().fields("a").unwrap().get(Location::Nodes, "T").is_some());
    }
}

#[test]
fn periodic_links_pass_through_every_version() {
    for name in ["a.msh", "a.msh2", "a.vtu"] {
        for binary in [false, true] {
            let mut options = WriteOptions::default();
            options.binary = Some(binary);
            let (bytes, warnings) = written(&periodic_square(), name, &options);
            assert!(!warnings.concat().contains("periodic"), "{warnings:?}");
            assert!(as_version_2(&read_bytes(name, &bytes).unwrap().0).0.ends_with(PERIODIC), "{name}");
        }
    }
    survives_damage("a.msh", square("2 1 \"skin\"").as_bytes());
}

#[test]
fn a_periodic_transform_that_no_longer_fits_is_left_out() {
    let part = periodic_square().part("a").unwrap().clone();
    let mut model = Model::new();
    model.add_part(part).unwrap();
    model.set_transform("a", Transform::scaling([3.0; 3]).unwrap()).unwrap();
    let (text, warnings) = as_version_2(&model);
    assert!(text.ends_with("1 2 4\n2\n2 1\n3 4\n$EndPeriodic\n"), "{text}");
    assert!(warnings.concat().contains("transform does not fit"));
}

#[test]
fn version_2_keeps_groups_partitions_and_steps() {
    for binary in [false, true] {
        let mut options = WriteOptions::default();
        options.binary = Some(binary);
        let (bytes, _) = written(&sample("gmsh/results.msh"), "results.msh2", &options);
        assert!(bytes.starts_with(format!("$MeshFormat\n2.2 {} 8\n", u8::from(binary)).as_bytes()));
        let (back, _) = read_bytes("results.msh", bytes).unwrap();
        assert_eq!(back.diff(&sample("gmsh/results.msh"), 0.0).unwrap().len(), 0);
    }
}

#[test]
fn version_2_repeats_a_cell_for_each_of_its_groups() {
    let (back, warnings) = round_trip(&sample("gmsh/two-groups.msh"), "a.msh2", &WriteOptions::default());
    assert_eq!(["wall", "hot side"].map(|set| set_ids(&back, set, Kind::Element)), [[1], [1]]);
    assert_eq!(cell(&back, Kind::Element, 2).1, [2, 4, 3]);
    assert!(warnings.concat().contains("repeated"));
}

#[test]
fn integers_that_a_float_cannot_hold_are_named() {
    let warns = |last: i64| {
        let mut part = tet("p");
        part.fields_mut().insert(Location::Nodes, "serial", vec![0, 1, 1 << 60, last]).unwrap();
        let mut model = Model::new();
        model.add_part(part).unwrap();
        written(&model, "a.msh", &WriteOptions::default()).1.concat().contains("\"serial\" has integers")
    };
    assert_eq!([1 << 53, (1 << 53) + 1, -(1 << 53) - 1, i64::MAX].map(warns), [false, true, true, true]);
}

#[test]
fn an_empty_model_is_read_again() {
    for name in ["a.msh", "a.msh2"] {
        let (back, _) = round_trip(&Model::new(), name, &WriteOptions::default());
        assert_eq!(back.assembly().unwrap().count(Kind::Node), 0);
    }
}
