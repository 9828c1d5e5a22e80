//! A model's attributes, properties, descriptions and domains in records.

use super::{Body, FLAT, Packed, Packer, RecordKind, Recorded, Unpacker, WITH_TREES, layout, tree::in_leaf};
use crate::{
    data::{Description, Map, Properties, Table},
    error::Result,
    model::{DomainData, Metadata, PropertyList},
    tree::{Named, NamedList, Tree},
};

impl Packed for Description {
    type Body = layout::Description;

    fn pack(&self, _: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok(layout::Description { text: self.text.clone(), unit: self.unit.clone() })
    }

    fn unpack(body: Self::Body, _: &Unpacker) -> Result<Self> {
        Ok(Self::new(body.text, body.unit))
    }
}

impl Packed for DomainData {
    type Body = layout::Domain;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok(layout::Domain { attributes: self.attributes.pack(packer)?, properties: self.properties.clone() })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        Ok(Self { attributes: Packed::unpack(body.attributes, unpacker)?, properties: body.properties })
    }
}

in_leaf!(Named<DomainData>, RecordKind::DomainNode);

impl Packed for Properties {
    type Body = layout::Properties;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let tables =
            self.tables.iter().cloned().map(|Table { input, output, rows }| layout::Table { input, output, rows });
        Ok(layout::Properties { name: self.name.clone(), values: self.values.pack(packer)?, tables: tables.collect() })
    }

    fn unpack(layout::Properties { name, values, tables }: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let tables = tables.into_iter().map(|table| Table::new(table.input, table.output, table.rows)).collect();
        Ok(Self { name, values: Packed::unpack(values, unpacker)?, tables })
    }
}

in_leaf!(Properties, RecordKind::PropertiesNode);

impl Recorded for Metadata {
    const KIND: RecordKind = RecordKind::Metadata;

    fn write(&self, packer: &mut Packer<'_, '_>) -> Result<Body> {
        let attributes = self.attributes.pack(packer)?;
        let descriptions = self.descriptions.pack(packer)?;
        if !self.properties.tree().is_small() || !self.domains.is_small() {
            let properties = self.properties.tree().pack(packer)?;
            let domains = self.domains.pack(packer)?;
            return Body::new(WITH_TREES, layout::Metadata { attributes, properties, descriptions, domains });
        }
        let mut properties = Vec::new();
        for entry in self.properties.tree().entries()? {
            properties.push(layout::PropertiesWithId { id: entry.key, properties: entry.value.pack(packer)? });
        }
        let domains =
            self.domains.entries()?.iter().map(|entry| entry.value.pack(packer)).collect::<Result<Vec<_>>>()?;
        Body::new(FLAT, layout::Metadata { attributes, properties, descriptions, domains })
    }

    fn read(body: &Body, unpacker: &Unpacker) -> Result<Self> {
        if body.version == WITH_TREES {
            return unpack_metadata(body.open()?, Tree::unpack, NamedList::unpack, unpacker);
        }
        let flat_properties = |packed: Vec<layout::PropertiesWithId>, unpacker: &Unpacker| {
            let mut by_id = std::collections::BTreeMap::new();
            for layout::PropertiesWithId { id, properties } in packed {
                by_id.insert(id, Properties::unpack(properties, unpacker)?);
            }
            Tree::from_sorted(by_id)
        };
        let flat_domains =
            |packed, unpacker: &Unpacker| NamedList::from_items(Map::<String, DomainData>::unpack(packed, unpacker)?);
        unpack_metadata(body.open()?, flat_properties, flat_domains, unpacker)
    }
}

fn unpack_metadata<P, D>(
    body: layout::Metadata<P, D>,
    unpack_properties: impl FnOnce(P, &Unpacker) -> Result<Tree<u64, Properties>>,
    unpack_domains: impl FnOnce(D, &Unpacker) -> Result<NamedList<DomainData>>,
    unpacker: &Unpacker,
) -> Result<Metadata> {
    Ok(Metadata {
        attributes: Packed::unpack(body.attributes, unpacker)?,
        properties: PropertyList::new(unpack_properties(body.properties, unpacker)?),
        descriptions: Packed::unpack(body.descriptions, unpacker)?,
        domains: unpack_domains(body.domains, unpacker)?,
    })
}
