//! Writing an assembly as one bulk data deck.

mod cells;
mod output;
mod properties;

use std::io::Write;
use std::path::Path;

use meshstore::{Kind, Model, Result, Set};

use self::output::{CardField, CardOutput, MAX_ID, NAME_RULES};
use self::properties::PropertyIds;
use crate::common::deck::Numbers;
use crate::common::flat::{Feature, Flat};
use crate::common::text::Names;
use crate::{Report, WriteOptions};

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    use Feature::{Bodies, Ids, Properties, Sets, TypeNames};
    let flat = Flat::new(model, options)?;
    let [nodes, elements, conditions] = [Kind::Node, Kind::Element, Kind::Condition].map(Sets);
    flat.report_all_but(&[Bodies, Ids, TypeNames, Properties, nodes, elements, conditions], report)?;
    let numbers = Numbers::new(|kind| Ok((flat.ids(kind)?, 0)), MAX_ID, report)?;
    let mut writer = BulkWriter { out: CardOutput::create(path)?, numbers, sections: PropertyIds::new(&flat)?, report };
    writeln!(writer.out.output, "CEND\nBEGIN BULK")?;
    writer.grids(&flat)?;
    flat.pieces().try_for_each(|piece| writer.cells(&flat, piece))?;
    writer.sections.write(model, &mut writer.out, writer.report)?;
    writer.sets(&flat)?;
    writeln!(writer.out.output, "ENDDATA")?;
    writer.out.floats.report(writer.report);
    writer.out.output.finish()
}

struct BulkWriter<'a> {
    out: CardOutput,
    numbers: Numbers,
    sections: PropertyIds,
    report: &'a mut Report,
}

impl BulkWriter<'_> {
    fn grids(&mut self, flat: &Flat<'_>) -> Result<()> {
        let mut ids = self.numbers.of(Kind::Node).iter();
        for piece in flat.pieces() {
            for (&[x, y, z], &id) in piece.points()?.iter().zip(&mut ids) {
                self.out.card(
                    "GRID",
                    &[CardField::Id(id), CardField::Blank, CardField::Real(x), CardField::Real(y), CardField::Real(z)],
                )?;
            }
        }
        Ok(())
    }

    /// Writes a `SET3` for the nodes of each set, and one for its cells.
    fn sets(&mut self, flat: &Flat<'_>) -> Result<()> {
        let (mut names, mut number) = (Names::new(NAME_RULES), 0);
        let sets = flat.assembly().sets()?;
        names.reserve(sets.iter().map(Set::name));
        for set in sets {
            let set = flat.set(set, self.report)?;
            let name = names.fresh(set.set.name().trim(), self.report);
            if set.set.is_empty() {
                self.report.count("empty sets are not written", &name);
            } else if set.set.is_ordered() {
                self.report.count("the order of sets is not written", &name);
            }
            for (word, kinds) in [("GRID", &[Kind::Node][..]), ("ELEM", &[Kind::Element, Kind::Condition])] {
                let ids = kinds.iter().flat_map(|&kind| set.indices(kind).map(move |index| (kind, index as usize)));
                let mut ids: Vec<_> =
                    ids.map(|(kind, index)| self.numbers.of(kind)[index]).filter(|&id| id > 0).collect();
                ids.sort_unstable();
                ids.dedup();
                let members = match ids[..] {
                    [] => continue,
                    [first, _, .., last] if (last - first) as usize == ids.len() - 1 => {
                        vec![CardField::Id(first), CardField::Word("THRU"), CardField::Id(last)]
                    }
                    _ => ids.into_iter().map(CardField::Id).collect(),
                };
                number += 1;
                self.out.name("SET", number, &name)?;
                self.out.card("SET3", &[&[CardField::Id(number), CardField::Word(word)], &members[..]].concat())?;
            }
        }
        Ok(())
    }
}
