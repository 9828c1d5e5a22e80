//! Variables, joined over the instances.

use indexmap::IndexMap;
use meshstore::{Column, Context, Fields, Handle, Ids, Kind, Location, Result, Step, ValueType};

use super::{Flat, Piece};
use crate::Report;

/// A variable that at least one instance has.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Field {
    pub(crate) location: Location,
    pub(crate) name: String,
    pub(crate) value_type: ValueType,
}

/// Whose values are meant.
#[derive(Clone, Copy)]
pub(crate) enum ValuesOf<'a> {
    /// Those that do not change with the steps.
    Static,
    /// Those of a step that fits the mesh.
    Step(&'a Step),
    /// The static ones, overlaid by those of [`Flat::step`].
    Both,
}

/// The rows of a column that have values.
pub(crate) fn present_rows(column: &Column) -> Ids {
    column.rows().cloned().unwrap_or_else(|| Ids::consecutive(0, column.len()))
}

impl Flat<'_> {
    /// The variables, in the order in which they came. No value is read. Where instances give one name different
    /// types, the first is taken and the others are reported.
    pub(crate) fn variables(&self, source: ValuesOf<'_>, report: &mut Report) -> Result<Vec<Field>> {
        let mut found = IndexMap::new();
        for piece in self.pieces() {
            for (location, name, column) in piece.fields(source)?.iter() {
                let (own, instance) = (column.value_type(), piece.instance.name());
                let first = found.entry((location, name.to_owned())).or_insert_with(|| own.clone());
                if first != own {
                    report.warn(format_args!(
                        "variable {name:?} of instance {instance:?} is not written: its type is {own}, not {first}"
                    ));
                }
            }
        }
        Ok(found.into_iter().map(|((location, name), value_type)| Field { location, name, value_type }).collect())
    }

    /// A variable by flat index. It is absent on instances that lack it, and a copy if there are several.
    pub(crate) fn column(&self, field: &Field, source: ValuesOf<'_>) -> Result<Column> {
        let columns = self.pieces().map(|piece| piece.column(field, source)).collect::<Result<Vec<_>>>()?;
        if columns.is_empty() {
            return Column::absent(field.value_type.clone(), 0);
        }
        Column::concat(&columns).context(|| format!("variable {:?}", field.name))
    }
}

impl Piece<'_> {
    /// A variable on the entities of this piece that are written; all absent if the instance lacks it.
    pub(crate) fn column(&self, field: &Field, source: ValuesOf<'_>) -> Result<Column> {
        let kind = field.location.kind().unwrap_or(Kind::Set);
        let fields = self.fields(source)?;
        let found = fields.get(field.location, &field.name).filter(|column| *column.value_type() == field.value_type);
        let Some(mut column) = found.cloned() else {
            return Column::absent(field.value_type.clone(), self.count(kind) as usize);
        };
        let place = || format!("variable {:?}", field.name);
        if field.location == Location::ElementNodes && self.instance.transform().is_mirror() {
            column = self.mirrored(&column).context(place)?;
        }
        match self.kept(kind) {
            Some(rows) => column.gather(rows.iter().map(|&row| row as usize)).context(place),
            None => Ok(column),
        }
    }

    /// Its columns as the model has them: on all the part's entities, and not mirrored.
    pub(crate) fn fields(&self, source: ValuesOf<'_>) -> Result<Fields> {
        let of_step = |step: &Step| {
            // A part that is written alone need not be placed.
            let placed = self.flat.options.part.is_none() || step.assembly()?.instance(self.instance.name()).is_ok();
            if placed { step.fields(self.instance.name()).cloned() } else { Ok(Fields::default()) }
        };
        match (source, self.flat.step()) {
            (ValuesOf::Step(step), _) => of_step(step),
            (ValuesOf::Both, Some(step)) => Ok(self.instance.fields()?.overlaid(&of_step(step)?)),
            _ => self.instance.fields(),
        }
    }

    /// Values on element nodes, in the order that the nodes of mirrored elements have.
    fn mirrored(&self, column: &Column) -> Result<Column> {
        let Some(points) = column.points() else { return Ok(column.clone()) };
        let rows = present_rows(column);
        let (part, mut order, mut open) = (self.instance.part()?, Vec::new(), None);
        for (row, count) in rows.view()?.iter().zip(points.view()?.iter()) {
            let at = part.block_of(Handle::element(row as u32))?;
            open.take_if(|(first, _, _)| *first != at.first);
            let (_, old, new) = match &mut open {
                Some(open) => open,
                closed => closed.insert((at.first, at.block.cells()?, at.block.mirrored()?.cells()?)),
            };
            let row = (row as u32 - at.first) as usize;
            let (old, new, start) = (old.nodes(row), new.nodes(row), order.len());
            // Values may be given for the corners alone, which mirroring keeps first.
            let was =
                |slot: usize| new.get(slot).and_then(|node| old.iter().take(count as usize).position(|n| n == node));
            order.extend((0..count as usize).map(|slot| start + was(slot).unwrap_or(slot)));
        }
        let values = Column::from(column.values()?).gather(order)?.values()?;
        Column::per_point(points.clone(), values)?.spread(column.len(), rows)
    }
}
