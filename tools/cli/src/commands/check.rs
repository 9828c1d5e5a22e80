//! `check`: the soundness and the quality of a mesh.

use std::{path::PathBuf, process::ExitCode};

use clap::Args;
use indicatif::HumanCount;
use meshstore::{Context, EntityRef, Findings, MeshCheck, MeshPlace, Model, QualitySummary, Result};
use meshstore_formats::ReadOptions;
use serde_json::{Value, json};

use crate::{
    source::{Source, budgeted, step_at},
    terminal::{self, Bar, Output},
    units::{counted, parse_size},
};

const HELP: &str = "\
The current mesh is shown in full. Other configurations, and the older meshes of steps, are shown if a cell of theirs
is inverted or degenerate. The exit status is 1 if a cell of any mesh is inverted.

Examples:
  meshstore check wing.mst
  meshstore check wing.vtu --json";

#[derive(Args)]
#[command(after_help = HELP)]
pub(crate) struct Check {
    /// A store, STORE@REVISION or a mesh file
    store: PathBuf,
    /// A revision's number or tag [default: the newest]
    #[arg(short, long)]
    revision: Option<String>,
    /// Check this configuration alone
    #[arg(short, long)]
    configuration: Option<String>,
    /// Check the mesh of this step alone: 0 is the first, -1 the last
    #[arg(long, value_name = "N", allow_negative_numbers = true, conflicts_with = "configuration")]
    step: Option<isize>,
    /// Print everything as one JSON object
    #[arg(long)]
    json: bool,
    /// Keep at most this much of the model in memory, such as 256MiB
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory_budget: Option<u64>,
}

impl Check {
    pub(super) fn run(self, output: &mut Output) -> Result<ExitCode> {
        let source = Source::new(&self.store, self.revision.as_deref());
        let name = source.path.display();
        let model = source.open_into(budgeted(self.memory_budget)?, &ReadOptions::default())?.model;
        let bar = Bar::new("Checking", &source.path);
        let checks = self.checks(&model).context(|| &name)?;
        drop(bar);

        if self.json {
            let mut meshes = checks.iter().map(|(place, check)| as_json(place, check));
            let mut first = meshes.next().unwrap_or_default();
            first["others"] = meshes.collect();
            output.json(&first);
        } else {
            for (position, (place, check)) in checks.iter().enumerate() {
                if position == 0 || check.inverted.count + check.degenerate.count > 0 {
                    output.line(format_args!("{name}: {place}"));
                    show(check, output);
                }
            }
        }
        let first_inverted = checks.iter().find(|(_, check)| check.inverted.count > 0);
        if let Some((place, check)) = first_inverted {
            let advice =
                if check.inside_out.count > 0 { "; import --orient turns those that are inside out" } else { "" };
            terminal::error(format_args!(
                "{name}: {place} has {}{advice}",
                counted(check.inverted.count, "inverted cell")
            ));
        }
        Ok(super::status(first_inverted.is_none()))
    }

    fn checks(&self, model: &Model) -> Result<Vec<(MeshPlace, MeshCheck)>> {
        if let Some(name) = &self.configuration {
            return Ok(vec![(MeshPlace::Configuration(name.clone()), model.assembly_of(name)?.check()?)]);
        }
        let Some(position) = self.step else { return model.check() };
        let step = step_at(model.steps(), position)?;
        Ok(vec![(MeshPlace::Step { domain: String::new(), number: step.number() }, step.assembly()?.check()?)])
    }
}

/// Each fault's key, its name for people, and who has it.
fn faults(check: &MeshCheck) -> [(&'static str, &'static str, &Findings); 6] {
    [
        ("inverted", "Inverted cells", &check.inverted),
        ("inside_out", "  inside out", &check.inside_out),
        ("degenerate", "Degenerate cells", &check.degenerate),
        ("unchecked", "Cells of unknown shape", &check.unchecked),
        ("duplicate_nodes", "Duplicate nodes", &check.duplicate_nodes),
        ("unused_nodes", "Unused nodes", &check.unused_nodes),
    ]
}

/// Entities by id, with their kind where that changes.
fn listed(entities: impl Iterator<Item = EntityRef>) -> String {
    let mut kind = None;
    let names = entities.map(|entity| match kind.replace(entity.kind) {
        Some(before) if before == entity.kind => entity.id.to_string(),
        _ => format!("{} {}", entity.kind, entity.id),
    });
    names.collect::<Vec<_>>().join(", ")
}

fn show(check: &MeshCheck, output: &mut Output) {
    for (key, title, findings) in faults(check) {
        if findings.count > 0 {
            let more = if findings.count > findings.first.len() as u64 { ", ..." } else { "" };
            let first = listed(findings.first.iter().copied());
            output.line(format_args!("  {title:<24}{} ({first}{more})", HumanCount(findings.count)));
        } else if !matches!(key, "inside_out" | "unchecked") {
            output.line(format_args!("  {title:<24}none"));
        }
    }
    for shape in &check.quality {
        output.line(format_args!(
            "  {:<24}{:>10}{:>10}{:>10}  worst",
            counted(shape.cells, &format!("{} cell", shape.shape)),
            "min",
            "mean",
            "max"
        ));
        for (title, summary) in [("scaled Jacobian", &shape.scaled_jacobian), ("aspect ratio", &shape.aspect_ratio)] {
            let number = |x: f64| if x.abs() < 1e4 { format!("{x:>10.4}") } else { format!("{x:>10.2e}") };
            let figures = [summary.min, summary.mean, summary.max].map(number).concat();
            let worst = listed(summary.worst.iter().take(5).map(|(cell, _)| *cell));
            output.line(format_args!("    {title:<22}{figures}  {worst}"));
        }
    }
}

fn as_json(place: &MeshPlace, check: &MeshCheck) -> Value {
    let entity = |entity: &EntityRef| json!({ "kind": entity.kind.to_string(), "id": entity.id.0 });
    let summary = |summary: &QualitySummary| {
        let worst = summary.worst.iter().map(|(cell, value)| {
            let mut cell = entity(cell);
            cell["value"] = json!(value);
            cell
        });
        json!({ "min": summary.min, "mean": summary.mean, "max": summary.max, "worst": worst.collect::<Value>() })
    };
    let mut object = json!({ "mesh": place.to_string() });
    let mut first = json!({});
    for (key, _, findings) in faults(check) {
        object[key] = findings.count.into();
        first[key] = findings.first.iter().map(entity).collect();
    }
    object["first"] = first;
    let shapes = check.quality.iter().map(|shape| {
        json!({
            "shape": shape.shape.to_string(),
            "cells": shape.cells,
            "scaled_jacobian": summary(&shape.scaled_jacobian),
            "aspect_ratio": summary(&shape.aspect_ratio),
        })
    });
    object["quality"] = shapes.collect();
    object
}
