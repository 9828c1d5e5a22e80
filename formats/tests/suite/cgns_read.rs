//! CGNS files, written here node by node as the standard describes them.

use meshstore::{Handle, Id, Kind, Location, Model, ParentElement};

use crate::common::{cell, point, read_bytes, refusal, set_ids, survives_damage};
use crate::tree::{Object, bytes, file, group, integers, reals};

pub(crate) fn node(name: &str, label: &str, members: impl IntoIterator<Item = Object>) -> Object {
    group(name, members).text("label", label)
}

pub(crate) fn numbers(name: &str, label: &str, values: &[i64]) -> Object {
    node(name, label, [integers(" data", values)])
}

pub(crate) fn array(name: &str, values: &[f64]) -> Object {
    node(name, "DataArray_t", [reals(" data", values)])
}

pub(crate) fn text(name: &str, label: &str, text: &str) -> Object {
    node(name, label, [bytes(" data", text)])
}

pub(crate) fn at(location: &str) -> Object {
    text("GridLocation", "GridLocation_t", location)
}

pub(crate) fn padded(names: &[&str]) -> String {
    names.iter().map(|name| format!("{name:32}")).collect()
}

fn pointers(name: &str, targets: &[&str]) -> Object {
    text(name, "DataArray_t", &padded(targets))
}

fn link(name: &str, target: &str) -> Object {
    group(name, [bytes(" path", target)]).text("type", "LK")
}

pub(crate) fn section(name: &str, code: i64, range: [i64; 2], connectivity: &[i64]) -> Object {
    let arrays =
        [numbers("ElementRange", "IndexRange_t", &range), numbers("ElementConnectivity", "DataArray_t", connectivity)];
    numbers(name, "Elements_t", &[code, 0]).with(arrays)
}

pub(crate) fn condition(name: &str, location: &str, points: &str, values: &[i64]) -> Object {
    text(name, "BC_t", "BCWall").with([at(location), numbers(points, "IndexArray_t", values)])
}

/// The nodes of a grid, spaced by 1 from `x`, with i running fastest.
pub(crate) fn coordinates(name: &str, [i, j, k]: [u32; 3], x: f64) -> Object {
    let along =
        |place: &dyn Fn(u32) -> u32, from| (0..i * j * k).map(|n| from + f64::from(place(n))).collect::<Vec<_>>();
    let axes = [("X", along(&|n| n % i, x)), ("Y", along(&|n| n / i % j, 0.)), ("Z", along(&|n| n / i / j, 0.))];
    node(name, "GridCoordinates_t", axes.map(|(axis, values)| array(&format!("Coordinate{axis}"), &values)))
}

/// An unstructured zone on the 8 corners of a cube.
pub(crate) fn zone(name: &str, cells: i64, members: impl IntoIterator<Item = Object>) -> Object {
    let own = [text("ZoneType", "ZoneType_t", "Unstructured"), coordinates("GridCoordinates", [2; 3], 0.)];
    numbers(name, "Zone_t", &[8, cells, 0]).with(own).with(members)
}

fn base(name: &str, members: impl IntoIterator<Item = Object>) -> Object {
    numbers(name, "CGNSBase_t", &[3, 3]).with(members)
}

pub(crate) fn cgns(version: f64, members: impl IntoIterator<Item = Object>) -> Vec<u8> {
    file([node("CGNSLibraryVersion", "CGNSLibraryVersion_t", [reals(" data", &[version])]), base("Base", members)])
}

pub(crate) fn read(bytes: Vec<u8>) -> Model {
    let (model, warnings) = read_bytes("m.cgns", bytes).unwrap();
    assert_eq!(warnings, [""; 0]);
    model
}

pub(crate) fn values(fields: &meshstore::Fields, location: Location, name: &str) -> Vec<f64> {
    fields.get(location, name).unwrap().values().unwrap().to_f64().unwrap().to_vec()
}

const HEX: [i64; 8] = [1, 2, 4, 3, 5, 6, 8, 7];
/// The outward faces of the tet 1, 2, 3, 5.
const TET_FACES: [[i64; 3]; 4] = [[1, 3, 2], [1, 2, 5], [2, 3, 5], [3, 1, 5]];

pub(crate) fn hex() -> Object {
    section("hex", 17, [1, 1], &HEX)
}

fn mixed() -> Vec<u8> {
    let cells = [&[10, 1, 2, 3, 5, 17][..], &HEX, &[10, 2, 4, 3, 8, 7, 1, 3, 4, 2]].concat();
    let mut all = numbers("all", "Elements_t", &[20, 2]);
    all = all.with([
        numbers("ElementRange", "IndexRange_t", &[1, 4]),
        numbers("ElementConnectivity", "DataArray_t", &cells),
    ]);
    let top = section("top", 7, [5, 5], &[5, 6, 8, 7]).with([numbers("ParentData", "DataArray_t", &[2, 0, 6, 0])]);
    let wall =
        condition("wall", "FaceCenter", "PointList", &[5, 4]).with([text("FamilyName", "FamilyName_t", "walls")]);
    let conditions = node("ZoneBC", "ZoneBC_t", [wall, condition("old", "Vertex", "ElementRange", &[4, 4])]);
    let solution = node("S", "FlowSolution_t", [at("CellCenter"), array("p", &[10., 20., 30.])]);
    let family = node("walls", "Family_t", [text("FamilyBC", "FamilyBC_t", "BCWallViscous")]);
    cgns(3.3, [zone("z", 3, [all, top, conditions, solution]), family])
}

#[test]
fn a_mixed_section_keeps_numbers_values_parents_and_its_boundary_count() {
    let model = read(mixed());
    assert_eq!(cell(&model, Kind::Element, 3), ("tet4".into(), vec![2, 4, 3, 8]));
    assert_eq!(cell(&model, Kind::Condition, 4), ("quad4".into(), vec![1, 3, 4, 2]));
    let part = model.part("z").unwrap();
    assert_eq!(values(part.fields(), Location::Elements, "p"), [10., 30., 20.]);
    assert_eq!(part.blocks().map(|block| block.boundary_count()).collect::<Vec<_>>(), [1, 1, 0, 0]);
    let parents = part.body("top").unwrap().blocks()[0].parents().unwrap().unwrap();
    assert_eq!(parents, [[Some(ParentElement { id: Id(2), side: Some(5) }), None]]);
}

#[test]
fn conditions_and_families_are_sets() {
    let model = read(mixed());
    assert_eq!(
        ["wall", "walls", "old"].map(|set| set_ids(&model, set, Kind::Condition)),
        [vec![4, 5], vec![4, 5], vec![4]]
    );
    let wall = model.assembly().unwrap().set("wall").unwrap();
    let texts =
        ["cgns:type", "cgns:family", "cgns:family_type"].map(|key| wall.attributes().get(key).unwrap().as_text());
    assert_eq!(texts, ["BCWall", "walls", "BCWallViscous"].map(Some));
}

#[test]
fn element_codes_follow_the_version() {
    for (version, code) in [(2.5, 17), (3.0, 18), (3.1, 17)] {
        assert_eq!(
            cell(&read(cgns(version, [zone("z", 1, [section("s", code, [1, 1], &HEX)])])), Kind::Element, 1).0,
            "hex8"
        );
    }
    for (version, code) in [(2.5, 24), (3.1, 25)] {
        let model = read(cgns(version, [zone("z", 1, [section("s", 20, [1, 1], &[code, 1, 2, 3])])]));
        assert_eq!(cell(&model, Kind::Element, 1), ("polygon".into(), vec![1, 2, 3]));
    }
}

#[test]
fn polyhedra_are_the_same_in_every_layout() {
    let offsets = |values: &[i64]| [numbers("ElementStartOffset", "DataArray_t", values)];
    let parents = |cell| [numbers("ParentElements", "DataArray_t", &[cell, cell, cell, cell, 0, 0, 0, 0])];
    let faces = || section("faces", 22, [1, 4], TET_FACES.as_flattened()).with(offsets(&[0, 3, 6, 9, 12]));
    let counted = TET_FACES.map(|[a, b, c]| [3, a, b, c]);
    let layouts = [
        vec![faces(), section("cells", 23, [5, 5], &[1, 2, 3, 4]).with(offsets(&[0, 4]))],
        vec![section("faces", 22, [1, 4], counted.as_flattened()), section("cells", 23, [5, 5], &[4, 1, 2, 3, 4])],
        vec![faces().with(parents(5))],
        vec![faces().with(parents(1))],
    ];
    for sections in layouts {
        let model = read(cgns(4.2, [zone("z", 1, sections)]));
        let block = model.part("z").unwrap().blocks_of(Kind::Element).next().unwrap().block;
        let numbered = |face: &[u32]| face.iter().map(|&node| i64::from(node) + 1).collect::<Vec<_>>();
        assert_eq!(block.cells().unwrap().faces(0).map(numbered).collect::<Vec<_>>(), TET_FACES);
        assert_eq!(block.ids().as_run(), Some(5));
    }
}

#[test]
fn the_proposals_own_form_gives_edges_and_a_hierarchy() {
    // Table 1 of the proposal, on seven quads that are each given by the same four edges.
    let table = [2, -1, -1, 6, -1, -1, -1, -1, 3, 4, 5, -1, 7, -1];
    let more =
        [text("ConstituentType", "ConstituentType_t", "Edge"), numbers("HierarchicalData", "DataArray_t", &table)];
    let quads = section("quads", 7, [1, 7], &[8, 9, 10, 11].repeat(7)).with(more);
    let model = read(cgns(3.4, [zone("z", 7, [quads, section("edges", 3, [8, 11], &[1, 2, 2, 4, 4, 3, 3, 1])])]));
    assert_eq!(cell(&model, Kind::Element, 7), ("quad4".into(), vec![1, 2, 4, 3]));
    let tree = model.part("z").unwrap().hierarchy().unwrap().view().unwrap();
    assert_eq!([0, 3].map(|parent| tree.children(parent).collect::<Vec<_>>()), [vec![1, 2, 3, 4], vec![5, 6]]);
}

#[test]
fn a_structured_zone_loses_its_rind_and_its_faces_are_sides_of_cells() {
    let rind = || numbers("Rind", "Rind_t", &[1, 1, 0, 0, 0, 0]);
    let conditions = [
        condition("nodes", "Vertex", "PointRange", &[3, 1, 1, 3, 2, 2]),
        condition("east", "IFaceCenter", "PointRange", &[3, 1, 1, 3, 1, 1]),
        condition("floor", "FaceCenter", "PointRange", &[1, 1, 1, 3, 2, 1]),
    ];
    let members = [
        coordinates("GridCoordinates", [5, 2, 2], -1.).with([rind()]),
        node("S", "FlowSolution_t", [at("CellCenter"), rind(), array("p", &[0., 1., 2., 3.])]),
        node("ZoneBC", "ZoneBC_t", conditions),
    ];
    let model = read(cgns(3.4, [numbers("z", "Zone_t", &[3, 2, 2, 2, 1, 1, 0, 0, 0]).with(members)]));
    let part = model.part("z").unwrap();
    assert_eq!((part.blocks().next().unwrap().grid(), point(&model, 12)), (Some((0, [3, 2, 2])), [2., 1., 1.]));
    assert_eq!(values(part.fields(), Location::Elements, "p"), [1., 2.]);
    assert_eq!(set_ids(&model, "nodes", Kind::Node), [3, 6, 9, 12]);
    let corners = |set: &str, axis: usize| -> Vec<f64> {
        let faces = part.sets().get(set).unwrap().handles().unwrap();
        faces
            .iter()
            .flat_map(|&face| part.nodes_of(face).unwrap().1)
            .map(|node| point(&model, u64::from(node) + 1)[axis])
            .collect()
    };
    assert_eq!((corners("east", 0), corners("floor", 2)), (vec![2.; 4], vec![0.; 8]));
}

#[test]
fn cylindrical_coordinates_become_cartesian() {
    let units = text("DimensionalUnits", "DimensionalUnits_t", &padded(&["Null", "Meter", "Null", "Null", "Degree"]));
    let axes = [array("CoordinateR", &[2., 2.]), array("CoordinateTheta", &[0., 90.]), array("CoordinateZ", &[0., 5.])];
    let grid = node("GridCoordinates", "GridCoordinates_t", axes).with([units]);
    let (model, _) = read_bytes("m.cgns", cgns(3.4, [numbers("z", "Zone_t", &[2, 1, 0]).with([grid])])).unwrap();
    assert_eq!(point(&model, 2).map(f64::round), [0., 2., 5.]);
}

#[test]
fn steps_take_solutions_grids_and_zones_from_their_pointers() {
    let vector =
        |name, x| node(name, "FlowSolution_t", ["X", "Y", "Z"].map(|axis| array(&format!("Velocity{axis}"), &[x; 8])));
    let on_cell = |name, p| node(name, "FlowSolution_t", [at("CellCenter"), array("p", &[p])]);
    let lists = [
        pointers("FlowSolutionPointers", &["b", "a"]),
        pointers("GridCoordinatesPointers", &["GridCoordinates", "Moved"]),
    ];
    let members = [
        hex(),
        vector("a", 1.),
        vector("b", 2.),
        on_cell("Cell9", 9.),
        on_cell("Cell10", 10.),
        coordinates("Moved", [2; 3], 5.),
    ];
    let zones = pointers("ZonePointers", &["z", "Null", "z", "late"]);
    let times = numbers("T", "BaseIterativeData_t", &[2]).with([array("TimeValues", &[0.5, 1.5]), zones]);
    let moving = zone("z", 1, members).with([node("I", "ZoneIterativeData_t", lists)]);
    let model = read(cgns(3.4, [moving, zone("late", 1, [hex()]), times]));
    for (step, (time, velocity, p, x, nodes)) in
        model.steps().iter().zip([(0.5, 2., 9., 0., 8), (1.5, 1., 10., 5., 16)])
    {
        let step = step.unwrap();
        let (fields, mesh) = (step.fields("z").unwrap(), step.assembly().unwrap());
        assert_eq!((step.time(), values(fields, Location::Nodes, "VelocityY")), (time, vec![velocity; 8]));
        assert_eq!(values(fields, Location::Elements, "p"), [p]);
        assert_eq!((mesh.point(Handle::node(0)).unwrap()[0], mesh.count(Kind::Node)), (x, nodes));
    }
    assert_eq!(model.steps().len(), 2);
}

#[test]
fn zones_of_one_name_in_two_bases_stay_apart_and_links_are_followed() {
    let model =
        read(file([base("A", [zone("z", 1, [hex()])]), base("B", [zone("z", 1, [link("brick", "/A/z/hex")])])]));
    assert_eq!(model.assembly().unwrap().part_names().collect::<Vec<_>>(), ["A/z", "B/z"]);
    assert_eq!(model.part("B/z").unwrap().body("brick").unwrap().count(Kind::Element), 1);
}

#[test]
fn faults_are_named_with_their_place() {
    let refused = |members: Vec<Object>| refusal("m.cgns", cgns(4.0, [zone("z", 1, members)]));
    let expected = "m.cgns: /Base/z/s: an element uses node 9, but the zone has nodes 1 to 8";
    assert_eq!(refused(vec![section("s", 3, [1, 1], &[1, 9])]), expected);
    assert!(
        refused(vec![section("s", 3, [1, i64::MAX], &[1, 2])]).contains("does not make 9223372036854775807 elements")
    );
    assert!(refused(vec![hex(), section("s", 3, [1, 1], &[1, 2])]).ends_with("overlap those of \"hex\""));
    assert!(refused(vec![section("s", 99, [1, 1], &[1, 2])]).contains("the element type 99 is unknown"));
    assert!(
        refused(vec![hex(), node("S", "FlowSolution_t", [array("p", &[1.])])])
            .ends_with("S/p: it has 1 values for 8 entities")
    );
    assert!(refused(vec![link("s", "/Base/z/s")]).contains("cycle"));
    assert!(
        refusal("m.cgns", b"\xc0\xa8\xa3\xa9ADF Database Version B02012>")
            .contains("ADF container; convert it to HDF5 with `cgnsconvert -h")
    );
}

#[test]
fn damaged_files_never_panic() {
    survives_damage("m.cgns", &mixed());
}
