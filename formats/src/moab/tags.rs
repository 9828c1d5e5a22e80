//! Reads tags: those on nodes and elements as variables, the others as attributes.

use indexmap::IndexMap;
use meshstore::{
    Attributes, Column, Context, Handle, Kind, Location, Part, Result, Scalar, SequenceBuilder, Value, ValueType,
    Values,
};

use super::tables::{EntityTable, Tables, lists, offsets};
use crate::Report;
use crate::common::fail::ensure;
use crate::common::hdf5::{self, Attribute, Dataset, Group};
use crate::common::scatter::scatter_some;
use crate::common::text::decode;

/// Where one tag's values lie.
#[derive(Default)]
struct Tag<'a> {
    definition: Option<Group>,
    dense: Vec<(&'a EntityTable, Dataset)>,
}

/// Gives `part` its variables and attributes, and returns the attributes of each set.
pub(super) fn read(root: &Group, tables: &Tables, part: &mut Part, report: &mut Report) -> Result<Vec<Attributes>> {
    let mut tags: IndexMap<String, Tag> = IndexMap::new();
    for group in root.find_group("tags")?.map_or(Ok(Vec::new()), |tags| tags.groups())? {
        tags.insert(unescaped(group.name(), report), Tag { definition: Some(group), dense: Vec::new() });
    }
    for table in tables.iter() {
        for dataset in table.group.find_group("tags")?.map_or(Ok(Vec::new()), |tags| tags.datasets())? {
            tags.entry(unescaped(dataset.name(), report)).or_default().dense.push((table, dataset));
        }
    }
    let mut of_sets = vec![Attributes::new(); tables.count(Kind::Set) as usize];
    for (done, (name, tag)) in tags.iter().enumerate() {
        report.progress(done as u64, tags.len() as u64);
        tag.read(name, tables, part, &mut of_sets, report).context(|| format!("tag {name:?}"))?;
    }
    Ok(of_sets)
}

impl Tag<'_> {
    fn read(
        &self,
        name: &str,
        tables: &Tables,
        part: &mut Part,
        of_sets: &mut [Attributes],
        report: &mut Report,
    ) -> Result<()> {
        let about = self.definition.as_ref().map(Group::attributes).transpose()?.unwrap_or_default();
        let handles = about.get("is_handle").map(|_| tables);
        let (mut ids, mut columns) = (SequenceBuilder::<1>::new(), Vec::new());
        for (table, dataset) in &self.dense {
            let (len, rows) = (table.len, dataset.rows());
            ensure!(rows == u64::from(len), Malformed, "{}: it has {rows} values for {len} entities", dataset.path());
            ids.push_run(table.first_id, len as usize);
            columns.push(Column::from(values_of(dataset, handles)?));
        }
        if let Some(group) = &self.definition
            && let Some(listed) = group.find_dataset("id_list")?.filter(|listed| listed.rows() > 0)
        {
            let (listed, mut values) = (listed.read::<u64>()?, values_of(&group.dataset("values")?, handles)?);
            if about.get("variable_length").is_some() {
                values = joined(&values, &group.dataset("var_indices")?)?;
            }
            ensure!(values.len() == listed.len(), Malformed, "{} entities have {} values", listed.len(), values.len());
            listed.into_iter().for_each(|id| ids.push(id));
            columns.push(values.into());
        }
        // MOAB copies the default to the whole mesh, and defines its usual tags whether they are used or not.
        let default = about.get("default").filter(|_| !columns.is_empty());
        let is_own = |global: &&Attribute| **global == Attribute::Unreadable || Some(*global) != about.get("default");
        let global = about.get("global").filter(is_own);
        for (key, attribute) in [(format!("{name}:default"), default), (name.to_owned(), global)] {
            match attribute.filter(|_| handles.is_none()).map(single) {
                Some(Some(value)) => part.attributes_mut().insert(key, value),
                Some(None) => report.count("array or opaque values skipped, as a default or on the whole mesh", name),
                None => {}
            }
        }
        if columns.is_empty() {
            return Ok(());
        }
        let column = with_texts(Column::concat(&columns)?, name, report)?;
        let mut places = [Vec::new(), Vec::new()];
        for (position, id) in ids.finish().view()?.iter().enumerate() {
            match tables.handle(id).map(|handle| (handle.kind(), handle.index())) {
                Some((Kind::Set, set)) => of_sets[set as usize].insert(name, column.stored().get(position)?),
                Some((kind, row)) => places[usize::from(kind == Kind::Element)].push((row, position)),
                None => report.count("values skipped on entities that the file lacks", name),
            }
        }
        for (kind, places) in [Kind::Node, Kind::Element].into_iter().zip(places).filter(|found| !found.1.is_empty()) {
            part.fields_mut().insert(
                Location::of(kind),
                name,
                scatter_some(&column, places.into_iter(), tables.count(kind))?,
            )?;
        }
        Ok(())
    }
}

fn single(attribute: &Attribute) -> Option<Value> {
    match attribute {
        Attribute::Integers(values) => {
            Some(if let [value] = values[..] { value.into() } else { values.clone().into() })
        }
        Attribute::Reals(values) => Some(if let [value] = values[..] { value.into() } else { values.clone().into() }),
        Attribute::Texts(texts) => Some(texts.join("\n").into()),
        Attribute::Unreadable => None,
    }
}

/// A value for each row. With `handles`, the numbers are the ids of entities.
fn values_of(dataset: &Dataset, handles: Option<&Tables>) -> Result<Values> {
    let (rows, components) = (dataset.rows(), dataset.row_len() as usize);
    match (dataset.scalar(), handles) {
        (scalar, Some(tables)) if scalar.is_number() => {
            let reference = |id: u64| match tables.handle(id) {
                Some(set) if set.kind() == Kind::Set => [Kind::Set as u64, set.index().into()],
                entity => [entity.map_or(Kind::Node, Handle::kind) as u64, id],
            };
            let bytes: Vec<u8> = dataset.read()?.into_iter().flat_map(reference).flat_map(u64::to_le_bytes).collect();
            let many = ValueType::Vector(Scalar::Entity, components.try_into().unwrap_or(u32::MAX));
            Values::from_bytes(if components == 1 { ValueType::Scalar(Scalar::Entity) } else { many }, &bytes)
        }
        (scalar, _) if scalar.is_number() => dataset.read_values(0..rows, scalar, components),
        (hdf5::Scalar::Text, _) => Ok(dataset.read_texts(0..rows)?.into()),
        _ => {
            let bytes = dataset.read_bytes()?;
            let each = (bytes.len() as u64).checked_div(rows).unwrap_or(0).max(1);
            Ok(bytes.chunks_exact(each as usize).map(Box::<[u8]>::from).collect::<Vec<_>>().into())
        }
    }
}

/// The values of a tag of variable length, from all their items in a row.
fn joined(items: &Values, ends: &Dataset) -> Result<Values> {
    let bytes = items.bytes().view()?;
    let each = bytes.len().checked_div(items.len()).unwrap_or(0) as u64;
    let offsets: Vec<u64> = offsets(ends.read()?, items.len(), ends.path())?.iter().map(|at| at * each).collect();
    let of = items.value_type().scalar().map_or(ValueType::Bytes, ValueType::List);
    let values = lists(&bytes, &offsets).map(|bytes| Value::from_bytes(of.clone(), bytes));
    Values::collect(of.clone(), values.collect::<Result<Vec<_>>>()?)
}

/// Opaque values as text, where they all are text padded with zeros. Names may have anything after their first zero.
fn with_texts(column: Column, tag: &str, report: &mut Report) -> Result<Column> {
    if *column.value_type() != ValueType::Bytes {
        return Ok(column);
    }
    let is_name = matches!(tag, "NAME" | "CATEGORY") || tag.starts_with("EXTRA_NAME");
    let text = |bytes: Box<[u8]>| {
        let (text, rest) = bytes.split_at(bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len()));
        let plain = str::from_utf8(text).is_ok_and(|text| !text.contains(char::is_control));
        (is_name || plain && rest.iter().all(|&byte| byte == 0)).then(|| decode(text, report))
    };
    let texts: Option<Vec<String>> = column.stored().to_vec()?.into_iter().map(text).collect();
    Ok(texts.map_or(column, Column::from))
}

/// A tag's name, in which the file writes some bytes as a backslash and two hexadecimal digits.
fn unescaped(name: &str, report: &mut Report) -> String {
    let mut pieces = name.split('\\');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let escape = piece.split_at_checked(2).and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest)));
        let (byte, rest) = escape.unwrap_or((b'\\', piece));
        bytes.push(byte);
        bytes.extend(rest.bytes());
    }
    decode(&bytes, report)
}
