//! Writes variables: as a `FlowSolution_t` where they cover all nodes or cells, and else as a subregion.

use std::convert::identity;

use indexmap::IndexMap;
use meshstore::{Cancellation, Column, Fields, Handle, Ids, Kind, Location, Result, Scalar, ValueType, Values};

use super::node::{Namer, NewFile, NewNode};
use super::plan::Plan;
use super::point_set::Sort;
use crate::Report;
use crate::cgns::conventions::{AXES, Component, NAME_LEN, Note, SCALARS};
use crate::common::fail::ensure;

const LOCATIONS: [Location; 3] = [Location::Nodes, Location::Elements, Location::Conditions];

/// The numbers that are read at a time.
const SLICE: usize = 1 << 17;

/// Where the values of one solution lie: on all the entities of a sort, or on those with these numbers.
type Support = (Sort, Option<Vec<i64>>);

pub(super) struct Solutions<'a, 'm> {
    plan: &'a Plan<'m>,
    /// The kind and the indices of the cells that the zone counts, unless they are of both kinds.
    cells: Option<(Kind, Ids)>,
}

impl<'a, 'm> Solutions<'a, 'm> {
    pub(super) fn new(plan: &'a Plan<'m>) -> Self {
        let kind = plan.cells().next().map(Handle::kind).filter(|&kind| plan.cells().all(|cell| cell.kind() == kind));
        Self { plan, cells: kind.map(|kind| (kind, plan.cells().map(|cell| u64::from(cell.index())).collect())) }
    }

    /// The solutions that hold `fields`, with `suffix` in their names.
    pub(super) fn nodes(
        &self,
        fields: &Fields,
        suffix: &str,
        namer: &mut Namer,
        report: &mut Report,
    ) -> Result<Vec<NewNode>> {
        let mut solutions = IndexMap::<Support, Vec<(&str, Values)>>::new();
        for (location, name, column) in fields.iter() {
            Cancellation::check()?;
            let of = column.value_type();
            match location.kind().filter(|_| LOCATIONS.contains(&location)) {
                None => report.count(&format!("variables on {location} are not written"), name),
                Some(kind) if of.components().is_some() && SCALARS.iter().any(|known| Some(known.0) == of.scalar()) => {
                    for (support, values) in self.split(kind, name, column, report)? {
                        solutions.entry(support).or_default().push((name, values));
                    }
                }
                Some(_) => report.count("variables that are no real scalars, vectors or tensors are not written", name),
            }
        }
        let mut nodes = Vec::new();
        for ((sort, numbers), variables) in solutions {
            let (location, mut extents) = (self.plan.location(sort), Vec::new());
            let mut node;
            if let Some(numbers) = numbers {
                node = namer.invented(&format!("{location}Data{suffix}"), "ZoneSubRegion_t");
                node = node.with_integers([self.plan.region_dimension(sort)], &[]);
                node.note(Note::NoSet, "yes");
                self.plan.add_point_set(&mut node, sort, &numbers.iter().map(|&number| number as u64).collect())?;
            } else {
                node = namer.invented(&format!("{location}Solution{suffix}"), "FlowSolution_t");
                node.add_text("GridLocation_t", location);
                let grid = self.plan.grid.map(|nodes| if sort == Sort::Nodes { nodes } else { nodes.cells() });
                extents.extend(grid.iter().flat_map(|grid| &grid.size[..grid.axes - 1]));
            }
            let mut arrays = Namer::new(&["GridLocation", "PointList", "PointRange"]);
            for (name, values) in variables {
                add_arrays(&mut node, self.plan, name, &values, &extents, &mut arrays, report)
                    .map_err(|error| error.context(name))?;
            }
            nodes.push(node);
        }
        Ok(nodes)
    }

    fn split(&self, kind: Kind, name: &str, column: &Column, report: &mut Report) -> Result<Vec<(Support, Values)>> {
        if kind == Kind::Node && column.rows().is_none() {
            return Ok(vec![((Sort::Nodes, None), column.values()?)]);
        }
        let (mut split, counted) = (Vec::new(), Sort::Cells(self.plan.dimension));
        if let Some((_, indices)) = self.cells.as_ref().filter(|cells| cells.0 == kind) {
            let is_whole = indices.len() == column.len() && indices.as_run() == Some(0);
            let on_cells = if is_whole {
                column.clone()
            } else {
                column.gather(indices.view()?.iter().map(|row| row as usize))?
            };
            if on_cells.rows().is_none() {
                split.push(((counted, None), on_cells.values()?));
                if indices.len() == column.len() {
                    return Ok(split);
                }
            }
        }
        let present = column.rows().cloned().unwrap_or_else(|| Ids::consecutive(0, column.len()));
        let mut lists = IndexMap::<Sort, (Vec<i64>, Vec<usize>)>::new();
        for row in present.view()?.iter() {
            match self.plan.point(Handle::new(kind, row as u32)) {
                Some((sort, _)) if sort == counted && !split.is_empty() => {}
                Some((sort, number)) => lists.entry(sort).or_default().extend([(number, row as usize)]),
                None => report.count("values on cells that are refined or not written are left out", name),
            }
        }
        for (sort, (numbers, rows)) in lists {
            split.push(((sort, Some(numbers)), column.gather(rows)?.values()?));
        }
        Ok(split)
    }
}

/// Adds an array for each component, with notes if its name and type alone would not give the variable back.
fn add_arrays(
    solution: &mut NewNode,
    plan: &Plan,
    name: &str,
    values: &Values,
    extents: &[u32],
    namer: &mut Namer,
    report: &mut Report,
) -> Result<()> {
    let of = values.value_type();
    let (count, is_scalar) = (of.components().unwrap_or(0), matches!(of, ValueType::Scalar(_)));
    let mut names = Vec::new();
    for index in 0..count {
        let suffix = match of {
            ValueType::Scalar(_) => String::new(),
            ValueType::Vector(_, 2 | 3) => String::from_iter(AXES.get(index)),
            _ => format!("_{index}"),
        };
        let stem = &name[..name.floor_char_boundary(NAME_LEN - suffix.len())];
        if index == 0 && stem != name {
            report.count("names changed to suit the format", &format!("{name:?} to {stem:?}"));
        }
        names.push(namer.name(&format!("{stem}{suffix}"), "DataArray_t", report));
    }
    let is_native = matches!(of.scalar(), Some(Scalar::F64 | Scalar::F32 | Scalar::I64 | Scalar::I32));
    let is_plain = is_scalar && is_native && names == [name];
    for (index, array) in names.iter().enumerate() {
        let mut array = with_component(NewNode::array(array), plan.file, values, index, extents)?;
        array.add_kept(plan.units.of_array(name));
        if !is_plain {
            array.note(Note::Name, name);
            array.note(Note::Component, Component { index, of: of.clone() });
        }
        solution.add(array);
    }
    Ok(())
}

/// Gives `array` one component of `values`, in the nearest type that CGNS has.
fn with_component(array: NewNode, file: &NewFile, values: &Values, index: usize, extents: &[u32]) -> Result<NewNode> {
    fn every<S: Copy, T>(numbers: &[S], index: usize, width: usize, convert: impl Fn(S) -> T) -> Vec<T> {
        numbers.iter().skip(index).step_by(width).map(|&number| convert(number)).collect()
    }
    let width = values.value_type().components().unwrap_or(1);
    let step = SLICE.div_ceil(width);
    let slices = (0..values.len()).step_by(step).map(|start| values.slice(start..values.len().min(start + step)));
    match values.value_type().scalar() {
        Some(Scalar::F64) => {
            array.with_slices(file, slices.map(|slice| Ok(every(&slice?.to_f64()?, index, width, identity))), extents)
        }
        Some(Scalar::F32) => {
            let own = |slice: Values| Ok(every(&slice.flat::<f32>()?.view()?, index, width, identity));
            array.with_slices(file, slices.map(|slice| own(slice?)), extents)
        }
        Some(Scalar::I64) => {
            let own = |slice: Values| Ok(every(&slice.flat::<i64>()?.view()?, index, width, identity));
            array.with_slices(file, slices.map(|slice| own(slice?)), extents)
        }
        Some(Scalar::U64) => {
            let own = |slice: Values| {
                let signed = every(&slice.flat::<u64>()?.view()?, index, width, u64::cast_signed);
                ensure!(signed.iter().all(|&value| value >= 0), Unsupported, "CGNS has no integers past 2^63");
                Ok(signed)
            };
            array.with_slices(file, slices.map(|slice| own(slice?)), extents)
        }
        Some(Scalar::U32) => {
            let own = |slice: Values| Ok(every(&slice.to_f64()?, index, width, |value| value as i64));
            array.with_slices(file, slices.map(|slice| own(slice?)), extents)
        }
        _ => {
            let own = |slice: Values| Ok(every(&slice.to_f64()?, index, width, |value| value as i32));
            array.with_slices(file, slices.map(|slice| own(slice?)), extents)
        }
    }
}
