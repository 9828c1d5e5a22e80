//! Extracting regions, variables and steps.

use meshstore::{
    Assembly, CellType, Compression, ExtractOptions, Handle, Id, Kind, Location, Model, OpenOptions, Range, Result,
    Set, Transform, Variable,
};

use crate::{
    generator::generated,
    meshes::{bar, bars, refusal},
};

const T: Variable<f64> = Variable::new("T");
const U: Variable<[f64; 3]> = Variable::new("U");

fn ids(assembly: &Assembly, kind: Kind) -> Result<Vec<u64>> {
    let mut ids = Vec::new();
    for instance in assembly.all_instances() {
        ids.extend(&instance.ids(kind)?.view()?);
    }
    Ok(ids)
}

/// A bar with the sets "middle" and "start", and five steps in which T is the step's number plus x / 100.
fn heated(cells: u32) -> Result<Model> {
    let mut part = bar("bar", cells, 0.0)?;
    part.put_set(Set::ranged("middle", Range::run(Handle::element(4), 2)))?;
    part.put_set(Set::ordered("start", [1, 0, 5].map(Handle::node)))?;
    let mut model = Model::new();
    model.add_part(part)?;
    for number in (0..5).map(f64::from) {
        let mut step = model.add_step(number)?;
        step.set(T, "bar", (0..=cells).map(|x| number + f64::from(x) / 100.0).collect::<Vec<_>>())?;
        step.set(U, "bar", vec![[number; 3]; cells as usize + 1])?;
        step.set_fields_mut("start")?.insert(Location::Members, "load", vec![10, 20, 30])?;
    }
    Ok(model)
}

#[test]
fn a_set_brings_its_nodes_with_their_ids_sets_and_values() -> Result<()> {
    let options = ExtractOptions::new().set("middle").variables(["T", "load"]).steps(1.., 2).clone();
    let small = heated(10)?.extract_with(&options)?.model;
    let assembly = small.assembly()?;
    assert_eq!([ids(&assembly, Kind::Node)?, ids(&assembly, Kind::Element)?], [vec![5, 6, 7], vec![5, 6]]);
    assert_eq!(assembly.set("start")?.handles()?, [Handle::node(1)]);
    let last = small.steps().last()?;
    assert_eq!((small.steps().len(), last.time(), last.fields("bar")?.len()), (2, 3.0, 1));
    assert_eq!(*last.view(T, "bar")?, [3.0 + 0.04, 3.0 + 0.05, 3.0 + 0.06]);
    assert_eq!(last.set_fields("start")?.column(Location::Members, "load")?.values()?.to_vec::<i32>()?, [30]);
    assert!(small.steps().declared(Location::Nodes, "U")?.is_none());
    Ok(())
}

#[test]
fn a_set_of_nodes_brings_the_cells_between_them_and_sets_that_are_left_empty_go() -> Result<()> {
    let model = heated(10)?;
    let assembly = model.extract_with(ExtractOptions::new().set("start"))?.model.assembly()?;
    assert_eq!([ids(&assembly, Kind::Node)?, ids(&assembly, Kind::Element)?], [vec![1, 2, 6], vec![1]]);
    assert_eq!(assembly.sets()?.len(), 1);
    assert_eq!(model.assembly()?.nodes_in_set("middle")?, Range::run(Handle::node(4), 3));
    Ok(())
}

#[test]
fn a_box_sees_through_transforms_and_instances_that_take_the_same_still_share_their_part() -> Result<()> {
    let mut model = bars(&[("bar", 4)])?;
    model.add_instance("bar", "upper", Transform::translation([0.0, 1.0, 0.0]))?;
    model.add_instance("bar", "shifted", Transform::translation([1.0, 2.0, 0.0]))?;
    model.add_instance("bar", "far", Transform::translation([0.0, 9.0, 0.0]))?;
    let ends = [Id(1), Id(10)];
    model.edit_independent(|cells| cells.add_element("link", CellType::LINE2, Id(99), ends))?;

    let small = model.extract_with(ExtractOptions::new().in_box([0.0; 3], [2.0, 2.0, 0.0]))?.model.assembly()?;
    assert_eq!(ids(&small, Kind::Element)?, [1, 2, 5, 6, 9, 99]);
    let (_, nodes) = small.nodes_of(small.find(Kind::Element, Id(99))?.unwrap())?;
    assert_eq!(nodes.into_iter().map(|node| small.id(node.unwrap())).collect::<Result<Vec<_>>>()?, ends);

    model.edit_independent(|cells| cells.remove(Kind::Element, Id(99)))?;
    let small = model.extract_with(ExtractOptions::new().in_box([0.0; 3], [2.0, 2.0, 0.0]))?.model.assembly()?;
    assert_eq!(small.instances().map(|instance| instance.part_name()).collect::<Vec<_>>(), ["bar", "bar", "shifted"]);
    let body = model.extract_with(ExtractOptions::new().body("far.steel"))?.model.assembly()?;
    assert_eq!(ids(&body, Kind::Element)?, [13, 14, 15, 16]);
    Ok(())
}

#[test]
fn each_step_is_cut_on_its_own_mesh() -> Result<()> {
    let mut model = heated(10)?;
    model.move_node("bar", Id(1), [-50.0, 0.0, 0.0])?;
    model.add_step(5.0)?;
    let start = ExtractOptions::new().in_box([0.0; 3], [3.0, 0.0, 0.0]).clone();
    for step in model.extract_with(&start)?.model.steps().iter() {
        assert_eq!(ids(&step?.assembly()?, Kind::Element)?, [2, 3]);
    }

    let mut fine = bar("bar", 20, 0.0)?;
    fine.put_set(Set::ordered("tip", [Handle::element(19)]))?;
    model.replace_part("bar", fine)?;
    model.add_step(6.0)?.set(T, "bar", (0..21).map(f64::from).collect::<Vec<_>>())?;
    let both = model.extract_with(&start)?.model;
    assert_eq!(*both.steps().get(0)?.view(T, "bar")?, [0.0, 0.01, 0.02, 0.03]);
    assert_eq!(*both.steps().get(6)?.view(T, "bar")?, [0.0, 1.0, 2.0, 3.0]);

    let tip = model.extract_with(ExtractOptions::new().set("tip"))?;
    assert_eq!(tip.model.steps().len(), 1);
    assert_eq!(tip.warnings, ["the steps on an earlier mesh are left out: there is no set or body \"tip\""]);
    assert_eq!(model.extract_with(ExtractOptions::new().set("middle").steps(..3, 1))?.model.steps().len(), 3);
    Ok(())
}

#[test]
fn a_small_region_of_a_large_store_reads_little() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("long.mst");
    OpenOptions::new().compression(Compression::Zstd).save(&heated(200_000)?, &path)?;
    let model = Model::open(&path)?;
    let small = model.extract_with(ExtractOptions::new().set("middle").variables(["U_Z"]))?.model;
    assert_eq!(*small.steps().last()?.view(U, "bar")?, [[4.0; 3]; 3]);
    // The connectivity is 1.6 MB. The points, and U in each step, are 4.8 MB.
    let usage = model.memory().usage();
    assert!(usage.peak - usage.catalog < 3_000_000, "{usage:?}");
    Ok(())
}

#[test]
fn a_region_of_a_model_that_has_everything_can_be_saved_and_has_the_same_values() -> Result<()> {
    let folder = tempfile::tempdir()?;
    for seed in 0..3 {
        let model = generated(seed)?;
        let small = model.extract_with(ExtractOptions::new().set("spanning").body("first"))?.model;
        small.save(folder.path().join("small.mst"))?;
        let small = Model::load(folder.path().join("small.mst"))?;
        let [old, new] = [model.steps().last()?, small.steps().last()?];
        for instance in new.assembly()?.instances() {
            let whole = old.assembly()?;
            let nodes = instance.ids(Kind::Node)?.view()?;
            let rows = nodes.iter().map(|id| whole.find(Kind::Node, Id(id)).unwrap().unwrap().index() as usize);
            let rows: Vec<_> = rows.collect();
            for (location, name, column) in old.fields(instance.name())? {
                assert!(
                    column.gather(rows.clone())?.same_as(new.fields(instance.name())?.get(location, name).unwrap())?
                );
            }
        }
    }
    Ok(())
}

#[test]
fn what_cannot_be_extracted_is_named() -> Result<()> {
    let model = heated(10)?;
    let fails = |options: &ExtractOptions, words: &str| {
        let message = refusal(model.extract_with(options));
        assert!(message.contains(words), "{message}");
    };
    fails(ExtractOptions::new().set("bore"), "there is no set or body \"bore\"");
    fails(ExtractOptions::new().body("middle"), "there is no body \"middle\"");
    fails(ExtractOptions::new().variables(["P"]), "there is no variable \"P\"");
    fails(ExtractOptions::new().in_box([5.0; 3], [6.0; 3]), "no cell or node is in the box");
    fails(ExtractOptions::new().in_box([1.0; 3], [f64::NAN; 3]), "from its lowest corner to its highest");
    fails(ExtractOptions::new().steps(5.., 1), "none of the 5");
    fails(ExtractOptions::new().steps(.., 0), "stride");
    Ok(())
}
