//! Every byte of the file has exactly one use, whatever mix of commits has gone before.

use fastrand::Rng;

use crate::{
    Mode, OpenOptions, Part, Store,
    error::Result,
    file::{DATA_START, Room},
    store::{
        rows::{self, ArrayRow, Totals},
        tables::Table,
    },
};

fn assert_accounted_for(store: &Store) -> Result<()> {
    store.with_catalog(|catalog| {
        catalog.file.reload_header()?;
        catalog.read_newest(|rows, state| {
            assert_eq!(state.totals, Some(Totals::count(rows)?));
            let segments = catalog.file.segments();
            let mut uses = Room::new(state.end, rows::room_for_segments(rows, &state)?, &segments).for_segments;
            uses.extend(segments.into_iter().filter(|segment| segment.start < state.end));
            uses.extend(rows::log_room(rows, &state)?);
            uses.extend(rows::gaps(rows)?.into_iter().map(|(offset, len)| offset..offset + len));
            rows.scan(Table::Arrays, None, &mut |_, row| {
                uses.push(ArrayRow::decode(row)?.layout.room());
                Ok(())
            })?;
            uses.sort_by_key(|extent| extent.start);
            let mut end = DATA_START;
            for extent in uses {
                assert_eq!(extent.start, end);
                end = extent.end;
            }
            assert_eq!(end, state.end);
            Ok(())
        })
    })
}

#[test]
fn no_room_is_lost_or_used_twice_and_the_totals_stay_right() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let open = || OpenOptions::new().mode(Mode::Append).open(folder.path().join("run.mst"));
    let mut stores = [open()?, open()?];
    let mut random = Rng::with_seed(1);
    stores[0].set_retention(Some(2))?;
    for round in 0..250 {
        match random.u8(..24) {
            0 => stores[0] = open()?,
            1 => stores.swap(0, 1),
            _ => {}
        }
        let mut transaction = stores[0].transaction()?;
        for _ in 0..random.usize(1..3) {
            let name = random.u8(..12).to_string();
            let nodes = if random.u8(..16) == 0 { 44_000 } else { random.usize(20..900) };
            let part = Part::new(&name, vec![[f64::from(round); 3]; nodes], Vec::new())?;
            if transaction.part(&name).is_ok() {
                transaction.replace_part(&name, part)?;
            } else {
                transaction.add_part(part)?;
            }
        }
        if random.u8(..8) > 0 {
            transaction.commit("")?;
        }
        assert_accounted_for(&stores[1])?;
    }
    Ok(())
}
