//! The last pass of a local step, at its end: adds what finer neighbours have passed, and applies
//! walls, friction, the speed bound and infiltration.

use super::infiltration::infiltrate;
use super::limiter::bounded;
use super::registers::collected;
use super::rows::{Context, Kernel, Rows};
use super::threads::{Part, outputs};
use crate::physics::State;
use crate::scheme::fe::gpu_types::{Fault, accumulate};
use crate::scheme::fe::state::arrays::{Arrays, Flags};
use crate::scheme::fe::state::fields::Field;
use crate::simd::{Lanes, Tile, Tiles};

outputs! {
    state: Tile<T, 4>,
    carry: Tile<T, 1>,
    cycle_extremes: Tile<T, 4>,
    cycle_infiltrated: Tile<T, 1>,
}

struct Reflux<'a, T> {
    /// The time at the end of this tick.
    time: T,
    low: &'a Tiles<T, 4>,
    registers: &'a Tiles<T, 4>,
    mass_sources: &'a Tiles<T, 2>,
    infiltrated: &'a Tiles<T, 2>,
    flags: &'a Flags,
}

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Arrays { low, registers, mass_sources, infiltrated, flags, clock, .. } = arrays;
    let time = clock.now_high + (context.tau * context.stage.end_time + clock.now_low);
    let outputs = Outputs {
        state: Part::by_slice(&mut arrays.state),
        carry: Part::by_slice(&mut arrays.carry),
        cycle_extremes: Part::by_slice(&mut arrays.cycle_extremes),
        cycle_infiltrated: Part::by_slice(&mut arrays.cycle_infiltrated),
    };
    let kernel = Reflux { time, low, registers, mass_sources, infiltrated, flags };
    context.run(flags, &kernel, outputs);
}

impl<'a, L: Lanes> Kernel<L> for Reflux<'a, L::Real> {
    type Outputs = Outputs<'a, L::Real>;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let (k, model, tau) = (&rows.k, rows.context.model, rows.k.splat(rows.tau()));
        let [mass, roughness] = rows.planes(&model.fixed.terrain[rows.slice]);
        let [old_depth, mut qx, mut qy, most_speed] = rows.planes(&self.low[rows.slice]);
        let [mut change] = rows.planes(&outputs.carry[rows.slice]);
        if rows.span > 1 {
            let (per_mass, [volume, x, y]) = (k.one / mass, collected(rows, self.registers));
            let allowed = (k.splat(model.params.most_debt) * per_mass).max(k.dry);
            let least = (old_depth + change).min(k.zero) - allowed;
            change += per_mass * volume;
            let overdrawn = least.above(old_depth + change);
            self.flags.report(Fault::NegativeDepth, rows.first(), L::bits(overdrawn));
            qx += per_mass * x;
            qy += per_mass * y;
        }
        let [h, mut carry] = accumulate(old_depth, change, k.zero);
        let discharge = bounded(rows, h, rows.along_wall([qx, qy]), tau * roughness, most_speed);
        let mut water = State::from_discharge(k, h, discharge);

        // The step's own stage cannot tell that a source or a neighbour has filled the row too fast.
        let [perimeter, _] = rows.planes(&model.fixed.stencil[rows.slice]);
        let too_fast = ((tau * perimeter) * water.c).above(k.splat(model.params.cfl_limit) * mass);
        self.flags.report(Fault::Courant, rows.first(), L::bits(too_fast));

        if model.uses(Field::soil) {
            let [before, _] = rows.planes(&self.infiltrated[rows.slice]);
            let [in_cycle] = rows.planes(&outputs.cycle_infiltrated[rows.slice]);
            let share = k.of(f64::from(rows.span) / model.stages.len() as f64);
            let absorbed = share * rows.planes(&self.mass_sources[rows.slice])[1];
            // Slices dry out at different ticks, and pass each other films. Sleep changes nothing.
            let film = if self.flags.step(rows.slice).count > 0 { k.zero } else { k.dry };
            let soaked = before + in_cycle;
            let taken = infiltrate(rows, (&mut water, &mut carry), tau, soaked, absorbed, film);
            rows.put_planes(&mut outputs.cycle_infiltrated[rows.slice], [in_cycle + taken]);
        }
        rows.put_records(&mut outputs.state[rows.slice], water.record());
        rows.put_planes(&mut outputs.carry[rows.slice], [carry]);
        let wetted = water.h.above(k.dry) & !old_depth.above(k.dry);
        rows.activate_neighbours(self.flags, L::bits(wetted));

        let tile = &mut outputs.cycle_extremes[rows.slice];
        let [max_depth, max_speed2, arrival, max_q2] = rows.planes(tile);
        let (wet, speed2) = (water.h.above(k.splat(model.params.wet_depth)), water.speed_squared());
        let extremes = [
            max_depth.max(water.h),
            L::select(wet, max_speed2.max(speed2), max_speed2),
            L::select(wet & !arrival.above(k.zero), k.splat(self.time), arrival),
            L::select(wet, max_q2.max(water.h * water.h * speed2), max_q2),
        ];
        rows.put_planes(tile, extremes);
    }
}
