//! Where a line, taken by itself, would have its nodes. All of them lie on it.

use super::Sizing;
use super::lines::Vertex;
use crate::mesh::Point;
use crate::mesh::geometry::{between, distance};
use std::collections::BTreeSet;

/// The least distance between neighbouring corners, as a share of the size.
const SHORTEST: f64 = 0.6;
/// A span is one edge up to this many sizes long.
const LONGEST: f64 = 1.35;
/// Lengths are measured in strides of about this share of the size, which pass over wiggles.
const STRIDE: f64 = 0.5;

/// The vertices that are nodes, by priority. One close to a higher one is dropped.
pub fn corners(vertices: &[Vertex]) -> Vec<usize> {
    let mut claims: Vec<_> = (0..vertices.len()).filter(|&v| vertices[v].rank > 0.0).collect();
    claims.sort_by(|&a, &b| vertices[b].rank.total_cmp(&vertices[a].rank));
    let along = distances_along(vertices.iter().map(|vertex| vertex.point));
    let mut kept = BTreeSet::new();
    claims.retain(|&claim| {
        let Vertex { point, size, .. } = vertices[claim];
        let crowds = |&other: &usize| {
            distance(point, vertices[other].point) < SHORTEST * size
                && (along[claim] - along[other]).abs() < 2.0 * size
        };
        let mut neighbours =
            kept.range(..claim).next_back().into_iter().chain(kept.range(claim..).next());
        let is_last = claim + 1 == vertices.len();
        (is_last || !neighbours.any(crowds)) && kept.insert(claim)
    });
    claims
}

/// The points that divide the span between two corners into edges of the local size.
pub fn divide(span: &[Vertex], sizing: &Sizing) -> Vec<Point> {
    let along = distances_along(span.iter().map(|vertex| vertex.point));
    let at = |reach: f64| {
        let (side, share) = bracket(&along, reach);
        between(span[side].point, span[side + 1].point, share)
    };
    // How far along each stride ends, and how many edges fit up to there.
    let (mut reaches, mut edges) = (vec![0.0], vec![0.0]);
    let (mut reach, mut count, mut point, mut size) = (0.0, 0.0, span[0].point, span[0].size);
    let total = along[along.len() - 1];
    while reach < total {
        reach = total.min(reach + STRIDE * size);
        let next = at(reach);
        if reach == total || distance(point, next) >= 0.9 * STRIDE * size {
            let next_size = sizing.at(next);
            count += distance(point, next) / (0.5 * (size + next_size));
            (point, size) = (next, next_size);
            reaches.push(reach);
            edges.push(count);
        }
    }
    let parts = if count > LONGEST { count.round().max(2.0) } else { 1.0 };
    let station = |part: usize| {
        let (stride, share) = bracket(&edges, count * part as f64 / parts);
        at(reaches[stride] + share * (reaches[stride + 1] - reaches[stride]))
    };
    (1..parts as usize).map(station).collect()
}

fn distances_along(points: impl Iterator<Item = Point> + Clone) -> Vec<f64> {
    let mut along = vec![0.0];
    for (a, b) in points.clone().zip(points.skip(1)) {
        along.push(along[along.len() - 1] + distance(a, b));
    }
    along
}

/// The interval of a list rising from zero that holds a positive `value`, and the share of it.
fn bracket(rising: &[f64], value: f64) -> (usize, f64) {
    let low = rising.partition_point(|&x| x < value) - 1;
    (low, (value - rising[low]) / (rising[low + 1] - rising[low]))
}
