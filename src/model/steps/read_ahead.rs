//! Announcing the values of a history, which a store at a URL can then fetch in a few round trips and not one a step.

use super::Step;
use crate::{data::Selector, entity::Handle, error::Result};

/// Says that the variable will be read in each of `steps`, on the entities that `entities_in` gives for it.
///
/// It stops at the first values that are not on another machine, and at any error, which the reading itself will meet.
pub(crate) fn announce_history(
    steps: impl Iterator<Item = Result<Step>>,
    selector: &Selector<'_>,
    entities_in: impl Fn(&Step) -> Result<Vec<Handle>>,
) {
    let announce = || -> Result<()> {
        for step in steps {
            let step = step?;
            for entity in entities_in(&step)? {
                let instance = step.mesh.get()?.instance_of(entity)?;
                let Some(selection) = step.variables_on(instance)?.select(selector)? else { continue };
                let column = selection.column;
                // A constant lies in its record, and says nothing of where the other steps' values are.
                if column.is_constant() {
                    continue;
                }
                let values = column.stored();
                let Some(extent) = values.bytes().blob().extent()?.filter(|extent| extent.is_remote()) else {
                    return Ok(());
                };
                if let (Some(size), None, None) = (values.value_type().size(), column.rows(), column.points()) {
                    let start = entity.index() as usize * size;
                    extent.will_read(&(start..start + size));
                }
            }
        }
        Ok(())
    };
    let _ = announce();
}
