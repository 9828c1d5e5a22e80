//! The header of a file, its nodes and its elements.

use std::collections::BTreeMap;

use foldhash::HashMap;
use meshstore::{Model, Part, Result};

use super::fields::{push_floats, push_ids, split_id};
use super::records::{Coding, Key, is_at_line, next_in_block, raw_id, split_key};
use super::types::ElementType;
use crate::Report;
use crate::common::deck::{MeshById, Repeats, TITLE, id_from, last_properties};
use crate::common::fail::{bail, ensure};
use crate::common::text::{ByteOrder, Place, Reader, columns, decode, is_numbers, parse_int, trim, words};

/// The lines that CalculiX adds to the heading of its deck.
const STAMPS: [&[u8]; 9] = [b"USER", b"DATE", b"TIME", b"HOST", b"PGM", b"VERSION", b"COMPILETIME", b"DIR", b"DBN"];

/// All that comes before the results.
pub(super) struct FileMesh {
    pub(super) part: Part,
    title: Vec<String>,
    /// The name of each material, by its number.
    materials: BTreeMap<u32, String>,
    /// What was added to these numbers to make the ids of properties.
    offset: u64,
}

impl FileMesh {
    /// Reads up to the first line of the results. The ids of properties follow those of `model`.
    pub(super) fn read(reader: &mut Reader, name: &str, model: &Model, report: &mut Report) -> Result<Self> {
        let mut gathered = Gathered::default();
        let mut title = Vec::new();
        let mut is_first = true;
        while reader.advance_to_text()? {
            match split_key(reader.line()) {
                (Key::Model, _) => {}
                (Key::User, text) => match text.strip_prefix(b"MAT").map(|rest| (parse_int(columns(rest, 0, 5)), rest))
                {
                    Some((Some(number), rest)) => {
                        _ = gathered.materials.insert(number, decode(columns(rest, 5, 80), report))
                    }
                    _ if words(text).next().is_none_or(|word| STAMPS.contains(&word)) => {}
                    _ => title.push(decode(trim(text), report)),
                },
                (Key::Nodes, _) => gathered.nodes(reader, report)?,
                (Key::Elements, _) => gathered.elements(reader, report)?,
                (Key::Parameter, _)
                    if gathered.mesh.is_empty() && !reader.line().windows(4).any(|it| it == b"STEP") => {}
                (Key::Parameter | Key::Results | Key::End, _) => {
                    reader.put_back();
                    break;
                }
                (Key::Unknown, text) if is_first && !is_numbers(text) => {
                    report.warn("the title above the file is skipped")
                }
                _ => return Err(reader.expected("a record such as 2C, 3C or 100C", reader.line())),
            }
            is_first = false;
        }
        let offset = last_properties(model)?;
        let part = gathered.mesh.finish(name, Repeats::LastHolds, offset, report)?;
        Ok(Self { part, title, materials: gathered.materials, offset })
    }

    /// Adds the part under this name, with its materials and the title.
    pub(super) fn add_to(self, name: &str, model: &mut Model) -> Result<Part> {
        for (number, material) in self.materials {
            let properties = model.properties_mut(self.offset.saturating_add(number.into()))?;
            properties.values.insert("MATERIAL", material.as_str());
            properties.name = material;
        }
        if !self.title.is_empty() && model.attributes()?.get(TITLE).is_none() {
            model.attributes_mut()?.insert(TITLE, self.title.join("\n"));
        }
        let part = self.part.with_name(name);
        model.add_part(part.clone())?;
        Ok(part)
    }
}

#[derive(Default)]
struct Gathered {
    mesh: MeshById,
    materials: BTreeMap<u32, String>,
    /// The group for the numbers of a type and a material.
    groups: HashMap<(u32, u32), usize>,
}

/// The first line of an element.
struct ElementHead {
    id: u32,
    type_number: u32,
    material: u32,
}

/// The number of records that the first line of a block states, and their coding.
fn block_head(reader: &Reader) -> Result<(u64, Coding)> {
    let mut fields = words(split_key(reader.line()).1);
    let count = fields.next().and_then(parse_int).unwrap_or(0);
    Ok((count, Coding::from_field(fields.last().unwrap_or_default(), reader)?))
}

fn element_type(head: &ElementHead, place: &Place) -> Result<ElementType> {
    let ElementHead { id, type_number, .. } = head;
    let Some(of) = ElementType::numbered(*type_number) else {
        bail!(place => Unsupported, "element {id} has the type {type_number}; the types are from 1 to 12");
    };
    Ok(of)
}

impl Gathered {
    fn nodes(&mut self, reader: &mut Reader, report: &mut Report) -> Result<()> {
        let (mut left, coding) = block_head(reader)?;
        let mut place = reader.place();
        let mut numbers = Vec::new();
        loop {
            numbers.clear();
            let id = if let Coding::Text(_) = coding {
                match next_in_block(reader)? {
                    3 => return Ok(()),
                    1 => {}
                    _ => return Err(reader.expected("a node", reader.line())),
                }
                reader.mark(&mut place);
                let node =
                    split_id(split_key(reader.line()).1).filter(|(_, rest)| push_floats(rest, &mut numbers).is_some());
                node.ok_or_else(|| reader.expected("the id and the coordinates of a node", reader.line()))?.0
            } else if left == 0 || is_at_line(reader)? {
                return Ok(());
            } else {
                left -= 1;
                let id = raw_id(reader, "a node id")?;
                coding.push_raw(3, reader, &mut numbers)?;
                id
            };
            let [x, y, z] = numbers[..] else {
                bail!(place => Malformed, "node {id} has {} coordinates", numbers.len())
            };
            self.mesh.add_node(id_from(id.into()).map_err(|error| place.locate(error))?, [x, y, z], &place)?;
            reader.report_progress(report);
        }
    }

    fn elements(&mut self, reader: &mut Reader, report: &mut Report) -> Result<()> {
        let (count, coding) = block_head(reader)?;
        let mut place = reader.place();
        let mut nodes = Vec::new();
        if let Coding::Text(width) = coding {
            let mut key = next_in_block(reader)?;
            while key != 3 {
                reader.mark(&mut place);
                let Some(head) = self.element_head(split_key(reader.line()).1).filter(|_| key == 1) else {
                    return Err(reader.expected("the id, type, group and material of an element", reader.line()));
                };
                nodes.clear();
                key = next_in_block(reader)?;
                while key == 2 {
                    let pushed = push_ids(split_key(reader.line()).1, width, &mut nodes);
                    pushed.ok_or_else(|| reader.expected("the ids of nodes", reader.line()))?;
                    key = next_in_block(reader)?;
                }
                self.add_element(&head, &nodes, &place)?;
                reader.report_progress(report);
            }
            return Ok(());
        }
        for _ in 0..count {
            if is_at_line(reader)? {
                break;
            }
            let id = raw_id(reader, "an element id")?;
            let type_number = raw_id(reader, "an element type")?;
            reader.next_bytes(4, "a group")?;
            let material: i32 = reader.next_raw(ByteOrder::Little, "a material")?;
            let head = ElementHead { id, type_number, material: material.max(0) as u32 };
            nodes.clear();
            for _ in element_type(&head, &place)?.order {
                nodes.push(raw_id(reader, "a node id")?);
            }
            self.add_element(&head, &nodes, &place)?;
            reader.report_progress(report);
        }
        Ok(())
    }

    /// For a fluid, CalculiX writes the start of the material's name in place of its number, right after the group.
    fn element_head(&self, text: &[u8]) -> Option<ElementHead> {
        let mut fields = words(text);
        let id = parse_int(fields.next()?)?;
        let type_number = parse_int(fields.next()?)?;
        let group = fields.next().unwrap_or_default();
        let name = &group[group.iter().take_while(|byte| byte.is_ascii_digit()).count()..];
        let material = if name.is_empty() {
            fields.next().and_then(parse_int)
        } else {
            self.materials.iter().find(|(_, known)| known.as_bytes().starts_with(name)).map(|(&number, _)| number)
        };
        Some(ElementHead { id, type_number, material: material.unwrap_or(0) })
    }

    fn add_element(&mut self, head: &ElementHead, nodes: &[u32], place: &Place) -> Result<()> {
        let ElementType { name, cell_type, order } = element_type(head, place)?;
        let id = id_from(head.id.into()).map_err(|error| place.locate(error))?;
        let (given, wanted) = (nodes.len(), order.len());
        ensure!(given == wanted, place => Malformed, "element {id} has {given} nodes, but a {name} has {wanted}");
        let group = *self.groups.entry((head.type_number, head.material)).or_insert_with(|| {
            let body = match self.materials.get(&head.material).filter(|name| !name.is_empty()) {
                Some(name) => name.clone(),
                None if head.material == 0 => "elements".to_owned(),
                None => format!("material_{}", head.material),
            };
            self.mesh.group(&body, &cell_type, name, (head.material > 0).then_some(head.material.into()))
        });
        self.mesh.add_cell(group, id, order.iter().map(|&at| nodes[usize::from(at)]), place);
        Ok(())
    }
}
