//! Variables by key and by name, their components, and vectors that a solver numbers itself, on plain fields.

use meshstore::{
    Attributes, Block, Body, CellLabels, CellType, Column, Component, ErrorKind, Handle, Id, Ids, Kind, Labels,
    Location, Part, PartBuilder, Range, Result, Set, Value, Variable,
};

const U: Variable<[f64; 3]> = Variable::new("U").with_zero(|| [-1.0; 3]);
const U_Y: Component<f64, 3> = U.component(1);
const U_Z: Variable<f64> = Variable::new("U_Z");

/// Two lines on three nodes. Classifying moves the unused first node of four to the end.
fn bar() -> Part {
    let lines = Block::new(CellType::LINE2, vec![1, 2, 2, 3]).unwrap();
    Part::new("bar", vec![[0.0; 3]; 4], vec![Body::new("steel", vec![lines])]).unwrap()
}

#[test]
fn a_name_from_run_time_is_kept_once_and_takes_typed_calls() -> Result<()> {
    let mut part = bar();
    let variable = Variable::<i32>::named(&format!("SPECIES{}", 7)).on(Location::Elements);
    part.fields_mut().values_mut(variable)?[1] = 5;
    assert_eq!(*part.fields().view(variable)?, [0, 5]);
    assert!(std::ptr::eq(variable.name(), Variable::<f64>::named("SPECIES7").name()));
    Ok(())
}

#[test]
fn writing_a_component_leaves_the_others() -> Result<()> {
    let mut part = bar();
    part.fields_mut().set(U_Y, vec![1.0, 2.0, 3.0, 4.0])?;
    part.fields_mut().set(U.component(2), vec![5.0, 6.0, 7.0, 8.0])?;
    part.fields_mut().write(Location::Nodes, "U_X", Column::sparse(4, Ids::consecutive(1, 1), vec![9.0])?)?;
    let fields = part.fields();
    assert_eq!(fields.len(), 1);
    assert_eq!(fields.view(U)?[..2], [[-1.0, 1.0, 5.0], [9.0, 2.0, 6.0]]);
    assert_eq!(*fields.view(U_Y)?, [1.0, 2.0, 3.0, 4.0]);
    assert_eq!((fields.value(U_Y, 3)?, fields.value(U_Z, 3)?), (Some(4.0), Some(8.0)));
    // The type of a key can still be inferred, or named.
    let inferred: Option<f64> = fields.value(Variable::new("U_2"), 0)?;
    assert_eq!((inferred, fields.value::<f64>(Variable::new("U_3"), 0)?), (Some(5.0), None));
    Ok(())
}

#[test]
fn a_component_that_does_not_fit_changes_nothing() -> Result<()> {
    let mut part = bar();
    part.fields_mut().set(U, vec![[1.0; 3]; 4])?;
    let kind = |result: Result<()>| result.unwrap_err().kind();
    assert_eq!(kind(part.fields_mut().set(U_Y, vec![0.0; 3])), ErrorKind::Invalid);
    assert_eq!(kind(part.fields_mut().write(Location::Nodes, "U_X", vec![0; 4])), ErrorKind::WrongType);
    let of_a_pair = Variable::<[f64; 2]>::new("U").component(0);
    assert_eq!(kind(part.fields_mut().set(of_a_pair, vec![0.0; 4])), ErrorKind::WrongType);
    assert_eq!((part.fields().len(), &*part.fields().view(U)?), (1, &[[1.0; 3]; 4][..]));
    Ok(())
}

#[test]
fn a_variable_of_its_own_is_never_taken_for_a_component() -> Result<()> {
    let mut part = bar();
    let mut fields = part.fields_mut();
    fields.set(U, vec![[1.0; 3]; 4])?;
    fields.write(Location::Nodes, "U_1", vec![2.0; 4])?;
    fields.write(Location::Nodes, "U_Y", vec![[3.0; 3]; 4])?;
    fields.set(U_Z, vec![4.0; 4])?;
    assert_eq!((fields.len(), fields.value(U, 0)?), (4, Some([1.0; 3])));
    assert_eq!((fields.value(U_Z, 0)?, fields.value(U.component(2), 0)?), (Some(4.0), Some(1.0)));
    Ok(())
}

#[test]
fn a_component_on_integration_points_keeps_their_counts() -> Result<()> {
    let mut part = bar();
    let at = Location::IntegrationPoints;
    let points: Labels = [1, 2].into_iter().collect();
    part.fields_mut().insert(at, "S", Column::per_point(points.clone(), vec![[1, 2], [3, 4], [5, 6]])?)?;
    part.fields_mut().write(at, "S_X", Column::per_point(points, vec![7, 8, 9])?)?;
    part.fields_mut().write(at, "S_Y", Column::constant(0, 2))?;
    assert_eq!(part.fields().column(at, "S")?.get_points(1)?, [[8, 0], [9, 0]].map(Value::from));
    assert_eq!(part.fields_mut().write(at, "S_X", vec![1, 1]).unwrap_err().kind(), ErrorKind::Invalid);
    Ok(())
}

#[test]
fn attributes_take_components() -> Result<()> {
    let mut attributes = Attributes::new();
    attributes.set(U_Y, 2.0);
    attributes.set(U.component(2), 3.0);
    assert_eq!((attributes.len(), attributes.value(U)?), (1, Some([-1.0, 2.0, 3.0])));
    assert_eq!((attributes.value(U_Y)?, attributes.value(U_Z)?), (Some(2.0), Some(3.0)));
    Ok(())
}

#[test]
fn a_solver_s_vector_outlasts_a_new_order_but_not_new_entities() -> Result<()> {
    const SOLUTION: Variable<f64> = Variable::new("u").on(Location::Dofs);
    let mut part = bar();
    assert_eq!(part.fields_mut().values_mut(SOLUTION).unwrap_err().kind(), ErrorKind::Invalid);
    part.fields_mut().set(SOLUTION, vec![0.0; 7])?;
    part.fields_mut().set(SOLUTION, vec![1.0, 2.0, 3.0, 0.0])?;
    part.fields_mut().values_mut(SOLUTION)?[3] = 4.0;
    let classified = part.classified()?;
    assert_eq!(classified.id(Handle::node(3))?, Id(1));
    assert_eq!(*classified.fields().view(SOLUTION)?, [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(part.decouple()?.build()?.fields().len(), 1);
    let mut builder = part.decouple()?;
    builder.remove(Kind::Element, Id(1))?;
    assert!(builder.build()?.fields().is_empty());
    assert!(Set::ranged("set", Range::new()).fields_mut().set(SOLUTION, Vec::new()).is_err());
    Ok(())
}

#[test]
fn each_row_of_a_ragged_column_is_found() -> Result<()> {
    // Points stored as a list and as runs, on rows stored as a list. Walking the column for each row would not end.
    for run in [1, 5] {
        let present = 60_000;
        let points = |position: usize| 1 + position / run % 3;
        let values: Vec<[u32; 2]> =
            (0..present).flat_map(|at| (0..points(at)).map(move |point| [at as u32, point as u32])).collect();
        let column = Column::per_point((0..present).map(|at| points(at) as u64).collect(), values)?;
        let column = column.spread(2 * present, (0..present as u64).map(|at| 2 * at + 1).collect())?;
        for at in 0..present {
            let expected: Vec<Value> = (0..points(at)).map(|point| [at as u32, point as u32].into()).collect();
            assert_eq!(column.get_points(2 * at + 1)?, expected);
            assert_eq!(column.get(2 * at)?, None);
        }
    }
    Ok(())
}

#[test]
fn a_builder_refuses_the_block_of_another() -> Result<()> {
    let mut ours = PartBuilder::new("ours");
    let before = ours.block("steel", Kind::Element, CellType::POINT1, "")?;
    let mut clone = ours.clone();
    let after = ours.block("iron", Kind::Element, CellType::POINT1, "")?;
    clone.block("iron", Kind::Element, CellType::POINT1, "")?;
    let mut other = PartBuilder::new("other");
    other.block("steel", Kind::Element, CellType::POINT1, "")?;
    let add = |builder: &mut PartBuilder, key| builder.add_cell(key, Id(1), [Id(1)], CellLabels::default());
    assert_eq!(add(&mut other, before).unwrap_err().to_string(), "the block is another builder's");
    assert_eq!(add(&mut clone, after).unwrap_err().kind(), ErrorKind::Invalid);
    add(&mut clone, before)?;
    assert_eq!([&ours, &clone, &other].map(|builder| builder.count(Kind::Element)), [0, 1, 0]);
    Ok(())
}

#[test]
fn collections_go_into_for_loops() -> Result<()> {
    fn items<C: IntoIterator>(collection: C) -> Vec<C::Item> {
        collection.into_iter().collect()
    }
    let handles = [Handle::node(1), Handle::node(2), Handle::element(0)];
    let range: Range = handles.into_iter().collect();
    assert_eq!(items(&range), handles);
    assert_eq!(items(range), handles);
    let attributes: Attributes = [("a", 1), ("b", 2)].into_iter().collect();
    assert_eq!(items(&attributes)[1], ("b", &Value::from(2)));
    assert_eq!(items(attributes)[0], ("a".to_string(), Value::from(1)));
    let mut part = bar();
    part.fields_mut().set(U_Z, vec![0.0; 4])?;
    assert_eq!(items(part.fields())[0].1, "U_Z");
    assert_eq!(items(&part.node_ids().view()?), [1, 2, 3, 4]);
    let cells = part.body("steel").unwrap().blocks()[0].cells()?;
    assert_eq!(items(&items(&cells)[1]), [&2, &3]);
    Ok(())
}
