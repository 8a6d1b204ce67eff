//! The stabilised method: §3.2.

use super::boundary::NodalBoundary;
use super::corrector::{Corrector, Diverged, Equations, THETA};
use super::flows::Flows;
use super::form::Form;
use super::linear::block::{Block, Triple, plus};
use super::linear::update;
use super::space::Space;
use super::stabilisation::Stabilisation;
use super::stepper::Integrator;
use super::time_level::TimeLevel;
use crate::mesh::geometry::length;

pub struct Supg {
    system: System,
    /// Aⁿ and its flows. `started` is one once they are known, and zero before the first step.
    rate: Vec<Triple>,
    flows: Flows,
    started: [f64; 1],
    next_flows: Flows,
}

struct System {
    form: Form,
    sources: Vec<Triple>,
    /// A less the sources.
    growth: Vec<Triple>,
}

impl Equations for System {
    fn freeze(&mut self, space: &Space, state: &[Triple], step: f64) -> bool {
        self.form.freeze(space, state, step)
    }

    fn residual(&mut self, at: TimeLevel, state: &[Triple], rate: &[Triple], into: &mut [Triple]) {
        at.source_rates(state, &mut self.sources);
        update(&mut self.growth, |i, growth| *growth = plus(rate[i], -1.0, self.sources[i]));
        self.form.residual(at.space, state, Some(&self.growth), into);
    }

    fn matrix_row(
        &self,
        space: &Space,
        state: &[Triple],
        theta_dt: f64,
        i: usize,
        row: &mut [Block],
    ) {
        self.form.matrix_row(space, state, theta_dt, i, row);
    }
}

impl System {
    /// The flows of the last residual, which was that of this state.
    fn flows(&self, at: TimeLevel, state: &[Triple], flows: &mut Flows) {
        at.space.on_pairs(&mut flows.pairs, |_, pair| {
            let [own, other] = pair.ends().map(|row| self.growth[row][0]);
            pair.flow(state) + pair.mass * (own - other)
        });
        self.form.add_spreading(at.space, &mut flows.pairs);
        flows.set_exchange(at, state, &self.sources);
    }
}

impl Supg {
    pub fn new(space: &Space, boundary: &NodalBoundary, stabilisation: Stabilisation) -> Self {
        let (zeros, flows) = (vec![[0.0; 3]; space.rows.len()], Flows::new(space, boundary));
        let form = Form::new(space, Some(stabilisation));
        let system = System { form, sources: zeros.clone(), growth: zeros.clone() };
        Self { system, rate: zeros, next_flows: flows.clone(), flows, started: [0.0] }
    }

    /// Line 2. Friction that is stiff would make the rate swing from step to step, so there the
    /// old rate counts for less.
    fn predict(&self, space: &Space, state: &[Triple], step: f64, predicted: &mut [Triple]) {
        let theta_dt = (1.0 - THETA) * step;
        update(predicted, |i, predicted| {
            let ([h, qx, qy], [by_h, by_x, by_y]) = (state[i], self.rate[i]);
            let (drag, undamped) =
                (space.drag_at(i, state), [qx + theta_dt * by_x, qy + theta_dt * by_y]);
            let stiffness = 2.0 * theta_dt * drag.rate([qx, qy]).max(drag.rate(undamped));
            let damped = theta_dt / stiffness.max(1.0);
            *predicted = [h + theta_dt * by_h, qx + damped * by_x, qy + damped * by_y];
        });
    }
}

impl Integrator for Supg {
    fn attempt(
        &mut self,
        (at, step): (TimeLevel, f64),
        state: &[Triple],
        corrector: &mut Corrector,
    ) -> Result<(), Diverged> {
        if self.started == [0.0] {
            corrector.state.copy_from_slice(state);
            corrector.solve(at, &mut self.system, step, 0.0)?;
            self.system.flows(at, state, &mut self.flows);
            self.rate.copy_from_slice(&corrector.rate);
        }
        let end = at.after(step);
        self.predict(at.space, state, step, &mut corrector.state);
        corrector.solve(end, &mut self.system, step, THETA)?;
        self.system.flows(end, &corrector.state, &mut self.next_flows);
        Ok(())
    }

    fn accept(&mut self, corrector: &Corrector) -> &Flows {
        self.started = [1.0];
        self.rate.copy_from_slice(&corrector.rate);
        self.flows.blend(THETA, &self.next_flows);
        std::mem::swap(&mut self.flows, &mut self.next_flows);
        &self.next_flows
    }

    /// Where a discharge was cut back, so is the rate that would bring it back.
    fn after_limiting(&mut self, solved: &[Triple], state: &[Triple]) {
        update(&mut self.rate, |i, [_, by_x, by_y]| {
            let [before, after] = [solved[i], state[i]].map(|[_, qx, qy]| length([qx, qy]));
            if after < before {
                (*by_x, *by_y) = (*by_x * after / before, *by_y * after / before);
            }
        });
    }

    fn arrays(&mut self) -> Vec<&mut [f64]> {
        let own = [&mut self.started[..], self.rate.as_flattened_mut()];
        own.into_iter().chain(self.flows.arrays()).collect()
    }

    fn bytes(&self) -> usize {
        let pairs = size_of_val(&self.flows.pairs[..]);
        self.system.form.bytes() + 2 * pairs + 4 * size_of_val(&self.rate[..])
    }
}
