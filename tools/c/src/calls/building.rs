//! Building a part, and moving its nodes.

use std::ffi::c_int;

use meshstore::{Attributes, CellType, Constituent, Kind, Scalar, ValueType};

use super::editing::losses;
use crate::{
    boundary::{
        ArrayName, Base, Flag, Flags, HandleType, Input, Integers, Length, Options, Out, Result, SizedStruct, Status,
        Text, fail, guard,
    },
    objects::{BlockDraft, Builder, BuilderHandle, CellForm, ModelHandle, PartDraft, PartHandle, ViewHandle},
};

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct BlockOptions {
    size: usize,
    kind: Text,
    type_name: Text,
    shape: Text,
    nodes_per_cell: usize,
    sides: Text,
    side_kind: Text,
    boundary_count: usize,
}

// SAFETY: its fields are numbers and pointers, without gaps.
unsafe impl SizedStruct for BlockOptions {
    const NAME: &'static str = "meshstore_block_options";
}

impl BlockOptions {
    fn form(&self, cell_type: Text) -> Result<CellForm> {
        let cell_type = match self.shape.parse_optional("shape")? {
            Some(shape) => {
                let nodes = (self.nodes_per_cell != 0).then_some(self.nodes_per_cell);
                CellType::general(cell_type.required("cell type")?, shape, nodes)?
            }
            None => cell_type.parse("cell type")?,
        };
        let kind = cell_kind(self.side_kind)?;
        Ok(match self.sides.parse_optional("sides")? {
            Some(Kind::Edge) => CellForm::Sides { cell_type, by: Constituent::Edge, kind },
            Some(Kind::Face) => CellForm::Sides { cell_type, by: Constituent::Face, kind },
            Some(other) => return fail!(Invalid, "sides are edges or faces, not of the kind {other}"),
            None => CellForm::Nodes(cell_type),
        })
    }

    fn add_to(&self, builder: BuilderHandle, body: Text, form: CellForm) -> Result<()> {
        let block = BlockDraft {
            body: body.required("body")?.into(),
            form,
            kind: cell_kind(self.kind)?,
            type_name: self.type_name.optional("type_name")?.map(String::from),
            boundary_count: self.boundary_count,
            attributes: Attributes::new(),
            arrays: Default::default(),
        };
        builder.get()?.edit(|part| {
            part.blocks.push(block);
            Ok(())
        })
    }
}

fn cell_kind(name: Text) -> Result<Kind> {
    match name.parse_optional("kind")?.unwrap_or(Kind::Element) {
        kind if Kind::CELLS.contains(&kind) => Ok(kind),
        kind => fail!(Invalid, "cells are elements, conditions or geometries, not of the kind {kind}"),
    }
}

/// The caller's coordinates, of either precision.
enum Reals<'a> {
    Single(&'a [f32]),
    Double(&'a [f64]),
}

impl<'a> Reals<'a> {
    fn new(scalar: Scalar, data: &'a Input, length: Length) -> Result<Self> {
        match scalar {
            Scalar::F32 => Ok(Self::Single(data.items(length, "coordinates")?)),
            Scalar::F64 => Ok(Self::Double(data.items(length, "coordinates")?)),
            _ => fail!(WrongType, "coordinates are f64 or f32, not {scalar}"),
        }
    }

    fn at(&self, position: usize) -> f64 {
        match self {
            Self::Single(reals) => reals[position].into(),
            Self::Double(reals) => reals[position],
        }
    }
}

/// Interleaved coordinates in one, two or three dimensions.
struct Interleaved<'a> {
    reals: Reals<'a>,
    dimensions: usize,
    count: usize,
}

impl<'a> Interleaved<'a> {
    fn new(value_type: Text, data: &'a Input, length: Length) -> Result<Self> {
        let value_type = value_type.parse("type")?;
        let ValueType::Vector(scalar, dimensions @ 1..=3) = value_type else {
            return fail!(WrongType, "points are vectors of 1 to 3 coordinates, such as f64[3], not {value_type}");
        };
        let dimensions = dimensions as usize;
        let reals = Reals::new(scalar, data, length)?;
        if !length.get().is_multiple_of(dimensions) {
            return fail!(Invalid, "the length {} is no whole number of {value_type}", length.get());
        }
        Ok(Self { reals, dimensions, count: length.get() / dimensions })
    }

    fn append_to(&self, points: &mut Vec<[f64; 3]>) -> Result<()> {
        points.try_reserve(self.count)?;
        if let (Reals::Double(reals), 3) = (&self.reals, self.dimensions) {
            points.extend_from_slice(reals.as_chunks().0);
            return Ok(());
        }
        for first in (0..self.count).map(|node| node * self.dimensions) {
            let coordinate = |axis| if axis < self.dimensions { self.reals.at(first + axis) } else { 0.0 };
            points.push([0, 1, 2].map(coordinate));
        }
        Ok(())
    }
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_begin_part(model: ModelHandle, name: Text, builder: Out<BuilderHandle>) -> Status {
    guard(|| {
        let builder = builder.cleared().required()?;
        let object = model.get()?;
        let draft = object.model.read(|model| Ok(PartDraft::new(name.required("name")?, model)))?;
        builder.give(Builder::new(&object, draft)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_add_points(builder: BuilderHandle, value_type: Text, data: Input, length: Length) -> Status {
    guard(|| {
        builder
            .get()?
            .edit(|part| part.append_points(|points| Interleaved::new(value_type, &data, length)?.append_to(points)))
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_expect(builder: BuilderHandle, array: c_int, count: u64) -> Status {
    guard(|| builder.get()?.edit(|part| part.expect(ArrayName::from_c(array)?, count as usize)))
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_add_coordinates(
    builder: BuilderHandle,
    value_type: Text,
    x: Input,
    y: Input,
    z: Input,
    length: Length,
) -> Status {
    guard(|| {
        let scalar = value_type.parse("type")?;
        let mut axes = vec![(0, Reals::new(scalar, &x, length)?)];
        for (axis, data) in [(1, &y), (2, &z)] {
            if !data.is_null() {
                axes.push((axis, Reals::new(scalar, data, length)?));
            }
        }
        let interleave = |points: &mut Vec<[f64; 3]>| {
            points.try_reserve(length.get())?;
            for node in 0..length.get() {
                let mut point = [0.0; 3];
                for (axis, reals) in &axes {
                    point[*axis] = reals.at(node);
                }
                points.push(point);
            }
            Ok(())
        };
        builder.get()?.edit(|part| part.append_points(interleave))
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_add_block(
    builder: BuilderHandle,
    body: Text,
    cell_type: Text,
    options: Options<BlockOptions>,
) -> Status {
    guard(|| {
        let options = options.read()?;
        options.add_to(builder, body, options.form(cell_type)?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_add_grid(
    builder: BuilderHandle,
    body: Text,
    first_node: u64,
    size: Input<u64>,
    options: Options<BlockOptions>,
) -> Status {
    guard(|| {
        let Some([i, j, k]) = size.fixed::<[u64; 3]>("size")? else { return fail!(Misuse, "the size is NULL") };
        let [Ok(first_node), Ok(i), Ok(j), Ok(k)] = [first_node, i, j, k].map(u32::try_from) else {
            return fail!(Limit, "the grid has more nodes than a part can");
        };
        options.read()?.add_to(builder, body, CellForm::Grid { first_node, size: [i, j, k] })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_add_array(
    builder: BuilderHandle,
    array: c_int,
    value_type: Text,
    base: Base,
    data: Input,
    length: Length,
) -> Status {
    guard(|| {
        let array = ArrayName::from_c(array)?;
        let numbers = Integers::new(value_type.parse("type")?, &data, length, "array")?;
        builder.get()?.edit(|part| part.append(array, &numbers, base))
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_finish_part(builder: BuilderHandle, flags: Flags, warnings: Out<ViewHandle>) -> Status {
    guard(|| {
        let warnings = warnings.cleared();
        let [unplaced, replace, classify] = flags.read([Flag::Unplaced, Flag::Replace, Flag::Classify])?;
        let builder = builder.get()?;
        builder.finish(|draft| {
            let part = if classify { draft.build()?.classified()? } else { draft.build()? };
            let dropped = builder.owner.model.edit(|model| {
                let name = part.name().to_string();
                if replace && model.assembly()?.has_part(&name)? {
                    return Ok(model.replace_part(&name, part)?);
                }
                if unplaced { model.define_part(part) } else { model.add_part(part) }?;
                Ok(Default::default())
            })?;
            warnings.give(losses(&dropped)?);
            Ok(())
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_set_points(part: PartHandle, value_type: Text, data: Input, length: Length) -> Status {
    guard(|| {
        let object = part.get()?;
        let Some(name) = object.part_name() else { return object.lacks("points") };
        let given = Interleaved::new(value_type, &data, length)?;
        object.edit_part(&name, |part| {
            let nodes = part.count(Kind::Node) as usize;
            if given.count != nodes {
                return fail!(Invalid, "there are {} points for {nodes} nodes", given.count);
            }
            let mut points = Vec::new();
            given.append_to(&mut points)?;
            Ok(part.set_points(points)?)
        })
    })
}
