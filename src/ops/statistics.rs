//! The range and the mean of variables.

use crate::{
    cancel::Cancellation,
    data::{Column, Location, Map, Scalar, ValueType, Values, Variables},
    error::{Context, ErrorKind, Result},
    model::{Assembly, Step},
};

/// How much of a column is read at a time.
const PIECE_BYTES: usize = 1 << 20;
/// A power of two that keeps the sum of any floats finite.
const SCALE: f64 = 1.0 / (1u128 << 64) as f64;

/// The range and the mean of some numbers. NaN and infinities are counted, and left out of the rest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    finite: u64,
    nan: u64,
    infinite: u64,
    range: Option<(f64, f64)>,
    sum: f64,
    /// What rounding has taken from the sum.
    lost: f64,
    /// The sum times [`SCALE`], for when the sum itself overflows.
    scaled_sum: f64,
}

impl Statistics {
    /// How many numbers there are, of any kind.
    pub fn count(&self) -> u64 {
        self.finite + self.nan + self.infinite
    }

    /// How many are NaN.
    pub fn nan_count(&self) -> u64 {
        self.nan
    }

    /// How many are infinite.
    pub fn infinite_count(&self) -> u64 {
        self.infinite
    }

    /// The smallest finite number, if there is any.
    pub fn min(&self) -> Option<f64> {
        self.range.map(|(minimum, _)| minimum)
    }

    /// The largest finite number, if there is any.
    pub fn max(&self) -> Option<f64> {
        self.range.map(|(_, maximum)| maximum)
    }

    /// The mean of the finite numbers, if there are any. Each counts the same, whatever the size of its cell.
    pub fn mean(&self) -> Option<f64> {
        let (minimum, maximum) = self.range?;
        let sum = self.sum + self.lost;
        let count = self.finite as f64;
        let mean = if sum.is_finite() { sum / count } else { self.scaled_sum / count / SCALE };
        Some(mean.clamp(minimum, maximum))
    }

    fn add(&mut self, number: f64, times: u64) {
        if number.is_nan() {
            self.nan += times;
        } else if number.is_infinite() {
            self.infinite += times;
        } else if times > 0 {
            self.finite += times;
            let (minimum, maximum) = self.range.unwrap_or((number, number));
            self.range = Some((minimum.min(number), maximum.max(number)));
            self.scaled_sum += number * SCALE * times as f64;
            // Neumaier's compensated summation.
            let term = number * times as f64;
            let sum = self.sum + term;
            self.lost += if self.sum.abs() >= term.abs() { (self.sum - sum) + term } else { (term - sum) + self.sum };
            self.sum = sum;
        }
    }
}

/// The statistics of a variable of numbers, over all the instances or sets that have it. Absent rows do not count.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VariableStatistics {
    /// Its name.
    pub name: String,
    /// Where it lies.
    pub location: Location,
    /// Its type.
    pub value_type: ValueType,
    /// Of all its numbers together.
    pub all: Statistics,
    /// Of each component. A complex number is two: its real part, then its imaginary.
    pub components: Vec<Statistics>,
    /// Of the Euclidean norm of each value, if there are several components.
    pub magnitude: Option<Statistics>,
}

impl VariableStatistics {
    fn new(location: Location, name: &str, value_type: &ValueType, components: usize) -> Self {
        Self {
            name: name.into(),
            location,
            value_type: value_type.clone(),
            all: Statistics::default(),
            components: vec![Statistics::default(); components],
            magnitude: (components > 1).then(Statistics::default),
        }
    }

    fn add_column(&mut self, column: &Column, scalar: Scalar) -> Result<()> {
        let times = if column.is_constant() { value_count(column)? } else { 1 };
        let bytes = column.stored().bytes();
        let value_size = scalar.size() * self.components.len();
        let piece_size = PIECE_BYTES.next_multiple_of(value_size);
        for start in (0..bytes.len()).step_by(piece_size) {
            Cancellation::check()?;
            let piece = bytes.slice(start..bytes.len().min(start + piece_size))?;
            let numbers = Values::from_bytes(ValueType::Scalar(scalar), &piece)?.to_f64()?;
            for value in numbers.chunks_exact(self.components.len()) {
                self.add_value(value, times);
            }
        }
        Ok(())
    }

    fn add_value(&mut self, value: &[f64], times: u64) {
        for (component, &number) in self.components.iter_mut().zip(value) {
            component.add(number, times);
            self.all.add(number, times);
        }
        if let Some(magnitude) = &mut self.magnitude {
            magnitude.add(norm(value), times);
        }
    }
}

fn norm(value: &[f64]) -> f64 {
    let square: f64 = value.iter().map(|number| number * number).sum();
    if square.is_normal() || square.is_nan() {
        return square.sqrt();
    }
    // The squares have overflowed or underflowed.
    value.iter().fold(0.0, |norm, number| number.hypot(norm))
}

/// How many values the one of a constant column stands for.
fn value_count(column: &Column) -> Result<u64> {
    Ok(match (column.points(), column.rows()) {
        (Some(points), _) => points.view()?.runs().map(|(each, rows)| each * rows as u64).sum(),
        (None, Some(rows)) => rows.len() as u64,
        (None, None) => column.len() as u64,
    })
}

/// The real numbers that a type is made of, and how many there are in a value.
fn real_numbers(value_type: &ValueType) -> Option<(Scalar, usize)> {
    let components = value_type.components().filter(|&components| components > 0)?;
    match value_type.scalar()? {
        Scalar::Complex32 => Some((Scalar::F32, 2 * components)),
        Scalar::Complex64 => Some((Scalar::F64, 2 * components)),
        Scalar::Entity => None,
        scalar => Some((scalar, components)),
    }
}

/// The statistics over `holders`, each of which is one instance or one set.
fn statistics_of(holders: &[Variables], is_wanted: impl Fn(&str) -> bool) -> Result<Vec<VariableStatistics>> {
    let mut listed = Map::default();
    for holder in holders {
        listed.extend(holder.list().into_iter().map(|variable| (variable, ())));
    }
    let mut all = Vec::new();
    for (location, name, value_type) in listed.into_keys() {
        let Some((scalar, components)) = real_numbers(value_type) else { continue };
        if location == Location::Fixity || !is_wanted(name) {
            continue;
        }
        let mut statistics = VariableStatistics::new(location, name, value_type, components);
        for holder in holders {
            match holder.column(location, name) {
                Ok(column) if column.value_type() == value_type => {
                    statistics.add_column(&column, scalar).context(|| format!("variable {name:?}"))?;
                }
                Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                _ => {}
            }
        }
        all.push(statistics);
    }
    Ok(all)
}

impl Step {
    /// The statistics of those of its variables of numbers whose names are wanted. Values are read a piece at a time.
    ///
    /// ```
    /// use meshstore::{Model, Part, Variable};
    ///
    /// let mut model = Model::new();
    /// model.add_part(Part::new("cloud", vec![[0.0; 3]; 3], Vec::new())?)?;
    /// model.add_step(0.1)?.set(Variable::<f64>::new("T"), "cloud", vec![1.0, f64::NAN, 4.0])?;
    ///
    /// let found = model.steps().last()?.statistics(|name| name == "T")?[0].all;
    /// assert_eq!((found.max(), found.mean(), found.nan_count()), (Some(4.0), Some(2.5), 1));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// `Damaged` or `Io` if a record or an array cannot be read.
    pub fn statistics(&self, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<VariableStatistics>> {
        let assembly = self.assembly()?;
        let mut holders = Vec::new();
        for instance in assembly.preload()?.all_instances() {
            holders.push(self.instance_variables(instance.name())?);
        }
        for set in self.sets_with_fields()? {
            holders.push(self.set_variables(&set)?);
        }
        statistics_of(&holders, is_wanted).context(|| self.place())
    }
}

impl Assembly {
    /// As [`Step::statistics`], for the variables that do not change with the steps.
    ///
    /// # Errors
    /// `Damaged` or `Io` if a record or an array cannot be read.
    pub fn statistics(&self, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<VariableStatistics>> {
        let mut holders = Vec::new();
        for instance in self.preload()?.all_instances() {
            holders.push(instance.variables()?);
        }
        holders.extend(self.sets()?.iter().filter(|set| !set.fields().is_empty()).map(|set| set.variables()));
        statistics_of(&holders, is_wanted)
    }
}
