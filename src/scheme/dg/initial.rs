//! The bed and the first state, as polynomials.

use super::basis::{MODES, Modes, dot, project};
use super::coefficients::{Coefficients, TASK};
use super::continuous::ContinuousProjection;
use super::discretisation::{CREST, Discretisation, TROUGH};
use super::operators::INNER;
use super::reference_cell::Rule;
use crate::case::Problem;
use crate::case::Projection;
use crate::mesh::ElementPoint;
use crate::simd::SLICE;
use rayon::prelude::*;

/// Low degrees take the rule of this one, so that their averages are accurate too.
const LEAST_RULE: usize = 3;
/// Levels this close, in m, are those of one lake.
const LEVEL: f64 = 1e-9;

/// The case at one point. On dry land the level is the bed.
#[derive(Clone, Copy, Default)]
struct Sample {
    bed: f64,
    level: f64,
    state: [f64; 3],
}

impl Sample {
    fn new(problem: &Problem, place: &ElementPoint) -> Self {
        let bed = problem.bed_at(place);
        let state = problem.initial_at(place, bed);
        let level = problem.initial_level_at(place, bed).map_or(bed + state[0], |l| l.max(bed));
        Self { bed, level, state }
    }
}

/// Sets the bed of the discretisation, and returns the state before any limiter.
pub fn state(problem: &Problem, model: &mut Discretisation) -> Coefficients {
    let (mut state, bed_share) = (model.empty_state(), model.bed_share_plane());
    let Discretisation { operators, geometry, bed, .. } = model;
    let rule = operators.shape.rule(operators.degree.max(LEAST_RULE));
    let (projector, count) = (operators.basis.projector(&rule), operators.modes());
    bed.tasks().zip(state.tasks()).enumerate().for_each(|(task, (beds, states))| {
        let first = task * TASK * SLICE;
        for cell in first..geometry.elements.len().min(first + TASK * SLICE) {
            let mut samples = [Sample::default(); INNER];
            for (sample, &(at, _)) in samples.iter_mut().zip(&rule) {
                *sample = Sample::new(problem, &geometry.place(&problem.mesh, cell, at));
            }
            let (bed, flow) = polynomials(&samples[..rule.len()], &rule, &projector);
            let (block, lane) = ((cell - first) / SLICE, cell % SLICE);
            let state = &mut states[block * (bed_share + 1)..];
            (0..count).for_each(|mode| beds[block * count + mode][lane] = bed[mode]);
            (0..bed_share).for_each(|plane| state[plane][lane] = flow[plane % 3][plane / 3]);
            state[bed_share][lane] = 1.0;
        }
    });
    if model.settings.projection == Projection::Continuous && model.operators.degree > 0 {
        make_continuous(problem, model, &mut state);
    }
    (0..model.geometry.elements.len()).for_each(|cell| set_bed_extremes(model, cell));
    state
}

/// The modes of the bed, and those of the state.
fn polynomials(samples: &[Sample], rule: &Rule, projector: &[Modes]) -> (Modes, [Modes; 3]) {
    let bed = project(projector, |point| samples[point].bed);
    let mut flow = [[0.0; MODES]; 3];
    if let Some(level) = lake(samples) {
        flow[0][0] = (level - bed[0]).max(0.0);
        return (bed, flow);
    }
    flow[0] = project(projector, |point| samples[point].level);
    flow[0][0] = samples.iter().zip(rule).map(|(at, (_, weight))| weight * at.state[0]).sum();
    for axis in [1, 2] {
        flow[axis] = project(projector, |point| samples[point].state[axis]);
    }
    (bed, flow)
}

/// The level of still water that fills the cell up to its shore. The cell's mean level must be
/// that, or the water would run off the part that is dry.
fn lake(samples: &[Sample]) -> Option<f64> {
    let level = samples.iter().find(|at| at.state[0] > 0.0)?.level;
    let belongs = |at: &Sample| match at.state {
        [0.0, ..] => at.bed >= level,
        [_, qx, qy] => (at.level - level).abs() < LEVEL && qx == 0.0 && qy == 0.0,
    };
    (samples.iter().all(belongs) && samples.iter().any(|at| at.state[0] == 0.0)).then_some(level)
}

/// Takes the jumps out of the bed and the level.
fn make_continuous(problem: &Problem, model: &mut Discretisation, state: &mut Coefficients) {
    let projection = ContinuousProjection::new(problem, model);
    let bed = |cell| model.modes(&model.bed, cell, [0, 1]);
    let level = |cell| {
        let mut modes = model.modes(state, cell, [0, 3]);
        modes[0] += model.bed.get(cell, 0);
        modes
    };
    let changes = projection.changes(bed).into_iter().zip(projection.changes(level));
    for (cell, (bed, mut level)) in changes.enumerate() {
        level[0] = (level[0] - bed[0]).max(-state.get(cell, 0));
        for mode in 0..model.operators.modes() {
            model.bed.set(cell, mode, model.bed.get(cell, mode) + bed[mode]);
            state.set(cell, 3 * mode, state.get(cell, 3 * mode) + level[mode]);
        }
    }
}

fn set_bed_extremes(model: &mut Discretisation, cell: usize) {
    let mut bed = model.modes(&model.bed, cell, [0, 1]);
    bed[0] = 0.0;
    let (probes, traces) = (&model.operators.probes, &model.operators.traces);
    let crest = (0..probes.rows).map(|row| dot(probes.row(row), &bed)).fold(0.0, f64::max);
    let trough = (0..traces.rows).map(|row| -dot(traces.row(row), &bed)).fold(0.0, f64::max);
    model.ground.set(cell, CREST, crest);
    model.ground.set(cell, TROUGH, trough);
}
