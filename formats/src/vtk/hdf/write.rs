//! Writes a VTKHDF file of one unstructured grid, in which what a step leaves unchanged is not written again.

use std::path::Path;

use indexmap::IndexMap;
use meshstore::{Model, Result, Scalar, Step};

use super::held::{Growing, HdfFile, HeldArray, HeldLists, Topology};
use super::{CELL_FACES, CELL_POINTS, DATA, FACE_POINTS, ListNames};
use crate::common::fail::ensure;
use crate::common::flat::Flat;
use crate::common::hdf5::{Address, Links, NewAttribute, Number, StoredType};
use crate::common::output::Output;
use crate::vtk::array::{DataArray, Item};
use crate::vtk::export::Export;
use crate::vtk::notes::{DEGREES, MEMBERS, NOTES, Notes, On, TIME, WEIGHTS};
use crate::{Report, WriteOptions};

#[derive(Default)]
struct HdfWriter {
    times: Vec<f64>,
    /// For each step: the position of its topology, and its notes.
    steps: Vec<usize>,
    notes: Vec<Notes>,
    topologies: Vec<Topology>,
    /// The arrays by place and name. The points have neither.
    arrays: IndexMap<(Option<On>, String), Growing>,
}

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let (mut writer, mut before) = (HdfWriter::default(), None::<Step>);
    for flat in Flat::series(model, options)? {
        let flat = flat?;
        let repeats = flat.step().zip(before.as_ref()).is_some_and(|(step, before)| step.shares_mesh_with(before));
        writer.add(&Export::new(&flat, |letter| !matches!(letter, '/' | '.'), report)?, repeats, report)?;
        writer.times.extend(flat.step().map(Step::time));
        before = flat.step().cloned();
        report.progress(writer.times.len() as u64, model.steps().len() as u64);
    }
    let mut file = HdfFile::new(Output::create(path)?)?;
    let group = writer.finish(&mut file)?;
    file.finish(Links::one("VTKHDF", group))?.finish()
}

/// Writes the row at which each step starts.
fn starts(file: &mut HdfFile, array: &Growing) -> Result<Address> {
    list(file, array.rows.iter().map(|rows| rows.as_ref().map_or(0, |rows| rows.start)))
}

fn list(file: &mut HdfFile, numbers: impl IntoIterator<Item = usize>) -> Result<Address> {
    file.list(&numbers.into_iter().map(|number| number as i64).collect::<Vec<_>>(), &[])
}

/// VTK would take a zero byte after the text for a part of it.
fn bare_text(name: &'static str, text: &str) -> NewAttribute {
    NewAttribute::new(name, StoredType::PaddedText(text.len() as u32), text.into())
}

impl HdfWriter {
    /// Adds a step. `repeats` says that its mesh is known to be that of the step before.
    fn add(&mut self, export: &Export<'_>, repeats: bool, report: &mut Report) -> Result<()> {
        let (step, mut notes, mut is_changed) = (self.steps.len(), Notes::default(), false);
        for spec in &export.data {
            let key = (Some(spec.on), spec.name.clone());
            if spec.item == Item::Text {
                report.warn(format_args!(
                    "variable {:?} is not written, as VTKHDF has no text on points or cells",
                    spec.name
                ));
            } else if !(repeats && spec.is_static() && self.repeat(&key, step)) {
                is_changed |= self.put(key, step, HeldArray::emitted(export, spec, report)?, true)? && spec.is_static();
            }
        }
        for (name, array) in export.field_data.iter().filter(|(name, _)| name != TIME) {
            if name == NOTES {
                notes = Notes::parse(&array.bytes)?;
            } else {
                is_changed |=
                    self.put((Some(On::Field), name.clone()), step, array.clone().into(), true)? && name == MEMBERS;
            }
        }
        let key = (None, String::new());
        if !(repeats && self.repeat(&key, step)) {
            // A reader takes a step whose points are those of the one before to have its sets and labels too.
            self.put(key, step, HeldArray::emitted(export, &export.mesh[0], report)?, !is_changed)?;
            let topology = Topology::of(export, &export.mesh[1..], report)?;
            match self.topologies.last() {
                Some(last) if last.same_as(&topology)? => {}
                _ => self.topologies.push(topology),
            }
        }
        self.steps.push(self.topologies.len() - 1);
        self.notes.push(notes);
        Ok(())
    }

    /// Gives a step the rows of the one before, if that has any.
    fn repeat(&mut self, key: &(Option<On>, String), step: usize) -> bool {
        let known = self.arrays.get_mut(key).filter(|known| known.rows.len() == step);
        known.map(|known| known.rows.extend_from_within(step - 1..)).is_some()
    }

    fn put(&mut self, key: (Option<On>, String), step: usize, array: HeldArray, may_share: bool) -> Result<bool> {
        let name = key.1.clone();
        let known = self.arrays.entry(key).or_insert_with(|| Growing::like(&array));
        ensure!(
            known.item == array.item && known.components == array.components,
            Unsupported,
            "{name:?} changes its type between steps, which VTKHDF cannot hold"
        );
        known.put(step, array, may_share)
    }

    /// Gives every step every array, since the format has no other way, and then its notes.
    fn fill(&mut self) -> Result<()> {
        for (step, mut notes) in std::mem::take(&mut self.notes).into_iter().enumerate() {
            for ((on, name), known) in &mut self.arrays {
                if let (Some(on), None) = (*on, known.rows.get(step).and_then(Option::as_ref)) {
                    let count = notes.counts.get(on as usize).map_or(0, |&count| count as usize);
                    known.put_absent(step, count);
                    notes.fillers.push((on, name.clone()));
                }
            }
            self.put(
                (Some(On::Field), NOTES.into()),
                step,
                DataArray::of(Scalar::U8, 1, notes.to_text().as_bytes()).into(),
                true,
            )?;
        }
        Ok(())
    }

    /// Writes everything, and gives the group that holds it.
    fn finish(mut self, file: &mut HdfFile) -> Result<Address> {
        self.fill()?;
        let mut root = Links::default();
        let has_faces = self.topologies.iter().any(|topology| topology.lists[1].len > 0);
        self.write_cells(has_faces, file, &mut root)?;
        if !self.times.is_empty() {
            root.add("Steps", self.write_steps(has_faces, file)?);
        }
        let mut data = <[Links; 3]>::default();
        for ((on, name), known) in self.arrays {
            let Some(on) = on else {
                root.add("Points", known.write(file, &[])?);
                continue;
            };
            let has_role = [(On::Points, WEIGHTS), (On::Cells, DEGREES)].contains(&(on, &name));
            let role = has_role.then(|| bare_text("Attribute", &name));
            data[on as usize].add(name, known.write(file, role.as_slice())?);
        }
        for ((_, name), data) in DATA.into_iter().zip(data) {
            root.add(name, file.group(data, &[])?);
        }
        let version = NewAttribute::list::<i32>("Version", &[2, if has_faces { 5 } else { 0 }]);
        file.group(root, &[version, bare_text("Type", "UnstructuredGrid")])
    }

    /// Writes each topology as a partition.
    fn write_cells(&self, has_faces: bool, file: &mut HdfFile, root: &mut Links) -> Result<()> {
        root.add("NumberOfPoints", list(file, self.topologies.iter().map(|topology| topology.points as usize))?);
        for (at, names) in families(has_faces).iter().enumerate() {
            let all = self.lists(at);
            root.add(names.item_counts, list(file, all.iter().map(|lists| lists.items.len()))?);
            if names.offsets != CELL_FACES.offsets {
                root.add(names.counts, list(file, all.iter().map(|lists| lists.len))?);
            }
            root.add(names.items, HeldLists::write_items(&all, file)?);
            root.add(names.offsets, HeldLists::write_offsets(&all, file)?);
        }
        let mut types = Growing::like(&DataArray::new(Item::Number(Scalar::U8), 1).into());
        for (position, topology) in self.topologies.iter().enumerate() {
            types.put(position, topology.types.clone(), false)?;
        }
        root.add("Types", types.write(file, &[])?);
        Ok(())
    }

    /// Writes the times, and where each step finds its partition and its rows of each array.
    fn write_steps(&self, has_faces: bool, file: &mut HdfFile) -> Result<Address> {
        let mut steps = Links::default();
        steps.add("Values", file.list(&self.times, &[])?);
        steps.add("PartOffsets", list(file, self.steps.iter().copied())?);
        steps.add("NumberOfParts", list(file, self.steps.iter().map(|_| 1))?);
        for (at, names) in families(has_faces).iter().enumerate() {
            let all = self.lists(at);
            steps.add(names.item_starts, list(file, self.firsts(all.iter().map(|lists| lists.items.len())))?);
            if names.offsets != CELL_FACES.offsets {
                steps.add(names.starts, list(file, self.firsts(all.iter().map(|lists| lists.len)))?);
            }
        }
        let mut offsets = <[Links; 3]>::default();
        let mut sizes = Links::default();
        for ((on, name), known) in &self.arrays {
            match on {
                None => steps.add("PointOffsets", starts(file, known)?),
                Some(on) => offsets[*on as usize].add(name, starts(file, known)?),
            }
            if *on == Some(On::Field) {
                for rows in known.rows.iter().flatten() {
                    file.append(&[known.components as i64, rows.len() as i64])?;
                }
                let shape = [known.rows.iter().flatten().count() as u64, 2];
                sizes.add(name, file.close_dataset(&StoredType::Number(i64::SCALAR), &shape, &[])?);
            }
        }
        for ((_, name), offsets) in DATA.into_iter().zip(offsets) {
            steps.add(format!("{name}Offsets"), file.group(offsets, &[])?);
        }
        steps.add("FieldDataSizes", file.group(sizes, &[])?);
        file.group(steps, &[NewAttribute::number("NSteps", self.times.len() as i64)])
    }

    /// One family of lists, of each topology.
    fn lists(&self, family: usize) -> Vec<&HeldLists> {
        self.topologies.iter().map(|topology| &topology.lists[family]).collect()
    }

    /// For each step, the sum of the `lengths` of the topologies before its own.
    fn firsts(&self, lengths: impl Iterator<Item = usize>) -> Vec<usize> {
        let firsts: Vec<_> = lengths.scan(0, |next, len| Some(std::mem::replace(next, *next + len))).collect();
        self.steps.iter().map(|&at| firsts[at]).collect()
    }
}

/// The names of the lists that a file has, in the order of [`Topology::lists`].
fn families(has_faces: bool) -> &'static [ListNames] {
    if has_faces { &[CELL_POINTS, FACE_POINTS, CELL_FACES] } else { &[CELL_POINTS] }
}
