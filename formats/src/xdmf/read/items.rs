//! Turns a `DataItem` into an array: plain, a hyperslab, a selection by coordinates, or a function.

use meshstore::{Context, Result, Values};

use super::document::Document;
use super::element::{Element, ElementId, product};
use super::function::evaluate;
use super::source::{Hdf5Files, Source, Storage, Stride};
use crate::Report;
use crate::common::fail::{bail, ensure, error};
use crate::common::hdf5::Scalar;
use crate::common::text::parse_int;

/// How deep items may nest, and how many may make up one array.
const MAX_DEPTH: usize = 4;
const MAX_ITEMS: usize = 1000;

/// Runs `$body` with `$T` as the Rust type of a scalar.
macro_rules! with_number {
    ($scalar:expr, $T:ident => $body:expr) => {
        with_number!(@arms $scalar, $T, $body, I8 i8, I16 i16, I32 i32, I64 i64, U8 u8, U16 u16, U32 u32, U64 u64, F32 f32)
    };
    (@arms $scalar:expr, $T:ident, $body:expr, $($variant:ident $type:ty),+) => {
        match $scalar {
            $(Scalar::$variant => {
                type $T = $type;
                $body
            })+
            _ => {
                type $T = f64;
                $body
            }
        }
    };
}

/// Reads the items of a document.
pub(super) struct Items<'d> {
    pub(super) document: &'d Document,
    pub(super) report: &'d mut Report,
    /// How many nodes have been made from the axes of grids, without a look at whether values stand for them.
    pub(super) bare_nodes: usize,
    files: Hdf5Files,
    /// How many items have been opened for the array at hand.
    opened: usize,
}

impl<'d> Items<'d> {
    pub(super) fn new(document: &'d Document, report: &'d mut Report) -> Self {
        Self { document, report, bare_nodes: 0, files: Hdf5Files::default(), opened: 0 }
    }

    /// The arrays of the items in an element.
    pub(super) fn all_in(&mut self, parent: ElementId) -> Result<Vec<Source<'d>>> {
        self.opened = 0;
        self.arguments(parent, 0)
    }

    /// The array of the one item in an element.
    pub(super) fn only_in(&mut self, parent: ElementId) -> Result<Source<'d>> {
        let mut all = self.all_in(parent)?;
        let count = all.len();
        let name = &self.document[parent].name;
        all.pop().filter(|_| count == 1).ok_or_else(|| error!(Malformed, "<{name}> has {count} <DataItem>s, not one"))
    }

    /// The numbers of an attribute's item, each a value. Those from the XML get their stated type if it holds them.
    pub(super) fn values(&self, source: &Source<'_>, item: &Element) -> Result<Values> {
        if item.numbers.is_some() {
            let declared = item.declared_scalar()?;
            if declared == Scalar::F32 && item.get("Precision").is_some() {
                let reals = source.read_reals()?;
                if reals.iter().all(|&real| (real as f32).is_finite() || !real.is_finite()) {
                    return Values::from_flat(reals.into_iter().map(|real| real as f32).collect::<Vec<_>>(), 1);
                }
            } else if declared != Scalar::F32
                && let Ok(values) = read_values(source, declared)
            {
                return Ok(values);
            }
        }
        read_values(source, source.scalar)
    }

    fn arguments(&mut self, parent: ElementId, depth: usize) -> Result<Vec<Source<'d>>> {
        let document = self.document;
        let mut sources = Vec::new();
        for &id in &document[parent].children {
            match document[id].name.as_str() {
                "DataItem" => sources.push(self.open(id, depth)?),
                name @ ("Function" | "Subset") => bail!(Unsupported, "an array that is a <{name}> cannot be read"),
                _ => {}
            }
        }
        Ok(sources)
    }

    fn open(&mut self, id: ElementId, depth: usize) -> Result<Source<'d>> {
        let item = &self.document[id];
        self.opened += 1;
        ensure!(depth <= MAX_DEPTH, Limit, "<DataItem>s nest more than {MAX_DEPTH} deep, or form a cycle");
        ensure!(self.opened <= MAX_ITEMS, Limit, "more than {MAX_ITEMS} <DataItem>s make up one array");
        let stated = item.counts("Dimensions")?;
        let kind = item.kind("ItemType");
        let mut source = match (kind.as_str(), &self.arguments(id, depth + 1)?[..]) {
            ("" | "uniform", _) => self.plain(item, stated.clone())?,
            ("hyperslab", [selection, whole]) => {
                let numbers = selection.read::<u64>()?;
                let rank = numbers.len() / 3;
                ensure!(
                    numbers.len() == 3 * rank,
                    Malformed,
                    "a hyperslab needs a start, a stride and a count for each axis"
                );
                slab(whole, &numbers[..rank], &numbers[rank..2 * rank], &numbers[2 * rank..])?
            }
            ("coordinates" | "coordinate", [selection, whole]) => picked(whole, &selection.read::<u64>()?)?,
            ("function", arguments) => {
                let arguments = arguments.iter().map(Source::read_reals).collect::<Result<Vec<_>>>()?;
                let result = evaluate(item.get("Function").unwrap_or(&item.text), &arguments)?;
                Source::of_numbers(&result, vec![result.len() as u64])
            }
            (_, arguments) => {
                bail!(Unsupported, "a <DataItem> of type {kind:?} with {} in it cannot be read", arguments.len())
            }
        };
        // Many writers state extents carelessly, and the data knows best.
        if let Some(stated) = stated.filter(|stated| product(stated) == source.len())
            && (depth == 0 || !matches!(source.storage, Storage::Hdf5(_)) || stated.len() != source.shape.len())
        {
            source.shape = stated;
        }
        Ok(source)
    }

    fn plain(&mut self, item: &'d Element, stated: Option<Vec<u64>>) -> Result<Source<'d>> {
        if let Some(numbers) = &item.numbers {
            let listed = (numbers.bytes.len() / numbers.scalar.size()) as u64;
            let shape = stated.unwrap_or(vec![listed]);
            let wanted = product(&shape);
            ensure!(listed >= wanted, Malformed, "a <DataItem> has {listed} of its {wanted} numbers");
            if listed > wanted {
                self.report.warn(format_args!("{}: only the first {wanted} of {listed} numbers are read", item.place));
            }
            return Ok(Source { storage: Storage::Memory(numbers.bytes[..].into()), scalar: numbers.scalar, shape });
        }
        match item.keyword("Format").as_str() {
            "hdf" | "hdf5" | "h5" => self.in_hdf5(item),
            "binary" => {
                let scalar = item.declared_scalar()?;
                ensure!(scalar.is_number(), Unsupported, "the type of the numbers in {:?} is unknown", item.text);
                let compression = item.keyword("Compression");
                ensure!(
                    matches!(compression.as_str(), "" | "raw" | "zlib"),
                    Unsupported,
                    "{compression} data cannot be read"
                );
                let storage = Storage::Raw {
                    path: self.find(item, &item.text)?,
                    offset: item.count("Seek")?.unwrap_or(0),
                    big_endian: item.keyword("Endian") == "big",
                    is_packed: compression == "zlib",
                };
                let shape = stated.ok_or_else(|| error!(Malformed, "a binary <DataItem> has no Dimensions"))?;
                Ok(Source { storage, scalar, shape })
            }
            "" | "xml" => bail!(Unsupported, "a <DataItem> holds no numbers"),
            other => bail!(Unsupported, "data of the format {other:?} cannot be read"),
        }
    }

    /// The text is `file:/dataset`. OpenGeoSys and XDMF 3 go on with `|starts:strides:counts:extents`.
    fn in_hdf5(&mut self, item: &Element) -> Result<Source<'d>> {
        let text = item.text.trim();
        let (location, selection) = text.split_once('|').unwrap_or((text, ""));
        let location = location.strip_prefix("FILE:").unwrap_or(location);
        let after_drive =
            if matches!(location.get(1..3), Some(":\\" | ":/")) && location[2..].contains(':') { 2 } else { 0 };
        let colon = location[after_drive..].find(":/").or_else(|| location[after_drive..].rfind(':'));
        let colon = after_drive + colon.ok_or_else(|| error!(Malformed, "expected FILE:DATASET, found {text:?}"))?;
        let file = self.find(item, location[..colon].trim())?;
        let dataset = self.files.dataset(&file, location[colon + 1..].trim()).context(|| file.display())?;
        ensure!(dataset.scalar().is_number(), Unsupported, "{location} holds no plain numbers");
        let mut shape = dataset.shape().to_vec();
        let each = dataset.row_len() / product(shape.get(1..).unwrap_or_default()).max(1);
        if each > 1 || shape.is_empty() {
            shape.push(each);
        }
        let whole = Source { scalar: dataset.scalar(), storage: Storage::Hdf5(Box::new(dataset)), shape };
        if selection.is_empty() {
            return Ok(whole);
        }
        let list = |text: &str| text.split_whitespace().map(|word| parse_int(word.as_bytes())).collect();
        let lists: Option<Vec<Vec<u64>>> = selection.split(':').map(list).collect();
        match lists.as_deref() {
            Some([starts, steps, counts, ..]) => slab(&whole, starts, steps, counts),
            _ => bail!(Unsupported, "the selection {selection:?} cannot be read"),
        }
    }

    fn find(&self, item: &Element, name: &str) -> Result<std::path::PathBuf> {
        self.document.find_file(item, name.trim()).ok_or_else(|| error!(NotFound, "cannot find the data file {name:?}"))
    }
}

fn read_values(source: &Source<'_>, scalar: Scalar) -> Result<Values> {
    with_number!(scalar, T => Values::from_flat(source.read::<T>()?, 1))
}

fn slab<'d>(whole: &Source<'_>, starts: &[u64], steps: &[u64], counts: &[u64]) -> Result<Source<'d>> {
    ensure!(
        starts.len() == steps.len() && steps.len() == counts.len(),
        Malformed,
        "a hyperslab's lists differ in length"
    );
    let mut axes: Vec<_> =
        (0..starts.len()).map(|at| Stride { start: starts[at], step: steps[at], count: counts[at] }).collect();
    // The slab and its array may differ by last axes of one number.
    let single = Stride { start: 0, step: 1, count: 1 };
    while axes.len() > whole.shape.len() && axes.pop_if(|axis| axis.start == 0 && axis.count == 1).is_some() {}
    while whole.shape.get(axes.len()) == Some(&1) {
        axes.push(single);
    }
    with_number!(whole.scalar, T => Ok(Source::of_numbers(&whole.read_slab::<T>(&axes)?, counts.to_vec())))
}

/// The numbers at `coordinates`, which has an index for each axis of each.
fn picked<'d>(whole: &Source<'_>, coordinates: &[u64]) -> Result<Source<'d>> {
    let rank = whole.shape.len().max(1);
    ensure!(coordinates.len().is_multiple_of(rank), Malformed, "each of the coordinates needs {rank} indices");
    with_number!(whole.scalar, T => {
        let all = whole.read::<T>()?;
        let pick = |indices: &[u64]| {
            let mut position = 0;
            for (&index, &extent) in indices.iter().zip(&whole.shape) {
                ensure!(index < extent && !all.is_empty(), Malformed, "{indices:?} lies outside an array of {:?}", whole.shape);
                position = position * extent + index;
            }
            Ok(all[position as usize])
        };
        let numbers = coordinates.chunks(rank).map(pick).collect::<Result<Vec<T>>>()?;
        Ok(Source::of_numbers(&numbers, vec![numbers.len() as u64]))
    })
}
