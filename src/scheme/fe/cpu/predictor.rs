//! The first pass of a local step: chooses its length, and predicts the water half way through it
//! from the central fluxes, the pressure, the sources and the open boundaries.

use super::levels::start_step;
use super::open_boundary::{self, Moment};
use super::pressure::{Banks, push};
use super::rows::{Context, Kernel, Rows};
use super::sources;
use super::threads::{Part, outputs};
use crate::physics::State;
use crate::scheme::fe::gpu_types::{BoundaryNode, BoundaryValues};
use crate::scheme::fe::state::arrays::{Arrays, Flags};
use crate::scheme::fe::state::fields::Field;
use crate::simd::{Lanes, Real, Tile, Tiles};

outputs! { predicted: Tile<T, 4>, low: Tile<T, 4>, source_terms: Tile<T, 3> }

struct Predictor<'a, T> {
    state: &'a Tiles<T, 4>,
    pace: &'a Tiles<T, 2>,
    mass_sources: &'a Tiles<T, 2>,
    boundary_values: &'a [BoundaryValues<T>],
    boundary_nodes: &'a [BoundaryNode<T>],
    flags: &'a Flags,
}

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Arrays { state, pace, mass_sources, boundary_values, boundary_nodes, flags, .. } = arrays;
    let outputs = Outputs {
        predicted: Part::by_slice(&mut arrays.predicted),
        low: Part::by_slice(&mut arrays.low),
        source_terms: Part::by_slice(&mut arrays.source_terms),
    };
    let kernel = Predictor { state, pace, mass_sources, boundary_values, boundary_nodes, flags };
    context.run(flags, &kernel, outputs);
}

impl<'a, L: Lanes> Kernel<L> for Predictor<'a, L::Real> {
    type Outputs = Outputs<'a, L::Real>;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let rows = &start_step(rows, self.flags, self.pace);
        let (k, model, tau) = (&rows.k, rows.context.model, rows.k.splat(rows.tau()));
        let i = State::from_record(rows.records(&self.state[rows.slice]));
        let [mass, roughness] = rows.planes(&model.fixed.terrain[rows.slice]);
        let (scale, [volume, x, y]) = (tau / mass, self.rates(rows, i));
        let [mut dh, mut dqx, mut dqy] = [scale * volume, scale * x, scale * y];
        if model.sources.has_mass_sources() {
            dh += tau * rows.planes(&self.mass_sources[rows.slice])[0];
        }
        let mut terms = [k.zero; 3];
        if model.uses(Field::source_terms) {
            terms = sources::given(rows, &outputs.source_terms[rows.slice]);
            let [h, x, y] = sources::with_forces(rows, self.boundary_values, i, terms);
            [dh, dqx, dqy] = [dh + h, dqx + x, dqy + y];
        }
        let half = self.half_step(rows, i, tau * roughness, [dh, dqx, dqy]);
        if model.uses(Field::source_terms) {
            let terms = sources::with_forces(rows, self.boundary_values, half, terms);
            rows.put_planes(&mut outputs.source_terms[rows.slice], terms);
        }
        let [qx, qy] = i.discharge();
        rows.put_planes(&mut outputs.low[rows.slice], [i.h, qx, qy, i.c]);
        rows.put_records(&mut outputs.predicted[rows.slice], half.record());
    }
}

impl<T: Real> Predictor<'_, T> {
    /// The volume and the momentum that a row gains each second.
    #[inline(always)]
    fn rates<L: Lanes<Real = T>>(&self, rows: &Rows<L>, i: State<L>) -> [L; 3] {
        let (k, model, state) = (&rows.k, rows.context.model, self.state.table());
        let [mut away, mut shear_x, mut shear_y, mut px, mut py, mut nx, mut ny] = [k.zero; 7];
        let mut banks = Banks::new(k);
        for (picks, geometry) in rows.edges(&model.graph.geometry) {
            let j = State::from_record(rows.gather(state, picks));
            let geometry @ [cx, cy, rise] = rows.slot(geometry);
            let flux_j = j.h * (j.u * cx + j.v * cy);
            let [push, bank] = push(k, i.h, j.h - i.h, rise);
            banks.add(k, bank, [i.h, j.h], geometry);
            away += flux_j;
            shear_x += flux_j * (j.u - i.u);
            shear_y += flux_j * (j.v - i.v);
            px += push * cx;
            py += push * cy;
            nx += cx;
            ny += cy;
        }
        let [perimeter, _] = rows.planes(&model.fixed.stencil[rows.slice]);
        let [px, py] = banks.restored(rows, perimeter, [k.g * px, k.g * py]);
        // Σ c_ij is zero but on the boundary.
        let own = i.h * (i.u * nx + i.v * ny);
        let moved = own - away;
        let rates = [-(away + own), (moved * i.u - shear_x) - px, (moved * i.v - shear_y) - py];
        if !rows.has_boundary_nodes() {
            return rates;
        }
        rows.at_boundary_nodes(rates, |node, rates @ [volume, x, y]| {
            let node = &self.boundary_nodes[node];
            // A discharge is held at its mean over the step. Any other value is that at its start.
            let earlier = if node.kind().is_discharge() { 0 } else { rows.span as usize };
            let values = self.boundary_values[rows.values_of(node.condition) - earlier];
            let depth = self.state.records()[node.row as usize][0];
            let moment = Moment { state: self.state, values, tau: rows.tau(), depth };
            let inflow = open_boundary::inflow(model, moment, node, rates);
            [volume + inflow.volume, x + inflow.force[0], y + inflow.force[1]]
        })
    }

    /// The water after half of a whole step's increment, or less of it where the depth would change
    /// too much.
    #[inline(always)]
    fn half_step<L: Lanes<Real = T>>(
        &self,
        rows: &Rows<L>,
        i: State<L>,
        drag: L,
        [dh, dqx, dqy]: [L; 3],
    ) -> State<L> {
        let (k, friction) = (&rows.k, rows.context.model.friction);
        // The guard lets a row lose ν times its predicted depth, which must not pass the depth that
        // it has.
        let courant = (k.splat(rows.tau()) * rows.planes(&self.pace[rows.slice])[0]).max(k.half);
        let room = L::select(dh.above(k.zero), (k.one - courant).max(k.zero), k.half) * i.h;
        let change = L::select(dh.above(k.zero), courant, k.one) * dh.abs();
        let share = L::select(change.above(room + room), room / change.max(k.tiny), k.half);
        let (h, drag, [qx, qy]) = (i.h + share * dh, share * drag, i.discharge());
        let loss = friction.explicit_loss(k, drag, i);
        let [qx, qy] =
            rows.along_wall([qx + (share * dqx - loss * qx), qy + (share * dqy - loss * qy)]);
        let left = friction.implicit_factor(k, drag, h, (qx * qx + qy * qy).sqrt());
        let mut half = State::from_discharge(k, h, [left * qx, left * qy]);

        let (du, dv) = (half.u - i.u, half.v - i.v);
        let jump = du * du + dv * dv;
        let too_far = jump.above(i.c * i.c) & h.above(k.dry);
        if L::bits(too_far) != 0 {
            let kept = i.c / jump.sqrt().max(k.tiny);
            half.u = L::select(too_far, i.u + kept * du, half.u);
            half.v = L::select(too_far, i.v + kept * dv, half.v);
        }
        let wet = i.h.above(k.dry);
        State {
            h: L::select(wet, half.h, i.h),
            u: L::select(wet, half.u, k.zero),
            v: L::select(wet, half.v, k.zero),
            c: L::select(wet, half.c, k.zero),
        }
    }
}
