//! Faults between elements that share no edge: duplicate nodes, hanging nodes and overlaps.
//!
//! Once all elements run anticlockwise and meet in pairs, the number that cover a point is the
//! boundary's winding number about it. So every such fault shows on the boundary.

use super::geometry::{bounds, length, listed, midpoint, minus, nearest_on_edge, round_off, turn};
use super::{Mesh, Point};
use crate::{Error, Result};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{RTree, RTreeObject};

/// Things closer than this share of an edge's length are in the same place.
const TOUCHING: f64 = 1e-6;

pub fn check(mesh: &Mesh) -> Result<()> {
    let boxed = |&edge: &[u32; 2]| {
        let ends = edge.map(|node| mesh.point(node));
        let [low, high] = bounds(ends);
        let margin = reach(ends);
        let around = Rectangle::from_corners(low.map(|x| x - margin), high.map(|x| x + margin));
        GeomWithData::new(around, edge)
    };
    let tree = RTree::bulk_load(mesh.boundary.iter().map(boxed).collect());
    for test in [distinct_nodes, apart] {
        for one in &tree {
            for other in tree.locate_in_envelope_intersecting(one.envelope()) {
                if one.data != other.data {
                    test(mesh, one.data, other.data)?;
                }
            }
        }
    }
    uncovered(mesh)
}

fn reach([a, b]: [Point; 2]) -> f64 {
    TOUCHING * length(minus(b, a)) + round_off(a)
}

/// Every boundary node starts an edge, so comparing the starts compares them all.
fn distinct_nodes(mesh: &Mesh, one: [u32; 2], other: [u32; 2]) -> Result<()> {
    let [a, b] = [one, other].map(|edge| edge.map(|node| mesh.point(node)));
    if one[0] != other[0] && length(minus(a[0], b[0])) <= reach(a).min(reach(b)) {
        return Err(Error::Input(format!(
            "two nodes lie at {}; merge duplicate nodes in the mesh editor",
            listed([a[0]])
        )));
    }
    Ok(())
}

/// Boundary edges may meet only at a node that they share.
fn apart(mesh: &Mesh, one: [u32; 2], other: [u32; 2]) -> Result<()> {
    let [a, b] = [one, other].map(|edge| edge.map(|node| mesh.point(node)));
    if !one.contains(&other[0]) && nearest_on_edge(b[0], a).1 <= reach(a).min(reach(b)) {
        return Err(Error::Input(format!(
            "the node at {} lies on the edge with ends {} but is not part of it; split that \
             edge's element at the node",
            listed([b[0]]),
            listed(a)
        )));
    }
    let straddles = |[p, q]: [Point; 2], [r, s]: [Point; 2]| {
        let margin = round_off(p) * length(minus(q, p));
        let [r, s] = [turn(p, q, r), turn(p, q, s)];
        r.min(s) < -margin && r.max(s) > margin
    };
    if straddles(a, b) && straddles(b, a) {
        return Err(Error::Input(format!(
            "elements overlap where the edge with ends {} crosses that with ends {}; mesh this \
             place again",
            listed(a),
            listed(b)
        )));
    }
    Ok(())
}

/// No boundary edge may lie in an element other than its own.
fn uncovered(mesh: &Mesh) -> Result<()> {
    let middle = |&[a, b]: &[u32; 2]| midpoint(mesh.point(a), mesh.point(b));
    let middles: Vec<Point> = mesh.boundary.iter().map(middle).collect();
    let mut covered = None;
    mesh.visit_nearby(&middles, |element, index| {
        let own = element.edges().any(|edge| edge == mesh.boundary[index]);
        if !own && mesh.contains(element, middles[index]) {
            covered.get_or_insert(middles[index]);
        }
    });
    match covered {
        None => Ok(()),
        Some(point) => Err(Error::Input(format!(
            "elements overlap at {}; delete those that lie on top of others",
            listed([point])
        ))),
    }
}
