//! The places that keep the time step short.

use super::levels::LevelShares;
use crate::case::Problem;
use crate::mesh::{Mesh, Point};
use serde::Serialize;

const PLACES: usize = 5;
/// Nodes within this many elements of a limiting node are reported as one place.
const REACH: usize = 2;

/// The time step for one state of the water, and the places that limit it.
#[derive(Debug, Serialize)]
pub struct StepLimits {
    pub step: f64,
    /// How many steps of that length make up the run.
    pub steps: f64,
    /// The worst first.
    pub limits: Vec<Limit>,
    /// With local time steps.
    pub levels: Option<LevelShares>,
}

#[derive(Debug, Serialize)]
pub struct Limit {
    pub at: Point,
    /// The step that it allows.
    pub step: f64,
    /// How many times as long the step would be without this place and the worse ones, if any
    /// other limits it.
    pub gain: Option<f64>,
}

impl StepLimits {
    /// `allowed` is the step that each node allows, and `levels` its level if the steps are local.
    pub fn new(
        problem: &Problem,
        step: f64,
        allowed: &[f64],
        levels: Option<&[Option<u8>]>,
    ) -> Self {
        let mut spent = vec![false; allowed.len()];
        let worst = |spent: &[bool]| {
            let nodes =
                (0..allowed.len()).filter(|&node| !spent[node] && allowed[node].is_finite());
            nodes.min_by(|&a, &b| allowed[a].total_cmp(&allowed[b]))
        };
        let (mut limits, mut next) = (Vec::new(), worst(&spent));
        while let Some(node) = next.filter(|_| limits.len() < PLACES) {
            for near in around(&problem.mesh, node as u32) {
                spent[near as usize] = true;
            }
            next = worst(&spent);
            let gain = next.map(|next| allowed[next] / step);
            limits.push(Limit { at: problem.mesh.points()[node], step: allowed[node], gain });
        }
        // On a regular grid the rest are all alike, so fixing a few gains nothing.
        let is_idle = |before: &Limit, last: &Limit| {
            before.gain.zip(last.gain).is_some_and(|(before, last)| last < 1.001 * before)
        };
        while matches!(&limits[..], [.., before, last] if is_idle(before, last)) {
            limits.pop();
        }
        let levels = levels.and_then(|of| LevelShares::new(of, allowed, problem.scheme.levels));
        Self { step, steps: ((problem.end - problem.start) / step).ceil(), limits, levels }
    }
}

fn around(mesh: &Mesh, node: u32) -> Vec<u32> {
    let mut nodes = vec![node];
    for _ in 0..REACH {
        let elements = mesh.elements().iter().map(|element| element.nodes());
        let touching =
            elements.filter(|of| of.iter().any(|node| nodes.binary_search(node).is_ok()));
        nodes = touching.flatten().copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
    }
    nodes
}
