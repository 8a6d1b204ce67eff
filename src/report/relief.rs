//! Hill shading.

use crate::mesh::Mesh;

/// Slopes are stretched until the typical one is this steep, so that a flood plain shows as well
/// as a gorge; but no more than `MAX_STRETCH` times, so that flat land stays flat.
const TYPICAL_SLOPE: f64 = 0.35;
const MAX_STRETCH: f64 = 50.0;

/// The illumination of each node by a sun 45° high in the north-west; level ground has 1.
pub fn light(mesh: &Mesh, bed: &[f64]) -> Vec<f32> {
    // Around each node: the bed's slope times the area, and the area, both doubled.
    let mut sums = vec![[0.0_f32; 3]; bed.len()];
    for element in mesh.elements() {
        let nodes = element.nodes();
        for pair in nodes[1..].windows(2) {
            let corners = [nodes[0], pair[0], pair[1]].map(|node| node as usize);
            let [a, b, c] = corners.map(|node| {
                let [x, y] = mesh.points()[node];
                [x, y, bed[node]]
            });
            let [u, v] = [b, c].map(|p| [p[0] - a[0], p[1] - a[1], p[2] - a[2]]);
            for node in corners {
                sums[node][0] += (u[2] * v[1] - u[1] * v[2]) as f32;
                sums[node][1] += (u[0] * v[2] - u[2] * v[0]) as f32;
                sums[node][2] += (u[0] * v[1] - u[1] * v[0]) as f32;
            }
        }
    }
    let sums = || sums.iter().map(|sum| sum.map(f64::from));
    let area: f64 = sums().map(|sum| sum[2]).sum();
    let used = sums().filter(|sum| sum[2] > 0.0);
    let squares: f64 = used.map(|[x, y, area]| (x * x + y * y) / area).sum();
    let stretch = (TYPICAL_SLOPE / (squares / area).sqrt()).min(MAX_STRETCH);
    let light = |[x, y, area]: [f64; 3]| {
        let [east, north] = [x, y].map(|slope| stretch * slope / area);
        let facing = 1.0 + (east - north) * std::f64::consts::FRAC_1_SQRT_2;
        (facing / (1.0 + east * east + north * north).sqrt()).max(0.0) as f32
    };
    sums().map(light).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::rectangle::{self, Shape};

    #[test]
    fn slopes_that_face_the_north_west_are_the_bright_ones() {
        let mesh = rectangle::structured([0.0, 1.0], [0.0, 1.0], [2, 2], Shape::Quad).unwrap();
        let light_on = |[east, north]: [f64; 2]| {
            let bed = mesh.points().iter().map(|[x, y]| east * x + north * y);
            light(&mesh, &bed.collect::<Vec<_>>())[4]
        };
        assert_eq!(light_on([0.0, 0.0]), 1.0);
        assert!(light_on([0.1, 0.0]) > 1.1 && light_on([0.0, -0.1]) > 1.1);
        assert!(light_on([-0.1, 0.1]) < 0.7);
    }
}
