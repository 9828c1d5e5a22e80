//! What XDMF, MED, MOAB and STL files give back of a model, and what they report as lost.

use meshstore::{
    Block, Body, CellType, Column, Handle, Id, Ids, Kind, Labels, Location, Model, Part, Set, Transform, Value,
};
use meshstore_formats::{Report, WriteOptions};

use crate::common::{cell, point, set_ids, survives_damage, try_read, written};
use crate::models::{TEMPERATURE, heated, tet};

/// As `round_trip`, for formats that may write a second file.
fn through(model: &Model, extension: &str, binary: bool) -> (Model, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p").with_extension(extension);
    let mut options = WriteOptions::default();
    options.binary = Some(binary);
    let mut report = Report::new();
    meshstore_formats::write(model, &path, &options, &mut report).unwrap();
    (try_read(&path).unwrap().0, report.warnings().join("\n"))
}

/// The tet 7, the triangle 3 and the tet 5, with ids that are not in order and a variable of each kind.
fn bracket() -> Model {
    let points = vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0; 3]];
    let block =
        |of, nodes: &[u32], id| Block::new(of, nodes.to_vec()).unwrap().with_ids(Ids::consecutive(id, 1)).unwrap();
    let bodies = vec![
        Body::new("steel", vec![block(CellType::TET4, &[0, 1, 2, 3], 7), block(CellType::TRI3, &[0, 2, 1], 3)]),
        Body::new("glue", vec![block(CellType::TET4, &[1, 2, 3, 4], 5)]),
    ];
    let mut part =
        Part::new("p", points, bodies).unwrap().with_node_ids([50, 40, 30, 20, 10].into_iter().collect()).unwrap();
    part.put_set(Set::ordered("tip", [Handle::node(4), Handle::element(2)])).unwrap();
    part.put_set(Set::ordered("top", [Handle::element(2).face(1).unwrap()])).unwrap();
    part.put_set(Set::ordered("none", [])).unwrap();
    part.fields_mut().insert(Location::Elements, "k", vec![70i32, 30, 50]).unwrap();
    let mut model = Model::new();
    model.add_part(part).unwrap();
    for time in [2.0, 1.0, 1.0] {
        let mut step = model.steps_mut().add_empty(time).unwrap();
        let mut fields = step.fields_mut("p").unwrap();
        let some = Column::sparse(5, Ids::consecutive(3, 2), vec![[time, 0.5, 0.25]; 2]).unwrap();
        fields.insert(Location::Nodes, "u", some).unwrap();
        fields.insert(Location::Elements, "s", vec![[[time, 1.0, 2.0], [3.0; 3], [4.0; 3]]; 3]).unwrap();
        let at_points = Column::per_point([2, 1, 1].into_iter().collect::<Labels>(), vec![1.0f32, 2.0, 3.0, 4.0]);
        fields.insert(Location::IntegrationPoints, "g", at_points.unwrap()).unwrap();
        let at_nodes = Column::per_point([4, 3, 4].into_iter().collect::<Labels>(), (0..11i64).collect::<Vec<_>>());
        fields.insert(Location::ElementNodes, "n", at_nodes.unwrap()).unwrap();
    }
    model
}

/// The values of a variable on the entity with this id, in a step or else without one.
fn values(model: &Model, step: usize, location: Location, name: &str, id: u64) -> Vec<Value> {
    let assembly = model.assembly().unwrap();
    let row = assembly.find(location.kind().unwrap(), Id(id)).unwrap().unwrap().index() as usize;
    let step = model.steps().get(step).unwrap();
    let lasting = assembly.instance("p").unwrap().fields().unwrap();
    step.fields("p").unwrap().get(location, name).or(lasting.get(location, name)).unwrap().get_points(row).unwrap()
}

#[test]
fn xdmf_and_med_give_back_ids_sets_and_every_kind_of_variable() {
    let model = bracket();
    for (extension, binary) in [("xdmf", true), ("xdmf", false), ("med", true)] {
        let (back, warnings) = through(&model, extension, binary);
        let times: Vec<f64> = back.steps().iter().map(|step| step.unwrap().time()).collect();
        assert_eq!(times, [2.0, 1.0, 1.0], "{extension}");
        assert_eq!(point(&back, 10), [1.0; 3]);
        for id in [7, 3, 5] {
            assert_eq!(cell(&back, Kind::Element, id), cell(&model, Kind::Element, id));
        }
        for step in 0..3 {
            for (location, name, ids) in [
                (Location::Nodes, "u", [50, 20, 10]),
                (Location::Elements, "k", [7, 3, 5]),
                (Location::Elements, "s", [7, 3, 5]),
                (Location::IntegrationPoints, "g", [7, 3, 5]),
                (Location::ElementNodes, "n", [7, 3, 5]),
            ] {
                let all = |model| ids.map(|id| values(model, step, location, name, id));
                assert_eq!(all(&back), all(&model), "{extension} {name}");
            }
        }
        assert_eq!([set_ids(&back, "tip", Kind::Node), set_ids(&back, "tip", Kind::Element)], [[10], [5]]);
        assert!(back.assembly().unwrap().set("none").unwrap().is_empty());
        if extension == "med" {
            assert_eq!(set_ids(&back, "steel", Kind::Element), [3, 7]);
            assert!(warnings.contains("face members of sets are not written: top"), "{warnings}");
            assert!(warnings.contains("the places of integration points are not known"), "{warnings}");
        } else {
            assert_eq!(
                back.assembly().unwrap().set("top").unwrap().handles().unwrap(),
                [Handle::element(2).face(1).unwrap()]
            );
            assert_eq!(back.part("p").unwrap().body("glue").unwrap().count(Kind::Element), 1);
            assert_eq!(warnings, "");
        }
    }
}

#[test]
fn moab_keeps_sets_and_the_last_step_and_names_the_rest() {
    let (back, warnings) = through(&bracket(), "h5m", true);
    let part = back.part("p").unwrap();
    let integers = |location, name| part.fields().get(location, name).unwrap().view::<i32>().unwrap().to_vec();
    assert_eq!(integers(Location::Nodes, "GLOBAL_ID"), [50, 40, 30, 20, 10]);
    assert_eq!(
        [integers(Location::Elements, "GLOBAL_ID"), integers(Location::Elements, "k")],
        [[3, 7, 5], [30, 70, 50]]
    );
    assert_eq!(part.fields().get(Location::Nodes, "u").unwrap().get(4).unwrap(), Some([1.0, 0.5, 0.25].into()));
    assert_eq!(part.sets().get("tip").unwrap().handles().unwrap(), [Handle::node(4), Handle::element(2)]);
    assert_eq!(part.sets().get("glue").unwrap().attributes().get("MATERIAL_SET"), Some(&2.into()));
    for lost in ["steps are not written", "face members of sets", "integration_points", "element_nodes"] {
        assert!(warnings.contains(lost), "{warnings}");
    }
}

#[test]
fn conditions_keep_their_kind_in_xdmf_and_their_values_in_med() {
    let points = tet("p").points().clone();
    let wall = Block::new(CellType::TRI3, vec![0, 2, 1]).unwrap().with_kind(Kind::Condition).unwrap();
    let bodies = vec![Body::new("wall", vec![wall]), tet("p").bodies()[0].clone()];
    let mut part = Part::new("p", points, bodies).unwrap();
    part.fields_mut().insert(Location::Conditions, "load", vec![2.5]).unwrap();
    part.fields_mut()
        .insert(Location::IntegrationPoints, "g", Column::per_point(Labels::constant(2, 1), vec![1.0, 2.0]).unwrap())
        .unwrap();
    let mut model = Model::new();
    model.add_part(part).unwrap();
    let (back, _) = through(&model, "xdmf", true);
    assert_eq!(cell(&back, Kind::Condition, 1), ("tri3".into(), vec![1, 3, 2]));
    assert_eq!(
        back.part("p").unwrap().fields().get(Location::Conditions, "load").unwrap().get(0).unwrap(),
        Some(2.5.into())
    );
    let (back, warnings) = through(&model, "med", true);
    let fields = back.assembly().unwrap().instance("p").unwrap().fields().unwrap();
    assert_eq!(fields.get(Location::Elements, "load").unwrap().get(0).unwrap(), Some(2.5.into()));
    assert!(warnings.contains("the ids of cells are not written"), "{warnings}");
}

#[test]
fn whatever_is_written_can_be_read() {
    let mut endless = heated();
    endless
        .add_step(f64::INFINITY)
        .unwrap()
        .set(TEMPERATURE, "p", vec![f64::NAN, f64::INFINITY, 1e-320, -0.0])
        .unwrap();
    let mut cloud = Model::new();
    cloud.add_part(Part::new("p", vec![[1.0; 3]], Vec::new()).unwrap()).unwrap();
    let mut bare_step = Model::new();
    bare_step.add_step(1.0).unwrap();
    let mut mirrored = heated();
    mirrored.set_transform("p", Transform::scaling([-1.0, 1.0, 1.0]).unwrap()).unwrap();
    for extension in ["xdmf", "med", "h5m", "stl", "xdmf.gz", "stl.gz"] {
        for binary in [false, true] {
            let counts = [&Model::new(), &bare_step, &cloud, &endless, &mirrored]
                .map(|model| through(model, extension, binary).0.assembly().unwrap().count(Kind::Node));
            assert_eq!(counts, [0, 0, u64::from(!extension.starts_with("stl")), 4, 4], "{extension}");
        }
    }
    for extension in ["xdmf", "med"] {
        assert_eq!(through(&endless, extension, true).0.steps().last().unwrap().time(), f64::INFINITY);
    }
}

#[test]
fn odd_names_stay_text_and_stay_apart() {
    let long = "é".repeat(60);
    let names =
        ["a/b", "a_b", ".", "<&\">", "end ", "end", "\n", "meshstore:id", "GLOBAL_ID", "NAME", &long, &long[..118]];
    let mut part = tet("a/b");
    for (name, number) in names.iter().zip(0u32..) {
        part.put_set(Set::ordered(*name, [Handle::node(number % 4)])).unwrap();
        part.fields_mut().insert(Location::Nodes, name, vec![f64::from(number); 4]).unwrap();
    }
    let mut model = Model::new();
    model.add_part(part).unwrap();
    for extension in ["xdmf", "med", "h5m"] {
        let (back, warnings) = through(&model, extension, true);
        let assembly = back.assembly().unwrap();
        assert_eq!(assembly.sets().unwrap().len(), names.len(), "{extension}");
        assert_eq!(set_ids(&back, "a_b", Kind::Node), [2], "{extension}");
        assert_eq!(set_ids(&back, "<&\">", Kind::Node), [4], "{extension}");
        assert_eq!(assembly.instances().next().unwrap().fields().unwrap().len(), names.len(), "{extension}");
        assert!(warnings.contains("names changed to suit the format"), "{warnings}");
    }
}

#[test]
fn a_series_in_xdmf_follows_a_mesh_that_changes() {
    let mut model = heated();
    model.points_mut("p").unwrap()[3][2] = 5.0;
    model.add_step(2.0).unwrap();
    model.add_step(3.0).unwrap();
    let (back, _) = through(&model, "xdmf", true);
    let height = |step| back.steps().get(step).unwrap().assembly().unwrap().point(Handle::node(3)).unwrap()[2];
    assert_eq!([0, 1, 2].map(height), [1.0, 5.0, 5.0]);
}

#[test]
fn damage_to_a_med_file_gives_errors() {
    survives_damage("a.med", &written(&heated(), "a.med", &WriteOptions::default()).0);
}

/// The bytes that reading `model` from a file allocates at most at once, and in all.
fn reading_costs(model: &Model, extension: &str, binary: bool) -> [u64; 2] {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p").with_extension(extension);
    let mut options = WriteOptions::default();
    options.binary = Some(binary);
    meshstore_formats::write(model, &path, &options, &mut Report::new()).unwrap();
    let measured = allocation_counter::measure(|| drop(try_read(&path).unwrap()));
    [measured.bytes_max, measured.bytes_total]
}

#[test]
fn reading_holds_less_than_three_times_the_arrays() {
    const SIDE: u32 = 200;
    let points: Vec<_> = (0..SIDE * SIDE).map(|node| [(node % SIDE).into(), (node / SIDE).into(), 0.0]).collect();
    let corners = (0..SIDE * (SIDE - 1)).filter(|node| node % SIDE < SIDE - 1);
    let nodes: Vec<u32> = corners.flat_map(|at| [at, at + 1, at + SIDE, at + 1, at + SIDE + 1, at + SIDE]).collect();
    let arrays = (size_of_val(&points[..]) + size_of_val(&nodes[..])) as u64;
    let mut model = Model::new();
    let sheet = Body::new("sheet", vec![Block::new(CellType::TRI3, nodes).unwrap()]);
    model.add_part(Part::new("p", points, vec![sheet]).unwrap()).unwrap();
    for (extension, binary) in [("xdmf", true), ("xdmf", false), ("med", true), ("stl", true)] {
        let [peak, _] = reading_costs(&model, extension, binary);
        assert!(peak <= 3 * arrays, "{extension}: {peak} for {arrays}");
    }
}

#[test]
fn reading_grows_in_step_with_the_steps() {
    let models = [60, 240].map(|count| {
        let mut model = heated();
        for time in 2..count {
            model.add_step(time.into()).unwrap().set(TEMPERATURE, "p", vec![time.into(); 4]).unwrap();
        }
        model
    });
    for extension in ["xdmf", "med"] {
        let [[_, few], [_, many]] = models.each_ref().map(|model| reading_costs(model, extension, true));
        assert!(many <= 5 * few, "{extension}: from {few} to {many}");
    }
}

#[test]
fn xdmf_replaces_its_own_hdf5_file_and_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let write = |model: &Model, name: &str| {
        meshstore_formats::write(model, folder.path().join(name), &WriteOptions::default(), &mut Report::new())
            .unwrap();
    };
    let nodes = |name: &str| try_read(&folder.path().join(name)).unwrap().0.assembly().unwrap().count(Kind::Node);
    for _ in 0..2 {
        write(&heated(), "run.xmf");
        write(&bracket(), "run.xdmf");
        assert_eq!([nodes("run.xmf"), nodes("run.xdmf")], [4, 5]);
    }
    let mut names: Vec<_> = folder.path().read_dir().unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, ["run.h5", "run.xdmf", "run.xdmf.h5", "run.xmf"]);
}
