//! Nodes and elements that a deck lists.

use meshstore::{CellType, Result, Transform};

use super::DEFAULT_BODY;
use super::deck::{Deck, ROOT};
use super::kept::ExtraNodes;
use super::keyword::Keyword;
use super::lines::{Lines, plain_ids, point_at};
use super::listed_sets::SetSpace;
use super::types::{ElementType, node_order};
use crate::Report;
use crate::common::deck::{MAX_ID, MISSING, Point, from_cylindrical, from_spherical};
use crate::common::fail::{bail, ensure};
use crate::common::text::{comma_fields, has_decimal_commas, show, trim, words};

/// In the assembly's elements, a stand-in for an instance's node has this id plus its position among the borrowed nodes.
pub(super) const FIRST_BORROWED: u32 = MAX_ID + 1;

/// The map to rectangular coordinates from those that a keyword's `SYSTEM` names.
pub(super) fn coordinates(keyword: &Keyword) -> Result<fn(Point) -> Result<Point>> {
    match keyword.choice_among("SYSTEM", &["RECTANGULAR", "CYLINDRICAL", "SPHERICAL"]).as_str() {
        "" | "RC" | "RECTANGULAR" => Ok(Ok),
        "CYLINDRICAL" => Ok(from_cylindrical),
        "SPHERICAL" => Ok(from_spherical),
        _ => Err(keyword.unsupported("SYSTEM")),
    }
}

impl Deck {
    pub(super) fn system(&mut self, _: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        let first = lines.next_numbers()?.unwrap_or_default();
        let second = lines.next_numbers()?.unwrap_or_else(|| first.get(6..).unwrap_or_default().to_vec());
        let (origin @ [x, y, z], on_axis @ [to_x, to_y, _]) = (point_at(&first, 0), point_at(&first, 3));
        let system = match (first.len(), second.len()) {
            (..=3, 0) => Ok(Transform::translation(origin)),
            // With two points, the z axis stays as it is.
            (_, 0) => Transform::frame(origin, [to_x, to_y, z], [x - (to_y - y), y + (to_x - x), z]),
            _ => Transform::frame(origin, on_axis, point_at(&second, 0)),
        };
        self.scope().system = system.map_err(|error| lines.locate(error))?;
        Ok(())
    }

    pub(super) fn nodes(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        let (scope, rectangular) = (self.scope(), coordinates(keyword)?);
        let set = scope.sets.named_by(keyword, "NSET", SetSpace::Nodes);
        let mut has_normals = false;
        while lines.next_data()? {
            let (id, point) = match plain_node(lines.line()) {
                Some(node) => {
                    if has_decimal_commas(lines.line()) && is_spaced_as_two_coordinates(lines.line()) {
                        lines.warn_of_commas();
                    }
                    node
                }
                None => {
                    let mut fields = comma_fields(lines.line());
                    let Some(id) = fields.next() else { continue };
                    let id = lines.id(id, "a node id")?;
                    let numbers = fields.map(|field| lines.float(field, "a coordinate")).collect::<Result<Vec<_>>>()?;
                    check_coordinates(id, numbers.len(), lines)?;
                    let normal = point_at(&numbers, 3);
                    has_normals |= normal != [0.0; 3];
                    if normal != [0.0; 3] && lines.keeps_analysis {
                        scope.kept.add_normal(id, normal, scope.system);
                    }
                    (id, point_at(&numbers, 0))
                }
            };
            let point = rectangular(point).map_err(|error| lines.locate(error))?;
            scope.mesh.add_node(id, scope.system.apply(point), &lines.place)?;
            scope.sets.add_own(set, id);
        }
        if has_normals && lines.keeps_analysis {
            lines.report_skipped("normals of nodes", &keyword.shown);
            self.kept.has_analysis = true;
        } else if has_normals {
            lines.report.warn("the normals given with *NODE are skipped");
        }
        Ok(())
    }

    pub(super) fn user_element(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        self.declare_user_type(keyword)?;
        self.skip(keyword, lines)
    }

    /// Declares all the user elements of the deck, since CalculiX lets one be used before its declaration.
    fn search_user_types(&mut self) -> Result<()> {
        let Some(path) = self.unsearched.take() else { return Ok(()) };
        let mut unheard = Report::new();
        let mut lines = Lines::open(&path, &mut unheard)?;
        // A fault that stops this search is reported when the reading itself comes to it.
        while let Ok(Some(keyword)) = lines.skip_data().and_then(|()| lines.next_keyword()) {
            if keyword.name == "USERELEMENT" {
                self.declare_user_type(&keyword)?;
            }
        }
        Ok(())
    }

    fn declare_user_type(&mut self, keyword: &Keyword) -> Result<()> {
        if keyword.has("NODES") {
            let (name, nodes) = (keyword.choice("TYPE"), keyword.number("NODES", None)?);
            let spanned = usize::saturating_sub(nodes, 1).min(3) as u8;
            let of = ElementType::user(&name, keyword.number("COORDINATES", Some(3))?.min(spanned), nodes);
            self.user_types.insert(name, of.map_err(|error| keyword.place.locate(error))?);
        }
        Ok(())
    }

    pub(super) fn elements(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        keyword.require("TYPE")?;
        keyword.refuse(&["OFFSET", "SOLID ELEMENT NUMBERING", "FILE"])?;
        let name = keyword.choice("TYPE");
        if ElementType::is_user_name(&name) && !self.user_types.contains_key(&name) {
            self.search_user_types()?;
        }
        let Some(of) = self.user_types.get(&name).cloned().or_else(|| ElementType::named(&name)) else {
            bail!(keyword.place => Unsupported, "the element type {} is not known", show(name.as_bytes()));
        };
        if name == "F3D4" {
            lines.report.warn("F3D4 is read as the tetrahedron of CalculiX, not as the fluid face of old Abaqus decks");
        }
        let scope = self.scope();
        let set = scope.sets.named_by(keyword, "ELSET", SetSpace::Elements);
        let body = set.map_or(DEFAULT_BODY, |set| scope.sets.name(set)).to_owned();
        scope.mesh.begin_definition();
        let group = scope.mesh.group(&body, &of.cell_type, &name, None);
        let (count, order) = (of.cell_type.node_count().unwrap_or(of.least), node_order(&of.cell_type));
        let (mut ids, mut place) = (Vec::new(), lines.place.clone());
        while lines.next_data()? {
            lines.reader.mark(&mut place);
            ids.clear();
            self.element_ids(lines, &mut ids)?;
            let mut extra = ExtraNodes::default();
            if ids.len() != count + 1 {
                if ids.is_empty() {
                    continue;
                }
                extra.last = self.complete_element(&name, &of, lines, &mut ids)?;
            }
            let (scope, id, nodes) = (&mut self.scopes[self.current], ids[0], &ids[1..]);
            if of.may_be_grounded && nodes.contains(&MISSING) {
                extra.starts_at_ground = nodes.first() == Some(&MISSING);
                extra.last = nodes.last().copied().filter(|&node| node == MISSING && name == "D");
                let ends: Vec<_> = nodes.iter().copied().filter(|&node| node != MISSING).collect();
                let left = [CellType::POINT1, CellType::LINE2].into_iter().nth(ends.len().wrapping_sub(1));
                let Some(left) = left else { bail!(place => Malformed, "element {id} has no nodes") };
                let group = scope.mesh.group(&body, &left, &name, None);
                scope.mesh.add_cell(group, id, ends, &place);
            } else if let Some(order) = order {
                scope.mesh.add_cell(group, id, order.iter().map(|&at| nodes[usize::from(at)]), &place);
            } else {
                scope.mesh.add_cell(group, id, nodes.iter().copied(), &place);
            }
            scope.sets.add_own(set, id);
            if extra != ExtraNodes::default() && lines.keeps_analysis {
                scope.kept.extra_nodes.insert(id, extra);
                self.kept.has_analysis = true;
            } else if !scope.kept.extra_nodes.is_empty() {
                scope.kept.extra_nodes.remove(&id);
            }
        }
        Ok(())
    }

    /// Makes `ids` an element's id and all its nodes, from the lines that continue the current one. Gives the node
    /// that orients a beam, if there is one.
    fn complete_element(
        &mut self,
        name: &str,
        of: &ElementType,
        lines: &mut Lines<'_>,
        ids: &mut Vec<u32>,
    ) -> Result<Option<u32>> {
        let (id, count) = (ids[0], of.cell_type.node_count().unwrap_or(of.least));
        let goes_on = |lines: &Lines<'_>| trim(lines.line()).ends_with(b",") && !of.may_be_grounded;
        let mut is_one = true;
        // Gmsh gives its wedge of 18 nodes the name of one of 6, so even the surplus may fill a line and go on.
        let is_full = |ids: &[u32]| ids.len() == 16 && count < 15 && !ids.contains(&MISSING);
        while ids.len() <= of.least || (ids.len() <= count || is_full(ids)) && goes_on(lines) {
            let place = lines.place.clone();
            is_one &= goes_on(lines);
            if !lines.next_data()? {
                let given = ids.len() - 1;
                ensure!(given >= of.least, place => Malformed, "element {id} has {given} nodes, but a {name} has {count}");
                break;
            }
            self.element_ids(lines, ids)?;
        }
        let is_beam = of.cell_type.dimension() == 1;
        let orienting = ids.get(count + 1).copied().filter(|node| is_beam && (1..FIRST_BORROWED).contains(node));
        if ids.iter().skip(count + 1).any(|&node| node != MISSING) {
            // Without the comma, the surplus is rather the next element, after one that is too short.
            ensure!(is_one, lines => Malformed, "element {id} does not have the {count} nodes of a {name}");
            if orienting.is_some() && lines.keeps_analysis {
                lines.report_skipped("nodes that orient beams", name);
            } else {
                let warning = "nodes past those of the element's type, such as a beam's orientation, are skipped";
                lines.report.count(warning, name);
            }
        }
        ids.resize(count + 1, MISSING);
        Ok(orienting)
    }

    /// Adds the ids on the current line.
    #[inline]
    fn element_ids(&mut self, lines: &mut Lines<'_>, ids: &mut Vec<u32>) -> Result<()> {
        if plain_ids(lines.line(), ids) {
            return Ok(());
        }
        for field in lines.fields() {
            let outside = self.in_instance(&field).filter(|_| self.current == ROOT);
            ids.push(match outside {
                _ if ids.is_empty() => lines.id(field.as_bytes(), "an element id")?,
                _ if field.is_empty() => MISSING,
                None => lines.id(field.as_bytes(), "a node id")?,
                Some((instance, node)) => {
                    let node = lines.id(node.as_bytes(), "a node id")?;
                    let defined = self.scopes[self.instances[instance as usize].scope].mesh.node(node).is_some();
                    ensure!(defined, lines => Malformed, "element {} uses node {field}, which is not defined", ids[0]);
                    let stand_in = FIRST_BORROWED.saturating_add(self.borrowed.insert_full((instance, node)).0 as u32);
                    self.scope().mesh.add_node(stand_in, [0.0; 3], &lines.place)?;
                    stand_in
                }
            });
        }
        Ok(())
    }
}

/// Judges a node with more numbers than its three coordinates. They are its normal, unless commas split its decimals.
fn check_coordinates(id: u32, count: usize, lines: &mut Lines<'_>) -> Result<()> {
    let may_have_commas = count > 3 && !lines.line().contains(&b'.');
    if may_have_commas && (count > 6 || has_decimal_commas(lines.line())) {
        bail!(lines => Malformed, "node {id} seems to be written with decimal commas; write 1.5, not 1,5");
    }
    ensure!(count <= 6, lines => Malformed, "node {id} has {count} coordinates");
    if may_have_commas {
        lines.warn_of_commas();
    }
    Ok(())
}

/// Whether a line such as `2, 1,5, 7` is an id and two coordinates by its blanks. People also write `11, 0, 0,10`.
fn is_spaced_as_two_coordinates(line: &[u8]) -> bool {
    let numbers: Vec<_> = words(line).map(|word| word.strip_suffix(b",").unwrap_or(word)).collect();
    let is_padded = |number: &&[u8]| number.contains(&b',') && number.ends_with(b"0") && !number.ends_with(b",0");
    matches!(&numbers[..], [id, coordinates @ ..] if !id.contains(&b',') && coordinates.len() == 2 && !coordinates.iter().any(is_padded))
}

/// The node on a line that has an id, two or three coordinates, and nothing else.
#[inline]
fn plain_node(line: &[u8]) -> Option<(u32, Point)> {
    let (id, mut rest) = line.split_at(line.iter().position(|&byte| byte == b',')?);
    let id = crate::common::text::parse_int(id).filter(|&id| id <= MAX_ID)?;
    let mut point = [0.0; 3];
    for coordinate in &mut point {
        let [b',', field @ ..] = rest else { break };
        let field = field.trim_ascii_start();
        let used;
        (*coordinate, used) = fast_float2::parse_partial(field).ok()?;
        rest = field.get(used..)?.trim_ascii_start();
    }
    matches!(rest, [] | [b',']).then_some((id, point))
}
