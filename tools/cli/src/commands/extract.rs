//! The options of `export` that take less than the whole: a region, some variables, a range of steps.

use std::path::Path;

use clap::Args;
use meshstore::{Context, ExtractOptions, Model, Remade, Result};

use crate::terminal::{Bar, warn};

#[derive(Args)]
pub(super) struct Extract {
    /// Write only the cells of this set or body, with their nodes; may be given again
    #[arg(long = "set", value_name = "NAME")]
    sets: Vec<String>,
    /// Write only the cells of this body, with their nodes; may be given again
    #[arg(long = "body", value_name = "NAME")]
    bodies: Vec<String>,
    /// Write only the cells whose centres are in this box
    #[arg(long = "box", value_name = "X0,Y0,Z0,X1,Y1,Z1", allow_hyphen_values = true, value_parser = parse_box)]
    bounds: Option<[[f64; 3]; 2]>,
    /// Write only this variable; may be given again
    #[arg(long = "variable", value_name = "NAME")]
    variables: Vec<String>,
    /// Write only these steps, as Python slices them: 10:20, ::5 or -3:
    #[arg(long, value_name = "FIRST:END:STRIDE", allow_hyphen_values = true, value_parser = parse_steps)]
    #[arg(conflicts_with = "step")]
    steps: Option<StepSlice>,
    /// Turn groups of boundary cells into side sets and node sets, as a solver's deck needs them
    #[arg(long)]
    boundaries: bool,
}

/// Positions count from the end if they are negative.
#[derive(Clone, Copy)]
pub(super) struct StepSlice {
    pub(super) first: Option<i64>,
    pub(super) end: Option<i64>,
    pub(super) stride: usize,
}

fn parse_box(text: &str) -> Result<[[f64; 3]; 2], &'static str> {
    let numbers: Result<Vec<f64>, _> = text.split(',').map(|number| number.trim().parse()).collect();
    match numbers.as_deref() {
        Ok(&[x0, y0, z0, x1, y1, z1]) => Ok([[x0, y0, z0], [x1, y1, z1]]),
        _ => Err("expected six numbers: the lowest corner, then the highest"),
    }
}

pub(super) fn parse_steps(text: &str) -> Result<StepSlice, &'static str> {
    const EXPECTED: &str = "expected FIRST:END or FIRST:END:STRIDE, where any number may be left out";
    let number = |field: &str| if field.is_empty() { Ok(None) } else { field.parse::<i64>().map(Some) };
    let fields = text.split(':').map(number).collect::<Result<Vec<_>, _>>().map_err(|_| EXPECTED)?;
    match fields[..] {
        [first, end] | [first, end, None] => Ok(StepSlice { first, end, stride: 1 }),
        [first, end, Some(stride @ 1..)] => Ok(StepSlice { first, end, stride: stride as usize }),
        [_, _, _] => Err("the stride is at least 1"),
        _ => Err(EXPECTED),
    }
}

/// Shows the warnings about what was made from `source`, and gives the model.
pub(super) fn warned(Remade { model, warnings, .. }: Remade, source: &Path) -> Model {
    for warning in warnings {
        warn(format_args!("{}: {warning}", source.display()));
    }
    model
}

impl Extract {
    pub(super) fn is_given(&self) -> bool {
        let has_region = !self.sets.is_empty() || !self.bodies.is_empty() || self.bounds.is_some();
        has_region || !self.variables.is_empty() || self.steps.is_some() || self.boundaries
    }

    /// What is chosen of the model of `source`. `options` has the configuration, the part and the step.
    pub(super) fn apply(&self, model: &Model, options: ExtractOptions, source: &Path) -> Result<Model> {
        let bar = Bar::new("Extracting from", source);
        let remade = self.remake(model, options).context(|| source.display())?;
        drop(bar);
        Ok(warned(remade, source))
    }

    fn remake(&self, model: &Model, mut options: ExtractOptions) -> Result<Remade> {
        if let Some(StepSlice { first, end, stride }) = self.steps {
            let len = model.steps().len();
            let position =
                |given: i64| if given < 0 { len.saturating_add_signed(given as isize) } else { given as usize };
            options.steps(first.map_or(0, position)..end.map_or(len, position), stride);
        }
        if !self.variables.is_empty() {
            options.variables(&self.variables);
        }
        if !self.boundaries {
            return model.extract_with(self.with_region(&mut options));
        }
        // The region comes last, so that it keeps the sides and nodes of the boundaries that it touches.
        let chosen = model.extract_with(&options)?;
        let converted = chosen.model.with_boundary_sets()?;
        let mut cut = converted.model.extract_with(self.with_region(&mut ExtractOptions::new()))?;
        cut.warnings = [chosen.warnings, converted.warnings, cut.warnings].concat();
        Ok(cut)
    }

    fn with_region<'a>(&self, options: &'a mut ExtractOptions) -> &'a ExtractOptions {
        for name in &self.sets {
            options.set(name);
        }
        for name in &self.bodies {
            options.body(name);
        }
        if let Some([low, high]) = self.bounds {
            options.in_box(low, high);
        }
        options
    }
}
