//! The identities of the edge structure.

use super::random::Random;
use crate::scheme::fe::setup::graph::{Graph, Ordering, RowGeometry};
use crate::simd::SLICE;
use std::collections::{HashMap, HashSet};

#[test]
fn edges_are_antisymmetric_and_differentiate_a_plane_exactly() {
    for seed in 0..20 {
        let mesh = Random(seed).mesh(7);
        let bed: Vec<_> = mesh.points().iter().map(|[x, y]| 2.0 * x - 3.0 * y).collect();
        let ordering = Ordering::new(&mesh, &[], None);
        let (graph, RowGeometry { areas, skews }) = Graph::<f64>::new(&mesh, &[], &bed, &ordering);
        let outer: HashSet<_> = mesh.boundary().iter().map(|edge| edge[0]).collect();
        let mut edges = HashMap::new();
        for (row, node) in ordering.nodes.iter().enumerate() {
            let (mut slope, mut linear, [ex, ey]) = ([0.0; 2], 0.0, skews.row(row));
            for slot in ordering.slots_of(row / SLICE) {
                let at = slot * SLICE + row % SLICE;
                let ([cx, cy, rise], [mass]) = (graph.geometry.row(at), graph.masses.row(at));
                edges.insert((row, graph.columns.row(slot, row % SLICE)), [cx, cy, rise, mass]);
                slope = [slope[0] + rise * cx / areas[row], slope[1] + rise * cy / areas[row]];
                let beta = cx.hypot(cy) - ex * cx - ey * cy;
                assert!(beta >= -1e-15);
                linear += beta * rise;
            }
            // A skew of full length has been cut short, to keep the weights positive.
            let linear: f64 = if ex.hypot(ey) < 0.999 { linear } else { 0.0 };
            let error = (slope[0] - 2.0).abs() + (slope[1] + 3.0).abs() + linear.abs();
            assert!(outer.contains(node) || error < 1e-12, "seed {seed}: {error}");
        }
        for (&(i, j), &[cx, cy, rise, mass]) in &edges {
            assert_eq!(edges[&(j, i)], [-cx, -cy, -rise, mass]);
        }
        let mut area = 0.0;
        mesh.elements().iter().for_each(|element| mesh.quadrature(element, |at| area += at.weight));
        assert!((areas.iter().sum::<f64>() / area - 1.0).abs() < 1e-13);
    }
}
