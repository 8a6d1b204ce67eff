//! What the two schemes share of a step: its length (§3.4), its attempts and its depths.

use super::boundary::NodalBoundary;
use super::corrector::{Corrector, Diverged};
use super::flows::{Flows, OutflowLimiter};
use super::linear::block::{Triple, scaled};
use super::sills::Sills;
use super::space::{NEVER, Space, sooner};
use super::speed_limit::SpeedLimit;
use super::time_level::TimeLevel;
use crate::case::Problem;
use crate::scheme::driver::{
    Boundaries, Breakdown, Centring, Feature, Retry, Scheme, SourceTerms, Step, StepVolumes,
};

const CFL: f64 = 0.5;
const RETRY: Retry =
    Retry { most_halvings: 30, cause: "the iterations did not converge, however short the step" };
/// A step is taken again if the Courant number at its end is this many times the one allowed.
const MOST_GROWTH: f64 = 4.0;

/// One of the two ways to solve a step.
pub trait Integrator: Send + Sync + 'static {
    /// Called once before a step's attempts. Gives its own limit on the step, and the row that sets
    /// it.
    fn prepare(&mut self, _at: TimeLevel, _state: &[Triple]) -> (f64, usize) {
        NEVER
    }

    /// Leaves the new state in the corrector.
    fn attempt(
        &mut self,
        at_and_step: (TimeLevel, f64),
        state: &[Triple],
        corrector: &mut Corrector,
    ) -> Result<(), Diverged>;

    /// Keeps the last attempt, and gives its mean flows.
    fn accept(&mut self, corrector: &Corrector) -> &Flows;

    /// Called with the state that was `solved`, and with what the limiters have made of it.
    fn after_limiting(&mut self, _solved: &[Triple], _state: &[Triple]) {}

    /// What carries over from one step to the next.
    fn arrays(&mut self) -> Vec<&mut [f64]> {
        Vec::new()
    }

    fn bytes(&self) -> usize;
}

pub struct ImplicitScheme<I> {
    integrator: I,
    space: Space,
    boundary: NodalBoundary,
    sources: SourceTerms,
    cfl: f64,
    state: Vec<Triple>,
    corrector: Corrector,
    sills: Sills,
    outflow_limiter: OutflowLimiter,
    speed_limit: SpeedLimit,
}

impl<I: Integrator> ImplicitScheme<I> {
    pub fn new(problem: &Problem, space: Space, boundary: NodalBoundary, integrator: I) -> Self {
        let start = |node: usize, cut_off| match problem.initial[node] {
            [depth, ..] if depth < cut_off => [depth, 0.0, 0.0],
            moving => moving,
        };
        let mut state: Vec<_> = space.rows.iter().map(|row| start(row.node, row.cut_off)).collect();
        boundary.confine(&mut state);
        let point = |row: usize| (space.rows[row].point, space.rows[row].bed);
        Self {
            integrator,
            sources: SourceTerms::new(problem, state.len(), SourceTerms::WIDTH, point),
            cfl: problem.scheme.cfl.unwrap_or(CFL),
            state,
            corrector: Corrector::new(&space),
            sills: Sills::new(&space, &boundary),
            outflow_limiter: OutflowLimiter::new(&space),
            speed_limit: SpeedLimit::new(&space),
            space,
            boundary,
        }
    }

    fn row(&self, dof: usize) -> usize {
        self.space.row_of[dof] as usize
    }
}

impl<I: Integrator> Scheme for ImplicitScheme<I> {
    const CENTRING: Centring = Centring::Nodes;
    const LACKS: &[Feature] = &[];

    fn step(
        &mut self,
        time: f64,
        most: f64,
        boundaries: &Boundaries,
        volumes: &mut StepVolumes,
    ) -> Result<Step, Breakdown> {
        let Self { integrator, space, sources, state, corrector, .. } = self;
        let at = TimeLevel { space, boundary: &self.boundary, boundaries, sources, time };
        let (crossing, row) = sooner(space.crossing_time(state), at.crossing_time(state));
        let (stable, row) = sooner((self.cfl * crossing, row), integrator.prepare(at, state));
        let step = Step::new(space.rows[row].node, stable, most);
        let mut step = RETRY.run(step, volumes, |step, _| {
            let fault = match integrator.attempt((at, step.length), state, corrector) {
                Ok(()) => match space.crossing_time(&corrector.state) {
                    (time, _) if step.length <= MOST_GROWTH * self.cfl * time => return Ok(()),
                    (_, row) => row,
                },
                Err(Diverged(row)) => row,
            };
            Err(space.rows[fault].node)
        })?;
        let flows =
            self.sills.apply(space, integrator.accept(corrector), [state, &corrector.state]);
        step.undershoot =
            self.outflow_limiter.apply(at, (flows, step.length), &corrector.state, state, volumes);
        self.speed_limit.apply(space, state);
        integrator.after_limiting(&corrector.state, state);
        Ok(Step { stages: std::mem::take(&mut corrector.solves), ..step })
    }

    fn state(&self, dof: usize) -> Triple {
        self.state[self.row(dof)]
    }

    fn bed(&self, dof: usize) -> f64 {
        self.space.rows[self.row(dof)].bed
    }

    fn add_depth(&mut self, dof: usize, rise: f64) {
        let row = self.row(dof);
        let state = &mut self.state[row];
        let depth = state[0] + rise;
        let kept =
            if depth < self.space.rows[row].cut_off { 0.0 } else { (depth / state[0]).min(1.0) };
        *state = scaled(kept, *state);
        state[0] = depth;
    }

    fn arrays(&mut self) -> Vec<&mut [f64]> {
        let mut arrays = self.integrator.arrays();
        arrays.push(self.state.as_flattened_mut());
        arrays
    }

    fn bytes(&self) -> usize {
        let own = self.space.bytes() + self.sources.bytes() + 3 * size_of_val(&self.state[..]);
        own + self.sills.bytes() + self.corrector.bytes() + self.integrator.bytes()
    }
}
