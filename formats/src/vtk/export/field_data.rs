//! A grid's field data: the time, attributes, sets and notes.

use foldhash::{HashMap, HashSet};
use meshstore::{Kind, Result, Scalar, Value, ValueType};

use super::Export;
use crate::Report;
use crate::common::deck::kept::is_analysis;
use crate::common::text::Names;
use crate::vtk::array::{DataArray, Item, plain};
use crate::vtk::notes::{self, ArrayNote, Notes, On, Owner, SetNote};

impl Export<'_> {
    /// Gives the names of the attributes that are written.
    pub(super) fn plan_field_data(
        &mut self,
        names: &mut Names,
        mut notes: Notes,
        report: &mut Report,
    ) -> Result<HashSet<String>> {
        let flat = self.flat;
        let mut owners = vec![(Owner::Model, flat.model().attributes()?)];
        if let [(piece, _)] = self.pieces[..] {
            owners.push((Owner::Part, piece.instance.part()?.attributes()));
        }
        let time = names.invent(notes::TIME);
        if let Some(step) = flat.step() {
            self.field_data.push((time, DataArray::of(Scalar::F64, 1, &[step.time()])));
            owners.insert(0, (Owner::Step, step.attributes()));
        }
        let mut written = HashSet::default();
        for (owner, attributes) in owners {
            for (name, value) in attributes
                .iter()
                .filter(|(name, value)| !is_analysis(name) && !matches!(value.value_type(), ValueType::Custom(_)))
            {
                let (array, value_type) = (names.fresh(name, report), value.value_type().clone());
                self.field_data.push((array.clone(), attribute(value)));
                let presence = String::new();
                notes.arrays.push(ArrayNote {
                    on: On::Field,
                    array,
                    name: name.into(),
                    owner,
                    value_type,
                    presence,
                    points: None,
                });
                written.insert(name.into());
            }
        }
        let members = self.members(&mut notes, report)?;
        self.field_data.push((notes::MEMBERS.into(), DataArray::of(Scalar::I64, 4, &members)));
        self.field_data.push((notes::NOTES.into(), DataArray::of(Scalar::U8, 1, notes.to_text().as_bytes())));
        // Some readers stop at an empty array, and the notes tell what it would.
        self.field_data.retain(|(_, array)| !array.bytes.is_empty());
        Ok(written)
    }

    /// The rows of [`notes::MEMBERS`].
    fn members(&self, notes: &mut Notes, report: &mut Report) -> Result<Vec<[u64; 4]>> {
        let (sets, mut rows) = (self.flat.assembly().sets()?, Vec::<[u64; 4]>::new());
        let positions: HashMap<_, _> = sets.iter().map(|set| set.name()).zip(0..).collect();
        let kinds = [Kind::Node, Kind::Element, Kind::Condition].into_iter().filter(|_| !sets.is_empty());
        let ids = kinds.map(|kind| self.flat.ids(kind)?.view()).collect::<Result<Vec<_>>>()?;
        for set in &sets {
            let start = rows.len();
            let mut add = |kind: Kind, side: u32, id: u64| {
                let key = [kind as u64, side.into()];
                match rows[start..].last_mut() {
                    Some(run) if run[..2] == key && run[2].checked_add(run[3]) == Some(id) => run[3] += 1,
                    _ => rows.push([key[0], key[1], id, 1]),
                }
            };
            let subsets = self.flat.visit_members(set, report, |member, _| {
                let owner = if member.side.is_some() { Kind::Element } else { member.kind };
                if let Some(id) = ids.get(owner as usize).and_then(|ids| ids.get(member.index as usize)) {
                    add(member.kind, member.side.unwrap_or(0), id);
                }
            })?;
            for &position in subsets.iter().filter_map(|name| positions.get(name.as_str())) {
                add(Kind::Set, 0, position);
            }
            let (name, children) = (set.name().into(), set.children().into());
            notes.sets.push(SetNote { name, is_ordered: set.is_ordered(), runs: rows.len() - start, children });
        }
        Ok(rows)
    }
}

/// A value as its numbers, or else as its bytes.
fn attribute(value: &Value) -> DataArray {
    let (scalar, components) = match *value.value_type() {
        ValueType::Scalar(of) | ValueType::List(of) => (of, 1),
        ValueType::Vector(of, len) | ValueType::Tensor(of, _, len) => (of, len as usize),
        _ => (Scalar::U8, 1),
    };
    let (scalar, each) = plain(scalar);
    DataArray { item: Item::Number(scalar), components: components * each, bytes: value.bytes().into() }
}
