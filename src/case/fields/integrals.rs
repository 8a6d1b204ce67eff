//! The integrals of the mesh's shape functions over an area, and the length of a line within it.

use crate::mesh::geometry::{between, bounds, cross, length, minus, turn};
use crate::mesh::{Element, Mesh, NodeWeights, Point};
use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};
use std::collections::BTreeMap;

type Ring = Vec<Point>;

/// The area that each node stands for: the integral of its shape function.
pub fn nodal_areas(mesh: &Mesh) -> Vec<f64> {
    let mut areas = vec![0.0; mesh.points().len()];
    for element in mesh.elements() {
        mesh.quadrature(element, |at| {
            for (node, shape) in shapes(at.node_weights) {
                areas[node as usize] += at.weight * shape;
            }
        });
    }
    areas
}

/// The area inside a ring: positive if it runs anticlockwise.
pub fn signed_area(ring: &[Point]) -> f64 {
    fan(ring).map(|[a, b, c]| 0.5 * turn(a, b, c)).sum()
}

/// The nodes whose shape functions have a positive integral over an area, with those integrals.
/// Outer rings run anticlockwise, and holes clockwise.
pub fn over_area(mesh: &Mesh, rings: &[Ring]) -> Vec<(u32, f64)> {
    let around = bounds(rings.iter().flatten().copied());
    let mut sums = BTreeMap::new();
    let mut add = |node_weights, weight: f64| {
        for (node, shape) in shapes(node_weights) {
            *sums.entry(node).or_insert(0.0) += weight * shape;
        }
    };
    let (mut points, mut weights) = (Vec::new(), Vec::new());
    let mut near: Vec<_> = elements_near(mesh, around).map(|(index, _)| index).collect();
    divide(mesh, &mut near, rings, &mut |element, rings| {
        let outline: Ring = corners(mesh, element).collect();
        let pieces = clip(rings, &outline);
        let covered: f64 = pieces.iter().map(|piece| signed_area(piece)).sum();
        let share = covered.abs() / signed_area(&outline);
        if share > 1.0 - 1e-9 {
            return mesh.quadrature(element, |at| add(at.node_weights, at.weight));
        }
        // An area that only touches the element leaves a sliver of round-off.
        if share < 1e-14 {
            return;
        }
        // Three points a triangle are exact to degree 2.
        for [a, b, c] in pieces.iter().flat_map(|piece| fan(piece)) {
            let third = turn(a, b, c) / 6.0 * covered.signum();
            for [p, q, r] in [[a, b, c], [b, c, a], [c, a, b]] {
                points.push([0, 1].map(|k| p[k] + ((q[k] - p[k]) + (r[k] - p[k])) / 6.0));
                weights.push(third);
            }
        }
    });
    for (node_weights, weight) in mesh.locate(&points).into_iter().zip(weights) {
        node_weights.into_iter().for_each(|node_weights| add(node_weights, weight));
    }
    let total: f64 = sums.values().sum();
    sums.into_iter().filter(|&(_, sum)| sum > 1e-12 * total.abs()).collect()
}

/// The length of the part of a line that is in the mesh.
pub fn length_within(mesh: &Mesh, line: &[Point]) -> f64 {
    let (mut middles, mut lengths) = (Vec::new(), Vec::new());
    // Each stretch between two cuts is in one element or in none.
    for (leg, cuts) in line.windows(2).zip(cuts(mesh, line)) {
        for stretch in cuts.windows(2) {
            middles.push(between(leg[0], leg[1], 0.5 * (stretch[0] + stretch[1])));
            lengths.push((stretch[1] - stretch[0]) * length(minus(leg[1], leg[0])));
        }
    }
    let stretches = mesh.locate(&middles).into_iter().zip(lengths);
    stretches.filter(|(node_weights, _)| node_weights.is_some()).map(|(_, length)| length).sum()
}

/// For each leg of a line, the shares of its length at which it meets an edge, with 0 and 1.
fn cuts(mesh: &Mesh, line: &[Point]) -> Vec<Vec<f64>> {
    // A cut too many does no harm, and a line along the boundary needs those at the edges' ends.
    const OVERSHOOT: f64 = 1e-3;
    let legs = line.windows(2).enumerate();
    let legs = legs.map(|(k, leg)| GeomWithData::new(Line::new(leg[0], leg[1]), k));
    let legs = RTree::bulk_load(legs.collect());
    let mut cuts = vec![vec![0.0, 1.0]; legs.size()];
    for (_, element) in elements_near(mesh, bounds(line.iter().copied())) {
        let [low, high] = reach(mesh, element);
        for leg in legs.locate_in_envelope_intersecting(AABB::from_corners(low, high)) {
            let Line { from, to } = *leg.geom();
            for edge in element.edges() {
                let [a, b] = edge.map(|node| mesh.points()[node as usize]);
                let (along, side, apart) = (minus(to, from), minus(b, a), minus(a, from));
                let [on_leg, on_edge] = [side, along].map(|v| cross(apart, v) / cross(along, side));
                if (0.0..1.0).contains(&on_leg) && (on_edge - 0.5).abs() <= 0.5 + OVERSHOOT {
                    cuts[leg.data].push(on_leg);
                }
            }
        }
    }
    for cuts in &mut cuts {
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
    }
    cuts
}

fn shapes(node_weights: NodeWeights) -> impl Iterator<Item = (u32, f64)> {
    node_weights.nodes.into_iter().zip(node_weights.weights)
}

fn corners(mesh: &Mesh, element: &Element) -> impl Iterator<Item = Point> {
    element.nodes().iter().map(|&node| mesh.points()[node as usize])
}

/// The box around an element, a little enlarged.
fn reach(mesh: &Mesh, element: &Element) -> [Point; 2] {
    let [low, high] = bounds(corners(mesh, element));
    let margin = 1e-3 * length(minus(high, low));
    [low.map(|v| v - margin), high.map(|v| v + margin)]
}

/// Each comes with its index.
fn elements_near(mesh: &Mesh, [low, high]: [Point; 2]) -> impl Iterator<Item = (u32, &Element)> {
    let is_near = move |&(_, element): &(u32, &Element)| {
        let [from, to] = reach(mesh, element);
        (0..2).all(|k| from[k] <= high[k] && to[k] >= low[k])
    };
    (0..).zip(mesh.elements()).filter(is_near)
}

/// Visits each element with the part of the rings that is near it. Halving the elements and
/// trimming the rings in turn keeps a long outline from being walked once an element.
fn divide(
    mesh: &Mesh,
    elements: &mut [u32],
    rings: &[Ring],
    visit: &mut impl FnMut(&Element, &[Ring]),
) {
    let element = |&index: &u32| &mesh.elements()[index as usize];
    if elements.len() <= 8 || rings.iter().map(Vec::len).sum::<usize>() <= 8 {
        return elements.iter().map(element).for_each(|element| visit(element, rings));
    }
    let [low, high] = bounds(elements.iter().map(element).flat_map(|element| reach(mesh, element)));
    let rings = clip(rings, &[low, [high[0], low[1]], high, [low[0], high[1]]]);
    let axis = usize::from(high[1] - low[1] > high[0] - low[0]);
    let place = |index: &u32| mesh.points()[element(index).nodes()[0] as usize][axis];
    let middle = elements.len() / 2;
    elements.select_nth_unstable_by(middle, |a, b| place(a).total_cmp(&place(b)));
    let (first, second) = elements.split_at_mut(middle);
    divide(mesh, first, &rings, visit);
    divide(mesh, second, &rings, visit);
}

/// The parts of rings inside a convex, anticlockwise window (Sutherland and Hodgman, 1974).
fn clip(rings: &[Ring], window: &[Point]) -> Vec<Ring> {
    let cut = |ring: Ring, [from, to]: [Point; 2]| {
        let mut kept = Vec::new();
        for [a, b] in sides(&ring) {
            let [left_a, left_b] = [a, b].map(|point| turn(from, to, point));
            if left_a >= 0.0 {
                kept.push(a);
            }
            if left_a * left_b < 0.0 {
                kept.push([0, 1].map(|k| a[k] + left_a / (left_a - left_b) * (b[k] - a[k])));
            }
        }
        kept
    };
    let pieces = rings.iter().map(|ring| sides(window).fold(ring.clone(), cut));
    pieces.filter(|piece| piece.len() >= 3).collect()
}

fn sides(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    (0..ring.len()).map(|k| [ring[k], ring[(k + 1) % ring.len()]])
}

fn fan(ring: &[Point]) -> impl Iterator<Item = [Point; 3]> {
    ring.windows(2).skip(1).map(|side| [ring[0], side[0], side[1]])
}
