//! Linear material data as `Properties`.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use meshstore::{Model, Result, Table};

use super::command::Command;
use crate::Report;
use crate::common::deck::{DENSITY, POISSON_RATIO, YOUNG_MODULUS};
use crate::common::fail::ensure;

/// The most temperatures that ANSYS allows in a table.
const MAX_TEMPERATURES: usize = 100;

#[derive(Default)]
pub(super) struct Materials {
    temperatures: Vec<f64>,
    /// For each material and label: temperatures and values.
    tables: BTreeMap<u32, IndexMap<String, Vec<[f64; 2]>>>,
}

impl Materials {
    /// Takes `MP`, `MPTEMP` or `MPDATA`. One whose values the file does not give is reported.
    pub(super) fn take(&mut self, command: &Command, report: &mut Report) {
        if self.try_take(command).is_err() {
            report.count("commands skipped", &command.name);
        }
    }

    fn try_take(&mut self, command: &Command) -> Result<()> {
        let first = if command.is_coded() { 2 } else { 0 };
        if command.is("MPTEMP") {
            let (start, values) = values(command, first, self.temperatures.len())?;
            self.temperatures.resize(if values.is_empty() { 0 } else { start }, 0.0);
            self.temperatures.extend(values);
            return Ok(());
        }
        let (label, material) = (command.word(first), command.id(first + 1)?.max(1));
        if command.name == "MP" {
            ensure!(
                (3..command.len()).all(|at| command.number(at).is_ok_and(|term| term == 0.0)),
                Unsupported,
                "a polynomial"
            );
            let row = [0.0, command.number(2)?];
            self.tables.entry(material).or_default().insert(label, vec![row]);
            return Ok(());
        }
        let rows = self.tables.entry(material).or_default().entry(label).or_default();
        let (start, values) = values(command, first + 2, rows.len())?;
        rows.truncate(start);
        rows.extend(
            values
                .into_iter()
                .zip(start..)
                .map(|(value, at)| [self.temperatures.get(at).copied().unwrap_or(0.0), value]),
        );
        Ok(())
    }

    pub(super) fn finish(self, model: &mut Model) -> Result<()> {
        for (id, mut tables) in self.tables {
            choose_ratio(&mut tables);
            let properties = model.properties_mut(id.into())?;
            for (label, rows) in tables {
                let name = match label.as_str() {
                    "EX" => YOUNG_MODULUS,
                    "PRXY" => POISSON_RATIO,
                    "DENS" => DENSITY,
                    other => other,
                };
                match rows[..] {
                    [] => {}
                    [[_, value]] => properties.values.insert(name, value),
                    _ => properties.tables.push(Table::new("TEMPERATURE", name, rows)),
                }
            }
        }
        Ok(())
    }
}

/// Makes `PRXY` the major Poisson's ratio, which goes with `EX`. The minor one, `NUXY`, stays only where it differs.
fn choose_ratio(tables: &mut IndexMap<String, Vec<[f64; 2]>>) {
    let Some((position, _, minor)) = tables.get_full("NUXY") else { return };
    let minor = minor.clone();
    let constant = |label: &str| tables.get(label).filter(|rows| rows.len() == 1).map(|rows| rows[0][1]);
    let is_isotropic = tables.get("EY").is_none_or(|across| Some(across) == tables.get("EX"));
    let major = match (tables.get("PRXY"), constant("EX"), constant("EY")) {
        (Some(major), ..) => major.clone(),
        _ if is_isotropic => minor.clone(),
        (None, Some(along), Some(across)) if across != 0.0 => {
            minor.iter().map(|&[temperature, ratio]| [temperature, ratio * along / across]).collect()
        }
        _ => return,
    };
    if major == minor {
        tables.shift_remove("NUXY");
    }
    if !tables.contains_key("PRXY") {
        tables.shift_insert(position, "PRXY".to_owned(), major);
    }
}

/// The position, from 0, that argument `at` gives or else `next`; and the values after it.
fn values(command: &Command, at: usize, next: usize) -> Result<(usize, Vec<f64>)> {
    let start = (command.id(at)? as usize).checked_sub(1).unwrap_or(next);
    ensure!(start < MAX_TEMPERATURES, Limit, "more than {MAX_TEMPERATURES} temperatures");
    Ok((start, (at + 1..command.len()).map(|at| command.number(at)).collect::<Result<_>>()?))
}
