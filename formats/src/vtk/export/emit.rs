//! The bytes of a grid's arrays.

use meshstore::{Cancellation, Column, Context, Kind, Labels, Model, NO_LABEL, Result, Value, ValueType};

use super::layout::{InstanceLayout, WrittenBlock};
use super::pieces::part_number;
use super::plan::{ArrayContent, Export, Spec, Variable, kinds};
use crate::Report;
use crate::common::fail::error;
use crate::common::flat::{Piece, ValuesOf, present_rows};
use crate::vtk::array::{DataArray, Item};
use crate::vtk::cell_types::POLYHEDRON;
use crate::vtk::notes::On;

/// Takes whole items, as little-endian bytes.
pub(crate) type ByteSink<'s> = &'s mut dyn FnMut(&[u8]) -> Result<()>;

const BUFFER: usize = 1 << 16;

/// Gathers small writes.
struct ItemBuffer<'s> {
    sink: ByteSink<'s>,
    buffer: Vec<u8>,
    /// The bytes in an item.
    width: usize,
}

impl ItemBuffer<'_> {
    /// An integer that fits the width; `u64::MAX` is -1.
    #[inline]
    fn int(&mut self, value: u64) -> Result<()> {
        match self.width {
            1 => self.buffer.push(value as u8),
            4 => self.buffer.extend_from_slice(&(value as u32).to_le_bytes()),
            _ => self.buffer.extend_from_slice(&value.to_le_bytes()),
        }
        if self.buffer.len() < BUFFER { Ok(()) } else { self.flush() }
    }

    fn ints(&mut self, values: impl IntoIterator<Item = u64>) -> Result<()> {
        values.into_iter().try_for_each(|value| self.int(value))
    }

    #[inline]
    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        if self.buffer.len() + bytes.len() < BUFFER {
            self.buffer.extend_from_slice(bytes);
            return Ok(());
        }
        self.flush().and_then(|()| (self.sink)(bytes))
    }

    fn repeat(&mut self, bytes: &[u8], count: usize) -> Result<()> {
        for _ in 0..count {
            self.bytes(bytes)?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        Cancellation::check()?;
        (self.sink)(&self.buffer).map(|()| self.buffer.clear())
    }
}

impl Export<'_> {
    /// Passes the bytes of an array to `sink`.
    pub(crate) fn emit(&self, spec: &Spec, sink: ByteSink<'_>, report: &mut Report) -> Result<()> {
        let mut out = ItemBuffer { sink, buffer: Vec::new(), width: spec.item.size() };
        match &spec.content {
            ArrayContent::Values(variable) => self
                .for_each_column(variable, spec.on, |column| values(column, &mut out, report))
                .context(|| format!("variable {:?}", spec.name)),
            ArrayContent::Presence(variable) => {
                self.for_each_column(variable, spec.on, |column| presence(column, &mut out))
            }
            _ => self.emit_mesh(spec, &mut out, report),
        }?;
        out.flush()
    }

    /// Visits a variable as columns that follow one another. Instances that lack it are not laid out.
    fn for_each_column(&self, variable: &Variable, on: On, mut visit: impl FnMut(&Column) -> Result<()>) -> Result<()> {
        let lacks_it = |(piece, _): &(Piece<'_>, u64)| !variable.fields.iter().any(|field| field.is_on(*piece));
        let row_count =
            |(piece, _): &(Piece<'_>, u64)| kinds(on).iter().map(|&kind| piece.count(kind) as usize).sum::<usize>();
        for alike in self.pieces.chunk_by(|a, b| lacks_it(a) == lacks_it(b)) {
            if alike.first().is_some_and(lacks_it) {
                visit(&Column::absent(variable.value_type.clone(), alike.iter().map(row_count).sum())?)?;
                continue;
            }
            for &(piece, first) in alike {
                self.layout_of(piece, first)?.columns(variable, on)?.iter().try_for_each(&mut visit)?;
            }
        }
        Ok(())
    }

    /// Writes an array that describes the mesh.
    fn emit_mesh(&self, spec: &Spec, out: &mut ItemBuffer<'_>, report: &mut Report) -> Result<()> {
        let mut end = 0;
        for layout in self.layouts() {
            let layout = layout?;
            match &spec.content {
                ArrayContent::Points => layout.points(out),
                ArrayContent::Connectivity => layout.connectivity(out),
                ArrayContent::Ends | ArrayContent::Types => {
                    layout.sizes(spec.content == ArrayContent::Types, &mut end, out, report)
                }
                ArrayContent::Faces | ArrayContent::FaceEnds => {
                    layout.faces(spec.content == ArrayContent::Faces, &mut end, out)
                }
                ArrayContent::Ids if spec.on == On::Points => {
                    layout.on_nodes(Some(&layout.piece.ids(Kind::Node)?), out)
                }
                ArrayContent::Entities if spec.on == On::Points => {
                    layout.on_nodes(layout.piece.instance.part()?.node_entities(), out)
                }
                ArrayContent::Ids => layout.on_cells(|at| Some(at.flat.ids.clone()), out),
                ArrayContent::Entities => layout.on_cells(|at| at.flat.block.entities().cloned(), out),
                ArrayContent::Properties => layout.on_cells(|at| at.flat.block.properties().cloned(), out),
                ArrayContent::Bodies => {
                    layout.on_cells(|at| Some(Labels::constant(at.body as u64, at.cells.len())), out)
                }
                ArrayContent::GlobalIds => layout.on_nodes(Some(layout.piece.instance.part()?.node_ids()), out),
                ArrayContent::Ghosts(owner) => {
                    let own = part_number(layout.piece)?;
                    let owners = Column::concat(&layout.columns(owner, On::Cells)?)?.values()?.to_f64()?;
                    out.ints(owners.iter().map(|&owner| u64::from(Some(owner) != own)))
                }
                ArrayContent::Values(_) | ArrayContent::Presence(_) => Ok(()),
            }?;
        }
        Ok(())
    }

    /// The model that is written, whose budget holds whatever has to wait.
    pub(crate) fn model(&self) -> &Model {
        self.flat.model()
    }

    /// An array, in memory.
    pub(crate) fn collect(&self, spec: &Spec, report: &mut Report) -> Result<DataArray> {
        let mut array = DataArray::new(spec.item, spec.components);
        let mut sink = |bytes: &[u8]| {
            array.bytes.extend_from_slice(bytes);
            Ok(())
        };
        self.emit(spec, &mut sink, report).map(|()| array)
    }
}

impl InstanceLayout<'_> {
    fn points(&self, out: &mut ItemBuffer<'_>) -> Result<()> {
        if self.nodes.is_identity() {
            return self.piece.for_each_slice_of_points(|points| out.bytes(bytemuck::cast_slice(points)));
        }
        let points = self.piece.points()?;
        self.nodes.rows().try_for_each(|row| out.bytes(bytemuck::bytes_of(&points[row as usize])))
    }

    fn connectivity(&self, out: &mut ItemBuffer<'_>) -> Result<()> {
        for (at, rows) in self.runs() {
            let at = &self.blocks[at];
            match at.cells.as_flat().filter(|_| at.uniform().is_some()) {
                Some((nodes, each)) if self.keeps_indices() && out.width == 4 => {
                    out.bytes(bytemuck::cast_slice(&nodes[rows.start * each..rows.end * each]))?;
                }
                Some((nodes, each)) => {
                    out.ints(nodes[rows.start * each..rows.end * each].iter().map(|&node| self.position(node)))?;
                }
                None => {
                    for row in rows {
                        out.ints(at.cell(&at.cells.nodes(row)).1.iter().map(|&node| self.position(node)))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The code of each cell, or else where it ends.
    fn sizes(&self, codes: bool, end: &mut u64, out: &mut ItemBuffer<'_>, report: &mut Report) -> Result<()> {
        for at in self.blocks.iter().filter(|at| at.incomplete.is_some()) {
            let of = at.flat.block.cell_type();
            report.warn(format_args!("{of} cells that lack a mid-side node are written by their corners"));
        }
        for (at, rows) in self.runs() {
            let (at, uniform) = (&self.blocks[at], self.blocks[at].uniform());
            out.ints(rows.map(|row| {
                let (code, nodes) = uniform.unwrap_or_else(|| {
                    let nodes = at.cells.nodes(row);
                    let (code, nodes) = at.cell(&nodes);
                    (code, nodes.len())
                });
                *end += nodes as u64;
                if codes { code.into() } else { *end }
            }))?;
        }
        Ok(())
    }

    /// The faces of the polyhedra, or else where each cell's end.
    fn faces(&self, stream: bool, end: &mut u64, out: &mut ItemBuffer<'_>) -> Result<()> {
        for (at, row) in self.runs().flat_map(|(at, rows)| rows.map(move |row| (at, row))) {
            let at = &self.blocks[at];
            let (is_polyhedron, faces) = (at.cell(&[]).0 == POLYHEDRON, at.cells.faces(row));
            if stream && is_polyhedron {
                out.int(faces.len() as u64)?;
                for face in faces {
                    out.int(face.len() as u64)?;
                    out.ints(face.iter().map(|&node| self.position(node)))?;
                }
            } else if is_polyhedron {
                *end += 1 + faces.map(|face| 1 + face.len() as u64).sum::<u64>();
                out.int(*end)?;
            } else if !stream {
                out.int(u64::MAX)?;
            }
        }
        Ok(())
    }

    fn on_nodes<const STEP: u64>(
        &self,
        labels: Option<&meshstore::Sequence<STEP>>,
        out: &mut ItemBuffer<'_>,
    ) -> Result<()> {
        let Some(labels) = labels else { return out.ints(self.nodes.rows().map(|_| NO_LABEL)) };
        if self.nodes.is_identity() {
            return out.ints(labels.view()?.iter());
        }
        let labels = labels.view()?.to_flat();
        out.ints(self.nodes.rows().map(|row| labels[row as usize]))
    }

    fn on_cells<const STEP: u64>(
        &self,
        labels: impl Fn(&WrittenBlock<'_>) -> Option<meshstore::Sequence<STEP>>,
        out: &mut ItemBuffer<'_>,
    ) -> Result<()> {
        let views = self.blocks.iter().map(|at| labels(at).map(|labels| labels.view()).transpose());
        let views = views.collect::<Result<Vec<_>>>()?;
        self.runs().try_for_each(|(at, rows)| match &views[at] {
            Some(labels) if rows.len() == labels.len() => out.ints(labels.iter()),
            labels => out.ints(rows.map(|row| labels.as_ref().and_then(|labels| labels.get(row)).unwrap_or(NO_LABEL))),
        })
    }

    /// A variable on the points or the cells, as columns that follow one another.
    fn columns(&self, variable: &Variable, on: On) -> Result<Vec<Column>> {
        let mut columns = Vec::new();
        for &kind in kinds(on).iter().filter(|&&kind| kind != Kind::Condition || self.piece.count(kind) > 0) {
            let absent = || Column::absent(variable.value_type.clone(), self.piece.count(kind) as usize);
            columns.push(variable.on(kind).map_or_else(absent, |field| {
                tuples(self.piece.column(field, ValuesOf::Both)?, &variable.value_type)
            })?);
        }
        let order = if on == On::Points { &self.nodes } else { &self.cells };
        if order.is_identity() {
            return Ok(columns);
        }
        let name = variable.fields.first().map_or("", |field| &field.name);
        let sorted = Column::concat(&columns).and_then(|column| order.apply(column));
        Ok(vec![sorted.context(|| format!("variable {name:?}"))?])
    }
}

/// A column in which the values at the points of a row have become one, of this type.
fn tuples(column: Column, of: &ValueType) -> Result<Column> {
    if column.value_type() == of && column.points().is_none() {
        return Ok(column);
    }
    Column::sparse(column.len(), present_rows(&column), column.values()?.reshaped(of.clone())?)
}

/// The values of a column, with NaN, or else zero, for those that are absent.
fn values(column: &Column, out: &mut ItemBuffer<'_>, report: &mut Report) -> Result<()> {
    let of = column.value_type().clone();
    let fill = Item::holding(&of).filter(|held| held.0 != Item::Text).map(|(item, count)| item.absent().repeat(count));
    let fill = Value::from_bytes(of, &fill.unwrap_or_default())?;
    if *fill.value_type() != ValueType::Text {
        return numbers(column, fill.bytes(), out);
    }
    let values = column.filled(&fill)?;
    for text in values.to_vec::<String>()? {
        if text.contains('\0') {
            report.warn("the zero bytes in texts are not written");
        }
        out.bytes((text.replace('\0', "") + "\0").as_bytes())?;
    }
    Ok(())
}

/// The values of a column of a type with a fixed size, with `fill` for those that are absent.
fn numbers(column: &Column, fill: &[u8], out: &mut ItemBuffer<'_>) -> Result<()> {
    let stored = column.stored().bytes().view()?;
    let mut unwritten = &stored[..];
    for_each_run(column, |absent, present| {
        out.repeat(fill, absent)?;
        if column.is_constant() {
            return out.repeat(&stored, present);
        }
        out.bytes(unwritten.split_off(..present * fill.len()).unwrap_or_default())
    })
}

fn presence(column: &Column, out: &mut ItemBuffer<'_>) -> Result<()> {
    for_each_run(column, |absent, present| {
        out.repeat(&[0], absent)?;
        out.repeat(&[1], present)
    })
}

/// Goes through a column's rows, and visits each number of absent ones with the number of present ones that follow.
fn for_each_run(column: &Column, mut visit: impl FnMut(usize, usize) -> Result<()>) -> Result<()> {
    let mut next = 0;
    for (first, count) in present_rows(column).view()?.runs().chain([(column.len() as u64, 0)]) {
        let absent = (first as usize).checked_sub(next).ok_or_else(|| error!(Damaged, "its rows do not rise"))?;
        visit(absent, count)?;
        next = first as usize + count;
    }
    Ok(())
}
