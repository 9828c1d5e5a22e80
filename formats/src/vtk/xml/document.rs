//! An XML file as a tree of elements, each array with its payload.

use std::path::Path;

use meshstore::{Model, Result};
use quick_xml::events::BytesStart;

use super::coding::Coding;
use super::element::{Element, Payload};
use super::payload;
use crate::Report;
use crate::common::fail::{bail, ensure, error};
use crate::common::text::{Place, Reader, decode, trim};

const MAX_DEPTH: usize = 64;
const MAX_TAG: usize = 1 << 20;

pub(super) struct Document {
    /// The element `VTKFile`.
    pub(super) root: Element,
    pub(super) coding: Coding,
}

impl Document {
    pub(super) fn read(path: &Path, model: &Model, report: &mut Report) -> Result<Self> {
        let (mut reader, mut open, mut coding) = (Reader::open(path)?, Vec::<Element>::new(), Coding::default());
        loop {
            reader.report_progress(report);
            let found = match open.last_mut().filter(|element| element.is_array()) {
                Some(array) => payload::read_inline(&mut reader, array, model)?,
                None => reader.until(b'<', |_| Ok(()))?,
            };
            if !found {
                return Err(reader.cut_off(&open.last().map_or("<VTKFile>".into(), |open| format!("</{}>", open.name))));
            }
            let place = reader.place();
            let tag = next_tag(&mut reader)?;
            let is_complete = match trim(&tag) {
                [b'?' | b'!', ..] => continue,
                [b'/', name @ ..] => {
                    let wanted = open.last().map_or("VTKFile", |open| &open.name);
                    if open.is_empty() || trim(name) != wanted.as_bytes() {
                        return Err(reader.expected(&format!("the end of <{wanted}>"), &tag));
                    }
                    true
                }
                tag => {
                    let element = element(&decode(tag.strip_suffix(b"/").unwrap_or(tag), report), place)?;
                    ensure!(open.len() < MAX_DEPTH, reader => Limit, "elements nest more than {MAX_DEPTH} deep");
                    if open.is_empty() {
                        ensure!(element.name == "VTKFile", reader => Malformed, "expected <VTKFile>, found <{}>", element.name);
                        coding = Coding::of(&element)?;
                    }
                    if element.name == "AppendedData"
                        && open.len() == 1
                        && let Some(mut root) = open.pop()
                    {
                        payload::read_appended(&mut reader, &element, &mut root, coding, model, report)?;
                        return Ok(Self { root, coding });
                    }
                    open.push(element);
                    tag.ends_with(b"/")
                }
            };
            if let Some(mut element) = open.pop_if(|_| is_complete) {
                payload::end_inline(&mut element)?;
                match open.last_mut() {
                    Some(parent) => parent.children.push(element),
                    None => {
                        if element.get("type") == Some("Collection") {
                            element.children.extend(appended_entries(&mut reader, report)?);
                        }
                        return Ok(Self { root: element, coding });
                    }
                }
            }
        }
    }
}

/// The datasets after the end of a series' index, where a restarted run has added lines or a whole new index.
fn appended_entries(reader: &mut Reader, report: &mut Report) -> Result<Vec<Element>> {
    let mut entries = Vec::new();
    while reader.until(b'<', |_| Ok(()))? {
        let place = reader.place();
        let tag = next_tag(reader)?;
        let tag = trim(&tag);
        if tag.starts_with(b"DataSet") {
            entries.push(element(&decode(tag.strip_suffix(b"/").unwrap_or(tag), report), place)?);
        }
    }
    Ok(entries)
}

/// What stands between the `<` just read and its `>`.
fn next_tag(reader: &mut Reader) -> Result<Vec<u8>> {
    let (mut tag, mut quote, place) = (Vec::new(), None, reader.place());
    loop {
        let found = reader.until(b'>', |piece| {
            for &byte in piece.iter().filter(|byte| matches!(byte, b'"' | b'\'')) {
                quote = if quote == Some(byte) { None } else { quote.or(Some(byte)) };
            }
            tag.extend_from_slice(piece);
            ensure!(tag.len() <= MAX_TAG, place => Limit, "a tag is longer than the limit of {} MiB", MAX_TAG >> 20);
            Ok(())
        })?;
        ensure!(found, place => Malformed, "the file ends inside this tag");
        match tag[..] {
            [b'!', b'-', b'-', .., b'-', b'-'] => return Ok(tag),
            [b'!', b'-', b'-', ..] => {}
            [b'!', b'[', ..] => bail!(place => Unsupported, "VTK's files have no CDATA sections"),
            _ if quote.is_none() => return Ok(tag),
            _ => {}
        }
        tag.push(b'>');
    }
}

fn element(tag: &str, place: Place) -> Result<Element> {
    let name = tag.split(|letter: char| letter.is_ascii_whitespace()).next().unwrap_or_default();
    let mut attributes = Vec::new();
    for attribute in BytesStart::from_content(tag, name.len()).attributes().with_checks(false) {
        let attribute = attribute.map_err(|cause| place.locate(error!(Malformed, "<{name}> is no XML: {cause}")))?;
        // VTK's own writer once left a `&` in a name as it was.
        let value =
            quick_xml::escape::unescape(&attribute.value).map_or_else(|_| attribute.value.to_string(), Into::into);
        attributes.push((attribute.key.0.to_owned(), value));
    }
    Ok(Element { name: name.into(), attributes, children: Vec::new(), payload: Payload::Missing, place })
}
