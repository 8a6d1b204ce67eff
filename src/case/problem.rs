//! What a scheme is asked to solve.

use super::{SchemeSettings, Series};
use crate::mesh::{Location, Mesh, Point};

/// A flow problem as plain arrays. Nodal arrays follow the mesh's node order, and are finite.
#[derive(Debug, Clone)]
pub struct Problem {
    pub mesh: Mesh,
    pub gravity: f64,
    pub bed: Vec<f64>,
    /// Depth (never negative) and the two components of discharge, at `start`.
    pub initial: Vec<[f64; 3]>,
    pub friction: Friction,
    /// No edge is in two of these. Edges in none are walls.
    pub boundaries: Vec<Boundary>,
    pub start: f64,
    pub end: f64,
    pub scheme: SchemeSettings,
    pub gauges: Vec<Gauge>,
    /// Speeds and arrivals count only where the depth passes this.
    pub wet_depth: f64,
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

/// A stretch of the mesh's boundary and what holds on it.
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
}

/// A named point at which the flow is recorded at every step.
#[derive(Debug, Clone)]
pub struct Gauge {
    pub name: String,
    pub point: Point,
    pub location: Location,
}
