//! An order of the nodes that keeps neighbours close in memory.

use super::geometry::minus;
use super::{Element, Mesh};

/// The nodes that elements use, along a Hilbert curve through the square around the mesh.
/// The curve has 2³² cells a side; nodes in the same cell keep their order.
pub fn hilbert_order(mesh: &Mesh) -> Vec<u32> {
    let mut used = vec![false; mesh.points.len()];
    for &node in mesh.elements.iter().flat_map(Element::nodes) {
        used[node as usize] = true;
    }
    let [low, high] = mesh.bounds();
    let [width, height] = minus(high, low);
    let scale = f64::from(u32::MAX) / width.max(height);
    let mut keyed = Vec::with_capacity(used.len());
    for node in (0..used.len() as u32).filter(|&node| used[node as usize]) {
        let cell = minus(mesh.point(node), low).map(|x| (x * scale) as u32);
        keyed.push((distance_along_curve(cell), node));
    }
    keyed.sort_unstable();
    keyed.iter().map(|&(_, node)| node).collect()
}

fn distance_along_curve([x, y]: [u32; 2]) -> u64 {
    let mut distance = 0;
    // How the current square lies: mirrored in its diagonal, and turned by half a turn.
    let (mut mirrored, mut turned) = (0, 0);
    for bit in (0..32).rev() {
        let differ = (x ^ y) >> bit & 1;
        let right = (x >> bit & 1) ^ turned ^ (mirrored & differ);
        let lower = right ^ differ ^ 1;
        distance = distance << 2 | u64::from(right << 1 | differ);
        mirrored ^= lower;
        turned ^= lower & right;
    }
    distance
}
