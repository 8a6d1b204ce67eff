//! The velocity of a state, by Algorithm 2, and the water on the sides of its cells.

use super::basis::MODES;
use super::coefficients::{Doubles, Group, Plane};
use super::discretisation::Discretisation;
use super::operators::{INNER, OUTER, PROBES};
use crate::physics::Constants;
use crate::simd::Tile;

const PAIRS: usize = MODES * (MODES + 1) / 2;

/// A thread's workspace for the velocity.
pub struct Velocity<L> {
    depth: [[L; 1]; MODES],
    depths: [[L; 1]; INNER],
    /// Those of the discharge, which the solve replaces by those of the velocity.
    modes: [[L; 2]; MODES],
    points: [[L; 2]; PROBES],
    matrix: [[L; 1]; PAIRS],
    all: [[L; 4]; MODES],
    traces: [[L; 4]; OUTER],
}

impl<L: Doubles> Velocity<L> {
    #[inline(always)]
    pub fn new(zero: L) -> Self {
        Self {
            depth: [[zero]; _],
            depths: [[zero]; _],
            modes: [[zero; 2]; _],
            points: [[zero; 2]; _],
            matrix: [[zero]; _],
            all: [[zero; 4]; _],
            traces: [[zero; 4]; _],
        }
    }

    /// Finds the velocity. With a `front_speed`, it evens out the cells that pass that or V_max.
    /// Returns for u and for v a bit for each cell that still needs the velocity limiter.
    #[inline(always)]
    pub fn find(
        &mut self,
        at: &Group<L>,
        model: &Discretisation,
        front_speed: Option<f64>,
        state: &mut [Plane],
        velocity: &mut [Plane],
    ) -> [u32; 2] {
        let given = model.settings.max_velocity;
        let mut bound = front_speed.map(|front| given.map_or(front, |most| front.min(most)));
        loop {
            self.load(at, model, state);
            self.solve(at, model, velocity);
            match bound.take() {
                Some(most) if self.even_out(at, model, most, state) => {}
                _ => break,
            }
        }
        let Some(most) = given else { return [0; 2] };
        let [u, v] = self.too_fast(&at.k, model, most);
        [L::bits(u), L::bits(v)]
    }

    /// Reads the state of a group. Call it before the other methods.
    #[inline(always)]
    pub fn load(&mut self, at: &Group<L>, model: &Discretisation, state: &[Plane]) {
        let (bed, bed_share) = (model.bed.block(at.block), at.get(&state[model.bed_share_plane()]));
        for (mode, ([level, qx, qy], bed)) in state.as_chunks().0.iter().zip(bed).enumerate() {
            let (given, bed) = (at.get(level), at.get(bed));
            let (depth, level) = match mode {
                0 => (given, given + bed),
                _ => (given - bed_share * bed, given),
            };
            (self.depth[mode], self.modes[mode]) = ([depth], [at.get(qx), at.get(qy)]);
            (self.all[mode][0], self.all[mode][1]) = (depth, level);
        }
    }

    #[inline(always)]
    fn solve(&mut self, at: &Group<L>, model: &Discretisation, velocity: &mut [Plane]) {
        let (k, operators) = (&at.k, &model.operators);
        operators.values.apply(k, &self.depth, &mut self.depths);
        let depths = &mut self.depths[..operators.values.rows];
        for [depth] in depths.iter_mut() {
            *depth = depth.max(k.dry);
        }
        if depths.len() == operators.modes() {
            // With a point for each mode, (12c) holds at each point.
            operators.values.apply(k, &self.modes, &mut self.points);
            for ([x, y], &[depth]) in self.points.iter_mut().zip(&*depths) {
                let inverse = k.one / depth;
                (*x, *y) = (*x * inverse, *y * inverse);
            }
            operators.projection.apply(k, &self.points, &mut self.modes);
        } else {
            operators.weighted_mass.apply(k, depths, &mut self.matrix);
            cholesky(k, self.matrix.as_flattened_mut(), &mut self.modes[..operators.modes()]);
        }
        for (to, &value) in velocity.iter_mut().zip(self.modes.as_flattened()) {
            at.set(to, value);
        }
    }

    /// After [`Self::solve`]: for u and for v, the cells that (24) finds troubled.
    #[inline(always)]
    fn too_fast(&mut self, k: &Constants<L>, model: &Discretisation, most: f64) -> [L::Mask; 2] {
        // The margin passes cells that were limited to the bound, and a bound of zero when all is
        // dry.
        let (operators, most) = (&model.operators, k.splat(most * (1.0 + 1e-9)) + k.tiny);
        let mut bounds = [k.zero; 2];
        for ([u, v], &peak) in self.modes[..operators.modes()].iter().zip(&operators.peaks) {
            bounds = [bounds[0] + k.splat(peak) * u.abs(), bounds[1] + k.splat(peak) * v.abs()];
        }
        let at_risk = [!most.above(bounds[0]), !most.above(bounds[1])];
        if L::bits(at_risk[0] | at_risk[1]) == 0 {
            return at_risk;
        }
        operators.probes.apply(k, &self.modes, &mut self.points);
        let mut fast = [k.zero.above(k.one); 2];
        for [u, v] in &self.points[..operators.probes.rows - 1] {
            fast = [fast[0] | !most.above(u.abs()), fast[1] | !most.above(v.abs())];
        }
        [fast[0] & at_risk[0], fast[1] & at_risk[1]]
    }

    /// After [`Self::solve`]: spreads the discharge of each cell that is too fast as its depth is
    /// spread, which leaves it its mean velocity throughout. Returns whether there was any.
    /// Under (25) alone such a cell's discharge no longer affects the fluxes, and can grow without
    /// bound.
    #[inline(always)]
    fn even_out(
        &mut self,
        at: &Group<L>,
        model: &Discretisation,
        most: f64,
        state: &mut [Plane],
    ) -> bool {
        let [u, v] = self.too_fast(&at.k, model, most);
        if L::bits(u | v) == 0 {
            return false;
        }
        let inverse = at.k.one / self.depth[0][0].max(at.k.dry);
        let mean = [at.get(&state[1]) * inverse, at.get(&state[2]) * inverse];
        for ([_, qx, qy], &[depth]) in state.as_chunks_mut().0.iter_mut().zip(&self.depth).skip(1) {
            at.set(qx, L::select(u | v, mean[0] * depth, at.get(qx)));
            at.set(qy, L::select(u | v, mean[1] * depth, at.get(qy)));
        }
        true
    }

    /// Writes the traces, and returns α_K / τ_K of (26).
    #[inline(always)]
    pub fn trace(
        &mut self,
        at: &Group<L>,
        model: &Discretisation,
        velocity: &[Plane],
        traces: &mut [Tile<f64, 4>],
    ) -> L {
        let k = &at.k;
        for (all, [u, v]) in self.all.iter_mut().zip(velocity.as_chunks().0) {
            (all[2], all[3]) = (at.get(u), at.get(v));
        }
        model.operators.traces.apply(k, &self.all, &mut self.traces);
        let [mut deepest, mut fastest] = [k.zero; 2];
        for (to, &[depth, level, u, v]) in traces.iter_mut().zip(&self.traces) {
            at.pack(to, [depth.max(k.zero), level, u, v]);
            (deepest, fastest) = (deepest.max(depth), fastest.max(u * u + v * v));
        }
        (fastest.sqrt() + (k.g * deepest).sqrt())
            * at.get(&model.geometry.spacing.block(at.block)[0])
    }
}

/// Solves a symmetric positive system, given its lower triangle by rows, for two right sides.
#[inline(always)]
fn cholesky<L: Doubles>(k: &Constants<L>, matrix: &mut [L], sides: &mut [[L; 2]]) {
    // The factor replaces the matrix, with the inverses on its diagonal.
    for i in 0..sides.len() {
        let (above, row) = matrix.split_at_mut(i * (i + 1) / 2);
        let (mut pivot, [mut x, mut y]) = (row[i], sides[i]);
        for j in 0..i {
            let (other, mut sum) = (&above[j * (j + 1) / 2..][..=j], row[j]);
            for (&a, &b) in row[..j].iter().zip(other) {
                sum = sum - a * b;
            }
            let entry = sum * other[j];
            (row[j], pivot) = (entry, pivot - entry * entry);
            (x, y) = (x - entry * sides[j][0], y - entry * sides[j][1]);
        }
        row[i] = k.one / pivot.sqrt();
        sides[i] = [x * row[i], y * row[i]];
    }
    for i in (0..sides.len()).rev() {
        let row = &matrix[i * (i + 1) / 2..][..=i];
        let [x, y] = [sides[i][0] * row[i], sides[i][1] * row[i]];
        sides[i] = [x, y];
        for (side, &entry) in sides[..i].iter_mut().zip(row) {
            *side = [side[0] - entry * x, side[1] - entry * y];
        }
    }
}
