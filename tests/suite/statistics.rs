//! The range and the mean of variables.

use meshstore::{Column, Complex, Handle, Ids, Location, Model, Part, Set, Statistics, Transform, VariableStatistics};

fn cloud(nodes: usize) -> Model {
    let mut model = Model::new();
    model.add_part(Part::new("cloud", vec![[0.0; 3]; nodes], Vec::new()).unwrap()).unwrap();
    model
}

fn of_column(column: impl Into<Column>) -> VariableStatistics {
    let column = column.into();
    let mut model = cloud(column.len());
    model.variables_mut().unwrap().write(Location::Nodes, "v", column).unwrap();
    model.assembly().unwrap().statistics(|_| true).unwrap().remove(0)
}

fn figures(statistics: &Statistics) -> [f64; 3] {
    [statistics.min(), statistics.max(), statistics.mean()].map(Option::unwrap)
}

#[test]
fn what_is_not_finite_is_counted_and_left_out() {
    let found = of_column(vec![f64::NAN, -1.0, f64::INFINITY, 5.0, f64::NAN]).all;
    assert_eq!(figures(&found), [-1.0, 5.0, 2.0]);
    assert_eq!([found.count(), found.nan_count(), found.infinite_count()], [5, 2, 1]);
    let none = of_column(vec![f32::NAN]).all;
    assert_eq!([none.min(), none.max(), none.mean()], [None; 3]);
}

#[test]
fn a_mean_neither_overflows_nor_loses_small_numbers() {
    assert_eq!(of_column(vec![f64::MAX, f64::MAX, 0.0, 0.0]).all.mean(), Some(f64::MAX / 2.0));
    assert_eq!(of_column(vec![1e100, 4.0, 4.0, -1e100]).all.mean(), Some(2.0));
    let large = 2f64.powi(600);
    assert_eq!(of_column(vec![[3.0 * large, 4.0 * large]]).magnitude.unwrap().mean(), Some(5.0 * large));
}

#[test]
fn vectors_and_complex_numbers_have_components_and_a_magnitude() {
    let vectors: Vec<[i32; 3]> = (0..100_000).map(|row| [3 * row, 0, -4 * row]).collect();
    let found = of_column(vectors);
    assert_eq!(figures(&found.components[2]), [-399_996.0, 0.0, -199_998.0]);
    assert_eq!(figures(&found.magnitude.unwrap()), [0.0, 499_995.0, 249_997.5]);
    assert_eq!(found.all.count(), 300_000);

    let found = of_column(vec![Complex::new(3.0f32, -4.0)]);
    assert_eq!([found.components[1].mean(), found.magnitude.unwrap().mean()], [Some(-4.0), Some(5.0)]);
}

#[test]
fn a_constant_counts_for_each_row_and_an_absent_row_for_nothing() {
    let mut model = cloud(4);
    model.add_instance("cloud", "second", Transform::IDENTITY).unwrap();
    model.add_instance("cloud", "bare", Transform::IDENTITY).unwrap();
    model.put_set(Set::ordered("pair", [0, 1].map(Handle::node))).unwrap();
    let mut step = model.add_step(0.0).unwrap();
    step.fields_mut("cloud").unwrap().write(Location::Nodes, "T", Column::constant(1.0, 4)).unwrap();
    let sparse = Column::sparse(4, Ids::consecutive(2, 1), vec![6.0]).unwrap();
    step.fields_mut("second").unwrap().write(Location::Nodes, "T", sparse).unwrap();
    step.fields_mut("bare").unwrap().write(Location::Nodes, "label", Column::constant("text", 4)).unwrap();
    step.set_fields_mut("pair").unwrap().write(Location::Members, "load", vec![1.0, 2.0]).unwrap();

    let step = model.steps().last().unwrap();
    let found = step.statistics(|_| true).unwrap();
    assert_eq!(found.iter().map(|variable| variable.name.as_str()).collect::<Vec<_>>(), ["T", "load"]);
    assert_eq!((found[0].all.count(), figures(&found[0].all)), (5, [1.0, 6.0, 2.0]));
    assert_eq!(step.statistics(|name| name == "load").unwrap()[0].all.mean(), Some(1.5));
}
