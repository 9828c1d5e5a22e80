//! Variables across steps and instances: components, zeros, assembly-wide columns, and a solver's own vectors.

use meshstore::{
    Block, Body, CellType, Clash, Column, Component, ErrorKind, Filter, Handle, Id, Ids, Index, Kind, Labels, Location,
    Model, Part, Range, Result, Scalar, Set, Transform, Value, ValueType, Variable,
};

const U: Variable<[f64; 3]> = Variable::new("U");
const U_Z: Component<f64, 3> = U.component(2);
const T: Variable<f64> = Variable::new("T");
const SOLUTION: Variable<f64> = Variable::new("u").on(Location::Dofs);

/// A line of `nodes` nodes from x = 0 to x = 1.
fn bar(nodes: u32) -> Part {
    let points: Vec<_> = (0..nodes).map(|node| [f64::from(node) / f64::from(nodes - 1), 0.0, 0.0]).collect();
    let lines: Vec<u32> = (1..nodes).flat_map(|node| [node - 1, node]).collect();
    Part::new("bar", points, vec![Body::new("steel", vec![Block::new(CellType::LINE2, lines).unwrap()])]).unwrap()
}

/// The instances "bar", with the node ids 1 to 3, and "upper", with 4 to 6.
fn two_bars() -> Model {
    let mut model = Model::new();
    model.add_part(bar(3)).unwrap();
    model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0])).unwrap();
    model
}

fn reloaded(model: &Model) -> Model {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.mst");
    model.save(&path).unwrap();
    Model::load(&path).unwrap()
}

fn node_ids(model: &Model, filter: &Filter) -> Result<Vec<u64>> {
    Ok(model.assembly()?.nodes(filter)?.iter().map(|node| node.id().0).collect())
}

#[test]
fn a_component_is_read_wherever_its_variable_is() -> Result<()> {
    let mut model = two_bars();
    model.variables_mut()?.set(U, (0..6).map(|node| [0.0, 0.0, -f64::from(node)]).collect())?;
    model.add_step(1.0)?.set(U, "upper", vec![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0]])?;
    let step = model.steps().last()?;
    let lower = Handle::node(1);
    let upper = lower.in_instance(1)?;
    let by_name = Variable::<f64>::named("U_Z");
    assert_eq!([model.value(U_Z, upper)?, model.value(by_name, upper)?], [Some(6.0); 2]);
    assert_eq!([model.value(U_Z, lower)?, step.hybrid_value(by_name, lower)?], [Some(-1.0); 2]);
    assert_eq!([step.value(U_Z, upper)?, step.value(by_name, lower)?], [Some(6.0), None]);
    assert_eq!(model.assembly()?.value(by_name, upper)?, Some(-4.0));
    assert_eq!(*step.view(U_Z, "upper")?, [3.0, 6.0, 9.0]);
    assert_eq!(model.steps().history(U_Z, Id(6))?, [(1.0, Some(9.0))]);
    assert_eq!(model.steps().history_by_name(Location::Nodes, "U_Y", Id(6))?, [(1.0, Some(Value::from(8.0)))]);
    assert_eq!(model.steps().history_by_name(Location::Nodes, "U_3", Id(6)).unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(step.value(Variable::<i32>::new("U_Z"), lower).unwrap_err().kind(), ErrorKind::WrongType);

    assert_eq!(node_ids(&model, &Filter::new().value(U_Z, |&z| z < -3.5))?, [5, 6]);
    let between = Filter::new().column(Location::Nodes, "U_Z", |column| {
        Ok(column.stored().to_f64()?.iter().map(|z| (-1.0..=3.0).contains(z)).collect())
    });
    assert_eq!(node_ids(&model, &between.at_step(&step))?, [1, 2, 4]);
    let too_few_answers = Filter::new().column(Location::Nodes, "U", |_| Ok(vec![true]));
    assert_eq!(node_ids(&model, &too_few_answers).unwrap_err().kind(), ErrorKind::Invalid);

    model.define_transient(Location::Nodes, "X", |_, instance| Ok(instance.points()?.to_vec().into()));
    assert_eq!(*model.transient(Location::Nodes, "X_Z", "upper")?.view::<f64>()?, [5.0; 3]);
    Ok(())
}

#[test]
fn writing_a_component_changes_one_step_and_one_instance() -> Result<()> {
    let mut model = two_bars();
    model.edit_part("bar", |part| part.fields_mut().set(U, vec![[1.0; 3]; 3]))?;
    model.fields_mut("upper")?.write(Location::Nodes, "U_X", vec![7.0; 3])?;
    assert_eq!(model.assembly()?.variables()?.view(U)?[2..4], [[1.0; 3], [7.0, 1.0, 1.0]]);

    model.add_step(1.0)?.set(U, "upper", vec![[2.0; 3]; 3])?;
    // "bar" has no vector in the step yet, and gets one.
    model.add_step(2.0)?.variables_mut()?.write(Location::Nodes, "U_Z", vec![3.0; 6])?;
    assert_eq!(model.steps().last()?.variables()?.view(U)?[2..4], [[0.0, 0.0, 3.0], [2.0, 2.0, 3.0]]);
    assert_eq!(model.steps().history(U_Z, Id(4))?, [(1.0, Some(2.0)), (2.0, Some(3.0))]);
    assert_eq!(model.steps().variables()?.count(), 1);
    Ok(())
}

#[test]
fn a_declared_variable_is_its_stored_zero_until_it_is_written() -> Result<()> {
    let mut model = two_bars();
    model.steps_mut().declare(T.with_zero(|| 293.0))?;
    model.steps_mut().declare_with_zero(Location::Nodes, "U", [1.0, 2.0, 3.0])?;
    model.steps_mut().declare(Variable::<i32>::new("PHASE").on(Location::Elements))?;
    model.add_step(1.0)?;

    // From here on, only the names are known.
    let mut model = reloaded(&model);
    model.steps_mut().declare(T)?;
    let mut second = model.add_step(2.0)?;
    second.values_mut(T, "bar")?[0] += 7.0;
    second.set(U_Z, "bar", vec![9.0; 3])?;
    let steps = model.steps();
    assert_eq!(steps.history(T, Id(1))?, [(1.0, Some(293.0)), (2.0, Some(300.0))]);
    assert_eq!(steps.history(U, Id(1))?, [(1.0, Some([1.0, 2.0, 3.0])), (2.0, Some([1.0, 2.0, 9.0]))]);
    assert_eq!(steps.history_by_name(Location::Elements, "PHASE", Id(1))?[0], (1.0, Some(Value::from(0))));
    assert_eq!(steps.history(T, Id(99))?[0], (1.0, None));
    assert_eq!(steps.zero(Location::Nodes, "U_Y")?, Some(Value::from(2.0)));
    assert_eq!(steps.zero(Location::Nodes, "P")?, None);
    let last = steps.last()?;
    assert_eq!(*last.variables()?.view(T)?, [300.0, 293.0, 293.0, 293.0, 293.0, 293.0]);
    assert_eq!(model.value(U_Z, Handle::node(0).in_instance(1)?)?, Some(3.0));
    assert_eq!(node_ids(&model, &Filter::new().value(U_Z, |&z| z == 3.0).at_step(&last))?, [4, 5, 6]);
    assert_eq!(model.steps_mut().declare_with_zero(Location::Nodes, "T", 1).unwrap_err().kind(), ErrorKind::WrongType);
    Ok(())
}

#[test]
fn a_zero_is_stored_at_first_use_and_counts_in_a_comparison() -> Result<()> {
    let with_zero = |variable: Variable<f64>| -> Result<Model> {
        let mut model = two_bars();
        model.add_step(1.0)?.set(variable, "bar", vec![1.0; 3])?;
        Ok(reloaded(&model))
    };
    let mut warm = with_zero(T.with_zero(|| 293.0))?;
    assert_eq!(warm.diff(&with_zero(T)?, 0.0)?.len(), 1);
    assert!(with_zero(T.with_zero(|| 0.0))?.diff(&with_zero(T)?, 0.0)?.is_empty());
    assert_eq!(warm.steps().history(T, Id(4))?, [(1.0, None)]);
    assert_eq!(warm.steps_mut().last()?.values_mut(T, "upper")?, [293.0; 3]);
    Ok(())
}

#[test]
fn an_assembly_wide_column_is_divided_and_joined_by_index() -> Result<()> {
    let mut model = two_bars();
    let at = Location::IntegrationPoints;
    let points: Labels = [1, 2, 2].into_iter().collect();
    let stress = Column::per_point(points, vec![1, 2, 3, 4, 5])?.spread(4, Ids::consecutive(0, 3))?;
    let mut step = model.add_step(1.0)?;
    step.variables_mut()?.write(at, "S", stress.clone())?;
    step.variables_mut()?.write(Location::Nodes, "C", Column::constant(7, 6))?;
    step.variables_mut()?.fix("U_X", [Index(4), Index(0)], true)?;
    step.set(T, "upper", vec![1.0, 2.0, 3.0])?;

    let step = model.steps().last()?;
    let all = step.variables()?;
    assert!(all.column(at, "S")?.same_as(&stress)?);
    assert_eq!(step.fields("upper")?.column(at, "S")?.get_points(0)?, [4, 5].map(Value::from));
    assert!(step.fields("upper")?.column(Location::Nodes, "C")?.is_constant());
    assert_eq!(all.column(Location::Nodes, "T")?.filled(&0.0.into())?.to_vec::<f64>()?, [0.0, 0.0, 0.0, 1.0, 2.0, 3.0]);
    let fixed = all.column(Location::Fixity, "U_X")?.values()?.to_vec::<bool>()?;
    assert_eq!(fixed, [true, false, false, false, true, false]);
    assert_eq!(all.list().iter().map(|(_, name, _)| *name).collect::<Vec<_>>(), ["S", "C", "U_X", "T"]);
    assert_eq!([all.rows(Location::Nodes)?, all.rows(at)?], [6, 4]);
    assert_eq!(all.column(Location::Nodes, "P").unwrap_err().kind(), ErrorKind::NotFound);

    model.steps_mut().last()?.variables_mut()?.remove(Location::Nodes, "T")?;
    let error = model.steps_mut().last()?.variables_mut()?.remove(Location::Nodes, "T").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotFound);
    Ok(())
}

#[test]
fn an_assembly_wide_write_that_fails_changes_no_instance() -> Result<()> {
    let mut model = two_bars();
    model.fields_mut("upper")?.insert(Location::Nodes, "T", vec![1; 3])?;
    assert_eq!(model.variables_mut()?.set(T, vec![0.0; 6]).unwrap_err().kind(), ErrorKind::WrongType);
    assert!(model.variables_mut()?.set(U, vec![[0.0; 3]; 3]).unwrap_err().to_string().contains("name an instance"));
    assert_eq!(model.variables_mut()?.fix("T", [Index(0), Index(6)], true).unwrap_err().kind(), ErrorKind::Invalid);
    assert!(model.assembly()?.instance("bar")?.fields()?.is_empty());
    assert_eq!(Model::new().variables_mut()?.set(T, Vec::new()).unwrap_err().kind(), ErrorKind::Invalid);
    Ok(())
}

#[test]
fn a_name_is_located_by_what_exists() -> Result<()> {
    let mut model = two_bars();
    model.steps_mut().declare(U.on(Location::Conditions))?;
    let mut step = model.add_step(1.0)?;
    step.set(T.on(Location::Elements), "upper", vec![0.0; 2])?;
    step.set(T.on(Location::Dofs), "bar", vec![0.0; 9])?;
    step.variables_mut()?.fix("U_X", [], true)?;
    let step = model.steps().last()?;
    let all = step.variables()?;
    assert_eq!(all.locate("T", Location::Elements)?, Location::Elements);
    assert!(all.locate("T", Location::Nodes).unwrap_err().to_string().contains("on elements and on dofs"));
    assert_eq!(step.instance_variables("upper")?.locate("T", Location::Nodes)?, Location::Elements);
    assert_eq!(
        [all.locate("U_X", Location::Nodes)?, model.steps().locate("U_X", Location::Nodes)?],
        [Location::Conditions; 2]
    );
    assert_eq!(all.locate("P", Location::Members)?, Location::Members);
    assert_eq!(all.value_type(Location::Conditions, "U_X"), Some(ValueType::Scalar(Scalar::F64)));
    assert_eq!(all.value_type(Location::Conditions, "U_1"), None);
    Ok(())
}

#[test]
fn a_solver_s_vector_is_mapped_and_lasts_as_long_as_its_mesh() -> Result<()> {
    let vector: Vec<f64> = (0..10_001).map(f64::from).collect();
    let mut model = two_bars();
    model.fields_mut("upper")?.set(SOLUTION, vec![1.0, 2.0])?;
    model.add_step(1.0)?.variables_mut()?.set(SOLUTION, vector.clone())?;
    model.move_node("bar", Id(1), [-1.0, 0.0, 0.0])?;
    model.classify()?;
    model.add_step(2.0)?;
    let folder = tempfile::tempdir()?;
    model.save(folder.path().join("run.mst"))?;
    let mapped = Model::open(folder.path().join("run.mst"))?.steps().last()?.variables()?.view(SOLUTION)?;
    assert!(mapped.is_mapped() && *mapped == *vector);
    assert_eq!(model.steps().history(SOLUTION, Id(1)).unwrap_err().kind(), ErrorKind::Invalid);

    model.edit_part("bar", |part| part.fields_mut().insert(Location::Dofs, "lumped", vec![0; 5]))?;
    let mut dropped = model.rebuild_part("bar", |builder| builder.remove(Kind::Element, Id(1)))?.variables;
    dropped.sort();
    dropped.dedup();
    let dropped: Vec<_> = dropped.iter().map(|(instance, name)| format!("{instance}.{name}")).collect();
    assert_eq!(dropped, ["bar.lumped", "bar.u", "upper.lumped", "upper.u"]);
    model.add_step(3.0)?;
    assert!(model.steps().last()?.variables()?.list().is_empty() && model.assembly()?.variables()?.list().is_empty());
    assert_eq!(*model.steps().back(1)?.view(SOLUTION, "bar")?, *vector);
    Ok(())
}

#[test]
fn a_vector_for_all_instances_is_not_inherited_once_any_of_them_is_remeshed() -> Result<()> {
    for remeshed in ["bar", "rod"] {
        let mut model = Model::new();
        model.add_part(bar(3))?;
        model.add_part(bar(4).with_name("rod"))?;
        let mut step = model.add_step(1.0)?;
        step.variables_mut()?.set(SOLUTION, vec![1.0; 12])?;
        for instance in ["bar", "rod"] {
            step.fields_mut(instance)?.insert(Location::Dofs, "own", vec![2.0; 5])?;
        }
        model.replace_part(remeshed, bar(9))?;
        model.add_step(2.0)?;
        let inherited = model.steps().last()?.variables()?;
        assert_eq!(inherited.view(SOLUTION).unwrap_err().kind(), ErrorKind::NotFound);
        assert_eq!(inherited.column(Location::Dofs, "own")?.len(), 5);
        assert_eq!(model.steps().get(0)?.variables()?.view(SOLUTION)?.len(), 12);
    }
    Ok(())
}

#[test]
fn absorbing_lays_the_vectors_of_independent_entities_end_to_end() -> Result<()> {
    let shard = |id: u64, vector: Vec<f64>| -> Result<Model> {
        let mut model = Model::new();
        model.edit_independent(|builder| {
            builder.add_node(Id(id), [0.0; 3]);
            Ok(())
        })?;
        model.fields_mut("")?.set(SOLUTION, vector)?;
        model.steps_mut().declare(T.with_zero(|| 293.0))?;
        Ok(model)
    };
    let mut model = Model::new();
    model.absorb(&shard(1, vec![1.0, 2.0, 3.0])?, Clash::Refuse)?;
    model.absorb(&shard(2, vec![4.0, 5.0])?, Clash::Refuse)?;
    assert_eq!(*model.assembly()?.variables()?.view(SOLUTION)?, [1.0, 2.0, 3.0, 4.0, 5.0]);
    assert_eq!(model.steps().zero(Location::Nodes, "T")?, Some(293.0.into()));
    Ok(())
}

#[test]
fn only_a_remesh_that_puts_an_id_elsewhere_is_reported() -> Result<()> {
    let mut model = Model::new();
    model.add_part(bar(3))?;
    model.add_step(0.0)?;
    model.move_node("bar", Id(2), [0.4, 0.0, 0.0])?;
    model.add_step(1.0)?;
    model.replace_part("bar", bar(2))?;
    model.add_step(2.0)?;
    model.add_step(3.0)?;
    model.replace_part("bar", bar(5))?;
    model.add_step(4.0)?;
    let steps = model.steps();
    assert_eq!(steps.remeshes(Kind::Node, Id(1))?, [0; 0]);
    assert_eq!(steps.remeshes(Kind::Node, Id(2))?, [2, 4]);
    // Node 3 is missing from the coarse mesh, and comes back halfway along.
    assert_eq!(steps.remeshes(Kind::Node, Id(3))?, [4]);
    assert_eq!(steps.remeshes(Kind::Element, Id(1))?, [2, 4]);
    assert_eq!(steps.into_iter().rev().map(|step| step.unwrap().time()).collect::<Vec<_>>(), [4.0, 3.0, 2.0, 1.0, 0.0]);
    Ok(())
}

#[test]
fn buckets_have_the_size_that_the_caller_chooses() -> Result<()> {
    let mut model = Model::new();
    model.add_part(bar(9))?;
    model.add_instance("bar", "upper", Transform::scaling([-2.0, 1.0, 1.0])?)?;
    let assembly = model.assembly()?;
    let with_a_gap = |kind| -> Result<Filter> {
        let upper = Range::run(Handle::new(kind, 0), 2).in_instance(1)?;
        let lower = Range::from_runs([(Handle::new(kind, 0), 4), (Handle::new(kind, 5), 3)]);
        Ok(Filter::new().range(&lower | &upper).bucket_size(3))
    };
    let cells = assembly.cells(Kind::Element, &with_a_gap(Kind::Element)?)?;
    let nodes = assembly.nodes(&with_a_gap(Kind::Node)?)?;
    assert_eq!(cells.buckets().iter().map(|bucket| bucket.len()).collect::<Vec<_>>(), [3, 3, 1, 2]);
    assert_eq!(nodes.buckets().iter().map(|bucket| bucket.len()).collect::<Vec<_>>(), [3, 3, 1, 2]);
    assert_eq!(*cells.buckets()[1].part_indices(), [3, 4, 5, 6, 6, 7]);
    assert_eq!(cells.buckets()[3].measures()?, [0.25; 2]);
    assert_eq!((&cells).into_iter().map(|cell| cell.id().0).collect::<Vec<_>>(), [1, 2, 3, 4, 6, 7, 8, 9, 10]);
    assert_eq!((&nodes).into_iter().map(|node| node.id().0).collect::<Vec<_>>(), [1, 2, 3, 4, 6, 7, 8, 10, 11]);
    assert_eq!((&nodes.buckets()[1]).into_iter().map(|node| node.point()[0]).collect::<Vec<_>>(), [0.375, 0.625, 0.75]);
    assert_eq!(assembly.nodes(&Filter::new().bucket_size(0)).unwrap_err().kind(), ErrorKind::Invalid);
    Ok(())
}

#[test]
fn the_index_of_owners_agrees_with_asking_every_set() -> Result<()> {
    let mut random = fastrand::Rng::with_seed(7);
    let mut random_sets = |prefix: &str| -> Vec<Set> {
        let mut sets = Vec::new();
        for number in 0..100 {
            let name = format!("{prefix}{number}");
            let kind = [Kind::Node, Kind::Element][number % 2];
            let set = match number % 3 {
                0 => Set::ordered(name, (0..5).map(|_| Handle::new(kind, random.u32(..99)))),
                _ => Set::ranged(name, Range::run(Handle::new(kind, random.u32(..50)), random.u32(..50))),
            };
            sets.push(set.with_children((0..2).map(|_| format!("{prefix}{}", random.usize(..10)))));
        }
        sets
    };
    let mut part = bar(100);
    part.put_sets(random_sets("inner"))?;
    let mut model = Model::new();
    model.add_part(part)?;
    model.put_sets(random_sets("outer"))?;
    let names = |sets: Vec<&Set>| sets.iter().map(|set| set.name().to_string()).collect::<Vec<_>>();
    let check = |model: &Model| -> Result<()> {
        let assembly = model.assembly()?;
        let all = assembly.sets()?;
        for entity in (0..99).flat_map(|index| [Handle::node(index), Handle::element(index)]) {
            let holders = all.iter().filter(|set| set.contains(entity).unwrap()).collect();
            assert_eq!(names(assembly.sets_holding(entity)?.iter().collect()), names(holders));
        }
        let own = assembly.own_sets()?;
        for child in own {
            let parents = own.iter().filter(|set| set.children().iter().any(|name| name == child.name())).collect();
            assert_eq!(names(own.parents(child.name())), names(parents));
        }
        Ok(())
    };
    for model in [&model, &reloaded(&model)] {
        model.assembly()?.sets()?;
        let before = model.memory().usage().derived;
        check(model)?;
        // A run takes 24 bytes, and nearly all of the 200 sets have one or more.
        assert!(model.memory().usage().derived > before + 24 * 300);
    }
    model.remove_set("outer3")?;
    model.edit_part("bar", |part| part.put_set(Set::ordered("inner1", [Handle::node(98)])))?;
    check(&model)
}

#[test]
fn thousands_of_variables_are_written_and_read_in_turn() -> Result<()> {
    // Checking or copying them all on each call would take minutes.
    let mut model = two_bars();
    model.add_step(1.0)?;
    for number in 0..20_000 {
        let variable = Variable::<i32>::named(&format!("V{number}"));
        model.steps_mut().last()?.set(variable, "bar", vec![number; 3])?;
        assert_eq!(model.steps().last()?.value(variable, Handle::node(2))?, Some(number));
    }
    Ok(())
}
