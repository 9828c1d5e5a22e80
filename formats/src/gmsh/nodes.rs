//! The section of nodes, in each version.

use meshstore::{GeometricEntity, NO_LABEL, Result};

use super::groups::Groups;
use super::input::{BATCH, MshInput, Version, Word};
use super::mesh::{Nodes, consecutive};
use crate::Report;

const PARAMETRIC: &str = "the parametric coordinates of nodes are skipped";

impl Nodes {
    /// Reads the plain list of versions 1 and 2.
    pub(super) fn read_list(&mut self, input: &mut MshInput, parametric: bool, report: &mut Report) -> Result<()> {
        let count = input.text_count("the number of nodes")?;
        self.expect(count);
        for _ in 0..count {
            self.read_id(input)?;
            self.read_point(input, report)?;
            let mut label = NO_LABEL;
            if parametric {
                let dimension = input.dimension()?;
                label = GeometricEntity { dimension, tag: input.int("an entity tag")? }.label();
                // A node inside a volume has none in this version.
                input.skip_floats(dimension % 3, "a parametric coordinate")?;
            }
            self.entities.push(label);
        }
        if parametric {
            report.warn(PARAMETRIC);
        }
        Ok(())
    }

    /// Reads the blocks of version 4.
    pub(super) fn read_blocks(&mut self, input: &mut MshInput, groups: &mut Groups, report: &mut Report) -> Result<()> {
        let apart = input.version == Version::V41;
        let counts = input.block_counts()?;
        self.expect(counts.total);
        for _ in 0..counts.blocks {
            let own = input.entity()?;
            let parametric = input.int("0 or 1 for parametric")? != 0;
            let count = input.count("a number of nodes")?;
            if apart {
                self.read_ids(input, count)?;
            }
            if apart && !parametric {
                self.read_points(input, count, report)?;
            } else {
                for _ in 0..count {
                    if !apart {
                        self.read_id(input)?;
                    }
                    self.read_point(input, report)?;
                    input.skip_floats(if parametric { own.dimension } else { 0 }, "a parametric coordinate")?;
                }
            }
            self.entities.push_run(groups.home(own).label(), count as usize);
            if parametric {
                report.warn(PARAMETRIC);
            }
        }
        Ok(())
    }

    fn read_ids(&mut self, input: &mut MshInput, count: u64) -> Result<()> {
        for len in batches(count, BATCH) {
            let take_run = |words: &[Word]| {
                let Some(tags) = consecutive(words.iter()) else { return false };
                let is_new = self.defined.insert_run(tags.clone());
                if is_new {
                    self.ids.push_run(*tags.start(), len);
                }
                is_new
            };
            // Whatever is unusual or wrong is read one by one, which knows the place of an error.
            if !input.offer_words(len, take_run)? {
                (0..len).try_for_each(|_| self.read_id(input))?;
            }
        }
        Ok(())
    }

    fn read_points(&mut self, input: &mut MshInput, count: u64, report: &mut Report) -> Result<()> {
        let mut points = Vec::new();
        for len in batches(count, BATCH / 3) {
            let take_all = |words: &[Word]| {
                points.clear();
                points.extend(words.as_chunks::<3>().0.iter().map(|point| point.map(f64::from_le_bytes)));
                true
            };
            if input.offer_words(3 * len, take_all)? {
                self.points.extend_from_slice(&points)?;
            } else {
                (0..len).try_for_each(|_| self.read_point(input, report))?;
            }
            input.reader.report_progress(report);
        }
        Ok(())
    }

    #[inline]
    fn read_id(&mut self, input: &mut MshInput) -> Result<()> {
        let id = input.id("a node tag")?;
        self.ids.push(id);
        self.defined.insert(id).map_err(|error| input.locate(error))
    }

    #[inline]
    fn read_point(&mut self, input: &mut MshInput, report: &mut Report) -> Result<()> {
        let what = "a coordinate";
        self.points.push([input.float(what)?, input.float(what)?, input.float(what)?])?;
        input.reader.report_progress(report);
        Ok(())
    }
}

/// The lengths of the batches, of at most `size`, that make up `count` items.
fn batches(count: u64, size: usize) -> impl Iterator<Item = usize> {
    (0..count).step_by(size).map(move |start| (count - start).min(size as u64) as usize)
}
