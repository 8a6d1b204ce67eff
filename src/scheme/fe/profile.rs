//! What a stage costs: what can be counted, and each back end's way of timing it.

use super::gpu_types::NO_BLEND;
use super::pass::{self, Pass};
use super::setup::model::Model;
use crate::Result;
use crate::case::Method;
use crate::scheme::Solver;
use crate::scheme::fe::state::fields::{Field, RECORD};
use crate::simd::{Real, SLICE};

/// A source's weight is three numbers, and its row's start is one more.
const SOURCE_WEIGHT: usize = 4;

/// A solver that can be measured.
pub trait Profiled: Solver {
    fn costs(&self) -> Costs;

    /// Takes one step towards `until`, and gives the seconds of each pass in it, if the device
    /// can tell them. The gauges miss that step.
    fn time_passes(&mut self, until: f64) -> Result<Option<Vec<(Pass, f64)>>>;

    /// The bytes a second, read plus written, of a plain copy of arrays too large for any cache.
    fn copy_bandwidth(&self) -> Result<f64>;
}

/// The counts, for a mesh that is all wet and all at one level.
#[derive(Debug, Clone)]
pub struct Costs {
    /// The memory that the solver holds.
    pub bytes: u64,
    pub stages_per_step: usize,
    pub dispatches_per_stage: f64,
    /// The bytes that each pass reads and writes, a node and a stage. A record that several rows
    /// gather counts once, since they are close together and a cache serves the rest.
    pub traffic: Vec<(Pass, f64)>,
}

impl Costs {
    /// With the memory of the `cpu` back end.
    pub fn new<T: Real>(model: &Model<T>) -> Self {
        let (real, stages) = (size_of::<T>(), model.stages.len());
        let (rows, edges) = (model.ordering.slices() * SLICE, model.ordering.slots() * SLICE);
        let schedule = pass::schedule(model);
        let of_pass = |pass: Pass| {
            let stages_run = schedule.iter().filter(|entry| entry.0 == pass);
            let bytes = stages_run.map(|&(_, stage)| {
                let (of_edge, of_row) = reals_moved(model, pass, stage);
                // A slice's record is six words.
                (of_edge * edges + of_row * rows) * real + if of_row > 0 { 3 * rows / 2 } else { 0 }
            });
            (pass, bytes.sum::<usize>() as f64 / (stages * model.ordering.nodes.len()) as f64)
        };
        let fields: usize = model.fixed.used.iter().map(Field::width).sum();
        let per_row = match model.sources.has_mass_sources() {
            true => fields + SOURCE_WEIGHT,
            false => fields - Field::mass_sources.width() - Field::infiltrated.width(),
        };
        Self {
            bytes: (edges * (4 + 6 * real)
                + rows * (32 + per_row * real)
                + model.registers.count() * (RECORD * real + 5)
                + size_of_val(&model.sources.forcing_inputs[..])) as u64,
            stages_per_step: stages,
            dispatches_per_stage: schedule.len() as f64 / stages as f64,
            traffic: Pass::ALL.map(of_pass).into(),
        }
    }
}

/// The numbers that a pass reads and writes for each edge, and for each row. A column counts as
/// one.
fn reals_moved<T: Real>(model: &Model<T>, pass: Pass, stage: usize) -> (usize, usize) {
    const GEOMETRY: usize = 4;
    const LINK: usize = 2;
    const VISCOUS: usize = 2;
    const INDICATORS: usize = Field::indicators.width();
    const TERRAIN: usize = Field::terrain.width();
    const SKEW: usize = Field::skews.width();
    const LOW: usize = Field::low.width();
    const BOUNDS: usize = Field::bounds.width();
    const EXTREMES: usize = Field::extremes.width();
    const CARRY: usize = Field::carry.width();
    let when = |condition: bool, reals: usize| if condition { reals } else { 0 };
    let (ev, stage) = (model.settings.name == Method::Ev, &model.stages[stage]);
    let (soil, sources) = (model.uses(Field::soil), &model.sources);
    let if_used = |field: Field| when(model.uses(field), field.width());
    let (local, pace) = (model.settings.is_local(), Field::pace.width());
    match pass {
        Pass::Rates => (GEOMETRY, RECORD + 4 + pace),
        Pass::Predictor => {
            let terms = when(sources.has_mass_sources(), 1) + if_used(Field::source_terms);
            (GEOMETRY, 2 * RECORD + LOW + pace + TERRAIN + 1 + terms)
        }
        Pass::Viscosity if local => {
            (GEOMETRY, RECORD + INDICATORS + 2 + when(model.settings.weighted(), SKEW))
        }
        Pass::Limiter if local => (LINK + VISCOUS, 3 * RECORD + 2 * (LOW + CARRY) + 2),
        Pass::Reflux => {
            let extremes = 2 * Field::cycle_extremes.width();
            (0, LOW + RECORD + 2 * CARRY + TERRAIN + 1 + extremes + when(soil, 6))
        }
        Pass::Viscosity => (
            GEOMETRY,
            RECORD
                + INDICATORS
                + when(stage.number == 0, 3)
                + when(model.settings.weighted(), SKEW),
        ),
        Pass::Flux => (
            GEOMETRY + when(ev, VISCOUS),
            RECORD
                + INDICATORS
                + TERRAIN
                + LOW
                + when(sources.has_mass_sources(), 1)
                + if_used(Field::source_terms)
                + 2 * if_used(Field::step_forced)
                + when(local, 3 + pace + Field::stencil.width())
                + when(ev, SKEW + BOUNDS + RECORD),
        ),
        Pass::Antidiffusion => (LINK + VISCOUS, 3 * RECORD + BOUNDS + when(local, 2)),
        Pass::Limiter => {
            let stepper = when(stage.blend != NO_BLEND, RECORD) + when(stage.keep == 1, RECORD);
            let row = 2 * (RECORD + CARRY) + TERRAIN + LOW + when(ev, 2 * RECORD) + stepper;
            (when(ev, LINK + VISCOUS), row)
        }
        Pass::Sources => {
            let of_step = Field::mass_sources.width() + SOURCE_WEIGHT + when(soil, 4);
            let of_stage = if_used(Field::source_terms)
                + if_used(Field::set_source)
                + sources.terms.inputs_per_slice() / SLICE
                + when(!sources.terms.forces.is_empty(), RECORD);
            (0, when(stage.number == 0 && sources.has_mass_sources(), of_step) + of_stage)
        }
        Pass::Accept => {
            let forced = 2 * if_used(Field::forced) + if_used(Field::step_forced);
            let cycle = 2 * (if_used(Field::cycle_extremes) + if_used(Field::warnings));
            let kept = RECORD + EXTREMES + Field::stages.width();
            (0, 2 * kept + cycle + CARRY + when(soil, 7 + RECORD + CARRY) + forced)
        }
        Pass::TimeStep | Pass::Sample | Pass::Sections | Pass::EndStep => (0, 0),
    }
}
