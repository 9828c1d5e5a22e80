//! One number per entity, stored as runs where that is shorter: ids, and labels.

use std::{fmt, ops::Range, sync::Arc};

use crate::{
    array::{Array, Blob, Grain, HoldsArrays, View},
    error::{Error, Result, ensure, error},
};

/// The ids of some entities. Consecutive ids cost no storage.
pub type Ids = Sequence<1>;

/// A number that many neighbours share, such as a property id or a geometric entity. [`NO_LABEL`] means none.
pub type Labels = Sequence<0>;

/// The label of an entity that has none.
pub const NO_LABEL: u64 = u64::MAX;

/// One `u64` per entity, stored as runs that rise by `STEP` where that is shorter. See [`Ids`] and [`Labels`].
///
/// ```
/// let ids: meshstore::Ids = [10, 11, 12, 40].into_iter().collect();
/// assert_eq!((ids.len(), ids.get(3)?, ids.bounds()), (4, 40, Some((10, 40))));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone)]
pub struct Sequence<const STEP: u64> {
    pub(crate) len: usize,
    /// The smallest and the largest number; 0 if there are none.
    pub(crate) min: u64,
    pub(crate) max: u64,
    pub(crate) form: Form,
}

#[derive(Clone)]
pub(crate) enum Form {
    /// One run, from `min`.
    Run,
    /// The index at which each run starts, and its first number.
    Runs(Array<[u64; 2]>),
    /// Every number.
    List(Array<u64>),
}

/// A [`Sequence`] borrowed for reading.
#[derive(Clone)]
pub struct SequenceView<const STEP: u64> {
    len: usize,
    /// As in [`Form::Runs`]; empty if there is a list.
    runs: View<[u64; 2]>,
    list: Option<View<u64>>,
}

/// Collects a [`Sequence`] one number at a time, in as little memory as the result takes.
#[derive(Clone, Debug, Default)]
pub struct SequenceBuilder<const STEP: u64> {
    len: usize,
    bounds: Option<(u64, u64)>,
    /// The number that would extend the last run.
    next: Option<u64>,
    runs: Vec<[u64; 2]>,
    /// Takes over from `runs` when those grow longer.
    list: Vec<u64>,
}

/// The numbers of some runs, each a first number and a count.
fn expand<const STEP: u64>(runs: impl Iterator<Item = (u64, usize)>) -> impl Iterator<Item = u64> {
    runs.flat_map(|(first, count)| (0..count as u64).map(move |i| first + i * STEP))
}

/// The first number and the count of each stored run, in a sequence of `len` numbers.
fn counted_runs(runs: &[[u64; 2]], len: usize) -> impl Iterator<Item = (u64, usize)> + Clone + '_ {
    let ends = runs.iter().skip(1).map(|run| run[0]).chain([len as u64]);
    runs.iter().zip(ends).map(|(&[start, first], end)| (first, (end - start) as usize))
}

impl<const STEP: u64> SequenceBuilder<STEP> {
    /// An empty builder.
    pub fn new() -> Self {
        Self::default()
    }

    /// The numbers so far.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Adds one number.
    #[inline]
    pub fn push(&mut self, number: u64) {
        self.push_run(number, 1);
    }

    /// Adds `count` numbers from `first` on, stopping at the largest `u64`.
    #[inline]
    pub fn push_run(&mut self, first: u64, count: usize) {
        if count == 0 {
            return;
        }
        let mut steps = count as u64 - 1;
        if STEP > 0 {
            steps = steps.min(u64::MAX - first);
        }
        let last = first + steps * STEP;
        let count = steps as usize + 1;
        self.bounds = Some(match self.bounds {
            Some((min, max)) => (min.min(first), max.max(last)),
            None => (first, last),
        });
        if !self.list.is_empty() {
            self.list.extend(expand::<STEP>([(first, count)].into_iter()));
        } else if self.next != Some(first) {
            self.runs.push([self.len as u64, first]);
        }
        self.len += count;
        self.next = last.checked_add(STEP);
        // A run takes the room of two numbers. The margin lets a ragged start turn into long runs.
        if self.runs.len() > self.len / 2 + 4096 {
            self.switch_to_list();
        }
    }

    /// Adds all the numbers of a sequence.
    pub(crate) fn append(&mut self, numbers: &Sequence<STEP>) -> Result<()> {
        for (first, count) in numbers.view()?.runs() {
            self.push_run(first, count);
        }
        Ok(())
    }

    #[cold]
    fn switch_to_list(&mut self) {
        self.list = expand::<STEP>(counted_runs(&std::mem::take(&mut self.runs), self.len)).collect();
    }

    /// The sequence.
    pub fn finish(mut self) -> Sequence<STEP> {
        if self.runs.len() > (self.len / 2).max(1) {
            self.switch_to_list();
        }
        let (min, max) = self.bounds.unwrap_or_default();
        let form = if !self.list.is_empty() {
            Form::List(self.list.into())
        } else if self.runs.len() > 1 {
            Form::Runs(self.runs.into())
        } else {
            Form::Run
        };
        Sequence { len: self.len, min, max, form }
    }
}

impl Ids {
    /// `len` ids from `first` on.
    pub fn consecutive(first: u64, len: usize) -> Self {
        Self::single(first, len)
    }
}

impl Labels {
    /// The same label for `len` entities.
    pub fn constant(label: u64, len: usize) -> Self {
        Self::single(label, len)
    }
}

impl<const STEP: u64> Sequence<STEP> {
    fn single(first: u64, len: usize) -> Self {
        let mut builder = SequenceBuilder::new();
        builder.push_run(first, len);
        builder.finish()
    }

    /// The numbers of an array, which is read once, in pieces. It is kept, unless runs are shorter.
    ///
    /// # Errors
    /// The array cannot be read, or there is no memory for its runs.
    pub fn from_array(numbers: Array<u64>) -> Result<Self> {
        let len = numbers.len();
        let mut min = u64::MAX;
        let mut max = 0;
        let mut runs = 0;
        let mut next = None;
        for piece in numbers.pieces() {
            for &number in piece?.iter() {
                min = min.min(number);
                max = max.max(number);
                runs += usize::from(next != Some(number));
                next = number.checked_add(STEP);
            }
        }
        if runs > (len / 2).max(1) {
            return Ok(Self { len, min, max, form: Form::List(numbers) });
        }
        let mut builder = SequenceBuilder::new();
        builder.runs.try_reserve_exact(runs).map_err(|_| Error::out_of_memory(16 * runs))?;
        for piece in numbers.pieces() {
            for &number in piece?.iter() {
                builder.push(number);
            }
        }
        Ok(builder.finish())
    }

    /// The numbers at `rows`. Of a stored list, only the chunks that hold them are read.
    ///
    /// # Errors
    /// The range passes the end, or the array cannot be read.
    pub fn slice(&self, rows: Range<usize>) -> Result<Self> {
        let len = self.len;
        ensure!(rows.start <= rows.end && rows.end <= len, Invalid, "indices {rows:?} are not among {len} entities");
        let mut builder = SequenceBuilder::new();
        match &self.form {
            _ if rows.is_empty() => {}
            Form::Run => builder.push_run(self.get(rows.start)?, rows.len()),
            Form::List(list) => return Ok(list.slice(rows)?.iter().copied().collect()),
            Form::Runs(runs) => {
                let mut run = run_holding(runs, rows.start)?;
                while builder.len() < rows.len() {
                    let index = rows.start + builder.len();
                    let end = if run + 1 < runs.len() { runs.get(run + 1)?[0] as usize } else { len };
                    let first =
                        in_runs::<STEP>(&[runs.get(run)?], index).filter(|_| index < end).ok_or_else(uncovered)?;
                    builder.push_run(first, end.min(rows.end) - index);
                    run += 1;
                }
            }
        }
        Ok(builder.finish())
    }

    /// The number of entities.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The smallest and the largest number. This reads nothing.
    pub fn bounds(&self) -> Option<(u64, u64)> {
        (self.len > 0).then_some((self.min, self.max))
    }

    /// The first number, if all form one run: consecutive ids, or one label.
    pub fn as_run(&self) -> Option<u64> {
        matches!(self.form, Form::Run).then_some(self.min)
    }

    /// The number of the entity at `index`. For many, a [`view`](Self::view) is much faster.
    ///
    /// # Errors
    /// The index is past the end, or the array cannot be read.
    pub fn get(&self, index: usize) -> Result<u64> {
        let number = match &self.form {
            _ if index >= self.len => None,
            Form::Run => self.min.checked_add(index as u64 * STEP),
            Form::Runs(runs) => in_runs::<STEP>(&[runs.get(run_holding(runs, index)?)?], index),
            Form::List(list) => Some(list.get(index)?),
        };
        number.ok_or_else(|| error!(Invalid, "index {index} is not among {} entities", self.len))
    }

    /// Borrows the numbers.
    ///
    /// # Errors
    /// The array is damaged or cannot be read.
    pub fn view(&self) -> Result<SequenceView<STEP>> {
        let view = self.view_unchecked()?;
        if view.covers_its_entities() { Ok(view) } else { Err(uncovered()) }
    }

    /// As [`view`](Self::view) without its pass over the runs, for a caller that has seen that succeed.
    pub(crate) fn view_unchecked(&self) -> Result<SequenceView<STEP>> {
        let len = self.len;
        Ok(match &self.form {
            Form::Run if len > 0 => SequenceView { len, runs: vec![[0, self.min]].into(), list: None },
            Form::Run => SequenceView { len, runs: Vec::new().into(), list: None },
            Form::Runs(runs) => SequenceView { len, runs: runs.view()?, list: None },
            Form::List(list) => SequenceView { len, runs: Vec::new().into(), list: Some(list.view()?) },
        })
    }

    /// Whether two sequences hold the same numbers.
    ///
    /// # Errors
    /// An array is damaged or cannot be read.
    pub fn same_as(&self, other: &Self) -> Result<bool> {
        match (&self.form, &other.form) {
            _ if (self.len, self.bounds()) != (other.len, other.bounds()) => Ok(false),
            (Form::Run, Form::Run) => Ok(true),
            (Form::Runs(a), Form::Runs(b)) => a.same_as(b),
            (Form::List(a), Form::List(b)) => a.same_as(b),
            _ => Ok(self.view()?.iter().eq(other.view()?.iter())),
        }
    }

    /// The numbers at `rows`; a row past the end gives [`NO_LABEL`].
    pub(crate) fn gather(&self, rows: &[u32]) -> Result<Self> {
        let view = self.view()?;
        Ok(rows.iter().map(|&row| view.get(row as usize).unwrap_or(NO_LABEL)).collect())
    }
}

fn uncovered() -> Error {
    error!(Damaged, "stored ids or labels do not cover their entities")
}

/// The position of the run that holds `index`. Of many runs, only a few chunks are read.
fn run_holding(runs: &Array<[u64; 2]>, index: usize) -> Result<usize> {
    /// The runs that are borrowed at once.
    const FEW: usize = 1 << 16;
    let mut candidates = 0..runs.len();
    while candidates.len() > FEW {
        let middle = candidates.start.midpoint(candidates.end);
        if runs.get(middle)?[0] <= index as u64 {
            candidates.start = middle;
        } else {
            candidates.end = middle;
        }
    }
    let started = runs.slice(candidates.clone())?.partition_point(|&[start, _]| start <= index as u64);
    (candidates.start + started).checked_sub(1).ok_or_else(uncovered)
}

/// The number at `index` among stored runs.
#[inline]
fn in_runs<const STEP: u64>(runs: &[[u64; 2]], index: usize) -> Option<u64> {
    let run = runs.partition_point(|&[start, _]| start <= index as u64).checked_sub(1)?;
    let [start, first] = runs[run];
    first.checked_add((index as u64).checked_sub(start)? * STEP)
}

impl<const STEP: u64> SequenceView<STEP> {
    /// The number of entities.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The number of the entity at `index`.
    #[inline]
    pub fn get(&self, index: usize) -> Option<u64> {
        match &self.list {
            Some(list) => list.get(index).copied(),
            None if index < self.len => in_runs::<STEP>(&self.runs, index),
            None => None,
        }
    }

    /// The numbers in order.
    pub fn iter(&self) -> impl Iterator<Item = u64> + '_ {
        expand::<STEP>(self.runs())
    }

    /// The numbers as runs, each a first number and a count. Neighbouring runs may continue one another.
    pub fn runs(&self) -> impl Iterator<Item = (u64, usize)> + Clone + '_ {
        self.runs_from(0)
    }

    /// The [runs](Self::runs) of the numbers at `rows`, as far as there are any.
    pub fn runs_in(&self, rows: Range<usize>) -> impl Iterator<Item = (u64, usize)> + '_ {
        let started = self.runs.partition_point(|&[start, _]| start <= rows.start as u64).saturating_sub(1);
        let (skipped, mut next) = match self.runs.get(started) {
            Some(&[start, _]) => (started, start as usize),
            None => (rows.start, rows.start),
        };
        self.runs_from(skipped).map_while(move |(first, count)| {
            let start = next;
            next = start + count;
            let own = start.max(rows.start)..next.min(rows.end);
            (!own.is_empty()).then(|| (first + (own.start - start) as u64 * STEP, own.len()))
        })
    }

    /// The [runs](Self::runs) after the first `skipped`, which take no time to pass.
    pub(crate) fn runs_from(&self, skipped: usize) -> impl Iterator<Item = (u64, usize)> + Clone + '_ {
        let runs = self.runs.get(skipped..).unwrap_or_default();
        let list = self.list.as_deref().and_then(|list| list.get(skipped..)).unwrap_or_default();
        counted_runs(runs, self.len).chain(list.iter().map(|&number| (number, 1)))
    }

    /// Whether there is exactly one number for each entity, which a damaged file need not give.
    fn covers_its_entities(&self) -> bool {
        if let Some(list) = &self.list {
            return list.len() == self.len;
        }
        let (Some(&[first_start, _]), Some(&[last_start, _])) = (self.runs.first(), self.runs.last()) else {
            return self.len == 0;
        };
        first_start == 0
            && last_start < self.len as u64
            && self.runs.is_sorted_by(|a, b| a[0] < b[0])
            && self.runs().all(|(first, count)| first.checked_add((count as u64 - 1) * STEP).is_some())
    }

    /// All the numbers in a row: borrowed if they are stored that way, else written out.
    pub fn to_flat(&self) -> View<u64> {
        self.list.clone().unwrap_or_else(|| self.iter().collect::<Vec<_>>().into())
    }
}

impl SequenceView<1> {
    /// The index of `number` among numbers that rise.
    pub(crate) fn search(&self, number: u64) -> Option<usize> {
        if let Some(list) = &self.list {
            return list.binary_search(&number).ok();
        }
        let run = self.runs.partition_point(|&[_, first]| first <= number).checked_sub(1)?;
        let [start, first] = self.runs[run];
        let index = start.checked_add(number.checked_sub(first)?)? as usize;
        (self.get(index) == Some(number)).then_some(index)
    }
}

impl<const STEP: u64> FromIterator<u64> for Sequence<STEP> {
    fn from_iter<I: IntoIterator<Item = u64>>(numbers: I) -> Self {
        let mut builder = SequenceBuilder::new();
        for number in numbers {
            builder.push(number);
        }
        builder.finish()
    }
}

impl<'a, const STEP: u64> IntoIterator for &'a SequenceView<STEP> {
    type Item = u64;
    type IntoIter = Box<dyn Iterator<Item = u64> + Send + 'a>;

    /// The numbers in order. In a hot loop, [`iter`](SequenceView::iter) is faster.
    fn into_iter(self) -> Self::IntoIter {
        Box::new(self.iter())
    }
}

impl<const STEP: u64> Default for Sequence<STEP> {
    fn default() -> Self {
        Self::single(0, 0)
    }
}

impl<const STEP: u64> HoldsArrays for Sequence<STEP> {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        match &self.form {
            Form::Run => {}
            Form::Runs(runs) => runs.arrays(visit),
            Form::List(list) => list.arrays(visit),
        }
    }
}

impl<const STEP: u64> fmt::Debug for Sequence<STEP> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} numbers from {} to {}", self.len, self.min, self.max)
    }
}
