//! VTK files between programs: restarted series, parallel files and loose writers.

use std::fs;

use meshstore::{Block, Body, JoinOptions, Kind, Location, Model, Part, PartitionOptions};
use meshstore_formats::{Report, WriteOptions};

use crate::common::{cell, data, read_bytes, try_read};
use crate::models::{TEMPERATURE, heated, tet};

/// Reads a series of these times, whose files have their position in it as their temperature. The text `between` follows
/// the third entry. Gives each step's time and temperatures, and whether a restart was reported.
fn read_series(times: &[u8], between: &str) -> (Vec<(f64, Vec<f64>)>, bool) {
    let folder = tempfile::tempdir().unwrap();
    let mut index = String::from("<VTKFile type='Collection'><Collection>");
    for (position, time) in times.iter().enumerate() {
        let mut model = Model::new();
        model.add_part(tet("p")).unwrap();
        model.add_step(f64::from(*time)).unwrap().set(TEMPERATURE, "p", vec![position as f64; 4]).unwrap();
        let path = folder.path().join(format!("{position}.vtu"));
        meshstore_formats::write(&model, path, &WriteOptions::default(), &mut Report::new()).unwrap();
        index += &format!("<DataSet timestep='{time}' part='0' file='{position}.vtu'/>");
        index += if position == 2 { between } else { "" };
    }
    fs::write(folder.path().join("run.pvd"), index + "</Collection></VTKFile>").unwrap();
    let (model, warnings) = try_read(&folder.path().join("run.pvd")).unwrap();
    let mut steps = Vec::new();
    for step in model.steps().iter().map(Result::unwrap) {
        let first_value = |part: &str| {
            let column = step.fields(part).unwrap().get(Location::Nodes, "TEMPERATURE").unwrap();
            column.stored().to_f64().unwrap()[0]
        };
        steps.push((step.time(), step.assembly().unwrap().part_names().map(first_value).collect()));
    }
    (steps, warnings.concat().contains("restart"))
}

#[test]
fn after_a_restart_the_later_entry_of_a_time_stands() {
    let restarted = (vec![(1.0, vec![0.0]), (2.0, vec![3.0]), (3.0, vec![4.0])], true);
    for between in ["", "</Collection><Collection>", "</Collection></VTKFile><VTKFile type='Collection'><Collection>"] {
        assert_eq!(read_series(&[1, 2, 3, 2, 3], between), restarted, "{between}");
    }
    assert_eq!(read_series(&[1, 2, 2, 3], ""), (vec![(1.0, vec![0.0]), (2.0, vec![2.0]), (3.0, vec![3.0])], true));
}

#[test]
fn pieces_and_unsorted_times_are_no_restart() {
    assert_eq!(read_series(&[1, 1, 2, 2], ""), (vec![(1.0, vec![0.0, 1.0]), (2.0, vec![2.0, 3.0])], false));
    assert_eq!(read_series(&[2, 1], ""), (vec![(1.0, vec![1.0]), (2.0, vec![0.0])], false));
}

#[test]
fn a_linear_cell_that_lists_mid_side_nodes_is_read_by_its_corners() {
    let file = "# vtk DataFile Version 4.2\nt\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 6 float\n\
0 0 0 2 0 0 0 2 0 1 0 0 1 1 0 0 1 0\nCELLS 2 11\n6 0 1 2 3 4 5\n3 3 4 5\nCELL_TYPES 2\n5 5\n";
    let (model, warnings) = read_bytes("a.vtk", file).unwrap();
    assert_eq!([1, 2].map(|id| cell(&model, Kind::Element, id).1), [[1, 2, 3], [4, 5, 6]]);
    assert!(warnings[0].contains("by their corners"));
}

#[test]
fn cells_that_are_stored_once_serve_partitions_that_are_counted_in_every_step() {
    let (model, _) = try_read(&data("vtk/static_cells.vtkhdf")).unwrap();
    let last = model.steps().last().unwrap().assembly().unwrap();
    assert_eq!(last.count(Kind::Element), 1);
    assert_eq!(model.part("static_cells").unwrap().points().view().unwrap()[2], [0.0, 6.0, 0.0]);
}

fn through_pvtu(model: &Model) -> (Model, usize) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.pvtu");
    meshstore_formats::write(model, &path, &WriteOptions::default(), &mut Report::new()).unwrap();
    (try_read(&path).unwrap().0, fs::read_dir(folder.path()).unwrap().count())
}

#[test]
fn a_parallel_file_comes_back_with_its_bodies_and_its_step() {
    let (back, files) = through_pvtu(&heated());
    assert_eq!((back.diff(&heated(), 0.0).unwrap().len(), files), (0, 2));
    assert_eq!(through_pvtu(&Model::new()).0.assembly().unwrap().count(Kind::Node), 0);
}

#[test]
fn a_partition_is_written_as_pieces_that_join_again() {
    let points: Vec<_> = (0..13).map(|x| [f64::from(x), 0.0, 0.0]).collect();
    let bar = Body::new("steel", vec![Block::structured(0, [13, 1, 1]).unwrap()]);
    let mut model = Model::new();
    model.add_part(Part::new("bar", points, vec![bar]).unwrap()).unwrap();
    let (back, files) = through_pvtu(&model.partition(PartitionOptions::new(3).ghosts(1)).unwrap().model);
    assert_eq!(files, 4);
    let joined = back.join(&JoinOptions::new()).unwrap().model.assembly().unwrap();
    assert_eq!([Kind::Node, Kind::Element].map(|kind| joined.count(kind)), [13, 12]);
}
