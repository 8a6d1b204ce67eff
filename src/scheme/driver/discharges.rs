//! How much passes a rated boundary, and how a boundary's discharge is shared among its sides.

use crate::case::Series;
use crate::physics::State;

/// A side with less water than this is dry. The lowest is given this much, so that it has a share.
pub const FILM: f64 = 1e-6;

/// A side, with the water inside it. Its `u` points outward.
pub struct Gate {
    pub water: State<f64>,
    pub bed: f64,
    pub length: f64,
    pub smoothness: f64,
}

fn across(gates: &[Gate], term: impl Fn(&Gate) -> f64) -> f64 {
    gates.iter().map(|gate| gate.length * term(gate)).sum()
}

/// The mean level over the wetted area.
fn mean_level(gates: &[Gate]) -> f64 {
    let sill = gates.iter().map(|gate| gate.bed).fold(f64::INFINITY, f64::min);
    let moment = across(gates, |gate| gate.water.h * (gate.water.h + (gate.bed - sill)));
    sill + (moment / across(gates, |gate| gate.water.h)).max(FILM)
}

/// The point between `low` and `high` at which `below` stops holding.
fn bisect(mut low: f64, mut high: f64, below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..40 {
        let middle = 0.5 * (low + high);
        *if below(middle) { &mut low } else { &mut high } = middle;
    }
    high
}

/// The outflow where the curve meets the outgoing wave, along which drawing more lowers the level.
pub fn rated(gates: &[Gate], curve: &Series) -> f64 {
    let (level, present) = (mean_level(gates), across(gates, |gate| gate.water.h * gate.water.u));
    let admittance = across(gates, |gate| gate.water.c).max(FILM);
    let (outflow, reach) =
        (|rise| present - admittance * rise, (present - curve.at(level)) / admittance);
    let rise =
        bisect(reach.min(0.0), reach.max(0.0), |rise| outflow(rise) > curve.at(level + rise));
    outflow(rise).max(0.0)
}

/// Each gate's part of a discharge, per metre, by its conveyance under one level: that of the
/// water, or that at which `least` flows critically if it is higher.
pub fn shares(gates: &[Gate], gravity: f64, least: f64) -> Vec<f64> {
    let depth = |gate: &Gate, level: f64| (level - gate.bed).max(0.0);
    let chokes =
        |level| across(gates, |gate| (gravity * depth(gate, level).powi(3)).sqrt()) < least;
    let mut level = mean_level(gates);
    if gates.len() > 1 && chokes(level) {
        let shortest = gates.iter().map(|gate| gate.length).fold(f64::INFINITY, f64::min);
        level = bisect(level, level + ((least / shortest).powi(2) / gravity).cbrt(), chokes);
    }
    let conveyance = |gate: &Gate| gate.smoothness * depth(gate, level).powf(5.0 / 3.0);
    let whole = across(gates, conveyance);
    gates.iter().map(|gate| conveyance(gate) / whole).collect()
}
