//! The cards of a deck as a part, with one more part for each superelement.

use std::path::Path;

use indexmap::IndexMap;
use meshstore::{Id, Kind, Model, Result};

use super::bulk::Bulk;
use super::card::Card;
use super::cards::Cards;
use super::kept::{KeptBulk, record_control};
use super::line::{Found, Lines};
use super::replicate::Replicator;
use crate::common::deck::kept::{self, KeptText};
use crate::common::deck::{Point, last_properties};
use crate::common::fail::ensure;
use crate::common::text::{decode, to_text, trim};
use crate::{Format, Report};

/// The sections of a deck by the names of their parts, the main bulk data first.
type Bulks = IndexMap<String, Bulk>;

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let mut lines = Lines::open(path)?;
    let mut bulks = read_bulks(path, name, &mut lines, report)?;
    build(name, &mut bulks, &mut KeptText::default(), model, report)
}

/// As [`read`], and keeps all that is not interpreted.
pub(crate) fn read_with_analysis(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let mut lines = Lines::open(path)?;
    lines.control = Some(String::new());
    let mut bulks = read_bulks(path, name, &mut lines, report)?;
    let mut text = KeptText::default();
    record_control(&lines.control.unwrap_or_default(), &mut text);
    build(name, &mut bulks, &mut text, model, report)?;
    kept::store(model, Format::Nastran, name, text)
}

fn read_bulks(path: &Path, name: &str, lines: &mut Lines, report: &mut Report) -> Result<Bulks> {
    let keeps_analysis = lines.control.is_some();
    let new_bulk = |begin: &str| Bulk::new(keeps_analysis.then(|| KeptBulk::new(begin)));
    let (mut cards, mut replicator) = (Cards::new(path, lines), Replicator::default());
    let mut bulks = IndexMap::from([(name.to_owned(), new_bulk(""))]);
    let mut current = 0;
    loop {
        let found = lines.advance()?;
        lines.reader.report_progress(report);
        if found == Found::Name {
            bulks[current].name(&decode(lines.reader.line(), report));
            continue;
        }
        let take = &mut |card: &mut Card| replicator.expand(card, &mut |card| bulks[current].take(card, report));
        if found == Found::Bulk {
            cards.add(lines, take)?;
            continue;
        }
        if found == Found::End && lines.awaits_end && lines.ends_in_line && cards.ends_within_grid() {
            return Err(lines.reader.cut_off("ENDDATA"));
        }
        cards.finish(take)?;
        if found == Found::End {
            break;
        }
        let entry = bulks.entry(part_name(name, lines.reader.line()));
        current = entry.index();
        entry.or_insert_with(|| new_bulk(&to_text(trim(lines.reader.line()))));
    }
    if lines.awaits_end {
        report.warn("the deck has no ENDDATA, so it may be cut off");
    }
    if lines.has_title {
        report.warn("the title above the deck is skipped");
    }
    if lines.has_control {
        let fate = if keeps_analysis { " in the mesh, and kept for --analysis" } else { "" };
        report.warn(format_args!("executive and case control are skipped{fate}"));
    }
    if bulks.values().all(Bulk::is_empty) {
        ensure!(lines.has_begun && !lines.awaits_end, lines.reader => Malformed, "the deck has no GRID cards");
        report.warn("the deck has no GRID cards");
    }
    Ok(bulks)
}

/// Adds the parts to the model, and what is kept of them to `text`.
fn build(name: &str, bulks: &mut Bulks, text: &mut KeptText, model: &mut Model, report: &mut Report) -> Result<()> {
    let mut offset = last_properties(model)?;
    let has_superelements = bulks.len() > 1;
    for (name, bulk) in bulks.iter_mut() {
        let first = offset + 1;
        let is_part = !bulk.is_empty();
        if is_part {
            offset = bulk.build(name, offset, model, report)?;
        }
        // A deck that is nothing but a mesh needs no record of its ids.
        if let Some(kept) = bulk.kept.take().filter(|kept| has_superelements || !kept.is_empty() || !text.is_empty()) {
            kept.record(is_part.then(|| model.part(name)).transpose()?, first..=offset, text)?;
        }
    }
    place_superelements(name, bulks, model, report)
}

fn place_superelements(name: &str, bulks: &mut Bulks, model: &mut Model, report: &mut Report) -> Result<()> {
    for (id, placing) in std::mem::take(&mut bulks[0].placings).0 {
        let own = format!("{name}_super_{id}");
        let has_mesh = |part: &String| model.part(part).is_ok();
        let primary = placing.primary.map(|primary| format!("{name}_super_{primary}")).filter(has_mesh);
        let Some(source) = primary.or(Some(own.clone()).filter(has_mesh)) else {
            report.count("superelements that are placed, but whose mesh is not in the deck", &id.to_string());
            continue;
        };
        let find = |part: &str, id: u32| grid(model, part, id).or_else(|| bulks.get(part)?.point(id));
        let transform = placing.transform(|id| find(&source, id), |id| find(name, id));
        let transform = transform.map_err(|error| placing.place.locate(error))?;
        if source == own {
            model.set_transform(&own, transform)?;
        } else {
            let image = if has_mesh(&own) { format!("{own}_image") } else { own };
            model.add_instance(&source, &image, transform)?;
        }
    }
    Ok(())
}

/// Where a grid is in its part.
fn grid(model: &Model, part: &str, id: u32) -> Option<Point> {
    let part = model.part(part).ok()?;
    let node = part.find(Kind::Node, Id(id.into())).ok()??;
    part.points().view().ok()?.get(node.index() as usize).copied()
}

/// The part that a `BEGIN` line starts: `wing` for the main bulk data, `wing_super_2` for `BEGIN SUPER = 2`.
fn part_name(name: &str, line: &[u8]) -> String {
    let line = String::from_utf8_lossy(line).to_ascii_lowercase();
    let words = line.split('$').next().unwrap_or_default().split(|c: char| !c.is_ascii_alphanumeric());
    let words: Vec<_> = words.filter(|word| !["", "begin", "bulk"].contains(word)).take(2).collect();
    match words[..] {
        [kind, number] if number.parse::<u64>().is_ok_and(|number| number > 0) => format!("{name}_{kind}_{number}"),
        _ => name.to_owned(),
    }
}
