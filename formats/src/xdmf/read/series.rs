//! Adds the grids of one time after another to the model, keeping a mesh that repeats.

use std::hash::BuildHasher;
use std::path::Path;

use foldhash::HashMap;
use foldhash::fast::FixedState;
use indexmap::IndexMap;
use meshstore::{Array, Cancellation, Location, Model, Part, Result, Shape, ValueType};

use super::attributes::{Span, Variables, span_of};
use super::document::{Document, Signature};
use super::geometry::read_geometry;
use super::items::Items;
use super::part::{Listing, build};
use super::patchwork::Patchwork;
use super::schedule::{Grid, Schedule};
use super::sets::read_sets;
use super::topology::lattice_size;
use crate::Report;
use crate::common::fail::bail;
use crate::common::inside_out::report_inside_out;
use crate::common::text::{NameRules, Names};
use crate::xdmf::types::{XdmfType, all_types};

const PART_NAMES: NameRules =
    NameRules { max_len: 1 << 16, allowed: |_| true, starts_with_letter: false, ignores_case: false };

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let document = Document::read(path, report)?;
    let mut items = Items::new(&document, report);
    let schedule = Schedule::read(&mut items)?;
    let mut series = Series {
        items,
        model,
        types: all_types()?,
        only_name: Some(name),
        geometries: HashMap::default(),
        meshes: IndexMap::new(),
        value_types: HashMap::default(),
    };
    let total = schedule.times().len() as u64;
    if total == 0 {
        return series.add(None, &schedule.lasting.iter().collect::<Vec<_>>());
    }
    for (done, (time, grids)) in schedule.times().enumerate() {
        series.items.report.progress(done as u64, total);
        series.add(Some(time), &schedule.lasting.iter().chain(grids).collect::<Vec<_>>())?;
    }
    Ok(())
}

/// A geometry, and the size of the lattice that it is read for.
type GeometryKey = (Signature, Option<[u32; 3]>);

#[derive(Clone)]
struct Points {
    array: Array<[f64; 3]>,
    hash: u64,
}

/// The grids of one time that have the same nodes.
struct Group<'g> {
    points: Array<[f64; 3]>,
    grids: Vec<&'g Grid>,
    key: GeometryKey,
}

/// A part as the time before left it.
struct KnownMesh {
    geometry: GeometryKey,
    /// For each grid, all else that the part was made from.
    signatures: Vec<Vec<Signature>>,
    listings: Vec<Listing>,
}

struct Series<'d> {
    items: Items<'d>,
    model: &'d mut Model,
    types: Vec<XdmfType>,
    /// The name of the first part, unless the file starts with several.
    only_name: Option<&'d str>,
    /// Those of the time before.
    geometries: HashMap<GeometryKey, Points>,
    meshes: IndexMap<String, KnownMesh>,
    /// The type that each variable first had. It keeps that in every step.
    value_types: HashMap<(Location, String), ValueType>,
}

impl Series<'_> {
    fn add(&mut self, time: Option<f64>, grids: &[&Grid]) -> Result<()> {
        let groups = self.group(grids)?;
        if self.meshes.is_empty() && groups.len() > 1 {
            self.only_name = None;
        }
        let mut before = std::mem::take(&mut self.meshes);
        let mut names = Names::new(PART_NAMES);
        let mut of_step = Vec::new();
        for group in &groups {
            Cancellation::check()?;
            let name = names.invent(self.only_name.filter(|_| self.meshes.is_empty()).unwrap_or(&group.grids[0].name));
            let signatures = group.grids.iter().map(|grid| self.signatures_of(grid)).collect::<Result<Vec<_>>>()?;
            let known =
                before.swap_remove(&name).filter(|known| known.geometry == group.key && known.signatures == signatures);
            let mesh = match known {
                Some(known) => known,
                None => KnownMesh { geometry: group.key, signatures, listings: self.install(&name, group)? },
            };
            let part = self.model.part(&name)?.clone();
            of_step.push((name.clone(), self.variables(group, &mesh.listings, &part, Span::OfStep)?));
            self.meshes.insert(name, mesh);
        }
        for name in before.keys() {
            self.model.part(name)?.spool()?;
            self.model.remove_part(name)?;
        }
        let Some(time) = time else { return Ok(()) };
        let mut step = self.model.steps_mut().add_empty(time)?;
        for (part, Variables { columns, values, .. }) in of_step {
            for (location, name, column) in columns {
                step.fields_mut(&part)?.insert(location, &name, column)?;
            }
            for (name, value) in values {
                let is_other = step.attributes_mut().get(&name).is_some_and(|other| *other != value);
                step.attributes_mut().insert(if is_other { format!("{part}.{name}") } else { name }, value);
            }
        }
        step.spool()
    }

    /// Sorts grids by their nodes, which are read unless the time before had them.
    fn group<'g>(&mut self, grids: &[&'g Grid]) -> Result<Vec<Group<'g>>> {
        let document = self.items.document;
        let before = std::mem::take(&mut self.geometries);
        let mut groups: Vec<Group<'g>> = Vec::new();
        let mut by_hash: HashMap<u64, usize> = HashMap::default();
        for &grid in grids {
            let Some(geometry) = grid.geometry else {
                if grid.topology.is_some() || document.child(grid.id, "Attribute").is_some() {
                    bail!(document[grid.id] => Malformed, "the grid {:?} has no <Geometry>", grid.name);
                }
                continue;
            };
            let key = (document.signature(geometry)?, lattice_size(document, grid)?);
            let is_new = !self.geometries.contains_key(&key);
            let mut points = match self.geometries.get(&key).or(before.get(&key)) {
                Some(points) => points.clone(),
                None => {
                    let points = read_geometry(&mut self.items, grid.id, geometry, key.1);
                    let points = points.map_err(|error| document[geometry].locate(error))?;
                    let hash = FixedState::default().hash_one(bytemuck::cast_slice::<_, u8>(&points));
                    Points { array: points.into(), hash }
                }
            };
            match by_hash.get(&points.hash).map(|&at| &mut groups[at]) {
                Some(group) if !is_new || group.points.same_as(&points.array)? => {
                    points.array = group.points.clone();
                    group.grids.push(grid);
                }
                _ => {
                    by_hash.insert(points.hash, groups.len());
                    groups.push(Group { points: points.array.clone(), grids: vec![grid], key });
                }
            }
            self.geometries.insert(key, points);
        }
        // A rank of a parallel run may have had nothing to write.
        if groups.len() > 1 {
            groups.retain(|group| !group.points.is_empty());
        }
        Ok(groups)
    }

    fn signatures_of(&self, grid: &Grid) -> Result<Vec<Signature>> {
        let document = self.items.document;
        let lasting =
            document.children(grid.id, "Attribute").filter(|&id| span_of(grid, &document[id]) == Span::Lasting);
        let sets = document.children(grid.id, "Set").chain(grid.notes(document));
        grid.topology.into_iter().chain(sets).chain(lasting).map(|id| document.signature(id)).collect()
    }

    /// Builds a part and puts it in the model, unless it is there already.
    fn install(&mut self, name: &str, group: &Group<'_>) -> Result<Vec<Listing>> {
        let (mut part, listings) = build(&mut self.items, name, group.points.clone(), &group.grids, &self.types)?;
        let sets = read_sets(&mut self.items, &group.grids, &listings, &part)?;
        part.put_sets(sets)?;
        let Variables { columns, values, .. } = self.variables(group, &listings, &part, Span::Lasting)?;
        for (location, name, column) in columns {
            part.fields_mut().insert(location, &name, column)?;
        }
        for (name, value) in values {
            part.attributes_mut().insert(name, value);
        }
        match self.model.part(name).ok().cloned() {
            Some(old) if says_the_same(&old, &part)? => {}
            Some(old) => {
                self.model.replace_part(name, part)?;
                old.spool()?;
            }
            None => {
                // FEniCS sorts the nodes of its simplices, so only wedges tell of another convention.
                report_inside_out(&part, |shape| shape == Shape::Wedge, self.items.report)?;
                self.model.add_part(part)?;
            }
        }
        Ok(listings)
    }

    /// The variables of all the grids of a part. Two of one name are joined, or else the later is renamed.
    fn variables(&mut self, group: &Group<'_>, listings: &[Listing], part: &Part, span: Span) -> Result<Variables> {
        let mut all = Variables::default();
        for (grid, listing) in group.grids.iter().zip(listings) {
            all.read(&mut self.items, grid, listing, part, span)?;
        }
        let mut patchworks: IndexMap<(Location, String), Patchwork> = IndexMap::new();
        let mut next_numbers: HashMap<(Location, String), usize> = HashMap::default();
        for (location, name, column) in std::mem::take(&mut all.columns) {
            let mut key = (location, name.clone());
            loop {
                let value_type = self.value_types.entry(key.clone()).or_insert_with(|| column.value_type().clone());
                if value_type == column.value_type() {
                    let Some(earlier) = patchworks.get_mut(&key) else {
                        patchworks.insert(key.clone(), Patchwork::new(column));
                        break;
                    };
                    if earlier.offer(&column)? {
                        break;
                    }
                }
                let number = next_numbers.entry((location, name.clone())).or_insert(1);
                *number += 1;
                key.1 = format!("{name}_{number}");
            }
            if key.1 != name {
                let change =
                    format_args!("an attribute named {name:?} is read as {:?}, as another has its name", key.1);
                self.items.report.warn(change);
            }
        }
        for ((location, name), patchwork) in patchworks {
            all.columns.push((location, name, patchwork.into_column()?));
        }
        Ok(all)
    }
}

fn says_the_same(old: &Part, new: &Part) -> Result<bool> {
    let outline = |part: &Part| {
        let bodies = part.bodies().iter().map(|body| (body.name().to_owned(), body.blocks().len()));
        let sets = part.sets().iter().map(|set| (set.name().to_owned(), set.fields().len()));
        (bodies.collect::<Vec<_>>(), sets.collect::<Vec<_>>(), part.fields().len(), part.attributes().clone())
    };
    if outline(old) != outline(new) || !old.points().same_as(new.points())? || !old.same_entities(new)? {
        return Ok(false);
    }
    let mut fields = vec![(old.fields(), new.fields())];
    for (old, new) in old.sets().iter().zip(new.sets()) {
        if !old.same_members(new)? {
            return Ok(false);
        }
        fields.push((old.fields(), new.fields()));
    }
    for (old, new) in fields {
        for (location, name, column) in old {
            if !new.get(location, name).map_or(Ok(false), |other| other.same_as(column))? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
