//! Reads any XML file: a dataset, the index of a parallel one, a set of blocks, or a series.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use meshstore::{Model, Result};

use super::dataset::Decoder;
use super::document::Document;
use super::element::Element;
use super::restarts::{Entry, without_replaced};
use crate::Report;
use crate::common::fail::{bail, ensure, error};
use crate::common::text::find;
use crate::vtk::grid::Grid;
use crate::vtk::import::Series;
use crate::vtk::notes::On;

/// What a file may be. A file names only those of a lower rank, so there is no cycle.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Rank {
    Serial,
    Parallel,
    Blocks,
    Series,
}

/// An open file.
struct XmlFile<'p> {
    path: &'p Path,
    /// The model that the file is read for, which keeps its large arrays.
    model: &'p Model,
    rank: Rank,
    /// The element that the type of the file names.
    top: Element,
    document: Document,
}

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let empty = model.emptied();
    let file = XmlFile::open(path, &empty, report)?;
    let mut series = Series::new(model);
    if file.rank == Rank::Series {
        return file.series(name, &mut series, report);
    }
    let grids = file.grids(name, report)?;
    series.add(None, grids, report)
}

impl<'p> XmlFile<'p> {
    fn open(path: &'p Path, model: &'p Model, report: &mut Report) -> Result<Self> {
        let mut document = Document::read(path, model, report)?;
        let root = &mut document.root;
        let of = root.require("type", root.get("type"))?.to_owned();
        let rank = match of.as_str() {
            "Collection" => Rank::Series,
            "vtkMultiBlockDataSet" | "vtkPartitionedDataSet" | "vtkPartitionedDataSetCollection" => Rank::Blocks,
            "PUnstructuredGrid" | "PPolyData" | "PStructuredGrid" | "PRectilinearGrid" | "PImageData" => Rank::Parallel,
            "UnstructuredGrid" | "PolyData" | "StructuredGrid" | "RectilinearGrid" | "ImageData" => Rank::Serial,
            _ => bail!(root => Unsupported, "a file of type {of:?} cannot be read"),
        };
        let mut top = root.take_child(&of);
        if let Some(collection) = top.as_mut().filter(|_| rank == Rank::Series) {
            for appended in root.take_children(&of) {
                collection.children.extend(appended.children);
            }
            collection.children.extend(root.take_children("DataSet"));
        }
        Ok(Self { path, model, rank, top: root.require(&format!("<{of}>"), top)?, document })
    }

    /// The grids in the file, each with a name for its part.
    fn grids(mut self, name: &str, report: &mut Report) -> Result<Vec<(String, Grid)>> {
        let version = self.document.root.get("version").and_then(|version| version.trim().parse::<f64>().ok());
        let has_old_hexes = version.is_none_or(|version| version < 2.1);
        let mut decoder = Decoder { coding: self.document.coding, has_old_hexes, model: self.model, report };
        let mut grids = Vec::new();
        match self.rank {
            Rank::Serial => grids.push((name.into(), decoder.dataset(self.top)?)),
            Rank::Parallel => {
                let (mut pieces, entries) = (Vec::new(), self.top.take_children("Piece"));
                for (done, entry) in entries.iter().enumerate() {
                    let source = entry.require("Source", entry.get("Source"))?;
                    pieces.extend(self.named(entry, source, name, decoder.report)?.into_iter().map(|piece| piece.1));
                    decoder.report.progress(done as u64 + 1, entries.len() as u64);
                }
                let mut grid = Grid::join(pieces, self.model, decoder.report)?;
                let mut own = Grid::default();
                decoder.arrays(&mut self.top, "FieldData", On::Field, &mut own)?;
                grid.field_data.extend(own.field_data);
                grids.push((name.into(), grid));
            }
            _ => {
                self.blocks(&self.top, name, &mut grids, decoder.report)?;
                if let Some((_, first)) = grids.first_mut() {
                    let mut own = Grid::default();
                    decoder.arrays(&mut self.document.root, "FieldData", On::Field, &mut own)?;
                    first.field_data.extend(own.field_data);
                }
            }
        }
        self.document.root.report_rest(decoder.report);
        Ok(grids)
    }

    /// Adds the datasets in a block, each under its own name or else that of the block.
    fn blocks(&self, block: &Element, name: &str, grids: &mut Vec<(String, Grid)>, report: &mut Report) -> Result<()> {
        let (is_pieces, mut pieces) =
            (matches!(block.name.as_str(), "Piece" | "Partitions" | "vtkPartitionedDataSet"), Vec::new());
        for child in &block.children {
            let own = child.get("name").filter(|own| !own.is_empty()).unwrap_or(name);
            match child.get("file").filter(|file| !file.is_empty()) {
                Some(file) if is_pieces => {
                    pieces.extend(self.named(child, file, own, report)?.into_iter().map(|piece| piece.1))
                }
                Some(file) => grids.extend(self.named(child, file, own, report)?),
                None => self.blocks(child, own, grids, report)?,
            }
        }
        if !pieces.is_empty() {
            grids.push((name.into(), Grid::join(pieces, self.model, report)?));
        }
        Ok(())
    }

    /// Adds a step for each time, in order of time. The datasets of one time are its parts.
    fn series(self, name: &str, series: &mut Series<'_>, report: &mut Report) -> Result<()> {
        let mut entries = Vec::new();
        for entry in self.top.children.iter().filter(|entry| entry.name == "DataSet") {
            let time = entry.number::<f64>("timestep")?;
            ensure!(!time.is_some_and(f64::is_nan), entry => Malformed, "the time is NaN");
            entries.push(Entry { time, element: entry });
        }
        let mut entries = without_replaced(entries, report);
        entries.sort_by(|a, b| a.time.partial_cmp(&b.time).unwrap_or(std::cmp::Ordering::Equal));
        let is_one_part = entries.windows(2).all(|pair| pair[0].part() == pair[1].part());
        let (timeless, timed) = entries.split_at(entries.partition_point(|entry| entry.time.is_none()));
        let times: Vec<_> =
            timed.chunk_by(|a, b| a.time == b.time).chain(timed.is_empty().then_some(&[][..])).collect();
        for (done, same_time) in times.iter().enumerate() {
            let mut files = IndexMap::new();
            for entry in timeless.iter().chain(*same_time) {
                let own = match entry.part() {
                    [own, ..] if !own.is_empty() => own.into(),
                    _ if is_one_part => name.into(),
                    [_, group, part] => {
                        [name, group, part].into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
                    }
                };
                // A file that is listed twice is read once.
                let element = entry.element;
                files.insert((own, element.require("file", element.get("file"))?), element);
            }
            let mut grids = Vec::new();
            for ((own, file), entry) in files {
                grids.extend(self.named(entry, file, &own, report)?);
            }
            let located = |error| same_time.first().map_or(&self.top, |first| first.element).locate(error);
            series.add(same_time.first().and_then(|first| first.time), grids, report).map_err(located)?;
            report.progress(done as u64 + 1, times.len() as u64);
        }
        Ok(())
    }

    /// The grids of the file that an entry names.
    fn named(&self, entry: &Element, file: &str, name: &str, report: &mut Report) -> Result<Vec<(String, Grid)>> {
        // Progress is counted in files, and not in the bytes of each.
        let mut own = Report::new();
        let mut read = || {
            let path = self.beside(file).ok_or_else(|| error!(NotFound, "cannot find the file {file:?}"))?;
            let inner = XmlFile::open(&path, self.model, &mut own)?;
            ensure!(
                inner.rank < self.rank,
                Malformed,
                "{file:?} is itself a list of files, of a kind that cannot be named here"
            );
            inner.grids(name, &mut own)
        };
        let grids = read().map_err(|error| entry.locate(error))?;
        own.warnings().into_iter().for_each(|warning| report.warn(warning));
        Ok(grids)
    }

    /// Where a named file is. One that was named by its full path may have moved here with the index.
    fn beside(&self, file: &str) -> Option<PathBuf> {
        let folder = self.path.parent()?;
        let is_full = file.starts_with('/') || file.get(1..2) == Some(":");
        find(folder, file).or_else(|| find(folder, file.rsplit(['/', '\\']).next().filter(|_| is_full)?))
    }
}
