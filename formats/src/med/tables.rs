//! Reads MED's tables, attributes and names.

use meshstore::Result;

use crate::Report;
use crate::common::fail::{ensure, error};
use crate::common::hdf5::{Attribute, Attributes, Dataset, Number};
use crate::common::text::decode;

/// The rows of a table of `width` columns, one after another.
pub(super) fn read_table<T: Number>(dataset: &Dataset, width: usize) -> Result<Vec<T>> {
    let columns = dataset.read::<T>()?;
    let is_whole = width > 0 && columns.len().is_multiple_of(width);
    ensure!(is_whole, Malformed, "{}: its {} numbers do not make rows of {width}", dataset.path(), columns.len());
    Ok(transposed(columns, width))
}

/// The items of `lists` equally long lists, taken from each in turn.
pub(super) fn transposed<T: Copy>(items: Vec<T>, lists: usize) -> Vec<T> {
    if lists <= 1 {
        return items;
    }
    let len = items.len() / lists;
    let mut turned = Vec::with_capacity(items.len());
    for position in 0..len {
        turned.extend((0..lists).map(|list| items[list * len + position]));
    }
    turned
}

/// Makes numbers that count from 1 count from 0. `noun` says what they stand for, of which there are `count`.
pub(super) fn to_indices(numbers: &mut [u32], count: usize, noun: &str, path: &str) -> Result<()> {
    for number in numbers {
        ensure!((1..=count).contains(&(*number as usize)), Malformed, "{path}: it uses {noun} {number} of {count}");
        *number -= 1;
    }
    Ok(())
}

/// An integer attribute that the format requires of the object at `path`.
pub(super) fn required(attributes: &Attributes, name: &str, path: &str) -> Result<i64> {
    attributes.integer(name).ok_or_else(|| error!(Malformed, "{path}: it lacks the attribute {name}"))
}

/// The number, the iteration and the time of a step of a mesh or a field.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub(super) number: i64,
    pub(super) iteration: i64,
    pub(super) time: f64,
}

impl Moment {
    pub(super) fn of(attributes: &Attributes, path: &str) -> Result<Self> {
        let time = match attributes.get("PDT") {
            Some(Attribute::Reals(times)) => times.first().copied(),
            _ => attributes.integer("PDT").map(|time| time as f64),
        };
        let time = time.unwrap_or(0.0) + 0.0;
        ensure!(!time.is_nan(), Malformed, "{path}: its time is no number");
        Ok(Self { number: required(attributes, "NDT", path)?, iteration: required(attributes, "NOR", path)?, time })
    }
}

/// The names in fields of `width` bytes, which blanks or zeros fill.
pub(super) fn padded_names(bytes: &[u8], width: usize, report: &mut Report) -> Vec<String> {
    let name =
        |field: &[u8]| decode(field.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii_end(), report);
    bytes.chunks(width).map(name).collect()
}
