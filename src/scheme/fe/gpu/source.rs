//! Puts a pass's WGSL together: the run's constants, the shared files, and the pass's own.

use super::journal::logged_steps;
use super::plan::{ENOUGH_GROUPS, GROUP, SMALL_GROUP, all_planes, first_plane, groups_for};
use super::terms;
use crate::case::{Limiter, Mass, Method, Residual};
use crate::physics::boundary_flux::MOVING;
use crate::physics::boundary_kind::BoundaryKind;
use crate::physics::friction::{Exponent, Law};
use crate::scheme::fe::gpu_types::{self, Fault};
use crate::scheme::fe::pass::{Pass, Visits};
use crate::scheme::fe::setup::boundary::BISECTIONS;
use crate::scheme::fe::setup::model::{
    BANK, BANK_GAIN, BORE_CONVERGENCE, FRONT, LOW_ORDER, MOST_HEAD, Model, RESIDUAL_SCALES,
    ROUND_OFF, RUN_UP, RUSH, SHORE_SHARE, STABILISER, STEEP, WARNING, WEIR, damping, entropy_floor,
};
use crate::scheme::fe::setup::monitors::{SAMPLE_TICKS, UNSAMPLED};
use crate::scheme::fe::state::arrays::NO_CAP;
use crate::scheme::fe::state::fields::Field;
use crate::simd::{Real, SLICE};

macro_rules! files {
    ($($name:literal),*) => {
        concat!($(include_str!(concat!("../../../../shaders/", $name, ".wgsl"))),*)
    };
}

const EVERYWHERE: &str =
    files!("shared/gpu_types", "shared/state", "shared/wave_speed", "shared/friction");

fn own_files(pass: Pass) -> &'static str {
    match pass {
        Pass::Rates => {
            files!("shared/rows", "shared/each_row", "shared/edge", "shared/rate", "rates")
        }
        Pass::Sample => files!("shared/journal", "sample"),
        Pass::Predictor => files!(
            "shared/rows",
            "shared/each_row",
            "shared/levels",
            "shared/edge",
            "shared/pressure",
            "shared/boundary",
            "shared/boundary_flux",
            "shared/open_boundary",
            "shared/forces",
            "shared/terms",
            "predictor"
        ),
        Pass::Reflux => files!(
            "shared/rows",
            "shared/each_row",
            "shared/registers",
            "shared/infiltration",
            "shared/finish",
            "reflux"
        ),
        Pass::Viscosity => files!(
            "shared/rows",
            "shared/each_row",
            "shared/edge",
            "shared/transport",
            "shared/hydrostatic",
            "shared/rate",
            "viscosity"
        ),
        Pass::TimeStep => files!("time_step"),
        Pass::Sources => files!(
            "shared/rows",
            "shared/levels",
            "shared/infiltration",
            "shared/functions",
            "shared/forces",
            "shared/terms",
            "sources"
        ),
        Pass::Flux => {
            files!(
                "shared/rows",
                "shared/each_row",
                "shared/edge",
                "shared/hydrostatic",
                "shared/transport",
                "shared/boundary",
                "shared/boundary_flux",
                "shared/open_boundary",
                "shared/pressure",
                "shared/registers",
                "shared/added",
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
            files!(
                "shared/rows",
                "shared/each_row",
                "shared/edge",
                "shared/registers",
                "shared/finish",
                "limiter"
            )
        }
        Pass::Accept => files!(
            "shared/rows",
            "shared/each_row",
            "shared/registers",
            "shared/infiltration",
            "accept"
        ),
        Pass::EndStep => files!("shared/journal", "end_step"),
    }
}

/// The options are constants, so the driver compiles only the scheme that runs.
pub fn source<T: Real>(pass: Pass, model: &Model<T>) -> String {
    let (settings, boundary) = (&model.settings, &model.boundary);
    let exponent = match model.friction {
        Law::ImplicitManning(exponent) | Law::ExplicitManning(exponent) => exponent,
        Law::None | Law::Linear => Exponent::FOUR_THIRDS,
    };
    let switches = [
        ("DOUBLE", T::DOUBLE),
        ("EV", settings.name == Method::Ev),
        ("LOCAL", settings.is_local()),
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
        ("HAS_SOURCES", model.sources.has_mass_sources()),
        ("HAS_FORCING", model.sources.terms.forcing.is_some()),
        ("HAS_TERMS", model.sources.terms.any()),
        ("HAS_BOUNDARY_NODES", !boundary.nodes.is_empty()),
    ];
    let words = [
        ("SLICE", SLICE as u32),
        ("GROUP", GROUP as u32),
        ("SMALL_GROUP", SMALL_GROUP as u32),
        ("TICKS", model.stages.len() as u32),
        ("VISITS", pass.visits(settings.is_local(), model.stages.len()) as u32),
        ("STAGE_OF_FAULTS", pass.stage_of_faults(settings.is_local())),
        ("DUE", Visits::Due as u32),
        ("STARTED", Visits::Started as u32),
        ("ENDING", Visits::Ending as u32),
        ("PLANES", all_planes(model.fixed.used) as u32),
        ("SAMPLES", model.monitors.samples as u32),
        ("SAMPLE_TICKS", SAMPLE_TICKS as u32),
        ("LAST_FLAGGED_STAGE", gpu_types::LAST_FLAGGED_STAGE),
        ("POWER", settings.power),
        ("EXPONENT", exponent.0),
        ("CONDITIONS", boundary.conditions.len() as u32),
        ("BOUNDARY_VALUES", model.boundary_value_count().max(1) as u32),
        ("GAUGE_ROWS", model.monitors.gauge_rows.len() as u32),
        ("BOUNDARY_NODES", boundary.nodes.len() as u32),
        ("CROSSINGS", model.monitors.crossings.len() as u32),
        ("CROSSING_GROUPS", groups_for(model.monitors.crossings.len()) as u32),
        ("LOGGED", logged_steps(model) as u32),
        ("NONE", gpu_types::NONE),
        ("ROW_BITS", gpu_types::ROW_BITS),
        ("NO_BLEND", gpu_types::NO_BLEND),
        ("BLEND_START", gpu_types::BLEND_START),
        ("BLEND_KEPT", gpu_types::BLEND_KEPT),
        ("DISCHARGE_KINDS", kind_mask(BoundaryKind::is_discharge)),
        ("SHARED_KINDS", kind_mask(BoundaryKind::is_shared)),
        ("BISECTIONS", BISECTIONS),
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
        ("FRONT", FRONT),
        ("WARNING", WARNING),
        ("STABILISER", STABILISER.most),
        ("STABILISER_RISE", STABILISER.most / (STABILISER.full_at * STABILISER.full_at)),
        ("LEAST_SHARE", STABILISER.least_share),
        ("UNSAMPLED", UNSAMPLED),
        ("DAMPING", damping(settings)),
    ];

    let mut text = String::from(match T::DOUBLE {
        true => files!("shared/f64"),
        false => files!("shared/f32"),
    });
    text.extend(switches.map(|(name, on)| format!("const {name} = {on};\n")));
    text.extend(words.map(|(name, word)| format!("const {name} = {word}u;\n")));
    text.extend(
        BoundaryKind::ALL.map(|kind| format!("const {} = {}u;\n", wgsl_name(kind), kind as u32)),
    );
    text.extend(reals.map(|(name, real)| format!("const {name}: real = {real:e};\n")));
    for &field in Field::ALL {
        let name = field.name().to_uppercase();
        text += &format!("const HAS_{name} = {};\n", model.uses(field));
        if !field.is_exchanged() {
            let first = first_plane(model.fixed.used, field);
            text += &format!("const {name} = vec2({first}u, {}u);\n", field.width());
        }
        for (index, component) in field.info().components.iter().enumerate() {
            text += &format!("const {name}_{} = {index}u;\n", component.to_uppercase());
        }
    }
    if pass == Pass::Sources {
        text += &terms::forcing_source::<T>(&model.sources.terms);
    }
    if matches!(pass, Pass::Sources | Pass::Predictor) {
        text += &terms::forces_source(&model.sources.terms);
    }
    text + EVERYWHERE + own_files(pass)
}

/// `NormalDepth` becomes `NORMAL_DEPTH`.
fn wgsl_name(kind: BoundaryKind) -> String {
    let mut name = String::new();
    for letter in format!("{kind:?}").chars() {
        if letter.is_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_uppercase());
    }
    name
}

/// A bit for each kind of boundary that has this property.
fn kind_mask(property: fn(BoundaryKind) -> bool) -> u32 {
    BoundaryKind::ALL.into_iter().map(|kind| u32::from(property(kind)) << kind as u32).sum()
}
