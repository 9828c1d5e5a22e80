//! What one piece of a decomposed mesh says about the whole and about its neighbours: the Nemesis maps.
//!
//! The maps name nodes and elements by their places in the file. They are kept as they are, as lines of text in an
//! attribute of the part, with a fingerprint of those places that tells whether they still hold.

use foldhash::HashMap;
use meshstore::{Kind, Part, Result, Value};

use crate::Report;
use crate::common::flat::Flat;
use crate::common::hdf5::Numbers;
use crate::common::netcdf::{File, NewFile};

/// The attribute. A join removes it, as it does all that start with `partition:`.
pub(super) const DECOMPOSITION: &str = "partition:exodus";

/// Each dimension, with the variables that run along it. The first variable is one number.
const LAYOUT: [(&str, &[&str]); 17] = [
    ("", &["nem_ftype"]),
    ("num_processors", &[]),
    ("num_nodes_global", &[]),
    ("num_elems_global", &[]),
    ("num_el_blk_global", &["el_blk_ids_global", "el_blk_cnt_global"]),
    ("num_ns_global", &["ns_ids_global", "ns_node_cnt_global", "ns_df_cnt_global"]),
    ("num_ss_global", &["ss_ids_global", "ss_side_cnt_global", "ss_df_cnt_global"]),
    (
        "num_procs_file",
        &[
            "int_n_stat",
            "bor_n_stat",
            "ext_n_stat",
            "int_e_stat",
            "bor_e_stat",
            "node_mapi_idx",
            "node_mapb_idx",
            "node_mape_idx",
            "elem_mapi_idx",
            "elem_mapb_idx",
            "n_comm_info_idx",
            "e_comm_info_idx",
        ],
    ),
    ("num_int_node", &["node_mapi"]),
    ("num_bor_node", &["node_mapb"]),
    ("num_ext_node", &["node_mape"]),
    ("num_int_elem", &["elem_mapi"]),
    ("num_bor_elem", &["elem_mapb"]),
    ("num_n_cmaps", &["n_comm_ids", "n_comm_stat", "n_comm_data_idx"]),
    ("num_e_cmaps", &["e_comm_ids", "e_comm_stat", "e_comm_data_idx"]),
    ("ncnt_cmap", &["n_comm_nids", "n_comm_proc"]),
    ("ecnt_cmap", &["e_comm_eids", "e_comm_sids", "e_comm_proc"]),
];

/// Attributes of the file: the number of pieces and this one's, and the versions of the Nemesis library.
const PROCESSOR: &str = "processor_info";
const VERSIONS: [&str; 2] = ["nemesis_file_version", "nemesis_api_version"];

const FINGERPRINT: &str = "mesh";

/// The decomposition data of the file that `part` was read from, if it has any. Each line is a name and its numbers,
/// among which `5:3` stands for 5, 6, 7.
pub(super) fn read(file: &File, part: &Part) -> Result<Option<String>> {
    let mut lines = Vec::new();
    for (dimension, variables) in LAYOUT {
        let len = if dimension.is_empty() { Some(1) } else { file.dimension(dimension) };
        let Some(len) = len else { continue };
        if !dimension.is_empty() {
            lines.push(format!("{dimension} {len}"));
        }
        // One of another length is left to be reported as skipped.
        let fits = |name: &&&str| file.peek(name).is_some_and(|variable| variable.count() == len);
        for name in variables.iter().filter(fits) {
            lines.push(format!("{name} {}", as_runs(file.variable(name)?)?));
        }
    }
    for name in VERSIONS.into_iter().chain([PROCESSOR]) {
        if let Some(numbers) = file.attributes.get(name).and_then(Value::to_f64) {
            lines.push(format!("{name} {}", numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(" ")));
        }
    }
    if file.dimension("num_processors").is_none() && lines.iter().all(|line| line.starts_with("nemesis_")) {
        return Ok(None);
    }
    lines.push(format!("{FINGERPRINT} {}", fingerprint(part)?));
    Ok(Some(lines.join("\n")))
}

fn as_runs(numbers: &impl Numbers) -> Result<String> {
    let mut runs: Vec<(i64, i64)> = Vec::new();
    numbers.for_each_slice::<i64>(1, |slice| {
        for &mut number in slice {
            match runs.last_mut() {
                Some((first, count)) if first.checked_add(*count) == Some(number) => *count += 1,
                _ => runs.push((number, 1)),
            }
        }
        Ok(())
    })?;
    let spell = |(first, count): (i64, i64)| if count == 1 { first.to_string() } else { format!("{first}:{count}") };
    Ok(runs.into_iter().map(spell).collect::<Vec<_>>().join(" "))
}

/// The numbers that [`as_runs`] spelt out, if they are `len`.
fn from_runs(text: &str, len: u64) -> Option<Vec<i64>> {
    let mut numbers = Vec::new();
    for word in text.split_whitespace() {
        let (first, count) = word.split_once(':').unwrap_or((word, "1"));
        let first: i64 = first.parse().ok()?;
        let count = count.parse::<u32>().ok().filter(|&count| numbers.len() as u64 + u64::from(count) <= len)?;
        numbers.extend(first..first.checked_add(count.into())?);
    }
    (numbers.len() as u64 == len).then_some(numbers)
}

/// A hash of the ids of the nodes and the elements, in their order.
fn fingerprint(part: &Part) -> Result<u64> {
    let mut hash = 0u64;
    for kind in [Kind::Node, Kind::Element] {
        let ids = part.ids(kind)?.view()?;
        for number in ids.iter().chain([ids.len() as u64]) {
            hash = (hash.rotate_left(23) ^ number).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
    }
    Ok(hash)
}

/// Defines what [`read`] gave, if the mesh is still the piece that it was read with.
pub(super) fn define(file: &mut NewFile<'_>, text: &str, flat: &Flat<'_>, report: &mut Report) -> Result<()> {
    let lines: HashMap<&str, &str> = text.lines().filter_map(|line| line.split_once(' ')).collect();
    let mut pieces = flat.pieces();
    let still_holds = match (pieces.next(), pieces.next()) {
        (Some(piece), None) => {
            let part = piece.instance.part()?;
            let is_whole = piece.count(Kind::Element) == part.count(Kind::Element) && piece.count(Kind::Condition) == 0;
            is_whole
                && !piece.instance.transform().is_mirror()
                && lines.get(FINGERPRINT).and_then(|hash| hash.parse().ok()) == Some(fingerprint(part)?)
        }
        _ => false,
    };
    if !still_holds {
        report.warn("the decomposition maps are not written, as the mesh is no longer the piece that they describe");
        return Ok(());
    }
    // No map lists an entity more often than it has neighbours.
    let longest = 1024 * (flat.count(Kind::Node) + flat.count(Kind::Element)) + (1 << 20);
    for (dimension, variables) in LAYOUT {
        let mut shape = Vec::new();
        if !dimension.is_empty() {
            let Some(len) = lines.get(dimension).and_then(|len| len.parse::<u64>().ok()) else { continue };
            file.dimension(dimension, len);
            shape.push((dimension, len));
        }
        let len = shape.first().map_or(1, |only| only.1);
        for name in variables {
            match lines.get(name).map(|runs| from_runs(runs, len.min(longest)).filter(|_| len <= longest)) {
                Some(Some(numbers)) => {
                    file.integers(name, &shape, numbers);
                }
                Some(None) => report.count("damaged decomposition maps are not written", name),
                None => {}
            }
        }
    }
    for name in VERSIONS {
        if let Some(version) = lines.get(name).and_then(|version| version.parse::<f32>().ok()) {
            file.attributes.insert(name, version);
        }
    }
    if let Some(numbers) = lines.get(PROCESSOR) {
        file.attributes
            .insert(PROCESSOR, numbers.split(' ').filter_map(|word| word.parse().ok()).collect::<Vec<i64>>());
    }
    Ok(())
}
