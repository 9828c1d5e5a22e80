//! The ids that a part had on import, and what has become of them.

use std::fmt::{self, Write};
use std::ops::RangeInclusive;

use meshstore::{Assembly, Kind, Part, Result};

use super::entries::{Entry, KeptText};
use super::fingerprint::Fingerprint;
use crate::Report;

const NODES: &str = "nodes";
const ELEMENTS: &str = "elements";
/// The most ranges that a warning lists.
const SHOWN: usize = 8;

/// Ranges of ids that rise and do not touch.
#[derive(Default)]
struct IdRanges(Vec<RangeInclusive<u64>>);

impl IdRanges {
    fn new(ranges: impl Iterator<Item = RangeInclusive<u64>>) -> Self {
        let mut listed = Vec::new();
        for range in ranges.filter(|range| !range.is_empty()) {
            push_joined(&mut listed, range);
        }
        listed.sort_unstable_by_key(|range| *range.start());
        let mut joined = Vec::new();
        for range in listed {
            push_joined(&mut joined, range);
        }
        Self(joined)
    }

    fn of(part: &Part, kind: Kind) -> Result<Self> {
        let ids = part.ids(kind)?.view()?;
        Ok(Self::new(ids.runs().map(|(first, count)| first..=first + (count as u64).saturating_sub(1))))
    }

    fn parse(text: &str) -> Self {
        Self::new(text.split_whitespace().filter_map(parse_range))
    }

    fn contains(&self, id: u64) -> bool {
        self.0.get(self.0.partition_point(|range| *range.end() < id)).is_some_and(|range| range.contains(&id))
    }

    fn without(&self, other: &Self) -> Self {
        let mut left = Vec::new();
        for range in &self.0 {
            let mut next = Some(*range.start());
            let overlapping = &other.0[other.0.partition_point(|taken| taken.end() < range.start())..];
            for taken in overlapping.iter().take_while(|taken| taken.start() <= range.end()) {
                if let Some(first) = next.filter(|first| first < taken.start()) {
                    left.push(first..=taken.start() - 1);
                }
                next = taken.end().checked_add(1);
            }
            left.extend(next.filter(|first| first <= range.end()).map(|first| first..=*range.end()));
        }
        Self(left)
    }

    fn to_line(&self) -> String {
        let mut line = String::new();
        for range in &self.0 {
            _ = write!(line, "{} ", Shown(range));
        }
        line
    }

    fn summary(&self) -> String {
        let shown: Vec<_> = self.0.iter().take(SHOWN).map(|range| Shown(range).to_string()).collect();
        format!("{}{}", shown.join(", "), if self.0.len() > SHOWN { " and more" } else { "" })
    }
}

fn push_joined(ranges: &mut Vec<RangeInclusive<u64>>, next: RangeInclusive<u64>) {
    match ranges.last_mut() {
        Some(last) if (*last.start()..=last.end().saturating_add(1)).contains(next.start()) => {
            *last = *last.start()..=*last.end().max(next.end());
        }
        _ => ranges.push(next),
    }
}

/// A range as `7` or `7-12`.
pub(super) struct Shown<'a>(pub(super) &'a RangeInclusive<u64>);

impl fmt::Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, last) = (self.0.start(), self.0.end());
        if first == last { write!(f, "{first}") } else { write!(f, "{first}-{last}") }
    }
}

pub(super) fn parse_range(text: &str) -> Option<RangeInclusive<u64>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    Some(first.parse().ok()?..=last.parse().ok()?)
}

/// The ids of a part's nodes and elements on import, and the fingerprint of which element had which nodes.
#[derive(Default)]
pub(crate) struct RecordedIds {
    nodes: IdRanges,
    elements: IdRanges,
    connectivity: Fingerprint,
}

impl RecordedIds {
    pub(crate) fn record(part: &Part, text: &mut KeptText) -> Result<()> {
        let elements = IdRanges::of(part, Kind::Element)?;
        text.begin(NODES, &[]);
        text.add_lines(&IdRanges::of(part, Kind::Node)?.to_line());
        text.begin(ELEMENTS, &[&connectivity(part, &elements)?.0.to_string()]);
        text.add_lines(&elements.to_line());
        Ok(())
    }

    /// Takes an entry that [`record`](Self::record) wrote. False for any other.
    pub(crate) fn take(&mut self, entry: Entry<'_>) -> bool {
        match entry.tag {
            NODES => self.nodes = IdRanges::parse(entry.text),
            ELEMENTS => {
                self.elements = IdRanges::parse(entry.text);
                self.connectivity = Fingerprint(entry.number(0).unwrap_or(0));
            }
            _ => return false,
        }
        true
    }

    /// How well the analysis of these parts suits an assembly: how many are there unchanged, and how many at all.
    pub(crate) fn suitability<'a>(
        parts: impl Iterator<Item = (&'a str, &'a Self)>,
        assembly: &Assembly,
    ) -> (usize, usize) {
        let present: Vec<_> = parts.filter_map(|(name, ids)| Some((assembly.part(name).ok()?, ids))).collect();
        (present.iter().filter(|(part, ids)| ids.fit(part).unwrap_or(false)).count(), present.len())
    }

    /// Whether the part still has the elements that it had, each on the same nodes.
    fn fit(&self, part: &Part) -> Result<bool> {
        Ok(connectivity(part, &self.elements)? == self.connectivity)
    }

    /// Warns if an id is gone from the part, or stands for something else. `written` gives the ids that its nodes or
    /// elements have in the file, with 0 for one that is left out.
    pub(crate) fn check<'n>(
        &self,
        part: &Part,
        written: impl Fn(Kind) -> &'n [u32],
        report: &mut Report,
    ) -> Result<()> {
        let name = part.name();
        let mut has_warned = false;
        for (kind, recorded) in [(Kind::Node, &self.nodes), (Kind::Element, &self.elements)] {
            let numbers = written(kind);
            let own = part.ids(kind)?.view()?;
            let differs = |(own, &number): (u64, &u32)| number != 0 && own != u64::from(number);
            if own.len() == numbers.len() && own.iter().zip(numbers).any(differs) {
                report.warn(format_args!(
                    "the {kind}s of part {name:?} are renumbered in this file, but the analysis names their old ids"
                ));
                has_warned = true;
                continue;
            }
            let gone = recorded.without(&IdRanges::new(numbers.iter().map(|&id| id.into()..=id.into())));
            if !gone.0.is_empty() {
                report.warn(format_args!(
                    "the analysis may name {kind} ids that are gone from part {name:?}, or renumbered: {}",
                    gone.summary()
                ));
                has_warned = true;
            }
        }
        if !has_warned && !self.fit(part)? {
            report.warn(format_args!(
                "part {name:?} was remeshed or renumbered after its deck was read, so the ids and faces that the analysis \
                 names may stand for others"
            ));
        }
        Ok(())
    }
}

/// The fingerprint of the elements among `ids`, each with the ids of its nodes.
fn connectivity(part: &Part, ids: &IdRanges) -> Result<Fingerprint> {
    let node_ids = part.node_ids().view()?.to_flat();
    let mut print = Fingerprint::default();
    for block in part.blocks().filter(|block| block.kind() == Kind::Element) {
        let (own, cells) = (block.ids().view()?, block.cells()?);
        for (id, nodes) in own.iter().zip(cells.iter()).filter(|(id, _)| ids.contains(*id)) {
            let nodes = nodes.iter().map(|&node| node_ids.get(node as usize).copied().unwrap_or(0));
            print.include(nodes.fold(Fingerprint::default().then(id), Fingerprint::then));
        }
    }
    Ok(print)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_joined_and_subtracted() {
        let recorded = IdRanges::parse("20-30 1-5 6 4-9 40");
        assert_eq!(recorded.summary(), "1-9, 20-30, 40");
        assert_eq!(recorded.without(&IdRanges::parse("2-3 9-22 30")).summary(), "1, 4-8, 23-29, 40");
    }
}
