//! The options of `import` that change each input's geometry: `--scale` and `--orient`.

use std::path::Path;

use clap::Args;
use meshstore::{Context, Model, Result};

use crate::{
    terminal::{Bar, warn},
    units::counted,
};

#[derive(Args)]
pub(super) struct Mending {
    /// Multiply the inputs' coordinates by this, as 0.001 from mm to m; variables and properties keep their numbers
    #[arg(long, value_name = "F", allow_negative_numbers = true, value_parser = parse_factor)]
    scale: Option<f64>,
    /// Turn round the inputs' cells that are inside out, with their sides and values
    #[arg(long)]
    orient: bool,
}

fn parse_factor(text: &str) -> Result<f64, &'static str> {
    let factor = text.parse().ok().filter(|factor: &f64| *factor > 0.0 && factor.is_finite());
    factor.ok_or("expected a positive number, such as 0.001")
}

impl Mending {
    pub(super) fn changes_arrays(&self) -> bool {
        self.scale.is_some() || self.orient
    }

    pub(super) fn apply(&self, mut model: Model, input: &Path) -> Result<Model> {
        let name = input.display();
        if let Some(factor) = self.scale {
            let bar = Bar::new("Scaling", input);
            model = model.scaled(factor).context(|| &name)?;
            drop(bar);
            if factor != 1.0 && has_values(&model).context(|| &name)? {
                warn(format_args!("{name}: only coordinates are scaled; lengths in variables and properties are not"));
            }
        }
        if self.orient {
            let bar = Bar::new("Orienting", input);
            let (oriented, report) = model.oriented().context(|| &name)?;
            drop(bar);
            model = oriented;
            if report.turned > 0 {
                warn(format_args!("{name}: turned {} round", counted(report.turned, "inverted cell")));
            }
            for warning in report.warnings {
                warn(format_args!("{name}: {warning}"));
            }
        }
        Ok(model)
    }
}

fn has_values(model: &Model) -> Result<bool> {
    Ok(model.steps().variables()?.next().is_some()
        || model.properties()?.values().any(|properties| !properties.values.is_empty())
        || !model.assembly()?.variables()?.list().is_empty())
}
