//! Turns lines into paths through well-spaced nodes. A later line snaps to an earlier one.

use super::lines::{Line, Role};
use super::{Nodes, Sizing, stations};
use crate::mesh::Point;
use crate::mesh::geometry::{distance, nearest_on_edge};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line as Segment};

/// The least distance between nodes, as a share of the size.
pub const APART: f64 = 0.5;
/// The least distance from a new node to an edge.
const CLEAR: f64 = 0.45;
/// An edge that passes a node closer than this goes through it.
const GRAZING: f64 = 0.38;

/// A line as the nodes that it goes through. It may double back, and cross others.
pub struct Path {
    pub role: Role,
    pub nodes: Vec<u32>,
}

pub fn snap(lines: &[Line], sizing: &Sizing) -> (Nodes, Vec<Path>) {
    let mut web = Web::default();
    let rough: Vec<_> = lines.iter().map(|line| web.lay(line, sizing)).collect();
    let paths = lines.iter().zip(rough).map(|(line, rough)| {
        let mut nodes = vec![rough[0]];
        rough.windows(2).for_each(|edge| web.route([edge[0], edge[1]], &mut nodes));
        Path { role: line.role, nodes }
    });
    let paths = paths.collect();
    (web.nodes, paths)
}

/// The nodes and edges so far.
#[derive(Default)]
struct Web {
    nodes: Nodes,
    places: RTree<GeomWithData<Point, u32>>,
    edges: RTree<Segment<Point>>,
}

impl Web {
    fn lay(&mut self, Line { vertices, .. }: &Line, sizing: &Sizing) -> Vec<u32> {
        let corners = stations::corners(vertices).into_iter();
        let mut corners: Vec<_> =
            corners.map(|v| (v, self.node(vertices[v].point, vertices[v].size))).collect();
        corners.sort_unstable();
        let mut path = vec![corners[0].1];
        for pair in corners.windows(2) {
            let [(from, first), (to, last)] = [pair[0], pair[1]];
            let mut previous = first;
            for point in stations::divide(&vertices[from..=to], sizing) {
                let node = self.node(point, sizing.at(point));
                self.join(previous, node, &mut path);
                previous = node;
            }
            // A ring closes on its first node, even if a nearer one has come since.
            let closes = to + 1 == vertices.len() && vertices[to].point == vertices[0].point;
            self.join(previous, if closes { corners[0].1 } else { last }, &mut path);
        }
        path
    }

    /// A new node if there is room for one, or else the nearest.
    fn node(&mut self, point: Point, size: f64) -> u32 {
        if let Some(nearest) = self.places.nearest_neighbor(point) {
            let mut edges = self.edges.locate_within_distance(point, CLEAR * CLEAR * size * size);
            if distance(*nearest.geom(), point) < APART * size || edges.next().is_some() {
                return nearest.data;
            }
        }
        let node = self.nodes.push(point, size);
        self.places.insert(GeomWithData::new(point, node));
        node
    }

    fn join(&mut self, from: u32, to: u32, path: &mut Vec<u32>) {
        if from != to {
            let [a, b] = [from, to].map(|node| self.nodes.points[node as usize]);
            self.edges.insert(Segment::new(a, b));
            path.push(to);
        }
    }

    /// Appends the nodes that an edge grazes, and its end. Both parts of a split edge are
    /// shorter than it, so the splitting stops.
    fn route(&self, [from, to]: [u32; 2], path: &mut Vec<u32>) {
        // In a fixed order, so that an edge goes the same way in both directions.
        let [low, high] = [from.min(to), from.max(to)].map(|node| node as usize);
        let [a, b] = [low, high].map(|node| self.nodes.points[node]);
        let span = distance(a, b);
        let near = self.places.locate_within_distance(a, span * span);
        let beside =
            near.filter(|node| distance(*node.geom(), a).max(distance(*node.geom(), b)) < span);
        let gaps = beside.map(|node| (nearest_on_edge(*node.geom(), [a, b]).1, node.data));
        let reach = GRAZING * self.nodes.sizes[low].min(self.nodes.sizes[high]);
        match gaps.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((gap, node)) if gap < reach => {
                self.route([from, node], path);
                self.route([node, to], path);
            }
            _ => path.push(to),
        }
    }
}
