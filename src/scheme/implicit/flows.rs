//! The outflow limiter, which keeps the depths from going negative and conserves the volume.
//!
//! Neither scheme keeps the depth positive by itself, and an iterative solve keeps the volume only
//! to its tolerance. So the new depths are summed from the flows of the solution, and the outflows
//! of a node are scaled down where they exceed its volume plus its inflows.

use super::boundary::NodalBoundary;
use super::linear::block::Triple;
use super::linear::update;
use super::space::Space;
use super::time_level::TimeLevel;
use crate::scheme::driver::StepVolumes;
use std::collections::VecDeque;

/// After this many cuts, a node's outflow is limited to its own volume, which ends the iteration.
const MOST_CUTS: u8 = 8;

/// The flows of water into the rows, in m³/s.
#[derive(Clone)]
pub struct Flows {
    /// From j to i. That from i to j is its negative.
    pub pairs: Vec<f64>,
    pub half_sides: Vec<f64>,
    pub forced: Vec<f64>,
}

impl Flows {
    pub fn new(space: &Space, boundary: &NodalBoundary) -> Self {
        let [pairs, half_sides, forced] =
            [space.pairs.len(), boundary.half_sides.len(), space.rows.len()]
                .map(|count| vec![0.0; count]);
        Self { pairs, half_sides, forced }
    }

    /// Sets the flows through the boundary and from the source terms.
    pub fn set_exchange(&mut self, at: TimeLevel, state: &[Triple], sources: &[Triple]) {
        for (flow, half) in self.half_sides.iter_mut().zip(&at.boundary.half_sides) {
            *flow = at.inflow(half, state);
        }
        update(&mut self.forced, |i, flow| *flow = at.space.rows[i].mass * sources[i][0]);
    }

    pub fn arrays(&mut self) -> [&mut [f64]; 3] {
        [&mut self.pairs, &mut self.half_sides, &mut self.forced]
    }

    /// Moves this share of the way to `other`.
    pub fn blend(&mut self, share: f64, other: &Self) {
        for (own, other) in
            self.arrays().into_iter().zip([&other.pairs, &other.half_sides, &other.forced])
        {
            own.iter_mut().zip(other).for_each(|(own, other)| *own += share * (other - *own));
        }
    }
}

/// One row's water over a step, in m³.
#[derive(Clone, Copy, Default)]
struct Budget {
    /// Its volume at the start, plus what boundaries and source terms add.
    own: f64,
    /// The sum of its outflows, before limiting.
    outflow: f64,
    /// The factor on its outflows.
    share: f64,
    cuts: u8,
    queued: bool,
}

pub struct OutflowLimiter {
    budgets: Vec<Budget>,
    queue: VecDeque<usize>,
}

impl OutflowLimiter {
    pub fn new(space: &Space) -> Self {
        Self { budgets: vec![Budget::default(); space.rows.len()], queue: VecDeque::new() }
    }

    /// Takes `state` over a step to what was `solved`, with the depths that the flows give.
    /// Returns the most negative of those before the clamp to zero, or zero.
    pub fn apply(
        &mut self,
        at: TimeLevel,
        (flows, step): (&Flows, f64),
        solved: &[Triple],
        state: &mut [Triple],
        volumes: &mut StepVolumes,
    ) -> f64 {
        self.start_budgets(at, flows, step, [state, solved]);
        self.cut(at.space, flows, step);
        update(state, |i, state| {
            let (Budget { own, outflow, share, .. }, row) = (self.budgets[i], &at.space.rows[i]);
            let inflow = step * self.inflow(at.space, flows, i);
            let unclamped = (own + inflow - share * outflow) / row.mass;
            let depth = unclamped.max(0.0);
            // Where the depth was lowered, the discharge falls with it, to keep the velocity.
            let [expected, qx, qy] = solved[i];
            let kept = if depth < row.cut_off { 0.0 } else { (depth / expected).clamp(0.0, 1.0) };
            *state = [unclamped, kept * qx, kept * qy];
        });
        let mut undershoot = 0.0_f64;
        for [depth, ..] in state {
            (undershoot, *depth) = (undershoot.min(*depth), depth.max(0.0));
        }
        let passed = |i: usize, flow: f64| {
            step * flow * if flow < 0.0 { self.budgets[i].share } else { 1.0 }
        };
        for (half, &flow) in at.boundary.half_sides.iter().zip(&flows.half_sides) {
            let volume = passed(half.row, flow);
            volumes.sides[half.side] += volume;
            if let Some(halves) = volumes.half_sides.get_mut(half.side) {
                halves[half.end] = volume;
            }
        }
        for (nodes, volume) in &mut volumes.edges {
            let [from, to] = nodes.map(|node| at.space.row_of[node as usize] as usize);
            let flow = flows.pairs[at.space.pattern.entry(to, from)];
            *volume = step * flow * self.budgets[if flow > 0.0 { from } else { to }].share;
        }
        volumes.forced = flows.forced.iter().enumerate().map(|(i, &flow)| passed(i, flow)).sum();
        undershoot
    }

    fn start_budgets(
        &mut self,
        at: TimeLevel,
        flows: &Flows,
        step: f64,
        [before, after]: [&[Triple]; 2],
    ) {
        let space = at.space;
        update(&mut self.budgets, |i, budget| {
            let given: f64 = flows.pairs[space.pattern.row(i)].iter().map(|f| f.min(0.0)).sum();
            *budget = Budget {
                own: space.rows[i].mass * before[i][0] + step * flows.forced[i].max(0.0),
                outflow: -step * (given + flows.forced[i].min(0.0)),
                share: f64::from(before[i][0].max(after[i][0]) > space.wet_dry.film()),
                ..Budget::default()
            };
        });
        for (half, &flow) in at.boundary.half_sides.iter().zip(&flows.half_sides) {
            self.budgets[half.row].own += step * flow.max(0.0);
            self.budgets[half.row].outflow -= step * flow.min(0.0);
        }
    }

    /// The limited inflow of a row from its neighbours, in m³/s.
    #[inline]
    fn inflow(&self, space: &Space, flows: &Flows, i: usize) -> f64 {
        let share = |entry| self.budgets[space.pattern.column(entry)].share;
        space.pattern.row(i).map(|entry| flows.pairs[entry].max(0.0) * share(entry)).sum()
    }

    /// Lowers the factors until no row's outflow exceeds its volume plus its inflow.
    fn cut(&mut self, space: &Space, flows: &Flows, step: f64) {
        (0..self.budgets.len()).for_each(|i| self.enqueue(i));
        while let Some(i) = self.queue.pop_front() {
            let inflow = step * self.inflow(space, flows, i);
            let budget = &mut self.budgets[i];
            budget.queued = false;
            if budget.share * budget.outflow <= budget.own + inflow || budget.cuts > MOST_CUTS {
                continue;
            }
            budget.cuts += 1;
            let counted = if budget.cuts > MOST_CUTS { 0.0 } else { inflow };
            budget.share = (budget.own + counted) / budget.outflow;
            for entry in space.pattern.row(i).filter(|&entry| flows.pairs[entry] < 0.0) {
                self.enqueue(space.pattern.column(entry));
            }
        }
    }

    /// Queues a row for a check, if its own volume does not cover its outflow.
    fn enqueue(&mut self, i: usize) {
        let budget = &mut self.budgets[i];
        if !budget.queued && budget.share * budget.outflow > budget.own {
            budget.queued = true;
            self.queue.push_back(i);
        }
    }
}
