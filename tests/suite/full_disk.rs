//! On a full disk, dropping data makes room for more commits.

use std::{cell::Cell, io, ops::Range, sync::Arc};

use meshstore::{Context, Location, Mode, Model, OpenOptions, Result, Store, Variable};

use crate::{
    crashes::disk::{Fault, Simulation},
    stores::*,
};

/// The nodes of a part for steps from 160 KB down to sizes at which the catalog is much of the file, and all of it.
const SIZES: [usize; 5] = [20_000, 3000, 400, 30, 4];

fn is_full<T>(outcome: Result<T>) -> bool {
    match outcome {
        Ok(_) => false,
        Err(error) => {
            assert_eq!(error.io_kind(), Some(io::ErrorKind::StorageFull), "{error}");
            true
        }
    }
}

/// Commits steps until the disk is full, drops all but the last, and goes on. `open` may give a new handle each time,
/// as a job that is restarted has. `take_the_rest` plays another user of the disk.
fn fill_drop_and_go_on(open: &dyn Fn() -> Store, nodes: usize, take_the_rest: &dyn Fn()) {
    let mut seed = open().revision().unwrap();
    while !is_full(commit_step(&open(), "p", seed)) {
        seed += 1;
    }
    take_the_rest();
    // A few more may fit in what the file has.
    while !is_full(commit_step(&open(), "p", seed)) {
        seed += 1;
    }
    assert!(seed > 10, "{seed} steps of {nodes} nodes");

    open().set_retention(Some(1)).unwrap();
    take_the_rest();
    let mut transaction = open().transaction().unwrap();
    transaction.steps_mut().set_buffer(Some(1)).unwrap();
    transaction.commit("drop").unwrap();
    take_the_rest();
    for seed in seed..seed + 40 {
        commit_step(&open(), "p", seed).unwrap_or_else(|error| panic!("{nodes} nodes, step {seed}: {error}"));
    }
    let store = open();
    assert_eq!(*store.model().unwrap().steps().last().unwrap().view(T, "p").unwrap(), field(nodes, seed + 39));
    assert_sound(&store);
}

/// Runs `test` with a way to get one and the same handle, and then with a way to get new ones.
fn with_both_kinds_of_job(
    mut test: impl FnMut(usize, &dyn Fn(&OpenOptions, &std::path::Path) -> Box<dyn Fn() -> Store>),
) {
    for nodes in SIZES {
        test(nodes, &|options, path| {
            let store = options.open(path).unwrap();
            Box::new(move || store.clone())
        });
        test(nodes, &|options, path| {
            let (options, path) = (options.clone(), path.to_owned());
            Box::new(move || options.open(&path).unwrap())
        });
    }
}

#[test]
fn dropping_steps_recovers_from_a_simulated_full_disk() {
    with_both_kinds_of_job(|nodes, job| {
        let simulation = Simulation::new(0);
        let open = job(options(Mode::Append).volume(Arc::new(simulation.clone())), "run.mst".as_ref());
        commit_part(&open(), "p", nodes, 0).unwrap();
        let mut seed = 0;
        while seed < 12 || open().size().unwrap().file < 600 << 10 {
            seed += 1;
            commit_step(&open(), "p", seed).unwrap();
        }
        simulation.world().fault = Some((Fault::Full, 0));
        fill_drop_and_go_on(&open, nodes, &|| ());
    });
}

#[test]
fn a_catalog_of_nothing_but_revisions_can_be_dropped_on_a_full_disk() {
    let message = "a long message ".repeat(60);
    for kilobytes in [500, 700, 1000, 1400, 2000, 2800] {
        let simulation = Simulation::new(0);
        let store = options(Mode::Append).volume(Arc::new(simulation.clone())).open("run.mst").unwrap();
        let commit = || store.transaction()?.commit(&message);
        while store.size().unwrap().file < kilobytes << 10 {
            commit().unwrap();
        }
        store.tag(1, "start").unwrap();
        simulation.world().fault = Some((Fault::Full, 0));
        while !is_full(commit()) {}

        store.set_retention(Some(1)).unwrap_or_else(|error| panic!("{kilobytes} KB: {error}"));
        let kept: Vec<u64> = store.revisions().unwrap().iter().map(|revision| revision.number).collect();
        assert_eq!(kept, [1, store.revision().unwrap()]);
        for _ in 0..100 {
            commit().unwrap_or_else(|error| panic!("{kilobytes} KB: {error}"));
        }
        assert_sound(&store);
    }
}

/// A job that adds steps or parts, some in each commit, until its disk is full at a moment of chance. It then sets a
/// retention and drops them, in either order, and goes on. It does all that twice.
fn recovers_by_chance(seed: u64, kilobytes: Range<u64>) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(seed);
    let adds_steps = random.bool();
    let nodes = [4, 4, 20, 40, 200, 3000][random.usize(..6)];
    let per_commit = if nodes > 40 { 1 } else { [1, 3, 10, 30, 100, 300][random.usize(..6)] };
    let simulation = Simulation::new(0);
    let mut options = options(Mode::Append);
    options.volume(Arc::new(simulation.clone()));
    let kept_handle = random.bool().then(|| options.open("run.mst")).transpose()?;
    let open = || kept_handle.clone().map_or_else(|| options.open("run.mst"), Ok);
    commit_part(&open()?, "p", nodes, 0)?;

    let added = Cell::new(0);
    let add = |count: u64| {
        let mut transaction = open()?.transaction()?;
        for seed in added.get() + 1..=added.get() + count {
            if adds_steps {
                transaction.add_step(seed as f64)?.set(T, "p", field(nodes, seed))?;
            } else {
                transaction.add_part(part(&format!("q{seed}"), nodes, seed))?;
            }
        }
        transaction.commit("")?;
        added.set(added.get() + count);
        Ok(())
    };
    let size = random.u64(kilobytes) << 10;
    while added.get() < 4 || open()?.size()?.file < size {
        add(per_commit)?;
    }
    simulation.world().fault = Some((Fault::Full, 0));

    for round in ["first", "second"] {
        let before = if round == "first" { 0 } else { added.get() };
        while !is_full(add(per_commit)) {}
        while !is_full(add(1)) {}
        let dropped = added.get() - before;

        if random.bool() {
            open()?.set_retention(Some(1)).context(|| format!("{round} retention"))?;
        }
        let mut transaction = open()?.transaction()?;
        transaction.steps_mut().set_buffer(Some(1))?;
        transaction.steps_mut().set_buffer(None)?;
        let names: Vec<String> = transaction.assembly()?.part_names().map(String::from).collect();
        for name in &names[1..] {
            transaction.remove_part(name)?;
        }
        transaction.commit("drop").context(|| format!("{round} drop"))?;
        open()?.set_retention(Some(1)).context(|| format!("{round} retention after the drop"))?;
        for _ in 0..(dropped / 4).min(20) {
            add(1).context(|| format!("going on after the {round} drop"))?;
        }
        open()?.set_retention(None).context(|| format!("ending the {round} retention"))?;
    }
    assert_sound(&open()?);
    Ok(())
}

fn assert_all_recover(seeds: Range<u64>, kilobytes: Range<u64>) {
    let failure = |seed| recovers_by_chance(seed, kilobytes.clone()).err().map(|error| format!("seed {seed}: {error}"));
    let failures: Vec<String> = seeds.filter_map(failure).collect();
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn jobs_of_many_kinds_recover() {
    assert_all_recover(0..12, 300..1500);
}

#[test]
#[ignore = "slow; tests/run --all runs it"]
fn hundreds_of_jobs_recover() {
    assert_all_recover(12..150, 300..1500);
    assert_all_recover(150..300, 150..400);
    assert_all_recover(300..310, 2000..8000);
}

#[test]
fn a_saved_store_recovers_from_a_disk_that_filled_before_its_first_commit() {
    for nodes in [100_000, 300_000] {
        let simulation = Simulation::new(0);
        let mut options = options(Mode::Append);
        options.volume(Arc::new(simulation.clone()));
        let mut model = Model::new();
        model.add_part(part("p", nodes, 0)).unwrap();
        for seed in 1..=12 {
            model.add_step(seed as f64).unwrap().set(T, "p", field(nodes, seed)).unwrap();
        }
        options.save(&model, "run.mst").unwrap();
        simulation.world().fault = Some((Fault::Full, 0));

        let store = options.open("run.mst").unwrap();
        assert!(is_full(commit_step(&store, "p", 13)));
        store.set_retention(Some(1)).unwrap();
        let mut transaction = store.transaction().unwrap();
        transaction.steps_mut().set_buffer(Some(1)).unwrap();
        transaction.commit("drop").unwrap();
        for seed in 13..40 {
            commit_step(&store, "p", seed).unwrap_or_else(|error| panic!("{nodes} nodes, step {seed}: {error}"));
        }
        assert_sound(&store);
    }
}

#[test]
fn a_variable_can_be_dropped_from_a_step_whose_record_is_long() {
    let simulation = Simulation::new(0);
    let store = options(Mode::Append).volume(Arc::new(simulation.clone())).open("run.mst").unwrap();
    let name = |number: u64| format!("a variable with a long name, number {number}");
    commit_part(&store, "p", 1000, 0).unwrap();
    let mut transaction = store.transaction().unwrap();
    let mut step = transaction.add_step(1.0).unwrap();
    for number in 0..200 {
        step.set(Variable::<f64>::named(&name(number)), "p", field(1000, number)).unwrap();
    }
    drop(step);
    transaction.commit("").unwrap();
    simulation.world().fault = Some((Fault::Full, 0));

    store.set_retention(Some(1)).unwrap();
    let mut transaction = store.transaction().unwrap();
    let mut step = transaction.steps_mut().last().unwrap();
    for number in 0..20 {
        step.fields_mut("p").unwrap().remove(Location::Nodes, &name(number)).unwrap();
    }
    drop(step);
    transaction.commit("drop").unwrap();
    commit_step(&store, "p", 500).unwrap();
    assert_sound(&store);
}

#[cfg(target_os = "linux")]
mod real {
    use std::{fs, fs::File, io::Write, path::Path, process::Command};

    use meshstore::Part;
    use rustix::fs::{FallocateFlags, fallocate};

    use super::*;

    struct Mounted<'a>(&'a Path);

    impl Drop for Mounted<'_> {
        fn drop(&mut self) {
            let _ = Command::new("umount").arg("--lazy").arg(self.0).status();
        }
    }

    /// Gives `test` a path on a file system of `size` bytes, and a way to fill that.
    fn on_small_file_system(size: usize, test: impl FnOnce(&Path, &dyn Fn())) {
        let (folder, path) = scratch();
        let size = format!("size={size}");
        let mount = Command::new("mount").args(["-t", "tmpfs", "-o", &size, "tmpfs"]).arg(folder.path()).output();
        if !mount.is_ok_and(|output| output.status.success()) {
            return eprintln!("skipped: mounting a small file system is not allowed here");
        }
        let _mounted = Mounted(folder.path());
        let filler = File::create(folder.path().join("filler")).unwrap();
        test(&path, &|| while (&filler).write_all(&[1; 4096]).is_ok() {});
    }

    #[test]
    fn dropping_steps_recovers_from_a_real_full_disk() {
        with_both_kinds_of_job(|nodes, job| {
            on_small_file_system((1 << 20) + 200 * nodes, |path, fill| {
                let open = job(&options(Mode::Append), path);
                commit_part(&open(), "p", nodes, 0).unwrap();
                fill_drop_and_go_on(&open, nodes, fill);
            });
        });
    }

    /// A hole in a file on a full tmpfs cannot be mapped, as a bad sector cannot, and touching it gives `SIGBUS`.
    #[test]
    fn pages_that_the_system_cannot_map_are_read_instead() {
        on_small_file_system(1 << 20, |path, fill| {
            let mut points = vec![[0.0; 3]; 5000];
            points[0] = [1.25, 2.5, 5.0];
            let mut model = Model::new();
            model.add_part(Part::new("p", points.clone(), Vec::new()).unwrap()).unwrap();
            model.save(path).unwrap();
            let first: &[u8] = bytemuck::bytes_of(&points[0]);
            let start = fs::read(path).unwrap().windows(first.len()).position(|bytes| bytes == first).unwrap();
            let file = File::options().write(true).open(path).unwrap();
            fallocate(file, FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE, start as u64 + 64, 100_000)
                .unwrap();
            fill();
            let view = Model::open(path).unwrap().part("p").unwrap().points().view().unwrap();
            assert!(!view.is_mapped() && *view == points);
        });
    }
}
