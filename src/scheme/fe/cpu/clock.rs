//! Before a step's first flux: chooses τ, and evaluates the boundaries' series for the step.

use crate::lanes::Real;
use crate::physics::friction::inverse_cbrt;
use crate::scheme::fe::arrays::Arrays;
use crate::scheme::fe::model::Model;
use crate::scheme::fe::records::{
    Clock, Forcing, Knot, NONE, Opening, Port, TOTAL_DISCHARGE, UNIT_DISCHARGE,
};
use std::sync::atomic::Ordering::Relaxed;

pub fn run<T: Real>(model: &Model<T>, arrays: &mut Arrays<T>) {
    let (params, clock) = (&model.params, &mut arrays.clock);
    let rate = T::of(f32::from_bits(arrays.marks.rate.load(Relaxed)).into());
    let stable = (params.cfl / rate.max(T::of(1e-30))).min(clock.cap);
    let left =
        ((params.goal_high - clock.now_high) + (params.goal_low - clock.now_low)) / params.span;
    // Two even steps reach the goal, rather than a whole one and a sliver.
    clock.landing = u32::from(stable >= left);
    clock.tau = if stable >= left { left } else { stable.min(T::of(0.5) * left) };
    clock.stalled = u32::from(stable < left && stable < params.shortest);

    let clock = *clock;
    for (number, opening) in model.rim.openings.iter().enumerate() {
        let series = |from: u32, to: u32| Series {
            knots: &model.rim.knots[from as usize..to as usize],
            clock: &clock,
        };
        let first = series(opening.first, opening.second);
        // A discharge is held at its mean over the step, so that its volume is exact.
        let flowing = matches!(opening.kind, UNIT_DISCHARGE | TOTAL_DISCHARGE);
        let mean = first.mean(clock.tau * params.span);
        let times = model.stages.iter().flat_map(|stage| [stage.euler_time, stage.end_time]);
        let forcing = &mut arrays.forcing[number * model.stages.len() * 2..];
        for (forcing, time) in forcing.iter_mut().zip(times) {
            let time = time * clock.tau;
            *forcing = Forcing {
                first: if flowing { mean } else { first.at(time) },
                second: series(opening.second, opening.third).at(time),
                third: series(opening.third, opening.end).at(time),
            };
        }
        if opening.kind == TOTAL_DISCHARGE {
            spread(model, opening, mean.abs(), arrays);
        }
    }
}

/// A series, with times counted from the start of the step.
struct Series<'a, T> {
    knots: &'a [Knot<T>],
    clock: &'a Clock<T>,
}

impl<T: Real> Series<'_, T> {
    fn time(&self, knot: &Knot<T>) -> T {
        (knot.time_high - self.clock.now_high) + (knot.time_low - self.clock.now_low)
    }

    /// The first knot later than `time`.
    fn after(&self, time: T) -> usize {
        self.knots.partition_point(|knot| self.time(knot) <= time)
    }

    /// The value at a time between the knot `next` and the one before it.
    fn before(&self, next: usize, time: T) -> T {
        let from = &self.knots[next.max(1) - 1];
        let Some(to) = self.knots.get(next).filter(|_| next > 0) else { return from.value };
        let gap = (to.time_high - from.time_high) + (to.time_low - from.time_low);
        from.value + (to.value - from.value) * ((time - self.time(from)) / gap.max(T::of(1e-30)))
    }

    fn at(&self, time: T) -> T {
        self.before(self.after(time), time)
    }

    fn mean(&self, length: T) -> T {
        let (mut from, mut mean) = (T::of(0.0), T::of(0.0));
        let mut next = self.after(from);
        while from < length {
            let to = self.knots.get(next).map_or(length, |knot| self.time(knot).min(length));
            mean += (to - from) / length * self.before(next, T::of(0.5) * (from + to));
            (from, next) = (to, next + 1);
        }
        mean
    }
}

/// Shares a discharge among the ports by their conveyance under one level: the mean level of the
/// water there, or the level of critical flow if that is higher, as it is on a dry bed.
fn spread<T: Real>(model: &Model<T>, opening: &Opening<T>, total: T, arrays: &mut Arrays<T>) {
    let k = model.constants();
    let Arrays { ports, state, .. } = arrays;
    let sum = |ports: &[Port<T>], term: &dyn Fn(&Port<T>) -> T| {
        let (mut sum, mut next) = (k.zero, opening.first_port);
        while next != NONE {
            let port = &ports[next as usize];
            (sum, next) = (sum + port.length * term(port), port.next);
        }
        sum
    };
    let depth = |port: &Port<T>| state.records()[port.row as usize][0];
    let area = sum(ports, &depth);
    let moment = sum(ports, &|port| depth(port) * (depth(port) + port.bed));
    let mut level = (moment / area.max(k.tiny)).max(k.dry);

    let capacity = |level: T| {
        sum(ports, &|port| {
            let depth = (level - port.bed).max(k.zero);
            depth * (k.g * depth).sqrt()
        })
    };
    if capacity(level) < total {
        let unit = total / opening.sill_length;
        let mut low = level;
        level = level.max(k.one / inverse_cbrt(&k, (unit * unit / k.g).max(k.tiny)));
        for _ in 0..16 {
            let middle = k.half * (low + level);
            *if capacity(middle) < total { &mut low } else { &mut level } = middle;
        }
    }

    let conveyance = |port: &Port<T>| {
        let depth = (level - port.bed).max(k.zero);
        port.smoothness * (depth * depth * inverse_cbrt(&k, depth.max(k.tiny)))
    };
    let whole = sum(ports, &conveyance);
    let mut next = opening.first_port;
    while next != NONE {
        let port = &mut ports[next as usize];
        (port.share, next) = (conveyance(port) / whole, port.next);
    }
}
