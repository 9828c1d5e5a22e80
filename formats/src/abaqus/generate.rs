//! Nodes and elements that a deck generates from others.

use std::array::from_fn;

use meshstore::{Result, Transform};

use super::DEFAULT_BODY;
use super::deck::Deck;
use super::keyword::Keyword;
use super::lines::{Lines, point_at};
use super::listed_sets::SetSpace;
use super::mesh::coordinates;
use super::placement::Placement;
use crate::common::deck::{Generated, Group, MISSING, Point, from_cylindrical, id_from};
use crate::common::fail::{bail, ensure, error};

/// A curve by its parameter, from 0 to 1.
type Curve = Box<dyn Fn(f64) -> Result<Point>>;

/// What is added to the ids of an element and of its nodes to make a copy.
#[derive(Clone, Copy)]
struct CopyShift {
    element: i64,
    nodes: i64,
    /// For the node that orients a beam.
    extra_nodes: i64,
}

impl Deck {
    /// `*NGEN`: nodes along a straight line, an arc or a parabola.
    pub(super) fn node_lines(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        let (rectangular, shape) =
            (coordinates(keyword)?, keyword.choice_among("LINE", &["LINEAR", "CIRCULAR", "PARABOLIC"]));
        let set = self.scope().sets.named_by(keyword, "NSET", SetSpace::Nodes);
        while lines.next_data()? {
            let fields = lines.fields();
            let [first, last, step, extra] = integers(&fields, [None, None, Some(1), Some(0)], lines)?;
            let numbers = fields.iter().skip(4).map(|field| lines.float(field.as_bytes(), "a coordinate"));
            let numbers = numbers.collect::<Result<Vec<_>>>()?;
            let count = (last - first) / step;
            let fits = count > 0 && count * step == last - first;
            ensure!(fits, lines => Malformed, "steps of {step} do not lead from node {first} to node {last}");
            let mut generate = || -> Result<()> {
                self.generated.add(&[count as u64])?;
                let (from, to, system) = (self.point(first)?, self.point(last)?, self.scope().system);
                let extra =
                    if extra == 0 { system.apply(rectangular(point_at(&numbers, 0))?) } else { self.point(extra)? };
                let normal = between(system.apply([0.0; 3]), system.apply(point_at(&numbers, 3)));
                let curve: Curve = match shape.as_str() {
                    "" | "LINEAR" => Box::new(move |t| Ok(along(from, to, t))),
                    "CIRCULAR" => arc(extra, from, to, normal)?,
                    "PARABOLIC" => {
                        Box::new(move |t| Ok(along(along(from, extra, 2.0 * t), along(extra, to, 2.0 * t - 1.0), t)))
                    }
                    _ => return Err(keyword.unsupported("LINE")),
                };
                let inner = (1..count).map(|k| curve(k as f64 / count as f64));
                self.add_row(first, step, last, inner, set, lines)
            };
            generate().map_err(|error| lines.locate(error))?;
        }
        Ok(())
    }

    /// `*NFILL`: nodes on the straight lines between the nodes of two sets.
    pub(super) fn fill_nodes(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        keyword.refuse(&["SINGULAR", "TWO STEP"])?;
        let bias: f64 = keyword.number("BIAS", Some(1.0))?;
        ensure!(bias > 0.0, keyword.place => Malformed, "BIAS must be positive");
        let set = self.scope().sets.named_by(keyword, "NSET", SetSpace::Nodes);
        while lines.next_data()? {
            let fields = lines.fields();
            let [one, other, numbers @ ..] = &fields[..] else { bail!(lines => Malformed, "expected two node sets") };
            let [count, step] = integers(numbers, [None, Some(1)], lines)?;
            ensure!(count > 0, lines => Malformed, "the number of intervals must be positive");
            // Each interval is the one before it divided by the bias.
            let reach = |k: i64| if bias == 1.0 { k as f64 } else { 1.0 - bias.powf(-k as f64) };
            let mut fill = || -> Result<()> {
                let (one, other) = (self.ids_of(SetSpace::Nodes, one)?, self.ids_of(SetSpace::Nodes, other)?);
                self.generated.add(&[one.len() as u64, count as u64])?;
                for (first, last) in one.into_iter().zip(other) {
                    let (from, to) = (self.point(first)?, self.point(last)?);
                    let inner = (1..count).map(|k| Ok(along(from, to, reach(k) / reach(count))));
                    self.add_row(first, step, last, inner, set, lines)?;
                }
                Ok(())
            };
            fill().map_err(|error| lines.locate(error))?;
        }
        Ok(())
    }

    /// `*NCOPY`: the nodes of a set, shifted and turned, or reflected.
    pub(super) fn copy_nodes(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        keyword.refuse(&["POLE"])?;
        ensure!(self.scope().system.is_identity(), keyword.place => Unsupported, "*NCOPY under a *SYSTEM is not supported");
        let (change, copies): (i32, u32) =
            (keyword.number("CHANGE NUMBER", None)?, keyword.number("MULTIPLE", Some(1))?);
        let [mut transform, turn] = if keyword.has("REFLECT") {
            [reflection(keyword, lines)?, Transform::IDENTITY]
        } else {
            Placement::read(lines)?.shift_and_turn()?
        };
        let old = keyword.require("OLD SET")?;
        let mut copy = || -> Result<()> {
            // The copy of an unsorted set is unsorted, unless it is added to one that exists.
            let sets = &self.scope().sets;
            let is_new = keyword.named("NEW SET").is_some_and(|new| sets.get(SetSpace::Nodes, new).is_none());
            let unsorted = is_new && sets.get(SetSpace::Nodes, old).is_some_and(|old| old.unsorted);
            let old = self.ids_of(SetSpace::Nodes, old)?;
            self.generated.add(&[old.len().max(1) as u64, copies.into()])?;
            let points = old.iter().map(|&id| self.point(id)).collect::<Result<Vec<_>>>()?;
            let scope = self.scope();
            let set = scope.sets.named_by(keyword, "NEW SET", SetSpace::Nodes);
            if let Some(set) = set {
                scope.sets.listed[set].unsorted = unsorted;
            }
            for copy in 1..=i64::from(copies) {
                transform = transform.then(turn);
                for (id, &point) in old.iter().zip(&points) {
                    let id = id_from(id + copy * i64::from(change))?;
                    scope.mesh.add_node(id, transform.apply(point), &keyword.place)?;
                    scope.sets.add_own(set, id);
                }
            }
            Ok(())
        };
        copy().map_err(|error| keyword.place.locate(error))
    }

    /// `*ELGEN`: rows, layers and blocks of elements like a master.
    pub(super) fn element_rows(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        let set = self.scope().sets.named_by(keyword, "ELSET", SetSpace::Elements);
        while lines.next_data()? {
            let [master, axes @ ..]: [_; 10] = integers(&lines.fields(), from_fn(|at| (at > 0).then_some(1)), lines)?;
            let [counts, node_steps, steps]: [[i64; 3]; 3] = from_fn(|field| from_fn(|axis| axes[3 * axis + field]));
            ensure!(counts.iter().all(|&count| count > 0), lines => Malformed, "numbers of elements must be positive");
            let mut generate = || -> Result<()> {
                let ([rows, layers, blocks], weight) = (counts.map(|count| count as u64), self.weight(master)?);
                self.generated.add(&[rows, layers, blocks, weight])?;
                self.scope().sets.add_own(set, id_from(master)?);
                let group = self.group_of_copies(master, set)?;
                for number in 1..counts.iter().product() {
                    let at = [number % counts[0], number / counts[0] % counts[1], number / counts[0] / counts[1]];
                    let shift = |steps: [i64; 3]| (0..3).map(|axis| at[axis] * steps[axis]).sum();
                    let shift = CopyShift { element: shift(steps), nodes: shift(node_steps), extra_nodes: 0 };
                    let extra_nodes = if keyword.has("ALL NODES") { shift.nodes } else { 0 };
                    self.copy_element(master, CopyShift { extra_nodes, ..shift }, group, set, lines)?;
                }
                Ok(())
            };
            generate().map_err(|error| lines.locate(error))?;
        }
        Ok(())
    }

    /// `*ELCOPY`: the elements of a set, on other nodes.
    pub(super) fn copy_elements(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        keyword.refuse(&["REFLECT"])?;
        let (shift, node_shift): (i32, i32) =
            (keyword.number("ELEMENT SHIFT", None)?, keyword.number("SHIFT NODES", None)?);
        let old = keyword.require("OLD SET")?;
        let mut copy = || -> Result<()> {
            let old = self.ids_of(SetSpace::Elements, old)?;
            // Listing them has counted each once.
            let more = old.iter().map(|&id| Ok(self.weight(id)? - 1)).sum::<Result<u64>>()?;
            self.generated.add(&[more])?;
            let set = self.scope().sets.named_by(keyword, "NEW SET", SetSpace::Elements);
            let shift = CopyShift { element: shift.into(), nodes: node_shift.into(), extra_nodes: node_shift.into() };
            for id in old {
                let group = self.group_in_set(id, set)?;
                self.copy_element(id, shift, group, set, lines)?;
            }
            Ok(())
        };
        copy().map_err(|error| keyword.place.locate(error))
    }

    /// The group of an element that is to be copied.
    fn group_of(&mut self, id: i64) -> Result<usize> {
        let found = self.scope().mesh.cell(id_from(id)?).map(|(group, _)| group);
        found.ok_or_else(|| error!(Malformed, "element {id} is not defined before it is copied"))
    }

    /// The group for copies of an element. They are in no set of the original, and so not in its body.
    fn group_in_set(&mut self, id: i64, set: Option<usize>) -> Result<usize> {
        let original = self.group_of(id)?;
        let scope = self.scope();
        let Group { cell_type, type_name, .. } = &scope.mesh.groups[original];
        let (cell_type, type_name) = (cell_type.clone(), type_name.clone());
        Ok(scope.mesh.group(set.map_or(DEFAULT_BODY, |set| scope.sets.name(set)), &cell_type, &type_name, None))
    }

    /// As [`group_in_set`](Self::group_in_set), but a master that has named no set keeps its rows with it.
    fn group_of_copies(&mut self, master: i64, set: Option<usize>) -> Result<usize> {
        let own = self.group_of(master)?;
        if self.scope().mesh.groups[own].body == DEFAULT_BODY { Ok(own) } else { self.group_in_set(master, set) }
    }

    fn copy_element(
        &mut self,
        original: i64,
        shift: CopyShift,
        group: usize,
        set: Option<usize>,
        lines: &Lines<'_>,
    ) -> Result<()> {
        let scope = self.scope();
        let nodes = scope.mesh.cell(id_from(original)?).map(|(_, nodes)| nodes).unwrap_or_default();
        let fits = scope.mesh.groups[group].cell_type.node_count() == Some(nodes.len());
        ensure!(fits, Malformed, "element {original} is defined again while it is copied");
        let shifted = |node: u32, by: i64| if node == MISSING { Ok(node) } else { id_from(i64::from(node) + by) };
        let id = id_from(original + shift.element)?;
        let nodes = nodes.into_iter().map(|node| shifted(node, shift.nodes)).collect::<Result<Vec<_>>>()?;
        scope.mesh.add_cell(group, id, nodes, &lines.place);
        scope.sets.add_own(set, id);
        if let Some(&(mut extra)) = scope.kept.extra_nodes.get(&id_from(original)?) {
            extra.last = extra.last.map(|node| shifted(node, shift.extra_nodes)).transpose()?;
            scope.kept.extra_nodes.insert(id, extra);
        }
        Ok(())
    }

    /// How many generated entities a copy of this element counts as.
    fn weight(&mut self, id: i64) -> Result<u64> {
        Ok(Generated::weight(self.scope().mesh.cell(id_from(id)?).map_or(0, |(_, nodes)| nodes.len())))
    }

    /// Adds the nodes between `first` and `last`, and puts them all in the set.
    fn add_row(
        &mut self,
        first: i64,
        step: i64,
        last: i64,
        inner: impl Iterator<Item = Result<Point>>,
        set: Option<usize>,
        lines: &Lines<'_>,
    ) -> Result<()> {
        let scope = self.scope();
        scope.sets.add_own(set, id_from(first)?);
        for (number, point) in (1..).zip(inner) {
            let id = id_from(first + number * step)?;
            scope.mesh.add_node(id, point?, &lines.place)?;
            scope.sets.add_own(set, id);
        }
        scope.sets.add_own(set, id_from(last)?);
        Ok(())
    }

    fn point(&mut self, id: i64) -> Result<Point> {
        let found = self.scope().mesh.node(id_from(id)?).map(|(_, point)| point);
        found.ok_or_else(|| error!(Malformed, "node {id} is not defined before others are generated from it"))
    }
}

/// The first fields as integers. Where there is a default, it stands for a blank or a 0.
fn integers<const N: usize>(fields: &[String], defaults: [Option<i64>; N], lines: &Lines<'_>) -> Result<[i64; N]> {
    let mut numbers = [0; N];
    for (at, default) in defaults.into_iter().enumerate() {
        let field = fields.get(at).map_or("", String::as_str);
        let given =
            if field.is_empty() && default.is_some() { 0 } else { lines.int(field.as_bytes(), "an integer")? };
        numbers[at] = default.filter(|_| given == 0).unwrap_or(given);
    }
    Ok(numbers)
}

fn between(from: Point, to: Point) -> Point {
    from_fn(|axis| to[axis] - from[axis])
}

fn along(from: Point, to: Point, t: f64) -> Point {
    from_fn(|axis| from[axis] + t * (to[axis] - from[axis]))
}

/// The arc about `center`: the short way round, or anticlockwise about `normal` unless that is zero.
fn arc(center: Point, from: Point, to: Point, normal: Point) -> Result<Curve> {
    let frame = if normal == [0.0; 3] {
        Transform::frame(center, from, to).map_err(|_| error!(Malformed, "an arc of 180 degrees needs a normal"))?
    } else {
        // The third axis of this frame points against the direction of travel.
        let upright = Transform::frame(center, from, from_fn(|axis| center[axis] + normal[axis]))?;
        Transform::rotation([0.0; 3], [1.0, 0.0, 0.0], -90.0)?.then(upright)
    };
    let ([radius, ..], [x, y, z]) = (frame.inverse().apply(from), frame.inverse().apply(to));
    let angle = Some(y.atan2(x).to_degrees().rem_euclid(360.0)).filter(|&angle| angle > 1e-9).unwrap_or(360.0);
    Ok(Box::new(move |t| Ok(frame.apply(from_cylindrical(along([radius, 0.0, 0.0], [x.hypot(y), angle, z], t))?))))
}

fn reflection(keyword: &Keyword, lines: &mut Lines<'_>) -> Result<Transform> {
    let (first, second) = (lines.next_numbers()?.unwrap_or_default(), lines.next_numbers()?.unwrap_or_default());
    let (a, b, c) = (point_at(&first, 0), point_at(&first, 3), point_at(&second, 0));
    let within = |frame: Transform, factors| Ok(frame.inverse().then(Transform::scaling(factors)?).then(frame));
    let reflection = match keyword.choice_among("REFLECT", &["POINT", "LINE", "MIRROR"]).as_str() {
        "POINT" => within(Transform::translation(a), [-1.0; 3]),
        "LINE" => Transform::rotation(a, between(a, b), 180.0),
        "MIRROR" => Transform::frame(a, b, c).and_then(|frame| within(frame, [1.0, 1.0, -1.0])),
        _ => return Err(keyword.unsupported("REFLECT")),
    };
    reflection.map_err(|error| lines.locate(error))
}
