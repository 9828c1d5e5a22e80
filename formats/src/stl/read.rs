//! Reads facets, and gives corners that lie at exactly the same place one node.

use std::io::{BufReader, Read};
use std::path::Path;

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use meshstore::{
    Block, Body, CellType, Context, Handle, Location, Model, NO_INDEX, Part, Range, Result, SequenceBuilder, Set,
};

use super::{ATTRIBUTE, HEADER_BYTES, RECORD_BYTES, TITLE_BYTES};
use crate::Report;
use crate::common::fail::{bail, ensure};
use crate::common::input;
use crate::common::text::{ByteOrder, Reader, decode, strip_prefix_ignoring_case, trim, words};

/// Whether the file is exactly as long as a binary one with the count that it has.
pub(crate) fn has_binary_size(path: &Path) -> Result<bool> {
    let (stream, position) = input::open(path)?;
    let (head, _) = input::peek(stream, HEADER_BYTES as u64).context(|| path.display())?;
    Ok(head.len() == HEADER_BYTES && records_in(position.total) == Some(stated_count(&head)))
}

/// Whether text starts as that of an STL file does.
pub(crate) fn starts_as_text(head: &[u8]) -> bool {
    let mut lines = head.split(|byte| matches!(byte, b'\n' | b'\r')).map(trim).filter(|line| !line.is_empty());
    let mut next_starts_with = |marks: &[&str]| {
        lines.next().is_some_and(|line| marks.iter().any(|mark| strip_prefix_ignoring_case(line, mark).is_some()))
    };
    next_starts_with(&["solid"]) && next_starts_with(&["facet", "endsolid", "color"])
}

fn stated_count(header: &[u8]) -> u64 {
    ByteOrder::Little.read::<u32>(&header[TITLE_BYTES..HEADER_BYTES]).into()
}

/// The records in a binary file of this size, unless bytes would be left over.
fn records_in(size: u64) -> Option<u64> {
    let rest = size.checked_sub(HEADER_BYTES as u64)?;
    rest.is_multiple_of(RECORD_BYTES as u64).then_some(rest / RECORD_BYTES as u64)
}

/// The title of a binary file may start with "solid" too, but its count and its numbers are no text.
fn has_raw_bytes(path: &Path) -> Result<bool> {
    let mut reader = Reader::open(path)?;
    let head = reader.peek(4 * HEADER_BYTES)?;
    Ok(head.iter().skip(TITLE_BYTES).any(|&byte| byte < b'\t') && !starts_as_text(head))
}

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let mut facets = Facets::default();
    if has_binary_size(path)? || has_raw_bytes(path)? {
        facets.read_binary(path, name, report)?;
    } else {
        facets.read_text(&mut Reader::open(path)?, name, report)?;
    }
    model.add_part(facets.into_part(name)?)
}

#[derive(Default)]
struct Solid {
    connectivity: Vec<u32>,
    ids: SequenceBuilder<1>,
}

#[derive(Default)]
struct Facets {
    /// The bits of each node's coordinates.
    nodes: IndexSet<[u64; 3], RandomState>,
    solids: IndexMap<String, Solid>,
    count: u64,
    /// Empty while all are zero.
    attributes: Vec<u16>,
}

impl Facets {
    fn start_solid(&mut self, name: &str) -> usize {
        let entry = self.solids.entry(name.to_owned());
        let position = entry.index();
        entry.or_default();
        position
    }

    fn add(&mut self, solid: usize, corners: [[f64; 3]; 3]) -> Result<()> {
        ensure!(self.nodes.len() < NO_INDEX as usize - 3, Limit, "a part holds fewer than {NO_INDEX} nodes");
        self.count += 1;
        let solid = &mut self.solids[solid];
        solid.ids.push(self.count);
        for corner in corners {
            // Adding zero makes -0 the same place as 0.
            let (node, _) = self.nodes.insert_full(corner.map(|x| (x + 0.0).to_bits()));
            solid.connectivity.push(node as u32);
        }
        Ok(())
    }

    fn read_binary(&mut self, path: &Path, name: &str, report: &mut Report) -> Result<()> {
        let (stream, position) = input::open(path)?;
        let mut stream = BufReader::with_capacity(1 << 16, stream);
        let mut record = Vec::new();
        stream.by_ref().take(HEADER_BYTES as u64).read_to_end(&mut record)?;
        ensure!(record.len() == HEADER_BYTES, Malformed, "the file ends inside its header of {HEADER_BYTES} bytes");
        let stated = stated_count(&record);
        let is_packed = input::peek(Box::new(std::fs::File::open(path)?), 2)?.0 == [0x1f, 0x8b];
        let count = records_in(position.total).filter(|&held| held > stated && !is_packed).unwrap_or(stated);
        if count != stated {
            report.warn(format_args!("the header counts {stated} facets, but the file holds {count}; all are read"));
        }
        let solid = self.start_solid(name);
        for done in 0..count {
            record.clear();
            if stream.by_ref().take(RECORD_BYTES as u64).read_to_end(&mut record)? < RECORD_BYTES {
                let offset = HEADER_BYTES as u64 + done * RECORD_BYTES as u64;
                bail!(Malformed, "at byte {offset}: the file ends after {done} of its {count} facets");
            }
            // The normal comes first, and follows from the corners.
            let number = |at: usize| f64::from(ByteOrder::Little.read::<f32>(&record[4 * at..][..4]));
            self.add(solid, [3, 6, 9].map(|first| [number(first), number(first + 1), number(first + 2)]))?;
            let attribute: u16 = ByteOrder::Little.read(&record[RECORD_BYTES - 2..]);
            if attribute != 0 || !self.attributes.is_empty() {
                self.attributes.resize(done as usize, 0);
                self.attributes.push(attribute);
            }
            if done.is_multiple_of(1 << 14) {
                position.report(report);
            }
        }
        if stream.read(&mut [0])? > 0 {
            ensure!(count > 0, Malformed, "the header counts no facets, but bytes follow it");
            report.warn("the bytes after the last facet are skipped");
        }
        Ok(())
    }

    fn read_text(&mut self, reader: &mut Reader, name: &str, report: &mut Report) -> Result<()> {
        let mut open = None;
        while reader.advance_token()? {
            reader.report_progress(report);
            let word = reader.line().to_ascii_lowercase();
            match (&word[..], open) {
                (b"facet", Some(solid)) => {
                    let corners = read_facet(reader)?;
                    self.add(solid, corners)?;
                }
                (b"color", Some(_)) => {
                    report.warn("the colours of solids are skipped");
                    reader.advance()?;
                }
                (b"end", Some(_)) | ([b'e', b'n', b'd', b's', b'o', b'l', b'i', b'd', ..], Some(_)) => {
                    read_name(reader, "", report)?;
                    open = None;
                }
                ([b's', b'o', b'l', b'i', b'd', ..], _) => {
                    let own = read_name(reader, "solid", report)?;
                    open = Some(self.start_solid(if own.is_empty() { name } else { &own }));
                }
                // Padding, and the end mark of DOS.
                (_, None) if word.iter().all(|byte| matches!(byte, 0 | 0x1a)) => {}
                (_, None) => return Err(reader.expected("\"solid\"", reader.line())),
                (_, Some(_)) => return Err(reader.expected("\"facet\" or \"endsolid\"", reader.line())),
            }
        }
        ensure!(!self.solids.is_empty(), Malformed, "the file has no solid");
        if open.is_some() {
            report.warn("the last solid has no \"endsolid\", so the file may be cut off");
        }
        Ok(())
    }

    fn into_part(self, name: &str) -> Result<Part> {
        let points: Vec<[f64; 3]> = self.nodes.into_iter().map(|bits| bits.map(f64::from_bits)).collect();
        let mut bodies = Vec::new();
        let mut sets = Vec::new();
        let mut first = 0;
        for (solid, Solid { connectivity, ids }) in self.solids {
            let block = Block::new(CellType::TRI3, connectivity)?.with_ids(ids.finish())?;
            sets.push(Set::ranged(&solid, Range::run(Handle::element(first), block.len() as u32)));
            first += block.len() as u32;
            if !block.is_empty() {
                bodies.push(Body::new(solid, vec![block]));
            }
        }
        let mut part = Part::new(name, points, bodies)?;
        if sets.len() > 1 {
            part.put_sets(sets)?;
        }
        if !self.attributes.is_empty() {
            part.fields_mut().insert(Location::Elements, ATTRIBUTE, self.attributes)?;
        }
        Ok(part)
    }
}

/// The line of the word just read, from after `keyword`. A file may be all on one line, and then the name ends where
/// a facet starts.
fn read_name(reader: &mut Reader, keyword: &str, report: &mut Report) -> Result<String> {
    reader.put_back();
    reader.advance()?;
    let line = reader.line();
    let own: Vec<&[u8]> = words(line).take(64).collect();
    let starts_facet =
        |pair: &[&[u8]]| pair[0].eq_ignore_ascii_case(b"facet") && pair[1].eq_ignore_ascii_case(b"normal");
    let has_corners = own.iter().any(|word| word.eq_ignore_ascii_case(b"vertex"));
    let Some(count) = own.windows(2).position(starts_facet).filter(|_| has_corners) else {
        let name = line.get(keyword.len()..).unwrap_or_default().split(|&byte| byte == 0).next();
        return Ok(decode(trim(name.unwrap_or_default()), report));
    };
    let name = decode(&own.get(1..count).unwrap_or_default().join(&b' '), report);
    reader.put_back();
    for _ in 0..count {
        reader.advance_token()?;
    }
    Ok(name)
}

/// What follows the word `facet`.
fn read_facet(reader: &mut Reader) -> Result<[[f64; 3]; 3]> {
    // The normal follows from the corners. Some programs leave it out, or print what is no number for a flat facet.
    let mut skipped = 0;
    while !reader.next_token("\"outer loop\"")?.eq_ignore_ascii_case(b"outer") {
        skipped += 1;
        if skipped > 4 {
            return Err(reader.expected("\"outer loop\"", reader.line()));
        }
    }
    expect(reader, "loop")?;
    let mut corners = [[0.0; 3]; 3];
    for corner in &mut corners {
        expect(reader, "vertex")?;
        for coordinate in corner {
            *coordinate = reader.next_float("a coordinate")?;
        }
    }
    expect(reader, "endloop")?;
    expect(reader, "endfacet")?;
    Ok(corners)
}

/// Reads a keyword. One that starts with `end` may be two words.
fn expect(reader: &mut Reader, keyword: &str) -> Result<()> {
    let mut rest = keyword;
    if reader.next_token(keyword)?.eq_ignore_ascii_case(b"end")
        && let Some(second) = keyword.strip_prefix("end")
    {
        rest = second;
        reader.next_token(keyword)?;
    }
    if reader.line().eq_ignore_ascii_case(rest.as_bytes()) {
        return Ok(());
    }
    Err(reader.expected(&format!("{keyword:?}"), reader.line()))
}
