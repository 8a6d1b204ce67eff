//! From a file's node ids and kinds of element to indices and linear elements.

use crate::Error;
use crate::mesh::Element;

/// Each node's id and index, sorted by id.
#[derive(Default)]
pub struct NodeIds(Vec<(u64, u32)>);

impl NodeIds {
    /// Takes the ids in the order of the nodes. The error is two nodes that have the same.
    pub fn new(ids: &[u64]) -> Result<Self, [usize; 2]> {
        let mut ids: Vec<_> = ids.iter().copied().zip(0..).collect();
        ids.sort_unstable();
        match ids.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err([pair[0].1 as usize, pair[1].1 as usize]),
            None => Ok(Self(ids)),
        }
    }

    /// The complaint about two nodes with one id, given each node's id and line.
    pub fn repeated(ids: &[u64], lines: &[usize], [first, second]: [usize; 2]) -> Error {
        Error::Input(format!(
            "line {}: node {} is already on line {}; give each node an id of its own",
            lines[second], ids[first], lines[first]
        ))
    }

    pub fn index(&self, id: u64) -> Option<u32> {
        // Most files count from 1 with no gaps, and need no search.
        let guess = self.0.get((id as usize).wrapping_sub(1));
        let search = || Some(&self.0[self.0.binary_search_by_key(&id, |node| node.0).ok()?]);
        guess.filter(|node| node.0 == id).or_else(search).map(|node| node.1)
    }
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
