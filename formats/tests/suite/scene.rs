//! The blocks that viewers are given. Real VTK and ParaView judge them in the tests of the Python package.

use meshstore::{Block, Body, CellType, Hierarchy, Model, NO_INDEX, Part, Shape, Variable};
use meshstore_formats::scene::{Association, Frame, Request, Scene, Timeline, VtkRelease, adapt_grid};
use meshstore_formats::{Report, VtkGrid, WriteOptions};

const T: Variable<f64> = Variable::new("T");

fn scene(model: &Model, release: VtkRelease) -> Scene {
    let timeline = Timeline::new(model, None, None, &mut Report::new()).unwrap();
    Scene::new(timeline, release, &mut Report::new())
}

fn first_frame(model: &Model, release: VtkRelease) -> Frame {
    let arrays = if model.steps().is_empty() { Vec::new() } else { vec![(Association::Points, "T".into())] };
    let mut report = Report::new();
    let frame = scene(model, release).frame(&Request { arrays, ..Request::default() }, &mut report).unwrap();
    assert_eq!(report.warnings(), [""; 0]);
    frame
}

fn row_of_nodes(count: u32, bodies: Vec<Body>) -> Part {
    Part::new("bar", (0..count).map(|x| [x.into(), 0.0, 0.0]).collect::<Vec<_>>(), bodies).unwrap()
}

fn lines(name: &str, nodes: Vec<u32>) -> Body {
    Body::new(name, vec![Block::new(CellType::LINE2, nodes).unwrap()])
}

fn model_of(part: Part) -> Model {
    let mut model = Model::new();
    model.add_part(part).unwrap();
    model
}

#[test]
fn a_part_of_one_block_is_lent_from_the_file() {
    let mut model = model_of(row_of_nodes(10_000, vec![lines("all", (0..10_000).rev().collect())]));
    model.add_step(0.0).unwrap().set(T, "bar", (0..10_000).map(f64::from).collect()).unwrap();
    let folder = tempfile::tempdir().unwrap();
    model.save(folder.path().join("a.mst")).unwrap();

    let frame = first_frame(&Model::open(folder.path().join("a.mst")).unwrap(), VtkRelease::Old);
    let (grid, points) = frame.blocks[0].mesh().unwrap();
    assert!(grid.connectivity.is_mapped() && points.coordinates.is_mapped());
    assert!(frame.blocks[0].arrays[0].mapped().is_some());
}

#[test]
fn each_body_has_its_own_nodes_and_the_first_those_of_none() {
    let mut model = model_of(row_of_nodes(5, vec![lines("left", vec![1, 0]), lines("right", vec![4, 1])]));
    model.add_step(0.0).unwrap().set(T, "bar", vec![10.0, 11.0, 12.0, 13.0, 14.0]).unwrap();
    let frame = first_frame(&model, VtkRelease::Current);
    let [left, right] = [0, 1].map(|block| frame.blocks[block].mesh().unwrap().0);
    assert_eq!(*left.node_ids, [1, 2, 3, 4]);
    assert_eq!((&*right.node_ids, &*right.connectivity, &*right.cell_ids), (&[2, 5][..], &[1, 0][..], &[2][..]));
    let mut values = vec![0; 16];
    frame.blocks[1].arrays[0].copy_to(&mut values).unwrap();
    assert_eq!(values, [11f64.to_le_bytes(), 14f64.to_le_bytes()].concat());
}

#[test]
fn refined_elements_are_left_out() {
    let part = row_of_nodes(3, vec![lines("all", vec![0, 2, 0, 1, 1, 2])]);
    let part = part.with_hierarchy(Hierarchy::from_parents(&[NO_INDEX, 0, 0]).unwrap()).unwrap();
    let frame = first_frame(&model_of(part), VtkRelease::Current);
    assert_eq!(*frame.blocks[0].mesh().unwrap().0.cell_ids, [2, 3]);
}

#[test]
fn an_old_vtk_gets_its_wedges_the_other_way_round() {
    let wedge = Block::new(CellType::WEDGE6, vec![0, 1, 2, 3, 4, 5]).unwrap();
    let model = model_of(row_of_nodes(6, vec![Body::new("wedge", vec![wedge])]));
    for (release, nodes) in [(VtkRelease::Current, [0, 1, 2, 3, 4, 5]), (VtkRelease::Old, [0, 2, 1, 3, 5, 4])] {
        assert_eq!(*first_frame(&model, release).blocks[0].mesh().unwrap().0.connectivity, nodes);
        let mut grid = VtkGrid::new(&model, &WriteOptions::default(), &mut Report::new()).unwrap();
        adapt_grid(&mut grid, release);
        assert_eq!(grid.connectivity, nodes.map(i64::from));
    }
}

#[test]
fn a_cell_whose_order_vtk_would_guess_wrongly_is_shown_by_its_corners() {
    let uneven = CellType::general("vtk:72", Shape::Hex, Some(12)).unwrap();
    let block = Block::new(uneven, (0..12).collect::<Vec<_>>()).unwrap();
    let frame = first_frame(&model_of(row_of_nodes(12, vec![Body::new("hex", vec![block])])), VtkRelease::Current);
    let (grid, _) = frame.blocks[0].mesh().unwrap();
    assert_eq!((grid.types[0], grid.connectivity.len()), (12, 8));
}

#[test]
fn a_time_shows_the_last_step_that_is_not_later() {
    let mut model = model_of(row_of_nodes(1, Vec::new()));
    for time in [0.1, 0.1 + 0.2, 1.0] {
        model.add_step(time).unwrap();
    }
    let scene = scene(&model, VtkRelease::Current);
    let times = [f64::NEG_INFINITY, 0.29, 0.3, 0.99, 1.0, 7.0, f64::NAN];
    assert_eq!(times.map(|time| scene.timeline().position_at(time)), [0, 0, 1, 1, 2, 2, 0]);
}
