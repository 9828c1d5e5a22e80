//! Spells names and values so that each stays one word of an mdpa file.

use std::io::{self, Write};

use meshstore::{Attributes, Result, Scalar, Value, ValueType};

use super::domains::TABLE_IDS;
use super::settings::TABLE;
use crate::Report;
use crate::common::output::Output;
use crate::common::text::{NameRules, Names, WriteNumbers};

/// A dot would nest a sub model part.
pub(super) const NAME_RULES: NameRules = NameRules {
    max_len: 255,
    allowed: |c| c.is_alphanumeric() || "_-+:#".contains(c),
    starts_with_letter: false,
    ignores_case: false,
};

/// Common variables of Kratos's core.
const SCALARS: &[&str] = &[
    "BULK_MODULUS",
    "CONDUCTIVITY",
    "DELTA_TIME",
    "DENSITY",
    "DISTANCE",
    "DOMAIN_SIZE",
    "DYNAMIC_VISCOSITY",
    "HEAT_FLUX",
    "NODAL_AREA",
    "POISSON_RATIO",
    "PRESSURE",
    "SPECIFIC_HEAT",
    "TEMPERATURE",
    "THERMAL_EXPANSION_COEFFICIENT",
    "THICKNESS",
    "TIME",
    "VISCOSITY",
    "YOUNG_MODULUS",
];
const VECTORS: &[&str] = &[
    "ACCELERATION",
    "BODY_FORCE",
    "DISPLACEMENT",
    "FORCE",
    "GRAVITY",
    "MOMENT",
    "NORMAL",
    "REACTION",
    "ROTATION",
    "VELOCITY",
    "VOLUME_ACCELERATION",
];

pub(super) struct Speller {
    pub(super) output: Output,
    variables: Names,
    texts: Names,
    /// Whether the model's cells have Kratos's names, so that its values may be taken to have them too.
    is_native: bool,
}

/// Whether mdpa has a spelling for values of this type.
fn can_spell(of: &ValueType) -> bool {
    *of == ValueType::Text
        || of.scalar().is_some_and(|of| !matches!(of, Scalar::Complex32 | Scalar::Complex64 | Scalar::Entity))
}

impl Speller {
    pub(super) fn new(output: Output, is_native: bool) -> Self {
        let allowed = |c| c == '.' || (NAME_RULES.allowed)(c);
        let texts = Names::new(NameRules { allowed, starts_with_letter: true, ..NAME_RULES });
        Self { output, variables: Names::new(NAME_RULES), texts, is_native }
    }

    pub(super) fn variable(&mut self, name: &str, report: &mut Report) -> String {
        if name.eq_ignore_ascii_case("Begin") || name.eq_ignore_ascii_case("End") {
            self.variables.invent(name);
        }
        self.variables.get(name, report)
    }

    /// Whether a variable is written; if not, that is reported. Kratos refuses a whole file for one variable that it
    /// does not know, so another program's are left out, as are the notes in a saved Kratos model.
    pub(super) fn suits(&self, name: &str, of: &ValueType, report: &mut Report) -> bool {
        let is_component = name.strip_suffix(['X', 'Y', 'Z']).and_then(|stem| stem.strip_suffix('_'));
        let is_core = match of.components() {
            Some(1) => SCALARS.contains(&name) || is_component.is_some_and(|vector| VECTORS.contains(&vector)),
            components => components == Some(3) && VECTORS.contains(&name),
        };
        let suits = can_spell(of) && (self.is_native && !name.starts_with("kratos:") || is_core);
        if !suits {
            report.count("variables and values that Kratos may not know are not written", name);
        }
        suits
    }

    /// Writes a line `NAME value` for each, but for those that stand for tables.
    pub(super) fn attributes(&mut self, attributes: &Attributes, report: &mut Report) -> Result<()> {
        for (name, value) in attributes.iter().filter(|(name, _)| *name != TABLE_IDS && !name.starts_with(TABLE)) {
            if self.suits(name, value.value_type(), report) {
                let name = self.variable(name, report);
                write!(self.output, "  {name} ")?;
                self.value(value, report)?;
            }
        }
        Ok(())
    }

    /// Writes a value that [suits](Self::suits), and ends the line.
    pub(super) fn value(&mut self, value: &Value, report: &mut Report) -> Result<()> {
        let numbers = value.to_f64().unwrap_or_default();
        match *value.value_type() {
            ValueType::Text => self.output.write_all(self.texts.get(&value.to_string(), report).as_bytes())?,
            ValueType::Scalar(Scalar::F32 | Scalar::F64) => self.numbers(&numbers, "")?,
            ValueType::Scalar(_) => write!(self.output, "{value}")?,
            ValueType::Tensor(_, rows, columns) => self.matrix([rows as usize, columns as usize], &numbers)?,
            // The bytes of a matrix start with its shape.
            ValueType::Matrix(_) if let Some(shape) = value.bytes().first_chunk::<16>() => {
                self.matrix(bytemuck::cast::<_, [u64; 2]>(*shape).map(|len| len as usize), &numbers)?;
            }
            _ => {
                write!(self.output, "[{}] (", numbers.len())?;
                self.numbers(&numbers, ",")?;
                write!(self.output, ")")?;
            }
        }
        Ok(writeln!(self.output)?)
    }

    /// A whole number has no decimal point, since Kratos may want an integer.
    pub(super) fn numbers(&mut self, numbers: &[f64], separator: &str) -> io::Result<()> {
        for (position, &number) in numbers.iter().enumerate() {
            let after = if position + 1 < numbers.len() { separator } else { "" };
            let is_whole = (f64::from(number as i32)).to_bits() == number.to_bits();
            if is_whole { self.output.int(number as i32, after)? } else { self.output.float(number, after)? }
        }
        Ok(())
    }

    /// Writes the rows of a table, and ends its block.
    pub(super) fn table(&mut self, numbers: &[f64]) -> io::Result<()> {
        for row in numbers.chunks(2) {
            write!(self.output, "    ")?;
            self.numbers(row, " ")?;
            writeln!(self.output)?;
        }
        writeln!(self.output, "End Table")
    }

    fn matrix(&mut self, [rows, columns]: [usize; 2], numbers: &[f64]) -> io::Result<()> {
        write!(self.output, "[{rows},{columns}] (")?;
        for (position, row) in numbers.chunks(columns.max(1)).enumerate() {
            write!(self.output, "{}(", if position == 0 { "" } else { "," })?;
            self.numbers(row, ",")?;
            write!(self.output, ")")?;
        }
        write!(self.output, ")")
    }
}
