//! Sets as variables, for programs that can threshold an array but know no sets.

use meshstore::{Assembly, Kind, Location, Model, Range, Result};

/// A copy with a variable for each of these sets of the current configuration, which is 1 on its members and else 0.
///
/// A side marks its element and its nodes. The variable has the set's name, or `set:NAME` if that is taken.
///
/// # Errors
/// There is no such set, or it cannot be read.
pub fn with_set_marks(model: &Model, sets: &[String]) -> Result<Model> {
    let assembly = model.assembly()?;
    let variables = assembly.variables()?;
    let mut taken: Vec<&str> = variables.list().into_iter().map(|(_, name, _)| name).collect();
    taken.extend(model.steps().variables()?.map(|(_, name, _)| name));
    let mut marked = model.clone();
    for set in sets {
        let name = if taken.contains(&set.as_str()) { format!("set:{set}") } else { set.clone() };
        let members = assembly.nested_members(assembly.set(set)?)?;
        let sides = &members.of_kind(Kind::Face) | &members.of_kind(Kind::Edge);
        let nodes = &members.of_kind(Kind::Node) | &assembly.nodes_in(&sides)?;
        let owners: Range = sides.iter().map(|side| side.owner()).collect();
        let cells = &(&members.of_kind(Kind::Element) | &members.of_kind(Kind::Condition)) | &owners;

        let mut columns = Vec::new();
        if !nodes.is_empty() || cells.is_empty() {
            columns.push((Kind::Node, &nodes));
        }
        if !cells.is_empty() {
            columns.extend([(Kind::Element, &cells), (Kind::Condition, &cells)]);
        }
        for (kind, members) in columns.into_iter().filter(|(kind, _)| assembly.count(*kind) > 0) {
            marked.variables_mut()?.write(Location::of(kind), &name, marks(&assembly, members, kind)?)?;
        }
    }
    Ok(marked)
}

fn marks(assembly: &Assembly, members: &Range, kind: Kind) -> Result<Vec<u8>> {
    let mut marks = vec![0; assembly.count(kind) as usize];
    for (first, count) in members.of_kind(kind).runs() {
        let start = assembly.index(first)?.0 as usize;
        for mark in marks.iter_mut().skip(start).take(count as usize) {
            *mark = 1;
        }
    }
    Ok(marks)
}
