//! Nodes as `GRID` cards.

use meshstore::{Kind, Result};

use super::output::CardField;
use super::writer::BulkWriter;
use crate::common::flat::Piece;
use crate::nastran::kept::{LOCAL_POINTS, StoredBulk, points_print};

impl BulkWriter<'_> {
    /// Writes the nodes of a piece, with the fields that are `stored` for them.
    pub(super) fn grids(&mut self, piece: Piece<'_>, stored: Option<&StoredBulk<'_>>) -> Result<()> {
        let part = piece.instance.part()?;
        let ids = &self.numbers.of(Kind::Node)[piece.first(Kind::Node) as usize..];
        let points = piece.points()?;
        let Some(stored) = stored else {
            for (&[x, y, z], &id) in points.iter().zip(ids) {
                let [x, y, z] = [x, y, z].map(CardField::Real);
                self.out.card("GRID", &[CardField::Id(id), CardField::Blank, x, y, z])?;
            }
            return Ok(());
        };
        let has_frames = stored.remainders.contains_key(LOCAL_POINTS);
        let has_moved =
            has_frames && !(piece.instance.transform().is_identity() && points_print(part)? == stored.points);
        if has_moved {
            self.report.warn("nodes have changed since the deck was read, so all grids are written in the basic frame");
        }
        for ((point, &id), own_id) in points.iter().zip(ids).zip(part.node_ids().view()?.iter()) {
            let mut fields = CardField::kept(stored.remainder("GRID", own_id).unwrap_or_default())?;
            fields.resize(fields.len().max(5), CardField::Blank);
            fields[0] = CardField::Id(id);
            let mut point = *point;
            if has_moved {
                // A blank would stand for the frame of a `GRDSET`.
                fields[1] = CardField::Id(0);
            } else if let Some(local) = stored.remainder(LOCAL_POINTS, own_id) {
                for (coordinate, text) in point.iter_mut().zip(local.split(',')) {
                    *coordinate = text.parse().unwrap_or(f64::NAN);
                }
            }
            fields[2..5].copy_from_slice(&point.map(CardField::Real));
            self.out.card("GRID", &fields)?;
        }
        Ok(())
    }
}
