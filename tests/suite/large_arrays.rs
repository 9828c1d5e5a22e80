//! Arrays that are written and read in pieces, and those that do not fit the budget.

use meshstore::{
    Array, Block, Body, CellType, Compression, ErrorKind, Handle, Ids, Kind, Labels, Mode, Model, Part, Plain, Store,
    Values,
};

use crate::stores::*;

/// The whole suite runs on it, as the command does.
#[global_allocator]
static ALLOCATOR: meshstore::SpoolingAllocator = meshstore::SpoolingAllocator;

const MIB: u64 = 1 << 20;
/// 9.6 MB of points, and 3.2 MB of connectivity.
const NODES: usize = 400_000;

/// `items`, written in pieces of an awkward length by a writer that was told of `expected` items.
fn in_pieces<T: Plain>(model: &Model, items: &[T], expected: Option<usize>) -> Array<T> {
    let mut writer = model.array_writer(expected);
    for piece in items.chunks(10_007) {
        writer.extend_from_slice(piece).unwrap();
    }
    assert_eq!(writer.len(), items.len());
    writer.finish().unwrap()
}

/// As [`part`], with the points and the cells written in turns.
fn part_in_pieces(model: &Model, name: &str, expected: impl Fn(usize) -> Option<usize>) -> Part {
    let mut point_writer = model.array_writer(expected(NODES));
    let mut line_writer = model.array_writer(expected(2 * NODES - 2));
    for (point, node) in points(NODES, 1).into_iter().zip(0..) {
        point_writer.push(point).unwrap();
        if node > 0 {
            line_writer.extend_from_slice(&[node - 1, node]).unwrap();
        }
    }
    let body = Body::new("chain", vec![Block::new(CellType::LINE2, line_writer.finish().unwrap()).unwrap()]);
    Part::new(name, point_writer.finish().unwrap(), vec![body]).unwrap()
}

fn assert_holds_the_part(store: &Store) {
    assert_sound(store);
    let mut whole = Model::new();
    whole.add_part(part("p", NODES, 1)).unwrap();
    assert_eq!(digest(&store.model().unwrap()).unwrap(), digest(&whole).unwrap());
    assert!(store.model().unwrap().part("p").unwrap().points().same_as(whole.part("p").unwrap().points()).unwrap());
}

#[test]
fn a_part_in_pieces_is_stored_as_a_whole_one_within_the_budget() {
    let guesses: [fn(usize) -> Option<usize>; 4] = [Some, |_| None, |len| Some(len - 1000), |len| Some(2 * len)];
    for (compression, guess) in
        guesses.map(|guess| (Compression::None, guess)).into_iter().chain([(Compression::Zstd, guesses[0])])
    {
        let (_folder, path) = scratch();
        let store = options(Mode::Create).compression(compression).memory_budget(Some(8 * MIB)).open(&path).unwrap();
        let mut model = store.transaction().unwrap();
        let part = part_in_pieces(&model, "p", guess);
        model.add_part(part).unwrap();
        let memory = model.memory().clone();
        model.commit("pieces").unwrap();
        assert!(memory.usage().peak < 10 * MIB, "{memory:?}");
        assert_eq!(memory.usage().spooled, 0);
        assert_holds_the_part(&store);
    }
}

#[test]
fn pieces_of_a_known_length_go_straight_to_the_store_and_are_stored_once() {
    let (_folder, path) = scratch();
    let store = Store::create(&path).unwrap();
    for name in ["p", "again"] {
        let mut model = store.transaction().unwrap();
        let part = part_in_pieces(&model, name, Some);
        let usage = model.memory().usage();
        assert_eq!((usage.resident, usage.spooled), (0, 0));
        model.add_part(part).unwrap();
        model.commit(name).unwrap();
    }
    assert_sound(&store);
    assert!(has_points(&store.model().unwrap(), "again", NODES, 1));
    drop(store);
    assert!(path.metadata().unwrap().len() < 16 * MIB);
}

#[test]
fn an_array_outlives_a_rollback_and_an_unfinished_one_fails() {
    let (_folder, path) = scratch();
    let store = options(Mode::Create).memory_budget(Some(8 * MIB)).open(&path).unwrap();
    let values = field(3 * NODES, 1);
    let model = store.transaction().unwrap();
    let finished = in_pieces(&model, &values, Some(values.len()));
    let mut unfinished = model.array_writer(Some(2 * values.len()));
    unfinished.extend_from_slice(&values).unwrap();
    unfinished.wait().unwrap();
    model.rollback();

    commit_part(&store, "p", NODES, 1).unwrap();
    let outcome = unfinished.extend_from_slice(&values).and_then(|()| unfinished.wait());
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Invalid);
    assert_eq!(unfinished.push(0.0).unwrap_err().kind(), ErrorKind::Invalid);
    assert!(unfinished.finish().is_err());
    assert!(*finished.view().unwrap() == values);
    assert_holds_the_part(&store);
}

#[test]
fn a_commit_gives_back_the_room_of_an_unfinished_array() {
    let (_folder, path) = scratch();
    let store = Store::create(&path).unwrap();
    let model = store.transaction().unwrap();
    let mut unfinished = model.array_writer(Some(6 * NODES));
    unfinished.extend_from_slice(&field(3 * NODES, 2)).unwrap();
    unfinished.wait().unwrap();
    model.commit("nothing").unwrap();
    commit_part(&store, "p", NODES, 1).unwrap();
    drop(unfinished);
    assert_holds_the_part(&store);
    assert!(path.metadata().unwrap().len() < 22 * MIB);
}

#[test]
fn a_wrong_index_in_a_late_piece_is_found() {
    let model = Model::new();
    model.memory().set_budget(Some(MIB)).unwrap();
    let mut nodes = vec![0; 2 * NODES];
    nodes[NODES] = 7;
    let block = Block::new(CellType::LINE2, in_pieces(&model, &nodes, None)).unwrap();
    let error = Part::new("p", points(7, 1), vec![Body::new("chain", vec![block])]).unwrap_err();
    assert!(error.to_string().contains("element 200001 uses node index 7"), "{error}");
}

#[test]
fn an_array_past_the_budget_is_read_whole_or_in_chunks_without_passing_it() {
    for compression in [Compression::None, Compression::Zstd] {
        let (_folder, path) = scratch();
        commit_part(&options(Mode::Create).compression(compression).open(&path).unwrap(), "p", NODES, 1).unwrap();
        let model = options(Mode::Read).memory_budget(Some(4 * MIB)).open(&path).unwrap().model().unwrap();
        let array = model.part("p").unwrap().points().clone();
        let chunks: Vec<_> = array.chunks(30_000).flat_map(|chunk| chunk.unwrap().to_vec()).collect();
        assert!(chunks == points(NODES, 1));
        assert_eq!(model.memory().usage().spooled, 0);
        assert!(*array.view().unwrap() == chunks);
        assert!(model.memory().usage().peak <= 4 * MIB, "{:?}", model.memory());
    }
}

#[test]
fn single_rows_of_a_packed_store_decode_only_their_chunks() {
    let (_folder, path) = scratch();
    commit_part(&options(Mode::Create).compression(Compression::Zstd).open(&path).unwrap(), "p", NODES, 1).unwrap();
    let model = options(Mode::Read).memory_budget(Some(2 * MIB)).open(&path).unwrap().model().unwrap();
    let part = model.part("p").unwrap();
    for cell in [0, 399_998, 123_456] {
        assert_eq!(part.nodes_of(Handle::new(Kind::Element, cell)).unwrap().1, [cell, cell + 1]);
        assert_eq!(part.measure(Handle::new(Kind::Element, cell)).unwrap(), 27f64.sqrt());
    }
    let usage = model.memory().usage();
    assert!(usage.spooled == 0 && usage.peak <= 2 * MIB, "{usage:?}");
}

#[test]
#[cfg(unix)]
fn packed_arrays_that_push_each_other_out_are_not_decoded_again_and_again() {
    const ROWS: usize = 50_000;
    let (_folder, path) = scratch();
    let store = options(Mode::Create).compression(Compression::Zstd).open(&path).unwrap();
    commit_part(&store, "p", ROWS, 1).unwrap();
    for seed in 0..12 {
        commit_step(&store, "p", seed).unwrap();
    }
    let model = options(Mode::Read).memory_budget(Some(MIB)).open(&path).unwrap().model().unwrap();
    for row in 0..6 {
        for (step, seed) in model.steps().iter().zip(0..) {
            let values = step.unwrap().variables().unwrap().view(T).unwrap();
            assert_eq!(values[row], field(row + 1, seed)[row]);
            // What is mapped comes from the plain copy in the spool.
            assert_eq!(values.is_mapped(), row >= 2);
        }
    }
    assert_eq!(model.memory().usage().spooled, 12 * 8 * ROWS as u64);
}

#[test]
fn ranges_of_cells_values_and_ids_are_those_of_the_whole() {
    let blocks = [
        Block::structured(0, [3, 3, 2]).unwrap(),
        Block::ragged(CellType::POLYGON, (0..15).collect::<Vec<_>>(), vec![0, 3, 7, 12, 15]).unwrap(),
        Block::polyhedra(
            (0..24).collect::<Vec<_>>(),
            (0..=8).map(|face| 3 * face).collect::<Vec<_>>(),
            vec![0, 1, 4, 6, 8],
        )
        .unwrap(),
    ];
    for block in blocks {
        let all = block.cells().unwrap();
        let some = block.cells_in(1..3).unwrap();
        assert_eq!(some.len(), 2);
        for row in 0..2 {
            assert_eq!(*some.nodes(row), *all.nodes(row + 1));
            assert!(some.faces(row).eq(all.faces(row + 1)));
        }
        assert!(block.cells_in(4..4).unwrap().is_empty() && block.cells_in(3..5).is_err());
    }

    let texts = ["a", "", "bcd", "ef"].map(String::from);
    assert_eq!(Values::from(texts.to_vec()).slice(1..3).unwrap().to_vec::<String>().unwrap(), texts[1..3]);
    assert_eq!(Values::from(points(5, 1)).slice(3..5).unwrap().to_vec::<[f64; 3]>().unwrap(), points(5, 1)[3..]);

    // One run, more runs than are searched at once, and a list.
    let numberings: [fn(u64) -> u64; 3] = [|row| row + 5, |row| row + row / 3 * 10, |row| row * 7 % 1001];
    for number in numberings {
        let numbers: Vec<_> = (0..300_000).map(number).collect();
        let ids = Ids::from_array(numbers.clone().into()).unwrap();
        assert!(ids.same_as(&numbers.iter().copied().collect()).unwrap());
        for rows in [0..0, 0..5, 199_999..200_010, 299_999..300_000] {
            let view = ids.view().unwrap();
            let in_runs = view.runs_in(rows.clone()).flat_map(|(first, count)| first..first + count as u64);
            assert_eq!(in_runs.collect::<Vec<_>>(), numbers[rows.clone()]);
            assert_eq!(ids.slice(rows.clone()).unwrap().view().unwrap().to_flat()[..], numbers[rows]);
        }
        assert_eq!(ids.get(250_001).unwrap(), numbers[250_001]);
    }
    assert_eq!(Labels::from_array(vec![4; 9].into()).unwrap().as_run(), Some(4));
}

#[cfg(target_os = "linux")]
mod resident {
    use std::{fs, thread, time::Duration};

    use super::*;
    use crate::forks::{Worker, in_own_process};

    /// A figure of this process, in bytes.
    fn status(name: &str) -> u64 {
        let status = fs::read_to_string("/proc/self/status").unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix(name)).unwrap();
        line.split_whitespace().next().unwrap().parse::<u64>().unwrap() << 10
    }

    /// Waits until the pages of files that are resident take less than `bytes`.
    fn file_pages_fall_below(bytes: u64) -> bool {
        (0..2000).any(|_| {
            thread::sleep(Duration::from_millis(5));
            status("RssFile:") + status("RssShmem:") < bytes
        })
    }

    #[test]
    fn the_pages_of_a_view_leave_while_it_is_held() {
        in_own_process(|_| {
            let model = Model::new();
            model.memory().set_budget(Some(8 * MIB)).unwrap();
            let mut writer = model.array_writer(None);
            for number in 0..96 {
                writer.extend_from_slice(&vec![number; MIB as usize]).unwrap();
            }
            let before = status("RssFile:");
            let view: meshstore::View<u8> = writer.finish().unwrap().view().unwrap();
            assert!(view.iter().step_by(4096).zip(0..).all(|(&byte, page)| byte == (page / 256u32) as u8));
            assert!(file_pages_fall_below(before + 24 * MIB));
            assert!(status("RssAnon:") < 32 * MIB);
        });
    }

    #[test]
    fn a_vector_past_the_budget_is_spooled_and_a_forked_child_has_its_own() {
        in_own_process(|_| {
            let model = Model::new();
            model.memory().set_budget(Some(8 * MIB)).unwrap();
            let before = status("RssFile:");
            let mut bytes = Vec::new();
            model.memory().run(|| {
                for number in 0..60 {
                    bytes.extend_from_slice(&vec![number; MIB as usize]);
                }
                bytes.shrink_to_fit();
            });
            assert!(file_pages_fall_below(before + 24 * MIB));
            assert!(status("RssAnon:") < 32 * MIB);
            let last = bytes.len() - 1;
            let child = Worker::fork(|| {
                assert_eq!(bytes[last], 59);
                bytes[0] = 100;
            });
            bytes[last] = 200;
            child.finish();
            assert!(bytes.iter().step_by(MIB as usize).copied().eq(0..60));
        });
    }
}
