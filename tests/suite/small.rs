//! The compression "small", and variables with a tolerance.

use std::path::{Path, PathBuf};

use meshstore::{
    Block, Body, CellType, Clash, Column, CompactOptions, Complex, Compression, ErrorKind, Ids, JoinOptions, Location,
    Mode, Model, OpenOptions, Part, Result, Store, Transform, Value, Variable,
};

use crate::{
    generator::generated,
    listing::{assert_same, listing},
    meshes::{bars, grid_points, model_of},
    stores::{T, assert_sound, options, scratch},
};

/// The bit of the header that the codecs of "small" need, from docs/format.md.
fn requires_small(path: &Path) -> bool {
    std::fs::read(path).unwrap()[24] & 8 != 0
}

fn stored_bytes(path: &Path) -> u64 {
    Store::open_read_only(path).unwrap().size().unwrap().arrays
}

/// The numbers below `count` in an order that looks random, and never changes.
fn shuffled(count: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_cached_key(|place| {
        blake3::hash(&(*place as u64).to_le_bytes()).as_bytes().first_chunk().map(|start| u64::from_le_bytes(*start))
    });
    order
}

/// A cube of tets with `side` nodes along each edge. As a mesher leaves them, its nodes are in no order and its cells
/// come in small clusters. Kept stores rest on it, so it never changes.
pub(crate) fn scattered_tets(side: u32) -> Result<Model> {
    const SPLIT: [usize; 24] = [0, 1, 2, 6, 0, 2, 3, 6, 0, 3, 7, 6, 0, 7, 4, 6, 0, 4, 5, 6, 0, 5, 1, 6];
    let grid = grid_points([side; 3]);
    let new_index = shuffled(grid.len());
    let mut points = grid.clone();
    for (point, &index) in grid.iter().zip(&new_index) {
        points[index] = *point;
    }
    let cubes = Block::structured(0, [side; 3])?.connectivity()?;
    let mut tets = Vec::new();
    for cube in shuffled(cubes.len() / 8) {
        tets.extend(SPLIT.map(|corner| new_index[cubes[8 * cube + corner] as usize] as u32));
    }
    Ok(model_of(points, vec![Block::new(CellType::TET4, tets)?]))
}

fn wave(len: usize) -> Vec<f64> {
    (0..len).map(|place| 300.0 + 20.0 * (place as f64 / 97.0).sin()).collect()
}

/// A model's first block with its cells in no order at all.
fn with_cells_shuffled(model: &Model) -> Result<Block> {
    let block = &model.part("part")?.bodies()[0].blocks()[0];
    block.select(&Vec::from_iter(shuffled(block.len()).into_iter().map(|row| row as u32)))
}

#[test]
fn cells_in_no_order_pack_better_too_and_any_stretch_of_them_is_read() -> Result<()> {
    // These are more than one of the long chunks that such cells get.
    let model = scattered_tets(37)?;
    let block = with_cells_shuffled(&model)?.with_ids(Ids::consecutive(1, 6 * 36 * 36 * 36))?;
    let (_folder, path) = scratch();
    OpenOptions::new()
        .compression(Compression::Small)
        .save(&model_of(vec![[0.0; 3]; 37 * 37 * 37], vec![block.clone()]), &path)?;
    // An index of one of these nodes has 15.6 bits.
    assert!(8 * stored_bytes(&path) < 12 * 4 * block.len() as u64, "{}", stored_bytes(&path));
    let opened = Model::open(&path)?;
    let cells = opened.part("part")?.bodies()[0].blocks()[0].cells_in(262_000..263_000)?;
    assert_eq!(cells.as_flat().unwrap().0, &block.connectivity()?[4 * 262_000..4 * 263_000]);
    Ok(())
}

#[test]
fn small_is_lossless_packs_connectivity_better_and_alone_needs_its_feature() -> Result<()> {
    let model = scattered_tets(16)?;
    let (_folder, path) = scratch();
    OpenOptions::new().compression(Compression::Zstd).save(&model, &path)?;
    let with_zstd = stored_bytes(&path);
    assert!(!requires_small(&path));

    Store::open(&path)?.compact(CompactOptions::new().compression(Compression::Small))?;
    let with_small = stored_bytes(&path);
    assert!(requires_small(&path) && 10 * with_small < 9 * with_zstd, "{with_small} against {with_zstd}");
    assert_same(&listing(&Model::open(&path)?)?, &listing(&model)?, "small");

    // A copy keeps the codec whatever its store's setting, and so needs the feature too.
    let (_folder, copy) = scratch();
    Store::create(&copy)?.merge(&[Store::open_read_only(&path)?], "")?;
    assert_eq!((stored_bytes(&copy), requires_small(&copy)), (with_small, true));
    assert_sound(&Store::open(&copy)?);
    Ok(())
}

#[test]
fn small_gives_back_every_kind_of_value() -> Result<()> {
    let (_folder, path) = scratch();
    for seed in 0..4 {
        let model = generated(seed)?;
        OpenOptions::new().compression(Compression::Small).save(&model, &path)?;
        assert_same(&listing(&Model::open(&path)?)?, &listing(&model)?, &format!("seed {seed}"));
    }
    Ok(())
}

#[test]
fn no_value_is_off_by_more_than_the_tolerance_and_those_that_are_not_finite_keep_their_bits() -> Result<()> {
    let mut random = fastrand::Rng::with_seed(1);
    for tolerance in [5e-324, 1e-300, 1e-17, 1e-7, 1e-3, 0.5, 3.0, 1e30, 1e300, f64::MAX] {
        let mut doubles = vec![f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, f64::MIN, 5e-324, -0.0];
        doubles.extend((0..500).map(|_| f64::from_bits(random.u64(..))));
        doubles.extend((0..2000).map(|_| tolerance * (random.f64() - 0.5) * 10f64.powi(random.i32(0..18))));
        let singles: Vec<f32> = doubles.iter().map(|&value| value as f32).collect();
        for given in [Column::from(doubles), Column::from(singles)] {
            let rounded = given.clone().with_tolerance(tolerance)?;
            for (old, new) in given.stored().to_f64()?.iter().zip(rounded.stored().to_f64()?.iter()) {
                assert!(old.to_bits() == new.to_bits() || (old - new).abs() <= tolerance, "{old} {new} {tolerance}");
            }
        }
    }
    let given: Vec<_> = (0..1000).map(|_| Complex::new(random.f64(), random.f64())).collect();
    let rounded = Column::from(given.clone()).with_tolerance(0.01)?.view::<Complex<f64>>()?;
    assert!(given.iter().zip(&*rounded).all(|(old, new)| (old - new).norm_sqr().sqrt() <= 0.01));
    Ok(())
}

#[test]
fn a_tolerance_is_a_positive_number_and_is_for_floats() {
    for tolerance in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(Column::from(vec![1.0]).with_tolerance(tolerance).unwrap_err().kind(), ErrorKind::Invalid);
    }
    for column in [Column::from(vec![1u32]), Column::from(vec!["warm".to_string()])] {
        assert_eq!(column.with_tolerance(0.1).unwrap_err().kind(), ErrorKind::WrongType);
    }
}

#[test]
fn rounding_again_adds_to_the_bound_only_if_it_changes_a_value() -> Result<()> {
    let once = Column::from(wave(100)).with_tolerance(0.25)?;
    assert_eq!(once.clone().with_tolerance(0.25)?.tolerance(), Some(0.25));
    assert_eq!(once.with_tolerance(1.0)?.tolerance(), Some(1.25));
    Ok(())
}

#[test]
fn even_noise_at_a_ten_thousandth_of_its_range_takes_a_fifth_of_the_room() -> Result<()> {
    let mut random = fastrand::Rng::with_seed(1);
    let (_folder, path) = scratch();
    let store = options(Mode::Create).open(&path)?;
    let mut transaction = store.transaction()?;
    *transaction = bars(&[("bar", 39_999)])?;
    transaction.commit("mesh")?;
    let before = store.size()?.arrays;
    let mut transaction = store.transaction()?;
    let noise = Column::from(Vec::from_iter((0..40_000).map(|_| 300.0 + 40.0 * random.f64())));
    transaction.add_step(0.0)?.fields_mut("bar")?.insert(Location::Nodes, "T", noise.with_tolerance(4e-3)?)?;
    let seen = transaction.steps().last()?.view(T, "bar")?.to_vec();
    transaction.commit("step")?;
    assert!(store.size()?.arrays - before <= 8 * 40_000 / 5, "{}", store.size()?.arrays - before);
    assert_eq!(*Model::open(&path)?.steps().last()?.view(T, "bar")?, seen);
    assert_sound(&store);
    Ok(())
}

#[test]
fn the_bound_follows_the_values_and_exact_ones_have_none() -> Result<()> {
    let mut model = bars(&[("bar", 99)])?;
    model.add_instance("bar", "twin", Transform::translation([0.0, 1.0, 0.0]))?;
    let rounded = |tolerance| Column::from(wave(200)).with_tolerance(tolerance);
    model.variables_mut()?.write(Location::Nodes, "start", rounded(0.5)?)?;
    for (time, tolerance) in [(0.0, 0.01), (1.0, 0.1), (2.0, 0.001)] {
        model.add_step(time)?.variables_mut()?.write(Location::Nodes, "T", rounded(tolerance)?)?;
    }
    model.add_step(3.0)?.variables_mut()?.set(T, wave(200))?;
    let (_folder, path) = scratch();
    model.save(&path)?;
    let saved = Model::open(&path)?;
    let mut absorbed = Model::new();
    absorbed.absorb(&saved, Clash::Refuse)?;
    for model in [saved.reordered()?, saved.join(JoinOptions::new().tolerance(0.1))?.model, absorbed, saved] {
        assert_eq!(model.assembly()?.variables()?.column(Location::Nodes, "start")?.tolerance(), Some(0.5));
        assert_eq!(model.steps().tolerance(Location::Nodes, "T")?, Some(0.1));
        for (step, wanted) in model.steps().iter().zip([Some(0.01), Some(0.1), Some(0.001), None]) {
            assert_eq!(step?.variables()?.column(Location::Nodes, "T")?.tolerance(), wanted);
        }
    }
    Ok(())
}

#[test]
fn a_model_rounds_one_variable_in_every_step_and_leaves_the_others() -> Result<()> {
    let mut model = bars(&[("bar", 99)])?;
    model.fields_mut("bar")?.set(T, wave(100))?;
    let mut step = model.add_step(0.0)?;
    step.set(T, "bar", wave(100))?;
    step.set(Variable::new("P"), "bar", wave(100))?;
    model.add_step(1.0)?;
    let rounded = model.with_tolerance("T", 0.5)?;
    let wanted: Vec<f64> = wave(100).into_iter().map(f64::round).collect();
    assert_eq!(*rounded.assembly()?.variables()?.view(T)?, wanted);
    for step in rounded.steps() {
        let step = step?;
        assert_eq!(*step.view(T, "bar")?, wanted);
        assert_eq!(*step.view(Variable::<f64>::new("P"), "bar")?, wave(100));
    }
    assert_eq!(rounded.steps().tolerance(Location::Nodes, "T")?, Some(0.5));
    assert_eq!(model.with_tolerance("none", 0.5).unwrap_err().kind(), ErrorKind::NotFound);
    Ok(())
}

fn kept() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stores/feature-small.mst")
}

/// What the kept store's variables were given at a node. Exact arithmetic makes it the same everywhere.
fn given_at(node: usize) -> f64 {
    match node {
        7 => f64::NAN,
        8 => f64::NEG_INFINITY,
        _ => (node * node % 4099) as f64 / 64.0,
    }
}

fn unordered_part() -> Result<Part> {
    let body = Body::new("cube", vec![with_cells_shuffled(&scattered_tets(12)?)?]);
    Part::new("unordered", grid_points([12; 3]), vec![body])
}

#[test]
#[ignore = "writes the store of a new feature"]
fn write_the_store_with_small_codecs() -> Result<()> {
    let mut model = scattered_tets(16)?;
    model.add_part(unordered_part()?)?;
    let doubles = Vec::from_iter((0..4096).map(given_at));
    let singles = Vec::from_iter((0..4096).map(|node| node as f32 / 8.0));
    model.fields_mut("part")?.insert(Location::Nodes, "ramp", Column::from(singles).with_tolerance(0.3)?)?;
    model.add_step(0.0)?.fields_mut("part")?.insert(
        Location::Nodes,
        "T",
        Column::from(doubles).with_tolerance(0.1)?,
    )?;
    options(Mode::Create).compression(Compression::Small).save(&model, kept())
}

#[test]
fn the_kept_store_with_small_codecs_reads_back() -> Result<()> {
    let store = Store::open_read_only(kept())?;
    assert_sound(&store);
    let model = store.model()?;
    assert!(requires_small(&kept()) && model.part("part")?.same_entities(scattered_tets(16)?.part("part")?)?);
    assert!(model.part("unordered")?.same_entities(&unordered_part()?)?);
    let ramp = model.assembly()?.instance("part")?.variables()?.column(Location::Nodes, "ramp")?;
    assert_eq!((ramp.tolerance(), ramp.get(4095)?), (Some(0.3), Some(Value::from(511.875f32))));
    assert_eq!(model.steps().tolerance(Location::Nodes, "T")?, Some(0.1));
    for (node, &value) in model.steps().last()?.view(T, "part")?.iter().enumerate() {
        assert!(value.to_bits() == given_at(node).to_bits() || (value - given_at(node)).abs() <= 0.1, "node {node}");
    }
    Ok(())
}
