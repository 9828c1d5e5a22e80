//! A deck's *analysis*: all that the model does not interpret, kept so that it can be written back.
//!
//! It is one text attribute of the model, `analysis:FORMAT:NAME`, so it outlives a change of the mesh. The text is the
//! deck's own lines in their order, divided into entries by lines that start with `@`. Some entries record what the mesh
//! was like on import. A writer compares them with the mesh that it writes, to warn of ids that have gone, and to tell
//! whether a definition that the model does interpret can still be written in the deck's own words.

mod entries;
mod fingerprint;
mod ids;
mod remainders;

pub(crate) use entries::{Entry, KeptText, entries};
pub(crate) use fingerprint::{Fingerprint, IdTables};
pub(crate) use ids::RecordedIds;
pub(crate) use remainders::{RemainderText, Remainders};

use std::borrow::Cow;

use meshstore::{Model, Result};

use crate::{Format, Report, WriteOptions};

const PREFIX: &str = "analysis:";
/// The first entry of a text that holds more than other words for what the model has.
const HAS_ANALYSIS: &str = "analysis";

/// Whether an attribute of the model is a deck's analysis.
pub(crate) fn is_analysis(attribute: &str) -> bool {
    attribute.starts_with(PREFIX)
}

/// Puts a deck's kept text in the model. An empty one is stored too, to replace that of an earlier import.
pub(crate) fn store(model: &mut Model, format: Format, deck: &str, mut text: KeptText) -> Result<()> {
    let attribute = format!("{PREFIX}{format}:{deck}");
    if text.has_analysis {
        text.prepend(HAS_ANALYSIS);
    }
    model.attributes_mut()?.insert(attribute, text.into_string());
    Ok(())
}

/// The kept text of a deck in this format, if the options ask for it. Of several, it is the one that `suits` the mesh
/// best, and of those the last.
pub(crate) fn choose<'a, Rank: Ord>(
    model: &'a Model,
    format: Format,
    options: &WriteOptions,
    suits: impl Fn(&'a str) -> Rank,
    report: &mut Report,
) -> Result<&'a str> {
    if !options.analysis {
        return Ok("");
    }
    let prefix = format!("{PREFIX}{format}:");
    let mut decks = Vec::new();
    for (attribute, value) in model.attributes()?.iter() {
        if let (Some(deck), Some(text)) = (attribute.strip_prefix(&prefix), value.as_text()) {
            decks.push((deck, text));
        }
    }
    let best = if decks.len() > 1 { decks.iter().max_by_key(|(_, text)| suits(text)) } else { decks.first() };
    let Some(&(chosen, text)) = best else {
        report.warn(format_args!("--analysis adds nothing, as the model keeps no {format} deck"));
        return Ok("");
    };
    for (deck, _) in decks.iter().filter(|(deck, text)| *deck != chosen && has_analysis(text)) {
        report.count(&format!("the analysis of deck {chosen:?} is written, and not those of"), deck);
    }
    Ok(text)
}

/// The model without the analyses that a file of this format will not hold, each of which is reported.
pub(crate) fn for_writing<'a>(
    model: &'a Model,
    format: Format,
    options: &WriteOptions,
    report: &mut Report,
) -> Result<Cow<'a, Model>> {
    let mut written = Cow::Borrowed(model);
    for (attribute, value) in model.attributes()?.iter() {
        let Some((origin, deck)) = attribute.strip_prefix(PREFIX).and_then(|rest| rest.split_once(':')) else {
            continue;
        };
        let Ok(origin @ (Format::Abaqus | Format::Nastran)) = origin.parse() else { continue };
        if options.analysis && origin == format {
            continue;
        }
        if value.as_text().is_some_and(has_analysis) {
            let remedy =
                if origin == format { "add --analysis" } else { &format!("export to {origin} with --analysis") };
            report.warn(format_args!(
                "the supports, loads, steps and other analysis data of deck {deck:?} are not written; {remedy}"
            ));
        }
        written.to_mut().attributes_mut()?.remove(attribute);
    }
    if options.analysis && !matches!(format, Format::Abaqus | Format::Nastran) {
        report.warn(format_args!("--analysis adds nothing to a {format} file"));
    }
    Ok(written)
}

fn has_analysis(text: &str) -> bool {
    entries(text).next().is_some_and(|entry| entry.tag == HAS_ANALYSIS)
}
