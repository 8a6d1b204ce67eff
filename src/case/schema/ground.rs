//! The keys that describe the mesh and the ground under it.

use super::parts::*;
use serde_json::Value;

#[rustfmt::skip]
pub fn field() -> Value {
    let region = object(&["polygon"], [
        ("polygon", "Where the field changes.", defined("polygon")),
        ("set", "The value inside.", defined("field")),
        ("add", "What is added inside.", defined("field")),
    ]);
    let composed = object(&[], [
        ("variable", "The name of a variable of the mesh file.", text()),
        ("base", "The field under the regions.", defined("field")),
        ("regions", "Changes to the base, in turn.", list(0, with_one_of(&["set", "add"], region))),
    ]);
    either([defined("expression"), composed])
}

pub fn polygon() -> Value {
    either([rows(3), text()])
}

#[rustfmt::skip]
pub fn mesh() -> Value {
    object(&[], [
        ("file", "The path of a mesh file.", text()),
        ("rectangle", "A rectangle to mesh.", rectangle()),
        ("refine", "How many times to split each element in four.", or_else(whole(0), 0)),
    ])
}

#[rustfmt::skip]
fn rectangle() -> Value {
    with_one_of(&["size", "nodes", "cells"], object(&["x", "y"], [
        ("x", "[from, to], in m.", pair(number())),
        ("y", "[from, to], in m.", pair(number())),
        ("size", "The mean edge length of irregular triangles, in m.", positive()),
        ("nodes", "The number of nodes of irregular triangles.", whole(4)),
        ("cells", "[along x, along y]: a regular grid.", pair(whole(1))),
        ("shape", "The elements of a regular grid.", choice(&["triangle", "quad"])),
    ]))
}

#[rustfmt::skip]
pub fn friction() -> Value {
    object(&[], [
        ("manning", "Manning's n, in s/m^(1/3).", defined("field")),
        ("exponent", "The power of the depth in Manning's law; 4/3.", positive_up_to(2.0)),
        ("linear", "The rate k of the friction −k q, in 1/s.", at_least(0.0)),
    ])
}

#[rustfmt::skip]
pub fn infiltration() -> Value {
    let soil = object(&["conductivity_mm_per_hour", "suction", "deficit"], [
        ("conductivity_mm_per_hour", "The saturated conductivity, in mm/h.", defined("field")),
        ("suction", "The suction head at the wetting front, in m.", defined("field")),
        ("deficit", "The porosity less the water content at the start, 0 to 1.", defined("field")),
    ]);
    with_one_of(&["mm_per_hour", "green_ampt"], object(&[], [
        ("mm_per_hour", "A constant rate, in mm/h.", defined("field")),
        ("green_ampt", "A rate that falls as the soil fills.", soil),
    ]))
}
