//! No water climbs onto ground that stands above its energy level.
//!
//! Galerkin's flow between two nodes carries the discharge of one to the other, however high that
//! stands, and a dry node returns nothing. Waves would then pump water out of a lake onto its
//! banks.

use super::boundary::NodalBoundary;
use super::flows::Flows;
use super::linear::block::Triple;
use super::linear::update;
use super::space::Space;
use crate::mesh::geometry::dot;

/// A higher node with more than this share of the lower one's depth is exempt. The two are then in
/// one sheet flow, in which the flows between nodes rightly go uphill as well as down.
const SHEET: f64 = 0.25;

pub struct Sills {
    /// Each row's h + |u|² / 2g.
    heads: Vec<f64>,
    flows: Flows,
}

impl Sills {
    pub fn new(space: &Space, boundary: &NodalBoundary) -> Self {
        Self { heads: vec![0.0; space.rows.len()], flows: Flows::new(space, boundary) }
    }

    /// A step's flows, without those that had the head to pass neither `before` it nor `after`.
    pub fn apply(
        &mut self,
        space: &Space,
        flows: &Flows,
        [before, after]: [&[Triple]; 2],
    ) -> &Flows {
        update(&mut self.heads, |i, head| {
            let of = |state: &[Triple]| {
                let velocity = space.water(i, state).velocity;
                state[i][0] + dot(velocity, velocity) / (2.0 * space.gravity)
            };
            *head = of(before).max(of(after));
        });
        space.on_pairs(&mut self.flows.pairs, |entry, pair| {
            let (flow, [i, j]) = (flows.pairs[entry], pair.ends());
            let [from, to] = if flow > 0.0 { [j, i] } else { [i, j] };
            let too_high = space.rows[to].bed - space.rows[from].bed > self.heads[from];
            if too_high && before[to][0] <= SHEET * before[from][0] { 0.0 } else { flow }
        });
        self.flows.half_sides.copy_from_slice(&flows.half_sides);
        self.flows.forced.copy_from_slice(&flows.forced);
        &self.flows
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.flows.pairs[..]) + 2 * size_of_val(&self.heads[..])
    }
}
