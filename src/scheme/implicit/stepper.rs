//! What the two schemes share of a step: its length (§3.4), its attempts and its depths.

use super::corrector::{Corrector, Diverged};
use super::films::SpeedLimit;
use super::flows::{Flows, Ledger};
use super::linear::block::{Triple, scaled};
use super::linear::update;
use super::rim::{Moment, Rim};
use super::sills::Sills;
use super::space::{NEVER, Space, sooner};
use crate::case::{Forcing, Problem};
use crate::scheme::driver::{Books, Boundaries, Breakdown, Feature, Layout, Scheme, Step, fitted};

const CFL: f64 = 0.5;
const MOST_HALVINGS: u64 = 30;
/// A step is taken again if the Courant number at its end is this many times the one allowed.
const MOST_GROWTH: f64 = 4.0;

/// One of the two ways to solve a step.
pub trait Integrator: Send + Sync + 'static {
    /// Comes before a step's attempts. Gives its own limit on the step, and the row that sets it.
    fn prepare(&mut self, _at: Moment, _state: &[Triple], _sources: &Sources) -> (f64, usize) {
        NEVER
    }

    /// Leaves the new state in the corrector.
    fn attempt(
        &mut self,
        span: (Moment, f64),
        state: &[Triple],
        sources: &Sources,
        corrector: &mut Corrector,
    ) -> Result<(), Diverged>;

    /// Keeps the last attempt, and gives its mean flows.
    fn accept(&mut self, corrector: &Corrector) -> &Flows;

    /// Tells what the rules for shallow water made of the state that was `solved`.
    fn settled(&mut self, _solved: &[Triple], _state: &[Triple]) {}

    /// What lasts from one step to the next.
    fn arrays(&mut self) -> Vec<&mut [f64]> {
        Vec::new()
    }

    fn bytes(&self) -> usize;
}

/// The case's source terms.
pub struct Sources(Option<Forcing>);

impl Sources {
    /// Without any, it leaves the zeros that are there.
    pub fn fill(&self, at: Moment, values: &mut [Triple]) {
        let (Some(forcing), rows) = (&self.0, &at.space.rows) else { return };
        update(values, |i, value| *value = forcing.at(rows[i].point, rows[i].bed, at.time));
    }
}

pub struct Stepper<I> {
    integrator: I,
    space: Space,
    rim: Rim,
    sources: Sources,
    cfl: f64,
    state: Vec<Triple>,
    corrector: Corrector,
    sills: Sills,
    ledger: Ledger,
    speed_limit: SpeedLimit,
}

impl<I: Integrator> Stepper<I> {
    pub fn new(problem: &Problem, space: Space, rim: Rim, integrator: I) -> Self {
        let start = |node: usize, cut_off| match problem.initial[node] {
            [depth, ..] if depth < cut_off => [depth, 0.0, 0.0],
            moving => moving,
        };
        let mut state: Vec<_> = space.rows.iter().map(|row| start(row.node, row.cut_off)).collect();
        rim.confine(&mut state);
        Self {
            integrator,
            sources: Sources(problem.forcing.clone()),
            cfl: problem.scheme.cfl.unwrap_or(CFL),
            state,
            corrector: Corrector::new(&space),
            sills: Sills::new(&space, &rim),
            ledger: Ledger::new(&space),
            speed_limit: SpeedLimit::new(&space),
            space,
            rim,
        }
    }

    fn row(&self, site: usize) -> usize {
        self.space.row_of[site] as usize
    }
}

impl<I: Integrator> Scheme for Stepper<I> {
    const LAYOUT: Layout = Layout::Nodes;
    const LACKS: &[Feature] = &[];

    fn step(
        &mut self,
        time: f64,
        most: f64,
        boundaries: &Boundaries,
        books: &mut Books,
    ) -> Result<Step, Breakdown> {
        let Self { integrator, space, sources, state, corrector, .. } = self;
        let at = Moment { space, rim: &self.rim, boundaries, time };
        let (crossing, row) = sooner(space.crossing_time(state), at.crossing_time(state));
        let (stable, row) =
            sooner((self.cfl * crossing, row), integrator.prepare(at, state, sources));
        let (mut length, mut redone) = (fitted(stable, most), 0);
        loop {
            let fault = match integrator.attempt((at, length), state, sources, corrector) {
                Ok(()) => match space.crossing_time(&corrector.state) {
                    (crossing, _) if length <= MOST_GROWTH * self.cfl * crossing => break,
                    (_, row) => row,
                },
                Err(Diverged(row)) => row,
            };
            if redone == MOST_HALVINGS {
                let cause = "the iterations did not converge, however short the step".into();
                return Err(Breakdown { cause, site: Some(space.rows[fault].node) });
            }
            (length, redone) = (0.5 * length, redone + 1);
        }
        let flows =
            self.sills.apply(space, integrator.accept(corrector), [state, &corrector.state]);
        let undershoot = self.ledger.settle(at, (flows, length), &corrector.state, state, books);
        self.speed_limit.apply(space, state);
        integrator.settled(&corrector.state, state);
        let (stages, limit) =
            (std::mem::take(&mut corrector.solves), (space.rows[row].node, stable));
        Ok(Step { length, stages, redone, limit: stable.is_finite().then_some(limit), undershoot })
    }

    fn state(&self, site: usize) -> Triple {
        self.state[self.row(site)]
    }

    fn bed(&self, site: usize) -> f64 {
        self.space.rows[self.row(site)].bed
    }

    fn pour(&mut self, site: usize, rise: f64) {
        let row = self.row(site);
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
        let own = self.space.bytes() + 3 * size_of_val(&self.state[..]);
        own + self.sills.bytes() + self.corrector.bytes() + self.integrator.bytes()
    }
}
