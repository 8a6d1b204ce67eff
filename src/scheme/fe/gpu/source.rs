//! Puts a pass's WGSL together: the run's constants, the shared files, and the pass's own.

use super::plan::{ENOUGH_GROUPS, GROUP, PLANES, SMALL_GROUP, groups_for, planes_of};
use crate::case::{Limiter, Mass, Method, Residual};
use crate::physics::boundary_flux::MOVING;
use crate::physics::friction::{Exponent, Law};
use crate::scheme::fe::arrays::NO_CAP;
use crate::scheme::fe::model::{
    BANK, BANK_GAIN, BORE_CONVERGENCE, LOW_ORDER, MOST_HEAD, Model, RESIDUAL_SCALES, ROUND_OFF,
    RUN_UP, RUSH, SHORE_SHARE, STEEP, WEIR, damping, entropy_floor,
};
use crate::scheme::fe::pass::Pass;
use crate::scheme::fe::records::{self, Fault};
use crate::simd::{Real, SLICE};

macro_rules! files {
    ($($name:literal),*) => {
        concat!($(include_str!(concat!("../../../../shaders/", $name, ".wgsl"))),*)
    };
}

const EVERYWHERE: &str =
    files!("shared/records", "shared/state", "shared/wave_speed", "shared/friction");

fn own_files(pass: Pass) -> &'static str {
    match pass {
        Pass::Viscosity => files!(
            "shared/rows",
            "shared/each_row",
            "shared/edge",
            "shared/transport",
            "shared/hydrostatic",
            "viscosity"
        ),
        Pass::Clock => files!("clock"),
        Pass::Sources => files!("shared/rows", "shared/infiltration", "sources"),
        Pass::Flux => {
            files!(
                "shared/rows",
                "shared/each_row",
                "shared/edge",
                "shared/hydrostatic",
                "shared/transport",
                "shared/boundary",
                "shared/boundary_flux",
                "shared/ports",
                "flux"
            )
        }
        Pass::Antidiffusion => {
            files!("shared/rows", "shared/each_row", "shared/edge", "antidiffusion")
        }
        Pass::Sections => {
            files!("shared/edge", "shared/transport", "shared/hydrostatic", "sections")
        }
        Pass::Limiter => {
            files!("shared/rows", "shared/each_row", "shared/edge", "limiter")
        }
        Pass::Commit => files!("shared/rows", "shared/each_row", "shared/infiltration", "commit"),
        Pass::Close => files!("close"),
    }
}

/// How many steps the journal holds: up to 64, in a few megabytes and no more room than the state.
pub fn logged_steps<T>(model: &Model<T>) -> usize {
    let room = (4 * model.ordering.slices() * SLICE).min(1 << 19);
    let most = (room / model.probes.entry()).clamp(1, 64);
    1 << most.ilog2()
}

/// The options are constants, so the driver compiles only the scheme that runs.
pub fn source<T: Real>(pass: Pass, model: &Model<T>) -> String {
    let (settings, rim) = (&model.settings, &model.rim);
    let exponent = match model.friction {
        Law::ImplicitManning(exponent) | Law::ExplicitManning(exponent) => exponent,
        Law::None | Law::Linear => Exponent::FOUR_THIRDS,
    };
    let switches = [
        ("DOUBLE", T::DOUBLE),
        ("EV", settings.name == Method::Ev),
        ("HYDROSTATIC", settings.name == Method::Hydrostatic),
        ("FIRST_ORDER", matches!(settings.name, Method::Gms | Method::Hydrostatic)),
        ("CONSISTENT", settings.mass == Mass::Consistent),
        ("LIMIT_DEPTH", settings.limiter != Limiter::None),
        ("LIMIT_ENERGY", settings.limiter == Limiter::Full),
        ("BED_RESIDUAL", settings.residual == Residual::Bed),
        ("GALERKIN", settings.residual == Residual::None),
        ("SILLS", settings.has_sills()),
        ("WEIGHTED", settings.weighted()),
        ("LINEAR_FRICTION", model.friction == Law::Linear),
        ("IMPLICIT_MANNING", matches!(model.friction, Law::ImplicitManning(_))),
        ("EXPLICIT_MANNING", matches!(model.friction, Law::ExplicitManning(_))),
        ("FOUR_THIRDS", exponent == Exponent::FOUR_THIRDS),
        ("STRIDED", model.ordering.slices() * SLICE > ENOUGH_GROUPS * GROUP),
        ("HAS_SOURCES", model.sources.any()),
        ("HAS_SOIL", model.sources.soil.is_some()),
        ("HAS_PORTS", !rim.ports.is_empty()),
    ];
    let words = [
        ("SLICE", SLICE as u32),
        ("GROUP", GROUP as u32),
        ("SMALL_GROUP", SMALL_GROUP as u32),
        ("POWER", settings.power),
        ("EXPONENT", exponent.0),
        ("OPENINGS", rim.openings.len() as u32),
        ("FORCINGS", model.forcings().max(1) as u32),
        ("WATCHED", model.probes.watched.len() as u32),
        ("PORTS", rim.ports.len() as u32),
        ("CROSSINGS", model.probes.crossings.len() as u32),
        ("CROSSING_GROUPS", groups_for(model.probes.crossings.len()) as u32),
        ("LOGGED", logged_steps(model) as u32),
        ("NONE", records::NONE),
        ("ROW_BITS", records::ROW_BITS),
        ("NO_BLEND", records::NO_BLEND),
        ("BLEND_START", records::BLEND_START),
        ("BLEND_KEPT", records::BLEND_KEPT),
        ("NATURAL", records::NATURAL),
        ("LEVEL", records::LEVEL),
        ("UNIT_DISCHARGE", records::UNIT_DISCHARGE),
        ("TOTAL_DISCHARGE", records::TOTAL_DISCHARGE),
        ("RATING", records::RATING),
        ("SOURCE", records::SOURCE),
        ("STATE", records::STATE),
        ("OPEN", records::OPEN),
        ("WAVE", records::WAVE),
        ("NORMAL_DEPTH", records::NORMAL_DEPTH),
        ("COURANT", Fault::Courant as u32),
        ("NEGATIVE_DEPTH", Fault::NegativeDepth as u32),
        ("NOT_FINITE", Fault::NotFinite as u32),
    ];
    let reals = [
        ("ROUND_OFF", ROUND_OFF * T::EPSILON),
        ("ENTROPY_FLOOR", entropy_floor::<T>()),
        ("NO_CAP", NO_CAP),
        ("BANK_GAIN", BANK_GAIN),
        ("SHORE_SHARE", SHORE_SHARE),
        ("LOW_ORDER", LOW_ORDER),
        ("STEEP", STEEP),
        ("WEIR", WEIR),
        ("BEYOND_WEIR", (RUN_UP - 1.0) * WEIR),
        ("RUSH_FROM", RUSH[0]),
        ("RUSH_GAIN", RUSH[1]),
        ("MOST_HEAD", MOST_HEAD),
        ("STEEP_TILT", STEEP * BANK.tilt),
        ("BANK_SUBMERGENCE", BANK.submergence),
        ("BANK_ALIGNMENT", BANK.alignment),
        ("BANK_STILL", BANK.still),
        ("BANK_UNDAMPED", BANK.undamped),
        ("MOVING", MOVING),
        ("SMOOTH_SCALE", RESIDUAL_SCALES[0]),
        ("BORE_SCALE", RESIDUAL_SCALES[1]),
        ("BORE_CONVERGENCE", BORE_CONVERGENCE),
        ("DAMPING", damping(settings)),
    ];

    let mut text = String::from(match T::DOUBLE {
        true => files!("shared/f64"),
        false => files!("shared/f32"),
    });
    text.extend(switches.map(|(name, on)| format!("const {name} = {on};\n")));
    text.extend(words.map(|(name, word)| format!("const {name} = {word}u;\n")));
    text.extend(reals.map(|(name, real)| format!("const {name}: real = {real:e};\n")));
    text.extend(PLANES.map(|(name, count)| {
        format!("const {name} = vec2({}u, {count}u);\n", planes_of(name).start)
    }));
    text + EVERYWHERE + own_files(pass)
}
