//! Putting the steps of an earlier model before a model's own, without going through them.

use std::ops::Range;

use crate::{
    error::{Result, ensure},
    model::{Configuration, Model, Timeline},
};

/// Which steps of the earlier model stay.
pub(crate) enum EarlierSteps {
    /// Those of the default root domain with these numbers. They are the later model's own, which it has left out.
    Only(Range<u64>),
    /// In each root domain, those that are earlier than the later model's first. In the default root they are those
    /// before the number `end` instead, if there is one.
    All { end: Option<u64> },
}

impl Model {
    /// Puts steps of `earlier` before this model's. Each goes on showing the mesh that it did.
    pub(crate) fn put_earlier_steps(&mut self, mut earlier: Self, which: &EarlierSteps) -> Result<()> {
        let names: Vec<String> = earlier.try_configuration_names()?.into_iter().map(String::from).collect();
        for name in &names {
            match self.configurations.find(name)? {
                Some(now) if now.is(earlier.configurations.get(name)?) => {}
                Some(now) => earlier.replace_configuration(name, now.get()?.clone())?,
                None => earlier.replace_configuration(name, Configuration::default())?,
            }
        }
        for (position, (root, own)) in self.timelines.iter_mut().enumerate() {
            let Some(before) = earlier.timelines.get(root) else { continue };
            match (which, position) {
                (EarlierSteps::Only(kept), 0) => *own = joined(before, kept.clone(), own)?,
                (EarlierSteps::Only(_), _) => {}
                (EarlierSteps::All { end }, _) => {
                    let end = end.filter(|_| position == 0).map_or_else(|| end_of_earlier(before, own), Ok)?;
                    own.buffer = None;
                    *own = joined(before, before.first..end, own)?;
                    declare_too(own, before)?;
                }
            }
        }
        Ok(())
    }
}

/// The number after the last step of `before` that is earlier than the first of `own`.
fn end_of_earlier(before: &Timeline, own: &Timeline) -> Result<u64> {
    let mut end = before.end;
    if own.len() > 0 {
        let time = own.get(own.first)?.data.time;
        while end > before.first && before.get(end - 1)?.data.time >= time {
            end -= 1;
        }
    }
    Ok(end)
}

/// The steps of `before` that are `kept`, and then those of `own`, with its buffer and its declarations.
fn joined(before: &Timeline, kept: Range<u64>, own: &Timeline) -> Result<Timeline> {
    let is_there = before.first <= kept.start && kept.start <= kept.end && kept.end <= before.end;
    ensure!(is_there, Invalid, "the earlier model lacks steps {} to {}", kept.start, kept.end);
    let mut whole = Timeline { buffer: None, declarations: own.declarations.clone(), ..before.clone() };
    whole.drop_steps_before(kept.start)?;
    whole.truncate((kept.end - kept.start) as usize)?;
    for number in own.first..own.end {
        whole.push(own.get(number)?.to_data())?;
    }
    whole.set_buffer(own.buffer)?;
    Ok(whole)
}

/// Makes the variables of the earlier steps historical in `own` too.
fn declare_too(own: &mut Timeline, before: &Timeline) -> Result<()> {
    for (key, declaration) in &before.declarations.get()?.variables {
        if own.declarations.get()?.variables.get(key).is_none_or(|known| known.tolerance < declaration.tolerance) {
            let known = own.declarations.make_mut()?.variables.entry(key.clone()).or_insert(declaration.clone());
            known.tolerance = declaration.tolerance;
        }
    }
    Ok(())
}
