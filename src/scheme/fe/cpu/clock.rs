//! Before a step's first flux: chooses τ, and evaluates the boundaries' series for the step.

use crate::physics::friction::inverse_cbrt;
use crate::physics::{Constants, State};
use crate::scheme::fe::arrays::Arrays;
use crate::scheme::fe::model::Model;
use crate::scheme::fe::records::{
    Forcing, Knot, NONE, Opening, Port, RATING, TOTAL_DISCHARGE, is_discharge,
};
use crate::simd::Real;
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

    let (now, tau) = ([clock.now_high, clock.now_low], clock.tau);
    for (number, opening) in model.rim.openings.iter().enumerate() {
        let series = |from: u32, to: u32| Series {
            knots: &model.rim.knots[from as usize..to as usize],
            origin: now,
        };
        let first = series(opening.first, opening.second);
        // A discharge is held at its mean over the step, so that its volume is exact.
        let mean = match opening.kind {
            RATING => -rated(model, opening, &Series { origin: [T::of(0.0); 2], ..first }, arrays),
            kind if is_discharge(kind) => first.mean(tau * params.span),
            _ => T::of(0.0),
        };
        match opening.kind {
            TOTAL_DISCHARGE => spread(model, opening, mean.abs(), arrays),
            RATING => spread(model, opening, T::of(0.0), arrays),
            _ => {}
        }
        let forcing = &mut arrays.forcing[number * model.stages.len()..];
        for (forcing, stage) in forcing.iter_mut().zip(&model.stages) {
            let time = stage.start_time * tau;
            *forcing = Forcing {
                first: if is_discharge(opening.kind) { mean } else { first.at(time) },
                second: series(opening.second, opening.third).at(time),
                third: series(opening.third, opening.end).at(time),
            };
        }
    }
}

/// A series, with times counted from the two parts of `origin`.
struct Series<'a, T> {
    knots: &'a [Knot<T>],
    origin: [T; 2],
}

impl<T: Real> Series<'_, T> {
    fn time(&self, knot: &Knot<T>) -> T {
        (knot.time_high - self.origin[0]) + (knot.time_low - self.origin[1])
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

    /// The knots' own areas cover all but the two ends, so a step may span any number of them.
    fn mean(&self, length: T) -> T {
        let (zero, half) = (T::of(0.0), T::of(0.5));
        let (first, last) = (self.after(zero), self.after(length));
        if first == last {
            return self.before(first, half * length);
        }
        let (early, late) = (&self.knots[first], &self.knots[last - 1]);
        let (head, tail) = (self.time(early), self.time(late));
        let mut area = (late.area_high - early.area_high) + (late.area_low - early.area_low);
        area += head * self.before(first, half * head);
        area += (length - tail) * self.before(last, half * (tail + length));
        area / length
    }
}

/// The sum of `term` over an opening's ports, given each one's water.
fn sum<T: Real>(
    opening: &Opening<T>,
    arrays: &Arrays<T>,
    term: impl Fn(&Port<T>, State<T>) -> T,
) -> T {
    let (mut sum, mut next) = (T::of(0.0), opening.first_port);
    while next != NONE {
        let port = &arrays.ports[next as usize];
        sum += term(port, State::from_record(arrays.state.records()[port.row as usize]));
        next = port.next;
    }
    sum
}

/// The level of the water at an opening, above its sill: the mean over the wetted area.
fn mean_level<T: Real>(k: &Constants<T>, opening: &Opening<T>, arrays: &Arrays<T>) -> T {
    let area = sum(opening, arrays, |port, water| port.length * water.h);
    let moment = sum(opening, arrays, |port, water| port.length * (water.h * (water.h + port.bed)));
    (moment / area.max(k.tiny)).max(k.dry)
}

/// The outflow on a rating curve. Drawing more lowers the level along the outgoing wave, so this is
/// where that line meets the curve: taking the present level instead would ring on a steep curve.
fn rated<T: Real>(
    model: &Model<T>,
    opening: &Opening<T>,
    curve: &Series<T>,
    arrays: &Arrays<T>,
) -> T {
    let k = model.constants();
    let level = mean_level(&k, opening, arrays);
    let present = sum(opening, arrays, |port, water| {
        water.h * (water.u * port.normal_x + water.v * port.normal_y)
    });
    let admittance = sum(opening, arrays, |port, water| port.length * water.c);
    let outflow = |rise: T| present - admittance * rise;
    let reach = (present - curve.at(level)) / admittance.max(k.dry);
    let (mut low, mut high) = (reach.min(k.zero), reach.max(k.zero));
    for _ in 0..16 {
        let middle = k.half * (low + high);
        *if outflow(middle) > curve.at(level + middle) { &mut low } else { &mut high } = middle;
    }
    outflow(k.half * (low + high)).max(k.zero)
}

/// Shares a discharge among the ports by their conveyance under one level: the mean level of the
/// water there, or the level at which `least` flows critically if that is higher, as on a dry bed.
fn spread<T: Real>(model: &Model<T>, opening: &Opening<T>, least: T, arrays: &mut Arrays<T>) {
    let k = model.constants();
    let mut level = mean_level(&k, opening, arrays);
    let capacity = |level: T| {
        sum(opening, arrays, |port, _| {
            let depth = (level - port.bed).max(k.zero);
            port.length * (depth * (k.g * depth).sqrt())
        })
    };
    if capacity(level) < least {
        let unit = least / opening.sill_length;
        let mut low = level;
        level = level.max(k.one / inverse_cbrt(&k, (unit * unit / k.g).max(k.tiny)));
        for _ in 0..16 {
            let middle = k.half * (low + level);
            *if capacity(middle) < least { &mut low } else { &mut level } = middle;
        }
    }

    let conveyance = |port: &Port<T>| {
        let depth = (level - port.bed).max(k.zero);
        port.smoothness * (depth * depth * inverse_cbrt(&k, depth.max(k.tiny)))
    };
    let whole = sum(opening, arrays, |port, _| port.length * conveyance(port)).max(k.tiny);
    let mut next = opening.first_port;
    while next != NONE {
        let port = &mut arrays.ports[next as usize];
        (port.share, next) = (conveyance(port) / whole, port.next);
    }
}
