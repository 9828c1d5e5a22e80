//! The nodes and elements of one part.

use std::io::Write;

use foldhash::HashMap;
use meshstore::{Block, CellType, Kind, NO_LABEL, Range, Result};

use super::output::Labels;
use super::properties::{SectionForm, SectionGroups};
use super::sets::LabelledSet;
use super::writer::DeckWriter;
use super::written::{MemberOwner, WrittenPart};
use crate::abaqus::kept::StoredScope;
use crate::abaqus::types::{ElementType, node_order};
use crate::abaqus::{DEFAULT_BODY, ID_OFFSETS};
use crate::common::deck::kept::Remainders;
use crate::common::deck::{Numbers, nearest};
use crate::common::flat::{FlatBlock, Piece, inverted};

/// The largest id that Abaqus takes.
const MAX_LABEL: u32 = 999_999_999;

/// The names for cells that have none of Abaqus. Where two suit a cell, the first is for a plane mesh.
const DEFAULTS: &str =
    "MASS T3D2 T3D3 CPS3 CPS6 CPS4 CPS8 S3 S6 S4 S8R S9R5 C3D4 C3D10 C3D5 C3D6 C3D15 C3D15V C3D8 C3D20 C3D27";

/// The type that a block is written as, and how many of each cell's nodes that takes.
struct WrittenType {
    name: String,
    of: ElementType,
    nodes: usize,
}

fn target(block: &Block, cell_type: &CellType, gap: Option<usize>, is_plane: bool) -> Option<WrittenType> {
    let named_as_shell = |name: &str| ["SHELL", "CQUAD", "CTRIA"].iter().any(|word| name.to_uppercase().contains(word));
    let is_plane = is_plane && !block.type_name().is_some_and(named_as_shell);
    let defaults =
        DEFAULTS.split(' ').filter(|name| if is_plane { !name.starts_with('S') } else { !name.starts_with("CPS") });
    block.type_name().into_iter().chain(defaults).find_map(|name| {
        let of = ElementType::named(name)?;
        let is_grounded = name.starts_with("CONN") && *cell_type == CellType::POINT1;
        let suits = of.cell_type == *cell_type && gap.is_none_or(|gap| gap >= of.least) || is_grounded;
        suits.then_some(WrittenType { name: name.to_owned(), of, nodes: cell_type.node_count()? })
    })
}

/// The block's own type, if that is one which only the analysis makes whole: a user element, or the end of a network.
fn kept_target(block: &Block) -> Option<WrittenType> {
    let (name, cell_type) = (block.type_name()?, block.cell_type());
    let nodes = cell_type.node_count()?;
    let is_user = ElementType::is_user_name(name) && cell_type.general_name() == Some(&format!("abaqus:{name}"));
    let of = ElementType { cell_type: cell_type.clone(), least: nodes, is_shell: false, may_be_grounded: false };
    (is_user || name == "D" && nodes < 3).then(|| WrittenType { name: name.to_owned(), of, nodes })
}

impl DeckWriter<'_> {
    /// Writes the nodes and the elements. Gives how they were written, and which elements share properties.
    pub(super) fn mesh(
        &mut self,
        piece: Piece<'_>,
        sets: &[LabelledSet<'_>],
        others: &HashMap<u32, MemberOwner>,
        stored: Option<&StoredScope<'_>>,
        labels: &mut Labels,
    ) -> Result<(WrittenPart, SectionGroups)> {
        let (instance, part) = (piece.instance, piece.instance.part()?);
        let raised: [u64; 2] =
            instance.attributes().get(ID_OFFSETS).and_then(|value| value.get().ok()).unwrap_or_default();
        let offset =
            |kind: Kind| instance.id_offset(kind).saturating_add(raised.get(kind as usize).copied().unwrap_or(0));
        let numbers = Numbers::new(|kind| Ok((piece.ids(kind)?, offset(kind))), MAX_LABEL, self.report)?;
        let mut written = WrittenPart { numbers, blocks: Vec::new(), in_sets: HashMap::default() };
        let points = if instance.transform().is_rigid() { part.points().view()? } else { piece.points()? };
        if !points.is_empty() {
            writeln!(self.out, "*NODE")?;
        }
        for (&id, point) in written.numbers.of(Kind::Node).iter().zip(points.iter()) {
            self.out.id(None, id)?;
            match stored.and_then(|stored| stored.normals.get(id.into())) {
                Some(normal) => {
                    let normal = normal.split(',').filter_map(|number| number.parse().ok());
                    self.numbers(&point.iter().copied().chain(normal).collect::<Vec<f64>>())?;
                }
                None => self.numbers(point)?,
            }
        }
        let is_plane = !instance.is_independent()
            && part.blocks().all(|block| block.cell_type().dimension() < 3)
            && points.iter().all(|point| point[2] == 0.0);
        let borrowed = instance.borrowed_nodes()?.into_iter().map(|node| {
            let owner = others.get(&node.instance());
            owner.map_or((None, 0), |owner| {
                (owner.label.as_deref(), owner.written.numbers.of(Kind::Node)[node.index() as usize])
            })
        });
        let borrowed: Vec<_> = borrowed.collect();
        let (bodies, mut groups) =
            (self.body_labels(piece, sets, labels, &mut written.in_sets)?, SectionGroups::default());
        for flat in piece.blocks(Kind::Element)?.chain(piece.blocks(Kind::Condition)?) {
            let FlatBlock { body, block, first, .. } = flat?;
            let first = (first - piece.first(block.kind())) as usize;
            let found = match stored.and_then(|_| kept_target(&block)) {
                Some(own) => Some(own),
                None => nearest(&block, |cell_type, gap| target(&block, cell_type, gap, is_plane), self.report)?,
            };
            if block.kind() == Kind::Element {
                written.blocks.push((
                    first,
                    block.cell_type().shape(),
                    found.as_ref().is_some_and(|it| it.of.is_shell),
                ));
            }
            let Some(target) = found else {
                written.numbers.leave_out(&block, first, self.report);
                continue;
            };
            if let Some(name) = block.type_name().filter(|name| *name != target.name) {
                self.report.count("element types are renamed", &format!("{name} to {}", target.name));
            }
            let set = bodies.get(body.name()).map(|label| format!(", ELSET={label}")).unwrap_or_default();
            writeln!(self.out, "*ELEMENT, TYPE={}{set}", target.name)?;
            let ids = &written.numbers.of(block.kind())[first..][..block.len()];
            let extra_nodes = stored.map(|stored| &stored.extra_nodes).filter(|_| block.cell_type().dimension() < 2);
            self.elements(&block, &target, ids, written.numbers.of(Kind::Node), &borrowed, extra_nodes)?;
            let form = SectionForm::of(&target.name, &target.of);
            for labels in block.properties().map(|labels| labels.view()).transpose()?.iter() {
                let labelled = labels.iter().zip(ids).filter(|(label, _)| *label != NO_LABEL);
                labelled.for_each(|(label, &id)| groups.members.entry((label, form)).or_default().push(id));
            }
        }
        groups.note_sets(sets, piece, &written.numbers)?;
        Ok((written, groups))
    }

    fn elements(
        &mut self,
        block: &Block,
        target: &WrittenType,
        ids: &[u32],
        own: &[u32],
        borrowed: &[(Option<&str>, u32)],
        extra_nodes: Option<&Remainders<'_>>,
    ) -> Result<()> {
        let order = match node_order(&target.of.cell_type) {
            Some(order) => inverted(&order.iter().map(|&at| at.into()).collect::<Vec<_>>()),
            None => (0..target.nodes).collect(),
        };
        for (&id, nodes) in ids.iter().zip(block.cells()?.iter()) {
            self.out.id(None, id)?;
            let pattern = extra_nodes.and_then(|patterns| patterns.get(id.into())?.split_once('*'));
            let (before, after) = pattern.unwrap_or_default();
            if !before.is_empty() {
                self.out.id(None, 0)?;
            }
            for node in order.iter().map(|&at| nodes[at] as usize) {
                let (instance, id) = match own.get(node) {
                    Some(&id) => (None, id),
                    None => borrowed.get(node - own.len()).copied().unwrap_or((None, 0)),
                };
                self.out.id(instance, id)?;
            }
            if let Some(node) = after.strip_prefix(',').and_then(|node| node.parse().ok()) {
                self.out.id(None, node)?;
            }
            self.out.end_line()?;
        }
        Ok(())
    }

    /// The element set that stands for each body: the set of its name if that holds it, or else a new one.
    fn body_labels<'a>(
        &mut self,
        piece: Piece<'a>,
        sets: &[LabelledSet<'_>],
        labels: &mut Labels,
        in_sets: &mut HashMap<String, Range>,
    ) -> Result<HashMap<&'a str, String>> {
        let part = piece.instance.part()?;
        let mut runs = vec![Vec::new(); part.bodies().len()];
        for at in part.blocks_of(Kind::Element).chain(part.blocks_of(Kind::Condition)) {
            runs[at.body].push((piece.instance.handle(at.block.kind(), at.first), at.block.len() as u32));
        }
        let by_name: HashMap<_, _> = sets.iter().map(|named| (named.set.name(), named)).collect();
        let mut found = HashMap::default();
        for (body, runs) in part.bodies().iter().zip(runs).filter(|(_, runs)| !runs.is_empty()) {
            let cells = Range::from_runs(runs);
            let label = match by_name.get(body.name()) {
                // The elements of a body come first in its set, which would spoil another order.
                Some(LabelledSet { set, label, .. }) if !set.is_ordered() && (&cells - &set.range()?).is_empty() => {
                    in_sets.insert(label.clone(), cells);
                    label.clone()
                }
                _ if body.name() == DEFAULT_BODY => continue,
                _ => labels.fresh(body.name(), self.report),
            };
            found.insert(body.name(), label);
        }
        Ok(found)
    }
}
