//! Many ranks write one file: what a checkpoint holds, and what it costs.

mod failures;
pub(crate) mod job;

use std::{path::Path, sync::Arc};

use job::{advance, checked_times, mesh, piece_name, run};
use meshstore::{
    Checkpoints, Clash, CompactOptions, Compression, Handle, Kind, Mode, Model, OpenOptions, Set, Store, Transform,
};

use crate::stores::{T, assert_sound, commit_part, digest, field, has_points, options, part, scratch};

fn checkpoints(path: &Path) -> Checkpoints {
    Checkpoints::new(path, &OpenOptions::new())
}

fn newest(path: &Path) -> Model {
    let store = Store::open_read_only(path).unwrap();
    assert_sound(&store);
    store.model().unwrap()
}

#[test]
fn every_checkpoint_is_the_union_of_the_ranks_models_whatever_was_edited_since_the_last() {
    const EDITS: u64 = 40;
    for (ranks, compression) in [(1, Compression::None), (4, Compression::Zstd)] {
        let (_folder, path) = scratch();
        let histories = run(ranks, |rank| {
            let mut checkpoints = Checkpoints::new(&path, options(Mode::Create).compression(compression));
            let name = piece_name(rank.number);
            // The last of several ranks is idle.
            let is_idle = rank.number == 3;
            let mut model = if is_idle { Model::new() } else { mesh(rank.number, 300) };
            let mut random = fastrand::Rng::with_seed(3);
            let mut history = Vec::new();
            for time in 0..EDITS {
                let steps = model.steps().len();
                let is_chosen = random.usize(..ranks.min(3)) == rank.number;
                let position = random.usize(..100) % steps.max(1);
                match random.u8(..12) {
                    _ if is_idle => {}
                    0 if is_chosen => _ = model.replace_part(&name, part(&name, 300, 100 + time)).unwrap(),
                    1 if is_chosen && steps > 0 => {
                        model.steps_mut().get(position).unwrap().set(T, &name, field(300, time)).unwrap();
                    }
                    2 => model.steps_mut().truncate(position + 1).unwrap(),
                    3 => model.steps_mut().set_buffer(Some(5)).unwrap(),
                    4 if is_chosen => model.points_mut(&name).unwrap()[0][0] += 1.0,
                    0..=5 => {}
                    _ => advance(&mut model, time),
                }
                assert_eq!(checkpoints.write(rank, &model, "edited").unwrap(), time + 1);
                history.push(model.clone());
            }
            history
        });
        let store = Store::open_read_only(&path).unwrap();
        for time in 0..EDITS {
            let mut expected = Model::new();
            expected.absorb_all(histories.iter().map(|history| &history[time as usize]), Clash::Refuse).unwrap();
            let found = store.model_at(time + 1).unwrap();
            assert_eq!(digest(&found).unwrap(), digest(&expected).unwrap(), "after edit {time}");
            assert_eq!(found.diff(&expected, 0.0).unwrap(), [], "after edit {time}");
        }
        assert_sound(&store);
        let size = store.size().unwrap();
        assert_eq!(size.arrays < size.uncompressed / 2, compression == Compression::Zstd);
    }
}

#[test]
fn appended_steps_outlast_restarts_on_other_numbers_of_ranks_and_keep_their_meshes() {
    let (_folder, path) = scratch();
    let job = |ranks, revision, times: std::ops::Range<u64>| {
        run(ranks, |rank| {
            let mut checkpoints = checkpoints(&path);
            checkpoints.append_steps(true);
            let restart = checkpoints.restart(rank, revision).unwrap();
            let mut model = restart.map_or_else(|| mesh(rank.number, 100 * (rank.number + 1)), |found| found.own);
            model.steps_mut().set_buffer(Some(2)).unwrap();
            for time in times.clone() {
                if time == 7 && model.part("piece-0").is_ok() {
                    model.replace_part("piece-0", part("piece-0", 77, 9)).unwrap();
                }
                advance(&mut model, time);
                checkpoints.write(rank, &model, "").unwrap();
            }
            model.assembly().unwrap().count(Kind::Node)
        })
    };
    job(4, None, 0..3);
    assert_eq!(job(2, None, 3..6), [500, 500]);
    assert_eq!(job(5, None, 6..9), [400, 300, 200, 77, 0]);
    let model = newest(&path);
    assert_eq!(checked_times(&model, 4), Vec::from_iter(0..9));
    let nodes_at = |step| model.steps().get(step).unwrap().assembly().unwrap().count(Kind::Node);
    assert_eq!([0, 6, 7].map(nodes_at), [1000, 1000, 977]);

    job(3, Some(4), 4..5);
    assert_eq!(checked_times(&newest(&path), 4), [0, 1, 2, 3, 4]);
}

#[test]
fn a_restart_gives_a_rank_the_instances_and_the_ids_that_its_parts_had() {
    let (_folder, path) = scratch();
    assert!(run(2, |rank| checkpoints(&path).restart(rank, None).unwrap()).iter().all(Option::is_none));
    let mut model = mesh(0, 50);
    model.add_part(part("piece-1", 60, 1)).unwrap();
    model.add_instance("piece-0", "moved", Transform::translation([1.0, 2.0, 3.0])).unwrap();
    model.save(&path).unwrap();
    let parts = run(2, |rank| {
        let mut checkpoints = checkpoints(&path);
        let restart = checkpoints.restart(rank, None).unwrap().unwrap();
        checkpoints.write(rank, &restart.own, "").unwrap();
        restart.parts
    });
    assert_eq!(parts, [["piece-0"], ["piece-1"]]);
    let [before, after] = [model, newest(&path)].map(|model| model.assembly().unwrap());
    for name in ["piece-0", "moved", "piece-1"] {
        let [before, after] = [&before, &after].map(|assembly| assembly.instance(name).unwrap());
        assert_eq!(after.transform(), before.transform());
        assert_eq!(after.id_offset(Kind::Node), before.id_offset(Kind::Node));
    }
}

#[test]
fn other_writers_may_commit_and_compact_between_checkpoints() {
    let (_folder, path) = scratch();
    run(2, |rank| {
        let mut checkpoints = checkpoints(&path);
        let mut model = mesh(rank.number, 200);
        for time in 0..6 {
            advance(&mut model, time);
            checkpoints.write(rank, &model, "").unwrap();
            match (rank.number, time) {
                (0, 1) => _ = commit_part(&Store::open(&path).unwrap(), "piece-0", 10, 5).unwrap(),
                (0, 3) => Store::open(&path).unwrap().compact(CompactOptions::new().keep(1)).unwrap(),
                _ => {}
            }
        }
    });
    let model = newest(&path);
    assert_eq!(checked_times(&model, 2), Vec::from_iter(0..6));
    assert!(has_points(&model, "piece-0", 200, 0));
}

/// The bytes that this thread has read and written.
#[cfg(target_os = "linux")]
fn bytes_moved() -> [usize; 2] {
    let counts = std::fs::read_to_string("/proc/thread-self/io").unwrap();
    ["rchar: ", "wchar: "].map(|name| counts.lines().find_map(|line| line.strip_prefix(name)).unwrap().parse().unwrap())
}

#[test]
#[cfg(target_os = "linux")]
fn an_unchanged_mesh_is_not_written_or_read_again_and_earlier_steps_are_not_sent() {
    const NODES: usize = 100_000;
    const SHARE: usize = 8 * NODES;
    let (_folder, path) = scratch();
    let costs = run(4, |rank| {
        // Interleaved ids, and a set that all ranks add to, are what uniting the meshes has to read.
        let name = piece_name(rank.number);
        let ids = (0..NODES as u64).map(|node| 1 + 4 * node + rank.number as u64).collect();
        let mut model = Model::new();
        model.add_part(part(&name, NODES, rank.number as u64).with_node_ids(ids).unwrap()).unwrap();
        let backwards = (0..NODES as u32).rev().map(|node| Handle::new(Kind::Node, node));
        model.put_set(Set::ordered("wall", backwards.skip(rank.number))).unwrap();
        // With its arrays in the spool, a rank that looked at them again would have to read.
        model.part(&name).unwrap().spool().unwrap();

        let mut checkpoints = checkpoints(&path);
        checkpoints.keep(1).plain_writes(true);
        let mut costs = Vec::new();
        for time in 0..8 {
            advance(&mut model, time);
            let [read, written] = bytes_moved();
            rank.bytes_sent = 0;
            checkpoints.write(rank, &model, "").unwrap();
            let [now_read, now_written] = bytes_moved();
            costs.push([now_read - read, now_written - written, rank.bytes_sent]);
            model.part(&name).unwrap().spool().unwrap();
        }
        costs
    });
    for (rank, costs) in costs.iter().enumerate() {
        for &[read, written, sent] in &costs[1..] {
            let allowance = if rank == 0 { SHARE / 2 } else { SHARE / 100 };
            assert!(read < allowance && (SHARE..SHARE + allowance).contains(&written), "rank {rank}: {costs:?}");
            assert!(sent < costs[1][2] + 500, "rank {rank}: {costs:?}");
        }
    }
    let model = newest(&path);
    assert_eq!(checked_times(&model, 4), Vec::from_iter(0..8));
    assert_eq!(model.assembly().unwrap().set("wall").unwrap().len(), 4 * NODES as u64 - 6);
}

#[test]
#[cfg(target_os = "linux")]
fn rank_0_finds_out_whether_ids_clash_without_reading_them() {
    const NODES: usize = 50_000;
    const RANKS: usize = 8;
    // The nodes are dealt at random. The last rank also has one id of the first, from the middle of its range.
    let mut all: Vec<u64> = (1..=(RANKS * NODES) as u64).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut all);
    all[RANKS * NODES - 1] = all[0];
    let dealt: Vec<&[u64]> = all.chunks(NODES).collect();
    let (_folder, path) = scratch();
    let costs = run(RANKS, |rank| {
        let piece = part(&piece_name(rank.number), NODES, rank.number as u64);
        let mut model = Model::new();
        model.add_part(piece.with_node_ids(dealt[rank.number].iter().copied().collect()).unwrap()).unwrap();
        let [read, _] = bytes_moved();
        checkpoints(&path).plain_writes(true).write(rank, &model, "").unwrap();
        [bytes_moved()[0] - read, rank.bytes_sent]
    });
    assert!(costs[0][0] < 8 * NODES && costs.iter().all(|[_, sent]| *sent < NODES), "{costs:?}");

    let assembly = newest(&path).assembly().unwrap();
    for (rank, ids) in dealt.iter().enumerate() {
        let found = assembly.find(Kind::Node, meshstore::Id(ids[1])).unwrap();
        let expected = (rank < RANKS - 1).then_some((rank as u32, 1));
        assert_eq!(found.map(|node| (node.instance(), node.index())), expected, "rank {rank}");
    }
}

#[test]
fn an_array_is_written_by_one_rank_to_pages_of_its_own_and_the_file_stops_growing() {
    const NODES: usize = 8000;
    let (_folder, path) = scratch();
    let ranks = run(3, |rank| {
        let (log, writes) = std::sync::mpsc::channel();
        rank.before_write = Some(Arc::new(move |offset, len| Ok(_ = log.send((offset, len)))));
        let mut checkpoints = checkpoints(&path);
        checkpoints.keep(2);
        let mut file_lens = Vec::new();
        for time in 0..30 {
            let mut model = mesh(rank.number, NODES);
            advance(&mut model, time);
            checkpoints.write(rank, &model, "").unwrap();
            file_lens.push(path.metadata().unwrap().len());
        }
        (Vec::from_iter(writes.try_iter()), file_lens)
    });
    for (rank, (writes, file_lens)) in ranks.iter().enumerate() {
        assert!(writes.iter().all(|(offset, _)| offset % 4096 == 0));
        let connectivity = if rank == 0 { 8 * NODES } else { 0 };
        let total: usize = writes.iter().map(|(_, len)| len).sum();
        assert_eq!(total, connectivity + 24 * NODES + 30 * 8 * NODES);
        assert!(file_lens[29] < file_lens[0] + 10 * 3 * 8 * NODES as u64, "{file_lens:?}");
    }
    assert_eq!(Store::open_read_only(&path).unwrap().revisions().unwrap().len(), 2);
    assert_eq!(checked_times(&newest(&path), 3), [29]);
}

/// The ranks are threads of one process here, so this is far harsher than a real job, where each has its own limit.
#[test]
#[cfg(target_os = "linux")]
fn a_thousand_and_twenty_four_ranks_publish_under_the_usual_limit_of_descriptors() {
    const NAME: &str = "checkpoints::a_thousand_and_twenty_four_ranks_publish_under_the_usual_limit_of_descriptors";
    if std::env::var_os("HAS_FEW_DESCRIPTORS").is_none() {
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", "ulimit -n 1024 && exec \"$0\" --exact \"$1\""]).arg(std::env::current_exe().unwrap());
        let output = shell.arg(NAME).env("HAS_FEW_DESCRIPTORS", "1").output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(report.contains("1 passed"), "{report}");
        return;
    }
    let (_folder, path) = scratch();
    run(1024, |rank| {
        let mut checkpoints = checkpoints(&path);
        let mut model = mesh(rank.number, 40);
        for time in 0..2 {
            advance(&mut model, time);
            checkpoints.write(rank, &model, "").unwrap();
        }
    });
    assert_eq!(checked_times(&newest(&path), 1024), [0, 1]);
}
