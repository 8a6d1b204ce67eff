//! The passes, and their order in a step. Each has a file of its name in `cpu` and in `shaders`.

use super::setup::model::Model;
use super::state::fields::Field;
use crate::case::Method;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pass {
    Viscosity,
    TimeStep,
    Sources,
    Flux,
    Antidiffusion,
    Sections,
    Limiter,
    Accept,
    EndStep,
}

impl Pass {
    pub const ALL: [Self; 9] = [
        Self::Viscosity,
        Self::TimeStep,
        Self::Sources,
        Self::Flux,
        Self::Antidiffusion,
        Self::Sections,
        Self::Limiter,
        Self::Accept,
        Self::EndStep,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Viscosity => "viscosity",
            Self::TimeStep => "clock",
            Self::Sources => "sources",
            Self::Flux => "flux",
            Self::Antidiffusion => "antidiffusion",
            Self::Sections => "sections",
            Self::Limiter => "limiter",
            Self::Accept => "commit",
            Self::EndStep => "close",
        }
    }
}

/// The passes of one step, each with its stage.
pub fn schedule<T>(model: &Model<T>) -> Vec<(Pass, usize)> {
    let (stages, method) = (model.stages.len(), model.settings.name);
    let needed = |&(pass, stage): &(Pass, usize)| match pass {
        Pass::TimeStep => stage == 0,
        Pass::Sources if stage > 0 => model.sources.terms.any(),
        Pass::Sources => {
            model.sources.has_mass_sources() || model.fixed.used.has(Field::source_terms)
        }
        Pass::Antidiffusion => method == Method::Ev,
        Pass::Sections => !model.monitors.crossings.is_empty(),
        Pass::Accept | Pass::EndStep => stage == stages - 1,
        _ => true,
    };
    (0..stages).flat_map(|stage| Pass::ALL.map(|pass| (pass, stage))).filter(needed).collect()
}
