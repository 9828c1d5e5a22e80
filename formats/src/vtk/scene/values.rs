//! The values of a variable on the points or the cells of a grid.

use std::sync::Arc;

use foldhash::HashMap;
use meshstore::{
    Array, Assembly, Cancellation, Column, Context, ErrorKind, Kind, Location, Result, Scalar, Step, Value, Values,
    View,
};

use super::grid::{Entities, Grid, Rows};
use super::variables::{Association, Origin, Reduction};
use crate::common::fail::{ensure, error};

/// The most numbers in one tuple. Shorter rows are padded to the longest, which must not exhaust the memory.
const MOST_COMPONENTS: usize = 1 << 14;

/// A tuple for each point or cell of a block. An absent float is NaN, and an absent integer 0.
///
/// The values have been read and checked. They are put in the block's order only when they are copied out, so that they
/// can go straight into a viewer's own memory.
pub struct SceneArray {
    /// The name that it was asked for by.
    pub name: String,
    /// Whether it is point data or cell data.
    pub association: Association,
    tuple_type: TupleType,
    grid: Arc<Grid>,
    /// For each of the grid's lists of entities: the tuples of a run, or all those that listed rows are taken from.
    sources: Vec<Option<View<u8>>>,
}

impl SceneArray {
    /// An integer or a float.
    pub fn scalar(&self) -> Scalar {
        self.tuple_type.scalar
    }

    /// The numbers in a tuple. A complex number is two.
    pub fn components(&self) -> usize {
        self.tuple_type.components
    }

    /// The number of tuples.
    pub fn tuple_count(&self) -> usize {
        entities_of(&self.grid, self.association).iter().map(|entities| entities.rows.len()).sum()
    }

    /// The tuples in a row, if they lie that way in the mapped file.
    pub fn mapped(&self) -> Option<View<u8>> {
        match (entities_of(&self.grid, self.association), &self.sources[..]) {
            ([Entities { rows: Rows::Run(_), .. }], [Some(tuples)]) if tuples.is_mapped() => Some(tuples.clone()),
            _ => None,
        }
    }

    /// Writes the tuples in a row.
    ///
    /// # Errors
    /// `target` has another size than they have.
    pub fn copy_to(&self, mut target: &mut [u8]) -> Result<()> {
        let size = self.tuple_type.size();
        ensure!(target.len() == size * self.tuple_count(), Invalid, "{} bytes do not fit the array", target.len());
        for (entities, source) in entities_of(&self.grid, self.association).iter().zip(&self.sources) {
            let (own, rest) = target.split_at_mut(size * entities.rows.len());
            match (source, &entities.rows) {
                (None, rows) => own.copy_from_slice(&self.tuple_type.absent().repeat(rows.len())),
                (Some(tuples), Rows::Run(_)) => own.copy_from_slice(tuples),
                // A size that the compiler knows saves a call for each tuple.
                (Some(tuples), Rows::Listed(rows)) => match size {
                    4 => gather(tuples, rows, 4, own),
                    8 => gather(tuples, rows, 8, own),
                    12 => gather(tuples, rows, 12, own),
                    24 => gather(tuples, rows, 24, own),
                    _ => gather(tuples, rows, size, own),
                },
            }
            target = rest;
        }
        Ok(())
    }
}

#[inline(always)]
fn gather(tuples: &[u8], rows: &[u32], size: usize, target: &mut [u8]) {
    for (tuple, &row) in target.chunks_exact_mut(size).zip(rows) {
        tuple.copy_from_slice(&tuples[row as usize * size..][..size]);
    }
}

fn entities_of(grid: &Grid, association: Association) -> &[Entities] {
    match association {
        Association::Points => &grid.nodes,
        Association::Cells => &grid.cells,
    }
}

#[derive(Clone, Copy, PartialEq)]
struct TupleType {
    scalar: Scalar,
    components: usize,
}

impl TupleType {
    fn of(column: &Column) -> Option<Self> {
        let components = column.value_type().components()?;
        Some(match column.value_type().scalar()? {
            Scalar::Bool => Self { scalar: Scalar::U8, components },
            Scalar::Complex32 => Self { scalar: Scalar::F32, components: 2 * components },
            Scalar::Complex64 => Self { scalar: Scalar::F64, components: 2 * components },
            scalar => Self { scalar, components },
        })
    }

    fn size(self) -> usize {
        self.components * self.scalar.size()
    }

    /// The bytes of a tuple that is absent.
    fn absent(self) -> Vec<u8> {
        match self.scalar {
            Scalar::F32 => f32::NAN.to_le_bytes().repeat(self.components),
            Scalar::F64 => f64::NAN.to_le_bytes().repeat(self.components),
            _ => vec![0; self.size()],
        }
    }
}

/// A tuple for every entity of one kind in an instance.
#[derive(Clone)]
struct Tuples {
    tuple_type: TupleType,
    bytes: Array<u8>,
}

impl Tuples {
    fn of(column: &Column, reduction: Reduction) -> Result<Self> {
        let unsupported = || error!(WrongType, "values of type {} cannot be shown", column.value_type());
        let value = TupleType::of(column).ok_or_else(unsupported)?;
        let Some(counts) = column.points() else {
            let fill = Value::from_bytes(column.value_type().clone(), &value.absent())?;
            return Ok(Self { tuple_type: value, bytes: column.filled(&fill)?.bytes().clone() });
        };
        let counts = counts.view()?.to_flat();
        let rows: View<u64> = match column.rows() {
            Some(rows) => rows.view()?.to_flat(),
            None => (0..column.len() as u64).collect::<Vec<_>>().into(),
        };
        let points = rows.iter().zip(counts.iter()).map(|(&row, &count)| (row as usize, count as usize));
        match reduction {
            Reduction::Mean => Self::means(&column.values()?, value.components, column.len(), points),
            Reduction::None => Self::padded(&column.values()?, value, column.len(), points),
        }
    }

    /// `points` are the rows that have values, each with how many.
    fn means(
        values: &Values,
        components: usize,
        len: usize,
        points: impl Iterator<Item = (usize, usize)>,
    ) -> Result<Self> {
        let numbers = values.to_f64()?;
        let mut values = numbers.chunks_exact(components);
        let mut means = vec![f64::NAN; len * components];
        for (row, count) in points {
            let mean = &mut means[row * components..][..components];
            mean.fill(0.0);
            for value in values.by_ref().take(count) {
                for (sum, number) in mean.iter_mut().zip(value) {
                    *sum += number / count as f64;
                }
            }
        }
        let tuple_type = TupleType { scalar: Scalar::F64, components };
        Ok(Self { tuple_type, bytes: Values::from(means).bytes().clone() })
    }

    /// As [`means`](Self::means), but each tuple has all the values of its row, and room for those of the longest.
    fn padded(
        values: &Values,
        value: TupleType,
        len: usize,
        points: impl Iterator<Item = (usize, usize)> + Clone,
    ) -> Result<Self> {
        let most = points.clone().map(|(_, count)| count).max().unwrap_or(1);
        let tuple_type = TupleType { components: most.saturating_mul(value.components), ..value };
        ensure!(tuple_type.components <= MOST_COMPONENTS, Limit, "{most} values on one element cannot be shown");
        let stored = values.bytes().view()?;
        let mut bytes = tuple_type.absent().repeat(len);
        let mut start = 0;
        for (row, count) in points {
            let size = count * value.size();
            bytes[row * tuple_type.size()..][..size].copy_from_slice(&stored[start..start + size]);
            start += size;
        }
        Ok(Self { tuple_type, bytes: bytes.into() })
    }
}

/// Reads one variable for the blocks of a frame. Each instance's column is prepared once, however many blocks use it.
pub(super) struct VariableReader<'a> {
    assembly: &'a Assembly,
    step: Option<&'a Step>,
    name: &'a str,
    association: Association,
    origin: Origin,
    prepared: HashMap<(String, Kind), Option<Tuples>>,
}

impl<'a> VariableReader<'a> {
    pub(super) fn new(
        assembly: &'a Assembly,
        step: Option<&'a Step>,
        name: &'a str,
        association: Association,
        origin: Origin,
    ) -> Self {
        Self { assembly, step, name, association, origin, prepared: HashMap::default() }
    }

    /// The array on a grid, unless none of its instances has the variable there.
    pub(super) fn array_on(&mut self, grid: &Arc<Grid>) -> Result<Option<SceneArray>> {
        Cancellation::check()?;
        let name = self.name;
        self.read(grid).context(|| format!("variable {name:?}"))
    }

    fn read(&mut self, grid: &Arc<Grid>) -> Result<Option<SceneArray>> {
        let all = entities_of(grid, self.association);
        let found = all.iter().map(|entities| self.tuples_on(entities)).collect::<Result<Vec<_>>>()?;
        let Some(tuple_type) = found.iter().flatten().map(|tuples| tuples.tuple_type).next() else { return Ok(None) };
        let size = tuple_type.size();
        let mut sources = Vec::new();
        for (entities, tuples) in all.iter().zip(found) {
            sources.push(match (tuples.filter(|tuples| tuples.tuple_type == tuple_type), &entities.rows) {
                (None, _) => None,
                (Some(tuples), Rows::Run(run)) => Some(tuples.bytes.slice(run.start * size..run.end * size)?),
                (Some(tuples), Rows::Listed(_)) => Some(tuples.bytes.view()?),
            });
        }
        let name = self.name.into();
        Ok(Some(SceneArray { name, association: self.association, tuple_type, grid: grid.clone(), sources }))
    }

    fn tuples_on(&mut self, entities: &Entities) -> Result<Option<Tuples>> {
        let location = match (self.origin.location, entities.kind) {
            (Location::Elements, kind) if kind != Kind::Node => Location::of(kind),
            (location, kind) if location.kind() == Some(kind) => location,
            _ => return Ok(None),
        };
        let key = (entities.instance.clone(), entities.kind);
        if let Some(known) = self.prepared.get(&key) {
            return Ok(known.clone());
        }
        let column = self.column(&entities.instance, location)?;
        let tuples = column.map(|column| Tuples::of(&column, self.origin.reduction)).transpose()?;
        self.prepared.insert(key, tuples.clone());
        Ok(tuples)
    }

    /// The step's column, or else the one that does not change with the steps.
    fn column(&self, instance: &str, location: Location) -> Result<Option<Column>> {
        let historical = self.step.map(|step| step.instance_variables(instance)).transpose()?;
        for variables in historical.into_iter().chain([self.assembly.instance(instance)?.variables()?]) {
            match variables.column(location, &self.origin.variable) {
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                column => return column.map(Some),
            }
        }
        Ok(None)
    }
}
