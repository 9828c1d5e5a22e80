//! A grid cut into its instances, as the pieces of a parallel file.

use std::cell::RefCell;

use meshstore::{Kind, Result, Scalar};

use super::plan::{ArrayContent, CELLS, Export, Spec};
use crate::Report;
use crate::common::flat::Piece;
use crate::vtk::array::Item;
use crate::vtk::notes::{MEMBERS, NOTES, On};

/// What [`meshstore::Model::partition`] leaves on its parts.
const NUMBER: &str = "partition:number";
const OWNER: &str = "partition:owner";

/// The arrays by which VTK, and a join, know what pieces share.
const GLOBAL_IDS: &str = "GlobalNodeIds";
const GHOSTS: &str = "vtkGhostType";

/// The number of a piece that is a part of a partition.
pub(super) fn part_number(piece: Piece<'_>) -> Result<Option<f64>> {
    let number = piece.instance.part()?.attributes().get(NUMBER).and_then(|number| number.to_f64());
    Ok(number.and_then(|number| number.first().copied()))
}

impl<'a> Export<'a> {
    /// Whether it is all that a write makes, so that its progress is the write's.
    pub(crate) fn is_only_file(&self) -> bool {
        !self.is_piece && !self.flat.is_in_series()
    }

    /// Adds the global ids of the nodes and the marks of ghost cells, if the instances are those of a partition.
    pub(crate) fn add_partition_arrays(&mut self) -> Result<()> {
        for &(piece, _) in &self.pieces {
            if part_number(piece)?.is_none() {
                return Ok(());
            }
        }
        let find = |on, name: &str| self.data.iter().find(|spec| spec.on == on && spec.name == name);
        let array = |name: &str, on, scalar, content| Spec {
            name: name.into(),
            on,
            item: Item::Number(scalar),
            components: 1,
            content,
        };
        let mut added = Vec::new();
        if self.pieces.len() > 1 && find(On::Points, GLOBAL_IDS).is_none() {
            added.push(array(GLOBAL_IDS, On::Points, Scalar::I64, ArrayContent::GlobalIds));
        }
        let has_gaps =
            |owner| self.data.iter().any(|spec| matches!(&spec.content, ArrayContent::Presence(of) if of == owner));
        if let Some(Spec { content: ArrayContent::Values(owner), components: 1, .. }) = find(On::Cells, OWNER)
            && !has_gaps(owner)
            && find(On::Cells, GHOSTS).is_none()
        {
            added.push(array(GHOSTS, On::Cells, Scalar::U8, ArrayContent::Ghosts(owner.clone())));
        }
        self.data.extend(added);
        Ok(())
    }

    /// A grid with the same arrays for each instance. The notes describe the whole, so they get none.
    pub(crate) fn split(&self, report: &mut Report) -> Result<Vec<Self>> {
        for (piece, _) in &self.pieces {
            if !piece.instance.borrowed_nodes()?.is_empty() {
                report.warn("some cells join the nodes of several instances, so all are written as one piece");
                return Ok(vec![self.only(&self.pieces)]);
            }
        }
        if self.pieces.is_empty() {
            return Ok(vec![self.only(&[])]);
        }
        Ok(self.pieces.iter().map(|&(piece, _)| self.only(&[(piece, 0)])).collect())
    }

    fn only(&self, pieces: &[(Piece<'a>, u64)]) -> Self {
        let count = |kind| pieces.iter().map(|(piece, _)| u64::from(piece.count(kind))).sum::<u64>();
        Self {
            flat: self.flat,
            pieces: pieces.to_vec(),
            bodies: self.bodies.clone(),
            layout: RefCell::default(),
            is_piece: true,
            points: count(Kind::Node),
            cells: CELLS.into_iter().map(count).sum(),
            has_higher_hexes: self.has_higher_hexes,
            mesh: self.mesh.clone(),
            data: self.data.clone(),
            field_data: self
                .field_data
                .iter()
                .filter(|(name, _)| ![NOTES, MEMBERS].contains(&name.as_str()))
                .cloned()
                .collect(),
        }
    }
}
