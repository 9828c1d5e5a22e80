//! Writing a deck: flat for one part, and otherwise as parts and an assembly.

mod analysis;
mod definitions;
mod mesh;
mod output;
mod properties;
mod sets;
mod writer;
mod written;

use std::io::Write;
use std::path::Path;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use meshstore::{Instance, Kind, Model, Part, Result, Set};

use self::analysis::suitability;
use self::definitions::Definitions;
use self::output::{DeckOutput, Labels};
use self::writer::{DeckWriter, WrittenMaterials};
use self::written::{MemberOwner, WrittenPart};
use super::kept::{MaterialPrints, Prints, StoredDeck, StoredScope};
use super::placement::Placement;
use super::{ID_OFFSETS, NODE_SURFACE, PLACEMENT};
use crate::common::deck::{Floats, TITLE, kept};
use crate::common::flat::{Feature, Flat, Piece};
use crate::common::output::Output;
use crate::common::text::Exponent;
use crate::{Format, Report, StepChoice, WriteOptions};

/// Both solvers read this many characters of a number.
const NUMBER_WIDTH: usize = 20;

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let flat = Flat::new(model, options)?;
    flat.report_unless(is_carried, report)?;
    let out = DeckOutput::new(Output::create(path)?);
    let floats = Floats::new(NUMBER_WIDTH, Exponent::Letter);
    let text = kept::choose(model, Format::Abaqus, options, |text| suitability(text, flat.assembly()), report)?;
    let analysis = &StoredDeck::parse(text);
    let mentions = Rc::new(analysis.mentions());
    let prints = if text.is_empty() { MaterialPrints::default() } else { MaterialPrints::new(model)? };
    let materials = WrittenMaterials::new(&mentions, prints);
    let definitions = Definitions::default();
    let mut writer = DeckWriter { model, out, floats, materials, analysis, mentions, definitions, report };
    writer.heading()?;
    writer.passages(&analysis.start)?;
    writer.judge_materials();
    let is_alone = |piece: &Piece<'_>| {
        let is_plain = piece.instance.name() == piece.instance.part_name() && piece.instance.transform().is_identity();
        let is_only = flat.pieces().count() == 1 && flat.assembly().part_names().len() == 1;
        options.part.is_some() || is_plain && is_only && analysis.assembly.is_none()
    };
    match flat.pieces().next().filter(is_alone) {
        Some(piece) => writer.alone(&flat, piece)?,
        None => writer.assembly(&flat, options)?,
    }
    writer.materials()?;
    writer.passages(&analysis.end)?;
    writer.floats.report(writer.report);
    writer.out.finish()
}

fn is_carried(feature: Feature, name: &str) -> bool {
    use Feature::{Attributes, Bodies, Ids, Instances, Properties, Sets, TypeNames};
    match feature {
        Attributes => [TITLE, NODE_SURFACE, ID_OFFSETS, PLACEMENT].contains(&name),
        Sets(kind) => !matches!(kind, Kind::Set | Kind::Geometry),
        _ => matches!(feature, Instances | Bodies | Ids | TypeNames | Properties),
    }
}

impl DeckWriter<'_> {
    fn heading(&mut self) -> Result<()> {
        writeln!(self.out, "*HEADING")?;
        let title = self.model.attributes()?.get(TITLE).and_then(|title| title.as_text());
        for line in title.unwrap_or_default().lines() {
            // A reader passes over a byte-order mark, and would see a keyword behind it.
            let safe: String = line.chars().filter(|&c| !c.is_control() && c != '\u{feff}').collect();
            let safe = safe.trim_start_matches(|c: char| c == '*' || c.is_whitespace());
            let safe = &safe[..safe.floor_char_boundary(output::LINE_WIDTH)];
            if safe != line {
                self.report.warn("the title is changed to suit the format");
            }
            writeln!(self.out, "{safe}")?;
        }
        Ok(())
    }

    /// A flat deck of one part, with the configuration's sets among its own.
    fn alone(&mut self, flat: &Flat<'_>, piece: Piece<'_>) -> Result<()> {
        let scope = format!("{}.", piece.instance.name());
        let mut sets = flat.assembly().sets()?;
        let names: HashSet<_> = sets.iter().map(|set| set.name().to_uppercase()).collect();
        for set in &mut sets {
            // The deck has no instance, so a set sheds that name unless another has what is left.
            if let Some(name) = set.name().strip_prefix(&scope).filter(|name| !names.contains(&name.to_uppercase())) {
                *set = set.clone().with_name(name);
            }
        }
        let analysis = self.analysis;
        let stored = self.stored_part(piece.instance.part_name(), true);
        if let Some(stored) = stored {
            let prints = Prints::of_part(self.model, piece.instance.part()?, sets.iter(), &self.materials.prints)?;
            self.judge(stored.passages.iter().chain(&analysis.end.passages), prints)?;
        }
        self.scope(flat, piece, &sets, &HashMap::default(), stored)?;
        self.check_instances(|_| false);
        if let Some(assembly) = &analysis.assembly {
            self.check_sets(assembly, &[]);
            if !assembly.passages.is_empty() {
                self.report.warn("the keywords of the assembly are not written with a single part");
            }
        }
        Ok(())
    }

    fn part(&mut self, flat: &Flat<'_>, piece: Piece<'_>, label: &str) -> Result<Rc<WrittenPart>> {
        writeln!(self.out, "*PART, NAME={label}")?;
        let placed = |set: &Set| {
            let members = set.handles()?.into_iter().map(|member| member.in_instance(piece.instance.position()));
            let members = members.collect::<Result<Vec<_>>>()?;
            let mut placed = match set.is_ordered() {
                true => Set::ordered(set.name(), members),
                false => Set::ranged(set.name(), members.into_iter().collect()),
            };
            placed.attributes_mut().clone_from(set.attributes());
            Ok(placed)
        };
        let sets = piece.instance.part()?.sets().iter().map(placed).collect::<Result<Vec<_>>>()?;
        let stored = self.stored_part(piece.instance.part_name(), false);
        self.definitions = Definitions::default();
        if let Some(stored) = stored {
            let prints = Prints::of_part(self.model, piece.instance.part()?, sets.iter(), &self.materials.prints)?;
            self.judge(stored.passages.iter(), prints)?;
        }
        let written = self.scope(flat, piece, &sets, &HashMap::default(), stored)?;
        writeln!(self.out, "*END PART")?;
        Ok(written)
    }

    /// The mesh of a piece, the sets, the sections, and what is `stored` of it. `others` has the instances that these may name.
    fn scope(
        &mut self,
        flat: &Flat<'_>,
        piece: Piece<'_>,
        sets: &[Set],
        others: &HashMap<u32, MemberOwner>,
        stored: Option<&StoredScope<'_>>,
    ) -> Result<Rc<WrittenPart>> {
        for declaration in stored.iter().flat_map(|stored| &stored.declarations) {
            self.out.lines(declaration)?;
        }
        let mut labels = Labels::new(&self.mentions);
        let named = self.name_sets(flat, sets, others, &mut labels)?;
        let (written, groups) = self.mesh(piece, &named, others, stored, &mut labels)?;
        let own = MemberOwner { label: None, written: Rc::new(written) };
        self.sets(flat, &named, Some(&own), others)?;
        self.sections(groups, &mut labels)?;
        if let Some(stored) = stored {
            self.passages(stored)?;
            self.check_sets(stored, &named);
            self.check_ids(stored, piece.instance, &own.written.numbers)?;
        }
        Ok(own.written)
    }

    fn assembly(&mut self, flat: &Flat<'_>, options: &WriteOptions) -> Result<()> {
        let analysis = self.analysis;
        if analysis.is_flat {
            self.report.warn(
                "the analysis comes from a deck without parts, so the ids and sets that it names are not found in this \
                 assembly; write its part alone with --part",
            );
        }
        let mut part_labels = Labels::new(&Rc::default());
        let mut instance_labels = Labels::new(&self.mentions);
        let mut placings = HashMap::<&str, Vec<Piece<'_>>>::default();
        for piece in flat.pieces().filter(|piece| !piece.instance.is_independent()) {
            placings.entry(piece.instance.part_name()).or_default().push(piece);
        }
        let mut parts = HashMap::default();
        for name in flat.assembly().part_names() {
            let Some(pieces) = placings.get(name) else {
                let mut model = Model::new();
                model.add_part(flat.assembly().part(name)?.clone())?;
                let options = WriteOptions { configuration: None, step: StepChoice::None, ..options.clone() };
                let alone = Flat::new(&model, &options)?;
                let label = part_labels.fresh(name, self.report);
                alone.pieces().try_for_each(|piece| self.part(&alone, piece, &label).map(drop))?;
                continue;
            };
            let mut shared = None;
            for &piece in pieces {
                let is_rigid = piece.instance.transform().is_rigid();
                let part = match &shared {
                    Some(part) if is_rigid => Clone::clone(part),
                    _ if is_rigid => {
                        let label = part_labels.fresh(name, self.report);
                        Clone::clone(shared.insert((self.part(flat, piece, &label)?, label)))
                    }
                    _ => {
                        self.report.count(
                            "mirrored or scaled instances are written as parts of their own",
                            piece.instance.name(),
                        );
                        let label = part_labels.invent(&format!("{name}_{}", piece.instance.name()));
                        (self.part(flat, piece, &label)?, label)
                    }
                };
                parts.insert(piece.instance.position(), part);
            }
        }
        let name = analysis.assembly.as_ref().map(|stored| stored.name).filter(|name| !["", "ASSEMBLY"].contains(name));
        let label = Labels::new(&self.mentions).fresh(name.unwrap_or("Assembly"), self.report);
        writeln!(self.out, "*ASSEMBLY, NAME={label}")?;
        let mut owners = HashMap::default();
        for instance in flat.assembly().instances() {
            let Some((written, part)) = parts.remove(&instance.position()) else { continue };
            let label = instance_labels.fresh(instance.name(), self.report);
            writeln!(self.out, "*INSTANCE, NAME={label}, PART={part}")?;
            self.placement(instance)?;
            if let Some(stored) = analysis.instances.get(instance.name()) {
                self.passages(stored)?;
            }
            writeln!(self.out, "*END INSTANCE")?;
            owners.insert(instance.position(), MemberOwner { label: Some(label), written });
        }
        let sets: Vec<_> = flat.assembly().own_sets()?.iter().cloned().collect();
        let stored = analysis.assembly.as_ref();
        self.definitions = Definitions::default();
        if let Some(stored) = stored {
            let prints = Prints::of_assembly(self.model, flat.assembly(), &self.materials.prints)?;
            self.judge(stored.passages.iter().chain(&analysis.end.passages), prints)?;
        }
        self.check_instances(|name| flat.assembly().instance(name).is_ok());
        if let Some(independent) = flat.assembly().independent() {
            self.scope(flat, flat.piece(independent), &sets, &owners, stored)?;
        } else {
            let named = self.name_sets(flat, &sets, &owners, &mut Labels::new(&self.mentions))?;
            self.sets(flat, &named, None, &owners)?;
            if let Some(stored) = stored {
                self.passages(stored)?;
                self.check_sets(stored, &named);
                stored.ids.check(&Part::new("assembly", Vec::new(), Vec::new())?, |_| &[], self.report)?;
            }
        }
        Ok(writeln!(self.out, "*END ASSEMBLY")?)
    }

    fn placement(&mut self, instance: Instance<'_>) -> Result<()> {
        let transform = instance.transform();
        if transform.is_identity() || !transform.is_rigid() {
            return Ok(());
        }
        let gives_it = |placement: &Placement| placement.transform().is_ok_and(|given| given == transform);
        let kept = instance.attributes().get(PLACEMENT).and_then(|value| value.get().ok()).map(Placement);
        let placement = kept.filter(gives_it).unwrap_or_else(|| Placement::of(transform));
        if !gives_it(&placement) {
            self.report.count("rotations are rounded to an axis and an angle", instance.name());
        }
        self.numbers(&placement.0[..3])?;
        if placement.turns() { self.numbers(&placement.0[3..]) } else { Ok(()) }
    }
}
