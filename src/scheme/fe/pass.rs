//! The passes, and their order in a step. Each has a file of its name in `cpu` and in `shaders`.

use super::model::Model;
use crate::case::Method;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pass {
    Viscosity,
    Clock,
    Sources,
    Flux,
    Antidiffusion,
    Sections,
    Limiter,
    Commit,
    Close,
}

impl Pass {
    pub const ALL: [Self; 9] = [
        Self::Viscosity,
        Self::Clock,
        Self::Sources,
        Self::Flux,
        Self::Antidiffusion,
        Self::Sections,
        Self::Limiter,
        Self::Commit,
        Self::Close,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Viscosity => "viscosity",
            Self::Clock => "clock",
            Self::Sources => "sources",
            Self::Flux => "flux",
            Self::Antidiffusion => "antidiffusion",
            Self::Sections => "sections",
            Self::Limiter => "limiter",
            Self::Commit => "commit",
            Self::Close => "close",
        }
    }
}

/// The passes of one step, each with its stage.
pub fn schedule<T>(model: &Model<T>) -> Vec<(Pass, usize)> {
    let (stages, method) = (model.stages.len(), model.settings.name);
    let needed = |&(pass, stage): &(Pass, usize)| match pass {
        Pass::Clock => stage == 0,
        Pass::Sources => stage == 0 && model.sources.any(),
        Pass::Antidiffusion => method == Method::Ev,
        Pass::Sections => !model.probes.crossings.is_empty(),
        Pass::Commit | Pass::Close => stage == stages - 1,
        _ => true,
    };
    (0..stages).flat_map(|stage| Pass::ALL.map(|pass| (pass, stage))).filter(needed).collect()
}
