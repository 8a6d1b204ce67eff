//! From a file's node ids and kinds of element to indices and linear elements.

use super::MeshFile;
use crate::formats::text::input_file::{make_room, push};
use crate::mesh::Element;
use crate::{Error, Result};

/// The nodes' ids: first gathered in the order of the nodes, then sorted to be looked up.
#[derive(Default)]
pub struct NodeIds(Vec<Node>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Node {
    id: u64,
    index: u32,
    line: u32,
}

/// An id that two nodes have.
pub struct Repeated {
    pub id: u64,
    lines: [u32; 2],
}

impl From<Repeated> for Error {
    fn from(Repeated { id, lines: [first, second] }: Repeated) -> Self {
        Self::Input(format!(
            "line {second}: node {id} is already on line {first}; give each node an id of its own"
        ))
    }
}

/// A line's number, as it is kept for each node or element.
pub fn compact_line(line: usize) -> u32 {
    line.try_into().unwrap_or(u32::MAX)
}

impl NodeIds {
    pub fn push(&mut self, id: u64, line: usize) -> Result<()> {
        let index = self.0.len() as u32;
        push(&mut self.0, Node { id, index, line: compact_line(line) })
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn sort(&mut self) -> std::result::Result<(), Repeated> {
        self.0.sort_unstable();
        match self.0.windows(2).find(|pair| pair[0].id == pair[1].id) {
            Some(pair) => Err(Repeated { id: pair[0].id, lines: [pair[0].line, pair[1].line] }),
            None => Ok(()),
        }
    }

    pub fn index(&self, id: u64) -> Option<u32> {
        // Most files count from 1 with no gaps, and need no search.
        let guess = self.0.get((id as usize).wrapping_sub(1));
        let search = || Some(&self.0[self.0.binary_search_by_key(&id, |node| node.id).ok()?]);
        guess.filter(|node| node.id == id).or_else(search).map(|node| node.index)
    }
}

/// Adds an element as its [linear parts](linear_parts), and counts those. The list of materials
/// starts with the first element that has one.
pub fn add_parts(file: &mut MeshFile, nodes: &[u32], material: Option<i64>) -> Result<usize> {
    let MeshFile { elements, materials, file_elements, .. } = file;
    let before = elements.len();
    linear_parts(nodes).try_for_each(|part| push(elements, part))?;
    *file_elements += 1;
    if material.is_some() || !materials.is_empty() {
        let missing = elements.len() - materials.len();
        make_room(materials, missing)?;
        materials.resize(before, 0);
        materials.resize(elements.len(), material.unwrap_or(0));
    }
    Ok(elements.len() - before)
}

/// The linear elements that stand for one of 3, 4, 6, 8 or 9 nodes. A quadratic one lists its
/// corners and mid-side nodes in turn, then any centre.
pub fn linear_parts(nodes: &[u32]) -> impl Iterator<Item = Element> {
    let parts: &[&[usize]] = match nodes.len() {
        3 => &[&[0, 1, 2]],
        4 => &[&[0, 1, 2, 3]],
        6 => &[&[0, 1, 5], &[1, 2, 3], &[3, 4, 5], &[1, 3, 5]],
        8 => &[&[0, 1, 7], &[1, 2, 3], &[3, 4, 5], &[5, 6, 7], &[1, 3, 5, 7]],
        9 => &[&[0, 1, 8, 7], &[1, 2, 3, 8], &[8, 3, 4, 5], &[7, 8, 5, 6]],
        _ => &[],
    };
    parts.iter().map(|part| match part.len() {
        3 => Element::triangle(std::array::from_fn(|k| nodes[part[k]])),
        _ => Element::quad(std::array::from_fn(|k| nodes[part[k]])),
    })
}
