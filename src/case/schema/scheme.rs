//! The keys of each scheme.

use super::parts::*;
use crate::case::Method;
use crate::case::schemes::{dg, implicit, vfroe};
use serde_json::{Value, json};

pub fn scheme() -> Value {
    let of_method = |method: Method| {
        let mut chosen = json!({ "properties": { "name": { "const": method.name() } } });
        if method != Method::Ev {
            chosen["required"] = json!(["name"]);
        }
        json!({ "if": chosen, "then": object(&[], keys_of(method)) })
    };
    json!({
        "type": "object",
        "properties": { "name": choice(&Method::ALL.map(Method::name)) },
        "allOf": Method::ALL.map(of_method),
    })
}

#[rustfmt::skip]
pub fn keys_of(method: Method) -> Vec<Key> {
    let common = vec![
        ("name", "The scheme. Each has settings of its own.", text()),
        ("cfl", "The Courant number. Each scheme and stepper has a default.", positive_up_to(2.0)),
    ];
    let own = match method {
        Method::Ev | Method::Alpha | Method::Gms | Method::Hydrostatic => main_keys(),
        Method::Dg => dg::keys(),
        Method::Vfroe => vfroe::keys(),
        Method::Supg | Method::ImplicitFct => implicit::keys(method),
    };
    [common, own].concat()
}

#[rustfmt::skip]
fn main_keys() -> Vec<Key> {
    let alpha0 = json!({ "type": "number", "minimum": 0, "maximum": 0.99 });
    let power = json!({ "type": "integer", "minimum": 1, "maximum": 16, "default": 2 });
    vec![
        ("stepper", "The Runge-Kutta method.", choice(&["ssprk93", "ssprk43", "ssprk33"])),
        ("mass", "The mass matrix of ev.", choice(&["consistent", "lumped"])),
        ("limiter", "The bounds that ev keeps: full is depth and kinetic energy.",
            choice(&["full", "depth", "none"])),
        ("residual", "The entropy residual of ev.", choice(&["flat", "bed", "none"])),
        ("friction", "How friction is stepped in time.", choice(&["implicit", "explicit"])),
        ("relax", "The share by which the bound on kinetic energy is widened.",
            or_else(at_least(0.0), 0.05)),
        ("alpha0", "The smoothness indicator below which no viscosity is added.", alpha0),
        ("power", "The power to which the smoothness indicator is raised.", power),
        ("sills", "Whether crests hold water back. With false, the flux is the papers' own.",
            json!({ "type": "boolean", "default": true })),
        ("weights", "The weights of the smoothness indicator.", words(&["uniform", "linear"])),
    ]
}
