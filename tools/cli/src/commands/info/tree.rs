//! A model's contents as a tree for people, in which long lists are cut short.

use std::collections::HashSet;

use indicatif::HumanCount;
use meshstore::{Body, Domain, Instance, Kind, Location, Part, Properties, Set};

use super::contents::{Contents, Variable};
use crate::{
    terminal::Output,
    units::{counted, extent, size},
};

/// The most entries that a list shows, and the most characters of a line, unless all are asked for.
const ENTRIES: usize = 12;
const WIDTH: usize = 160;

struct Node {
    text: String,
    children: Vec<Node>,
}

impl Node {
    /// Marks the count in a heading as a lower bound, unless it is known to be exact.
    fn at_least_unless(self, is_exact: bool) -> Self {
        if is_exact { self } else { Self { text: format!("at least {}", self.text), ..self } }
    }
}

fn leaf(text: String) -> Node {
    Node { text, children: Vec::new() }
}

/// Builds and prints the nodes within the limits.
#[derive(Clone, Copy)]
struct Limits {
    entries: usize,
    width: usize,
}

pub(super) fn show(name: &str, contents: &Contents<'_>, all: bool, output: &mut Output) {
    let limits =
        if all { Limits { entries: usize::MAX, width: usize::MAX } } else { Limits { entries: ENTRIES, width: WIDTH } };
    let file = contents.file.as_ref().map(|file| format!(" (revision {}, {})", file.revision, size(file.size.file)));
    output.line(format_args!("{name}{}: {}", file.unwrap_or_default(), extent(contents.mesh)));
    limits.print(&limits.sections(contents), "", output);
}

impl Limits {
    fn print(self, nodes: &[Node], indent: &str, output: &mut Output) {
        for (position, Node { text, children }) in nodes.iter().enumerate() {
            let (branch, below) =
                if position + 1 == nodes.len() { ("└── ", "    ") } else { ("├── ", "│   ") };
            match text.char_indices().nth(self.width) {
                Some((end, _)) => output.line(format_args!("{indent}{branch}{}...", &text[..end])),
                None => output.line(format_args!("{indent}{branch}{text}")),
            }
            self.print(children, &format!("{indent}{below}"), output);
        }
    }

    /// A node for each of the first of `count` items, and one for the rest.
    fn list<T>(self, count: usize, first: impl IntoIterator<Item = T>, node: impl Fn(T) -> Node) -> Vec<Node> {
        let mut nodes: Vec<_> = first.into_iter().take(self.entries).map(node).collect();
        if count > nodes.len() {
            nodes.push(leaf(format!("and {} more (--all shows them)", HumanCount((count - nodes.len()) as u64))));
        }
        nodes
    }

    /// The first of `count` items under that count, unless there are none.
    fn section_of<T>(
        self,
        noun: &str,
        count: usize,
        first: impl IntoIterator<Item = T>,
        node: impl Fn(T) -> Node,
    ) -> Option<Node> {
        (count > 0).then(|| Node { text: counted(count as u64, noun), children: self.list(count, first, node) })
    }

    /// A list under its count, unless it is empty.
    fn section<T>(self, noun: &str, items: impl IntoIterator<Item = T>, node: impl Fn(T) -> Node) -> Option<Node> {
        let items: Vec<_> = items.into_iter().collect();
        self.section_of(noun, items.len(), items, node)
    }

    fn sections(self, contents: &Contents<'_>) -> Vec<Node> {
        let Contents { model, mesh, .. } = contents;
        let configuration =
            |name: &str| leaf(if name == mesh.name() { format!("{name} (shown)") } else { name.into() });
        let is_plain = |at: Instance<'_>| at.name() == at.part_name() && at.transform().is_identity();
        let (part_count, instance_count) = (mesh.part_names().len(), mesh.instance_count());
        let all_plain = instance_count == part_count && contents.instances.iter().copied().all(is_plain);
        let domains: HashSet<_> = contents.domains.iter().map(Domain::path).collect();
        let attributes = model.attributes().into_iter().flat_map(|all| all.iter());
        let sections = [
            self.section("configuration", model.configuration_names(), configuration)
                .filter(|_| !model.configuration_names().eq(["default"])),
            self.section_of("part", part_count, &contents.parts, |&(name, part)| self.part(name, part)),
            self.section_of("instance", instance_count, contents.instances.iter().copied(), instance)
                .filter(|_| !all_plain),
            mesh.independent().map(|own| self.part("independent", own.part().ok())),
            self.section_of(
                "set",
                contents.set_count,
                contents.sets.iter().filter(|set| !domains.contains(set.name())),
                set,
            )
            .map(|section| section.at_least_unless(contents.has_all_parts)),
            self.section("domain", &contents.domains, |it| domain(it, contents.domain_size(it))),
            self.section("property set", model.properties().into_iter().flatten(), properties),
            self.section("attribute", attributes, |(name, value)| match value.as_text() {
                Some(text) if name.starts_with("analysis:") => {
                    let lines = text.lines().filter(|line| !line.starts_with('@')).count();
                    leaf(format!("{name}: {} kept for export --analysis", counted(lines as u64, "line")))
                }
                _ => leaf(format!("{name}: {value}")),
            }),
            self.section("variable", &contents.variables, variable)
                .map(|section| section.at_least_unless(contents.is_complete)),
            contents.times.map(|[first, last]| match model.steps().len() as u64 {
                1 => leaf(format!("1 step, at time {first:?}")),
                count => leaf(format!("{}, from time {first:?} to {last:?}", counted(count, "step"))),
            }),
        ];
        let note = "not every part was read; --all counts all the sets and variables";
        sections.into_iter().flatten().chain((!contents.has_all_parts).then(|| leaf(note.into()))).collect()
    }

    fn part(self, name: &str, part: Option<&Part>) -> Node {
        let Some(part) = part else { return leaf(format!("{name}: damaged")) };
        let [nodes, bodies] = [(part.count(Kind::Node).into(), "node"), (part.bodies().len() as u64, "body")];
        let refined = if part.hierarchy().is_some() { ", refined" } else { "" };
        let text = format!("{name}: {}, {}{refined}", counted(nodes.0, nodes.1), counted(bodies.0, bodies.1));
        Node { text, children: self.list(part.bodies().len(), part.bodies(), body) }
    }
}

fn body(body: &Body) -> Node {
    let mut totals: Vec<(_, u64)> = Vec::new();
    for block in body.blocks() {
        let key = (block.kind(), block.cell_type());
        match totals.iter_mut().find(|(known, _)| *known == key) {
            Some((_, total)) => *total += block.len() as u64,
            None => totals.push((key, block.len() as u64)),
        }
    }
    let cells = totals.iter().map(|((kind, cell_type), total)| counted(*total, &format!("{cell_type} {kind}")));
    leaf(titled(body.name(), cells))
}

fn instance(instance: Instance<'_>) -> Node {
    let how = match instance.transform() {
        transform if transform.is_identity() => "",
        transform if transform.is_mirror() => ", mirrored",
        transform if transform.is_rigid() => ", moved",
        _ => ", scaled",
    };
    leaf(format!("{}: {}{how}", instance.name(), instance.part_name()))
}

fn set(set: &Set) -> Node {
    let members = match &set.kinds()[..] {
        [] => "empty".into(),
        [kind] => counted(set.len(), &kind.to_string()),
        kinds => format!(
            "{} ({})",
            counted(set.len(), "member"),
            Vec::from_iter(kinds.iter().map(Kind::to_string)).join(", ")
        ),
    };
    leaf(format!("{}: {members}", set.name()))
}

fn domain(domain: &Domain<'_>, members: u64) -> Node {
    let steps = domain.is_root().then(|| counted(domain.steps().len() as u64, "step"));
    leaf(titled(domain.path(), [counted(members, "member")].into_iter().chain(steps)))
}

fn properties((id, properties): (&u64, &Properties)) -> Node {
    let names = properties.values.iter().map(|(name, value)| format!("{name} = {value}"));
    leaf(titled(format!("{id} {}", properties.name).trim_end(), names))
}

fn variable(Variable { name, location, value_type, historical, description, tolerance }: &Variable) -> Node {
    let unit = (!description.unit.is_empty()).then(|| format!("in {}", description.unit));
    let text = (!description.text.is_empty()).then(|| description.text.clone());
    let place = match location {
        Location::Fixity => "whether it is fixed at each node".into(),
        _ => format!("{value_type} on {}", location.name().replace('_', " ")),
    };
    let bound = tolerance.map(|tolerance| format!("tolerance {tolerance:?}"));
    let details = [Some(place), historical.then(|| "per step".into()), bound, text, unit];
    leaf(titled(name, details.into_iter().flatten()))
}

/// A name, followed by any details.
fn titled(name: &str, details: impl Iterator<Item = String>) -> String {
    let details: Vec<_> = details.collect();
    if details.is_empty() { name.into() } else { format!("{name}: {}", details.join(", ")) }
}
