//! Arrays across the boundary: views lent to NumPy, and NumPy's arrays borrowed.

use std::{any::Any, marker::PhantomData};

use bytemuck::Pod;
use meshstore::{Array, Context, Plain, Result, Sequence, View};
use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1, ndarray::ArrayView1};
use pyo3::prelude::*;

use crate::{calls::detached, errors::invalid, model::Model, values::Column};

/// A flat, contiguous NumPy array that a call reads.
pub(crate) type Input<'py, T> = PyReadonlyArray1<'py, T>;

/// The items of an input that may be left out.
pub(crate) fn optional<'a, T: Element>(input: &'a Option<Input<'_, T>>) -> PyResult<Option<&'a [T]>> {
    Ok(input.as_ref().map(Input::as_slice).transpose()?)
}

/// Scalars as rows of `N`.
pub(crate) fn rows<T, const N: usize>(scalars: &[T]) -> Result<&[[T; N]]> {
    match scalars.as_chunks() {
        (rows, []) => Ok(rows),
        _ => Err(invalid(format_args!("{} numbers are no rows of {N}", scalars.len()))),
    }
}

/// An array of a mesh: NumPy's, which is copied, or a column, which is shared.
#[derive(FromPyObject)]
pub(crate) enum Given<'py, T: Element> {
    Copied(Input<'py, T>),
    Shared(Column),
}

impl Given<'_, f64> {
    pub(crate) fn points(&self, py: Python<'_>, home: Option<&Model>) -> PyResult<Array<[f64; 3]>> {
        match self {
            Self::Copied(scalars) => {
                let scalars = scalars.as_slice()?;
                detached(py, || Model::copy_to(home, rows(scalars)?, 1))
            }
            Self::Shared(column) => detached(py, || column.dense_values()?.array().context(|| "the points")),
        }
    }
}

impl Given<'_, u64> {
    pub(crate) fn offsets(&self, py: Python<'_>) -> PyResult<Array<u64>> {
        match self {
            Self::Copied(offsets) => Ok(offsets.as_slice()?.to_vec().into()),
            Self::Shared(column) => detached(py, || column.dense_values()?.array().context(|| "the offsets")),
        }
    }
}

/// Ids or labels: all of them, or the first of one run.
#[derive(FromPyObject)]
pub(crate) enum Numbers<'py> {
    All(Input<'py, u64>),
    Run(u64, usize),
    Shared(Column),
}

impl Numbers<'_> {
    pub(crate) fn sequence<const STEP: u64>(&self) -> PyResult<Sequence<STEP>> {
        let mut builder = meshstore::SequenceBuilder::new();
        match self {
            Self::All(numbers) => numbers.as_slice()?.iter().for_each(|&number| builder.push(number)),
            Self::Run(first, count) => builder.push_run(*first, *count),
            Self::Shared(column) => {
                let read = || Sequence::from_array(column.dense_values()?.array().context(|| "ids or labels")?);
                return Python::attach(|py| detached(py, read));
            }
        }
        Ok(builder.finish())
    }
}

trait Bytes: Any + Send + Sync {
    fn bytes(&self) -> &[u8];
}

impl<T: Plain> Bytes for View<T> {
    fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(self)
    }
}

/// The base of a lent array. It offers no buffer, so NumPy refuses to make the array writeable.
#[pyclass(frozen, module = "meshstore._native")]
struct Lender(Box<dyn Bytes>);

/// A view that reaches Python as a flat, read-only array of the scalar `S`, without a copy.
pub(crate) struct Lent<S>(Lender, PhantomData<S>);

impl<S> Lent<S> {
    /// `T` is `S`, or an array of it.
    pub(crate) fn new<T: Plain>(view: impl Into<View<T>>) -> Self {
        Self(Lender(Box::new(view.into())), PhantomData)
    }
}

impl<S: Plain> Lent<S> {
    pub(crate) fn array(array: &Array<S>) -> Result<Self> {
        array.view().map(Self::new)
    }

    pub(crate) fn collect(items: impl IntoIterator<Item = Result<S>>) -> Result<Self> {
        items.into_iter().collect::<Result<Vec<S>>>().map(Self::new)
    }
}

impl Lent<u64> {
    pub(crate) fn sequence<const STEP: u64>(numbers: &Sequence<STEP>) -> Result<Self> {
        Ok(Self::new(numbers.view()?.to_flat()))
    }
}

impl<'py, S: Element + Pod> IntoPyObject<'py> for Lent<S> {
    type Target = PyArray1<S>;
    type Output = Bound<'py, PyArray1<S>>;
    type Error = PyErr;

    #[allow(unsafe_code)]
    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let lender = Bound::new(py, self.0)?;
        let bytes = lender.get().0.bytes();
        let scalars = ArrayView1::from(if bytes.is_empty() { &[] } else { bytemuck::cast_slice::<_, S>(bytes) });
        // SAFETY: a view's items neither move nor change while it lives, and the array keeps the lender, which owns
        // the view, as its base. The array is made read-only before Python sees it.
        let array = unsafe { PyArray1::borrow_from_array(&scalars, lender.clone().into_any()) };
        array.try_readwrite()?.make_nonwriteable();
        Ok(array)
    }
}
