//! A forward Euler stage and its blend with the start of the step: Algorithms 1 and 3.

use super::basis::MODES;
use super::cell_means::StageStats;
use super::coefficients::{Coefficients, Doubles, Group, Plane, set_bits};
use super::discretisation::{Discretisation, ROUGHNESS};
use super::operators::INNER;
use super::rates::{Rates, Traces};
use crate::physics::State;
use crate::physics::friction::Law;
use crate::scheme::driver::SourceRates;
use crate::simd::SLICE;

#[derive(Clone, Copy)]
pub struct EulerStage<'a> {
    pub start: &'a Coefficients,
    /// Whether the stage sets out from `start`, rather than from the state that it replaces.
    pub first: bool,
    pub velocity: &'a Coefficients,
    pub traces: Traces<'a>,
    pub time: f64,
    pub length: f64,
    /// Of the Euler result, in the blend.
    pub weight: f64,
}

/// A thread's workspace for a stage.
pub struct Euler<'a, L> {
    rates: Rates<L>,
    /// The Euler result, with the modes of a state.
    result: [[L; 3]; MODES],
    modes: [[L; 3]; MODES],
    points: [[L; 3]; INNER],
    sources: Option<SourceRates<'a>>,
}

impl<'a, L: Doubles> Euler<'a, L> {
    #[inline(always)]
    pub fn new(zero: L, model: &'a Discretisation, stage: Option<&EulerStage>) -> Self {
        Self {
            rates: Rates::new(zero),
            result: [[zero; 3]; _],
            modes: [[zero; 3]; _],
            points: [[zero; 3]; _],
            sources: stage.and_then(|stage| model.sources.at(stage.time)),
        }
    }

    /// Takes the stage for a group of cells, and writes the blend to their `state`.
    #[inline(always)]
    pub fn take(
        &mut self,
        at: &Group<L>,
        (model, stage, dry): (&Discretisation, &EulerStage, f64),
        state: &mut [Plane],
        stats: &mut StageStats,
    ) {
        let (k, start, length) = (&at.k, stage.start.block(at.block), at.k.splat(stage.length));
        let from = if stage.first { start } else { &*state };
        let bed_share = at.get(&from[model.bed_share_plane()]);
        self.rates.compute(at, model, [from, stage.velocity.block(at.block)], stage.traces);
        for (mode, [level, qx, qy]) in from.as_chunks().0.iter().enumerate() {
            let ([rise], [x, y]) = (self.rates.depth[mode], self.rates.discharge[mode]);
            self.result[mode] =
                [at.get(level) + length * rise, at.get(qx) + length * x, at.get(qy) + length * y];
        }
        let positive = self.result[0][0].above(k.of(-f64::MIN_POSITIVE));
        if L::bits(k.zero.above(self.result[0][0])) != 0 {
            stats.undershoot = stats.undershoot.min(-(-self.result[0][0]).greatest());
        }
        self.add_sources(at, model, length, stats);
        let [depth, qx, qy] = self.result[0];
        let finite = k.of(f64::MAX).above(depth.abs() + qx.abs() + qy.abs());
        if let Some(lane) = set_bits(L::bits(!(positive & finite))).next() {
            stats.failed.get_or_insert(at.cell() + lane);
        }
        self.result[0][0] = depth.max(k.zero);
        if model.law != Law::None {
            self.apply_friction(at, model, [bed_share, length], dry);
        }
        let weight = k.splat(stage.weight);
        let results = self.result.as_flattened();
        for ((to, start), &result) in
            state[..model.bed_share_plane()].iter_mut().zip(start).zip(results)
        {
            let start = at.get(start);
            at.set(to, start + weight * (result - start));
        }
        at.set(&mut state[model.bed_share_plane()], bed_share);
    }

    /// Adds the source terms. The volume counted for a sink is no more than the cell has.
    #[inline(always)]
    fn add_sources(
        &mut self,
        at: &Group<L>,
        model: &Discretisation,
        length: L,
        stats: &mut StageStats,
    ) {
        let Some(sources) = &mut self.sources else { return };
        for point in 0..model.operators.values.rows {
            let [h, u, v] = self.rates.points[point];
            let water = [h.max(at.k.zero), h * u, h * v];
            self.points[point] = sources.rates(&at.k, model.inner_point(at, point), water);
        }
        model.operators.projection.apply(&at.k, &self.points, &mut self.modes);
        let is_cell = at.get(&model.geometry.spacing.block(at.block)[0]).above(at.k.zero);
        let (before, mut added) = (self.result[0][0], [0.0; SLICE]);
        let rates = self.modes[..model.operators.modes()].as_flattened();
        for (result, &rate) in self.result.as_flattened_mut().iter_mut().zip(rates) {
            *result += L::select(is_cell, length * rate, at.k.zero);
        }
        (self.result[0][0].max(at.k.zero) - before).store(&mut added);
        let areas = model.geometry.areas.iter().skip(at.cell());
        for (depth, area) in added[..L::WIDTH].iter().zip(areas) {
            stats.forced += depth * area;
        }
    }

    /// Friction, at each inner point.
    #[inline(always)]
    fn apply_friction(
        &mut self,
        at: &Group<L>,
        model: &Discretisation,
        [bed_share, length]: [L; 2],
        dry: f64,
    ) {
        let (k, operators, mean) = (&at.k, &model.operators, self.result[0]);
        let shallow = model.is_shallow(at, mean[0], dry);
        self.modes[0] = mean;
        for (mode, bed) in model.bed.block(at.block).iter().enumerate().skip(1) {
            let [level, qx, qy] = self.result[mode];
            self.modes[mode] = [
                L::select(shallow, k.zero, level - bed_share * at.get(bed)),
                L::select(shallow, k.zero, qx),
                L::select(shallow, k.zero, qy),
            ];
        }
        operators.values.apply(k, &self.modes, &mut self.points);
        let drag = length * at.get(&model.ground.block(at.block)[ROUGHNESS]);
        let points = self.points[..operators.values.rows].iter_mut();
        for (point, &[h, u, v]) in points.zip(&self.rates.points) {
            let lost = h * model.law.explicit_loss(k, drag, State { h, u, v, c: k.zero });
            let [depth, qx, qy] = *point;
            let (x, y) = (qx - lost * u, qy - lost * v);
            let left = model.law.implicit_factor(k, drag, depth, (x * x + y * y).sqrt());
            *point = [k.zero, left * x - qx, left * y - qy];
        }
        operators.projection.apply(k, &self.points, &mut self.modes);
        for (result, change) in self.result[..operators.modes()].iter_mut().zip(&self.modes) {
            result[1] += change[1];
            result[2] += change[2];
        }
    }
}
