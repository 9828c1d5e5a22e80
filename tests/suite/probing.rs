//! Probing and interpolating, against fields that the cells hold exactly.

use fastrand::Rng;
use meshstore::{
    Assembly, Block, Body, CellType, Column, Complex, ErrorKind, Id, Kind, Labels, Location, Model, NO_INDEX,
    OpenOptions, Part, ProbeOptions, Shape, Transform, Value, Variable,
};

use crate::{
    meshes::{bar, grid, grid_points, model_of, refusal},
    mixed_meshes::{all, as_polyhedra, mixed_model, mixed_part, random_transform},
};

type Point = [f64; 3];

const T: Variable<f64> = Variable::new("T");
const LINEAR_TYPES: &str = "line2 tri3 quad4 quad6 tet4 pyramid5 wedge6 wedge12 hex8";
const QUADRATIC_TYPES: &str = "line3 line4 line6 tri6 tri7 tri10 tri15 quad8 quad9 quad16 tet10 tet14 tet15 tet20 tet35 \
    pyramid13 pyramid14 pyramid19 wedge15 wedge18 wedge21 wedge40 hex20 hex24 hex27 hex64";

fn linear([x, y, z]: Point) -> f64 {
    1.0 + 2.0 * x - 3.0 * y + 0.5 * z
}

fn quadratic(point @ [x, y, z]: Point) -> f64 {
    linear(point) + x * x - 0.7 * y * y + 0.4 * z * z + 0.3 * x * y - 0.9 * y * z + 0.6 * z * x
}

fn types(names: &str) -> impl Iterator<Item = CellType> {
    names.split_whitespace().map(|name| name.parse().unwrap())
}

/// One cell whose nodes are at `place` of their parametric places.
fn one_cell(cell_type: &CellType, place: impl FnMut(Point) -> Point) -> Model {
    let points: Vec<_> = cell_type.reference_nodes().unwrap().into_iter().map(place).collect();
    let block = Block::new(cell_type.clone(), Vec::from_iter(0..points.len() as u32)).unwrap();
    model_of(points, vec![block])
}

fn nodes_of(assembly: &Assembly) -> Vec<Point> {
    all(assembly, Kind::Node).into_iter().map(|node| assembly.point(node).unwrap()).collect()
}

/// Adds a step in which `T` is a field of the assembly's coordinates.
fn add_field(model: &mut Model, time: f64, field: impl Fn(Point) -> f64) {
    let values = nodes_of(&model.assembly().unwrap()).into_iter().map(field).collect();
    model.add_step(time).unwrap().variables_mut().unwrap().set(T, values).unwrap();
}

fn numbers(column: &Column) -> Vec<Option<f64>> {
    (0..column.len()).map(|row| column.get(row).unwrap().map(|value| value.get().unwrap())).collect()
}

fn probe(model: &Model, name: &str, points: &[Point]) -> Vec<Option<f64>> {
    numbers(&model.steps().last().unwrap().probe(name, points, &ProbeOptions::new()).unwrap())
}

#[track_caller]
fn assert_near(found: &[Option<f64>], points: &[Point], field: impl Fn(Point) -> f64, what: impl std::fmt::Debug) {
    assert_eq!(found.len(), points.len());
    for (found, &point) in found.iter().zip(points) {
        let expected = field(point);
        assert!(
            found.is_some_and(|found| (found - expected).abs() < 1e-10),
            "{what:?}: {found:?} for {expected} at {point:?}"
        );
    }
}

/// Points among some corners, many of them close to a side or a corner.
fn between(corners: &[Point], count: usize, rng: &mut Rng) -> Vec<Point> {
    let mut mix = || {
        let weights: Vec<f64> = corners.iter().map(|_| 1e-9 + rng.f64().powi(8)).collect();
        let total: f64 = weights.iter().sum();
        [0, 1, 2].map(|i| corners.iter().zip(&weights).map(|(at, weight)| at[i] * weight / total).sum())
    };
    (0..count).map(|_| mix()).collect()
}

#[test]
fn each_type_holds_the_fields_of_its_order_exactly_through_any_transform() {
    let rng = &mut Rng::with_seed(1);
    for (names, field) in [(LINEAR_TYPES, linear as fn(Point) -> f64), (QUADRATIC_TYPES, quadratic)] {
        for cell_type in types(names) {
            let mut model = one_cell(&cell_type, |place| place);
            let is_mirror = rng.bool();
            model.set_transform("part", random_transform(rng, is_mirror)).unwrap();
            add_field(&mut model, 0.0, field);
            let mut points = nodes_of(&model.assembly().unwrap());
            points.extend(between(&points[..cell_type.shape().corner_count().unwrap()], 40, rng));
            assert_near(&probe(&model, "T", &points), &points, field, &cell_type);
            assert_eq!(probe(&model, "T", &[[50.0; 3], [f64::NAN; 3]]), [None, None]);
        }
    }
}

#[test]
fn each_node_has_its_own_value_and_a_warped_cell_holds_a_linear_field() {
    let rng = &mut Rng::with_seed(2);
    for cell_type in types(LINEAR_TYPES).chain(types(QUADRATIC_TYPES)) {
        let mut model = one_cell(&cell_type, |[x, y, z]| [x + 0.2 * y * z, y + 0.2 * x * y, z + 0.15 * x * (x + y)]);
        let nodes = nodes_of(&model.assembly().unwrap());
        add_field(&mut model, 0.0, |[x, y, z]| (7.0 * x + 11.0 * y + 13.0 * z).sin());
        assert_near(&probe(&model, "T", &nodes), &nodes, |[x, y, z]| (7.0 * x + 11.0 * y + 13.0 * z).sin(), &cell_type);
        if cell_type.dimension() == 3 {
            add_field(&mut model, 1.0, linear);
            let points = between(&nodes, 60, rng);
            let found = probe(&model, "T", &points);
            let (found, points): (Vec<_>, Vec<_>) =
                found.into_iter().zip(points).filter(|(found, _)| found.is_some()).unzip();
            assert!(found.len() > 30, "{cell_type}");
            assert_near(&found, &points, linear, &cell_type);
        }
    }
}

#[test]
fn a_curved_cell_is_followed_out_of_the_box_of_its_nodes() {
    // The parabola passes the highest node at x = 2/3.
    let bend = |[x, y, z]: Point| [x, y, z + x * (4.0 - 3.0 * x)];
    for cell_type in types("line3 tri6 quad8 quad9 hex20 hex27") {
        let mut model = one_cell(&cell_type, bend);
        let values = cell_type.reference_nodes().unwrap().into_iter().map(quadratic).collect();
        model.add_step(0.0).unwrap().set(T, "part", values).unwrap();
        let dimension = cell_type.dimension();
        let place = [0.66, if dimension > 1 { 0.2 } else { 0.0 }, if dimension > 2 { 0.99 } else { 0.0 }];
        assert_near(&probe(&model, "T", &[bend(place)]), &[place], quadratic, &cell_type);
        // The straight cell would hold this one.
        assert_eq!(probe(&model, "T", &[[0.5, 0.0, 0.5]]), [None], "{cell_type}");
    }
}

#[test]
fn missing_nodes_collapsed_cells_and_unknown_node_orders_hold_a_linear_field() {
    let rng = &mut Rng::with_seed(3);
    let tet = CellType::TET10.reference_nodes().unwrap();
    let bezier = CellType::general("bezier", Shape::Tet, Some(10)).unwrap();
    for block in [
        Block::new(CellType::TET10, vec![0, 1, 2, 3, 4, NO_INDEX, 6, NO_INDEX, NO_INDEX, 9]),
        Block::new(CellType::HEX8, vec![0, 1, 2, 2, 3, 3, 3, 3]),
        Block::new(bezier, vec![0, 1, 2, 3, 9, 8, 7, 6, 5, 4]),
    ] {
        let block = block.unwrap();
        let mut model = model_of(tet.clone(), vec![block.clone()]);
        add_field(&mut model, 0.0, linear);
        let points = between(&tet[..4], 60, rng);
        assert_near(&probe(&model, "T", &points), &points, linear, block);
    }
}

#[test]
fn polygons_and_polyhedra_hold_a_linear_field_even_if_they_are_not_convex() {
    // A U, whose mean is in its gap.
    let outline = [[0., 0.], [3., 0.], [3., 3.], [2., 3.], [2., 1.], [1., 1.], [1., 3.], [0., 3.]];
    let points: Vec<Point> = [0.0, 1.0].into_iter().flat_map(|z| outline.map(|[x, y]| [x, y, z])).collect();
    let mut faces = vec![Vec::from_iter((0..8).rev()), Vec::from_iter(8..16)];
    faces.extend((0..8).map(|i| vec![i, (i + 1) % 8, (i + 1) % 8 + 8, i + 8]));
    let ends: Vec<u64> = [0, 8].into_iter().chain((16..=48).step_by(4)).collect();
    let polyhedron = Block::polyhedra(faces.concat(), ends, vec![0, 10]).unwrap();
    let polygon = Block::ragged(CellType::POLYGON, Vec::from_iter(0..8), vec![0, 8]).unwrap();
    for (block, z) in [(polygon, 0.0), (polyhedron.clone(), 0.4), (polyhedron, 1.0)] {
        let mut model = model_of(points.clone(), vec![block]);
        add_field(&mut model, 0.0, linear);
        let samples = grid_points([13, 13, 1]).into_iter().map(|[i, j, _]| [i / 4.0, j / 4.0, z]);
        let (gap, inside): (Vec<_>, Vec<_>) = samples.partition(|&[x, y, _]| 1.0 < x && x < 2.0 && y > 1.0);
        assert_near(&probe(&model, "T", &inside), &inside, linear, z);
        assert_eq!(probe(&model, "T", &gap), vec![None; gap.len()]);
        // On an edge, only its ends count.
        add_field(&mut model, 1.0, |[x, y, _]| x * y * y);
        assert_near(&probe(&model, "T", &[[2.0, 2.0, 0.0]]), &[[0.0; 3]], |_| 10.0, z);
    }
}

#[test]
fn many_points_are_found_in_instances_and_in_cells_that_borrow_nodes() {
    let rng = &mut Rng::with_seed(4);
    let mut model = mixed_model(rng);
    add_field(&mut model, 0.0, linear);
    let assembly = model.assembly().unwrap();
    let mut points = Vec::new();
    for element in all(&assembly, Kind::Element) {
        let nodes = assembly.nodes_of(element).unwrap().1.into_iter().flatten();
        points.extend(between(&nodes.map(|node| assembly.point(node).unwrap()).collect::<Vec<_>>(), 70, rng));
    }
    assert!(points.len() > 4096);
    assert_near(&probe(&model, "T", &points), &points, linear, "mixed");
}

#[test]
fn a_point_beside_a_shell_needs_a_tolerance_and_takes_the_nearest_value() {
    let mut model = Model::new();
    model.add_part(grid("plate", [3, 3, 1]).unwrap()).unwrap();
    model.set_transform("plate", Transform::scaling([10.0, 1.0, 1.0]).unwrap()).unwrap();
    add_field(&mut model, 0.0, linear);
    let step = model.steps().last().unwrap();
    let at = |point, tolerance| step.probe("T", &[point], ProbeOptions::new().tolerance(tolerance));
    assert_near(&probe(&model, "T", &[[3.0, 0.5, 1e-6]]), &[[3.0, 0.5, 0.0]], linear, "rounded");
    assert_eq!(numbers(&at([20.3, 0.5, 0.4], 0.49).unwrap()), [None]);
    assert_near(&numbers(&at([20.3, 0.5, 0.4], 0.51).unwrap()), &[[20.0, 0.5, 0.0]], linear, "near");
    assert_near(&numbers(&at([-90.0, 70.0, 5.0], f64::INFINITY).unwrap()), &[[0.0, 2.0, 0.0]], linear, "far");
    assert!(refusal(at([0.0; 3], -1.0)).contains("tolerance"));
    assert_eq!(step.probe("P", &[], &ProbeOptions::new()).unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn every_location_and_type_of_value_has_its_rule() {
    let mut model = Model::new();
    model.add_part(bar("bar", 2, 0.0).unwrap()).unwrap();
    model.fields_mut("bar").unwrap().insert(Location::Elements, "area", vec![3.0, 4.0]).unwrap();
    let mut step = model.add_step(0.0).unwrap();
    let mut fields = step.fields_mut("bar").unwrap();
    let in_pairs = || Column::per_point(Labels::constant(2, 2), vec![0.0, 4.0, 10.0, 18.0]).unwrap();
    fields.insert(Location::ElementNodes, "jump", in_pairs()).unwrap();
    fields.insert(Location::IntegrationPoints, "stress", in_pairs()).unwrap();
    fields.insert(Location::Nodes, "U", vec![[0.0f32, 0.0], [1.0, 2.0], [5.0, 10.0]]).unwrap();
    fields.insert(Location::Nodes, "wave", [0.0, 1.0, 5.0].map(|x| Complex::new(x, -x)).to_vec()).unwrap();
    fields.insert(Location::Nodes, "zone", vec![1, 5, 9]).unwrap();
    fields.insert(Location::Nodes, "name", ["a", "b", "c"].map(String::from).to_vec()).unwrap();
    fields.insert(Location::Nodes, "half", Column::sparse(3, (0..2).collect(), vec![1.0, 2.0]).unwrap()).unwrap();
    fields.insert(Location::Dofs, "x", vec![1.0]).unwrap();

    let step = model.steps().last().unwrap();
    let at = |name, x| step.probe(name, &[[x, 0.0, 0.0]], &ProbeOptions::new()).and_then(|found| found.get(0));
    for (name, expected) in [
        ("area", Value::from(4.0)),
        ("jump", Value::from(12.0)),
        ("stress", Value::from(14.0)),
        ("U", Value::from([2.0f32, 4.0])),
        ("U_Y", Value::from(4.0f32)),
        ("wave", Value::from(Complex::new(2.0, -2.0))),
        ("zone", Value::from(5)),
        ("name", Value::from("b".to_string())),
    ] {
        assert_eq!(at(name, 1.25).unwrap(), Some(expected), "{name}");
    }
    assert_eq!([at("half", 1.25).unwrap(), at("half", 1.0).unwrap()], [None, Some(Value::from(2.0))]);
    assert!(refusal(at("x", 1.0)).contains("dofs"));
}

#[test]
fn a_value_on_a_shell_is_found_where_the_shell_covers_a_solid() {
    let blocks = vec![Block::structured(0, [2, 2, 2]).unwrap(), Block::new(CellType::QUAD4, vec![0, 1, 3, 2]).unwrap()];
    let mut model = model_of(grid_points([2, 2, 2]), blocks);
    let mut step = model.add_step(0.0).unwrap();
    let mut fields = step.fields_mut("part").unwrap();
    fields.insert(Location::Elements, "both", vec![1.0, 2.0]).unwrap();
    fields.insert(Location::Elements, "shell", Column::sparse(2, (1..2).collect(), vec![0.1]).unwrap()).unwrap();
    let points = [[0.5, 0.5, 0.5], [0.5, 0.5, 0.0]];
    assert_eq!(probe(&model, "both", &points), [Some(1.0), Some(1.0)]);
    assert_eq!(probe(&model, "shell", &points), [None, Some(0.1)]);
}

#[test]
fn a_history_at_points_survives_a_remesh_in_a_store_under_a_budget() {
    let rng = &mut Rng::with_seed(5);
    let mut model = Model::new();
    model.add_part(grid("a", [24, 24, 3]).unwrap()).unwrap();
    for time in [0.0, 1.0, 2.0, 3.0] {
        if time == 2.0 {
            model.replace_part("a", mixed_part("a", rng)).unwrap();
        }
        add_field(&mut model, time, |point| time + linear(point));
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mst");
    model.save(&path).unwrap();
    let model = OpenOptions::new().memory_budget(Some(4096)).open(&path).unwrap().model().unwrap();

    let points = [[0.3, 1.7, 0.9], [10.5, 1.0, 1.0]];
    let history = model.steps().history_at("T", &points, &ProbeOptions::new()).unwrap();
    assert_eq!(history.len(), 4);
    for (time, column) in history {
        let inside = if time < 2.0 { 2 } else { 1 };
        assert_near(&numbers(&column)[..inside], &points[..inside], |point| time + linear(point), time);
        assert!(numbers(&column)[inside..].iter().all(Option::is_none));
    }

    let ids = [Id(700), Id(2), Id(99_999), Id(2)];
    let together = model.steps().history_by_ids(Location::Nodes, "T", &ids).unwrap();
    for (row, id) in ids.into_iter().enumerate() {
        let alone = model.steps().history(T, id).unwrap();
        assert_eq!(Vec::from_iter(together.iter().map(|(time, column)| (*time, numbers(column)[row]))), alone);
    }
    assert_eq!(numbers(&together[1].1)[1], Some(1.0 + linear([1.0, 0.0, 0.0])));
}

#[test]
fn interpolating_keeps_a_linear_field_and_counts_the_nodes_outside() {
    let mut model = Model::new();
    model.add_part(grid("a", [4, 3, 3]).unwrap()).unwrap();
    add_field(&mut model, 0.0, linear);
    let part = model.part("a").unwrap().clone();
    let on_nodes: Vec<f64> = part
        .blocks()
        .flat_map(|block| block.connectivity().unwrap().to_vec())
        .map(|node| linear(part.points().get(node as usize).unwrap()))
        .collect();
    let mut step = model.steps_mut().last().unwrap();
    let mut fields = step.fields_mut("a").unwrap();
    fields.insert(Location::Elements, "cube", Vec::from_iter(0..12)).unwrap();
    fields.insert(Location::ElementNodes, "S", Column::per_point(Labels::constant(8, 12), on_nodes).unwrap()).unwrap();
    let at_points = Column::per_point(Labels::constant(2, 12), vec![1.0; 24]).unwrap();
    fields.insert(Location::IntegrationPoints, "E", at_points).unwrap();
    fields.insert(Location::Dofs, "x", vec![1.0]).unwrap();
    fields.fix("T", [0], true).unwrap();
    let old = model.steps().last().unwrap();

    // Its one unused node is at (9, 9, 9).
    model.replace_part("a", mixed_part("a", &mut Rng::with_seed(6))).unwrap();
    let report = model.add_step(0.0).unwrap().interpolate(&old).unwrap();
    assert_eq!((report.outside_nodes, report.outside_cells, report.far_outside), (1, 0, 1));
    assert!((report.farthest - 134f64.sqrt()).abs() < 1e-12);
    let skipped: Vec<_> = report.skipped.iter().map(|(location, name)| format!("{name} {location}")).collect();
    assert_eq!(skipped, ["E integration_points", "x dofs", "T fixity"]);
    assert_eq!(report.warnings().len(), 2);

    let step = model.steps().last().unwrap();
    let assembly = step.assembly().unwrap();
    let column = |location, name| step.fields("a").unwrap().column(location, name).unwrap();
    let clamped = |[x, y, z]: Point| linear([x.min(3.0), y.min(2.0), z.min(2.0)]);
    assert_near(&numbers(&column(Location::Nodes, "T")), &nodes_of(&assembly), clamped, "nodes");
    for element in all(&assembly, Kind::Element) {
        let nodes = assembly.nodes_of(element).unwrap().1.into_iter().flatten();
        let points: Vec<_> = nodes.map(|node| assembly.point(node).unwrap()).collect();
        let [i, j, k] = [0, 1, 2].map(|axis| points.iter().map(|at| at[axis] as i32).min().unwrap());
        let row = element.index() as usize;
        assert_eq!(column(Location::Elements, "cube").get(row).unwrap(), Some(Value::from(i + 3 * j + 6 * k)));
        let values = column(Location::ElementNodes, "S").get_points(row).unwrap();
        assert_eq!(values.len(), points.len());
        assert!(values.iter().zip(points).all(|(value, at)| (value.get::<f64>().unwrap() - linear(at)).abs() < 1e-7));
    }
}

#[test]
fn parts_that_touch_keep_their_own_values_and_other_parts_are_searched_by_place() {
    let cube = |name: &str, low: f64, high: f64| {
        let points = grid_points([2, 2, 2]).into_iter().map(|[x, y, z]| [low + x * (high - low), y, z]);
        let block = as_polyhedra(Shape::Hex, &[0, 1, 3, 2, 4, 5, 7, 6]);
        Part::new(name, Vec::from_iter(points), vec![Body::new("body", vec![block])]).unwrap()
    };
    let mut model = Model::new();
    model.add_part(cube("hot", 0.0, 1.0)).unwrap();
    model.add_part(cube("cold", 1.0, 2.0)).unwrap();
    model.add_step(0.0).unwrap().variables_mut().unwrap().set(T, [[96.0; 8], [8.0; 8]].concat()).unwrap();
    let old = model.steps().last().unwrap();

    model.replace_part("hot", cube("hot", 0.5, 1.01)).unwrap();
    let report = model.steps_mut().add_empty(1.0).unwrap().interpolate(&old).unwrap();
    assert_eq!((report.outside_nodes, report.far_outside, report.warnings().len()), (4, 0, 0));
    let values = model.steps().last().unwrap().variables().unwrap().view(T).unwrap();
    assert!(
        values.iter().zip([[96.0; 8], [8.0; 8]].concat()).all(|(found, expected)| (found - expected).abs() < 1e-12)
    );

    let mut other = Model::new();
    other.add_part(cube("whole", 0.5, 1.5)).unwrap();
    assert_eq!(other.add_step(0.0).unwrap().interpolate(&old).unwrap().outside_nodes, 0);
    assert_near(&probe(&other, "T", &[[1.0, 0.5, 0.5]]), &[[0.0; 3]], |_| 52.0, "joined");
}

#[test]
fn an_interpolation_that_fails_writes_nothing() {
    let mut old = Model::new();
    old.add_part(bar("bar", 2, 0.0).unwrap()).unwrap();
    add_field(&mut old, 0.0, linear);
    old.steps_mut().last().unwrap().set(Variable::new("P"), "bar", vec![1.0; 3]).unwrap();
    let mut new = Model::new();
    new.add_part(bar("bar", 1, 0.0).unwrap()).unwrap();
    new.steps_mut().declare(Variable::<i32>::new("P")).unwrap();
    assert!(refusal(new.add_step(0.0).unwrap().interpolate(&old.steps().last().unwrap())).contains("\"P\""));
    assert!(new.steps().last().unwrap().fields("bar").unwrap().is_empty());
}
