//! Damage to a file is harmless or reported, and never hides what is sound.

use std::{fs, path::Path};

use fastrand::Rng;
use meshstore::{CompactOptions, Compression, ErrorKind, Mode, Model, Store};

use crate::stores::*;

/// The offsets of the header's copies, from docs/format.md.
const COPIES: [usize; 2] = [0, 4096];

/// Two parts and two steps, some arrays compressed, in four revisions with a tag.
fn sample(path: &Path) -> (Vec<u8>, Contents) {
    let store = Store::create(path).unwrap();
    commit_part(&store, "a", 900, 1).unwrap();
    commit_part(&options(Mode::Write).compression(Compression::Zstd).open(path).unwrap(), "b", 3000, 2).unwrap();
    store.tag(2, "mesh").unwrap();
    commit_step(&store, "a", 3).unwrap();
    commit_step(&store, "a", 4).unwrap();
    (fs::read(path).unwrap(), contents(&store).unwrap())
}

/// Whether the damage was reported. If it was not, every value is right.
fn is_reported(path: &Path, bytes: &[u8], right: &Contents, what: &str) -> bool {
    fs::write(path, bytes).unwrap();
    let Ok(store) = Store::open_read_only(path) else { return true };
    let sound = store.verify().is_ok_and(|report| report.is_sound());
    match contents(&store) {
        Ok(found) => assert_eq!(found, *right, "{what}"),
        Err(error) => assert!(!sound && error.to_string().contains("run.mst"), "{what}: {error}"),
    }
    // A writer must not make it worse: a commit that succeeds follows the true newest one.
    if let Ok(revision) = Store::open(path).and_then(|store| store.transaction()?.commit("after")) {
        assert_eq!(revision, right.newest + 1, "{what}");
    }
    !sound
}

fn flipped(bytes: &[u8], bit: usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[bit / 8] ^= 1 << (bit % 8);
    bytes
}

fn damage_values(path: &Path, values: &[f64]) {
    let (bytes, start): (_, &[u8]) = (fs::read(path).unwrap(), bytemuck::cast_slice(&values[..8]));
    let offset = bytes.windows(start.len()).position(|window| window == start).unwrap();
    fs::write(path, flipped(&bytes, 8 * offset + 100)).unwrap();
}

#[test]
fn each_of_hundreds_of_flipped_bits_is_harmless_or_reported() {
    let (_folder, path) = scratch();
    let (bytes, right) = sample(&path);
    let mut random = Rng::with_seed(2);
    let flags = 8 * (COMMIT_BLOCK + 9);
    let mut bits: Vec<usize> = (flags..flags + 8).collect();
    bits.extend(random.choose_multiple(COPIES.iter().flat_map(|copy| 8 * copy..8 * (copy + 128)), 20));
    bits.extend(random.choose_multiple(8 * COMMIT_BLOCK..8 * (COMMIT_BLOCK + 32), 40));
    bits.extend(random.choose_multiple(8 * COMMIT_BLOCK..8 * (COMMIT_BLOCK + 524), 40));
    // Most of a page is padding, so aim at the bytes that say something.
    let used = (0..bytes.len()).filter(|&byte| bytes[byte] != 0);
    bits.extend(random.choose_multiple(used, 200).into_iter().map(|byte| 8 * byte + byte % 8));
    let reported = bits.iter().filter(|&&bit| is_reported(&path, &flipped(&bytes, bit), &right, &format!("bit {bit}")));
    let reported = reported.count();
    assert!((bits.len() / 4..bits.len()).contains(&reported), "{reported} of {}", bits.len());
}

#[test]
fn each_truncation_is_harmless_or_reported() {
    let (_folder, path) = scratch();
    let (bytes, right) = sample(&path);
    let mut lengths = vec![0, 7, 8, 1024, 4096, 5120, COMMIT_BLOCK, COMMIT_BLOCK + 100, 12288, bytes.len() - 1];
    lengths.extend(Rng::with_seed(3).choose_multiple(0..bytes.len(), 60));
    let reported = lengths.iter().filter(|&&len| is_reported(&path, &bytes[..len], &right, &format!("length {len}")));
    assert!(reported.count() > lengths.len() / 2);
}

#[test]
fn verify_names_what_is_damaged_and_the_rest_stays_readable() {
    let (_folder, path) = scratch();
    sample(&path);
    damage_values(&path, &field(8, 1));
    damage_values(&path, &field(8, 3));
    let store = Store::open_read_only(&path).unwrap();
    let damage: Vec<_> = store.verify().unwrap().damage.iter().map(ToString::to_string).collect();
    assert!(damage.iter().any(|line| line.contains("part \"a\"") && line.contains("checksum")), "{damage:#?}");
    assert!(damage.iter().any(|line| line.contains("step 0") && line.contains("\"T\"")), "{damage:#?}");
    assert!(!damage.iter().any(|line| line.contains("\"b\"") || line.contains("step 1")), "{damage:#?}");

    let model = store.model().unwrap();
    assert_eq!(model.part("a").unwrap().points().view().unwrap_err().kind(), ErrorKind::Damaged);
    assert!(has_points(&model, "b", 3000, 2));
    assert_eq!(*model.steps().last().unwrap().view(T, "a").unwrap(), field(900, 4));
    assert_eq!(Model::load(&path).unwrap_err().kind(), ErrorKind::Damaged);
}

#[test]
fn storing_a_damaged_array_again_heals_every_revision() {
    let (_folder, path) = scratch();
    sample(&path);
    damage_values(&path, &field(8, 1));
    let store = Store::open(&path).unwrap();
    assert_eq!(store.compact(&CompactOptions::new()).unwrap_err().kind(), ErrorKind::Damaged);
    commit_part(&store, "again", 900, 1).unwrap();
    assert_sound(&store);
    assert!(has_points(&store.model_at(1).unwrap(), "a", 900, 1));
}

#[test]
fn a_writer_mends_a_damaged_copy_of_the_header() {
    let (_folder, path) = scratch();
    let (bytes, right) = sample(&path);
    fs::write(&path, flipped(&bytes, 8 * COPIES[0] + 3)).unwrap();
    Store::open(&path).unwrap().transaction().unwrap().rollback();
    assert!(!is_reported(&path, &flipped(&fs::read(&path).unwrap(), 8 * COPIES[1] + 3), &right, "the other copy"));
}

/// Writes the sample with one byte of both copies of the header changed, and their checksums right.
fn with_header_byte(path: &Path, offset: usize, value: u8) {
    let mut bytes = sample(path).0;
    for copy in COPIES {
        bytes[copy + offset] = value;
        let checksum = crc32fast::hash(&bytes[copy..copy + 1020]);
        bytes[copy + 1020..copy + 1024].copy_from_slice(&checksum.to_le_bytes());
    }
    fs::write(path, bytes).unwrap();
}

#[test]
fn a_future_version_or_feature_is_refused_by_name() {
    for (offset, value, words) in [(8, 2, "format version 2"), (24, 4, "features (0x4)")] {
        let (_folder, path) = scratch();
        with_header_byte(&path, offset, value);
        let refusal = Store::open_read_only(&path).unwrap_err();
        assert!(refusal.kind() == ErrorKind::Unsupported && refusal.to_string().contains(words), "{refusal}");
        assert!(Store::is_store(&path));
    }
}

#[test]
fn a_feature_that_only_writers_must_know_leaves_the_store_readable() {
    let (_folder, path) = scratch();
    with_header_byte(&path, 32, 1);
    let store = Store::open(&path).unwrap();
    assert_sound(&store);
    assert_eq!(store.transaction().unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn a_file_that_is_no_store_is_refused_and_left_alone() {
    let (folder, path) = scratch();
    for text in ["$MeshFormat\n".into(), "1 2 3\n".repeat(9000)] {
        fs::write(&path, &text).unwrap();
        let refusal = options(Mode::Append).open(&path).unwrap_err();
        assert!(refusal.to_string().ends_with("run.mst: not a meshstore file"), "{refusal}");
        assert!(!Store::is_store(&path) && fs::read_to_string(&path).unwrap() == text);
    }
    assert!(Store::open_read_only(folder.path()).is_err());
}

#[test]
fn with_plain_reads_a_file_that_is_cut_off_while_open_gives_errors() {
    let (_folder, path) = scratch();
    sample(&path);
    let model = options(Mode::Read).plain_reads(true).open(&path).unwrap().model().unwrap();
    let view = model.part("a").unwrap().points().view().unwrap();
    fs::File::create(&path).unwrap();
    assert!(!view.is_mapped() && *view == points(900, 1));
    assert_eq!(digest(&model).unwrap_err().kind(), ErrorKind::Damaged);
}

#[test]
fn verify_reads_all_of_an_array_that_is_too_long_to_be_cached() {
    let (_folder, path) = scratch();
    let nodes = 250_000;
    commit_part(&Store::create(&path).unwrap(), "p", nodes, 7).unwrap();
    let damage = || Store::open(&path).unwrap().verify().unwrap().damage.len();
    assert_eq!(damage(), 0);

    let mut bytes = fs::read(&path).unwrap();
    let last_point = points(nodes, 7)[nodes - 1];
    let last_point: &[u8] = bytemuck::bytes_of(&last_point);
    let place = bytes.windows(last_point.len()).position(|window| window == last_point).unwrap();
    bytes[place] ^= 1;
    fs::write(&path, bytes).unwrap();
    assert_eq!(damage(), 1);
}
