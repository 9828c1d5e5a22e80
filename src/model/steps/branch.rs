//! A perfect binary tree of steps, and how its steps are frozen.

use super::StepData;
use crate::{
    array::Lazy,
    error::{Error, Result, error},
    model::configuration::Configuration,
};

/// From this height on, a branch with following steps in both halves is frozen as a whole. Below it, each step is.
const FROZEN_WHOLE_FROM: u32 = 6;

#[derive(Clone, Default)]
pub(crate) struct Branch {
    /// The [`mark`] of each configuration that a step below may still follow.
    pub(crate) follows: u64,
    /// The meshes of the steps below that were frozen all at once. One that lies deeper is older, and stands.
    pub(crate) frozen: Vec<FrozenMesh>,
    pub(crate) node: Node,
}

/// A configuration as it was, for all the steps below a branch that followed it.
#[derive(Clone)]
pub(crate) struct FrozenMesh {
    pub(crate) configuration: String,
    pub(crate) mesh: Lazy<Configuration>,
}

#[derive(Clone, Default)]
pub(crate) enum Node {
    /// Steps that have left the buffer.
    #[default]
    Gone,
    Step(Lazy<StepData>),
    Pair(Lazy<[Branch; 2]>),
}

/// One bit for a configuration's name. Names may share it, which only costs a longer search.
pub(super) fn mark(configuration: &str) -> u64 {
    1 << (crc32fast::hash(configuration.as_bytes()) % 64)
}

pub(crate) fn misshapen() -> Error {
    error!(Damaged, "the list of steps is misshapen")
}

impl Branch {
    pub(super) fn leaf(step: Lazy<StepData>) -> Result<Self> {
        let data = step.get()?;
        let follows = if data.frozen.is_some() { 0 } else { mark(&data.configuration) };
        Ok(Self { follows, frozen: Vec::new(), node: Node::Step(step) })
    }

    pub(super) fn pair(halves: [Self; 2]) -> Self {
        if halves.iter().all(Self::is_gone) {
            return Self::default();
        }
        Self { follows: halves[0].follows | halves[1].follows, frozen: Vec::new(), node: Node::Pair(Lazy::new(halves)) }
    }

    fn is_gone(&self) -> bool {
        matches!(self.node, Node::Gone)
    }

    /// The mesh that this branch holds for the steps of a configuration.
    pub(super) fn frozen_mesh(&self, configuration: &str) -> Option<&Lazy<Configuration>> {
        self.frozen.iter().find(|frozen| frozen.configuration == configuration).map(|frozen| &frozen.mesh)
    }

    pub(super) fn may_follow(&self, configuration: &str) -> bool {
        self.follows & mark(configuration) != 0 && self.frozen_mesh(configuration).is_none()
    }

    /// Takes over those meshes of the branch above it that its own steps may be on.
    pub(super) fn inherit_frozen(mut self, above: &Self) -> Self {
        for frozen in &above.frozen {
            if self.may_follow(&frozen.configuration) {
                self.frozen.push(frozen.clone());
            }
        }
        self
    }

    /// New halves in the place of this pair's.
    fn with_halves(&self, halves: [Self; 2]) -> Self {
        let pair = Self::pair(halves).inherit_frozen(self);
        Self { follows: pair.follows & self.follows, ..pair }
    }

    /// This tree, which starts at step `start`, without the steps before `first`.
    pub(super) fn without_steps_before(&self, first: u64, start: u64, height: u32) -> Result<Self> {
        if first <= start {
            return Ok(self.clone());
        }
        match (&self.node, height.checked_sub(1)) {
            (Node::Pair(pair), Some(below)) if (first - start) >> height == 0 => {
                let [older, newer] = pair.get()?;
                Ok(self.with_halves([
                    older.without_steps_before(first, start, below)?,
                    newer.without_steps_before(first, start + (1 << below), below)?,
                ]))
            }
            _ => Ok(Self::default()),
        }
    }

    /// This tree with the steps that follow a configuration tied to its mesh; `None` if there are none.
    ///
    /// However many steps there are, this rewrites one path and a few dozen leaves at most. `is_mark_shared` says
    /// whether another configuration has the same [`mark`].
    pub(super) fn freeze(
        &self,
        height: u32,
        frozen: &FrozenMesh,
        is_mark_shared: &dyn Fn() -> Result<bool>,
    ) -> Result<Option<Self>> {
        let name = frozen.configuration.as_str();
        if !self.may_follow(name) {
            return Ok(None);
        }
        match (&self.node, height.checked_sub(1)) {
            (Node::Step(step), None) => {
                let step = step.get()?;
                if step.frozen.is_some() || step.configuration != name {
                    return Ok(None);
                }
                Self::leaf(Lazy::new(StepData { frozen: Some(frozen.mesh.clone()), ..step.clone() })).map(Some)
            }
            (Node::Pair(pair), Some(below)) => {
                let [older, newer] = pair.get()?;
                if height >= FROZEN_WHOLE_FROM && older.may_follow(name) && newer.may_follow(name) {
                    let mut whole = self.clone();
                    whole.frozen.push(frozen.clone());
                    if !is_mark_shared()? {
                        whole.follows &= !mark(name);
                    }
                    return Ok(Some(whole));
                }
                let new_older = older.freeze(below, frozen, is_mark_shared)?;
                let new_newer = newer.freeze(below, frozen, is_mark_shared)?;
                if new_older.is_none() && new_newer.is_none() {
                    return Ok(None);
                }
                let halves = [new_older.unwrap_or_else(|| older.clone()), new_newer.unwrap_or_else(|| newer.clone())];
                Ok(Some(self.with_halves(halves)))
            }
            _ => Err(misshapen()),
        }
    }
}
