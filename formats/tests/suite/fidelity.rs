//! No writer changes what values or names mean without a warning.

use meshstore::{Column, Handle, Kind, Labels, Location, Model, Set, Transform};
use meshstore_formats::{Report, StepChoice, VtkGrid, WriteOptions};

use crate::common::{point, read_bytes, round_trip, set_ids, written};
use crate::models::{TEMPERATURE, WRITTEN, heated, tet};

fn warnings(model: &Model, extension: &str, options: &WriteOptions) -> String {
    written(model, &format!("a.{extension}"), options).1.join("\n")
}

fn with_step(step: StepChoice) -> WriteOptions {
    let mut options = WriteOptions::default();
    options.step = step;
    options
}

#[test]
fn values_on_coordinates_that_they_never_had_are_reported_with_both_choices() {
    let (mut moved, mut placed) = (heated(), heated());
    moved.points_mut("p").unwrap()[3][2] = 5.0;
    placed.set_transform("p", Transform::translation([0.0, 0.0, 4.0])).unwrap();
    let mut in_configuration = with_step(StepChoice::Last);
    in_configuration.configuration = Some("default".into());
    for (model, extension) in
        [moved, placed].iter().flat_map(|model| ["vtu", "mdpa", "msh", "exo"].map(|it| (model, it)))
    {
        for options in [&WriteOptions::default(), &in_configuration] {
            let said = warnings(model, extension, options);
            assert!(said.contains("--step 0") && said.contains("--step none"), "{extension}: {said}");
            assert!(!warnings(&heated(), extension, options).contains("move"));
        }
        let name = format!("a.{extension}");
        let (own, said) = round_trip(model, &name, &with_step(StepChoice::Index(0)));
        assert_eq!((point(&own, 4)[2], said.join("").contains("move")), (1.0, false), "{extension}");

        let (bare, said) = round_trip(model, &name, &with_step(StepChoice::None));
        assert_eq!((point(&bare, 4)[2], said.join("").contains("move")), (5.0, false), "{extension}");
        assert!(bare.steps().is_empty() && bare.part("a").unwrap().fields().is_empty(), "{extension}");
    }
}

#[test]
fn a_step_s_values_stay_with_their_members_when_a_set_changes() {
    let mut model = heated();
    model.put_set(Set::ordered("probe", [0, 1].map(Handle::node))).unwrap();
    let mut step = model.steps_mut().last().unwrap();
    step.set_fields_mut("probe").unwrap().insert(Location::Members, "flux", vec![10.0, 11.0]).unwrap();
    model.put_set(Set::ordered("probe", [1, 2].map(Handle::node))).unwrap();

    let (back, said) = round_trip(&model, "a.exo", &WriteOptions::default());
    let step = back.steps().last().unwrap();
    let flux = step.set_fields("probe").unwrap().view(meshstore::Variable::<f64>::new("flux").on(Location::Members));
    assert!(matches!(flux.unwrap()[..], [11.0, other] if other.is_nan()));
    assert!(said.iter().any(|warning| warning.starts_with("set \"probe\" has changed")), "{said:?}");
}

#[test]
fn too_many_or_too_few_values_on_element_nodes_are_reported() {
    for (count, is_wrong) in [(10, true), (2, true), (4, false)] {
        let mut model = heated();
        let column = Column::per_point(Labels::constant(count, 1), vec![1.0; count as usize]).unwrap();
        model
            .steps_mut()
            .last()
            .unwrap()
            .fields_mut("p")
            .unwrap()
            .insert(Location::ElementNodes, "P2", column)
            .unwrap();
        assert_eq!(warnings(&model, "msh", &WriteOptions::default()).contains("P2"), is_wrong, "{count}");

        model.set_transform("p", Transform::scaling([-1.0, 1.0, 1.0]).unwrap()).unwrap();
        assert_eq!(warnings(&model, "vtu", &WriteOptions::default()).contains("P2"), is_wrong, "{count}");
    }
}

#[test]
fn every_writer_names_the_variables_on_dofs() {
    let mut model = heated();
    let mut first = model.steps_mut().last().unwrap();
    first.fields_mut("p").unwrap().insert(Location::Dofs, "early", vec![0.0; 7]).unwrap();
    let mut second = model.steps_mut().add_empty(2.0).unwrap();
    second.fields_mut("p").unwrap().insert(Location::Dofs, "late", vec![0.0; 7]).unwrap();
    model.fields_mut("p").unwrap().insert(Location::Dofs, "lasting", vec![0.0; 9]).unwrap();
    for extension in WRITTEN {
        let said = warnings(&model, extension, &WriteOptions::default());
        assert!(said.contains("late") && said.contains("lasting"), "{extension}: {said}");
        assert!(said.contains("early") || said.contains("steps are not written"), "{extension}: {said}");
    }
}

#[test]
fn a_set_is_written_under_the_name_that_the_assembly_gives_it() {
    let members = |node: u32| [Handle::node(node), Handle::element(0)];
    let mut model = Model::new();
    model.add_part(tet("p")).unwrap();
    model.put_set(Set::ordered("TIP", members(3))).unwrap();
    // The part's set is `p.TIP`, which some formats must turn into the name of the third.
    model.edit_part("p", |part| part.put_set(Set::ordered("TIP", members(0)))).unwrap();
    model.put_set(Set::ordered("p_TIP", members(1))).unwrap();
    for extension in ["vtu", "vtkhdf", "inp", "bdf", "mdpa", "exo", "cgns"] {
        let (back, _) = round_trip(&model, &format!("a.{extension}"), &WriteOptions::default());
        assert_eq!(set_ids(&back, "TIP", Kind::Node), [4], "{extension}");
        assert_eq!(set_ids(&back, "p_TIP", Kind::Node), [2], "{extension}");
        let sets = back.assembly().unwrap().sets().unwrap();
        assert_eq!(sets.iter().filter(|set| set.name().contains("TIP")).count(), 3, "{extension}");
    }
}

#[test]
fn a_deck_keeps_both_a_part_s_set_and_the_assembly_s_of_one_name() {
    for instance in ["p", "p-1"] {
        for scope in [format!(", INSTANCE={instance}\n2"), format!("\n{instance}.2")] {
            let deck = format!(
                "*PART, NAME=p\n*NODE\n1,0,0,0\n2,1,0,0\n*NSET, NSET=TIP\n1\n*END PART\n*ASSEMBLY\n\
                 *INSTANCE, NAME={instance}, PART=p\n*END INSTANCE\n*NSET, NSET=TIP{scope}\n*END ASSEMBLY\n"
            );
            let model = read_bytes("a.inp", deck).unwrap().0;
            let sets = model.assembly().unwrap().sets().unwrap();
            let members: Vec<_> = sets.iter().map(|set| set_ids(&model, set.name(), Kind::Node)).collect();
            assert_eq!(members, [[1], [2]], "{instance}{scope}");
        }
    }
}

#[test]
fn a_series_reports_only_the_configurations_that_no_step_is_on() {
    let mut model = heated();
    model.fork_configuration("fine").unwrap();
    model.add_step(2.0).unwrap().set(TEMPERATURE, "p", vec![0.0; 4]).unwrap();
    model.fork_configuration("unused").unwrap();
    for extension in ["pvd", "vtkhdf"] {
        assert_eq!(
            warnings(&model, extension, &WriteOptions::default()),
            "other configurations are not written: unused"
        );
    }
}

#[test]
fn a_grid_in_memory_joins_instances_without_a_warning() {
    let mut model = heated();
    model.add_part(tet("q")).unwrap();
    let mut report = Report::new();
    VtkGrid::new(&model, &WriteOptions::default(), &mut report).unwrap();
    assert_eq!(report.warnings(), [""; 0]);
    assert!(warnings(&model, "vtu", &WriteOptions::default()).contains("instances are flattened"));
}
