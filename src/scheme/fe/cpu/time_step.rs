//! Before a step's first flux: chooses τ, and evaluates the boundaries' series for the step.

use crate::physics::State;
use crate::physics::boundary_kind::BoundaryKind;
use crate::physics::boundary_section::{Arithmetic, BoundarySection, SectionPart};
use crate::scheme::fe::gpu_types::{BoundaryValues, NONE, OpenCondition, SeriesPoint};
use crate::scheme::fe::setup::boundary::BISECTIONS;
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::state::arrays::Arrays;
use crate::scheme::time_step::towards_stop;
use crate::simd::Real;

pub fn run<T: Real>(model: &Model<T>, arrays: &mut Arrays<T>) {
    let (params, clock) = (&model.params, &mut arrays.clock);
    let rate = T::of(arrays.flags.greatest_rate());
    let stable = (params.cfl / rate.max(T::of(1e-30))).min(clock.cap);
    let left = ((params.stop_high - clock.now_high) + (params.stop_low - clock.now_low))
        / params.dt_over_tau;
    let (tau, lands) = towards_stop(stable, left, 0.0);
    (clock.tau, clock.reaches_stop) = (tau, u32::from(lands));
    clock.stalled = u32::from(stable < left && stable < params.shortest);

    let now = [clock.now_high, clock.now_low];
    for (number, condition) in model.boundary.conditions.iter().enumerate() {
        let series = |from: u32, to: u32| SeriesView {
            series_points: &model.boundary.series_points[from as usize..to as usize],
            origin: now,
        };
        let first = series(condition.first, condition.second);
        // A discharge is held at its mean over the step, so that its volume is exact.
        let kind = BoundaryKind::of(condition.kind);
        let mean = if kind == BoundaryKind::Rating {
            let curve = SeriesView { origin: [T::of(0.0); 2], ..first };
            -boundary_section(model, condition, arrays).rated_outflow(|level| curve.at(level))
        } else if kind.is_discharge() {
            first.mean(tau * params.dt_over_tau)
        } else {
            T::of(0.0)
        };
        if kind.is_shared() {
            let least = if kind == BoundaryKind::Rating { T::of(0.0) } else { mean.abs() };
            set_shares(model, condition, least, arrays);
        }
        let count = model.stages[0].count as usize;
        // Rain and inflows need only their mean.
        let needed = if kind.is_discharge() && condition.first_node == NONE { 1 } else { count };
        for (place, values) in
            arrays.boundary_values[number * count..][..needed].iter_mut().enumerate()
        {
            let (time, mean) = match model.settings.is_local() {
                false => (model.stages[place].start_time * tau, mean),
                true if place == 0 || kind == BoundaryKind::Rating || !kind.is_discharge() => {
                    (T::of(0.5 * place as f64) * tau, mean)
                }
                // Each half tick but the first is the middle of the steps of one level.
                true => {
                    let span = 1 << place.trailing_zeros();
                    let start = T::of(((place - span) / 2) as f64) * tau;
                    let later = SeriesView { origin: [now[0], now[1] + start], ..first };
                    (T::of(0.5 * place as f64) * tau, later.mean(T::of(span as f64) * tau))
                }
            };
            *values = BoundaryValues {
                first: if kind.is_discharge() { mean } else { first.at(time) },
                second: series(condition.second, condition.third).at(time),
                third: series(condition.third, condition.end).at(time),
            };
        }
    }
}

/// A series, with times counted from the two parts of `origin`.
struct SeriesView<'a, T> {
    series_points: &'a [SeriesPoint<T>],
    origin: [T; 2],
}

impl<T: Real> SeriesView<'_, T> {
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

/// The nodes of a condition. Their beds are measured from the lowest.
fn boundary_section<'a, T: Real>(
    model: &Model<T>,
    condition: &OpenCondition<T>,
    arrays: &'a Arrays<T>,
) -> BoundarySection<T, impl Iterator<Item = SectionPart<T>> + Clone + use<'a, T>> {
    let node = |number: u32| (number != NONE).then(|| &arrays.boundary_nodes[number as usize]);
    let nodes = std::iter::successors(node(condition.first_node), move |last| node(last.next));
    let segments = nodes.map(|node| {
        let water = State::from_record(arrays.state.records()[node.row as usize]);
        let outflow = water.h * (water.u * node.normal_x + water.v * node.normal_y);
        SectionPart {
            length: node.length,
            bed: node.bed,
            strickler: node.strickler,
            water,
            outflow,
        }
    });
    BoundarySection {
        k: model.constants(),
        segments,
        sill: T::of(0.0),
        sill_length: condition.sill_length,
        arithmetic: Arithmetic::Portable,
        bisections: BISECTIONS,
    }
}

/// Gives each node of a condition its part of the discharge: see [`BoundarySection::shares`].
fn set_shares<T: Real>(
    model: &Model<T>,
    condition: &OpenCondition<T>,
    least: T,
    arrays: &mut Arrays<T>,
) {
    let shares = boundary_section(model, condition, arrays).shares(least);
    let mut next = condition.first_node;
    while next != NONE {
        let node = &mut arrays.boundary_nodes[next as usize];
        (node.share, next) = (shares.at(node.bed, node.strickler), node.next);
    }
}
