//! Series of files, with one for each mesh.

use std::fs;
use std::path::Path;

use meshstore::{Block, Body, CellType, Kind, Location, Model, Part};
use meshstore_formats::{ReadOptions, Report, StepChoice, WriteOptions};

use crate::common::try_read;
use crate::models::TEMPERATURE;

/// A bar with a step for each of these numbers of cells, whose temperature is its time.
fn adaptive(cell_counts: &[u32]) -> Model {
    let mut model = Model::new();
    for (&cells, time) in cell_counts.iter().zip(1..) {
        let points: Vec<_> = (0..=cells).map(|node| [f64::from(node) / f64::from(cells), 0.0, 0.0]).collect();
        let lines = Block::new(CellType::LINE2, (0..cells).flat_map(|node| [node, node + 1]).collect::<Vec<_>>());
        let part = Part::new("run", points, vec![Body::new("steel", vec![lines.unwrap()])]).unwrap();
        if time == 1 {
            model.add_part(part).unwrap();
        } else {
            model.replace_part("run", part).unwrap();
        }
        model.add_step(time.into()).unwrap().set(TEMPERATURE, "run", vec![time.into(); cells as usize + 1]).unwrap();
    }
    model
}

fn write(model: &Model, path: &Path, options: &WriteOptions) -> String {
    let mut report = Report::new();
    meshstore_formats::write(model, path, options, &mut report).unwrap();
    report.warnings().concat()
}

/// Each step's number of cells, once its temperature has been checked.
fn cell_counts(model: &Model) -> Vec<u64> {
    let mut counts = Vec::new();
    for step in model.steps().iter().map(Result::unwrap) {
        let mesh = step.assembly().unwrap();
        let fields = step.fields(mesh.part_names().next().unwrap()).unwrap();
        let values = fields.get(Location::Nodes, "TEMPERATURE").unwrap().stored().to_f64().unwrap();
        assert_eq!(*values, vec![step.time(); mesh.count(Kind::Node) as usize]);
        counts.push(mesh.count(Kind::Element));
    }
    counts
}

fn names_in(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn each_mesh_gets_a_file_and_all_the_steps_come_back() {
    for [first, second] in
        [["run.e", "run.e-s0002"], ["run.exo.gz", "run.exo-s0002.gz"], ["run.e.4.0", "run.e-s0002.4.0"]]
    {
        let folder = tempfile::tempdir().unwrap();
        let mut options = WriteOptions::default();
        options.format = Some("exodus".parse().unwrap());
        assert_eq!(write(&adaptive(&[1, 1, 2, 2, 1]), &folder.path().join(first), &options), "");
        let names = names_in(folder.path());
        assert!(names.len() == 3 && names.contains(&second.into()), "{names:?}");
        let (model, warnings) = try_read(&folder.path().join(first)).unwrap();
        assert_eq!((cell_counts(&model), warnings.len()), (vec![1, 1, 2, 2, 1], 0));
        assert_eq!(cell_counts(&try_read(&folder.path().join(second)).unwrap().0), [2, 2]);
    }
}

#[test]
fn files_that_are_left_over_or_missing_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.e");
    write(&adaptive(&[1, 2, 3]), &path, &WriteOptions::default());
    assert!(write(&adaptive(&[4, 5]), &path, &WriteOptions::default()).contains("run.e-s0003 is left from"));
    assert_eq!(cell_counts(&try_read(&path).unwrap().0), [4, 5]);
    fs::remove_file(folder.path().join("run.e-s0002")).unwrap();
    let (model, warnings) = try_read(&path).unwrap();
    assert_eq!(cell_counts(&model), [4]);
    assert!(warnings[0].contains("run.e-s0002 is missing"));
}

#[test]
fn another_programs_series_is_read_on_request() {
    let folder = tempfile::tempdir().unwrap();
    let mut options = WriteOptions::default();
    for (step, name) in ["run.e", "run.e-s002", "run.e-s003"].into_iter().enumerate() {
        (options.step, options.format) = (StepChoice::Index(step), Some("exodus".parse().unwrap()));
        write(&adaptive(&[1, 2, 3]), &folder.path().join(name), &options);
    }
    let (model, warnings) = try_read(&folder.path().join("run.e")).unwrap();
    assert!(cell_counts(&model) == [1] && warnings[0].contains("--series"));
    let mut options = ReadOptions::default();
    options.series = true;
    let model = meshstore_formats::read(folder.path().join("run.e"), &options, &mut Report::new()).unwrap();
    assert_eq!(cell_counts(&model), [1, 2, 3]);
}
