//! Writes a VTKHDF file of one unstructured grid, in which what a step leaves unchanged is not written again.

use std::ops::Range;
use std::path::Path;

use indexmap::IndexMap;
use meshstore::{Model, Result, Scalar, Step};

use super::held::{Growing, HeldArray, HeldLists, Topology};
use super::{CELL_FACES, CELL_POINTS, DATA, FACE_POINTS};
use crate::common::fail::ensure;
use crate::common::flat::Flat;
use crate::common::hdf5::{NewDataset, NewGroup};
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
    let (mut file, mut out) = (NewGroup::default(), Output::create(path)?);
    file.add_group("VTKHDF", writer.finish()?);
    file.write(&mut out)?;
    out.finish()
}

/// The row at which each step starts.
fn starts(array: &Growing) -> NewDataset {
    list(array.rows.iter().map(|rows| rows.as_ref().map_or(0, |rows| rows.start)))
}

fn list(numbers: impl IntoIterator<Item = usize>) -> NewDataset {
    NewDataset::new(&numbers.into_iter().map(|number| number as i64).collect::<Vec<_>>(), &[])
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

    fn finish(mut self) -> Result<NewGroup> {
        self.fill()?;
        let (mut root, mut steps) = (NewGroup::default(), NewGroup::default());
        let has_faces = self.topologies.iter().any(|topology| topology.lists[1].len > 0);
        root.set_integers("Version", &[2, if has_faces { 5 } else { 0 }]);
        root.set_text("Type", "UnstructuredGrid");
        self.write_cells(has_faces, &mut root, &mut steps)?;
        let (mut data, mut offsets, mut sizes) = <([NewGroup; 3], [NewGroup; 3], NewGroup)>::default();
        for ((on, name), known) in self.arrays {
            let Some(on) = on else {
                steps.add_dataset("PointOffsets", starts(&known));
                root.add_dataset("Points", known.into_dataset());
                continue;
            };
            offsets[on as usize].add_dataset(&name, starts(&known));
            if on == On::Field {
                let size = |rows: &Range<usize>| [known.components as i64, rows.len() as i64];
                sizes.add_dataset(
                    &name,
                    NewDataset::new(&known.rows.iter().flatten().flat_map(size).collect::<Vec<_>>(), &[2]),
                );
            }
            let mut dataset = known.into_dataset();
            if [(On::Points, WEIGHTS), (On::Cells, DEGREES)].contains(&(on, &name)) {
                dataset.set_text("Attribute", &name);
            }
            data[on as usize].add_dataset(&name, dataset);
        }
        for (((_, name), data), offsets) in DATA.into_iter().zip(data).zip(offsets) {
            root.add_group(name, data);
            steps.add_group(&format!("{name}Offsets"), offsets);
        }
        if !self.times.is_empty() {
            steps.add_group("FieldDataSizes", sizes);
            steps.set_integer("NSteps", self.times.len() as i64);
            steps.add_dataset("Values", NewDataset::new(&self.times, &[]));
            root.add_group("Steps", steps);
        }
        Ok(root)
    }

    /// Writes each topology as a partition, which the steps that have it point to.
    fn write_cells(&self, has_faces: bool, root: &mut NewGroup, steps: &mut NewGroup) -> Result<()> {
        let mut count = |counts, starts: Option<&str>, len: &dyn Fn(&Topology) -> usize| {
            let lens = || self.topologies.iter().map(len);
            let firsts: Vec<_> = lens().scan(0, |next, len| Some(std::mem::replace(next, *next + len))).collect();
            starts
                .into_iter()
                .for_each(|starts| steps.add_dataset(starts, list(self.steps.iter().map(|&at| firsts[at]))));
            root.add_dataset(counts, list(lens()));
        };
        count("NumberOfPoints", None, &|topology| topology.points as usize);
        let families = [CELL_POINTS, FACE_POINTS, CELL_FACES];
        let families = &families[..if has_faces { 3 } else { 1 }];
        for (at, names) in families.iter().enumerate() {
            count(names.item_counts, Some(names.item_starts), &|topology| topology.lists[at].items.len());
            if names.offsets != CELL_FACES.offsets {
                count(names.counts, Some(names.starts), &|topology| topology.lists[at].len);
            }
        }
        for (at, names) in families.iter().enumerate() {
            let lists: Vec<_> = self.topologies.iter().map(|topology| topology.lists[at].clone()).collect();
            root.add_dataset(names.items, HeldLists::items_dataset(lists.clone()));
            root.add_dataset(names.offsets, HeldLists::offsets_dataset(lists));
        }
        let mut types = Growing::like(&DataArray::new(Item::Number(Scalar::U8), 1).into());
        for (position, topology) in self.topologies.iter().enumerate() {
            types.put(position, topology.types.clone(), false)?;
        }
        root.add_dataset("Types", types.into_dataset());
        steps.add_dataset("PartOffsets", list(self.steps.iter().copied()));
        steps.add_dataset("NumberOfParts", list(self.steps.iter().map(|_| 1)));
        Ok(())
    }
}
