//! After a step's last stage: accepts its result, applies infiltration and updates the extremes.
//! After a fault it restores the start of the step instead.

use super::infiltration::infiltrate;
use super::rows::{Context, Kernel, Rows};
use super::threads::{Part, outputs};
use crate::physics::State;
use crate::scheme::fe::gpu_types::{BoundaryNode, accumulate};
use crate::scheme::fe::state::arrays::{Arrays, Flags, LocalStep};
use crate::scheme::fe::state::fields::Field;
use crate::simd::{Lanes, Real, Tile, Tiles};

outputs! {
    state: Tile<T, 4>,
    carry: Tile<T, 1>,
    start: Tile<T, 4>,
    extremes: Tile<T, 5>,
    infiltrated: Tile<T, 2>,
    forced: Tile<T, 4>,
    stages: Tile<T, 2>,
    warnings: Tile<T, 1>,
    cycle_extremes: Tile<T, 4>,
    cycle_infiltrated: Tile<T, 1>,
    registers: [T; 4],
    boundary_nodes: BoundaryNode<T>,
}

struct Accept<'a, T> {
    /// The time at the end of the step, if it is accepted.
    ending: Option<T>,
    mass_sources: &'a Tiles<T, 2>,
    step_forced: &'a Tiles<T, 4>,
    pace: &'a Tiles<T, 2>,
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
        stages: Part::by_slice(&mut arrays.stages),
        warnings: Part::by_slice(&mut arrays.warnings),
        cycle_extremes: Part::by_slice(&mut arrays.cycle_extremes),
        cycle_infiltrated: Part::by_slice(&mut arrays.cycle_infiltrated),
        registers: Part::by_register(arrays.registers.records_mut()),
        boundary_nodes: Part::by_boundary_node(&mut arrays.boundary_nodes),
    };
    let Arrays { mass_sources, step_forced, pace, flags, .. } = arrays;
    context.run(flags, &Accept { ending, mass_sources, step_forced, pace, flags }, outputs);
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
        let cycle =
            if model.settings.is_local() { Some(self.end_cycle(rows, outputs)) } else { None };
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
            let [infiltrated, infiltrated_low] = rows.planes(&outputs.infiltrated[rows.slice]);
            let taken = if let Some(cycle) = &cycle {
                cycle.infiltrated
            } else {
                let [_, absorbed] = rows.planes(&self.mass_sources[rows.slice]);
                let length = k.splat(rows.context.tau * model.params.dt_over_tau);
                let taken = infiltrate(
                    rows,
                    (&mut state, &mut carry),
                    length,
                    infiltrated,
                    absorbed,
                    k.dry,
                );
                rows.put_records(&mut outputs.state[rows.slice], state.record());
                rows.put_planes(&mut outputs.carry[rows.slice], [carry]);
                taken
            };
            let infiltrated = accumulate(infiltrated, taken + infiltrated_low, k.zero);
            rows.put_planes(&mut outputs.infiltrated[rows.slice], infiltrated);
        }
        rows.put_planes(&mut outputs.start[rows.slice], [state.h, state.u, state.v, carry]);

        let mut taken = self.flags.step(rows.slice).count as usize;
        let [mut max_depth, mut max_speed2, mut arrival, min_depth, mut max_q2] =
            rows.planes(&outputs.extremes[rows.slice]);
        if let Some(Cycle { extremes: [depth, speed2, arrived, q2], .. }) = cycle {
            (max_depth, max_speed2, max_q2) =
                (max_depth.max(depth), max_speed2.max(speed2), max_q2.max(q2));
            arrival = L::select(arrived.above(k.zero) & k.zero.above(arrival), arrived, arrival);
            let [_, warning] = rows.planes(&self.pace[rows.slice]);
            rows.put_planes(&mut outputs.warnings[rows.slice], [warning]);
        } else {
            let (wet, speed2) =
                (state.h.above(k.splat(model.params.wet_depth)), state.speed_squared());
            max_depth = max_depth.max(state.h);
            max_speed2 = L::select(wet, max_speed2.max(speed2), max_speed2);
            arrival = L::select(wet & k.zero.above(arrival), k.splat(time), arrival);
            max_q2 = L::select(wet, max_q2.max(state.h * state.h * speed2), max_q2);
            if self.flags.is_awake(rows.slice, rows.context.attempt) {
                taken = model.stages.len();
            }
        }
        // Where the depth was clamped to zero, the carry holds the negative remainder.
        let clamped = !state.h.above(k.zero) & k.zero.above(carry);
        let min_depth = min_depth.min(L::select(clamped, carry, state.h));
        let extremes = [max_depth, max_speed2, arrival, min_depth, max_q2];
        rows.put_planes(&mut outputs.extremes[rows.slice], extremes);
        let [stages, stages_low] = rows.planes(&outputs.stages[rows.slice]);
        let stages = accumulate(stages, k.of(taken as f64) + stages_low, k.zero);
        rows.put_planes(&mut outputs.stages[rows.slice], stages);
    }
}

/// What the local steps of a cycle have gathered.
struct Cycle<L> {
    extremes: [L; 4],
    infiltrated: L,
}

impl<T: Real> Accept<'_, T> {
    /// Clears all that the next cycle starts without.
    #[inline(always)]
    fn end_cycle<L: Lanes<Real = T>>(&self, rows: &Rows<L>, outputs: &mut Outputs<T>) -> Cycle<L> {
        let (k, model) = (&rows.k, rows.context.model);
        if rows.lane == 0 {
            let count = self.flags.step(rows.slice).count;
            self.flags.set_step(rows.slice, LocalStep { count, ..LocalStep::default() });
            let starts = &model.registers.starts[rows.slice..];
            outputs.registers.run(starts[0] as usize..starts[1] as usize).fill([T::default(); 4]);
        }
        let extremes = rows.planes(&outputs.cycle_extremes[rows.slice]);
        rows.put_planes(&mut outputs.cycle_extremes[rows.slice], [k.zero; 4]);
        let mut infiltrated = k.zero;
        if model.uses(Field::soil) {
            [infiltrated] = rows.planes(&outputs.cycle_infiltrated[rows.slice]);
            rows.put_planes(&mut outputs.cycle_infiltrated[rows.slice], [k.zero]);
        }
        Cycle { extremes, infiltrated }
    }
}

fn add_to_totals<T: Real>(node: &mut BoundaryNode<T>, kept: bool) {
    let zero = T::of(0.0);
    let volume = if kept { node.pending } else { zero };
    [node.in_high, node.in_low] = accumulate(node.in_high, volume.max(zero) + node.in_low, zero);
    [node.out_high, node.out_low] =
        accumulate(node.out_high, (-volume).max(zero) + node.out_low, zero);
}
