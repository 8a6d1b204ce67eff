//! The correction phase of Algorithm 1, which solves the nonlinear systems of both schemes.

use super::linear::block::{Block, Triple, ZERO, dot, plus, scaled};
use super::linear::{Gmres, Ilu, add, norm, update};
use super::space::Space;
use super::time_level::TimeLevel;

/// The share of a step's rates that is taken at its end.
pub const THETA: f64 = 0.5;
/// TOL₁ and TOL₂.
const REDUCTION: f64 = 1e-4;
const STAGNATION: f64 = 1e-6;
const MOST_ITERATIONS: usize = 100;
/// Iterations that stop short of TOL₁ must have come this far, or the step is taken again.
const LEAST_REDUCTION: f64 = 1e-2;
/// The matrix is not the exact Jacobian, so a more accurate linear solve would gain nothing.
const LINEAR_REDUCTION: f64 = 1e-2;
/// The switches and the artificial viscosities follow the first iterates, and are then frozen.
const FOLLOWED: usize = 2;
/// The iterations are abandoned if the residual grows by this factor.
const DIVERGED: f64 = 1e6;
/// Friction is stiff where γΔt passes this.
pub const STIFF: f64 = 0.5;

/// Equations for a rate A, in which the state is V = V⁽⁰⁾ + θΔt A.
pub trait Equations: Sync {
    /// Sets the coefficients that do not depend smoothly on the state. Tells whether friction is
    /// [`STIFF`] anywhere, since the matrix must then be assembled again.
    fn freeze(&mut self, space: &Space, state: &[Triple], step: f64) -> bool;

    /// −R, but for the boundary. It takes the source terms from this state.
    fn residual(&mut self, at: TimeLevel, state: &[Triple], rate: &[Triple], into: &mut [Triple]);

    /// Row i of M*, where `theta_dt` is θΔt.
    fn matrix_row(
        &self,
        space: &Space,
        state: &[Triple],
        theta_dt: f64,
        i: usize,
        row: &mut [Block],
    );
}

/// The row with the largest residual when the iterations were given up.
pub struct Diverged(pub usize);

pub struct Corrector {
    /// A and V. The last residual was that of these.
    pub rate: Vec<Triple>,
    pub state: Vec<Triple>,
    /// The count of linear solves, for the caller to take.
    pub solves: u64,
    step: f64,
    /// θΔt.
    theta_dt: f64,
    /// The residual's norm at the first iteration, and that which round-off accounts for.
    first: f64,
    noise: f64,
    assembled: bool,
    residual: Vec<Triple>,
    change: Vec<Triple>,
    matrix: Vec<Block>,
    ilu: Ilu,
    gmres: Gmres,
}

impl Corrector {
    pub fn new(space: &Space) -> Self {
        let vector = || vec![[0.0; 3]; space.rows.len()];
        Self {
            rate: vector(),
            state: vector(),
            solves: 0,
            step: 0.0,
            theta_dt: 0.0,
            first: 0.0,
            noise: 0.0,
            assembled: false,
            residual: vector(),
            change: vector(),
            matrix: vec![ZERO; space.pairs.len()],
            ilu: Ilu::new(&space.pattern),
            gmres: Gmres::default(),
        }
    }

    /// Starts from A = 0 and the V⁽⁰⁾ that is in `state`. With a `theta` of zero, it finds the rate
    /// that belongs to that state.
    pub fn solve(
        &mut self,
        at: TimeLevel,
        equations: &mut impl Equations,
        step: f64,
        theta: f64,
    ) -> Result<(), Diverged> {
        (self.step, self.theta_dt, self.first, self.assembled) = (step, theta * step, 0.0, false);
        self.rate.fill([0.0; 3]);
        update(&mut self.change, |i, size| {
            let water = at.space.water(i, &self.state);
            let discharge = water.depth * water.wave_speed();
            *size = scaled(at.space.rows[i].mass / step, [water.depth, discharge, discharge]);
        });
        self.noise = 1e-13 * norm(&self.change);
        self.iterate(at, equations, FOLLOWED)
    }

    /// Goes on after a change in the equations' known terms.
    pub fn solve_again(
        &mut self,
        at: TimeLevel,
        equations: &mut impl Equations,
    ) -> Result<(), Diverged> {
        self.iterate(at, equations, 0)
    }

    fn iterate(
        &mut self,
        at: TimeLevel,
        equations: &mut impl Equations,
        followed: usize,
    ) -> Result<(), Diverged> {
        let mut last = f64::INFINITY;
        for iteration in 0.. {
            let follows = iteration < followed;
            if follows && equations.freeze(at.space, &self.state, self.step) {
                self.assembled = false;
            }
            equations.residual(at, &self.state, &self.rate, &mut self.residual);
            at.add_boundary_fluxes(&self.state, &mut self.residual);
            at.boundary.confine(&mut self.residual);
            let size = norm(&self.residual);
            if iteration == 0 {
                self.first = self.first.max(size);
            }
            if !size.is_finite() || !follows && size > DIVERGED * self.first.max(self.noise) {
                break;
            }
            let stuck = (size - last).abs() <= STAGNATION * size || iteration == MOST_ITERATIONS;
            if size <= self.noise.max(self.first * if stuck { LEAST_REDUCTION } else { REDUCTION })
            {
                return Ok(());
            }
            if !self.assembled || size > 0.5 * last {
                self.assemble(at, equations);
            }
            if stuck || self.correct(at).is_none() {
                break;
            }
            last = size;
        }
        let size = |i: &usize| dot(self.residual[*i], self.residual[*i]);
        let worst = (0..self.residual.len()).max_by(|a, b| size(a).total_cmp(&size(b)));
        Err(Diverged(worst.unwrap_or_default()))
    }

    fn assemble(&mut self, at: TimeLevel, equations: &impl Equations) {
        let (space, state, theta_dt) = (at.space, &self.state, self.theta_dt);
        let fill = |i, row: &mut [Block]| equations.matrix_row(space, state, theta_dt, i, row);
        space.pattern.fill_rows(&mut self.matrix, fill);
        at.add_boundary_jacobian(state, theta_dt, &mut self.matrix);
        at.boundary.confine_matrix(space, &mut self.matrix);
        self.ilu.factorise(&space.pattern, &self.matrix);
        self.assembled = true;
    }

    /// Lines 6 to 8.
    fn correct(&mut self, at: TimeLevel) -> Option<()> {
        self.solves += 1;
        let system = (&at.space.pattern, &self.matrix[..], &self.ilu);
        self.gmres.solve(system, &mut self.residual, &mut self.change, LINEAR_REDUCTION)?;
        at.boundary.confine(&mut self.change);
        add(&mut self.rate, -1.0, &self.change);
        update(&mut self.state, |i, state| *state = plus(*state, -self.theta_dt, self.change[i]));
        Some(())
    }

    /// With room for the few vectors that GMRES mostly needs.
    pub fn bytes(&self) -> usize {
        2 * size_of_val(&self.matrix[..]) + 12 * size_of_val(&self.state[..])
    }
}
