//! Spatial queries, against brute force.

use fastrand::Rng;
use meshstore::{Assembly, Block, CellType, Handle, Hierarchy, Id, Kind, Model, NO_INDEX, Part, Range, Transform};

use crate::{
    meshes::{grid_points, model_of},
    mixed_meshes::{all, mixed_model, mixed_part, random_transform},
};

fn random_point(rng: &mut Rng) -> [f64; 3] {
    [(); 3].map(|()| rng.f64() * 12.0 - 6.0)
}

fn points_of(assembly: &Assembly, cell: Handle) -> Vec<[f64; 3]> {
    assembly.nodes_of(cell).unwrap().1.into_iter().flatten().map(|node| assembly.point(node).unwrap()).collect()
}

#[test]
fn nearest_nodes_and_boxes_agree_with_brute_force() {
    let mut found = 0;
    for seed in 0..8 {
        let rng = &mut Rng::with_seed(seed);
        let mut model = mixed_model(rng);
        for copy in 0..10 {
            model.add_instance("b", &format!("b-{copy}"), random_transform(rng, copy % 2 == 0)).unwrap();
        }
        let assembly = model.assembly().unwrap();
        let search = assembly.search().unwrap();
        let nodes: Vec<_> =
            all(&assembly, Kind::Node).into_iter().map(|at| (at, assembly.point(at).unwrap())).collect();
        let cells: Vec<_> =
            all(&assembly, Kind::Element).into_iter().map(|at| (at, points_of(&assembly, at))).collect();
        for _ in 0..25 {
            let (point, count) = (random_point(rng), rng.usize(..12));
            let square = |at: &[f64; 3]| (0..3).map(|i| (at[i] - point[i]) * (at[i] - point[i])).sum::<f64>();
            let mut by_distance: Vec<_> = nodes.iter().map(|(node, at)| (*node, square(at).sqrt())).collect();
            by_distance.sort_by(|a, b| a.1.total_cmp(&b.1));
            assert_eq!(search.nearest_nodes(point, count).unwrap(), by_distance[..count]);

            // One bound passes exactly through a node.
            let low = nodes[rng.usize(..nodes.len())].1;
            let high = low.map(|x| x + rng.f64() * 6.0);
            let inside = |at: &[f64; 3]| (0..3).all(|i| low[i] <= at[i] && at[i] <= high[i]);
            let meets = |all: &[[f64; 3]]| {
                (0..3).all(|i| all.iter().any(|at| at[i] >= low[i]) && all.iter().any(|at| at[i] <= high[i]))
            };
            let within: Range = nodes.iter().filter(|node| inside(&node.1)).map(|node| node.0).collect();
            assert_eq!(search.nodes_in_box(low, high).unwrap(), within);
            let within: Range = cells.iter().filter(|cell| cell.1.iter().all(inside)).map(|cell| cell.0).collect();
            assert_eq!(search.cells_in_box(Kind::Element, low, high).unwrap(), within);
            let near: Range = cells.iter().filter(|cell| meets(&cell.1)).map(|cell| cell.0).collect();
            assert_eq!(search.cells_near_box(Kind::Element, low, high).unwrap(), near);
            found += within.len();
        }
    }
    assert!(found > 100);
}

#[test]
fn a_point_between_the_corners_of_an_element_is_found_in_it() {
    for seed in 0..4 {
        let rng = &mut Rng::with_seed(seed);
        let assembly = mixed_model(rng).assembly().unwrap();
        for element in all(&assembly, Kind::Element) {
            let corners: Vec<_> =
                points_of(&assembly, element).into_iter().map(|at| (at, 0.01 + rng.f64().powi(4))).collect();
            let total: f64 = corners.iter().map(|corner| corner.1).sum();
            let point = [0, 1, 2].map(|i| corners.iter().map(|(at, weight)| at[i] * weight / total).sum());
            // Instances overlap, so each is searched alone.
            let search = assembly.search_in([assembly.instance_of(element).unwrap().name()]).unwrap();
            assert_eq!(search.element_at(point, 0.0).unwrap(), Some(element), "seed {seed}");
        }
    }
}

#[test]
fn a_point_is_in_some_element_just_when_it_is_in_the_meshed_box() {
    let rng = &mut Rng::with_seed(5);
    let (mut model, transform) = (Model::new(), random_transform(rng, true));
    model.add_part(mixed_part("a", rng)).unwrap();
    model.set_transform("a", transform).unwrap();
    let assembly = model.assembly().unwrap();
    let search = assembly.search().unwrap();
    for _ in 0..300 {
        // Half-integers put many points on faces, edges and nodes.
        let [x, y, z] = [(); 3].map(|()| f64::from(rng.i32(-1..8)) / 2.0);
        let inside = x.min(y).min(z) >= 0.0 && x <= 3.0 && y.max(z) <= 2.0;
        assert_eq!(search.element_at(transform.apply([x, y, z]), 1e-12).unwrap().is_some(), inside, "{x} {y} {z}");
    }
}

#[test]
fn the_tolerance_is_a_distance_in_the_assembly_and_an_exact_hit_wins() {
    let mut model = model_of(grid_points([3, 2, 1]), vec![Block::structured(0, [3, 2, 1]).unwrap()]);
    model.set_transform("part", Transform::scaling([10.0, 1.0, 1.0]).unwrap()).unwrap();
    let assembly = model.assembly().unwrap();
    let at = |point, tolerance| assembly.search().unwrap().element_at(point, tolerance).unwrap().map(Handle::index);
    assert_eq!([at([20.5, 0.5, 0.0], 0.4), at([20.5, 0.5, 0.0], 0.6)], [None, Some(1)]);
    assert_eq!([at([10.1, 0.5, 0.0], 0.5), at([5.0, 0.5, 0.1], 0.0)], [Some(1), None]);
}

#[test]
fn coordinates_that_are_not_finite_are_never_found_and_hide_nothing() {
    let mut points = grid_points([21, 2, 1]);
    (points[0], points[20]) = ([f64::NAN, 0.0, 0.0], [f64::INFINITY; 3]);
    let mut model = model_of(points, vec![Block::structured(0, [21, 2, 1]).unwrap()]);
    model.add_part(Part::new("lost", vec![[f64::NAN; 3]], Vec::new()).unwrap()).unwrap();
    let assembly = model.assembly().unwrap();
    let (search, far) = (assembly.search().unwrap(), f64::INFINITY);
    assert_eq!(search.nearest_nodes([-1.0, 0.0, 0.0], 1).unwrap(), [(Handle::node(21), 2f64.sqrt())]);
    assert_eq!(search.nearest_nodes([0.0; 3], usize::MAX).unwrap().len(), 40);
    assert_eq!(search.nodes_in_box([-far; 3], [far; 3]).unwrap().len(), 40);
    assert_eq!(search.cells_near_box(Kind::Element, [-far; 3], [far; 3]).unwrap(), Range::run(Handle::element(1), 18));
    assert_eq!(search.element_at([1.5, 0.5, 0.0], 0.0).unwrap(), Some(Handle::element(1)));
    assert_eq!(search.element_at([f64::NAN; 3], far).unwrap(), None);
    assert!(search.nearest_nodes([f64::NAN; 3], 1).unwrap().is_empty());
    assert!(search.nodes_in_box([f64::NAN; 3], [far; 3]).unwrap().is_empty());
}

#[test]
fn only_leaves_hold_points() {
    let lines = Block::new(CellType::LINE2, vec![0, 2, 0, 1, 1, 2]).unwrap();
    let mut model = model_of(grid_points([3, 1, 1]), vec![lines]);
    let refined =
        model.part("part").unwrap().clone().with_hierarchy(Hierarchy::from_parents(&[NO_INDEX, 0, 0]).unwrap());
    model.replace_part("part", refined.unwrap()).unwrap();
    let assembly = model.assembly().unwrap();
    assert_eq!(assembly.search().unwrap().element_at([1.5, 0.0, 0.0], 0.0).unwrap(), Some(Handle::element(2)));
}

#[test]
fn instances_share_one_tree_and_moving_a_node_renews_it() {
    let mut model = model_of(grid_points([10, 10, 1]), Vec::new());
    let nearest =
        |model: &Model, point| model.assembly().unwrap().search().unwrap().nearest_nodes(point, 1).unwrap()[0];
    nearest(&model, [0.0; 3]);
    let one_tree = model.memory().usage().derived;
    model.add_instance("part", "upper", Transform::translation([0.0, 0.0, 9.0])).unwrap();
    assert_eq!(nearest(&model, [0.0, 0.0, 8.0]), (Handle::node(0).in_instance(1).unwrap(), 1.0));
    assert_eq!(model.memory().usage().derived, one_tree);

    model.move_node("part", Id(1), [50.0, 50.0, 0.0]).unwrap();
    assert_eq!(nearest(&model, [50.0, 50.0, 1.0]), (Handle::node(0), 1.0));
    model.points_mut("part").unwrap()[7] = [-50.0, 0.0, 0.0];
    assert_eq!(nearest(&model, [-50.0, 0.0, 1.0]), (Handle::node(7), 1.0));
}
