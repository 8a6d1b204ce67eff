//! The passes, and their order in a step. Each has a file of its name in `cpu` and in `shaders`.

use super::setup::model::Model;
use super::setup::monitors::SAMPLE_TICKS;
use super::state::fields::Field;
use crate::case::Method;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pass {
    Rates,
    Viscosity,
    TimeStep,
    Sources,
    Sample,
    Predictor,
    Flux,
    Antidiffusion,
    Sections,
    Limiter,
    Reflux,
    Accept,
    EndStep,
}

/// The slices that a pass works on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Visits {
    All,
    Active,
    /// With local steps: those that are free to start one at this tick, those that have started
    /// one, and those whose step ends with this tick.
    Due,
    Started,
    Ending,
}

impl Pass {
    pub const ALL: [Self; 13] = [
        Self::Rates,
        Self::Viscosity,
        Self::TimeStep,
        Self::Sources,
        Self::Sample,
        Self::Predictor,
        Self::Flux,
        Self::Antidiffusion,
        Self::Sections,
        Self::Limiter,
        Self::Reflux,
        Self::Accept,
        Self::EndStep,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Rates => "rates",
            Self::Viscosity => "viscosity",
            Self::TimeStep => "clock",
            Self::Sources => "sources",
            Self::Sample => "sample",
            Self::Predictor => "predictor",
            Self::Flux => "flux",
            Self::Antidiffusion => "antidiffusion",
            Self::Sections => "sections",
            Self::Limiter => "limiter",
            Self::Reflux => "reflux",
            Self::Accept => "commit",
            Self::EndStep => "close",
        }
    }

    /// What is added to the stage in a fault's flag. A cycle's rates come before its first tick.
    pub fn stage_of_faults(self, is_local: bool) -> u32 {
        u32::from(is_local && self != Self::Rates)
    }

    pub fn visits(self, is_local: bool, stage: usize) -> Visits {
        match self {
            Self::Sources if !is_local || stage == 0 => Visits::All,
            Self::Sources | Self::Predictor => Visits::Due,
            Self::Viscosity | Self::Flux | Self::Antidiffusion | Self::Limiter if is_local => {
                Visits::Started
            }
            Self::Reflux => Visits::Ending,
            _ => Visits::Active,
        }
    }
}

/// The passes of one step, each with its stage. With local time steps, a step is a cycle and its
/// stages are ticks.
pub fn schedule<T>(model: &Model<T>) -> Vec<(Pass, usize)> {
    use Pass::*;
    let (stages, local) = (model.stages.len(), model.settings.is_local());
    let order: &[Pass] = match local {
        true => &[Rates, TimeStep, Sources, Sample, Predictor, Viscosity, Flux, Antidiffusion],
        false => &[Viscosity, TimeStep, Sources, Flux, Antidiffusion],
    };
    let order = [order, &[Sections, Limiter, Reflux, Accept, EndStep]].concat();
    let needed = |&(pass, stage): &(Pass, usize)| match pass {
        Rates | TimeStep => stage == 0,
        Sources if stage > 0 && local => model.sources.terms.forcing.is_some(),
        Sources if stage > 0 => model.sources.terms.any(),
        Sources => model.sources.has_mass_sources() || model.fixed.used.has(Field::source_terms),
        Sample => stage % SAMPLE_TICKS == 0 && model.monitors.samples > 0,
        Antidiffusion => model.settings.name == Method::Ev,
        Sections => !model.monitors.crossings.is_empty(),
        Reflux => local,
        Accept | EndStep => stage == stages - 1,
        Predictor | Viscosity | Flux | Limiter => true,
    };
    let of_stage = |stage| order.iter().map(move |&pass| (pass, stage));
    (0..stages).flat_map(of_stage).filter(needed).collect()
}
