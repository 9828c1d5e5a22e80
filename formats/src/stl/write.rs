//! Writes the surface of a mesh, as text unless binary is asked for.

use std::io::Write;
use std::path::Path;

use indexmap::IndexMap;
use meshstore::{Column, Kind, Location, Model, Result, Scalar, Value, ValueType};

use super::surface::{Face, faces_by_body};
use super::triangulate::{area_vector, triangulate};
use super::{ATTRIBUTE, TITLE_BYTES};
use crate::common::fail::{ensure, error};
use crate::common::fitted::CellVariable;
use crate::common::flat::{Feature, Flat, ValuesOf};
use crate::common::output::Output;
use crate::common::text::{NameRules, Names, WriteNumbers};
use crate::{Report, WriteOptions};

/// Most programs take the first word after `solid` for the name.
const SOLID_NAMES: NameRules = NameRules {
    max_len: 200,
    allowed: |letter| !letter.is_whitespace(),
    starts_with_letter: false,
    ignores_case: false,
};

struct Surface {
    points: Vec<[f64; 3]>,
    bodies: IndexMap<String, Vec<Face>>,
}

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let flat = Flat::new(model, options)?;
    let mut surface = Surface { points: Vec::new(), bodies: faces_by_body(&flat, report)? };
    for piece in flat.pieces() {
        surface.points.extend_from_slice(&piece.points()?);
    }
    surface.report_unused_nodes(report);

    let is_binary = options.binary == Some(true);
    let attributes = attribute_column(&flat)?;
    let has_attributes = is_binary && !attributes.stored().is_empty();
    let mut output = Output::create(path)?;
    let mut sets_as_solids = foldhash::HashSet::default();
    if is_binary {
        let attributes = attributes.filled(&Value::from(0u16))?.to_vec::<u16>()?;
        surface.write_binary(&mut output, &attributes, report)?;
    } else {
        surface.write_text(&mut output, report)?;
        for set in flat.assembly().sets()? {
            let Some(faces) = surface.bodies.get(set.name()) else { continue };
            let set = flat.set(set, report)?;
            let mut members: Vec<usize> = set.members.iter().filter_map(|member| flat.cell_number(member)).collect();
            members.sort_unstable();
            if members.into_iter().eq(faces.iter().map(|face| face.cell)) {
                sets_as_solids.insert(set.set.name().to_owned());
            }
        }
    }
    let is_carried = |feature, name: &str| match feature {
        Feature::Bodies => !is_binary && surface.bodies.contains_key(name),
        Feature::Sets(Kind::Element | Kind::Condition) => sets_as_solids.contains(name),
        Feature::Variables(Location::Elements) => has_attributes && name == ATTRIBUTE,
        _ => false,
    };
    flat.report_unless(is_carried, report)?;
    output.finish()
}

/// The two bytes that a binary file has for each triangle, by cell number.
fn attribute_column(flat: &Flat<'_>) -> Result<Column> {
    let value_type = ValueType::Scalar(Scalar::U16);
    // No other variable is written, so what is wrong with the others does not matter.
    let variables = flat.cell_variables(ValuesOf::Both, &mut Report::new())?;
    let is_attribute = |variable: &&CellVariable| {
        variable.name == ATTRIBUTE && variable.location == Location::Elements && variable.value_type == value_type
    };
    match variables.iter().find(is_attribute) {
        Some(variable) => flat.cell_column(variable, ValuesOf::Both),
        None => Column::absent(value_type, flat.cell_count()),
    }
}

impl Surface {
    fn report_unused_nodes(&self, report: &mut Report) {
        let mut is_used = vec![false; self.points.len()];
        for &corner in self.bodies.values().flatten().flat_map(|face| &face.corners) {
            is_used[corner as usize] = true;
        }
        let unused = is_used.iter().filter(|is_used| !**is_used).count();
        if unused > 0 {
            report.warn(format_args!("{unused} nodes are the corner of no facet, and are not written"));
        }
    }

    /// The facets of a face, each as its normal and then its corners.
    fn facets(&self, face: &Face) -> Vec<[[f64; 3]; 4]> {
        let mut facets = Vec::new();
        triangulate(face.corners.iter().map(|&corner| self.points[corner as usize]).collect(), |[a, b, c]| {
            let area = area_vector([a, b, c]);
            let length = area.iter().map(|x| x * x).sum::<f64>().sqrt();
            let normal = if length.is_normal() { area.map(|x| x / length + 0.0) } else { [0.0; 3] };
            facets.push([normal, a, b, c]);
        });
        facets
    }

    fn write_text(&self, output: &mut Output, report: &mut Report) -> Result<()> {
        const LEADS: [&str; 4] = ["facet normal ", " outer loop\n  vertex ", "  vertex ", "  vertex "];
        if self.bodies.is_empty() {
            output.write_all(b"solid\nendsolid\n")?;
        }
        let mut names = Names::new(SOLID_NAMES);
        names.reserve(self.bodies.keys().map(String::as_str));
        for (done, (body, faces)) in self.bodies.iter().enumerate() {
            report.progress(done as u64, self.bodies.len() as u64);
            let name = names.fresh(body, report);
            writeln!(output, "solid {name}")?;
            for facet in faces.iter().flat_map(|face| self.facets(face)) {
                for (lead, [x, y, z]) in LEADS.iter().zip(facet) {
                    output.write_all(lead.as_bytes())?;
                    output.float(x, " ")?;
                    output.float(y, " ")?;
                    output.float(z, "\n")?;
                }
                output.write_all(b" endloop\nendfacet\n")?;
            }
            writeln!(output, "endsolid {name}")?;
        }
        Ok(())
    }

    fn write_binary(&self, output: &mut Output, attributes: &[u16], report: &mut Report) -> Result<()> {
        let faces = || self.bodies.values().flatten();
        let count: usize = faces().map(|face| face.corners.len().saturating_sub(2)).sum();
        let count = u32::try_from(count).map_err(|_| error!(Limit, "a binary file cannot count {count} facets"))?;
        write!(output, "{:TITLE_BYTES$}", "Binary STL written by meshstore")?;
        output.write_all(&count.to_le_bytes())?;
        let mut is_rounded = false;
        for face in faces() {
            for facet in self.facets(face) {
                for &number in facet.as_flattened() {
                    let single = number as f32;
                    let fits = single.is_finite() || !number.is_finite();
                    ensure!(fits, Limit, "the coordinate {number:e} is too large for a binary file; write text");
                    output.write_all(&single.to_le_bytes())?;
                }
                is_rounded |= facet[1..].as_flattened().iter().any(|&x| f64::from(x as f32) != x);
                output.write_all(&attributes.get(face.cell).copied().unwrap_or(0).to_le_bytes())?;
            }
        }
        if is_rounded {
            report.warn("coordinates are rounded to the 32-bit floats of a binary file");
        }
        Ok(())
    }
}
