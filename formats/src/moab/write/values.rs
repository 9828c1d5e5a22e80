//! Turns ids, variables and attributes into tags. Those that share a name and a type make one tag.

use foldhash::HashSet;
use indexmap::IndexMap;
use meshstore::{Column, EntityRef, Id, Kind, Location, Result, Scalar, Value, ValueType, Values};

use super::elements::Elements;
use super::sets::SetList;
use super::tags::{NewTag, TagWriter, Unit};
use crate::common::fitted::{CellVariable, FittedBlock};
use crate::common::flat::{Flat, ValuesOf, present_rows};
use crate::common::text::{NameRules, Names};

const GLOBAL_ID: &str = "GLOBAL_ID";
/// The size of the tags that hold names. A longer text needs a tag of variable length.
const NAME_BYTES: usize = 32;
/// The largest value of the whole mesh, which an HDF5 attribute must hold.
const MAX_GLOBAL_BYTES: usize = 32 << 10;
const TAG_NAMES: NameRules =
    NameRules { max_len: 1024, allowed: |_| true, starts_with_letter: false, ignores_case: false };

/// The tags that MOAB defines itself as one integer. It refuses a file that has them as anything else.
const INTEGER_TAGS: [&str; 5] = [GLOBAL_ID, "MATERIAL_SET", "NEUMANN_SET", "DIRICHLET_SET", "GEOM_DIMENSION"];

/// What the tags carry besides the variables.
pub(super) struct Carried {
    pub(super) has_ids: bool,
    pub(super) attributes: HashSet<String>,
}

/// Who has some values.
enum Holder<'a> {
    Variable(&'a CellVariable),
    Set(u64, &'a Value),
    /// The entities that have no value of their own.
    Default(&'a Value),
    Mesh(Value),
}

struct Converter<'a> {
    flat: &'a Flat<'a>,
    elements: &'a Elements,
    sets: &'a SetList,
}

pub(super) fn write_all(
    writer: &mut TagWriter<'_>,
    flat: &Flat<'_>,
    blocks: &[FittedBlock<'_>],
    elements: &Elements,
    sets: &SetList,
) -> Result<Carried> {
    let mut carried = Carried { has_ids: false, attributes: HashSet::default() };
    let variables = flat.cell_variables(ValuesOf::Both, writer.report)?;
    let mut holders: IndexMap<&str, Vec<Holder<'_>>> = IndexMap::from([(GLOBAL_ID, Vec::new())]);
    for variable in
        variables.iter().filter(|variable| matches!(variable.location, Location::Nodes | Location::Elements))
    {
        holders.entry(&variable.name).or_default().push(Holder::Variable(variable));
    }
    let needs_ids = holders[GLOBAL_ID].is_empty();
    for (set, id) in sets.sets.values().zip(sets.ids()) {
        for (name, value) in &set.tags {
            holders.entry(name).or_default().push(Holder::Set(id, value));
            carried.attributes.insert(name.into());
        }
    }
    let mut of_mesh = vec![flat.model().attributes()?];
    if let [only] = flat.pieces().collect::<Vec<_>>()[..] {
        of_mesh.push(only.instance.part()?.attributes());
    }
    for (key, value) in of_mesh.into_iter().flatten() {
        // What we could not read back counts as lost.
        if matches!(value.value_type(), ValueType::Scalar(scalar) if *scalar != Scalar::Entity)
            && value.to_f64().is_some()
        {
            match key.strip_suffix(":default") {
                Some(name) => holders.entry(name).or_default().push(Holder::Default(value)),
                None => holders.entry(key).or_default().push(Holder::Mesh(value.clone())),
            }
            carried.attributes.insert(key.into());
        }
    }
    if let Some(step) = flat.step() {
        holders.entry("TIME").or_default().push(Holder::Mesh(step.time().into()));
    }

    let converter = Converter { flat, elements, sets };
    let mut names = Names::new(TAG_NAMES);
    names.reserve(holders.keys().copied());
    for (name, holders) in holders {
        let mut tags = IndexMap::new();
        if name == GLOBAL_ID && needs_ids {
            carried.has_ids = converter.add_ids(blocks, &mut tags)?;
        }
        for holder in holders {
            if !converter.add(&holder, &mut tags)? {
                writer.report.count("values that no type of MOAB's holds exactly are not written", name);
            }
        }
        for (key, tag) in tags {
            let is_misfit = INTEGER_TAGS.contains(&name) && key != (Unit::Integer, Some(1))
                || name == "NAME" && key != (Unit::Byte, Some(NAME_BYTES));
            let written = names.invent(&if is_misfit { format!("{name}_") } else { name.into() });
            Names::report_change(name, &written, writer.report);
            writer.write(&written, tag)?;
        }
    }
    Ok(carried)
}

/// The tags of one name, by their unit and the count of that in each value.
type Tags = IndexMap<(Unit, Option<usize>), NewTag>;

fn tag_for(tags: &mut Tags, unit: Unit, count: Option<usize>) -> &mut NewTag {
    let empty = || NewTag { unit, count, entries: Vec::new(), bytes: Vec::new(), default: None, global: None };
    tags.entry((unit, count)).or_insert_with(empty)
}

/// Values in MOAB's units.
struct Converted {
    unit: Unit,
    count: Option<usize>,
    bytes: Vec<u8>,
    /// Where each value ends among the bytes, unless all have `count` units.
    ends: Vec<usize>,
}

impl Converter<'_> {
    /// Adds the ids of the nodes and cells, if they fit MOAB's integers.
    fn add_ids(&self, blocks: &[FittedBlock<'_>], tags: &mut Tags) -> Result<bool> {
        let [node_ids, cell_ids] = [self.flat.ids(Kind::Node)?, Flat::fitted_ids(blocks)?];
        if [&node_ids, &cell_ids].iter().filter_map(|ids| ids.bounds()).any(|(_, most)| most > i32::MAX as u64) {
            return Ok(false);
        }
        let in_file = (1..=node_ids.len() as u64)
            .chain(blocks.iter().flat_map(|block| &self.elements.ids[block.numbers()]).copied());
        let tag = tag_for(tags, Unit::Integer, Some(1));
        for (in_file, id) in in_file.zip(node_ids.view()?.iter().chain(cell_ids.view()?.iter())) {
            tag.entries.push((in_file, tag.bytes.len()..tag.bytes.len() + 4));
            tag.bytes.extend((id as i32).to_le_bytes());
        }
        Ok(true)
    }

    /// Adds the values of a holder to the tag of their type. False if they have none.
    fn add(&self, holder: &Holder<'_>, tags: &mut Tags) -> Result<bool> {
        let single = |value: &Value| Column::constant(value.clone(), 1);
        let column = match holder {
            Holder::Variable(variable) => self.flat.cell_column(variable, ValuesOf::Both)?,
            Holder::Set(_, value) | Holder::Default(value) => single(value),
            Holder::Mesh(value) => single(value),
        };
        let Some(Converted { unit, count, bytes, ends }) = self.convert(&column.values()?)? else { return Ok(false) };
        if matches!(holder, Holder::Default(_) | Holder::Mesh(_)) && bytes.len() > MAX_GLOBAL_BYTES {
            return Ok(false);
        }
        let tag = tag_for(tags, unit, count);
        let id_of = |row: u64| match holder {
            Holder::Variable(variable) if variable.location == Location::Nodes => row + 1,
            Holder::Set(id, _) => *id,
            _ => self.elements.ids[row as usize],
        };
        match holder {
            Holder::Default(_) => tag.default = Some(bytes),
            Holder::Mesh(_) => tag.global = Some(bytes),
            _ => {
                let base = tag.bytes.len();
                let mut start = 0;
                for (position, row) in present_rows(&column).view()?.iter().enumerate() {
                    let end = count.map_or_else(|| ends[position], |count| start + count * unit.size());
                    // MOAB has no empty values.
                    if id_of(row) != 0 && end > start {
                        tag.entries.push((id_of(row), base + start..base + end));
                    }
                    start = end;
                }
                tag.bytes.extend(bytes);
            }
        }
        Ok(true)
    }

    fn convert(&self, values: &Values) -> Result<Option<Converted>> {
        let value_type = values.value_type();
        let raw = values.bytes().view()?;
        let offsets = values.offsets().map(|offsets| offsets.view()).transpose()?;
        let offsets = offsets.as_deref().unwrap_or_default();
        let scalar = match value_type {
            ValueType::Text | ValueType::Bytes => {
                return Ok(Some(opaque(&raw, offsets, *value_type == ValueType::Text)));
            }
            ValueType::Scalar(of)
            | ValueType::Vector(of, 1..)
            | ValueType::Tensor(of, 1.., 1..)
            | ValueType::List(of) => *of,
            _ => return Ok(None),
        };
        let (unit, bytes): (Unit, Vec<u8>) = match scalar {
            Scalar::Complex32 | Scalar::Complex64 => return Ok(None),
            Scalar::Entity => {
                let mut bytes = Vec::new();
                for reference in raw.chunks_exact(scalar.size()) {
                    let reference =
                        Value::from_bytes(ValueType::Scalar(Scalar::Entity), reference)?.get::<EntityRef>()?;
                    bytes.extend(self.handle(reference)?.to_le_bytes());
                }
                (Unit::Handle, bytes)
            }
            _ => {
                let reals = Values::from_bytes(ValueType::Scalar(scalar), &raw)?.to_f64()?;
                let is_integer = !matches!(scalar, Scalar::F32 | Scalar::F64);
                if is_integer && reals.iter().all(|&real| f64::from(real as i32) == real) {
                    (Unit::Integer, reals.iter().flat_map(|&real| (real as i32).to_le_bytes()).collect())
                } else if is_integer && reals.iter().any(|real| real.abs() >= 2f64.powi(53)) {
                    return Ok(None);
                } else {
                    (Unit::Double, reals.iter().flat_map(|real| real.to_le_bytes()).collect())
                }
            }
        };
        let ends = offsets.iter().skip(1).map(|&end| end as usize / scalar.size() * unit.size()).collect();
        Ok(Some(Converted { unit, count: value_type.components(), bytes, ends }))
    }

    /// The id in the file of what a reference names, or 0. One to a set holds its position in the part.
    fn handle(&self, reference: EntityRef) -> Result<u64> {
        let EntityRef { kind, id: Id(id) } = reference;
        if kind == Kind::Set {
            let Some(piece) = self.flat.pieces().next() else { return Ok(0) };
            let set = piece.instance.part()?.sets().at(id.try_into().unwrap_or(u32::MAX));
            return Ok(set.and_then(|set| self.sets.id_of(set.name())).unwrap_or(0));
        }
        if !Kind::NUMBERED.contains(&kind) {
            return Ok(0);
        }
        let found = self.flat.assembly().find(kind, Id(id))?.map(|handle| self.flat.member(handle)).transpose()?;
        Ok(match found.flatten() {
            Some(member) if kind == Kind::Node => member.index + 1,
            member => {
                member.and_then(|member| self.flat.cell_number(&member)).map_or(0, |number| self.elements.ids[number])
            }
        })
    }
}

/// Texts that are no longer than a name are filled up with zeros. Bytes keep their size.
fn opaque(raw: &[u8], offsets: &[u64], is_text: bool) -> Converted {
    let values = || offsets.windows(2).map(|span| &raw[span[0] as usize..span[1] as usize]);
    let size = if is_text { NAME_BYTES } else { values().next().map_or(0, <[u8]>::len) };
    if size == 0 || !values().all(|value| value.len() == size || is_text && value.len() < size) {
        let ends = offsets.iter().skip(1).map(|&end| end as usize).collect();
        return Converted { unit: Unit::Byte, count: None, bytes: raw.to_vec(), ends };
    }
    let mut bytes = Vec::new();
    for value in values() {
        bytes.extend(value);
        bytes.resize(bytes.len() + size - value.len(), 0);
    }
    Converted { unit: Unit::Byte, count: Some(size), bytes, ends: Vec::new() }
}
