//! The options of `import` that make each input take less room: `--reorder` and `--tolerance`.

use std::path::Path;

use clap::Args;
use meshstore::{Context, Error, ErrorKind, Model, Result};

use crate::terminal::Bar;

#[derive(Args)]
pub(super) struct Shrinking {
    /// Put cells and nodes in order along a Hilbert curve, which packs better; ids, sets and values are kept
    #[arg(long)]
    reorder: bool,
    /// Round a variable so that no value is off by more than X, and compress it; may be repeated
    #[arg(long, value_name = "VARIABLE=X", value_parser = parse_bound)]
    tolerance: Vec<Bound>,
}

#[derive(Clone)]
struct Bound {
    variable: String,
    tolerance: f64,
}

fn parse_bound(text: &str) -> Result<Bound, &'static str> {
    const EXPECTED: &str = "expected a variable and a positive number, such as T=1e-3";
    let (variable, number) = text.rsplit_once('=').ok_or(EXPECTED)?;
    let tolerance = number.parse().ok().filter(|tolerance: &f64| *tolerance > 0.0 && tolerance.is_finite());
    Ok(Bound { variable: variable.into(), tolerance: tolerance.ok_or(EXPECTED)? })
}

impl Shrinking {
    pub(super) fn changes_arrays(&self) -> bool {
        self.reorder || !self.tolerance.is_empty()
    }

    pub(super) fn reordered(&self, model: Model, input: &Path) -> Result<Model> {
        if !self.reorder {
            return Ok(model);
        }
        let _bar = Bar::new("Reordering", input);
        model.reordered().context(|| input.display())
    }

    /// Rounds each variable in those of the models that have it.
    pub(super) fn round(&self, models: &mut [Model]) -> Result<()> {
        for Bound { variable, tolerance } in &self.tolerance {
            let mut is_found = false;
            for model in models.iter_mut() {
                match model.with_tolerance(variable, *tolerance) {
                    Err(error) if error.kind() == ErrorKind::NotFound => {}
                    rounded => {
                        *model = rounded?;
                        is_found = true;
                    }
                }
            }
            if !is_found {
                return Err(Error::new(ErrorKind::NotFound, format!("no input has a variable {variable:?} to round")));
            }
        }
        Ok(())
    }
}
