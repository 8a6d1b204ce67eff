//! Rebay's frontal insertion: rows of well-shaped triangles grow inward from the lines.
//!
//! A new node stands on an edge of the front, within the empty circle of the triangle ahead. So
//! no node is nearer to it than that edge's ends, and none has to be searched for.

use super::{Nodes, Sizing};
use crate::Result;
use crate::mesh::delaunay::Delaunay;
use crate::mesh::geometry::{distance, dot, midpoint, minus, nearest_on_edge, turn};
use crate::mesh::{Point, check_size};
use std::collections::VecDeque;

/// The largest circumradius of a finished triangle, over the size. An equilateral one has 0.577.
const LARGEST: f64 = 0.8;
/// The least distance from a new node to another, and to a line, over the size.
const APART: f64 = 0.65;
const CLEAR: f64 = 0.4;

pub fn fill(nodes: &mut Nodes, delaunay: &mut Delaunay, sizing: &Sizing) -> Result<()> {
    let triangles = delaunay.triangles().iter();
    let mut finished: Vec<_> = triangles.map(|&triangle| is_small(triangle, nodes)).collect();
    let mut front: VecDeque<_> = (0..finished.len()).collect();
    let mut changed = Vec::new();
    while let Some(triangle) = front.pop_front() {
        let behind = |k: &usize| delaunay.neighbour(triangle, *k).is_none_or(|t| finished[t]);
        if finished[triangle] || !(0..3).any(|k| behind(&k)) {
            continue;
        }
        let found = (0..3).filter(behind).find_map(|k| apex(triangle, k, nodes, delaunay, sizing));
        changed.clear();
        if let Some((point, size, holder)) = found {
            nodes.push(point, size);
            check_size(nodes.points.len() as f64, 0.0)?;
            changed.extend(delaunay.insert(&nodes.points, holder));
            finished.extend([false; 2]);
            for &triangle in &changed {
                finished[triangle] = is_small(delaunay.triangles()[triangle], nodes);
            }
        } else {
            finished[triangle] = true;
        }
        changed.push(triangle);
        for &triangle in &changed {
            for k in 0..3 {
                match delaunay.neighbour(triangle, k) {
                    Some(other) if finished[triangle] && !finished[other] => front.push_back(other),
                    other if !finished[triangle] && other.is_none_or(|other| finished[other]) => {
                        front.push_back(triangle);
                    }
                    _ => {}
                }
            }
        }
    }
    Ok(())
}

fn is_small(triangle: [u32; 3], nodes: &Nodes) -> bool {
    let [a, b, c] = triangle.map(|node| nodes.points[node as usize]);
    let size = triangle.iter().map(|&node| nodes.sizes[node as usize]).sum::<f64>() / 3.0;
    let squares = [minus(b, a), minus(c, b), minus(a, c)].map(|side| dot(side, side));
    // The circumradius is the product of the sides over four times the area.
    let most = 2.0 * turn(a, b, c) * LARGEST * size;
    squares[0] * squares[1] * squares[2] < most * most
}

/// The node to stand on side `k` of a triangle, if there is room: its place, its size, and the
/// triangle that holds it.
fn apex(
    triangle: usize,
    k: usize,
    nodes: &Nodes,
    delaunay: &Delaunay,
    sizing: &Sizing,
) -> Option<(Point, f64, usize)> {
    let corners = [0, 1, 2].map(|turn| delaunay.triangles()[triangle][(k + turn) % 3] as usize);
    let [a, b, c] = corners.map(|node| nodes.points[node]);
    let (base, middle, [x, y]) = (distance(a, b), midpoint(a, b), minus(b, a));
    let above = |height: f64| [middle[0] - height * y / base, middle[1] + height * x / base];
    let size_below = 0.5 * (nodes.sizes[corners[0]] + nodes.sizes[corners[1]]);
    let size = sizing.at(above(0.866 * size_below));
    let leg = 0.5 * (size + size_below);
    let to_centre = 0.5 * base * dot(minus(a, c), minus(b, c)) / turn(a, b, c).abs();
    let height = (leg * leg - 0.25 * base * base).max(0.25 * base * base).sqrt().min(to_centre);
    let point = above(height);
    if height <= 0.0 || distance(point, a) < APART * leg {
        return None;
    }
    let holder = delaunay.approach(&nodes.points, point, triangle);
    let corners = delaunay.triangles()[holder].map(|node| nodes.points[node as usize]);
    let has_room = (0..3).all(|k| {
        let [a, b] = [corners[k], corners[(k + 1) % 3]];
        let is_line = delaunay.neighbour(holder, k).is_none();
        turn(point, a, b) >= 0.0 && !(is_line && nearest_on_edge(point, [a, b]).1 < CLEAR * leg)
    });
    has_room.then_some((point, size, holder))
}
