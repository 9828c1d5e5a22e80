//! CGNS files as solvers write them: named subregions, normalised data, units and connections between zones.

use meshstore::{Body, Kind, Location, Model, Part, Transform};
use meshstore_formats::WriteOptions;

use crate::cgns_read::{
    array, at, cgns, condition, coordinates, hex, node, numbers, padded, read, section, text, values, zone,
};
use crate::common::{cell, point, round_trip};
use crate::models::heated;
use crate::tree::{Object, reals};

fn again(model: &Model) -> (Model, Vec<String>) {
    round_trip(model, "m.cgns", &WriteOptions::default())
}

fn attribute(model: &Model, part: &str, name: &str) -> String {
    model.part(part).unwrap().attributes().get(name).map(ToString::to_string).unwrap_or_default()
}

#[test]
fn a_subregion_has_the_entities_of_the_condition_or_connection_that_it_names() {
    let region = |name, key, target, values: &[f64]| {
        numbers(name, "ZoneSubRegion_t", &[2]).with([text(key, "Descriptor_t", target), array(name, values)])
    };
    let seam = text("seam", "GridConnectivity_t", "other").with([numbers("PointList", "IndexArray_t", &[2, 1])]);
    let members = [
        hex(),
        section("walls", 7, [2, 3], &[1, 3, 4, 2, 5, 6, 8, 7]),
        node("ZoneBC", "ZoneBC_t", [condition("wall", "FaceCenter", "PointList", &[3, 2])]),
        node("ZoneGridConnectivity", "ZoneGridConnectivity_t", [seam]),
        region("p", "BCRegionName", "wall", &[30., 20.]),
        region("gap", "GridConnectivityRegionName", "seam", &[2., 1.]),
    ];
    let model = read(cgns(4.2, [zone("z", 1, members)]));
    let fields = model.part("z").unwrap().fields();
    assert_eq!(
        [values(fields, Location::Conditions, "p"), values(fields, Location::Nodes, "gap")],
        [[20., 30.], [1., 2.]]
    );
}

#[test]
fn values_on_the_faces_of_a_structured_zone_lie_on_a_set_of_sides() {
    let region = |name, value| {
        let members =
            [text("BCRegionName", "Descriptor_t", "wall"), at("FaceCenter"), array("p", &[value, 2. * value])];
        numbers(name, "ZoneSubRegion_t", &[2]).with(members)
    };
    let members = [
        coordinates("GridCoordinates", [3, 2, 2], 0.),
        node("ZoneBC", "ZoneBC_t", [condition("wall", "Vertex", "PointRange", &[1, 1, 1, 3, 2, 1])]),
        node("Steps", "ZoneIterativeData_t", [text("ZoneSubRegionPointers", "DataArray_t", &padded(&["load"]))]),
        region("mean", 1.),
        region("load", 5.),
    ];
    let times = numbers("Times", "BaseIterativeData_t", &[1]).with([array("TimeValues", &[0.5])]);
    let model = read(cgns(4.2, [numbers("z", "Zone_t", &[3, 2, 2, 2, 1, 1, 0, 0, 0]).with(members), times]));
    let part = model.part("z").unwrap();
    let mean = part.sets().get("mean").unwrap();
    let mut nodes = part.nodes_of(mean.handles().unwrap()[1]).unwrap().1;
    nodes.sort_unstable();
    assert_eq!((nodes, values(mean.fields(), Location::Members, "p")), (vec![1, 2, 4, 5], vec![1., 2.]));
    assert_eq!(values(model.steps().last().unwrap().set_fields("load").unwrap(), Location::Members, "p"), [5., 10.]);
}

#[test]
fn faces_without_nodes_take_them_from_either_parent() {
    let parents = [
        numbers("ParentElements", "DataArray_t", &[1, 0, 0, 1]),
        numbers("ParentElementsPosition", "DataArray_t", &[1, 0, 0, 1]),
    ];
    let model = read(cgns(3.1, [zone("z", 1, [hex(), section("floor", 7, [2, 3], &[0; 8]).with(parents)])]));
    assert_eq!([2, 3].map(|id| cell(&model, Kind::Condition, id).1), [[1, 3, 4, 2], [1, 2, 4, 3]]);
}

fn conversion(scale: f64, offset: f64) -> Object {
    node("DataConversion", "DataConversion_t", [reals(" data", &[scale, offset])])
}

#[test]
fn normalised_numbers_are_converted_and_their_units_come_back() {
    let x = array("CoordinateX", &[0., 1.]).with([conversion(1000., 5.)]);
    let exponents = node("DimensionalExponents", "DimensionalExponents_t", [reals(" data", &[0., 0., 0., 1., 0.])]);
    let heat = numbers("T", "DataArray_t", &[1, 2]).with([conversion(0.5, 273.), exponents]);
    let members = [
        text("ZoneType", "ZoneType_t", "Unstructured"),
        node("GridCoordinates", "GridCoordinates_t", [x]),
        section("bar", 3, [1, 1], &[1, 2]),
        node("S", "FlowSolution_t", [at("Vertex"), heat, array("p", &[1., 2.])]),
    ];
    let units =
        text("DimensionalUnits", "DimensionalUnits_t", &padded(&["Gram", "Inch", "Second", "Kelvin", "Radian"]));
    let class = text("DataClass", "DataClass_t", "NormalizedByDimensional");
    let model = read(cgns(4.0, [numbers("z", "Zone_t", &[2, 1, 0]).with(members), units, class]));
    let kept = attribute(&model, "z", "cgns:units");
    assert!(["Inch", "\tDimensional\n", "0 0 0 1 0"].iter().all(|text| kept.contains(text)), "{kept}");
    for model in [again(&model).0, model] {
        assert_eq!(point(&model, 2), [1005., 0., 0.]);
        let fields = model.part("z").unwrap().fields();
        assert_eq!(["T", "p"].map(|name| values(fields, Location::Nodes, name)), [[273.5, 274.], [1., 2.]]);
        assert_eq!(attribute(&model, "z", "cgns:units"), kept);
    }
}

/// Two cubes whose faces 10 and 20 are joined, as are two of their nodes. The writer numbers those faces 2.
fn joined_cubes() -> Model {
    let cube = |name, face, donor, donor_face| {
        let lists = |own: &[i64], theirs: &[i64]| {
            [numbers("PointList", "IndexArray_t", own), numbers("PointListDonor", "IndexArray_t", theirs)]
        };
        let faces =
            text("faces", "GridConnectivity_t", donor).with([at("FaceCenter")]).with(lists(&[face], &[donor_face]));
        let nodes = text("nodes", "GridConnectivity_t", donor).with(lists(&[1, 3], &[2, 4]));
        let connections = node("ZoneGridConnectivity", "ZoneGridConnectivity_t", [faces, nodes]);
        zone(name, 1, [hex(), section("side", 7, [face, face], &[1, 3, 4, 2]), connections])
    };
    read(cgns(4.0, [cube("a", 10, "b", 20), cube("b", 20, "a", 10)]))
}

#[test]
fn connections_follow_their_entities_when_those_get_other_numbers() {
    let model = joined_cubes();
    let (back, warnings) = again(&model);
    assert_eq!(warnings, [""; 0]);
    for zone in ["a", "b"] {
        let kept = attribute(&model, zone, "cgns:connections");
        assert!(kept.contains("PointListDonor"));
        assert_eq!(attribute(&back, zone, "cgns:connections"), kept);
    }
}

#[test]
fn a_connection_whose_donor_has_gone_moved_or_changed_is_left_out() {
    let edits: [fn(&mut Model); 3] = [
        |model| drop(model.remove_part("b").unwrap()),
        |model| model.set_transform("b", Transform::translation([1.0, 0.0, 0.0])).unwrap(),
        |model| drop(model.replace_part("b", Part::new("b", vec![[0.0; 3]], Vec::<Body>::new()).unwrap()).unwrap()),
    ];
    for edit in edits {
        let mut model = joined_cubes();
        edit(&mut model);
        let (back, warnings) = again(&model);
        assert_eq!(attribute(&back, "a", "cgns:connections"), "");
        assert!(warnings.concat().contains("a/faces, a/nodes"), "{warnings:?}");
    }
}

#[test]
fn an_empty_model_and_an_infinite_time_are_read_again() {
    assert_eq!(again(&Model::new()).0.assembly().unwrap().count(Kind::Node), 0);
    let mut model = heated();
    model.add_step(f64::INFINITY).unwrap();
    assert_eq!(again(&model).0.steps().last().unwrap().time(), f64::INFINITY);
}
