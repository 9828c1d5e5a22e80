//! Where the rows of a new list come from, and the column that they give.

use std::rc::Rc;

use crate::{
    array::NO_INDEX,
    data::{Column, Values},
    entity::{Handle, Kind, PerKind},
    error::{Result, ensure},
    part::Part,
};

/// The origin of each row of a new list, as a *place* among the rows of its sources laid end to end.
#[derive(Default, PartialEq, Eq)]
pub(in crate::ops) struct Rows {
    /// The number of rows in each source.
    lens: Vec<usize>,
    /// [`NO_INDEX`] for a row without an origin.
    places: Vec<u32>,
    twins: Vec<Twin>,
    is_identity: bool,
}

/// One more old row that a new one stands for. Its value is taken only if the first has none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::ops) struct Twin {
    pub(in crate::ops) row: u32,
    pub(in crate::ops) place: u32,
    /// A ghost's values may be out of date, so it is no surprise if they differ.
    pub(in crate::ops) is_ghost: bool,
}

/// The rows of a new instance or set, for each location.
#[derive(Clone)]
pub(in crate::ops) enum RowMap {
    /// Those of its one source.
    Same,
    Members(Rc<Rows>),
    Entities {
        rows: PerKind<Rc<Rows>>,
        /// The position and the part of each source whose cells are turned inside out.
        mirrored: Vec<(usize, Part)>,
    },
}

impl Rows {
    pub(in crate::ops) fn new(lens: Vec<usize>, places: Vec<u32>, twins: Vec<Twin>) -> Self {
        let is_identity = lens.len() == 1 && places.iter().copied().eq(0..lens[0] as u32);
        Self { lens, places, twins, is_identity }
    }

    /// Some of the `len` rows of one source.
    pub(in crate::ops) fn among(len: usize, places: Vec<u32>) -> Self {
        Self::new(vec![len], places, Vec::new())
    }

    pub(in crate::ops) fn places(&self) -> &[u32] {
        &self.places
    }

    /// Whether they are all the rows of one source, in order.
    pub(in crate::ops) fn is_identity(&self) -> bool {
        self.is_identity
    }

    pub(super) fn lens(&self) -> &[usize] {
        &self.lens
    }

    /// The new column, from the sources' columns laid end to end.
    pub(super) fn gather(&self, all: &Column) -> Result<Column> {
        if all.rows().is_none() || self.twins.is_empty() {
            return all.gather(self.places.iter().map(|&place| place as usize));
        }
        let is_present = presence(all)?;
        let mut places = self.places.clone();
        for twin in &self.twins {
            let place = &mut places[twin.row as usize];
            if !is_present[*place as usize] {
                *place = twin.place;
            }
        }
        all.gather(places.iter().map(|&place| place as usize))
    }

    /// As [`gather`](Self::gather), but a plain column is read only where the rows are, and a little at a time.
    pub(super) fn gather_sparingly(&self, column: &Column) -> Result<Column> {
        const WINDOW_BYTES: usize = 1 << 18;
        let is_dense = column.rows().is_none() && column.points().is_none() && !column.is_constant();
        let is_in_order = self.places.is_sorted() && self.places.last() != Some(&NO_INDEX);
        let Some(size) = column.value_type().size().filter(|_| is_dense && is_in_order) else {
            return self.gather(column);
        };
        let window_of = |place: u32| place as usize * size / WINDOW_BYTES;
        let mut bytes = Vec::with_capacity(self.places.len() * size);
        for places in self.places.chunk_by(|&a, &b| window_of(a) == window_of(b)) {
            let first = places[0] as usize;
            let end = places[places.len() - 1] as usize + 1;
            let window = column.stored().bytes().slice(first * size..end * size)?;
            for &place in places {
                bytes.extend_from_slice(&window[(place as usize - first) * size..][..size]);
            }
        }
        Ok(Values::from_bytes(column.value_type().clone(), &bytes)?.into())
    }

    /// Whether a twin that is no ghost has another value in `all` than the one that its row got in `new`.
    pub(super) fn twins_differ(&self, all: &Column, new: &Column) -> Result<bool> {
        if self.twins.is_empty() {
            return Ok(false);
        }
        let is_present = presence(all)?;
        let twins = self.twins.iter().filter(|twin| !twin.is_ghost && is_present[twin.place as usize]);
        let theirs = all.gather(twins.clone().map(|twin| twin.place as usize))?;
        Ok(!theirs.same_as(&new.gather(twins.map(|twin| twin.row as usize))?)?)
    }
}

/// Whether each row has a value.
fn presence(column: &Column) -> Result<Vec<bool>> {
    let Some(rows) = column.rows() else { return Ok(vec![true; column.len()]) };
    let mut is_present = vec![false; column.len()];
    for row in &rows.view()? {
        if let Some(flag) = is_present.get_mut(row as usize) {
            *flag = true;
        }
    }
    Ok(is_present)
}

/// Values on the element nodes of `part`, in the order that the nodes have once the elements are turned inside out.
pub(super) fn in_mirrored_order(column: &Column, part: &Part) -> Result<Column> {
    let Some(points) = column.points() else { return Ok(column.clone()) };
    let elements =
        presence(column)?.into_iter().zip(0..part.count(Kind::Element)).filter(|(is_present, _)| *is_present);
    let mut places = Vec::new();
    let mut orders = foldhash::HashMap::default();
    for ((_, element), count) in elements.zip(&points.view()?) {
        let first = places.len();
        let count = count as usize;
        ensure!(count <= column.stored().len() - first, Damaged, "a column has more points than values");
        let at = part.block_of(Handle::element(element))?;
        let order = orders.entry((at.first, count)).or_insert_with(|| at.block.cell_type().mirror_order(count));
        match order {
            Some(order) => places.extend(order.iter().map(|old| first + old)),
            None => places.extend(first..first + count),
        }
    }
    let values = Column::from(column.stored().clone()).gather(places)?.values()?;
    let mirrored = Column::from_parts(column.len(), column.rows().cloned(), Some(points.clone()), false, values)?;
    Ok(mirrored.rounded_to(column.bound()))
}
