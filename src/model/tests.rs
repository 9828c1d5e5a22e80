//! What queries leave undecoded, which only shows from inside.

use crate::{
    Block, Body, CellType, ErrorKind, Filter, Handle, Id, Kind, Model, Part, Range, Result, Set, array::Lazy,
    error::error,
};

#[test]
fn a_part_that_a_query_does_not_concern_is_never_decoded() -> Result<()> {
    let mut model = Model::new();
    for name in ["sound", "spoilt"] {
        let body = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
        model.add_part(Part::new(name, vec![[0.0; 3]; 3], vec![body])?)?;
    }
    model.put_set(Set::ranged("first", Range::run(Handle::element(0), 1)))?;
    let mut spoilt = model.configurations.current().get()?.clone();
    spoilt.parts.item_mut(1)?.part = Lazy::failing(error!(Damaged, "it was decoded"));
    model.configurations = crate::model::Configurations::only("default", Lazy::new(spoilt));

    let assembly = model.assembly()?;
    assert_eq!(assembly.cells(Kind::Element, &Filter::new().parts(["sound"]))?.len(), 2);
    assert_eq!(assembly.cells(Kind::Element, &Filter::new().set("first"))?.len(), 1);
    assert_eq!(assembly.nodes(&Filter::new().instances(["sound"]).bodies(["steel"]))?.len(), 3);
    assert_eq!(assembly.finder(Kind::Node)?.find(Id(2))?, Some(Handle::node(1)));
    assert_eq!(assembly.search_in(["sound"])?.nearest_nodes([0.0; 3], 9)?.len(), 3);
    assert_eq!(assembly.neighbours_of(Handle::element(0))?, [Handle::element(1)]);
    let buckets = assembly.cell_buckets(Kind::Element, &Filter::new())?;
    let outcomes: Vec<_> = buckets.map(|bucket| bucket.map(|at| at.len()).map_err(|error| error.kind())).collect();
    assert_eq!(outcomes, [Ok(2), Err(ErrorKind::Damaged)]);
    Ok(())
}
