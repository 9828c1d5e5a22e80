//! A name reads one set, and replacing it replaces that set.

use meshstore::{Clash, ErrorKind, Handle, Model, Part, Result, Set, Transform};

use crate::meshes::{bar, nodes, refusal};

fn with_set(part: &str, set: &str) -> Result<Part> {
    let mut part = bar(part, 3, 0.0)?;
    part.put_set(Set::ranged(set, nodes(0, &[0])?))?;
    Ok(part)
}

/// Each set's name, and the instance and the index of each member.
fn listed(model: &Model) -> Result<Vec<String>> {
    let describe = |set: Set| {
        let members: Vec<_> = set.handles()?.iter().map(|node| (node.instance(), node.index())).collect();
        Ok(format!("{} {members:?}", set.name()))
    };
    model.assembly()?.sets()?.into_iter().map(describe).collect()
}

#[test]
fn a_parts_set_is_replaced_in_the_part_under_either_name() -> Result<()> {
    for name in ["TIP", "deck.TIP"] {
        let mut model = Model::new();
        model.add_part(with_set("deck", "TIP")?)?;
        model.put_set(Set::ranged(name, nodes(0, &[3])?))?;
        assert_eq!(listed(&model)?, ["TIP [(0, 3)]"]);
        assert_eq!(model.part("deck")?.sets().get("TIP").unwrap().handles()?, [Handle::node(3)]);
    }
    Ok(())
}

#[test]
fn replacing_the_set_of_one_instance_leaves_those_of_the_others() -> Result<()> {
    let mut model = Model::new();
    model.add_part(with_set("a", "TIP")?)?;
    model.add_instance("a", "b", Transform::IDENTITY)?;
    model.put_set(Set::ranged("b.TIP", nodes(1, &[2])?))?;
    assert_eq!(listed(&model)?, ["b.TIP [(1, 2)]", "a.TIP [(0, 0)]"]);
    Ok(())
}

#[test]
fn a_set_that_outgrows_its_part_moves_to_the_configuration() -> Result<()> {
    let mut model = Model::new();
    model.add_part(with_set("a", "TIP")?)?;
    model.add_part(bar("b", 1, 1.0)?)?;
    model.put_set(Set::ranged("a.TIP", nodes(1, &[1])?))?;
    assert_eq!(listed(&model)?, ["a.TIP [(1, 1)]"]);
    assert!(model.part("a")?.sets().is_empty());
    Ok(())
}

#[test]
fn a_set_that_is_linked_in_its_part_does_not_leave_it() -> Result<()> {
    let mut part = with_set("a", "TIP")?;
    part.put_set(Set::ordered("ENDS", []).with_children(["TIP"]))?;
    let mut model = Model::new();
    model.add_part(part)?;
    model.add_instance("a", "b", Transform::IDENTITY)?;
    assert!(refusal(model.put_set(Set::ranged("b.TIP", nodes(1, &[2])?))).contains("edit the part"));
    assert_eq!(model.assembly()?.set("b.TIP")?.handles()?, [Handle::node(0).in_instance(1)?]);
    Ok(())
}

#[test]
fn no_edit_lets_two_sets_answer_to_one_name() -> Result<()> {
    let mut start = Model::new();
    start.add_part(with_set("Fluid", "Inlet.Left")?)?;
    start.add_part(with_set("other", "Wall")?)?;
    start.put_set(Set::ranged("new.Wall", nodes(0, &[1])?))?;
    start.put_set(Set::ranged("Fluid.Outlet", nodes(0, &[1])?))?;
    start.add_domain("other")?;
    let mut newer = Model::new();
    newer.add_part(with_set("new", "Wall")?)?;

    type Edit<'a> = &'a dyn Fn(&mut Model) -> Result<()>;
    let edits: [Edit<'_>; 7] = [
        &|model| model.add_domain("other.Wall"),
        &|model| model.add_part(with_set("new", "Wall")?),
        &|model| model.add_instance("other", "new", Transform::IDENTITY),
        &|model| model.add_part(with_set("Fluid.Inlet", "Left")?),
        &|model| model.edit_part("Fluid", |part| part.put_set(Set::ordered("Outlet", []))).map(drop),
        &|model| model.replace_part("Fluid", with_set("Fluid", "Outlet")?).map(drop),
        &|model| model.absorb(&newer, Clash::Refuse).map(drop),
    ];
    for (number, edit) in edits.iter().enumerate() {
        let mut model = start.clone();
        assert_eq!(edit(&mut model).map_err(|error| error.kind()), Err(ErrorKind::AlreadyExists), "edit {number}");
        assert_eq!(start.diff(&model, 0.0)?, []);
    }
    Ok(())
}
