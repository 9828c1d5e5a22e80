//! Files whose arrays are larger than the budget. This suite has the system's allocator, so only what the readers and
//! the writers spool themselves leaves memory.

use std::{fs, io::Write, path::Path};

use base64::Engine;
use meshstore::{Block, Body, CellType, Column, Handle, Ids, Kind, Location, Model, Part, Range, Set, Store};
use meshstore_formats::{ReadOptions, Report, WriteOptions};

const BUDGET: u64 = 2 << 20;
/// 2.4 MB of points, and 1.6 MB of tets.
const CELLS: u32 = 100_000;

fn budgeted() -> Model {
    let model = Model::new();
    model.memory().set_budget(Some(BUDGET)).unwrap();
    model
}

/// A row of tets and a few triangles, with a set, and two steps of a dense, a sparse and a constant variable.
fn strip(mut model: Model) -> Model {
    let nodes = CELLS as usize + 3;
    let points: Vec<_> = (0..CELLS + 3).map(|node| [node, node % 2, node / 2 % 2].map(f64::from)).collect();
    let tets = Block::new(CellType::TET4, (0..CELLS).flat_map(|cell| cell..cell + 4).collect::<Vec<_>>()).unwrap();
    let triangles = Block::new(CellType::TRI3, (0..900).collect::<Vec<_>>()).unwrap();
    let mut part =
        Part::new("strip", points, vec![Body::new("solid", vec![tets]), Body::new("skin", vec![triangles])]).unwrap();
    part.put_set(Set::ranged("most", Range::run(Handle::element(7), CELLS - 7))).unwrap();
    model.add_part(part).unwrap();
    for time in [0.0, 1.0] {
        let mut step = model.steps_mut().add_empty(time).unwrap();
        let mut fields = step.fields_mut("strip").unwrap();
        let dense: Vec<_> = (0..nodes).map(|node| [node as f64, time, 0.5]).collect();
        let rows: Ids = (0..nodes as u64).filter(|row| row % 1000 > 2).collect();
        let some = rows.view().unwrap().iter().map(|row| row as f64 + time).collect::<Vec<_>>();
        fields.insert(Location::Nodes, "U", dense).unwrap();
        fields.insert(Location::Nodes, "T", Column::sparse(nodes, rows, some).unwrap()).unwrap();
        fields.insert(Location::Elements, "rho", Column::constant(7.5, CELLS as usize + 300)).unwrap();
    }
    model
}

fn read_into(mut model: Model, path: &Path) -> Model {
    meshstore_formats::read_into(path, &ReadOptions::default(), &mut model, &mut Report::new()).unwrap();
    model
}

fn write(model: &Model, path: &Path, compress: bool) {
    let mut options = WriteOptions::default();
    options.binary = Some(true);
    options.compress = compress;
    meshstore_formats::write(model, path, &options, &mut Report::new()).unwrap();
}

#[test]
fn a_model_past_the_budget_comes_back_whole() {
    let folder = tempfile::tempdir().unwrap();
    let original = strip(Model::new());
    for (name, compress) in [("strip.pvd", false), ("strip.vtkhdf", false), ("strip.msh", false), ("strip.vtu", true)] {
        let path = folder.path().join(name);
        write(&strip(budgeted()), &path, compress);
        let model = read_into(budgeted(), &path);
        let usage = model.memory().usage();
        assert!(usage.spooled > 2 * BUDGET && usage.resident <= BUDGET, "{name}: {usage:?}");

        let [ours, theirs] = [&original, &model].map(|model| model.part("strip").unwrap());
        assert!(ours.same_entities(theirs).unwrap() && ours.points().same_as(theirs.points()).unwrap(), "{name}");
        assert_eq!(theirs.sets().get("most").unwrap().range().unwrap(), Range::run(Handle::element(7), CELLS - 7));
        let [ours, theirs] = [&original, &model].map(|model| model.steps().last().unwrap());
        for (location, variable, column) in ours.fields("strip").unwrap().iter() {
            let read = theirs.fields("strip").unwrap().get(location, variable).unwrap();
            assert!(read.same_as(column).unwrap(), "{name}: {variable}");
        }
    }
}

#[test]
fn the_nodes_and_a_volume_of_a_gmsh_file_go_straight_to_the_store() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cloud.msh");
    let tets = Block::new(CellType::TET4, (0..8 * CELLS).map(|corner| corner % CELLS).collect::<Vec<_>>()).unwrap();
    let mut model = Model::new();
    model
        .add_part(Part::new("cloud", vec![[0.5; 3]; CELLS as usize], vec![Body::new("solid", vec![tets])]).unwrap())
        .unwrap();
    write(&model, &path, false);

    let store = Store::create(folder.path().join("cloud.mst")).unwrap();
    let transaction = store.transaction().unwrap();
    let read = read_into(transaction.emptied(), &path);
    assert_eq!(read.part("cloud").unwrap().count(Kind::Element), 2 * CELLS);
    let usage = store.memory().usage();
    assert!(usage.resident < 1000 && usage.spooled == 0, "{usage:?}");
}

/// A file of that many points, whose one array is given whole, with big-endian numbers.
fn points_file(count: usize, compressor: &str, base64: &str) -> String {
    format!(
        r#"<VTKFile type="UnstructuredGrid" byte_order="BigEndian" {compressor}><UnstructuredGrid>
        <Piece NumberOfPoints="{count}" NumberOfCells="0"><Points>
        <DataArray type="Float32" NumberOfComponents="3" format="binary">{base64}</DataArray>
        </Points></Piece></UnstructuredGrid></VTKFile>"#
    )
}

#[test]
fn one_large_block_of_base64_is_decoded_in_pieces() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cloud.vtu");
    let plain: Vec<u8> = (0..3 * CELLS).flat_map(|number| (number as f32).to_be_bytes()).collect();
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&plain).unwrap();
    let block = packer.finish().unwrap();
    let encode = |bytes: &[u8]| base64::engine::general_purpose::STANDARD.encode(bytes);
    let file = |claimed: usize, count| {
        let header: Vec<u8> =
            [1, claimed, claimed, block.len()].iter().flat_map(|&len| (len as u32).to_be_bytes()).collect();
        let mut text = encode(&header) + &encode(&block);
        text.insert(100_001, '\n');
        points_file(count, r#"compressor="vtkZLibDataCompressor""#, &text)
    };

    fs::write(&path, file(plain.len(), CELLS as usize)).unwrap();
    let points = read_into(budgeted(), &path).part("cloud").unwrap().points().view().unwrap();
    assert!(points.as_flattened().iter().copied().eq((0..3 * CELLS).map(f64::from)));

    for (claimed, count) in [(plain.len() - 12, CELLS - 1), (plain.len() + 12, CELLS + 1)] {
        fs::write(&path, file(claimed, count as usize)).unwrap();
        let error = meshstore_formats::read(&path, &ReadOptions::default(), &mut Report::new()).unwrap_err();
        assert!(error.to_string().contains(&format!("does not hold {claimed} bytes")), "{error}");
    }
}
