//! What a scheme is asked to solve.

use super::{Forcing, Formulas, SchemeSettings, Series};
use crate::Error;
use crate::mesh::{Mesh, NodeWeights, PeriodicPair, Point};
use std::slice::from_ref;

/// A flow problem as plain arrays. Nodal arrays follow the mesh's node order, and are finite.
#[derive(Debug, Clone)]
pub struct Problem {
    pub mesh: Mesh,
    pub gravity: f64,
    pub bed: Vec<f64>,
    /// Depth (never negative) and the two components of discharge, at `start`.
    pub initial: Vec<[f64; 3]>,
    /// The bed and the initial state between the nodes. Reset it on changing `bed` or `initial`.
    pub formulas: Formulas,
    pub friction: Friction,
    /// Kinematic, in m²/s.
    pub viscosity: f64,
    /// No edge is in two of these. Edges in none are walls.
    pub boundaries: Vec<Boundary>,
    /// The edges of the periodic boundaries, in pairs. Paired nodes have the same
    /// values in every nodal array, but for a bed that [is tilted](Self::is_tilted).
    pub periodic_pairs: Vec<PeriodicPair>,
    /// Rain and inflows.
    pub sources: Vec<Source>,
    pub infiltration: Option<Infiltration>,
    pub forcing: Option<Forcing>,
    pub forces: Vec<Force>,
    /// Whether a caller may set a source of its own while the solver runs.
    pub takes_source: bool,
    pub start: f64,
    pub end: f64,
    pub scheme: SchemeSettings,
    /// The file and the key that chose the scheme.
    pub(super) scheme_place: String,
    pub gauges: Vec<Gauge>,
    pub sections: Vec<CrossSection>,
    /// Speeds and arrivals count only where the depth exceeds this.
    pub wet_depth: f64,
}

impl Problem {
    /// Says that the chosen scheme cannot run `what`, as in "quadrilaterals".
    pub fn refusal(&self, what: &str, remedy: &str) -> Error {
        let (place, name) = (&self.scheme_place, self.scheme.name.name());
        Error::Input(format!("{place}: the scheme \"{name}\" does not support {what}; {remedy}"))
    }

    /// The terms of the volume balance, walls included. This is the order of `Snapshot::exchanged`.
    pub fn exchanges(&self) -> impl Iterator<Item = Exchange> + use<> {
        let boundaries = (0..self.boundaries.len()).map(Exchange::Boundary);
        boundaries
            .chain((0..self.sources.len()).map(Exchange::Source))
            .chain(self.infiltration.as_ref().map(|_| Exchange::Infiltration))
            .chain(self.has_forced_volume().then_some(Exchange::Forcing))
    }

    /// Whether `forcing` or a caller's source may add or remove water. They share a term of the
    /// balance.
    pub fn has_forced_volume(&self) -> bool {
        self.forcing.is_some() || self.takes_source
    }
}

/// A way by which water enters or leaves the domain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exchange {
    /// An index into [`Problem::boundaries`].
    Boundary(usize),
    /// An index into [`Problem::sources`].
    Source(usize),
    Infiltration,
    Forcing,
}

/// A force on the water that depends on the time and on the water at the same point.
#[derive(Debug, Clone)]
pub struct Force {
    pub kind: ForceKind,
    /// At most three, which its kind lists.
    pub series: Vec<Series>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum ForceKind {
    /// The Coriolis parameter f, in 1/s.
    Coriolis,
    /// Its velocity along x and y at 10 m, and the drag coefficient, or zero for the default law.
    Wind,
}

impl ForceKind {
    /// Its key in the case, and its function in the shaders.
    pub fn name(self) -> &'static str {
        match self {
            Self::Coriolis => "coriolis",
            Self::Wind => "wind",
        }
    }
}

/// The bed's resistance.
#[derive(Debug, Clone)]
pub enum Friction {
    None,
    /// −g n² q |v| / h^γ, with n at each node; γ is `exponent`, 4/3 in Manning's law.
    Manning {
        n: Vec<f64>,
        exponent: f64,
    },
    /// −k q, with k in 1/s.
    Linear(f64),
}

/// A part of the mesh's boundary, and its condition.
#[derive(Debug, Clone)]
pub struct Boundary {
    /// Its column in the balance.
    pub name: String,
    /// Edges of [`Mesh::boundary`], in the same direction; at least one.
    pub edges: Vec<[u32; 2]>,
    pub condition: Condition,
}

/// What a boundary imposes. Discharges are positive inward.
#[derive(Debug, Clone)]
pub enum Condition {
    Wall,
    Natural,
    Depth(Series),
    Level(Series),
    /// In m³/s, over the whole boundary.
    TotalDischarge(Series),
    /// In m²/s.
    UnitDischarge(Series),
    /// Depth, qx and qy.
    State([Series; 3]),
    /// Lets waves and floods out. The state outside is held at its initial value, so water also
    /// comes in if the level falls below that.
    Open,
    /// The level of an incoming wave, on top of the initial state. Reflections leave.
    Wave(Series),
    /// Uniform flow down this positive slope. Manning's n is positive at each of its nodes.
    NormalDepth(f64),
    /// The outflow in m³/s, never negative and never falling, with the level in place of time.
    Rating(Series),
    /// Each edge is paired with another: see [`Problem::periodic_pairs`].
    Periodic,
}

impl Condition {
    /// Whether water can enter or leave the domain here.
    pub fn is_open(&self) -> bool {
        !matches!(self, Self::Wall | Self::Periodic)
    }

    /// What it imposes that varies in time.
    pub fn series(&self) -> &[Series] {
        self.parameters().0
    }

    /// All that it holds: its series in time, and its other numbers.
    pub fn parameters(&self) -> (&[Series], &[f64]) {
        match self {
            Self::Wall | Self::Natural | Self::Open | Self::Periodic => (&[], &[]),
            Self::Depth(series)
            | Self::Level(series)
            | Self::TotalDischarge(series)
            | Self::UnitDischarge(series)
            | Self::Wave(series) => (from_ref(series), &[]),
            Self::State(series) => (series, &[]),
            Self::NormalDepth(slope) => (&[], from_ref(slope)),
            Self::Rating(curve) => (&[], curve.rows().as_flattened()),
        }
    }
}

/// A named point at which the flow is recorded at every step.
#[derive(Debug, Clone)]
pub struct Gauge {
    pub name: String,
    pub point: Point,
    pub node_weights: NodeWeights,
}

/// Water that is added over an area: a node's depth grows by its weight times the rate.
#[derive(Debug, Clone)]
pub struct Source {
    /// Its column in the balance.
    pub name: String,
    /// Never negative: m/s of rain, or m³/s of an inflow.
    pub rate: Series,
    /// Nodes that elements use, each once, with positive weights: a factor on the rain, or 1/m²
    /// for an inflow, whose weights times the nodes' areas sum to one.
    pub weights: Vec<(u32, f64)>,
}

impl Source {
    /// The weight at each node, given their count.
    pub fn field(&self, nodes: usize) -> Vec<f64> {
        let mut field = vec![0.0; nodes];
        self.weights.iter().for_each(|&(node, weight)| field[node as usize] = weight);
        field
    }
}

/// The infiltration capacity is K (1 + S / F), where F is the depth infiltrated so far
/// (Green and Ampt, 1911). A constant rate has S = 0.
#[derive(Debug, Clone)]
pub struct Infiltration {
    /// K at each node, in m/s.
    pub conductivity: Vec<f64>,
    /// S at each node: the suction head times the moisture deficit, in m.
    pub suction: Vec<f64>,
}

impl Infiltration {
    /// Its column in the balance.
    pub const NAME: &str = "infiltration";
}

/// A named line, through which the discharge is recorded at every step.
#[derive(Debug, Clone)]
pub struct CrossSection {
    pub name: String,
    pub line: Vec<Point>,
    /// Of the part that is in the mesh, in m.
    pub length: f64,
}
