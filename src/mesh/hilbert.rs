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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::rectangle::{Shape, structured};
    use crate::mesh::tests::{FAR, mixed};

    #[test]
    fn the_curve_steps_from_neighbour_to_neighbour_at_every_scale() {
        for shift in [0, 1, 13, 28] {
            let mut cells: Vec<[u32; 2]> = (0..256).map(|k| [k % 16, k / 16]).collect();
            cells.sort_by_key(|cell| distance_along_curve(cell.map(|x| x << shift)));
            for pair in cells.windows(2) {
                assert_eq!(pair[0][0].abs_diff(pair[1][0]) + pair[0][1].abs_diff(pair[1][1]), 1);
            }
        }
    }

    #[test]
    fn unused_nodes_are_left_out() {
        let mut order = hilbert_order(&mixed(FAR));
        order.sort_unstable();
        assert_eq!(order, [0, 1, 3, 4, 5]);
    }

    #[test]
    fn runs_of_nodes_are_compact_on_a_long_channel() {
        let mesh = structured([0.0, 255.0], [0.0, 7.0], [255, 7], Shape::Quad).unwrap();
        for run in hilbert_order(&mesh).chunks(64) {
            let [low, high] = crate::mesh::geometry::bounds(run.iter().map(|&n| mesh.point(n)));
            assert_eq!(minus(high, low), [7.0, 7.0]);
        }
    }
}
