//! Writes the steps. A first pass finds the variables and where they lie; a second writes one step at a time.

use std::collections::BTreeMap;

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};
use meshstore::{Attributes, Result, Step};

use super::plan::{FilePlan, NewEntry};
use super::values::{WrittenMesh, report_absent, report_type};
use crate::Report;
use crate::common::netcdf::{Sink, Type};
use crate::exodus::schema::{Class, Space};
use crate::exodus::tensors::{ComponentNames, Extents};

/// What one record of the file holds.
pub(super) enum Moment {
    Step(Step),
    /// The static columns, at time 0.
    Static,
}

impl Moment {
    fn step(&self) -> Option<&Step> {
        if let Self::Step(step) = self { Some(step) } else { None }
    }
}

/// A variable of the model: its name, and the shape of its values.
type ResultKey = (String, Extents);

/// For each variable, the blocks or sets of one class that have it in some step, by their numbers. The nodes are
/// `None`, with the number 0.
type TruthTable<'a> = IndexMap<ResultKey, BTreeMap<usize, Option<&'a NewEntry>>>;

pub(super) struct Results<'a> {
    mesh: &'a WrittenMesh<'a>,
    globals: IndexSet<ResultKey>,
    tables: IndexMap<Option<&'static Class>, TruthTable<'a>>,
    /// Whether each step is taken out of memory once it has been used.
    is_series: bool,
}

impl<'a> Results<'a> {
    pub(super) fn define(
        plan: &mut FilePlan<'_>,
        mesh: &'a WrittenMesh<'a>,
        moments: &[Moment],
        report: &mut Report,
    ) -> Result<Self> {
        let mut results =
            Self { mesh, globals: IndexSet::new(), tables: IndexMap::new(), is_series: moments.len() > 1 };
        moments.iter().try_for_each(|moment| results.survey(moment, report))?;
        plan.file.series("time_whole", &[]);
        let count = define_names(plan, "glo", results.globals.iter(), report);
        plan.file.series("vals_glo_var", &[("num_glo_var", count)]);
        for (class, table) in &results.tables {
            let [stem, suffix, _] = class.map_or(["nod", "", ""], |class| class.results);
            let count = define_names(plan, stem, table.keys(), report);
            let holders =
                table.iter().flat_map(|((_, extents), holders)| std::iter::repeat_n(holders, extents.count()));
            let mut truths = Vec::new();
            for (holders, result) in holders.zip(1..) {
                for (number, entry) in holders {
                    let (name, rows) = match entry {
                        Some(entry) => {
                            (format!("vals_{stem}_var{result}{suffix}{number}"), entry.named(entry.class.len))
                        }
                        None => (format!("vals_nod_var{result}"), Space::Nodes.count().into()),
                    };
                    plan.file.series(&name, &[(&rows, results.len(*entry))]);
                    truths.extend(entry.map(|_| (*number as u64 - 1) * count + result - 1));
                }
            }
            if let Some(class) = class {
                let entries = mesh
                    .blocks
                    .all
                    .iter()
                    .map(|block| &block.entry)
                    .chain(mesh.sets.lists.iter().map(|list| &list.entry));
                let rows = entries.filter(|entry| entry.class == *class).count() as u64;
                truths.sort_unstable();
                let shape = [(class.count, rows), (&format!("num_{stem}_var"), count)];
                plan.file.variable(&format!("{stem}_var_tab"), Type::Integer, &shape, move |sink| {
                    sink.integers((0..rows * count).map(|place| truths.binary_search(&place).is_ok().into()))
                });
            }
        }
        Ok(results)
    }

    /// Notes the variables that a record has.
    fn survey(&mut self, moment: &Moment, report: &mut Report) -> Result<()> {
        for (name, value) in moment.step().into_iter().map(Step::attributes).flat_map(Attributes::iter) {
            match Extents::of(value.value_type()) {
                Some(extents) => {
                    self.globals.insert((name.into(), extents));
                    report_type(name, value.value_type(), report);
                }
                None => {
                    report.warn(format_args!("the value {name:?} of steps is not written: it holds no real numbers"))
                }
            }
        }
        for share in self.mesh.shares(moment.step(), report)? {
            share.report_changes(report);
            let table = self.tables.entry(share.entry.map(|entry| entry.class)).or_default();
            let holders = table.entry((share.of.name.clone(), share.of.extents)).or_default();
            holders.insert(share.entry.map_or(0, |entry| entry.number), share.entry);
        }
        self.release(moment)
    }

    /// Writes one record.
    pub(super) fn write(&self, moment: &Moment, sink: &mut Sink<'_>, report: &mut Report) -> Result<()> {
        let mut absent = |sink: &mut Sink<'_>, name: &str, count: u64| {
            report_absent(name, report);
            sink.reals((0..count).map(|_| f64::NAN))
        };
        sink.reals([moment.step().map_or(0.0, Step::time)])?;
        for (name, extents) in &self.globals {
            let value = moment.step().and_then(|step| step.attributes().get(name));
            match value
                .filter(|value| Extents::of(value.value_type()) == Some(*extents))
                .and_then(|value| value.to_f64())
            {
                Some(reals) => sink.reals(reals)?,
                None => absent(sink, name, extents.count() as u64)?,
            }
        }
        // All that there is to report about the shares was reported in the first pass.
        let mut shares = HashMap::default();
        for share in self.mesh.shares(moment.step(), &mut Report::new())? {
            let holder = share.entry.map(|entry| (entry.class.code, entry.number));
            shares.insert((holder, share.of.name.clone(), share.of.extents), share);
        }
        for ((name, extents), holders) in self.tables.values().flatten() {
            for (component, entry) in
                (0..extents.count()).flat_map(|component| holders.values().map(move |entry| (component, entry)))
            {
                match shares.get(&(entry.map(|entry| (entry.class.code, entry.number)), name.clone(), *extents)) {
                    Some(share) => share.write_component(component, sink)?,
                    None => absent(sink, name, self.len(*entry))?,
                }
            }
        }
        drop(shares);
        self.release(moment)
    }

    fn len(&self, entry: Option<&NewEntry>) -> u64 {
        entry.map_or(self.mesh.blocks.count(Space::Nodes), |entry| entry.len)
    }

    fn release(&self, moment: &Moment) -> Result<()> {
        moment.step().filter(|_| self.is_series).map_or(Ok(()), Step::spool)
    }
}

/// Defines the names of the components of these variables, and returns how many there are.
fn define_names<'k>(
    plan: &mut FilePlan<'_>,
    stem: &str,
    keys: impl Iterator<Item = &'k ResultKey>,
    report: &mut Report,
) -> u64 {
    let mut components = ComponentNames::new();
    for (name, extents) in keys {
        components.push(name, *extents, report);
    }
    let count = components.names.len() as u64;
    plan.component_names(&format!("name_{stem}_var"), &format!("num_{stem}_var"), components);
    count
}
