//! Cells as element cards.

use meshstore::{Block, CellType, Handle, Kind, NO_LABEL, Result, Shape};

use super::BulkWriter;
use super::output::CardField;
use crate::common::deck::nearest;
use crate::common::flat::{Flat, FlatBlock, Piece};
use crate::nastran::default_body;
use crate::nastran::elements::{ElementCard, Nodes, loose_line};

/// The cards for cells that have none of their own.
const DEFAULTS: &str = "CONM2 CROD CTRIA3 CTRIA6 CQUAD4 CQUAD8 CQUAD CTETRA CPYRAM CPENTA CHEXA";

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

impl BulkWriter<'_> {
    pub(super) fn cells(&mut self, flat: &Flat<'_>, piece: Piece<'_>) -> Result<()> {
        let nodes = piece.nodes()?;
        for block in piece.blocks(Kind::Element)?.chain(piece.blocks(Kind::Condition)?) {
            let FlatBlock { body, block, first, .. } = block?;
            let Some((card, count)) = self.card_for(&block)? else {
                self.numbers.leave_out(&block, first as usize, self.report);
                continue;
            };
            let (body, is_own) = (piece.body_name(body), block.type_name() == Some(card.name));
            if !card.has_property && body != default_body(None) {
                self.report.count("bodies are not written for cards that have no property", &body);
            }
            let labels = block.properties().map(|labels| labels.view()).transpose()?;
            let (mut fields, mut last) = (Vec::new(), None);
            for (row, cell) in block.cells()?.iter().enumerate() {
                if cell.is_empty() {
                    self.numbers.leave_out(&block.select(&[row as u32])?, first as usize + row, self.report);
                    continue;
                }
                fields.clear();
                fields.resize(22, CardField::Blank);
                fields[0] = CardField::Id(self.numbers.of(block.kind())[first as usize + row]);
                let label = labels.as_ref().and_then(|labels| labels.get(row)).filter(|&label| label != NO_LABEL);
                if card.has_property {
                    let foreign = (!is_own).then_some(block.cell_type().dimension());
                    let known = last.filter(|(known, _)| *known == label).map(|(_, id)| id);
                    let id = known.map_or_else(|| self.sections.id(&body, label, foreign), Ok)?;
                    (fields[1], last) = (CardField::Id(id), Some((label, id)));
                }
                for (at, &node) in cell.iter().take(count).enumerate() {
                    let field = match card.nodes {
                        Nodes::Row { first, .. } => first + usize::from(card.node_order()[at]),
                        Nodes::Ends(_) => 2 + at,
                        Nodes::Components | Nodes::Scalar => 2 + 2 * at,
                    };
                    let id = nodes.get(node).map(|index| self.numbers.of(Kind::Node)[index as usize]);
                    fields[field] = id.map_or(CardField::Blank, CardField::Id);
                }
                let point =
                    |at: usize| flat.assembly().point(piece.instance.node(cell[at])?.unwrap_or(Handle::node(0)));
                if add_defaults(card, &mut fields, || Ok([point(0)?, point(1)?]))? && row == 0 {
                    self.report.count("cards are written with a default orientation, component or value", card.name);
                }
                self.out.card(card.name, &fields)?;
            }
        }
        Ok(())
    }

    /// The card for a block, and how many of each cell's nodes it takes.
    fn card_for(&mut self, block: &Block) -> Result<Option<(ElementCard, usize)>> {
        let target = |cell_type: &CellType, _| {
            let mut cards = block.type_name().into_iter().chain(DEFAULTS.split(' ')).filter_map(ElementCard::named);
            Some((cards.find(|&card| suits(card, cell_type))?, cell_type.node_count().unwrap_or(2)))
        };
        let found = nearest(block, target, self.report)?;
        if let Some((name, (card, _))) = block.type_name().zip(found).filter(|(name, (card, _))| *name != card.name) {
            self.report.count("element types are renamed", &format!("{name} to {}", card.name));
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
