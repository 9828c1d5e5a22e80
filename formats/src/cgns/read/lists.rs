//! Lists of numbers laid end to end.

/// One list for each cell.
pub(super) struct Lists<T> {
    pub(super) items: Vec<T>,
    /// The length of every list, if all have the same.
    width: Option<usize>,
    /// Otherwise where each starts, then where the last ends.
    pub(super) offsets: Vec<u64>,
}

impl<T: Copy> Lists<T> {
    pub(super) fn new(width: Option<usize>) -> Self {
        Self { items: Vec::new(), width, offsets: vec![0] }
    }

    /// `items` in exactly `count` lists: of `width` each, at `offsets`, or else each after its own length.
    pub(super) fn divide(items: Vec<T>, count: u64, width: Option<usize>, offsets: Option<Vec<u64>>) -> Option<Self>
    where
        usize: TryFrom<T>,
    {
        let (len, mut lists) = (items.len(), Self::new(width));
        match (width, offsets) {
            (Some(width), _) => lists.items = Some(items).filter(|_| len.is_multiple_of(width))?,
            (None, Some(offsets)) => {
                let fits = offsets.is_sorted() && (offsets.first(), offsets.last()) == (Some(&0), Some(&(len as u64)));
                lists = fits.then_some(Self { items, width, offsets })?;
            }
            (None, None) => {
                let mut rest = &items[..];
                while let Some((&length, after)) = rest.split_first() {
                    let (list, after) = after.split_at_checked(length.try_into().ok()?)?;
                    lists.push(list.iter().copied());
                    rest = after;
                }
            }
        }
        (lists.len() as u64 == count).then_some(lists)
    }

    pub(super) fn width(&self) -> Option<usize> {
        self.width
    }

    pub(super) fn len(&self) -> usize {
        self.width.map_or(self.offsets.len() - 1, |width| self.items.len() / width)
    }

    pub(super) fn get(&self, row: usize) -> &[T] {
        match self.width {
            Some(width) => &self.items[row * width..][..width],
            None => &self.items[self.offsets[row] as usize..self.offsets[row + 1] as usize],
        }
    }

    pub(super) fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        if self.width.is_none() {
            self.offsets.push(self.items.len() as u64);
        }
    }
}
