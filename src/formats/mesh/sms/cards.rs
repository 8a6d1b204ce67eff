//! Builds the mesh from the cards of a .2dm file.

use super::{SOLID_CARDS, at_line, elevations, is, kind};
use crate::formats::mesh::MeshFile;
use crate::formats::mesh::numbering::{NodeIds, add_parts, compact_line};
use crate::formats::text::input_file::{make_room, push};
use crate::formats::text::{number, real, shortened};
use crate::mesh::check_size;
use crate::{Error, Result};
use std::collections::{HashMap, HashSet};

/// The cards so far. Elements may come before their nodes, and so hold [`Labels`] until the end.
#[derive(Default)]
pub struct Cards {
    file: MeshFile,
    bed: Vec<f64>,
    ids: NodeIds,
    labels: Labels,
    /// The line of each linear element.
    lines: Vec<u32>,
    /// The labels along each side of the quadratic elements: an end, the middle, the other end.
    sides: Vec<[u32; 3]>,
    /// The decimal number after the material, of those elements that have one.
    elevations: Vec<f64>,
    strings: Vec<NodeString>,
    /// The nodes and lines of a string whose last node is yet to come.
    open_string: Vec<(u64, usize)>,
}

struct NodeString {
    name: String,
    /// Ids, each with its line.
    nodes: Vec<(u64, usize)>,
}

/// Ids, stored in the width of an index. A small id is its own label, and the others are listed
/// here.
#[derive(Default)]
struct Labels(Vec<u64>);

impl Labels {
    /// The labels from here on outnumber the corners of the largest mesh.
    const FIRST_LISTED: u32 = 3 << 30;

    fn of(&mut self, id: u64) -> Result<u32> {
        if id < Self::FIRST_LISTED.into() {
            return Ok(id as u32);
        }
        push(&mut self.0, id)?;
        Ok(Self::FIRST_LISTED + (self.0.len() - 1) as u32)
    }

    fn id(&self, label: u32) -> u64 {
        label.checked_sub(Self::FIRST_LISTED).map_or(label.into(), |place| self.0[place as usize])
    }
}

impl Cards {
    pub fn add(&mut self, line: usize, card: &str, values: &[&str]) -> Result<()> {
        if is(card, "ND") {
            let [id, x, y, z, ..] = values else {
                return Err(too_short(card, "an id, x, y and z"));
            };
            self.ids.push(identifier(id)?, line)?;
            push(&mut self.file.points, [real(x)?, real(y)?])?;
            push(&mut self.bed, real(z)?)?;
        } else if let Some(kind) = kind(card) {
            let Some(nodes) = values.get(1..=kind.nodes) else {
                return Err(too_short(card, &format!("an id and {} nodes", kind.nodes)));
            };
            self.add_element(line, nodes, &values[kind.nodes + 1..])?;
        } else if is(card, "NS") {
            self.add_to_string(line, values)?;
        } else if SOLID_CARDS.iter().any(|solid| is(card, solid)) {
            return Err(Error::Input(format!(
                "{card} is a 3D element; export a 2D mesh of triangles or quadrilaterals"
            )));
        } else if card.get(..3).and_then(kind).is_some() {
            return Err(too_short(&shortened(card), "spaces between its fields"));
        }
        check_size(self.file.points.len() as f64, self.file.file_elements as f64)
    }

    fn add_element(&mut self, line: usize, ids: &[&str], rest: &[&str]) -> Result<()> {
        let mut nodes = [0; 9];
        for (node, id) in nodes.iter_mut().zip(ids) {
            *node = self.labels.of(identifier(id)?)?;
        }
        let material = rest.first().map(|word| real(word)).transpose()?;
        let material = material.filter(|m| m.fract() == 0.0).map(|m| m as i64);
        let parts = add_parts(&mut self.file, &nodes[..ids.len()], material)?;
        make_room(&mut self.lines, parts)?;
        self.lines.resize(self.file.elements.len(), compact_line(line));
        if ids.len() > 4 {
            let ring = ids.len() / 2 * 2;
            for k in (0..ring).step_by(2) {
                push(&mut self.sides, [nodes[k], nodes[k + 1], nodes[(k + 2) % ring]])?;
            }
        }
        let elevation = rest.get(1).filter(|word| word.contains('.')).and_then(|word| number(word));
        elevation.map_or(Ok(()), |elevation| push(&mut self.elevations, elevation))
    }

    /// A string runs over any number of cards, up to a negative id. SMS follows that with the
    /// string's number and perhaps a name, and BASEMENT with a name alone.
    fn add_to_string(&mut self, line: usize, values: &[&str]) -> Result<()> {
        for (k, word) in values.iter().enumerate() {
            let last = word.strip_prefix('-');
            self.open_string.push((identifier(last.unwrap_or(word))?, line));
            if last.is_some() {
                let name = match &values[k + 1..] {
                    [] => (self.strings.len() + 1).to_string(),
                    [id, name @ ..] if !name.is_empty() && identifier(id).is_ok() => name.join(" "),
                    name => name.join(" "),
                };
                self.strings.push(NodeString {
                    name: name.trim_matches('"').to_owned(),
                    nodes: std::mem::take(&mut self.open_string),
                });
                break;
            }
        }
        Ok(())
    }

    pub fn resolve(mut self) -> Result<MeshFile> {
        if let Some(&(_, line)) = self.open_string.last() {
            return Err(at_line(line)(Error::Input(
                "the node string never ends; copy the file again if it is cut off, or put a \
                 minus sign before the string's last node"
                    .into(),
            )));
        }
        if self.file.elements.is_empty() {
            return Err(Error::Input(
                "there are no 2D elements (cards such as E3T and E4Q, with spaces between the \
                 fields); if the file is cut off, copy or export it again"
                    .into(),
            ));
        }
        self.ids.sort()?;
        for (element, &line) in self.file.elements.iter_mut().zip(&self.lines) {
            for node in element.nodes_mut() {
                *node = index(&self.ids, self.labels.id(*node), line as usize)?;
            }
        }
        let tags = self.tags()?;
        drop((self.ids, self.labels, self.lines, self.sides));
        let mut file = MeshFile { format: "SMS", bed: Some(self.bed), tags, ..self.file };
        if self.elevations.len() == file.elements.len() {
            elevations::offer(&self.elevations, &mut file);
        }
        Ok(file)
    }

    /// The strings' edges, by name. A string may leave out mid-side nodes, which are restored.
    fn tags(&self) -> Result<Vec<(String, Vec<[u32; 2]>)>> {
        let middles = self.middles();
        let mut tags: Vec<(String, Vec<[u32; 2]>)> = Vec::new();
        let mut places = HashMap::new();
        for string in &self.strings {
            let place = *places.entry(&string.name).or_insert_with(|| {
                tags.push((string.name.clone(), Vec::new()));
                tags.len() - 1
            });
            let nodes = string.nodes.iter().map(|&(id, line)| index(&self.ids, id, line));
            for pair in nodes.collect::<Result<Vec<_>>>()?.windows(2) {
                let [a, b] = [pair[0], pair[1]];
                match middles.get(&[a.min(b), a.max(b)]) {
                    Some(&middle) => tags[place].1.extend([[a, middle], [middle, b]]),
                    None => tags[place].1.push([a, b]),
                }
            }
        }
        Ok(tags)
    }

    /// The mid-side node between two ends, the lower first, of the sides that strings may follow.
    fn middles(&self) -> HashMap<[u32; 2], u32> {
        let strung = self.strings.iter().flat_map(|string| &string.nodes);
        let strung: HashSet<_> = strung.map(|&(id, _)| id).collect();
        let sides = self.sides.iter().map(|side| side.map(|label| self.labels.id(label)));
        let entry = |side: [u64; 3]| {
            let [a, middle, b] = side.map(|id| self.ids.index(id));
            Some(([a?.min(b?), a?.max(b?)], middle?))
        };
        sides.filter(|side| strung.contains(&side[0])).filter_map(entry).collect()
    }
}

fn index(ids: &NodeIds, id: u64, line: usize) -> Result<u32> {
    ids.index(id).ok_or_else(|| {
        at_line(line)(Error::Input(format!(
            "node {id} has no ND card; the file may be cut off, so copy or export it again"
        )))
    })
}

fn identifier(word: &str) -> Result<u64> {
    word.parse().map_err(|_| {
        Error::Input(format!("{:?} is not a node's id; write a whole number", shortened(word)))
    })
}

fn too_short(card: &str, needs: &str) -> Error {
    Error::Input(format!(
        "{card} needs {needs}; complete the line or, if the file is cut off, copy it again"
    ))
}
