//! Cells as element cards.

use meshstore::{Block, CellType, Handle, Kind, NO_LABEL, Result, Shape};

use super::output::CardField;
use super::writer::BulkWriter;
use crate::common::deck::nearest;
use crate::common::flat::{Flat, FlatBlock, Piece};
use crate::nastran::default_body;
use crate::nastran::elements::{ElementCard, Nodes, loose_line};
use crate::nastran::kept::{LEFT_HANDED, StoredBulk};

/// The cards for cells that have none of their own.
const DEFAULTS: &str = "CONM2 CROD CTRIA3 CTRIA6 CQUAD4 CQUAD8 CQUAD CTETRA CPYRAM CPENTA CHEXA";

/// The fields of the longest card without a remainder.
const FIELDS: usize = 22;

/// Whether a card can be written for a cell from its nodes and its property alone, given some default fields.
fn suits(card: ElementCard, cell_type: &CellType) -> bool {
    let is_loose = loose_line().is_ok_and(|loose| loose == *cell_type);
    match card.nodes {
        Nodes::Row { shape, most, .. } => {
            let (corners, count) = (shape.corner_count().unwrap_or(0), cell_type.node_count().unwrap_or(0));
            let is_known = count == corners || count == corners + shape.edges().len() || *cell_type == CellType::QUAD9;
            let needs_material = !card.has_property && shape != Shape::Point;
            cell_type.shape() == shape
                && cell_type.general_name().is_none()
                && is_known
                && count <= most
                && !needs_material
        }
        Nodes::Ends([2, _]) | Nodes::Components => is_loose || [CellType::POINT1, CellType::LINE2].contains(cell_type),
        Nodes::Ends(_) | Nodes::Scalar => false,
    }
}

/// The field that holds a cell's node at this position.
fn node_field(card: ElementCard, at: usize) -> usize {
    match card.nodes {
        Nodes::Row { first, .. } => first + usize::from(card.node_order()[at]),
        Nodes::Ends(_) => 2 + at,
        Nodes::Components | Nodes::Scalar => 2 + 2 * at,
    }
}

/// The fields that the analysis has for a cell of a block, if they still suit the cell, whose nodes have these ids.
fn kept_fields<'a>(
    card: ElementCard,
    remainder: &'a str,
    nodes: &[CardField<'a>],
) -> Result<Option<Vec<CardField<'a>>>> {
    let mut fields = CardField::kept(remainder)?;
    fields.resize(fields.len().max(FIELDS), CardField::Blank);
    let Nodes::Row { most, .. } = card.nodes else {
        // The ends of a spring or a connector may be scalar points, so its remainder has them all.
        let is_listed = |node: &CardField<'_>| {
            remainder.split(',').any(|field| field.parse().is_ok_and(|id| *node == CardField::Id(id)))
        };
        return Ok(nodes.iter().all(is_listed).then_some(fields));
    };
    for (at, &node) in nodes.iter().take(most).enumerate() {
        fields[node_field(card, at)] = node;
    }
    Ok((nodes.len() <= most).then_some(fields))
}

impl BulkWriter<'_> {
    /// Writes the cells of a piece, with the fields that are `stored` for them.
    pub(super) fn cells(&mut self, flat: &Flat<'_>, piece: Piece<'_>, stored: Option<&StoredBulk<'_>>) -> Result<()> {
        let node_indices = piece.nodes()?;
        for block in piece.blocks(Kind::Element)?.chain(piece.blocks(Kind::Condition)?) {
            let FlatBlock { body, block, first, .. } = block?;
            let body = piece.body_name(body);
            let own_card = block.type_name().and_then(ElementCard::named);
            let remainders = own_card.and_then(|card| stored?.remainders.get(card.name));
            let left_handed = own_card.and_then(|_| stored?.remainders.get(LEFT_HANDED));
            let mirror = left_handed.and_then(|_| block.cell_type().mirror_order(block.cell_type().node_count()?));
            let labels = block.properties().map(|labels| labels.view()).transpose()?;
            let own_ids = block.ids().view()?;
            // The card for the cells that have no kept fields, from the first such cell on.
            let mut plain_card = None;
            let mut last_property = None;
            let (mut nodes, mut fields) = (Vec::new(), Vec::new());
            for ((row, cell), own_id) in block.cells()?.iter().enumerate().zip(own_ids.iter()) {
                let id_of = |node: u32| node_indices.get(node).map(|index| self.numbers.of(Kind::Node)[index as usize]);
                nodes.clear();
                nodes.extend(cell.iter().map(|&node| id_of(node).map_or(CardField::Blank, CardField::Id)));
                if let Some(order) =
                    mirror.as_ref().filter(|_| left_handed.is_some_and(|ids| ids.get(own_id).is_some()))
                {
                    nodes = order.iter().map(|&at| nodes[at]).collect();
                }
                let kept = match (own_card, remainders.and_then(|remainders| remainders.get(own_id))) {
                    (Some(card), Some(remainder)) => kept_fields(card, remainder, &nodes)?.map(|fields| (card, fields)),
                    _ => None,
                };
                let card = if let Some((card, kept)) = kept {
                    fields = kept;
                    card
                } else {
                    let is_first = plain_card.is_none();
                    if is_first {
                        plain_card = Some(self.card_for(&block, &body)?);
                    }
                    let Some((card, count)) = plain_card.flatten().filter(|_| !cell.is_empty()) else {
                        if remainders.is_none() && !cell.is_empty() {
                            self.numbers.leave_out(&block, first as usize, self.report);
                            break;
                        }
                        self.numbers.leave_out(&block.select(&[row as u32])?, first as usize + row, self.report);
                        continue;
                    };
                    fields.clear();
                    fields.resize(FIELDS, CardField::Blank);
                    for (at, &node) in nodes.iter().take(count).enumerate() {
                        fields[node_field(card, at)] = node;
                    }
                    let point =
                        |at: usize| flat.assembly().point(piece.instance.node(cell[at])?.unwrap_or(Handle::node(0)));
                    if add_defaults(card, &mut fields, || Ok([point(0)?, point(1)?]))? && is_first {
                        self.report
                            .count("cards are written with a default orientation, component or value", card.name);
                    }
                    card
                };
                fields[0] = CardField::Id(self.numbers.of(block.kind())[first as usize + row]);
                if card.has_property {
                    let label = labels.as_ref().and_then(|labels| labels.get(row)).filter(|&label| label != NO_LABEL);
                    let foreign = (block.type_name() != Some(card.name)).then_some(block.cell_type().dimension());
                    let id = match last_property {
                        Some((known, id)) if known == (label, foreign) => id,
                        _ => self.sections.id(&body, label, foreign)?,
                    };
                    fields[1] = CardField::Id(id);
                    last_property = Some(((label, foreign), id));
                }
                self.out.card(card.name, &fields)?;
            }
        }
        Ok(())
    }

    /// The card for a block, and how many of each cell's nodes it takes.
    fn card_for(&mut self, block: &Block, body: &str) -> Result<Option<(ElementCard, usize)>> {
        let target = |cell_type: &CellType, _| {
            let mut cards = block.type_name().into_iter().chain(DEFAULTS.split(' ')).filter_map(ElementCard::named);
            Some((cards.find(|&card| suits(card, cell_type))?, cell_type.node_count().unwrap_or(2)))
        };
        let found = nearest(block, target, self.report)?;
        if let Some((name, (card, _))) = block.type_name().zip(found).filter(|(name, (card, _))| *name != card.name) {
            self.report.count("element types are renamed", &format!("{name} to {}", card.name));
        }
        if found.is_some_and(|(card, _)| !card.has_property) && body != default_body(None) {
            self.report.count("bodies are not written for cards that have no property", body);
        }
        Ok(found)
    }
}

/// Fills in the fields that a card must have and that the model does not. False if there are none.
fn add_defaults(
    card: ElementCard,
    fields: &mut [CardField<'_>],
    ends: impl Fn() -> Result<[[f64; 3]; 2]>,
) -> Result<bool> {
    match (card.name, card.nodes) {
        ("CBAR" | "CBEAM" | "CBEND" | "CBEAM3", Nodes::Row { most, .. }) => {
            // The axis of the basic frame that is furthest from the beam's own.
            let [from, to] = ends()?;
            let across = (0..3).min_by(|&a, &b| (to[a] - from[a]).abs().total_cmp(&(to[b] - from[b]).abs()));
            (0..3).for_each(|axis| fields[2 + most + axis] = CardField::Real(f64::from(Some(axis) == across)));
            if card.name == "CBEND" {
                fields[7] = CardField::Id(2);
            }
        }
        ("CBUSH" | "CGAP", _) => fields[7] = CardField::Id(0),
        ("CONM2", _) => fields[3] = CardField::Real(0.0),
        (_, Nodes::Components) => {
            fields[3] = CardField::Id(1);
            fields[5] = if fields[4] == CardField::Blank { CardField::Blank } else { CardField::Id(1) };
            fields[1] = if card.has_property { fields[1] } else { CardField::Real(0.0) };
        }
        _ => return Ok(false),
    }
    Ok(true)
}
