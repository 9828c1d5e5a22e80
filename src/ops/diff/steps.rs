//! Comparing the steps of each root domain.

use foldhash::HashSet;

use super::{Change, Differ, Order, mesh::lone_names};
use crate::{
    data::{Declarations, Map, Value},
    error::Result,
    model::{Model, NO_FIELDS, Scope, Step, StepData, Timeline},
};

impl Differ {
    pub(super) fn timelines(&mut self, a: &Model, b: &Model) -> Result<()> {
        let lists = [a, b].map(|model| model.timelines.keys().zip(0..).collect());
        self.paired(
            Order::Cosmetic("root domains"),
            lists,
            |root| format!("steps of domain {root:?}"),
            |differ, place, ours, theirs| {
                let compare = |differ: &mut Self| differ.steps((a, ours), (b, theirs));
                if ours == 0 { compare(differ) } else { differ.within(place, compare) }
            },
        )
    }

    /// Compares the steps of two roots, each given by its model and its position there.
    fn steps(&mut self, (a, our_root): (&Model, usize), (b, their_root): (&Model, usize)) -> Result<()> {
        let (ours, theirs) = (&a.timelines[our_root], &b.timelines[their_root]);
        let &Timeline { peaks: _, first, end, buffer, ref declarations } = ours;
        self.equal("buffer of steps", buffer, theirs.buffer);
        if !declarations.is(&theirs.declarations) {
            self.declarations(declarations.get()?, theirs.declarations.get()?)?;
        }
        for (one, other, change) in [(ours, theirs, Change::Removed), (theirs, ours, Change::Added)] {
            for only in [one.first..one.end.min(other.first), one.first.max(other.end)..one.end] {
                match only.end.saturating_sub(only.start) {
                    0 => {}
                    1 => self.note(format_args!("step {}", only.start), change.clone()),
                    _ => self.note(format_args!("steps {} to {}", only.start, only.end - 1), change.clone()),
                }
            }
        }
        if ours.len() + theirs.len() == 0 {
            self.equal("number of the next step", end, theirs.end);
        }
        let mut meshes = HashSet::default();
        for number in first.max(theirs.first)..end.min(theirs.end) {
            let (our_stored, their_stored) = (ours.get(number)?, theirs.get(number)?);
            let frozen = [our_stored.frozen, their_stored.frozen].map(|mesh| mesh.map(|mesh| mesh.sameness()));
            if our_stored.record.is(their_stored.record) && frozen[0] == frozen[1] {
                continue;
            }
            let x = a.steps_at(our_root).numbered(number)?;
            let y = b.steps_at(their_root).numbered(number)?;
            self.within(x.place(), |differ| {
                // A mesh that steps follow is compared with the configurations, and one that they keep only once.
                if frozen != [None, None] && meshes.insert([x.mesh.sameness(), y.mesh.sameness()]) {
                    differ.within("its mesh".into(), |differ| differ.configurations(&x.mesh, &y.mesh))?;
                }
                differ.equal_cosmetically("keeps its own mesh", frozen[0].is_some(), frozen[1].is_some());
                differ.step(&x, &y)
            })?;
        }
        Ok(())
    }

    fn declarations(&mut self, Declarations { strict, variables }: &Declarations, b: &Declarations) -> Result<()> {
        self.equal("declarations required", *strict, b.strict);
        let lists = [variables, &b.variables].map(|all| all.iter().collect());
        let label = |(location, name): &&(_, String)| format!("historical variable {name:?} on {location}");
        self.paired(Order::Cosmetic("historical variables"), lists, label, |differ, place, a, b| {
            if a.value_type != b.value_type {
                differ.note(&place, Change::Unequal(a.value_type.to_string(), b.value_type.to_string()));
            }
            differ.equal(format_args!("{place}: declared"), a.binding, b.binding);
            differ.equal(format_args!("{place}: zero"), &a.zero, &b.zero);
            Ok(())
        })
    }

    fn step(&mut self, a: &Step, b: &Step) -> Result<()> {
        // Whether it keeps its mesh has been compared, and the names that reach a set change no value.
        let StepData { time, attributes, configuration, frozen: _, set_names: _, scopes } = &*a.data;
        self.value("time".into(), &Value::from(*time), &Value::from(b.time()))?;
        self.equal("configuration", configuration.as_str(), b.configuration());
        self.attributes(attributes, b.attributes())?;

        let lone = lone_names(&a.mesh.get()?.instances, &b.mesh.get()?.instances)?;
        let our_name = |name: &String| match lone {
            Some((ours, theirs)) if theirs == name => ours.to_string(),
            _ => name.clone(),
        };
        let mut pairs = Map::<Scope, [Option<_>; 2]>::default();
        for entry in scopes.entries()? {
            pairs.entry(entry.key.clone()).or_default()[0] = Some(&entry.value);
        }
        for entry in b.data.scopes.entries()? {
            let scope = match &entry.key {
                Scope::Instance(instance) => Scope::Instance(our_name(instance)),
                Scope::Set(instance, set) => Scope::Set(instance.as_ref().map(our_name), set.clone()),
            };
            pairs.entry(scope).or_default()[1] = Some(&entry.value);
        }
        for (scope, pair) in pairs {
            if !matches!(pair, [Some(a), Some(b)] if a.is(b)) {
                let [a, b] = pair.map(|fields| fields.map_or(Ok(&*NO_FIELDS), |fields| fields.get()));
                self.within(scope.to_string(), |differ| differ.fields(a?, b?))?;
            }
        }
        Ok(())
    }
}
