//! Variables, joined over the instances.

use indexmap::IndexMap;
use meshstore::{
    Cancellation, Column, Context, Error, ErrorKind, Fields, Handle, Ids, Kind, Location, Result, Step, ValueType,
};

use super::{Flat, Piece};
use crate::Report;

/// A variable that at least one instance has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    pub(crate) location: Location,
    pub(crate) name: String,
    pub(crate) value_type: ValueType,
    /// The positions of the instances that have it with this type, rising.
    holders: Vec<u32>,
}

impl Field {
    pub(crate) fn is_on(&self, piece: Piece<'_>) -> bool {
        self.holders.binary_search(&piece.instance.position()).is_ok()
    }

    fn kind(&self) -> Kind {
        self.location.kind().unwrap_or(Kind::Set)
    }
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
                let is_mirrored = location == Location::ElementNodes && piece.instance.transform().is_mirror();
                if is_mirrored && !piece.fits_element_nodes(column)? {
                    report.warn(format_args!(
                        "variable {name:?} does not have a value for each node of an element, so its values may not \
 follow their nodes in the mirrored instance {instance:?}"
                    ));
                }
                let new_field = || Field { location, name: name.into(), value_type: own.clone(), holders: Vec::new() };
                let field = found.entry((location, name.to_owned())).or_insert_with(new_field);
                let first = &field.value_type;
                if first == own {
                    field.holders.push(piece.instance.position());
                } else {
                    report.warn(format_args!(
                        "variable {name:?} of instance {instance:?} is not written: its type is {own}, not {first}"
                    ));
                }
            }
        }
        Ok(found.into_values().collect())
    }

    /// The pieces that have a variable, in order.
    pub(crate) fn holders(&self, field: &Field) -> impl Iterator<Item = Result<Piece<'_>>> {
        let instance_at = |position| self.assembly.instance_of(Handle::node(0).in_instance(position)?);
        field.holders.iter().map(move |&position| Ok(self.piece(instance_at(position)?)))
    }

    /// A variable by flat index. It is absent on instances that lack it, which cost nothing. It is a copy if there
    /// are several instances.
    pub(crate) fn column(&self, field: &Field, source: ValuesOf<'_>) -> Result<Column> {
        let kind = field.kind();
        let absent = |rows: u64| Column::absent(field.value_type.clone(), rows as usize);
        let mut columns = Vec::new();
        let mut end = 0;
        for piece in self.holders(field) {
            let piece = piece?;
            if end < piece.first(kind) {
                columns.push(absent(piece.first(kind) - end)?);
            }
            columns.push(piece.column(field, source)?);
            end = piece.first(kind) + u64::from(piece.count(kind));
        }
        if end < self.count(kind) || columns.is_empty() {
            columns.push(absent(self.count(kind) - end)?);
        }
        Column::concat(&columns).context(|| format!("variable {:?}", field.name))
    }
}

impl Piece<'_> {
    /// A variable on the entities of this piece that are written; all absent if the instance lacks it.
    pub(crate) fn column(&self, field: &Field, source: ValuesOf<'_>) -> Result<Column> {
        Cancellation::check()?;
        let kind = field.kind();
        let found =
            self.find(field.location, &field.name, source)?.filter(|column| *column.value_type() == field.value_type);
        let Some(mut column) = found else {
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
        let mut fields = Fields::default();
        for layer in self.layers(source)? {
            fields = fields.overlaid(layer);
        }
        Ok(fields)
    }

    /// One of its [`fields`](Self::fields), at a cost that does not depend on how many there are.
    pub(crate) fn find(&self, location: Location, name: &str, source: ValuesOf<'_>) -> Result<Option<Column>> {
        Ok(self.layers(source)?.iter().rev().find_map(|layer| layer.get(location, name)).cloned())
    }

    /// As [`find`](Self::find), where `name` may also be that of a component, such as `DISPLACEMENT_X`.
    pub(crate) fn find_or_component(
        &self,
        location: Location,
        name: &str,
        source: ValuesOf<'_>,
    ) -> Result<Option<Column>> {
        let layers = self.layers(source)?;
        let component = || layers.iter().rev().find_map(|layer| layer.column(location, name).ok());
        Ok(self.find(location, name, source)?.or_else(component))
    }

    /// The columns of the part, the instance and the step, as far as they are meant. A later one overlays the earlier.
    fn layers<'s>(&'s self, source: ValuesOf<'s>) -> Result<Vec<&'s Fields>> {
        let (mut layers, step) = match source {
            ValuesOf::Step(step) => (Vec::new(), Some(step)),
            ValuesOf::Static | ValuesOf::Both => {
                let step = self.flat.step().filter(|_| matches!(source, ValuesOf::Both));
                (vec![self.instance.part()?.fields(), self.instance.own_fields()?], step)
            }
        };
        if let Some(step) = step {
            // A part that is written alone need not be placed.
            let is_missing = |error: Error| error.kind() == ErrorKind::NotFound;
            if self.flat.options.part.is_none()
                || !step.assembly()?.instance(self.instance.name()).is_err_and(is_missing)
            {
                layers.push(step.fields(self.instance.name())?);
            }
        }
        Ok(layers)
    }

    /// Whether each element has a value for each of its nodes, or for each of its corners.
    fn fits_element_nodes(&self, column: &Column) -> Result<bool> {
        let Some(counts) = column.points() else { return Ok(true) };
        let part = self.instance.part()?;
        for (row, count) in present_rows(column).view()?.iter().zip(counts.view()?.iter()) {
            let (cell_type, nodes) = part.nodes_of(Handle::element(row as u32))?;
            if count as usize != nodes.len() && Some(count as usize) != cell_type.shape().corner_count() {
                return Ok(false);
            }
        }
        Ok(true)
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
