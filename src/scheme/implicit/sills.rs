//! No water climbs onto ground that stands above its energy level.
//!
//! Galerkin's flow along a link carries a node's discharge to its neighbour however high that one
//! stands, and a dry node has nothing to give back. Every bank would pump water out of its lake.

use super::flows::Flows;
use super::linear::block::Triple;
use super::linear::update;
use super::rim::Rim;
use super::space::Space;
use crate::mesh::geometry::dot;

/// Water deeper than this share of that below it is part of one sheet with it, which follows the
/// ground. The links across such a flow carry water uphill as well as down.
const SHEET: f64 = 0.25;

pub struct Sills {
    /// Each row's h + |u|² / 2g.
    heads: Vec<f64>,
    flows: Flows,
}

impl Sills {
    pub fn new(space: &Space, rim: &Rim) -> Self {
        Self { heads: vec![0.0; space.rows.len()], flows: Flows::new(space, rim) }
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
        space.on_links(&mut self.flows.links, |entry, link| {
            let (flow, [i, j]) = (flows.links[entry], link.ends());
            let [from, to] = if flow > 0.0 { [j, i] } else { [i, j] };
            let too_high = space.rows[to].bed - space.rows[from].bed > self.heads[from];
            if too_high && before[to][0] <= SHEET * before[from][0] { 0.0 } else { flow }
        });
        self.flows.ports.copy_from_slice(&flows.ports);
        self.flows.forced.copy_from_slice(&flows.forced);
        &self.flows
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.flows.links[..]) + 2 * size_of_val(&self.heads[..])
    }
}
