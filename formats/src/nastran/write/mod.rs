//! Writing an assembly as one bulk data deck, or with the analysis as the superelements that it came from.

mod cells;
mod grids;
mod output;
mod properties;
mod sets;
mod writer;

use std::io::Write;
use std::ops::RangeInclusive;
use std::path::Path;

use meshstore::{Assembly, Ids, Kind, Model, Result};

use self::output::{CardOutput, MAX_ID};
use self::properties::PropertyIds;
use self::writer::BulkWriter;
use super::elements::ElementCard;
use super::kept::{StoredBulk, StoredDeck};
use crate::common::deck::Numbers;
use crate::common::deck::kept::{self, RecordedIds};
use crate::common::flat::{Feature, Flat, Piece};
use crate::{Format, Report, WriteOptions};

const ALL_PROPERTIES: RangeInclusive<u64> = 0..=u64::MAX;

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let flat = Flat::new(model, options)?;
    let text = kept::choose(model, Format::Nastran, options, |text| suitability(text, flat.assembly()), report)?;
    let analysis = StoredDeck::parse(text);
    let is_known = |part: &str| analysis.bulks.iter().any(|bulk| bulk.part == part);
    let in_sections = analysis.bulks.len() > 1 && options.part.is_none() && flat.assembly().part_names().all(is_known);
    let keeps_masses = !analysis.bulks.is_empty() && has_only_masses_as_conditions(&flat)?;
    let is_carried = |feature: Feature, _: &str| match feature {
        Feature::Bodies | Feature::Ids | Feature::TypeNames | Feature::Properties => true,
        Feature::Sets(kind) => matches!(kind, Kind::Node | Kind::Element | Kind::Condition),
        Feature::Instances => in_sections,
        Feature::Conditions => keeps_masses,
        _ => false,
    };
    flat.report_unless(is_carried, report)?;
    let mut out = CardOutput::create(path)?;
    out.lines(if analysis.control.is_empty() { "CEND" } else { analysis.control })?;
    writeln!(out.output, "BEGIN BULK")?;
    if in_sections {
        for stored in &analysis.bulks {
            out.lines(stored.begin)?;
            write_section(model, options, &flat, stored, &mut out, report)?;
        }
    } else {
        let is_written = |bulk: &&StoredBulk<'_>| options.part.as_deref() == Some(bulk.part);
        let stored = analysis.bulks.iter().find(is_written).or(analysis.bulks.first());
        if analysis.bulks.len() > 1 {
            report.warn("the parts are no longer the superelements of the deck, so the cards of only one are written");
        }
        write_bulk(&flat, stored, ALL_PROPERTIES, &mut out, report)?;
    }
    writeln!(out.output, "ENDDATA")?;
    out.floats.report(report);
    out.output.finish()
}

fn suitability(text: &str, assembly: &Assembly) -> (usize, usize) {
    RecordedIds::suitability(StoredDeck::parse(text).bulks.iter().map(|bulk| (bulk.part, &bulk.ids)), assembly)
}

/// Masses are conditions where they have the ids of other elements, which Nastran allows.
fn has_only_masses_as_conditions(flat: &Flat<'_>) -> Result<bool> {
    for piece in flat.pieces() {
        for block in piece.instance.part()?.blocks().filter(|block| block.kind() == Kind::Condition) {
            if !block.type_name().is_some_and(ElementCard::is_mass) {
                return Ok(false);
            }
        }
    }
    Ok(flat.ids(Kind::Condition)?.bounds().is_none_or(|(least, most)| least > 0 && most <= MAX_ID.into()))
}

/// Writes the main bulk data or a superelement by itself, with the ids and in the frame that it has in its part.
fn write_section(
    model: &Model,
    options: &WriteOptions,
    whole: &Flat<'_>,
    stored: &StoredBulk<'_>,
    out: &mut CardOutput,
    report: &mut Report,
) -> Result<()> {
    if whole.assembly().has_part(stored.part)? {
        let options = WriteOptions { part: Some(stored.part.to_owned()), ..options.clone() };
        return write_bulk(&Flat::new(model, &options)?, Some(stored), stored.properties.clone(), out, report);
    }
    report_gone(stored, report);
    stored.cards.iter().try_for_each(|entry| out.lines(entry.text))
}

fn write_bulk(
    flat: &Flat<'_>,
    stored: Option<&StoredBulk<'_>>,
    properties: RangeInclusive<u64>,
    out: &mut CardOutput,
    report: &mut Report,
) -> Result<()> {
    let keeps_masses = stored.is_some() && has_only_masses_as_conditions(flat)?;
    let ids = |kind| Ok((if kind == Kind::Condition && keeps_masses { Ids::default() } else { flat.ids(kind)? }, 0));
    let mut numbers = Numbers::new(ids, MAX_ID, report)?;
    if keeps_masses {
        numbers.set_conditions(flat.ids(Kind::Condition)?.view()?.iter().map(|id| id as u32).collect());
    }
    // The only part may have been given another name.
    let named = flat.pieces().find(|piece| stored.is_some_and(|stored| stored.part == piece.instance.part_name()));
    let owner = named.or_else(|| flat.pieces().next().filter(|_| flat.pieces().count() == 1));
    let stored_for = |piece: Piece<'_>| {
        stored.filter(|_| owner.is_some_and(|owner| owner.instance.position() == piece.instance.position()))
    };
    let mut writer = BulkWriter { out, numbers, sections: PropertyIds::new(flat, properties)?, report };
    flat.pieces().try_for_each(|piece| writer.grids(piece, stored_for(piece)))?;
    flat.pieces().try_for_each(|piece| writer.cells(flat, piece, stored_for(piece)))?;
    writer.sections.write(flat.model(), writer.out, writer.report)?;
    writer.sets(flat, stored.map_or(&[], |stored| &stored.cards), owner)?;
    match (stored, owner) {
        (Some(stored), Some(owner)) => {
            let written = |kind| &writer.numbers.of(kind)[owner.first(kind) as usize..][..owner.count(kind) as usize];
            stored.ids.check(owner.instance.part()?, written, writer.report)?;
        }
        (Some(stored), None) => report_gone(stored, writer.report),
        (None, _) => {}
    }
    Ok(())
}

fn report_gone(stored: &StoredBulk<'_>, report: &mut Report) {
    if !stored.part.is_empty() {
        report.count("the analysis may name the ids and sets of parts that are gone", stored.part);
    }
}
