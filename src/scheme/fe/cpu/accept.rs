//! After a step's last stage: accepts its result, applies infiltration and updates the extremes.
//! After a fault it restores the start of the step instead.

use super::rows::{Context, Kernel, Rows};
use super::threads::{Part, outputs};
use crate::physics::State;
use crate::physics::infiltration::capacity;
use crate::scheme::fe::gpu_types::{BoundaryNode, accumulate};
use crate::scheme::fe::state::arrays::{Arrays, Flags};
use crate::scheme::fe::state::fields::Field;
use crate::simd::{Lanes, Real, Tile, Tiles};

outputs! {
    state: Tile<T, 4>,
    carry: Tile<T, 1>,
    start: Tile<T, 4>,
    extremes: Tile<T, 5>,
    infiltrated: Tile<T, 2>,
    forced: Tile<T, 4>,
    boundary_nodes: BoundaryNode<T>,
}

struct Accept<'a, T> {
    /// The time at the end of the step, if it is accepted.
    ending: Option<T>,
    mass_sources: &'a Tiles<T, 2>,
    step_forced: &'a Tiles<T, 4>,
    flags: &'a Flags,
}

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let [time, _] = arrays.clock.after_step(&context.model.params);
    let ending = arrays.flags.fault().is_none().then_some(time);
    let outputs = Outputs {
        state: Part::by_slice(&mut arrays.state),
        carry: Part::by_slice(&mut arrays.carry),
        start: Part::by_slice(&mut arrays.start),
        extremes: Part::by_slice(&mut arrays.extremes),
        infiltrated: Part::by_slice(&mut arrays.infiltrated),
        forced: Part::by_slice(&mut arrays.forced),
        boundary_nodes: Part::by_boundary_node(&mut arrays.boundary_nodes),
    };
    let Arrays { mass_sources, step_forced, flags, .. } = arrays;
    context.run(flags, &Accept { ending, mass_sources, step_forced, flags }, outputs);
}

impl<'a, L: Lanes> Kernel<L> for Accept<'a, L::Real> {
    type Outputs = Outputs<'a, L::Real>;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let (k, model) = (&rows.k, rows.context.model);
        if rows.has_boundary_nodes() {
            for (_, node) in model.boundary.slices[rows.slice].open_rows(rows.lane, L::WIDTH) {
                add_to_totals(&mut outputs.boundary_nodes[node], self.ending.is_some());
            }
        }
        let Some(time) = self.ending else {
            // The next attempt must overwrite whatever this one left in the other arrays.
            self.flags.activate(rows.slice, rows.context.attempt);
            let [h, u, v, carry] = rows.planes(&outputs.start[rows.slice]);
            rows.put_records(&mut outputs.state[rows.slice], [h, u, v, k.celerity(h)]);
            return rows.put_planes(&mut outputs.carry[rows.slice], [carry]);
        };
        if model.uses(Field::forced) {
            let [gain, loss, ..] = rows.planes(&self.step_forced[rows.slice]);
            let [added, added_low, removed, removed_low] = rows.planes(&outputs.forced[rows.slice]);
            let added = accumulate(added, gain + added_low, k.zero);
            let removed = accumulate(removed, loss + removed_low, k.zero);
            rows.put_planes(
                &mut outputs.forced[rows.slice],
                [added[0], added[1], removed[0], removed[1]],
            );
        }
        let mut state = State::from_record(rows.records(&outputs.state[rows.slice]));
        let [mut carry] = rows.planes(&outputs.carry[rows.slice]);
        if model.uses(Field::soil) {
            let [conductivity, suction] = rows.planes(&model.fixed.soil[rows.slice]);
            let [infiltrated, infiltrated_low] = rows.planes(&outputs.infiltrated[rows.slice]);
            let [_, absorbed] = rows.planes(&self.mass_sources[rows.slice]);
            let seepage = conductivity * k.splat(rows.context.tau * model.params.dt_over_tau);
            let infiltration_capacity =
                (capacity(k, seepage, suction, infiltrated, k.half) - absorbed).max(k.zero);
            // Water below the dry depth does not infiltrate. Where infiltration would leave only
            // that much, it takes all.
            let infiltration_capacity =
                L::select(state.h.above(k.dry), infiltration_capacity, k.zero);
            let drained = infiltration_capacity.above(k.zero)
                & !(state.h - infiltration_capacity).above(k.dry);
            let taken = L::select(drained, state.h + carry, infiltration_capacity);
            let [h, rest] = accumulate(state.h, carry - infiltration_capacity, k.zero);
            let kept = |value| L::select(drained, k.zero, value);
            state =
                State { h: kept(h), u: kept(state.u), v: kept(state.v), c: k.celerity(kept(h)) };
            carry = kept(rest);
            rows.put_records(&mut outputs.state[rows.slice], state.record());
            rows.put_planes(&mut outputs.carry[rows.slice], [carry]);
            let infiltrated = accumulate(infiltrated, (absorbed + taken) + infiltrated_low, k.zero);
            rows.put_planes(&mut outputs.infiltrated[rows.slice], infiltrated);
        }
        rows.put_planes(&mut outputs.start[rows.slice], [state.h, state.u, state.v, carry]);

        let [max_depth, max_speed2, arrival, min_depth, max_q2] =
            rows.planes(&outputs.extremes[rows.slice]);
        let wet = state.h.above(k.splat(model.params.wet_depth));
        // Where the depth was clamped to zero, the carry holds the negative remainder.
        let clamped = !state.h.above(k.zero) & k.zero.above(carry);
        let extremes = [
            max_depth.max(state.h),
            L::select(wet, max_speed2.max(state.speed_squared()), max_speed2),
            L::select(wet & k.zero.above(arrival), k.splat(time), arrival),
            min_depth.min(L::select(clamped, carry, state.h)),
            L::select(wet, max_q2.max(state.h * state.h * state.speed_squared()), max_q2),
        ];
        rows.put_planes(&mut outputs.extremes[rows.slice], extremes);
    }
}

fn add_to_totals<T: Real>(node: &mut BoundaryNode<T>, kept: bool) {
    let zero = T::of(0.0);
    let volume = if kept { node.pending } else { zero };
    [node.in_high, node.in_low] = accumulate(node.in_high, volume.max(zero) + node.in_low, zero);
    [node.out_high, node.out_low] =
        accumulate(node.out_high, (-volume).max(zero) + node.out_low, zero);
}
