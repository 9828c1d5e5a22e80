//! The timelines of several models as one for each root domain: which steps belong together, and in what order.

use foldhash::HashMap;

use super::{
    Absorption, Clash,
    mesh::UnitedMesh,
    steps::{StepMeshes, StepShare},
};
use crate::{
    array::Lazy,
    data::{Declarations, Map},
    error::{Context, Result, ensure},
    model::{Model, Timeline},
};

/// One input's timeline of some root domain.
#[derive(Clone, Copy)]
struct InputTimeline<'a> {
    input: usize,
    timeline: &'a Timeline,
}

impl<'a> InputTimeline<'a> {
    fn shares(self) -> impl Iterator<Item = Result<StepShare<'a>>> {
        let Self { input, timeline } = self;
        (timeline.first..timeline.end).map(move |number| Ok(StepShare { input, number, step: timeline.get(number)? }))
    }
}

impl<'a> Absorption<'a> {
    /// The timelines of the whole. `gated` is the first input after its configurations have passed the gate.
    pub(super) fn unite_timelines(
        &mut self,
        configurations: &Map<&str, UnitedMesh>,
        gated: &Model,
    ) -> Result<Map<String, Timeline>> {
        let mut by_root: Map<&str, Vec<InputTimeline<'a>>> = Map::default();
        for (position, input) in self.inputs.iter().enumerate() {
            for (root, timeline) in &input.model.timelines {
                by_root.entry(root).or_default().push(InputTimeline { input: position, timeline });
            }
        }
        let mut meshes = StepMeshes::new(configurations);
        let mut timelines = Map::default();
        for (root, inputs) in by_root {
            let mut united = self.unite_timeline(&inputs, gated.timelines.get(root), &mut meshes);
            if !root.is_empty() {
                united = united.context(|| format!("domain {root:?}"));
            }
            timelines.insert(root.into(), united?);
        }
        Ok(timelines)
    }

    fn unite_timeline(
        &mut self,
        inputs: &[InputTimeline<'a>],
        gated: Option<&Timeline>,
        meshes: &mut StepMeshes<'_>,
    ) -> Result<Timeline> {
        let declarations = self.unite_declarations(inputs)?;
        let steps = match self.clash {
            Clash::Refuse => self.pair_by_position(inputs)?,
            Clash::Replace => pair_by_time(inputs)?,
        };
        let first = inputs.iter().find(|input| input.timeline.len() > 0).map_or(0, |input| input.timeline.first);

        // The leading steps that only the absorbing model has keep their records.
        let is_untouched = |(shares, number): &(&Vec<StepShare<'_>>, u64)| matches!(shares[..], [only] if only.input == 0 && only.number == *number);
        let untouched = steps.iter().zip(first..).take_while(is_untouched).count();
        let mut whole = match gated {
            Some(gated) if untouched > 0 => gated.clone(),
            _ => Timeline::starting_at(first),
        };
        whole.truncate(untouched)?;
        whole.set_buffer(inputs.iter().find_map(|input| input.timeline.buffer))?;
        whole.declarations = Lazy::new(declarations);

        for (shares, number) in steps.iter().zip(first..).skip(untouched) {
            let is_frozen_by_gate = match (shares.first(), gated) {
                (Some(share), Some(gated)) if share.input == 0 => gated.get(share.number)?.frozen.is_some(),
                _ => false,
            };
            let mesh = meshes.choose(self, shares, is_frozen_by_gate);
            let step = mesh.and_then(|mesh| self.unite_step(shares, mesh));
            whole.push(step.context(|| format!("step {number}"))?)?;
        }
        Ok(whole)
    }

    fn unite_declarations(&self, inputs: &[InputTimeline<'_>]) -> Result<Declarations> {
        let mut whole = Declarations::default();
        for input in inputs {
            let Declarations { strict, variables } = input.timeline.declarations.get()?;
            whole.strict |= strict;
            for (key, declaration) in variables {
                let (_, name) = key;
                let known = whole.variables.entry(key.clone()).or_insert_with(|| declaration.clone());
                known.binding |= declaration.binding;
                known.tolerance = known.tolerance.max(declaration.tolerance);
                if known.binding || self.clash == Clash::Refuse {
                    known.value_type.require(&declaration.value_type).context(|| format!("variable {name:?}"))?;
                }
                if known.value_type != declaration.value_type {
                    known.value_type = declaration.value_type.clone();
                    known.zero = None;
                }
                if let Some(zero) = &declaration.zero {
                    let agrees = known.zero.as_ref().is_none_or(|known| known == zero);
                    ensure!(
                        agrees || self.clash != Clash::Refuse,
                        Invalid,
                        "variable {name:?} has two different zeros"
                    );
                    known.zero.get_or_insert_with(|| zero.clone());
                }
            }
        }
        Ok(whole)
    }

    /// The steps of shards, which must agree. A shard with neither steps nor a mesh has no say.
    fn pair_by_position(&self, inputs: &[InputTimeline<'a>]) -> Result<Vec<Vec<StepShare<'a>>>> {
        let mut steps: Option<Vec<Vec<StepShare<'a>>>> = None;
        for &input in inputs {
            let len = input.timeline.len();
            if len == 0 && self.inputs[input.input].model.configuration()?.parts.is_empty() {
                continue;
            }
            let steps = steps.get_or_insert_with(|| vec![Vec::new(); len]);
            let agreed = steps.len();
            ensure!(agreed == len, Invalid, "the models disagree on their steps: one has {agreed}, another {len}");
            for (shares, share) in steps.iter_mut().zip(input.shares()) {
                let share = share?;
                if let Some(first) = shares.first() {
                    check_agreement(first, &share)?;
                }
                shares.push(share);
            }
        }
        Ok(steps.unwrap_or_default())
    }
}

fn check_agreement(first: &StepShare<'_>, later: &StepShare<'_>) -> Result<()> {
    let (ours, theirs) = (first.step.data, later.step.data);
    ensure!(
        ours.time == theirs.time && ours.configuration == theirs.configuration,
        Invalid,
        "the models disagree on their steps: step {} is at time {:?} on configuration {:?} in one, and at {:?} on {:?} \
         in another",
        later.number,
        ours.time,
        ours.configuration,
        theirs.time,
        theirs.configuration
    );
    Ok(())
}

/// The steps of all the inputs, with those at one time together. An input's second step at a time meets another's
/// second. They are in order of time, unless an input's own are not.
fn pair_by_time<'a>(inputs: &[InputTimeline<'a>]) -> Result<Vec<Vec<StepShare<'a>>>> {
    // By the bits of the time, and by how often the input has had that time before.
    let mut steps = Map::<(u64, usize), Vec<StepShare<'a>>>::default();
    let mut times_rise = true;
    for input in inputs {
        let mut repeats = HashMap::<u64, usize>::default();
        let mut last_time = f64::NEG_INFINITY;
        for share in input.shares() {
            let share = share?;
            // Adding zero makes -0.0 and 0.0 one time.
            let time = share.step.data.time + 0.0;
            let repeat = repeats.entry(time.to_bits()).or_default();
            steps.entry((time.to_bits(), *repeat)).or_default().push(share);
            *repeat += 1;
            times_rise &= last_time <= time;
            last_time = time;
        }
    }
    if times_rise {
        steps.sort_by(|(a, _), _, (b, _), _| f64::from_bits(*a).total_cmp(&f64::from_bits(*b)));
    }
    Ok(steps.into_values().collect())
}
