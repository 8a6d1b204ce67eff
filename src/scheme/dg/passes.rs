//! The passes over all cells, shared among the threads, and the arrays that they fill.

use super::calming::calm;
use super::euler::Stage;
use super::flux::Meeting;
use super::kernels::{self, Advancing, Job, Kernels, Report, Settling};
use super::limiters::Limits;
use super::model::{FILM, Model};
use super::planes::{Planes, TASK};
use super::rates::Traces;
use super::rim;
use super::slopes::Means;
use super::survey::{Depths, Tally};
use crate::case::Limiter;
use crate::physics::Constants;
use crate::scheme::driver::{Boundaries, Face};
use crate::simd::{SLICE, Tiles};
use rayon::prelude::*;
use std::sync::Arc;

/// What follows from a state. A cell reads nothing else of its neighbours.
pub struct Passes {
    model: Arc<Model>,
    pub kernels: Box<dyn Kernels>,
    /// The planes of u and v for each mode.
    pub velocity: Planes,
    pub traces: Tiles<f64, 4>,
    surfaces: Tiles<f64, 4>,
    discharges: Tiles<f64, 2>,
    reports: Vec<Report>,
}

/// The start of the step, and the fields of [`Stage`] that belong to one stage of it.
pub struct Leg<'a> {
    pub start: &'a Planes,
    pub first: bool,
    pub time: f64,
    pub length: f64,
    pub weight: f64,
}

impl Passes {
    pub fn new(model: Arc<Model>, scalar: bool) -> Self {
        let (tiling, blocks) = (&model.tiling, model.tiling.blocks);
        Self {
            kernels: kernels::choose(scalar),
            velocity: Planes::zeros(blocks, 2 * model.operators.modes()),
            traces: Tiles::zeros(tiling.ghost(tiling.rim.len(), 0).div_ceil(SLICE)),
            surfaces: Tiles::zeros(blocks),
            discharges: Tiles::zeros(blocks),
            reports: vec![Report::default(); blocks],
            model,
        }
    }

    /// Readies the boundary for a stage: see [`rim::close`]. Returns the greatest α_K / τ_K of
    /// (26), and its cell.
    pub fn close(&mut self, when: (&Boundaries, f64), books: (&mut [f64], f64)) -> (f64, usize) {
        let outside = rim::close(&self.model, when, self.traces.records_mut(), books);
        let paces = self.reports.iter().map(|report| report.pace);
        paces.fold(outside, |most, pace| if pace.0 > most.0 { pace } else { most })
    }

    /// What the coming stage takes out through a face, in m³/s. No limiter changes a cell's mean
    /// depth, so nothing else moves water between cells.
    pub fn outflow(&self, face: &Face) -> f64 {
        let Model { tiling, operators, gravity, .. } = &*self.model;
        let cell = tiling.cells[face.element] as usize;
        let Some(side) = tiling.side_at(cell, face.corner) else { return 0.0 };
        let Some((other, facing)) = tiling.beyond(cell, side) else { return 0.0 };
        let (k, (normal, scale)) = (Constants::new((), *gravity, FILM), tiling.side(cell, side));
        let (records, rule) = (self.traces.records(), &operators.side_rule);
        let at_point = |(point, (_, weight)): (usize, &(f64, f64))| {
            let inside = records[tiling.trace(cell, side, point)];
            let outside = records[tiling.trace(other, facing, rule.len() - 1 - point)];
            weight * Meeting::new(&k, inside, outside, normal).outflow
        };
        scale * tiling.areas[cell] * rule.iter().enumerate().map(at_point).sum::<f64>()
    }

    /// Takes a stage, if there is one, and surveys the state that it leaves.
    pub fn advance(&mut self, state: &mut Planes, depths: Depths, leg: Option<Leg>) -> Tally {
        let Self { model, kernels, velocity, traces, surfaces, discharges, .. } = self;
        let traces = Traces { tiles: traces, table: traces.table() };
        let stage = leg.map(|Leg { start, first, time, length, weight }| Stage {
            start,
            first,
            velocity,
            traces,
            time,
            length,
            weight,
        });
        let tasks = (state.tasks(), surfaces.par_chunks_mut(TASK), discharges.par_chunks_mut(TASK));
        let tallies =
            tasks.into_par_iter().enumerate().map(|(task, (state, surfaces, discharges))| {
                let to = Advancing { task, state, surfaces, discharges };
                kernels.advance(model, depths, stage.as_ref(), to)
            });
        tallies.collect::<Vec<_>>().into_iter().fold(Tally::EMPTY, Tally::and)
    }

    /// Limits the state that was just surveyed, if there is a `survey`. Then finds its velocity,
    /// limited too, and its traces.
    pub fn settle(&mut self, state: &mut Planes, survey: Option<(Depths, &Tally)>) {
        let Self { model, kernels, velocity, traces, surfaces, discharges, reports } = self;
        let settings = model.settings;
        let survey = survey.filter(|_| settings.limiter != Limiter::None);
        let limits = survey.map(|(depths, tally)| Limits {
            means: Means { surfaces, discharges },
            dry: depths.dry,
            troubled: settings.troubled * tally.level_range(),
            front_speed: tally.front_speed(),
        });
        let mut run = |job: Job, velocity: &mut Planes, reports: &mut [Report]| {
            let traces = traces.par_chunks_mut(TASK * model.operators.traces.rows);
            let tasks = (state.tasks(), velocity.tasks(), traces, reports.par_chunks_mut(TASK));
            tasks.into_par_iter().enumerate().for_each(
                |(task, (state, velocity, traces, reports))| {
                    kernels.settle(model, job, Settling { task, state, velocity, traces, reports });
                },
            );
        };
        run(Job::Whole(limits.as_ref()), velocity, reports);
        if let Some(most) = settings.max_velocity
            && reports.iter().any(|report| report.calmed)
        {
            (0..2).for_each(|axis| calm(model, reports, velocity, axis, most));
            run(Job::Retrace, velocity, reports);
        }
    }

    pub fn bytes(&self) -> usize {
        let numbers = [self.traces.flat(), self.surfaces.flat(), self.discharges.flat()];
        self.velocity.bytes() + numbers.map(size_of_val).iter().sum::<usize>()
    }
}
