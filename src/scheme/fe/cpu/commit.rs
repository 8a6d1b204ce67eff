//! After a step's last stage: keeps its result and updates the extremes, or puts its start back.

use super::rows::{Context, Kernel, Rows};
use super::team::{Part, outputs};
use crate::lanes::{Lanes, Real, Tile};
use crate::physics::State;
use crate::scheme::fe::arrays::{Arrays, Marks};
use crate::scheme::fe::records::{Port, accumulate};

outputs! {
    state: Tile<T, 4>,
    carry: Tile<T, 1>,
    start: Tile<T, 4>,
    extremes: Tile<T, 4>,
    ports: Port<T>,
}

struct Commit<'a, T> {
    /// The time at the end of the step, if it is kept.
    ending: Option<T>,
    marks: &'a Marks,
}

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let [time, _] = arrays.clock.after_step(&context.model.params);
    let ending = arrays.marks.fault().is_none().then_some(time);
    let outputs = Outputs {
        state: Part::by_slice(&mut arrays.state),
        carry: Part::by_slice(&mut arrays.carry),
        start: Part::by_slice(&mut arrays.start),
        extremes: Part::by_slice(&mut arrays.extremes),
        ports: Part::by_port(&mut arrays.ports),
    };
    context.run(&arrays.marks, &Commit { ending, marks: &arrays.marks }, outputs);
}

impl<'a, L: Lanes> Kernel<L> for Commit<'a, L::Real> {
    type Outputs = Outputs<'a, L::Real>;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let (k, model) = (&rows.k, rows.context.model);
        if rows.has_ports() {
            for (_, port) in model.rim.borders[rows.slice].ports(rows.lane, L::WIDTH) {
                settle(&mut outputs.ports[port], self.ending.is_some());
            }
        }
        let Some(time) = self.ending else {
            // The next attempt must overwrite whatever this one left in the other arrays.
            self.marks.wake(rows.slice, rows.context.attempt);
            let [h, u, v, carry] = rows.planes(&outputs.start[rows.slice]);
            rows.put_records(&mut outputs.state[rows.slice], [h, u, v, k.celerity(h)]);
            return rows.put_planes(&mut outputs.carry[rows.slice], [carry]);
        };
        let state = State::from_record(rows.records(&outputs.state[rows.slice]));
        let [carry] = rows.planes(&outputs.carry[rows.slice]);
        rows.put_planes(&mut outputs.start[rows.slice], [state.h, state.u, state.v, carry]);

        let [deepest, fastest, arrival, shallowest] = rows.planes(&outputs.extremes[rows.slice]);
        let wet = state.h.above(k.splat(model.params.wet_depth));
        let extremes = [
            deepest.max(state.h),
            L::select(wet, fastest.max(state.speed_squared()), fastest),
            L::select(wet & k.zero.above(arrival), k.splat(time), arrival),
            shallowest.min(state.h),
        ];
        rows.put_planes(&mut outputs.extremes[rows.slice], extremes);
    }
}

fn settle<T: Real>(port: &mut Port<T>, kept: bool) {
    let zero = T::of(0.0);
    let volume = if kept { port.pending } else { zero };
    [port.in_high, port.in_low] = accumulate(port.in_high, volume.max(zero) + port.in_low, zero);
    [port.out_high, port.out_low] =
        accumulate(port.out_high, (-volume).max(zero) + port.out_low, zero);
    (port.pending, port.kept) = (zero, zero);
}
