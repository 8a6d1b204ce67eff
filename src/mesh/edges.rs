//! The edges of a mesh, found by a counting sort on their lower node.

use super::geometry::listed;
use super::{Element, Mesh, Point};
use crate::{Error, Result};

/// A sorted list of numbers for each node.
#[derive(Debug, Clone)]
struct Adjacency {
    starts: Vec<u32>,
    entries: Vec<u32>,
}

impl Adjacency {
    /// `pairs` hands each node and entry to its argument. It is called twice.
    fn new(nodes: usize, pairs: impl Fn(&mut dyn FnMut(u32, u32))) -> Self {
        let mut starts = vec![0; nodes + 1];
        pairs(&mut |node, _| starts[node as usize] += 1);
        let mut total = 0;
        for end in &mut starts {
            total += *end;
            *end = total;
        }
        // Filling each row from its end leaves `starts` at the rows' starts.
        let mut entries = vec![0; total as usize];
        pairs(&mut |node, entry| {
            starts[node as usize] -= 1;
            entries[starts[node as usize] as usize] = entry;
        });
        for row in starts.windows(2) {
            entries[row[0] as usize..row[1] as usize].sort_unstable();
        }
        Self { starts, entries }
    }

    fn row(&self, node: usize) -> &[u32] {
        &self.entries[self.starts[node] as usize..self.starts[node + 1] as usize]
    }
}

/// The edges of one element only, as that element runs. Elements must run anticlockwise.
pub fn boundary(points: &[Point], elements: &[Element]) -> Result<Vec<[u32; 2]>> {
    // An entry is the higher node, and in its last bit whether the side runs down from it.
    let sides = Adjacency::new(points.len(), |file| {
        for [a, b] in elements.iter().flat_map(Element::edges) {
            file(a.min(b), a.max(b) << 1 | u32::from(a > b));
        }
    });
    let mut boundary = Vec::new();
    for low in 0..points.len() {
        for uses in sides.row(low).chunk_by(|a, b| a >> 1 == b >> 1) {
            let high = uses[0] >> 1;
            let ends = || listed([points[low], points[high as usize]]);
            match *uses {
                [side] if side & 1 == 0 => boundary.push([low as u32, high]),
                [_] => boundary.push([high, low as u32]),
                [one, other] if one != other => {}
                [_, _] => {
                    return Err(Error::Input(format!(
                        "two elements overlap on the same side of the edge with ends {}; delete \
                         the repeated one, or move the node that folds one over the other",
                        ends()
                    )));
                }
                _ => {
                    return Err(Error::Input(format!(
                        "{} elements share the edge with ends {}, and only two may; delete the \
                         repeated or overlapping ones",
                        uses.len(),
                        ends()
                    )));
                }
            }
        }
    }
    Ok(boundary)
}

/// A number for each edge of a mesh, counted from zero.
#[derive(Debug, Clone)]
pub struct Edges(Adjacency);

impl Edges {
    pub fn of(mesh: &Mesh) -> Self {
        // Each edge runs upward in exactly one element, but for boundary edges that run down.
        Self(Adjacency::new(mesh.points.len(), |file| {
            let sides = mesh.elements.iter().flat_map(Element::edges);
            let outside = mesh.boundary.iter().map(|&[a, b]| [b, a]);
            let upward = sides.chain(outside).filter(|[a, b]| a < b);
            upward.for_each(|[a, b]| file(a, b));
        }))
    }

    pub fn count(&self) -> usize {
        self.0.entries.len()
    }

    /// The number of the edge between two nodes, if there is one.
    pub fn find(&self, [a, b]: [u32; 2]) -> Option<u32> {
        if a.max(b) as usize + 1 >= self.0.starts.len() {
            return None;
        }
        let low = a.min(b) as usize;
        let place = self.0.row(low).binary_search(&a.max(b)).ok()?;
        Some(self.0.starts[low] + place as u32)
    }

    /// The ends of every edge, in the order of their numbers.
    pub fn ends(&self) -> impl Iterator<Item = [usize; 2]> {
        let nodes = 0..self.0.starts.len() - 1;
        nodes.flat_map(|low| self.0.row(low).iter().map(move |&high| [low, high as usize]))
    }
}
