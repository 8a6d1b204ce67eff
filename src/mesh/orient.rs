//! The checks on one element by itself.

use super::geometry::{Corners, cross, dot, listed, minus, round_off};
use super::{Element, Point};
use crate::{Error, Result};

/// An element whose height is less than this share of its length has no area.
const FLAT: f64 = 1e-10;

/// Makes an element run anticlockwise, or refuses it if it is not strictly convex.
pub fn anticlockwise(element: &mut Element, points: &[Point]) -> Result<()> {
    let nodes = element.nodes();
    let known = || nodes.iter().filter_map(|&n| points.get(n as usize).copied());
    if let Some(&node) = nodes.iter().find(|&&n| n as usize >= points.len()) {
        return Err(Error::Input(format!(
            "an element uses node {}, but the mesh has {} nodes (its other corners: [{}]); \
             export the mesh again with all its nodes",
            u64::from(node) + 1,
            points.len(),
            listed(known())
        )));
    }

    let Corners { origin, offsets } = Corners::of(element, points);
    let [a, b, c, d] = offsets;
    let sides = [minus(b, a), minus(c, b), minus(d, c), minus(a, d)];
    let longest = sides.iter().fold(0.0, |most, &s| dot(s, s).max(most));
    let longest = longest.sqrt();
    let least = longest * (FLAT * longest + round_off(origin));
    let area = cross(c, minus(d, b));
    let bends_inward = |k: usize| cross(sides[k], sides[(k + 1) % 4]) * area.signum() <= least;

    if nodes.len() == 4 && (0..4).any(bends_inward) {
        return Err(Error::Input(format!(
            "the quadrilateral with corners {} is not convex; list its corners in order around \
             it, or split it into triangles",
            listed(known())
        )));
    }
    if area.abs() <= least {
        return Err(Error::Input(format!(
            "the element with corners {} has no area; delete it, or merge or move its nodes",
            listed(known())
        )));
    }
    if area < 0.0 {
        element.reverse();
    }
    Ok(())
}
