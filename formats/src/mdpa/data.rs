//! The blocks of values on nodes, elements and conditions.

use indexmap::IndexMap;
use meshstore::{Column, Context, Kind, Location, Part, Result, SequenceBuilder, Value, ValueType, Values};

use super::lines::{Head, MdpaLines};
use super::value::{bare_vector, read_value, widened};
use crate::Report;
use crate::common::fail::ensure;
use crate::common::scatter::{indices, scatter};
use crate::common::text::{Defined, Place, words};

/// One variable on one kind of entity, perhaps from several blocks.
struct ListedValues {
    place: Place,
    ids: SequenceBuilder<1>,
    /// The positions among `ids` whose degree of freedom is fixed.
    fixed: Vec<usize>,
    /// The bytes of the values for as long as all have the one type of fixed size; then the values after those.
    uniform: Option<(ValueType, Vec<u8>)>,
    others: Vec<Value>,
}

#[derive(Default)]
pub(super) struct DataBlocks(IndexMap<(Kind, String), ListedValues>);

impl DataBlocks {
    pub(super) fn read(
        &mut self,
        lines: &mut MdpaLines,
        block: &Head,
        kind: Kind,
        cells: &Defined,
        report: &mut Report,
    ) -> Result<()> {
        let (place, (ids, fixed, uniform, others)) = (lines.reader.place(), Default::default());
        let key = (kind, lines.argument(block, "a variable")?.to_owned());
        let listing = self.0.entry(key).or_insert(ListedValues { place, ids, fixed, uniform, others });
        while lines.advance_in(block, report)? {
            let mut fields = words(lines.text());
            let id = lines.reader.int(fields.next().unwrap_or_default(), "an id")?;
            let (second, more) = (fields.next(), fields.count());
            let value = match second {
                // A flag lists the entities that have it.
                None => true.into(),
                Some(_)
                    if more > usize::from(kind == Kind::Node)
                        && let Some(vector) = bare_vector(lines.text()) =>
                {
                    vector
                }
                Some(fixed) if kind == Kind::Node && more > 0 && !fixed.starts_with(b"[") => {
                    let fixed: u8 = lines.reader.int(fixed, "0 for free or 1 for fixed")?;
                    listing.fixed.extend((fixed != 0).then_some(listing.ids.len()));
                    read_value(lines, 2, report)?
                }
                Some(_) => read_value(lines, 1, report)?,
            };
            let is_text = value.value_type() == &ValueType::Text;
            let fits = !is_text || listing.uniform.is_none();
            ensure!(fits, lines.reader => Malformed, "expected a number as in the lines before, found {value:?}");
            // Kratos, too, only warns of these.
            if kind != Kind::Node && !cells.contains(kind, id) {
                report.count("data whose values on undefined cells are skipped", &block.arguments.join(" "));
                continue;
            }
            listing.ids.push(id);
            listing.push(value);
        }
        Ok(())
    }

    pub(super) fn add_to(self, part: &mut Part) -> Result<()> {
        for ((kind, name), listing) in self.0.into_iter().filter(|(_, listing)| !listing.ids.is_empty()) {
            let place = listing.place.clone();
            listing.add_to(part, kind, &name).context(|| format!("{place}: data {name:?}"))?;
        }
        Ok(())
    }
}

impl ListedValues {
    fn push(&mut self, value: Value) {
        match &mut self.uniform {
            Some((of, bytes)) if of == value.value_type() && self.others.is_empty() => bytes.extend(value.bytes()),
            None if self.ids.len() == 1 && value.value_type().size().is_some() => {
                self.uniform = Some((value.value_type().clone(), value.bytes().to_vec()));
            }
            _ => self.others.push(value),
        }
    }

    fn add_to(self, part: &mut Part, kind: Kind, name: &str) -> Result<()> {
        let rows = indices(part, kind, &self.ids.finish())?;
        let uniform = self.uniform.map(|(of, bytes)| Values::from_bytes(of, &bytes)).transpose()?;
        let values = match uniform {
            Some(values) if self.others.is_empty() => values,
            _ => {
                let first = uniform.iter().flat_map(|values| (0..values.len()).map(|row| values.get(row)));
                let all = first.chain(self.others.into_iter().map(Ok)).map(|value| widened(value?));
                let all = all.collect::<Result<Vec<_>>>()?;
                Values::collect(all.first().map_or(ValueType::Text, |first| first.value_type().clone()), all)?
            }
        };
        let column = scatter(Column::from(values), &rows, part.count(kind))?;
        part.fields_mut().insert(Location::of(kind), name, column)?;
        if !self.fixed.is_empty() {
            part.fields_mut().fix(name, self.fixed.iter().map(|&position| rows[position]), true)?;
        }
        Ok(())
    }
}
