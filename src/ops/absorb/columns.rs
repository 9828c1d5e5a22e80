//! Values on entities that come from several pieces.

use crate::{
    data::{Column, Fields, Location, Map},
    error::{Context, Result},
};

/// Where the rows of a united list came from.
#[derive(Default)]
pub(super) struct RowOrigins {
    /// Each piece that had rows, and how many.
    pub(super) pieces: Vec<(usize, usize)>,
    /// The place of each new row among those of the pieces, laid end to end.
    pub(super) order: Vec<usize>,
}

/// The columns of the pieces, which are given by position, as one. A piece that lacks a variable has absent rows.
pub(super) fn join_columns<'a>(
    by_piece: &Map<usize, &Fields>,
    origins: impl Fn(Location) -> &'a RowOrigins,
) -> Result<Fields> {
    let mut joined = Fields::default();
    for (location, name, sample) in by_piece.values().flat_map(|fields| fields.iter()) {
        if location == Location::Dofs {
            // A solver's own vectors have no rows to match up, so they are laid end to end.
            if joined.get(location, name).is_none() {
                let vectors: Vec<Column> =
                    by_piece.values().filter_map(|fields| fields.get(location, name)).cloned().collect();
                joined.0.insert(
                    (location, name.into()),
                    Column::concat(&vectors).context(|| format!("variable {name:?}"))?,
                );
            }
            continue;
        }
        let RowOrigins { pieces, order } = origins(location);
        let column_of = |piece: usize| by_piece.get(&piece)?.get(location, name);
        let is_done = joined.get(location, name).is_some();
        if is_done || pieces.iter().all(|&(piece, _)| column_of(piece).is_none()) {
            continue;
        }
        let mut columns = Vec::new();
        for &(piece, len) in pieces {
            columns.push(match column_of(piece) {
                Some(column) => column.clone(),
                None => Column::absent(sample.value_type().clone(), len)?,
            });
        }
        let mut whole = Column::concat(&columns).context(|| format!("variable {name:?}"))?;
        if !order.iter().copied().eq(0..whole.len()) {
            whole = whole.gather(order.iter().copied())?;
        }
        joined.0.insert((location, name.into()), whole);
    }
    Ok(joined)
}
