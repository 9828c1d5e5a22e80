//! Writes a file of MED 3.3, which the libraries of MED 3.3 and of MED 4 both read.

use std::path::Path;

use meshstore::{Kind, Location, Model, Result};

use super::types::all_types;
use super::write_families::FamilyPlan;
use super::write_fields::write_fields;
use super::write_mesh::{MeshPlan, NAMES, integer};
use crate::common::flat::{Feature, Flat};
use crate::common::hdf5::{Links, StreamWriter};
use crate::common::output::Output;
use crate::common::text::Names;
use crate::{Report, WriteOptions};

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let flat = Flat::new(model, options)?;
    let types = all_types()?;
    let known: Vec<_> = types.iter().map(|med_type| med_type.cell_type.clone()).collect();
    let blocks = flat.fitted_blocks(&known, report)?;
    let own_name = match flat.pieces().collect::<Vec<_>>()[..] {
        [only] => only.instance.name().trim(),
        _ => "mesh",
    };
    let name = Names::new(NAMES).invent(if matches!(own_name, "" | ".") { "mesh" } else { own_name });
    let mesh = MeshPlan::new(&flat, name, &blocks, &types)?;
    let families = FamilyPlan::new(&flat, &blocks, report)?;

    let mut file = StreamWriter::new(Output::create(path)?)?;
    let mut root = Links::default();
    let version = [integer("MAJ", 3), integer("MIN", 3), integer("REL", 0)];
    root.add("INFOS_GENERALES", file.group(Links::default(), &version)?);
    let written = mesh.write(&mut file, &families.of_nodes, &families.of_cells, report)?;
    root.add("ENS_MAA", file.group(Links::one(&mesh.name, written), &[])?);
    let written = families.write(&mut file)?;
    root.add("FAS", file.group(Links::one(&mesh.name, written), &[])?);
    write_fields(&mut file, &mut root, &mesh, report)?;

    let is_carried = |feature, name: &str| match feature {
        Feature::Ids | Feature::Bodies | Feature::Steps => true,
        Feature::Sets(kind) => matches!(kind, Kind::Node | Kind::Element | Kind::Condition),
        Feature::Variables(location) => matches!(
            location,
            Location::Nodes
                | Location::Elements
                | Location::Conditions
                | Location::IntegrationPoints
                | Location::ElementNodes
        ),
        Feature::Attributes => name.starts_with("med:"),
        Feature::Descriptions => model.description(name).is_ok_and(|found| found.is_none_or(|it| it.text.is_empty())),
        _ => false,
    };
    flat.report_unless(is_carried, report)?;
    file.finish(root)?.finish()
}
