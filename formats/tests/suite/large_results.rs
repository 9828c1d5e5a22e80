//! Exodus and CGNS files pass through a store without their arrays being held.

use meshstore::{Block, Body, CellType, Handle, Location, Mode, Model, OpenOptions, Part, Range, Set};
use meshstore_formats::{ReadOptions, Report, WriteOptions};

const CELLS: u32 = 700_000;
const BUDGET: u64 = 2 << 20;
/// Less than the points, the cells or a vector of the model take.
const MOST_HELD: u64 = 11 << 20;

fn strip() -> Model {
    let points: Vec<_> = (0..CELLS + 3).map(|node| [node, node % 2, node % 3].map(f64::from)).collect();
    let cells: Vec<_> = (0..CELLS).flat_map(|first| first..first + 4).collect();
    let body = Body::new("steel", vec![Block::new(CellType::TET4, cells).unwrap()]);
    let mut model = Model::new();
    let mut part = Part::new("p", points.clone(), vec![body]).unwrap();
    part.put_set(Set::ranged("all", Range::from_runs([(Handle::element(0), CELLS)]))).unwrap();
    model.add_part(part).unwrap();
    let tensors: Vec<_> = points.iter().map(|&point| [point]).collect();
    model.add_step(1.0).unwrap().fields_mut("p").unwrap().insert(Location::Nodes, "u", tensors).unwrap();
    model
}

#[test]
fn neither_import_nor_export_holds_an_array() {
    let model = strip();
    let folder = tempfile::tempdir().unwrap();
    for name in ["p.exo", "p.cgns"] {
        let path = folder.path().join(name);
        let write = || meshstore_formats::write(&model, &path, &WriteOptions::default(), &mut Report::new()).unwrap();
        let written = allocation_counter::measure(write).bytes_max;

        let mut options = OpenOptions::new();
        let store =
            options.mode(Mode::Create).memory_budget(Some(BUDGET)).open(path.with_added_extension("mst")).unwrap();
        let transaction = store.transaction().unwrap();
        let mut back = transaction.emptied();
        let read =
            || meshstore_formats::read_into(&path, &ReadOptions::default(), &mut back, &mut Report::new()).unwrap();
        let read = allocation_counter::measure(read).bytes_max;
        assert!(written < MOST_HELD && read < MOST_HELD, "{name}: {written} bytes to write, {read} to read");

        let [found, expected] = [&back, &model].map(|model| model.part("p").unwrap());
        assert!(found.points().same_as(expected.points()).unwrap());
        assert!(found.blocks().next().unwrap().same_cells(expected.blocks().next().unwrap()).unwrap());
        let [found, expected] = [&back, &model].map(|model| model.steps().last().unwrap());
        let [found, expected] =
            [&found, &expected].map(|step| step.fields("p").unwrap().get(Location::Nodes, "u").unwrap());
        assert!(found.same_as(expected).unwrap());
    }
}
