//! Before a step's first flux: chooses τ, and evaluates the boundaries' series for the step.

use crate::physics::friction::inverse_cbrt;
use crate::physics::{Constants, State};
use crate::scheme::fe::gpu_types::{
    BoundaryNode, BoundaryValues, NONE, OpenCondition, RATING, SeriesPoint, TOTAL_DISCHARGE,
    is_discharge,
};
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::state::arrays::Arrays;
use crate::simd::Real;
use std::sync::atomic::Ordering::Relaxed;

pub fn run<T: Real>(model: &Model<T>, arrays: &mut Arrays<T>) {
    let (params, clock) = (&model.params, &mut arrays.clock);
    let rate = T::of(f32::from_bits(arrays.flags.rate.load(Relaxed)).into());
    let stable = (params.cfl / rate.max(T::of(1e-30))).min(clock.cap);
    let left = ((params.stop_high - clock.now_high) + (params.stop_low - clock.now_low))
        / params.dt_over_tau;
    // Two even steps reach the stop time, rather than a whole one and a very short one.
    clock.reaches_stop = u32::from(stable >= left);
    clock.tau = if stable >= left { left } else { stable.min(T::of(0.5) * left) };
    clock.stalled = u32::from(stable < left && stable < params.shortest);

    let (now, tau) = ([clock.now_high, clock.now_low], clock.tau);
    for (number, condition) in model.boundary.conditions.iter().enumerate() {
        let series = |from: u32, to: u32| Series {
            series_points: &model.boundary.series_points[from as usize..to as usize],
            origin: now,
        };
        let first = series(condition.first, condition.second);
        // A discharge is held at its mean over the step, so that its volume is exact.
        let mean = match condition.kind {
            RATING => {
                -rated(model, condition, &Series { origin: [T::of(0.0); 2], ..first }, arrays)
            }
            kind if is_discharge(kind) => first.mean(tau * params.dt_over_tau),
            _ => T::of(0.0),
        };
        match condition.kind {
            TOTAL_DISCHARGE => spread(model, condition, mean.abs(), arrays),
            RATING => spread(model, condition, T::of(0.0), arrays),
            _ => {}
        }
        let boundary_values = &mut arrays.boundary_values[number * model.stages.len()..];
        for (boundary_values, stage) in boundary_values.iter_mut().zip(&model.stages) {
            let time = stage.start_time * tau;
            *boundary_values = BoundaryValues {
                first: if is_discharge(condition.kind) { mean } else { first.at(time) },
                second: series(condition.second, condition.third).at(time),
                third: series(condition.third, condition.end).at(time),
            };
        }
    }
}

/// A series, with times counted from the two parts of `origin`.
struct Series<'a, T> {
    series_points: &'a [SeriesPoint<T>],
    origin: [T; 2],
}

impl<T: Real> Series<'_, T> {
    fn time(&self, point: &SeriesPoint<T>) -> T {
        (point.time_high - self.origin[0]) + (point.time_low - self.origin[1])
    }

    /// The first point later than `time`.
    fn after(&self, time: T) -> usize {
        self.series_points.partition_point(|point| self.time(point) <= time)
    }

    /// The value at a time between the point `next` and the one before it.
    fn before(&self, next: usize, time: T) -> T {
        let from = &self.series_points[next.max(1) - 1];
        let Some(to) = self.series_points.get(next).filter(|_| next > 0) else { return from.value };
        let gap = (to.time_high - from.time_high) + (to.time_low - from.time_low);
        from.value + (to.value - from.value) * ((time - self.time(from)) / gap.max(T::of(1e-30)))
    }

    fn at(&self, time: T) -> T {
        self.before(self.after(time), time)
    }

    /// The points' own areas cover all but the two ends, so a step may span any number of them.
    fn mean(&self, length: T) -> T {
        let (zero, half) = (T::of(0.0), T::of(0.5));
        let (first, last) = (self.after(zero), self.after(length));
        if first == last {
            return self.before(first, half * length);
        }
        let (early, late) = (&self.series_points[first], &self.series_points[last - 1]);
        let (head, tail) = (self.time(early), self.time(late));
        let mut area = (late.area_high - early.area_high) + (late.area_low - early.area_low);
        area += head * self.before(first, half * head);
        area += (length - tail) * self.before(last, half * (tail + length));
        area / length
    }
}

/// The sum of `term` over a condition's boundary nodes, given each one's water.
fn sum<T: Real>(
    condition: &OpenCondition<T>,
    arrays: &Arrays<T>,
    term: impl Fn(&BoundaryNode<T>, State<T>) -> T,
) -> T {
    let (mut sum, mut next) = (T::of(0.0), condition.first_node);
    while next != NONE {
        let node = &arrays.boundary_nodes[next as usize];
        sum += term(node, State::from_record(arrays.state.records()[node.row as usize]));
        next = node.next;
    }
    sum
}

/// The level of the water at a condition, above its sill: the mean over the wetted area.
fn mean_level<T: Real>(k: &Constants<T>, condition: &OpenCondition<T>, arrays: &Arrays<T>) -> T {
    let area = sum(condition, arrays, |node, water| node.length * water.h);
    let moment =
        sum(condition, arrays, |node, water| node.length * (water.h * (water.h + node.bed)));
    (moment / area.max(k.tiny)).max(k.dry)
}

/// The outflow on a rating curve. Drawing more lowers the level along the outgoing wave, so this is
/// where that line meets the curve: taking the present level instead would oscillate on a steep curve.
fn rated<T: Real>(
    model: &Model<T>,
    condition: &OpenCondition<T>,
    curve: &Series<T>,
    arrays: &Arrays<T>,
) -> T {
    let k = model.constants();
    let level = mean_level(&k, condition, arrays);
    let present = sum(condition, arrays, |node, water| {
        water.h * (water.u * node.normal_x + water.v * node.normal_y)
    });
    let admittance = sum(condition, arrays, |node, water| node.length * water.c);
    let outflow = |rise: T| present - admittance * rise;
    let bracket = (present - curve.at(level)) / admittance.max(k.dry);
    let (mut low, mut high) = (bracket.min(k.zero), bracket.max(k.zero));
    for _ in 0..16 {
        let middle = k.half * (low + high);
        *if outflow(middle) > curve.at(level + middle) { &mut low } else { &mut high } = middle;
    }
    outflow(k.half * (low + high)).max(k.zero)
}

/// Shares a discharge among the boundary nodes by their conveyance under one level: the mean level of the
/// water there, or the level at which `least` flows critically if that is higher, as on a dry bed.
fn spread<T: Real>(
    model: &Model<T>,
    condition: &OpenCondition<T>,
    least: T,
    arrays: &mut Arrays<T>,
) {
    let k = model.constants();
    let mut level = mean_level(&k, condition, arrays);
    let capacity = |level: T| {
        sum(condition, arrays, |node, _| {
            let depth = (level - node.bed).max(k.zero);
            node.length * (depth * (k.g * depth).sqrt())
        })
    };
    if capacity(level) < least {
        let unit = least / condition.sill_length;
        let mut low = level;
        level = level.max(k.one / inverse_cbrt(&k, (unit * unit / k.g).max(k.tiny)));
        for _ in 0..16 {
            let middle = k.half * (low + level);
            *if capacity(middle) < least { &mut low } else { &mut level } = middle;
        }
    }

    let conveyance = |node: &BoundaryNode<T>| {
        let depth = (level - node.bed).max(k.zero);
        node.strickler * (depth * depth * inverse_cbrt(&k, depth.max(k.tiny)))
    };
    let whole = sum(condition, arrays, |node, _| node.length * conveyance(node)).max(k.tiny);
    let mut next = condition.first_node;
    while next != NONE {
        let node = &mut arrays.boundary_nodes[next as usize];
        (node.share, next) = (conveyance(node) / whole, node.next);
    }
}
