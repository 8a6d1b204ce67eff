//! What the key `scheme` resolves to.
//!
//! The serde names of these fields and variants are the keys and words of the case file. To rename
//! one in Rust, keep its old name with `#[serde(rename)]`.

use super::dg::DgSettings;
use super::implicit::ImplicitSettings;
use super::vfroe::VfroeSettings;
use serde::{Deserialize, Serialize};
use serde_json::json;

/// Which scheme runs, and how.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct SchemeSettings {
    pub name: Method,
    /// By default `local` for `ev`, and else `ssprk93`.
    pub stepper: Option<Stepper>,
    /// How many times `local` may double the shortest time step.
    pub levels: u32,
    /// The Courant number of one stage. Each stepper has its own default.
    pub cfl: Option<f64>,
    pub mass: Mass,
    pub limiter: Limiter,
    pub residual: Residual,
    pub friction: FrictionStep,
    /// The share by which the limiter widens its bound on the kinetic energy.
    pub relax: f64,
    /// α₀ and p in ψ = ((α − α₀)₊ / (1 − α₀))^p. By default α₀ is 0.1 for `alpha`, and else 0.
    pub alpha0: Option<f64>,
    pub power: u32,
    /// By default linear for `alpha`, whose accuracy rests on them, and else uniform.
    pub weights: Option<Weights>,
    /// Whether the flux is adapted to steep ground, or is the papers' own.
    pub sills: bool,
    #[serde(skip)]
    pub dg: DgSettings,
    #[serde(skip)]
    pub vfroe: VfroeSettings,
    #[serde(skip)]
    pub implicit: ImplicitSettings,
}

impl SchemeSettings {
    pub const MAX_LEVELS: u32 = 6;

    /// The keys of the chosen scheme, with their values. The stepper is the one in effect.
    pub fn by_key(&self) -> serde_json::Value {
        let mut keys = match self.name {
            Method::Ev | Method::Alpha | Method::Gms | Method::Hydrostatic => json!(self),
            Method::Dg => json!(self.dg),
            Method::Vfroe => json!(self.vfroe),
            Method::Supg | Method::ImplicitFct => json!(self.implicit),
        };
        (keys["name"], keys["cfl"]) = (json!(self.name), json!(self.cfl));
        if let (Some(stepper), Some(keys)) = (self.main_stepper(), keys.as_object_mut()) {
            keys.insert("stepper".into(), json!(stepper));
            keys.retain(|key, _| key != "levels" || stepper == Stepper::Local);
        }
        keys
    }

    /// The stepper in effect, if this is the main scheme. The others have no choice of one.
    pub fn main_stepper(&self) -> Option<Stepper> {
        self.name.is_main().then(|| self.stepper())
    }

    pub fn stepper(&self) -> Stepper {
        let default = if self.name == Method::Ev { Stepper::Local } else { Stepper::Ssprk93 };
        self.stepper.unwrap_or(default)
    }

    /// Whether each part of the mesh takes its own time step.
    pub fn is_local(&self) -> bool {
        self.stepper() == Stepper::Local
    }

    pub fn alpha_floor(&self) -> f64 {
        self.alpha0.unwrap_or(if self.name == Method::Alpha { 0.1 } else { 0.0 })
    }

    /// The `hydrostatic` flux has no central part for a sill to hold back.
    pub fn has_sills(&self) -> bool {
        self.sills && self.name != Method::Hydrostatic
    }

    /// Whether the smoothness indicator needs a weight on each edge.
    pub fn weighted(&self) -> bool {
        self.weights.map_or(self.name == Method::Alpha, |weights| weights == Weights::Linear)
    }
}

impl Default for SchemeSettings {
    fn default() -> Self {
        Self {
            name: Method::Ev,
            stepper: None,
            levels: 4,
            cfl: None,
            mass: Mass::Consistent,
            limiter: Limiter::Full,
            residual: Residual::Flat,
            friction: FrictionStep::Implicit,
            relax: 0.05,
            alpha0: None,
            power: 2,
            weights: None,
            sills: true,
            dg: DgSettings::default(),
            vfroe: VfroeSettings::default(),
            implicit: ImplicitSettings::default(),
        }
    }
}

/// The scheme.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Entropy viscosity with convex limiting: second order.
    Ev,
    /// Viscosity scaled by the smoothness of the depth: second order away from extrema.
    Alpha,
    /// The full viscosity of the guaranteed maximum speed: first order.
    Gms,
    /// Hydrostatic reconstruction in the fluxes too: first order.
    Hydrostatic,
    /// Velocity-based discontinuous Galerkin.
    Dg,
    /// Relaxation VFRoe finite volumes.
    Vfroe,
    /// Implicit finite elements, stabilised along streamlines.
    Supg,
    /// Implicit finite elements with flux-corrected transport.
    ImplicitFct,
}

impl Method {
    pub const ALL: [Self; 8] = [
        Self::Ev,
        Self::Alpha,
        Self::Gms,
        Self::Hydrostatic,
        Self::Dg,
        Self::Vfroe,
        Self::Supg,
        Self::ImplicitFct,
    ];

    /// As the case spells it.
    pub fn name(self) -> &'static str {
        ["ev", "alpha", "gms", "hydrostatic", "dg", "vfroe", "supg", "implicit-fct"][self as usize]
    }

    /// Whether it is a variant of the main scheme.
    pub fn is_main(self) -> bool {
        matches!(self, Self::Ev | Self::Alpha | Self::Gms | Self::Hydrostatic)
    }
}

/// Local time steps, or a third-order strong-stability-preserving Runge-Kutta method.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Stepper {
    /// A predictor and one stage, with a time step for each part of the mesh.
    Local,
    /// Three stages advance one stage length.
    Ssprk33,
    /// Four stages advance two.
    Ssprk43,
    /// Nine stages advance six.
    Ssprk93,
}

impl Stepper {
    pub const ALL: [Self; 4] = [Self::Local, Self::Ssprk33, Self::Ssprk43, Self::Ssprk93];

    /// As the case spells it.
    pub fn name(self) -> &'static str {
        ["local", "ssprk33", "ssprk43", "ssprk93"][self as usize]
    }
}

/// The mass matrix of `ev`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mass {
    Consistent,
    Lumped,
}

/// The bounds that `ev` keeps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Limiter {
    /// Depth and kinetic energy.
    Full,
    Depth,
    None,
}

/// The entropy residual that sets the viscosity of `ev`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Residual {
    /// The entropy of a flat bed.
    Flat,
    /// The entropy with the bed's potential energy.
    Bed,
    /// No viscosity: the Galerkin method.
    None,
}

/// How friction is stepped in time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum FrictionStep {
    Implicit,
    Explicit,
}

/// The weights β_ij of the smoothness indicator.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Weights {
    Uniform,
    /// Linearity-preserving: a plane reads as smooth on any mesh.
    Linear,
}
