//! Flux-corrected transport: §3.3. Its equations are (41) and (44), divided by θΔt.

mod dissipation;
mod limiter;

use super::boundary::NodalBoundary;
use super::corrector::{Corrector, Diverged, Equations, STIFF, THETA};
use super::flows::Flows;
use super::form::Form;
use super::linear::block::{Block, Triple, diagonal, plus, plus_block, scaled};
use super::linear::update;
use super::space::{NEVER, Space, sooner};
use super::stepper::Integrator;
use super::time_level::TimeLevel;
use crate::mesh::geometry::dot;
use crate::physics::friction::Drag;
use dissipation::Dissipation;
use limiter::{Zalesak, prelimited};

/// The weight of a step's start beside that of its end.
const START: f64 = (1.0 - THETA) / THETA;

pub struct Fct {
    system: System,
    limiter: Zalesak,
    /// At the step's start: L V − F but for friction, the flows, and the dissipation's fluxes.
    residual: Vec<Triple>,
    flows: Flows,
    dissipated: Vec<Triple>,
    /// The antidiffusive fluxes, from j to i.
    fluxes: Vec<Triple>,
    next_flows: Flows,
}

struct System {
    form: Form,
    dissipation: Dissipation,
    sources: Vec<Triple>,
    /// The terms that do not depend on the new state.
    known: Vec<Triple>,
    /// −F_P: friction acts on the new discharge alone, with the γ of both ends of the step.
    drag: Vec<Drag>,
    old_friction: Vec<f64>,
}

impl System {
    /// L V − F, but for friction and the boundary.
    fn transport(&mut self, at: TimeLevel, state: &[Triple], into: &mut [Triple]) {
        let space = at.space;
        at.source_rates(state, &mut self.sources);
        self.form.residual(space, state, None, into);
        update(into, |i, sum| {
            let fluxes =
                space.pattern.row(i).map(|entry| self.dissipation.flux(space, entry, state));
            let forced = plus(*sum, -space.rows[i].mass, self.sources[i]);
            *sum = fluxes.fold(forced, |sum, flux| plus(sum, -1.0, flux));
        });
    }

    fn flows(&self, at: TimeLevel, state: &[Triple], flows: &mut Flows) {
        at.space.on_pairs(&mut flows.pairs, |entry, pair| {
            pair.flow(state) + self.dissipation.flux(at.space, entry, state)[0]
        });
        flows.set_exchange(at, state, &self.sources);
    }

    /// (43).
    fn longest_step(&self, space: &Space, state: &[Triple]) -> (f64, usize) {
        let longest = |i: usize| {
            let couplings = &self.dissipation.couplings[space.pattern.row(i)];
            let outward = space.pairs[space.pattern.diagonal(i)].gradients[0];
            let l_ii = couplings.iter().map(|c| c.viscosity * c.shares[0]).sum::<f64>()
                + dot(outward, space.water(i, state).velocity)
                + space.viscosity * space.rows[i].stiffness;
            (l_ii > 0.0).then(|| (space.rows[i].mass / ((1.0 - THETA) * l_ii), i))
        };
        (0..state.len()).filter_map(longest).fold(NEVER, sooner)
    }
}

impl Equations for System {
    fn freeze(&mut self, space: &Space, state: &[Triple], step: f64) -> bool {
        self.form.freeze(space, state, step);
        self.dissipation.freeze(space, state);
        update(&mut self.drag, |i, drag| {
            *drag = space.drag_at(i, state);
            drag.linear += START * self.old_friction[i];
        });
        self.drag.iter().zip(state).any(|(drag, &[_, qx, qy])| step * drag.rate([qx, qy]) > STIFF)
    }

    fn residual(&mut self, at: TimeLevel, state: &[Triple], rate: &[Triple], into: &mut [Triple]) {
        self.transport(at, state, into);
        update(into, |i, sum| {
            let [_, qx, qy] = state[i];
            let lumped = plus(rate[i], self.drag[i].rate([qx, qy]), [0.0, qx, qy]);
            *sum = plus(plus(*sum, 1.0, self.known[i]), at.space.rows[i].mass, lumped);
        });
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
        let (entries, mass) = (space.pattern.row(i), space.rows[i].mass);
        let friction = self.drag[i].jacobian([state[i][1], state[i][2]]);
        let mut pivot = plus_block(&diagonal([mass; 3]), theta_dt * mass, &friction);
        for (block, coupling) in row.iter_mut().zip(&self.dissipation.couplings[entries.clone()]) {
            let [own, other] = coupling.shares.map(|s| diagonal([f64::from(s > 0.0), s, s]));
            *block = plus_block(block, -theta_dt * coupling.viscosity, &other);
            pivot = plus_block(&pivot, theta_dt * coupling.viscosity, &own);
        }
        let place = space.pattern.diagonal(i) - entries.start;
        row[place] = plus_block(&row[place], 1.0, &pivot);
    }
}

impl Fct {
    pub fn new(space: &Space, boundary: &NodalBoundary) -> Self {
        let [rows, pairs] = [space.rows.len(), space.pairs.len()].map(|n| vec![[0.0; 3]; n]);
        Self {
            system: System {
                form: Form::new(space, None),
                dissipation: Dissipation::new(space),
                sources: rows.clone(),
                known: rows.clone(),
                drag: vec![Drag::default(); rows.len()],
                old_friction: vec![0.0; rows.len()],
            },
            limiter: Zalesak::new(space),
            residual: rows,
            flows: Flows::new(space, boundary),
            dissipated: pairs.clone(),
            fluxes: pairs,
            next_flows: Flows::new(space, boundary),
        }
    }

    /// Lines 4 to 6 of Algorithm 2: (47), about the `low`-order solution, and limited.
    fn antidiffuse(&mut self, space: &Space, [old, low]: [&[Triple]; 2], step: f64) {
        space.on_pairs(&mut self.fluxes, |entry, pair| {
            let now = self.system.dissipation.flux(space, entry, low);
            let diffusive = scaled(-THETA * step, plus(now, START, self.dissipated[entry]));
            let [own, other] = pair.ends().map(|row| plus(low[row], -1.0, old[row]));
            prelimited(plus(diffusive, pair.mass, plus(own, -1.0, other)), diffusive)
        });
        self.limiter.limit(space, low, &mut self.fluxes);
        update(&mut self.system.known, |i, known| {
            let fluxes = self.fluxes[space.pattern.row(i)].iter();
            *known = fluxes.fold(*known, |sum, &flux| plus(sum, -1.0 / (THETA * step), flux));
        });
    }
}

impl Integrator for Fct {
    fn prepare(&mut self, at: TimeLevel, state: &[Triple]) -> (f64, usize) {
        let (space, system) = (at.space, &mut self.system);
        system.freeze(space, state, 0.0);
        system.transport(at, state, &mut self.residual);
        at.add_boundary_fluxes(state, &mut self.residual);
        system.flows(at, state, &mut self.flows);
        space.on_pairs(&mut self.dissipated, |entry, _| {
            system.dissipation.flux(space, entry, state)
        });
        update(&mut system.old_friction, |i, rate| {
            *rate = space.drag_at(i, state).rate([state[i][1], state[i][2]]);
        });
        system.longest_step(space, state)
    }

    fn attempt(
        &mut self,
        (at, step): (TimeLevel, f64),
        state: &[Triple],
        corrector: &mut Corrector,
    ) -> Result<(), Diverged> {
        let end = at.after(step);
        update(&mut self.system.known, |i, known| *known = scaled(START, self.residual[i]));
        corrector.state.copy_from_slice(state);
        corrector.solve(end, &mut self.system, step, THETA)?;
        self.antidiffuse(at.space, [state, &corrector.state], step);
        corrector.solve_again(end, &mut self.system)?;
        self.system.flows(end, &corrector.state, &mut self.next_flows);
        self.next_flows.blend(1.0 - THETA, &self.flows);
        update(&mut self.next_flows.pairs, |entry, flow| *flow += self.fluxes[entry][0] / step);
        Ok(())
    }

    fn accept(&mut self, _corrector: &Corrector) -> &Flows {
        &self.next_flows
    }

    fn bytes(&self) -> usize {
        let [pairs, rows] = [&self.fluxes[..], &self.residual[..]].map(size_of_val);
        self.system.form.bytes() + 4 * pairs + 6 * rows
    }
}
