//! Writes the title, the records and the other values on the file as a whole.

use meshstore::{Attributes, Result};

use super::plan::{FilePlan, put_attributes};
use crate::Report;
use crate::common::flat::Flat;
use crate::exodus::schema::{AXIS_NAMES, DIMENSION, INFO_RECORDS, NAMES, QA_RECORDS, TITLE};

/// The longest line of a title or an information record, and the longest field of a QA record.
const LINE: usize = 80;
const FIELD: usize = 32;

/// The attributes of the model, the parts and the instances. Of two that differ under one name, the first is taken.
pub(super) fn gather(flat: &Flat<'_>, report: &mut Report) -> Result<Attributes> {
    let mut all = flat.model().attributes()?.clone();
    for piece in flat.pieces() {
        for (name, value) in piece.instance.part()?.attributes().iter().chain(piece.instance.attributes().iter()) {
            match all.get(name) {
                None => all.insert(name, value.clone()),
                Some(first) if first != value => {
                    report.count("attributes that differ between parts are written once", name)
                }
                Some(_) => {}
            }
        }
    }
    Ok(all)
}

pub(super) fn define(plan: &mut FilePlan<'_>, mut attributes: Attributes, dimension: u8, report: &mut Report) {
    attributes.remove(DIMENSION);
    let [title, info, qa, axes] = [TITLE, INFO_RECORDS, QA_RECORDS, AXIS_NAMES]
        .map(|name| attributes.remove(name).map(|value| value.to_string()));
    put_attributes(&attributes, Some(&mut plan.file.attributes), report);
    let mut cut = |text: &str, len, name| {
        let kept = &text[..text.floor_char_boundary(text.find('\0').unwrap_or(len).min(len))];
        if kept != text {
            report.count("text that is too long is cut short, in", name);
        }
        kept.to_owned()
    };
    plan.file.attributes.insert(TITLE, cut(&title.unwrap_or_default(), LINE, TITLE));
    let lines: Vec<_> =
        info.iter().flat_map(|text| text.split('\n')).map(|line| cut(line, LINE, INFO_RECORDS)).collect();
    plan.file.texts("info_records", &[("num_info", lines.len() as u64), ("len_line", LINE as u64 + 1)], lines);
    let records = qa.iter().flat_map(|text| text.split('\n'));
    let fields = records.flat_map(|record| record.splitn(4, '\t').chain(std::iter::repeat("")).take(4));
    let fields: Vec<_> = fields.map(|field| cut(field, FIELD, QA_RECORDS)).collect();
    let shape = [("num_qa_rec", fields.len() as u64 / 4), ("four", 4), ("len_string", FIELD as u64 + 1)];
    plan.file.texts("qa_records", &shape, fields);
    let mut given = axes.iter().flat_map(|text| text.split('\n'));
    let names = ["x", "y", "z"].map(|usual| cut(given.next().unwrap_or(usual), NAMES.max_len, AXIS_NAMES));
    plan.names("coor_names", "num_dim", names[..dimension.into()].to_vec());
}
