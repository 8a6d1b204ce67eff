//! The depths, in m, at which each scheme treats water as dry.
//!
//! They differ because each guards another operation. Two more are settings of a case:
//! `scheme.dry_fraction` of `dg`, and `wet_depth`, which affects only what is reported.

/// The main scheme and `vfroe`: water no deeper than this has no velocity. It is 1 µm, and less in
/// proportion, down to 1 nm, in a case whose `deepest` water at the start is under a metre.
pub fn at_rest(deepest: f64) -> f64 {
    1e-6 * if deepest > 0.0 { deepest.clamp(1e-3, 1.0) } else { 1.0 }
}

/// `vfroe`: the dry depth of a face, over that of a cell. Were the two equal, a film just deep
/// enough to accelerate could not leave its cell.
pub const VFROE_FACE_RATIO: f64 = 1.0 / 64.0;

/// `dg`: water no deeper than this is at rest. The positivity limiter keeps a cell that holds
/// polynomials at least this deep everywhere.
pub const DG: f64 = 1e-10;

/// The implicit schemes: h_dry of Santos and Coutinho (2019), §3.5.
pub const IMPLICIT: f64 = 0.01;

/// Their default h_dry, which is less in proportion where the `deepest` water is under a metre.
pub fn implicit(deepest: f64) -> f64 {
    IMPLICIT * deepest.clamp(1e-6, 1.0)
}

/// The implicit schemes: the depth below which no water leaves a node, over h_dry.
pub const IMPLICIT_FILM_RATIO: f64 = 1e-4;

/// The driver's schemes: water no deeper than this has no velocity in a boundary condition.
pub const GHOST: f64 = 1e-12;

/// The driver's schemes: a side of an open boundary with less water than this is dry. A discharge
/// is shared out as if the lowest side had at least this much.
pub const BOUNDARY_SIDE: f64 = 1e-6;
