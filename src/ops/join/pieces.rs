//! The instances that are joined, with their entities of each kind laid end to end.
//!
//! An entity's *place* is its position in that row.

use std::ops;

use crate::{
    array::NO_INDEX,
    data::{Column, Fields, Location},
    entity::{Handle, Kind, Numbered},
    error::{Result, ensure},
    model::{Assembly, Instance, Step},
    ops::marks,
    part::Part,
};

/// VTK's array of flags, whose lowest bit marks a copy of what another piece owns.
const VTK_GHOSTS: &str = "vtkGhostType";

pub(super) struct Pieces<'a> {
    pub(super) assembly: &'a Assembly,
    pub(super) instances: Vec<Instance<'a>>,
    pub(super) parts: Vec<&'a Part>,
}

impl<'a> Pieces<'a> {
    pub(super) fn new(assembly: &'a Assembly) -> Result<Self> {
        for kind in Kind::NUMBERED {
            let count = assembly.count(kind);
            ensure!(count < NO_INDEX.into(), Limit, "{count} entities of kind {kind} are too many for one part");
        }
        let instances = assembly.configuration.all_instances()?;
        let parts = instances.iter().map(Instance::part).collect::<Result<_>>()?;
        Ok(Self { assembly, instances, parts })
    }

    pub(super) fn count(&self, kind: Numbered) -> usize {
        self.assembly.count(kind.kind()) as usize
    }

    pub(super) fn lens(&self, kind: Numbered) -> Vec<usize> {
        self.instances.iter().map(|instance| instance.count(kind.kind()) as usize).collect()
    }

    /// The places of one piece's entities.
    pub(super) fn places(&self, piece: usize, kind: Numbered) -> ops::Range<usize> {
        let instance = &self.instances[piece];
        let first = instance.first[kind] as usize;
        first..first + instance.count(kind.kind()) as usize
    }

    /// The piece that has the entity at a place.
    pub(super) fn piece_at(&self, kind: Numbered, place: u32) -> usize {
        self.instances.partition_point(|instance| instance.first[kind] <= place.into()) - 1
    }

    /// The piece that a handle is in.
    pub(super) fn piece_of(&self, entity: Handle) -> usize {
        (entity.instance() as usize).min(self.instances.len() - 1)
    }

    /// The place of each node that a piece's connectivity can index.
    pub(super) fn node_places(&self, piece: usize) -> Result<Vec<u32>> {
        let mut places: Vec<_> = self.places(piece, Numbered::Node).map(|place| place as u32).collect();
        for node in self.instances[piece].borrowed_nodes()? {
            places.push(self.assembly.index(node)?.0 as u32);
        }
        Ok(places)
    }

    /// Where every node is, with the transforms applied.
    pub(super) fn points(&self) -> Result<Vec<[f64; 3]>> {
        let mut points = Vec::with_capacity(self.count(Numbered::Node));
        for instance in &self.instances {
            points.extend_from_slice(&instance.points()?);
        }
        Ok(points)
    }

    /// The ids that the parts give their entities.
    pub(super) fn own_ids(&self, kind: Numbered) -> Result<Vec<u64>> {
        let mut ids = Vec::with_capacity(self.count(kind));
        for part in &self.parts {
            ids.extend(&part.ids(kind.kind())?.view()?);
        }
        Ok(ids)
    }

    pub(super) fn assembly_ids(&self, kind: Numbered) -> Result<Vec<u64>> {
        let mut ids = Vec::with_capacity(self.count(kind));
        for instance in &self.instances {
            ids.extend(&instance.ids(kind.kind())?.view()?);
        }
        Ok(ids)
    }

    /// The name of the whole, if they are the parts of one partition and perhaps independent entities.
    pub(super) fn whole_name(&self) -> Option<&'a str> {
        let placed = self.parts.iter().take(self.assembly.instance_count());
        let mut names = placed.map(|part| part.attributes().get(marks::WHOLE)?.as_text());
        let first = names.next()??;
        names.all(|name| name == Some(first)).then_some(first)
    }

    /// Whether no part is placed twice.
    pub(super) fn have_distinct_parts(&self) -> bool {
        let mut names = foldhash::HashSet::default();
        self.instances.iter().all(|instance| names.insert(instance.part_name))
    }

    /// The columns of a piece: those that do not change, overlaid by those of a step.
    fn fields(&self, piece: usize, step: Option<&Step>) -> Result<Fields> {
        let instance = &self.instances[piece];
        let fields = instance.fields()?;
        match step {
            Some(step) => Ok(fields.overlaid(step.fields(instance.name)?)),
            None => Ok(fields),
        }
    }

    /// A whole number for every entity, from the first variable of each piece whose name passes `is_wanted`.
    pub(super) fn numbers(
        &self,
        kind: Numbered,
        step: Option<&Step>,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<Option<Vec<u64>>> {
        let mut all = Vec::new();
        for piece in (0..self.instances.len()).filter(|&piece| !self.places(piece, kind).is_empty()) {
            let fields = self.fields(piece, step)?;
            let found =
                fields.iter().find(|(location, name, _)| *location == Location::of(kind.kind()) && is_wanted(name));
            let Some(numbers) = found.map(|(.., column)| whole_numbers(column)).transpose()?.flatten() else {
                return Ok(None);
            };
            all.extend(numbers);
        }
        Ok(Some(all))
    }

    /// Whether each entity is marked as a copy of one that another piece owns.
    pub(super) fn ghosts(&self, kind: Numbered, step: Option<&Step>) -> Result<Vec<bool>> {
        let mut is_ghost = vec![false; self.count(kind)];
        let location = Location::of(kind.kind());
        for (piece, part) in self.parts.iter().enumerate() {
            let fields = self.fields(piece, step)?;
            let numbers =
                |name| Ok::<_, crate::Error>(fields.get(location, name).map(whole_numbers).transpose()?.flatten());
            let flags = &mut is_ghost[self.places(piece, kind)];
            let own_number = part.attributes().get(marks::NUMBER).and_then(|number| number.get::<i32>().ok());
            if let (Some(own_number), Some(owners)) = (own_number, numbers(marks::OWNER)?) {
                for (flag, owner) in flags.iter_mut().zip(owners) {
                    *flag = owner != own_number as u64;
                }
            } else if let Some(bits) = numbers(VTK_GHOSTS)? {
                for (flag, bits) in flags.iter_mut().zip(bits) {
                    *flag = bits & 1 == 1;
                }
            }
        }
        Ok(is_ghost)
    }
}

/// The values of a column that has one whole number, 0 or more, in every row.
pub(super) fn whole_numbers(column: &Column) -> Result<Option<Vec<u64>>> {
    /// Past this, a float may stand for several integers.
    const EXACT: f64 = (1u64 << 53) as f64;
    if column.rows().is_some() || column.points().is_some() {
        return Ok(None);
    }
    let numbers = match column.values()?.to_f64() {
        Err(error) if error.kind() == crate::ErrorKind::WrongType => return Ok(None),
        outcome => outcome?,
    };
    let are_whole = numbers.iter().all(|number| number.fract() == 0.0 && (0.0..EXACT).contains(number));
    Ok((are_whole && numbers.len() == column.len()).then(|| numbers.iter().map(|&number| number as u64).collect()))
}
