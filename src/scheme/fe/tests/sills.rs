//! Water stays in its basin.

use super::Flow;
use super::random::Random;
use crate::case::Problem;
use crate::scheme::{Backend, Precision};
use crate::testing::{back_ends, device_options, seeded};
use proptest::prelude::*;

const CELLS: usize = 14;

/// For each node, the lowest level at which water from `from` gets there.
fn levels_from(problem: &Problem, from: usize) -> Vec<f64> {
    let mut levels = vec![f64::INFINITY; problem.bed.len()];
    levels[from] = problem.bed[from];
    loop {
        let before = levels.clone();
        for nodes in problem.mesh.elements().iter().map(|element| element.nodes()) {
            let least = nodes.iter().map(|&node| levels[node as usize]).fold(f64::MAX, f64::min);
            for node in nodes.iter().map(|&node| node as usize) {
                levels[node] = levels[node].min(least.max(problem.bed[node]));
            }
        }
        if levels == before {
            return levels;
        }
    }
}

/// A disturbed pond within a rough ring of hills, whose energy level is nowhere less than 0.1 m
/// below its spill level. Also returns which nodes water can reach only by spilling.
fn pond(seed: u64, scheme: &str) -> (Problem, Vec<bool>) {
    let mut random = Random(seed);
    let mut problem = random.problem(CELLS, true, &[scheme, "time.end=40"]);
    let middle = 0.5 * CELLS as f64;
    let radii: Vec<_> =
        problem.mesh.points().iter().map(|[x, y]| (x - middle).hypot(y - middle)).collect();
    let (width, roughness) = (0.8 + 1.5 * random.unit(), 0.1 + 0.7 * random.unit());
    let ground =
        |radius: &f64| 3.0 * (-((radius - 4.5) / width).powi(2)).exp() + roughness * random.unit();
    problem.bed = radii.iter().map(ground).collect();

    let nodes = || 0..radii.len();
    let centre = nodes().min_by(|&a, &b| radii[a].total_cmp(&radii[b])).unwrap();
    let levels = levels_from(&problem, centre);
    let spill =
        nodes().filter(|&n| radii[n] > middle - 0.5).map(|n| levels[n]).fold(f64::MAX, f64::min);
    let (energy, height, tilt) = (spill - 0.1, 0.1 * random.unit(), 7.0 * random.unit());
    for node in nodes() {
        let [x, y] = problem.mesh.points()[node];
        let level = energy - height * (1.0 + (0.5 * (x * tilt.cos() + y * tilt.sin())).sin());
        let depth = if levels[node] < level { level - problem.bed[node] } else { 0.0 };
        let speed = 0.5 * (2.0 * problem.gravity * (energy - level)).sqrt();
        problem.initial[node] =
            [depth, depth * speed * random.signed(), depth * speed * random.signed()];
    }
    if seed.is_multiple_of(2) {
        random.roughen(&mut problem);
    }
    (problem, nodes().map(|node| levels[node] >= spill && radii[node] > 5.5).collect())
}

fn spilt(flow: &Flow, outside: &[bool]) -> f64 {
    let depths = flow.end.max_depth.iter().zip(outside).filter(|(_, outside)| **outside);
    depths.map(|(depth, _)| *depth).fold(f64::NAN, f64::max)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_disturbed_pond_in_rough_ground_loses_nothing(seed: u64, scheme in 0..3_usize) {
        let (problem, outside) = pond(seed, ["scheme.name=ev", "scheme.name=alpha", "scheme.name=gms"][scheme]);
        let flow = Flow::new(&problem, &device_options(Backend::Cpu, Precision::F32));
        prop_assert!(flow.start.volume > 1.0);
        prop_assert_eq!(spilt(&flow, &outside), 0.0);
    }
}

#[test]
fn the_pond_holds_on_every_back_end_and_spills_without_sills() {
    let (problem, outside) = pond(1, "scheme.sills=true");
    for device_options in back_ends() {
        assert_eq!(
            spilt(&Flow::new(&problem, &device_options), &outside),
            0.0,
            "{device_options:?}"
        );
    }
    let (problem, outside) = pond(1, "scheme.sills=false");
    assert!(
        spilt(&Flow::new(&problem, &device_options(Backend::Cpu, Precision::F32)), &outside) > 1e-3
    );
}
