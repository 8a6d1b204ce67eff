//! The reader, the schema and the manual know the same keys and words.

use super::with_tables;
use crate::case::keys::scheme::{dg, implicit, vfroe};
use crate::case::schema;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::Path;

/// The keys of one kind of object, or the words of one choice.
type Names = BTreeSet<String>;

const MANUAL: &str = include_str!("../../../docs/case-file.md");
const STRANGER: &str = "0000";
const FILES: [(&str, &str); 3] = [
    ("rows.csv", "0,0\n1,1\n"),
    ("dem.asc", "ncols 2\nnrows 1\nxllcorner 500\nyllcorner 0\ncellsize 2\n1 2\n"),
    ("mesh.2dm", "MESH2D\nE3T 1 1 2 3 1\nND 1 0 0 0\nND 2 4 0 0\nND 3 0 2 0\n"),
];

/// Keys for the channel that between them hold every kind of object and choice.
fn samples() -> Vec<Value> {
    let table = json!({ "file": "rows.csv", "column": 2, "time_unit": "hours", "scale": 2 });
    let triangle = json!([[0, 0], [4, 0], [0, 2]]);
    let raster =
        json!({ "raster": "dem.asc", "shift": [-500, 0], "sample": "nearest", "fill": "nearest" });
    let soil = json!({ "conductivity_mm_per_hour": 5, "suction": 0.1, "deficit": 0.3 });
    let mut samples = vec![
        json!({ "mesh": { "rectangle": { "x": [0, 4], "y": [0, 2], "cells": [1, 1], "shape": "quad" } } }),
        json!({ "mesh": { "file": "mesh.2dm", "units": "metres" }, "bed": { "materials": { "1": 2 } } }),
        json!({ "mesh": { "size": 2, "outline": triangle, "breaklines": { "polygon": triangle }, "regions": [{ "polygon": triangle, "size": 1 }] } }),
        json!({ "bed": { "base": raster, "regions": [{ "polygon": [triangle], "add": "x" }] } }),
        json!({ "initial": { "level": 1 }, "exact": { "depth": 1 }, "define": { "a": 1 } }),
        json!({ "rain": { "mm_per_hour": table }, "infiltration": { "green_ampt": soil } }),
        json!({ "inflows": [{ "x": 1, "y": 1, "radius": 1, "discharge": [[0, 1]] }] }),
        json!({ "gauges": [{ "name": 1, "x": 1, "y": 1, "observed": 2 }] }),
        json!({ "sections": [{ "name": "a", "line": [[1, 0], [1, 2]] }] }),
        json!({ "time": { "end": 1, "origin": "2024-02-01" }, "output": { "formats": ["csv"] } }),
        json!({ "mesh": { "interval": { "x": [0, 4], "cells": 4 } }, "forcing": { "qx": "t" }, "viscosity": 1 }),
        json!({ "coriolis": { "latitude": 50 }, "wind": { "u": "t", "v": 1, "drag": 0.002 } }),
        json!({ "friction": { "linear": 1 }, "checkpoint": { "every": 1 } }),
        json!({ "scheme": crate::case::SchemeSettings {
            stepper: Some(crate::case::Stepper::Local),
            cfl: Some(0.5),
            alpha0: Some(0.1),
            weights: Some(crate::case::keys::scheme::settings::Weights::Linear),
            ..Default::default()
        } }),
    ];
    let schemes = [dg::samples(), vfroe::samples(), implicit::samples()].concat();
    samples.extend(schemes.into_iter().map(|scheme| json!({ "scheme": scheme })));
    let boundaries = [
        json!({ "on": "all", "type": "periodic" }),
        json!({ "on": "all", "type": "wall" }),
        json!({ "on": true, "type": "level", "value": "t" }),
        json!({ "on": true, "type": "discharge", "unit": 1 }),
        json!({ "on": true, "type": "state", "depth": 1 }),
        json!({ "on": true, "type": "normal_depth", "slope": 0.01 }),
        json!({ "on": true, "type": "rating", "curve": { "file": "rows.csv" } }),
    ];
    samples
        .extend(boundaries.map(|b| json!({ "boundaries": [b], "friction": { "manning": 0.03 } })));
    samples
}

fn assignments(sample: &Value) -> Vec<String> {
    sample.as_object().unwrap().iter().map(|(key, value)| format!("{key}={value}")).collect()
}

/// Each value within this one, after the way to it.
fn descendants<'a>(value: &'a Value, path: &str) -> Vec<(String, &'a Value)> {
    let children: Vec<_> = match value {
        Value::Object(members) => members.iter().map(|(key, child)| (key.clone(), child)).collect(),
        Value::Array(items) => (0..).zip(items).map(|(k, child)| (format!("{k}"), child)).collect(),
        _ => Vec::new(),
    };
    let family = |(step, child)| {
        let mut family = descendants(child, &format!("{path}{step}."));
        family.push((format!("{path}{step}"), child));
        family
    };
    children.into_iter().flat_map(family).collect()
}

/// Puts a stranger in every place of the samples, and collects what the refusals offer instead.
fn of_the_reader() -> BTreeSet<Names> {
    let mut found = BTreeSet::new();
    for sample in samples() {
        let valid = assignments(&sample);
        let valid: Vec<_> = valid.iter().map(String::as_str).collect();
        with_tables(&FILES, &valid).unwrap();
        let probes = descendants(&sample, "").into_iter().flat_map(|(path, value)| match value {
            Value::Object(_) => {
                vec![format!("{path}.{STRANGER}=1"), format!("{path}={{\"{STRANGER}\": 1}}")]
            }
            Value::String(_) => vec![format!("{path}=\"{STRANGER}\"")],
            _ => Vec::new(),
        });
        for probe in probes.chain([format!("{STRANGER}=1")]) {
            let refusal = with_tables(&FILES, &[&valid[..], &[&probe]].concat()).err();
            let refusal = refusal.map(|error| error.to_string()).unwrap_or_default();
            if refusal.contains("unknown key") || refusal.contains("unknown value") {
                let (_, offered) = refusal.split_once(". Use ").unwrap();
                found.insert(offered.replace(" or ", ", ").split(", ").map(String::from).collect());
            }
        }
    }
    found
}

fn of_the_schema() -> BTreeSet<Names> {
    let schema = schema();
    let names = |part: &Value| match &part["enum"] {
        Value::Array(words) => Some(words.iter().map(|w| w.as_str().unwrap().into()).collect()),
        _ if part["additionalProperties"] == false => {
            let keys = part["properties"].as_object().unwrap();
            assert!(keys.values().all(|key| key["description"].is_string()));
            Some(keys.keys().cloned().collect())
        }
        _ => None,
    };
    let parts = descendants(&schema, "").into_iter().map(|(_, part)| part);
    parts.chain([&schema]).filter_map(names).collect()
}

/// The code in the first column of the manual's tables of keys and types, and the quoted words in
/// their second.
fn of_the_manual() -> Names {
    let code = |cell: &'static str| cell.split('`').skip(1).step_by(2);
    let is_word =
        |word: &&str| word.chars().all(|c| c.is_ascii_lowercase() || "-_0123456789".contains(c));
    let tables =
        MANUAL.split("\n\n").filter(|t| t.starts_with("| key ") || t.starts_with("| `type`"));
    let mut names = Names::new();
    for row in tables.flat_map(str::lines) {
        let cells: Vec<_> = row.split('|').collect();
        let keys = code(cells[1]).flat_map(|path| path.split('.'));
        let words = code(cells[2]).filter_map(|word| word.strip_prefix('"')?.strip_suffix('"'));
        names.extend(keys.chain(words.filter(is_word)).map(String::from));
    }
    names
}

fn assert_same<T: Ord + std::fmt::Debug>(schema: &BTreeSet<T>, other: &BTreeSet<T>) {
    let [extra, missing]: [Vec<_>; 2] =
        [schema.difference(other).collect(), other.difference(schema).collect()];
    assert!(
        extra.is_empty() && missing.is_empty(),
        "only the schema has {extra:?}; it lacks {missing:?}"
    );
}

#[test]
fn the_schema_has_the_keys_and_words_of_the_reader() {
    assert_same(&of_the_schema(), &of_the_reader());
}

#[test]
fn the_schema_has_the_keys_and_words_of_the_manual() {
    assert_same(&of_the_schema().into_iter().flatten().collect(), &of_the_manual());
}

fn cases_under(folder: &Path) -> Vec<Value> {
    let read = |path: &Path| match path.extension() {
        _ if path.is_dir() => cases_under(path),
        Some(extension) if extension == "json" => {
            vec![plain(
                &crate::case::syntax::json::parse(&std::fs::read_to_string(path).unwrap()).unwrap(),
            )]
        }
        _ => Vec::new(),
    };
    folder.read_dir().unwrap().flat_map(|entry| read(&entry.unwrap().path())).collect()
}

fn plain(json: &crate::case::syntax::json::Json) -> Value {
    use crate::case::syntax::json::Value::*;
    match &json.value {
        Null => Value::Null,
        Bool(value) => json!(value),
        Number(value) => json!(value),
        Text(text) => json!(text),
        List(items) => items.iter().map(plain).collect(),
        Object(members) => members.iter().map(|(key, json)| (key, plain(json))).collect(),
    }
}

#[test]
fn cases_validate_and_slips_do_not() {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler.add_resource("urn:freshet:case", schema()).unwrap();
    let index = compiler.compile("urn:freshet:case", &mut schemas).unwrap();
    let whole = |keys: Value| {
        let mut case = json!({ "mesh": { "file": "a.2dm" }, "time": { "end": 1 } });
        case.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
        case
    };
    let shipped = cases_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("cases"));
    assert!(!shipped.is_empty());
    for case in shipped.into_iter().chain(samples().into_iter().map(whole)) {
        schemas.validate(&case, index).unwrap_or_else(|error| panic!("{error:#}\n{case}"));
    }
    for slip in [
        json!({ "time": {} }),
        json!({ "scheme": { "name": "dg", "residual": "bed" } }),
        json!({ "scheme": { "levels": 7 } }),
        json!({ "bed": { "rastr": "dem.tif" } }),
        json!({ "boundaries": [{ "on": "all", "type": "wall", "value": 1 }] }),
        json!({ "boundaries": [{ "on": "all", "type": "level" }] }),
        json!({ "inflows": [{ "radius": 1, "discharge": 1 }] }),
    ] {
        assert!(schemas.validate(&whole(slip.clone()), index).is_err(), "{slip}");
    }
}
