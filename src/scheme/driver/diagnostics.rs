//! What is recorded after every step: the nodal state, its extremes, and the gauges' readings.

use super::control_volumes::{CORNER_GAIN, ControlVolumes};
use super::{Centring, Scheme};
use crate::case::Problem;
use crate::mesh::ElementPoint;
use crate::scheme::{Cells, Snapshot};
use rayon::prelude::*;

/// Fewer nodes than this take less time than handing them to another thread.
const LEAST_NODES_PER_TASK: usize = 4096;

/// At one node, over the run so far. Checkpoints store the fields in this order.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Extremes {
    max_depth: f64,
    /// The squares of the speed and of the discharge, while the node was wet.
    max_speed2: f64,
    max_q2: f64,
    /// Infinite until the node is wet.
    arrival: f64,
}

impl Extremes {
    const NONE: Self =
        Self { max_depth: 0.0, max_speed2: 0.0, max_q2: 0.0, arrival: f64::INFINITY };
}

pub struct Diagnostics {
    /// The state at each node.
    nodes: Vec<[f64; 3]>,
    extremes: Vec<Extremes>,
    /// The greatest depth in each control volume.
    max_depth: Vec<f64>,
    min_depth: [f64; 1],
    wet_depth: f64,
    gauges: Vec<ElementPoint>,
    /// The bed at the nodes, if there are gauges. The results measure a gauge's depth from it.
    bed: Vec<f64>,
}

impl Diagnostics {
    pub fn new(problem: &Problem, dofs: &ControlVolumes) -> Self {
        let points: Vec<_> = problem.gauges.iter().map(|gauge| gauge.point).collect();
        let places = problem.mesh.element_points(&points).into_iter().flatten();
        Self {
            nodes: vec![[0.0; 3]; problem.bed.len()],
            extremes: vec![Extremes::NONE; problem.bed.len()],
            max_depth: vec![0.0; dofs.areas.len()],
            min_depth: [f64::INFINITY],
            wet_depth: problem.wet_depth,
            gauges: places.collect(),
            bed: if points.is_empty() { Vec::new() } else { problem.bed.clone() },
        }
    }

    pub fn arrays(&mut self) -> [&mut [f64]; 3] {
        [bytemuck::cast_slice_mut(&mut self.extremes), &mut self.max_depth, &mut self.min_depth]
    }

    pub fn bytes(&self) -> usize {
        8 * (7 * self.nodes.len() + self.max_depth.len() + self.bed.len())
    }

    /// Records the state at this time, or gives the first control volume where it is not finite.
    pub fn update(
        &mut self,
        scheme: &impl Scheme,
        dofs: &ControlVolumes,
        time: f64,
    ) -> Result<(), usize> {
        for dof in dofs.all() {
            let [h, qx, qy] = scheme.state(dof);
            if !(h + qx + qy).is_finite() {
                return Err(dof);
            }
            self.max_depth[dof] = self.max_depth[dof].max(h);
            self.min_depth[0] = self.min_depth[0].min(h);
        }
        let wet_depth = self.wet_depth;
        let nodes = self.nodes.par_iter_mut().zip(&mut self.extremes).enumerate();
        nodes.with_min_len(LEAST_NODES_PER_TASK).for_each(|(node, (state, extremes))| {
            *state = dofs.at_node(scheme, node);
            let ([h, qx, qy], Extremes { max_depth, max_speed2, max_q2, arrival }) =
                (*state, extremes);
            *max_depth = max_depth.max(h);
            if h > wet_depth {
                let square = qx * qx + qy * qy;
                (*max_speed2, *max_q2) = (max_speed2.max(square / (h * h)), max_q2.max(square));
                *arrival = arrival.min(time);
            }
        });
        Ok(())
    }

    /// Counts a depth that a step clamped to zero: see [`super::Step::undershoot`].
    pub fn record_undershoot(&mut self, depth: f64) {
        if depth < 0.0 {
            self.min_depth[0] = self.min_depth[0].min(depth);
        }
    }

    pub fn at_gauges(&self, scheme: &impl Scheme) -> impl Iterator<Item = [f64; 3]> {
        self.gauges.iter().map(|place| match scheme.at(place) {
            Some(([h, qx, qy], own)) if h > 0.0 => {
                let bed = place.node_weights.interpolate(|node| self.bed[node]);
                let depth = (h + (own - bed)).max(0.0).min(CORNER_GAIN * h);
                [depth, qx * (depth / h), qy * (depth / h)]
            }
            Some(_) => [0.0; 3],
            None => place.node_weights.water(|node| self.bed[node], |node| self.nodes[node]),
        })
    }

    /// The fields of a snapshot.
    pub fn snapshot(&self, scheme: &impl Scheme, dofs: &ControlVolumes) -> Snapshot {
        let field = |part: fn(&Extremes) -> f64| self.extremes.iter().map(part).collect();
        let cells = || Cells {
            state: dofs.all().map(|cell| scheme.state(cell)).collect(),
            bed: dofs.all().map(|cell| scheme.bed(cell)).collect(),
            max_depth: self.max_depth.clone(),
            gauges: self.at_gauges(scheme).collect(),
            detail: scheme.detail(),
        };
        Snapshot {
            state: self.nodes.clone(),
            max_depth: field(|node| node.max_depth),
            max_speed: field(|node| node.max_speed2.sqrt()),
            max_depth_speed: field(|node| node.max_q2.sqrt()),
            arrival: field(|node| if node.arrival.is_finite() { node.arrival } else { f64::NAN }),
            min_depth: self.min_depth[0],
            cells: (dofs.centring == Centring::Cells).then(cells),
            ..Snapshot::default()
        }
    }
}
