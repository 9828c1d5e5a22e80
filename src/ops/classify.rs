//! Putting the nodes of a whole model, with its history, in the classified order.

use super::rearrange::Order;
use crate::{
    entity::Kind,
    error::Result,
    model::Model,
    part::{Moves, NodeClasses, Part},
};

struct Classified;

impl Order for Classified {
    fn moves(&mut self, part: &Part) -> Result<Moves> {
        let mut moves = Moves::default();
        moves.record(Kind::Node, NodeClasses::of(&part.0.mesh)?.order(), part.count(Kind::Node))?;
        Ok(moves)
    }
}

impl Model {
    /// Puts the nodes of every part, in every configuration and step, in the [classified order](crate::Part::classified),
    /// as if they had always been in it. What was shared stays shared. Steps are taken one at a time, and the copy of
    /// an array that had left memory leaves it too. Independent nodes keep their order.
    ///
    /// # Errors
    /// Something cannot be read, written or spooled.
    pub fn classify(&mut self) -> Result<()> {
        let outcome = self.rearranged(&mut Classified).map(|classified| *self = classified);
        self.configuration()?.activate(&self.array_owner)?;
        outcome
    }
}
