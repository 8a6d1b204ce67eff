//! The entropy identity (10c), on states with jumps at every side.

use super::*;
use crate::mesh::geometry::{distance, dot as along};
use crate::scheme::dg::basis::dot;
use crate::scheme::dg::cell_means::DepthThresholds;
use crate::scheme::dg::passes::StageSpec;
use crate::testing::seeded;
use proptest::prelude::*;

/// Flat, where the identity is the paper's to the letter; continuous; and with steps.
const BEDS: [&str; 3] = ["bed=0", "bed=0.2 * sin(pi * x / 2) - 7", "bed=0.3 * (abs(x - 2) < 1)"];

/// E_h after a forward Euler stage of this length, which may be negative.
fn energy_after(scheme: &mut Dg, boundaries: &Boundaries, length: f64) -> f64 {
    scheme.update_derived();
    let Dg { model, state, next, passes, .. } = scheme;
    passes.set_boundary((boundaries, 0.0), (&mut vec![0.0; boundaries.sides.len()], 0.0));
    let spec = StageSpec { start: state, first: true, time: 0.0, length, weight: 1.0 };
    passes.advance(next, DepthThresholds::new(model, 0.0), Some(spec));
    passes.finish(next, None);
    let of_cell = |(cell, area): (usize, &f64)| {
        let mut level = model.modes(next, cell, [0, 3]);
        level[0] += model.bed.get(cell, 0);
        let motion = |axis: usize| {
            let velocity = model.modes(&passes.velocity, cell, [axis, 2]);
            dot(&velocity, &model.modes(next, cell, [1 + axis, 3]))
        };
        // By (12c), and but for the constant −½ g b².
        0.5 * area * (motion(0) + motion(1) + model.gravity * dot(&level, &level))
    };
    model.geometry.areas.iter().enumerate().map(of_cell).sum()
}

/// The right side of (10c), with the mean depth above the higher bed for {h + b}.
fn dissipation(scheme: &mut Dg) -> f64 {
    scheme.update_derived();
    let (model, records, mut sum) = (&scheme.model, scheme.passes.traces.records(), 0.0);
    let (geometry, rule, g) = (&model.geometry, &model.operators.side_rule, model.gravity);
    for (cell, area) in geometry.areas.iter().enumerate() {
        for side in 0..model.operators.sides() {
            let ((normal, scale), beyond) =
                (geometry.side(cell, side), geometry.beyond(cell, side));
            for (point, (_, weight)) in rule.iter().enumerate() {
                let (other, facing) = beyond.unwrap();
                let [h_in, level_in, u_in, v_in] = records[geometry.trace(cell, side, point)];
                let [h_out, level_out, u_out, v_out] =
                    records[geometry.trace(other, facing, rule.len() - 1 - point)];
                let bed = (level_in - h_in).max(level_out - h_out);
                let speed = |level: f64, u| (g * (level - bed)).sqrt() + along(u, normal).abs();
                let alpha = speed(level_in, [u_in, v_in]).max(speed(level_out, [u_out, v_out]));
                let depth = 0.5 * (level_in + level_out) - bed;
                let jumps = g * (level_in - level_out).powi(2)
                    + depth * distance([u_in, v_in], [u_out, v_out]).powi(2);
                // Each side is met twice.
                sum += 0.25 * alpha * jumps * weight * scale * area;
            }
        }
    }
    sum
}

proptest! {
    #![proptest_config(seeded(2))]

    #[test]
    fn the_energy_falls_at_the_rate_that_the_jumps_give(seed: u64) {
        let mut random = fastrand::Rng::with_seed(seed);
        for (degree, mesh, bed) in (0..30).map(|n| (n % 5, MESHES[n / 5 % 2], BEDS[n / 10])) {
            let projection = if bed == BEDS[1] { "continuous" } else { "cellwise" };
            let projection = format!("scheme.projection={projection}");
            let settings = [mesh, bed, PERIODIC, "initial.depth=3", "scheme.limiter=none", &projection];
            let (mut scheme, boundaries) = scheme(&problem(degree, &settings));
            let across = if scheme.model.geometry.flows_along_y { 8.0 } else { 0.0 };
            for cell in 0..scheme.model.geometry.areas.len() {
                for plane in 0..scheme.model.bed_share_plane() {
                    let size = [1.0, 8.0, across][plane % 3] * if plane < 3 { 1.0 } else { 0.1 };
                    let perturbed = scheme.state.get(cell, plane) + size * (random.f64() - 0.5);
                    scheme.state.set(cell, plane, perturbed);
                }
            }
            let [before, after] = [-1e-7, 1e-7].map(|t| energy_after(&mut scheme, &boundaries, t));
            let (rate, expected) = ((after - before) / 2e-7, -dissipation(&mut scheme));
            prop_assert!((rate / expected - 1.0).abs() < 1e-7, "{degree} {mesh} {bed}: {rate} {expected}");
        }
    }
}
