//! The sections of values on nodes and elements, and the steps that they make.

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{
    Array, Cancellation, Column, Context, Handle, Ids, Kind, Location, Model, Part, Result, SequenceBuilder, Values,
};

use super::input::{MshInput, name_on};
use super::types::ElementType;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::scatter::{indices, scatter};
use crate::common::text::Place;

/// The name of each section, and where its values lie.
pub(super) const SECTIONS: [(&str, Location); 3] =
    [("NodeData", Location::Nodes), ("ElementData", Location::Elements), ("ElementNodeData", Location::ElementNodes)];

const MAX_COMPONENTS: u64 = 1 << 16;

/// One variable at one time. A partitioned file gives it in several sections.
struct DataSection {
    place: Place,
    components: u64,
    /// The ids and the values that each section lists.
    listed: Vec<(Ids, Array<f64>)>,
    points: SequenceBuilder<0>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct DataKey {
    location: Location,
    name: String,
    /// The bits of the time.
    time: u64,
    step: i64,
}

pub(super) struct DataSections {
    /// The model that the values are for, which keeps them within its budget.
    model: Model,
    sections: IndexMap<DataKey, DataSection>,
    /// The ids that the last section at each location listed. Most sections repeat them.
    last_ids: HashMap<Location, Ids>,
}

impl DataSections {
    pub(super) fn new(model: &Model) -> Self {
        Self { model: model.emptied(), sections: IndexMap::new(), last_ids: HashMap::default() }
    }

    pub(super) fn read(&mut self, input: &mut MshInput, location: Location, report: &mut Report) -> Result<()> {
        let place = input.reader.place();
        let (key, components, count) = read_tags(input, location, report)?;
        let new = DataSection { place, components, listed: Vec::new(), points: SequenceBuilder::new() };
        let listing = self.sections.entry(key).or_insert(new);
        let before = listing.components;
        ensure!(before == components, input => Malformed, "this data had {before} components, and now {components}");
        let mut ids = SequenceBuilder::new();
        let mut values = self.model.array_writer(None);
        for _ in 0..count {
            ids.push(input.short("a node or element tag")?);
            let mut points = 1;
            if location == Location::ElementNodes {
                points = input.short("a number of nodes")?;
                listing.points.push(points);
            }
            for _ in 0..points.saturating_mul(components) {
                values.push(input.float("a value")?)?;
            }
            input.reader.report_progress(report);
        }
        let ids = ids.finish();
        let last_ids = self.last_ids.entry(location).or_default();
        if !last_ids.same_as(&ids)? {
            *last_ids = ids;
        }
        listing.listed.push((last_ids.clone(), values.finish()?));
        Ok(())
    }

    /// Adds a step for each time, in rising order. A variable that has several steps at one time keeps them apart.
    pub(super) fn add_steps(self, part: &Part, model: &mut Model, report: &mut Report) -> Result<()> {
        let mut seen: HashMap<DataKey, usize> = HashMap::default();
        let mut listings = Vec::new();
        for (key, listing) in self.sections {
            let earlier = seen.entry(DataKey { step: 0, ..key.clone() }).and_modify(|count| *count += 1).or_insert(0);
            listings.push(((f64::from_bits(key.time), *earlier), key, listing));
        }
        listings.sort_by(|(a, ..), (b, ..)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        if listings.is_empty() {
            return Ok(());
        }
        let own_ids = [part.ids(Kind::Node)?, part.ids(Kind::Element)?];
        let mut last = None;
        for (when, DataKey { location, name, .. }, listing) in listings {
            Cancellation::check()?;
            let steps = model.steps_mut();
            let mut step = if last.replace(when) == Some(when) { steps.last()? } else { steps.add_empty(when.0)? };
            let place = listing.place.clone();
            let listed = listing.listed.iter().map(|(ids, _)| ids.len()).sum();
            let kind = location.kind().unwrap_or(Kind::Node);
            let column = listing
                .into_column(part, kind, &own_ids[kind as usize])
                .context(|| format!("{place}: data {name:?}"))?;
            if column.rows().map_or(column.len(), |rows| rows.len()) < listed {
                report.count("data with two values for one entity at one time, of which the later is kept", &name);
            }
            step.fields_mut(part.name())?.insert(location, &name, column).context(|| place)?;
        }
        Ok(())
    }
}

impl DataSection {
    /// `own_ids` are the part's ids of that kind.
    fn into_column(self, part: &Part, kind: Kind, own_ids: &Ids) -> Result<Column> {
        let components = self.components as usize;
        let points = self.points.finish();
        if let [(ids, values)] = &self.listed[..]
            && points.is_empty()
            && ids.same_as(own_ids)?
        {
            return Ok(Values::from_flat(values.clone(), components)?.into());
        }
        let mut rows = Vec::new();
        let mut all = Vec::new();
        for (ids, values) in self.listed {
            rows.extend(indices(part, kind, &ids)?);
            all.extend_from_slice(&values.view()?);
        }
        let (mut start, mut orders) = (0, HashMap::default());
        for (&row, count) in rows.iter().zip(points.view()?.iter()) {
            let of = part.block_of(Handle::element(row))?.block.cell_type();
            let order = orders.entry(of).or_insert_with(|| ElementType::of_cell(of).map(|found| found.order));
            let values = &mut all[start..][..count as usize * components];
            // Values may be given for the corners alone, which are in our order.
            if let Some(order) = order.as_ref().filter(|order| order.len() as u64 == count && !order.is_sorted()) {
                let ours = order.iter().flat_map(|position| &values[position * components..][..components]);
                let ours: Vec<f64> = ours.copied().collect();
                values.copy_from_slice(&ours);
            }
            start += values.len();
        }
        let values = Values::from_flat(all, components)?;
        let listed = if points.is_empty() { values.into() } else { Column::per_point(points, values)? };
        scatter(listed, &rows, part.count(kind))
    }
}

/// Reads the head of a section, which is always text: its key, its components and its number of rows.
fn read_tags(input: &mut MshInput, location: Location, report: &mut Report) -> Result<(DataKey, u64, u64)> {
    let reader = &mut input.reader;
    let mut key = DataKey { location, name: String::new(), time: 0, step: 0 };
    for position in 0..reader.next_int::<u64>("the number of string tags")? {
        if !reader.advance_to_text()? {
            return Err(reader.cut_off("a string tag"));
        }
        if position == 0 {
            key.name = name_on(reader.line(), report).trim().into();
        }
    }
    if key.name.is_empty() {
        key.name = "unnamed".into();
    }
    for position in 0..reader.next_int::<u64>("the number of real tags")? {
        let tag = reader.next_float("a real tag")?;
        if position == 0 {
            ensure!(!tag.is_nan(), reader => Malformed, "the time is not a number");
            // Adding zero turns -0 into 0.
            key.time = (tag + 0.0).to_bits();
        }
    }
    let tags: u64 = reader.next_int("the number of integer tags")?;
    ensure!(tags >= 3, reader => Malformed, "expected at least 3 integer tags, found {tags}");
    key.step = reader.next_int("a time step")?;
    let components = reader.next_int("a number of components")?;
    let allowed = (1..=MAX_COMPONENTS).contains(&components);
    ensure!(allowed, reader => Limit, "data has 1 to {MAX_COMPONENTS} components, not {components}");
    let count = reader.next_int("a number of rows")?;
    for _ in 3..tags {
        reader.next_int::<i64>("an integer tag")?;
    }
    input.start_data()?;
    Ok((key, components, count))
}
