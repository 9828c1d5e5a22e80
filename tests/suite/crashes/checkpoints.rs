//! A parallel job meets a failing call, a full disk or a loss of power while it writes a checkpoint.

use meshstore::{Checkpoints, Mode};

use super::{
    disk::{Call, Fault, Simulation},
    workload::{PATH, on},
};
use crate::{
    checkpoints::job::{advance, checked_times, mesh, run},
    stores::assert_sound,
};

const RANKS: usize = 3;

/// `Checkpoints` makes its path absolute.
fn path() -> std::path::PathBuf {
    std::path::absolute(PATH).unwrap()
}

/// Whether each rank saw the checkpoint succeed.
fn write(simulation: &Simulation, time: u64) -> Vec<bool> {
    run(RANKS, |rank| {
        let mut model = mesh(rank.number, 600);
        advance(&mut model, time);
        Checkpoints::new(path(), &on(simulation, Mode::Append)).keep(1).write(rank, &model, "").is_ok()
    })
}

fn newest_time(simulation: &Simulation) -> u64 {
    let store = on(simulation, Mode::Read).open(path()).unwrap();
    assert_sound(&store);
    checked_times(&store.model().unwrap(), RANKS)[0]
}

/// Lets a checkpoint meet each fault at one in `stride` of its writes and syncs.
fn meet_faults(stride: usize) {
    let start = Simulation::new(1);
    write(&start, 0);
    let undisturbed = start.after_power_loss();
    write(&undisturbed, 1);
    let calls = undisturbed.world().calls.clone();
    let changes = (0..calls.len()).filter(|&at| !matches!(calls[at], Call::Read | Call::Lock));

    let mut times_found = [0; 2];
    for (fault, skipped) in [(Fault::Halt, 0), (Fault::Error, 1), (Fault::Full, 2)] {
        for at in changes.clone().skip(skipped % stride).step_by(stride) {
            let simulation = start.after_power_loss();
            simulation.world().fault = Some((fault, at));
            let outcomes = write(&simulation, 1);
            simulation.world().fault = None;
            assert_eq!(outcomes, [outcomes[0]; RANKS], "{fault:?} at call {at}");
            for world in [simulation.after_power_loss(), simulation] {
                let time = newest_time(&world);
                assert!(time == 1 || !outcomes[0], "{fault:?} at call {at} lost a checkpoint that had succeeded");
                times_found[time as usize] += 1;
                assert_eq!(write(&world, 2), [true; RANKS], "after {fault:?} at call {at}");
                assert_eq!(newest_time(&world.after_power_loss()), 2);
            }
        }
    }
    assert!(times_found.iter().all(|&count| count > 0), "{times_found:?}");
}

#[test]
fn a_share_of_all_faults_leave_the_checkpoint_before_or_the_whole_new_one() {
    meet_faults(5);
}

#[test]
#[ignore = "takes a minute"]
fn every_fault_at_every_write_leaves_the_checkpoint_before_or_the_whole_new_one() {
    meet_faults(1);
}
