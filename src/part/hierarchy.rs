//! Which elements were refined into which.

use std::sync::Arc;

use crate::{
    array::{Array, Blob, Grain, HoldsArrays, NO_INDEX, View, try_filled},
    entity::{Handle, Range},
    error::{Result, ensure, error},
};

/// The refinement of a part's elements: for each, its first child and its next sibling, or [`NO_INDEX`].
///
/// ```
/// use meshstore::{Hierarchy, NO_INDEX};
///
/// // Element 0 was split into 1 and 2.
/// let tree = Hierarchy::new(vec![1, NO_INDEX, NO_INDEX], vec![NO_INDEX, 2, NO_INDEX])?.view()?;
/// assert_eq!(tree.children(0).collect::<Vec<_>>(), [1, 2]);
/// assert_eq!((tree.parent(2), tree.level(2), tree.leaves().len()), (Some(0), 1, 2));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Hierarchy {
    pub(crate) first_child: Array<u32>,
    pub(crate) sibling: Array<u32>,
}

/// A [`Hierarchy`] borrowed and checked, with each element's parent and level worked out.
#[derive(Clone, Debug)]
pub struct HierarchyView {
    first_child: View<u32>,
    sibling: View<u32>,
    places: Vec<Place>,
}

/// Where an element is in the hierarchy.
#[derive(Clone, Copy, Debug)]
struct Place {
    /// [`NO_INDEX`] for a root.
    parent: u32,
    level: u32,
}

impl Hierarchy {
    /// A hierarchy from the index of each element's first child and next sibling.
    ///
    /// # Errors
    /// The lengths differ, an index is past the end, an element is reached twice, or there is a cycle.
    pub fn new(first_child: impl Into<Array<u32>>, sibling: impl Into<Array<u32>>) -> Result<Self> {
        let hierarchy = Self { first_child: first_child.into(), sibling: sibling.into() };
        hierarchy.view()?;
        Ok(hierarchy)
    }

    /// A hierarchy from the index of each element's parent, or [`NO_INDEX`]. Children keep their order.
    ///
    /// # Errors
    /// An index is past the end, or there is a cycle.
    pub fn from_parents(parents: &[u32]) -> Result<Self> {
        let mut first_child = try_filled(NO_INDEX, parents.len())?;
        let mut sibling = try_filled(NO_INDEX, parents.len())?;
        // Going backwards, each child is put in front of those that follow it.
        for (child, &parent) in parents.iter().enumerate().rev().filter(|(_, parent)| **parent != NO_INDEX) {
            let first = first_child.get_mut(parent as usize).ok_or_else(|| past_the_end(parent))?;
            sibling[child] = std::mem::replace(first, child as u32);
        }
        Self::new(first_child, sibling)
    }

    /// Each element's first child.
    pub fn first_child(&self) -> &Array<u32> {
        &self.first_child
    }

    /// Each element's next sibling.
    pub fn sibling(&self) -> &Array<u32> {
        &self.sibling
    }

    /// Borrows the arrays and works out parents and levels, in linear time.
    ///
    /// # Errors
    /// The arrays are damaged or cannot be read.
    pub fn view(&self) -> Result<HierarchyView> {
        let first_child = self.first_child.view()?;
        let sibling = self.sibling.view()?;
        let len = first_child.len();
        ensure!(sibling.len() == len, Invalid, "there are {len} first children but {} siblings", sibling.len());
        let mut reached = try_filled(false, len)?;
        for &next in first_child.iter().chain(&*sibling).filter(|&&next| next != NO_INDEX) {
            let was_reached = reached.get_mut(next as usize).ok_or_else(|| past_the_end(next))?;
            ensure!(!*was_reached, Invalid, "the hierarchy reaches element index {next} twice, or in a cycle");
            *was_reached = true;
        }
        // Walk down from the elements that nothing links to. Whatever this does not see is on a cycle.
        let mut places = try_filled(Place { parent: NO_INDEX, level: 0 }, len)?;
        let mut todo: Vec<usize> = (0..len).filter(|&element| !reached[element]).collect();
        let mut seen = 0;
        while let Some(element) = todo.pop() {
            let own = places[element];
            let below = Place { parent: element as u32, level: own.level + 1 };
            for (next, place) in [(first_child[element], below), (sibling[element], own)] {
                if next != NO_INDEX {
                    places[next as usize] = place;
                    todo.push(next as usize);
                }
            }
            seen += 1;
        }
        ensure!(seen == len, Invalid, "the hierarchy has a cycle");
        Ok(HierarchyView { first_child, sibling, places })
    }
}

fn past_the_end(index: u32) -> crate::Error {
    error!(Invalid, "the hierarchy names element index {index}, which is past the end")
}

impl HierarchyView {
    /// The element that this one was refined from.
    pub fn parent(&self, element: u32) -> Option<u32> {
        self.places.get(element as usize).map(|place| place.parent).filter(|&parent| parent != NO_INDEX)
    }

    /// The elements that this one was refined into.
    pub fn children(&self, element: u32) -> impl Iterator<Item = u32> {
        let follow = |links: &[u32], from: u32| links.get(from as usize).copied().filter(|&next| next != NO_INDEX);
        std::iter::successors(follow(&self.first_child, element), move |&child| follow(&self.sibling, child))
    }

    /// How many ancestors the element has.
    pub fn level(&self, element: u32) -> u32 {
        self.places.get(element as usize).map_or(0, |place| place.level)
    }

    /// Whether the element has no children.
    pub fn is_leaf(&self, element: u32) -> bool {
        self.children(element).next().is_none()
    }

    /// The elements without children.
    pub fn leaves(&self) -> Range {
        (0..self.places.len() as u32).filter(|&element| self.is_leaf(element)).map(Handle::element).collect()
    }
}

impl HoldsArrays for Hierarchy {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        self.first_child.arrays(visit);
        self.sibling.arrays(visit);
    }
}
