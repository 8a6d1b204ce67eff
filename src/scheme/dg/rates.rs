//! The right-hand side of the semi-discrete scheme (12).

use super::basis::MODES;
use super::coefficients::{Doubles, Group, Plane};
use super::discretisation::Discretisation;
use super::flux::FaceStates;
use super::geometry::SIDES;
use super::operators::{INNER, OUTER};
use crate::simd::{Table, Tile};

/// The columns of [`super::operators::Operators::tests`].
const TERMS: usize = OUTER + 3 * INNER;

/// The traces of every cell, and then the boundary's records.
#[derive(Clone, Copy)]
pub struct Traces<'a> {
    pub tiles: &'a [Tile<f64, 4>],
    pub table: Table<'a, f64, 4>,
}

/// The rates of change of a group of cells, and the workspace for computing them.
pub struct Rates<L> {
    pub depth: [[L; 1]; MODES],
    pub discharge: [[L; 2]; MODES],
    /// Depth and velocity at the inner points.
    pub points: [[L; 3]; INNER],
    modes: [[L; 3]; MODES],
    /// Of level and velocity.
    slopes: [[L; 3]; 2 * INNER],
    rises: [[L; 1]; INNER],
    /// The factors of the test functions.
    mass: [[L; 1]; TERMS],
    momentum: [[L; 2]; TERMS],
}

impl<L: Doubles> Rates<L> {
    #[inline(always)]
    pub fn new(zero: L) -> Self {
        Self {
            depth: [[zero]; _],
            discharge: [[zero; 2]; _],
            points: [[zero; 3]; _],
            modes: [[zero; 3]; _],
            slopes: [[zero; 3]; _],
            rises: [[zero]; _],
            mass: [[zero]; _],
            momentum: [[zero; 2]; _],
        }
    }

    #[inline(always)]
    pub fn compute(
        &mut self,
        at: &Group<L>,
        model: &Discretisation,
        [state, velocity]: [&[Plane]; 2],
        traces: Traces,
    ) {
        let (k, operators) = (&at.k, &model.operators);
        self.evaluate(at, model, state, velocity);
        self.sides(at, model, traces);
        self.inside(at, model);
        let first = operators.traces.rows + operators.slopes.rows;
        operators.tests.apply(k, &self.mass[..first], &mut self.depth);
        // The term M(h_t, ½ u·v). The rise that sources cause is no part of it.
        operators.values.apply(k, &self.depth, &mut self.rises);
        let terms = &mut self.momentum[first..][..operators.values.rows];
        for ((term, &[rise]), &[_, u, v]) in terms.iter_mut().zip(&self.rises).zip(&self.points) {
            *term = [term[0] + k.half * rise * u, term[1] + k.half * rise * v];
        }
        operators.tests.apply(k, &self.momentum, &mut self.discharge);
    }

    #[inline(always)]
    fn evaluate(
        &mut self,
        at: &Group<L>,
        model: &Discretisation,
        state: &[Plane],
        velocity: &[Plane],
    ) {
        let (bed, bed_share) = (model.bed.block(at.block), at.get(&state[model.bed_share_plane()]));
        let (state, velocity) = (state.as_chunks::<3>().0, velocity.as_chunks::<2>().0);
        for (((mode, [level, ..]), [u, v]), bed) in
            self.modes.iter_mut().zip(state).zip(velocity).zip(bed)
        {
            *mode = [at.get(level) - bed_share * at.get(bed), at.get(u), at.get(v)];
        }
        self.modes[0][0] = at.get(&state[0][0]);
        model.operators.values.apply(&at.k, &self.modes, &mut self.points);
        for (mode, [level, ..]) in self.modes.iter_mut().zip(state) {
            mode[0] = at.get(level);
        }
        model.operators.slopes.apply(&at.k, &self.modes, &mut self.slopes);
    }

    #[inline(always)]
    fn sides(&mut self, at: &Group<L>, model: &Discretisation, traces: Traces) {
        let (k, operators, geometry) = (&at.k, &model.operators, &model.geometry);
        let sides = geometry.metric.block(at.block)[SIDES..].as_chunks::<3>().0;
        let mut point = 0;
        for [nx, ny, scale] in sides {
            let (normal, scale) = ([at.get(nx), at.get(ny)], -at.get(scale));
            for _ in &operators.side_rule {
                let slot = at.block * operators.traces.rows + point;
                let outside = at.gather(traces.table, &geometry.facing, slot);
                let face = FaceStates::new(k, at.unpack(&traces.tiles[slot]), outside, normal);
                // On the boundary the record has a negative depth, and then the terms themselves.
                let given = k.zero.above(outside[0]);
                self.mass[point] = [scale * L::select(given, outside[1], face.outflow)];
                self.momentum[point] = [
                    scale * L::select(given, outside[2], face.momentum(k, 0)),
                    scale * L::select(given, outside[3], face.momentum(k, 1)),
                ];
                point += 1;
            }
        }
    }

    /// The integrals over the cell in A, and in B + C − A(½ u·v).
    #[inline(always)]
    fn inside(&mut self, at: &Group<L>, model: &Discretisation) {
        let (k, operators) = (&at.k, &model.operators);
        let (outer, inner) = (operators.traces.rows, operators.values.rows);
        let metric = model.geometry.metric.block(at.block).as_chunks::<2>().0;
        for (point, &[h, u, v]) in self.points[..inner].iter().enumerate() {
            let mut force = [k.zero; 2];
            for (axis, [x, y]) in metric[..operators.shape.dimension()].iter().enumerate() {
                let (x, y, index) = (at.get(x), at.get(y), axis * inner + point);
                let [level_slope, u_slope, v_slope] = self.slopes[index];
                let flow = h * (u * x + v * y);
                let (half, weight) = (k.half * flow, k.g * h * level_slope);
                self.mass[outer + index] = [flow];
                self.momentum[outer + index] = [half * u, half * v];
                force[0] = force[0] - (half * u_slope + weight * x);
                force[1] = force[1] - (half * v_slope + weight * y);
            }
            self.momentum[outer + operators.slopes.rows + point] = force;
        }
    }
}
