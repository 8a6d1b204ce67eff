//! The Rusanov-like dissipation C of the low-order method: (33) to (37).

use crate::mesh::Point;
use crate::mesh::geometry::dot;
use crate::scheme::implicit::linear::block::Triple;
use crate::scheme::implicit::linear::update;
use crate::scheme::implicit::space::{NodePair, Space};

/// −C_ij, and h_ij / h_i and h_ji / h_j.
#[derive(Clone, Copy, Default)]
pub struct EdgeDiffusion {
    pub viscosity: f64,
    pub shares: [f64; 2],
}

pub struct Dissipation {
    pub couplings: Vec<EdgeDiffusion>,
    /// ψ and the velocity of each row.
    nodes: Vec<(f64, Point)>,
}

/// h_ij and h_ji: (33), but negative where an iterate is.
#[inline]
pub fn reconstructed(space: &Space, pair: &NodePair, state: &[Triple]) -> [f64; 2] {
    let [i, j] = pair.ends();
    let rise = space.rows[j].bed - space.rows[i].bed;
    let above = |depth: f64, step: f64| (depth - step.max(0.0)).max(depth.min(0.0));
    [above(state[i][0], rise), above(state[j][0], -rise)]
}

impl Dissipation {
    pub fn new(space: &Space) -> Self {
        Self {
            couplings: vec![EdgeDiffusion::default(); space.pairs.len()],
            nodes: vec![Default::default(); space.rows.len()],
        }
    }

    pub fn freeze(&mut self, space: &Space, state: &[Triple]) {
        update(&mut self.nodes, |i, node| {
            *node = (shock_detector(space, i, state), space.water(i, state).velocity);
        });
        space.on_pairs(&mut self.couplings, |_, pair| {
            let ([i, j], depths) = (pair.ends(), reconstructed(space, pair, state));
            // Where e_ji is not −e_ij, at the boundary, the mean keeps a plane wave plane.
            let e = [0, 1].map(|k| 0.5 * (pair.gradients[0][k] - pair.gradients[1][k]));
            let speed = |row: usize, depth: f64| {
                let celerity = (dot(e, e) * space.gravity * depth.max(0.0)).sqrt();
                dot(e, self.nodes[row].1).abs() + celerity
            };
            let share =
                |row: usize, depth| if state[row][0] == 0.0 { 1.0 } else { depth / state[row][0] };
            let detector = if i == j { 0.0 } else { self.nodes[i].0.max(self.nodes[j].0) };
            EdgeDiffusion {
                viscosity: detector * speed(i, depths[0]).max(speed(j, depths[1])),
                shares: [share(i, depths[0]), share(j, depths[1])],
            }
        });
    }

    /// What it carries from j to i each second. It acts on the reconstructed states, which agree in
    /// still water.
    #[inline]
    pub fn flux(&self, space: &Space, entry: usize, state: &[Triple]) -> Triple {
        let (pair, EdgeDiffusion { viscosity, shares }) =
            (&space.pairs[entry], self.couplings[entry]);
        let ([i, j], [own, other]) = (pair.ends(), reconstructed(space, pair, state));
        let discharge = |k: usize| viscosity * (shares[1] * state[j][k] - shares[0] * state[i][k]);
        [viscosity * (other - own), discharge(1), discharge(2)]
    }
}

/// (36), with c a tenth of h_dry.
fn shock_detector(space: &Space, i: usize, state: &[Triple]) -> f64 {
    let (mut signed, mut whole) = (0.0, 0.0);
    for j in space.pattern.row(i).map(|entry| space.pattern.column(entry)).filter(|&j| j != i) {
        let drop = state[i][0] - state[j][0];
        let term = (drop - 0.1 * space.wet_dry.dry).powi(4);
        signed += if drop >= 0.0 { term } else { -term };
        whole += term;
    }
    if whole > 0.0 { f64::abs(signed) / whole } else { 0.0 }
}
