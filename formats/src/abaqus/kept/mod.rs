//! The analysis of an Abaqus deck: the keywords that are not interpreted, in their order and in their part, instance or
//! assembly.
//!
//! Sections, materials and surfaces are interpreted, but not in full, and other keywords may depend on following them.
//! So their lines are kept too, each with a fingerprint of what the model made of them. While that holds they are written
//! as they were, and after a change the model's version takes their place. So it is with a set that lists its members
//! out of order or twice, since CalculiX prints and loads them as they are listed.

mod passages;
mod prints;
mod stored;

pub(super) use passages::{Defines, ExtraNodes, KeptInDeck, KeptInScope, Passage};
pub(super) use prints::{MaterialPrints, Prints};
pub(super) use stored::{StoredDeck, StoredScope, tag};
