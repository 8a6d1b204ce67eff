//! After a step's last stage: keeps its result, lets the soil drink and updates the extremes, or
//! puts its start back.

use super::rows::{Context, Kernel, Rows};
use super::team::{Part, outputs};
use crate::physics::State;
use crate::physics::infiltration::capacity;
use crate::scheme::fe::arrays::{Arrays, Marks};
use crate::scheme::fe::records::{Port, accumulate};
use crate::simd::{Lanes, Real, Tile, Tiles};

outputs! {
    state: Tile<T, 4>,
    carry: Tile<T, 1>,
    start: Tile<T, 4>,
    extremes: Tile<T, 5>,
    soaked: Tile<T, 2>,
    ports: Port<T>,
}

struct Commit<'a, T> {
    /// The time at the end of the step, if it is kept.
    ending: Option<T>,
    supply: &'a Tiles<T, 2>,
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
        soaked: Part::by_slice(&mut arrays.soaked),
        ports: Part::by_port(&mut arrays.ports),
    };
    context.run(
        &arrays.marks,
        &Commit { ending, supply: &arrays.supply, marks: &arrays.marks },
        outputs,
    );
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
        let mut state = State::from_record(rows.records(&outputs.state[rows.slice]));
        let [mut carry] = rows.planes(&outputs.carry[rows.slice]);
        if let Some(soil) = &model.sources.soil {
            let [conductivity, suction] = rows.planes(&soil[rows.slice]);
            let [soaked, soaked_low] = rows.planes(&outputs.soaked[rows.slice]);
            let [_, absorbed] = rows.planes(&self.supply[rows.slice]);
            let seepage = conductivity * k.splat(rows.context.tau * model.params.span);
            let thirst = (capacity(k, seepage, suction, soaked, k.half) - absorbed).max(k.zero);
            // Films stay as they are, so the soil takes all of what it would leave as one.
            let thirst = L::select(state.h.above(k.dry), thirst, k.zero);
            let drained = thirst.above(k.zero) & !(state.h - thirst).above(k.dry);
            let taken = L::select(drained, state.h + carry, thirst);
            let [h, rest] = accumulate(state.h, carry - thirst, k.zero);
            let kept = |value| L::select(drained, k.zero, value);
            state =
                State { h: kept(h), u: kept(state.u), v: kept(state.v), c: k.celerity(kept(h)) };
            carry = kept(rest);
            rows.put_records(&mut outputs.state[rows.slice], state.record());
            rows.put_planes(&mut outputs.carry[rows.slice], [carry]);
            let soaked = accumulate(soaked, (absorbed + taken) + soaked_low, k.zero);
            rows.put_planes(&mut outputs.soaked[rows.slice], soaked);
        }
        rows.put_planes(&mut outputs.start[rows.slice], [state.h, state.u, state.v, carry]);

        let [deepest, fastest, arrival, shallowest, strongest] =
            rows.planes(&outputs.extremes[rows.slice]);
        let wet = state.h.above(k.splat(model.params.wet_depth));
        let extremes = [
            deepest.max(state.h),
            L::select(wet, fastest.max(state.speed_squared()), fastest),
            L::select(wet & k.zero.above(arrival), k.splat(time), arrival),
            shallowest.min(state.h),
            L::select(wet, strongest.max(state.h * state.h * state.speed_squared()), strongest),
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
}
