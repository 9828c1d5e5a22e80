//! What the writers of decks share: ids within a solver's limit, the nearest cell type, and numbers of limited width.

use meshstore::{Block, CellType, IdLookup, Ids, Kind, NO_INDEX, Properties, Result};

use crate::Report;
use crate::common::fail::{ensure, error};
use crate::common::text::{Exponent, fixed_float};

/// The kinds that a deck has. Conditions are written as elements.
const KINDS: [Kind; 3] = [Kind::Node, Kind::Element, Kind::Condition];

/// The id under which each node, element and condition is written. 0 stands for a cell that is left out.
pub(crate) struct Numbers([Vec<u32>; 3]);

impl Numbers {
    /// `ids` gives those of each of [`KINDS`], and what to take from them. A kind whose ids are not all from 1 to
    /// `limit` is numbered anew, and so are conditions that have the ids of elements.
    pub(crate) fn new(ids: impl Fn(Kind) -> Result<(Ids, u64)>, limit: u32, report: &mut Report) -> Result<Self> {
        let mut numbers = <[Vec<u32>; 3]>::default();
        for kind in KINDS {
            let (ids, offset) = ids(kind)?;
            let mut fits = ids.bounds().is_none_or(|(least, most)| least > offset && most - offset <= limit.into());
            let mut own: Vec<_> = ids.view()?.iter().map(|id| id.wrapping_sub(offset) as u32).collect();
            let taken = if kind == Kind::Condition && !own.is_empty() { &numbers[1][..] } else { &[] };
            if fits && !taken.is_empty() {
                let all: Ids = taken.iter().chain(&own).map(|&id| u64::from(id)).collect();
                fits = IdLookup::new(kind, [&all]).is_ok();
            }
            if !fits {
                let last = taken.iter().copied().max().unwrap_or(0);
                ensure!(own.len() <= (limit - last) as usize, Limit, "the {kind}s do not fit ids up to {limit}");
                own.iter_mut().zip(last + 1..).for_each(|(id, new)| *id = new);
                let first = last + 1;
                report.warn(format_args!(
                    "{kind}s are numbered anew from {first}, for ids that are unique and from 1 to {limit}"
                ));
            }
            numbers[kind as usize] = own;
        }
        Ok(Self(numbers))
    }

    /// Gives the conditions these ids, for a solver that numbers them apart from the elements.
    pub(crate) fn set_conditions(&mut self, ids: Vec<u32>) {
        self.0[Kind::Condition as usize] = ids;
    }

    /// The ids of one kind; for faces and edges, those of the elements.
    pub(crate) fn of(&self, kind: Kind) -> &[u32] {
        match kind {
            Kind::Face | Kind::Edge => &self.0[1],
            _ => self.0.get(kind as usize).map_or(&[], Vec::as_slice),
        }
    }

    /// Marks the cells of a block, which starts at `first`, as left out.
    pub(crate) fn leave_out(&mut self, block: &Block, first: usize, report: &mut Report) {
        self.0[block.kind() as usize][first..][..block.len()].fill(0);
        report.count("cells that the format cannot hold are not written", &block.cell_type().to_string());
    }
}

/// What `target` finds for the block's type, or else for its corners and mid-side nodes, or else for its corners.
/// `target` is also told the position of the first node that any cell lacks.
pub(crate) fn nearest<T>(
    block: &Block,
    target: impl Fn(&CellType, Option<usize>) -> Option<T>,
    report: &mut Report,
) -> Result<Option<T>> {
    let own = block.cell_type();
    let gap = block.cells()?.iter().filter_map(|nodes| nodes.iter().position(|&node| node == NO_INDEX)).min();
    let (shape, corners) = (own.shape(), own.shape().corner_count());
    let (Some(corners), None) = (corners, target(own, gap)) else { return Ok(target(own, gap)) };
    let has_centers = [CellType::TRI7, CellType::QUAD9, CellType::PYRAMID14, CellType::WEDGE18, CellType::HEX27];
    let counts = has_centers.contains(own).then_some(corners + shape.edges().len()).into_iter().chain([corners]);
    for count in counts {
        let less = CellType::new(shape, count)?;
        if let Some(found) = target(&less, gap.filter(|&gap| gap < count)) {
            report.count("cells that are written with fewer nodes", &format!("{own} as {less}"));
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// Writes floats within a number of columns, and notes whether any was rounded.
pub(crate) struct Floats {
    width: usize,
    style: Exponent,
    rounded: bool,
}

impl Floats {
    pub(crate) fn new(width: usize, style: Exponent) -> Self {
        Self { width, style, rounded: false }
    }

    pub(crate) fn text(&mut self, value: f64) -> Result<String> {
        let mut buffer = zmij::Buffer::new();
        let shortest = buffer.format(value);
        if shortest.len() <= self.width && shortest.contains('.') && !shortest.contains('e') {
            return Ok(shortest.to_owned());
        }
        let fitted = fixed_float(value, self.width, self.style);
        let (text, exact) = fitted.ok_or_else(|| error!(Invalid, "a deck cannot hold the number {value}"))?;
        self.rounded |= !exact;
        Ok(text)
    }

    pub(crate) fn report(&self, report: &mut Report) {
        if self.rounded {
            report.warn(format_args!(
                "coordinates or values are rounded to the {} columns that a number has",
                self.width
            ));
        }
    }
}

/// A value of `properties` that is one real number.
pub(crate) fn real(properties: &Properties, name: &str) -> Option<f64> {
    let numbers = properties.values.get(name)?.to_f64()?;
    numbers.first().copied().filter(|number| numbers.len() == 1 && number.is_finite())
}

/// A value of `properties` that is text.
pub(crate) fn text<'a>(properties: &'a Properties, name: &str) -> Option<&'a str> {
    properties.values.get(name)?.as_text()
}

/// Reports the tables of `properties`, and its values other than those `written`.
pub(crate) fn report_other_values(properties: &Properties, written: &[&str], report: &mut Report) {
    let values = properties.values.iter().map(|(name, _)| name).filter(|name| !written.contains(name));
    for name in values.chain(properties.tables.iter().map(|table| table.output.as_str())) {
        report.count("values and tables of properties are not written", name);
    }
}
