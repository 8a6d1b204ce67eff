//! The library's `Simulation`, as a caller sees it.

pub mod bay;
#[path = "../src/testing/skipping.rs"]
pub mod skipping;

use freshet::{Backend, Error, Options, Simulation};
use serde_json::{Value, json};
use std::fs;

/// A tide and rain on a beach, with a frame every 2 s.
fn beach() -> Value {
    json!({
        "mesh": { "rectangle": { "x": [0, 40], "y": [0, 10], "cells": [8, 2] } },
        "define": { "slope": 0.05, "ground": "slope * x - 1 + y / 100" },
        "bed": "ground",
        "initial": { "level": 0 },
        "friction": { "manning": 0.03 },
        "boundaries": [{ "on": "x < 0.001", "type": "level", "value": "0.3 * sin(t / 2)" }],
        "rain": { "mm_per_hour": 360 },
        "time": { "start": 1, "end": 7 },
        "output": { "every": 2 },
    })
}

fn options(backend: &str, overrides: &[&str]) -> Options {
    let mut options = Options::default();
    options.backend = match backend {
        "gpu" => Backend::Gpu,
        "reference" => Backend::Reference,
        _ => Backend::Cpu,
    };
    options.threads = (backend == "cpu").then_some(1);
    options.overrides = overrides.iter().map(ToString::to_string).collect();
    options
}

fn start(backend: &str, overrides: &[&str]) -> Simulation {
    Simulation::from_json(&beach(), ".", &options(backend, overrides)).unwrap()
}

fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}

fn state(simulation: &Simulation) -> [Vec<u64>; 4] {
    let scalars = vec![simulation.time(), simulation.volume()];
    [simulation.depth(), simulation.qx(), simulation.qy(), scalars].map(|values| bits(&values))
}

fn refusal<T: std::fmt::Debug>(result: freshet::Result<T>) -> String {
    match result {
        Err(Error::Input(why)) => why,
        other => panic!("not refused as bad input: {other:?}"),
    }
}

#[test]
fn the_stops_of_a_run_give_its_bits() {
    let main = bay::backends().iter().map(|&backend| (backend, "scheme.name=ev"));
    let others = ["scheme.name=dg", "scheme.name=supg"].map(|scheme| ("cpu", scheme));
    for (backend, scheme) in main.chain(others) {
        let run = bay::Run::of(&beach().to_string(), backend, &[scheme]);
        run.exits(0, &[]);
        let mut simulation = start(backend, &[scheme]);
        let mut volumes = Vec::new();
        for time in run.column("balance.csv", "time") {
            simulation.advance(time).unwrap();
            assert_eq!(simulation.time(), time);
            volumes.push(simulation.volume());
        }
        assert_eq!(volumes.len(), 4);
        assert_eq!(
            bits(&volumes),
            bits(&run.column("balance.csv", "volume")),
            "{backend} {scheme}"
        );
        // With dg, the rows of final.csv are cells.
        if scheme == "scheme.name=dg" {
            continue;
        }
        let coordinate = |axis: usize| simulation.points().iter().map(|p| p[axis]).collect();
        for (title, values) in [
            ("x", coordinate(0)),
            ("y", coordinate(1)),
            ("bed", simulation.bed().to_vec()),
            ("depth", simulation.depth()),
            ("qx", simulation.qx()),
            ("qy", simulation.qy()),
        ] {
            assert_eq!(bits(&values), bits(&run.column("final.csv", title)), "{backend} {title}");
        }
    }
}

#[test]
fn a_value_and_a_file_agree_keep_the_order_of_the_mesh_and_write_nothing() {
    let dir = tempfile::tempdir().unwrap();
    let mesh = "MESH2D\nE4Q 1 3 1 2 4 1\nE3T 2 1 5 2 1\n\
        ND 1 2 0 -1\nND 2 2 2 -1\nND 3 0 0 -2\nND 4 0 2 -2\nND 5 4 1 3\nND 6 9 9 -5\n";
    let case = json!({
        "mesh": { "file": "pond.2dm" },
        "initial": { "level": 0.5 },
        "rain": { "mm_per_hour": 3600 },
        "time": { "end": 2 },
    });
    fs::write(dir.path().join("pond.2dm"), mesh).unwrap();
    fs::write(dir.path().join("pond.json"), case.to_string()).unwrap();
    let options = options("reference", &[]);
    let mut both = [
        Simulation::from_json(&case, dir.path(), &options).unwrap(),
        Simulation::from_path(dir.path().join("pond.json"), &options).unwrap(),
    ];
    for simulation in &mut both {
        assert_eq!([simulation.time(), simulation.end_time()], [0.0, 2.0]);
        assert_eq!(simulation.points()[2..], [[0.0, 0.0], [0.0, 2.0], [4.0, 1.0], [9.0, 9.0]]);
        assert_eq!(simulation.elements().collect::<Vec<_>>(), [&[2, 0, 1, 3][..], &[0, 4, 1]]);
        assert_eq!(simulation.bed(), [-1.0, -1.0, -2.0, -2.0, 3.0, -5.0]);
        assert_eq!(simulation.depth(), [1.5, 1.5, 2.5, 2.5, 0.0, 0.0]);
        assert_eq!(simulation.level(), [0.5, 0.5, 0.5, 0.5, 3.0, -5.0]);
        assert!(simulation.notices().iter().any(|notice| notice.contains("no element uses 1")));
        let before = simulation.volume();
        simulation.advance(2.0).unwrap();
        // 1 mm/s on 6 m², for 2 s.
        assert!((simulation.volume() - before - 0.012).abs() < 1e-12);
    }
    assert_eq!(state(&both[0]), state(&both[1]));
    assert_eq!(dir.path().read_dir().unwrap().count(), 2);
    assert!(!fs::exists("pond.out").unwrap() && !fs::exists("case.out").unwrap());
}

#[test]
fn a_bad_time_is_refused_and_changes_nothing() {
    let [mut simulation, mut undisturbed] = [(); 2].map(|()| start("cpu", &[]));
    simulation.advance(3.0).unwrap();
    for (time, why) in [
        (f64::NAN, "NaN s: give a time"),
        (2.9, "already at 3.0 s"),
        (f64::NEG_INFINITY, "cannot go back"),
        (7f64.next_up(), "ends at 7.0 s"),
        (f64::INFINITY, "time.end"),
    ] {
        let message = refusal(simulation.advance(time));
        assert!(message.contains(why), "{message}");
    }
    [3.0, 7.0, 7.0].into_iter().for_each(|time| simulation.advance(time).unwrap());
    [3.0, 7.0].into_iter().for_each(|time| undisturbed.advance(time).unwrap());
    assert_eq!(state(&simulation), state(&undisturbed));
}

#[test]
fn a_stop_within_round_off_takes_no_step_and_a_very_short_one_is_taken() {
    let main = bay::backends().iter().map(|&backend| (backend, "scheme.name=ev"));
    let others = ["scheme.name=dg", "scheme.name=supg", "scheme.name=implicit-fct"];
    for (backend, scheme) in main.chain(others.map(|scheme| ("cpu", scheme))) {
        let [mut simulation, mut direct] =
            [(); 2].map(|()| start(backend, &[scheme, "time.start=0"]));
        for time in [0f64.next_up(), 1e-30, 0.3, 0.1 + 0.2, 0.6] {
            simulation.advance(time).unwrap();
            assert_eq!(simulation.time(), time);
        }
        [0.3, 0.6].into_iter().for_each(|time| direct.advance(time).unwrap());
        assert_eq!(state(&simulation), state(&direct), "{backend} {scheme}");
        for time in [0.6 + 2e-15, 0.6 + 1e-9, 1.0] {
            simulation.advance(time).unwrap_or_else(|error| panic!("{backend} {scheme}: {error}"));
        }
        direct.advance(1.0).unwrap();
        assert!((simulation.volume() / direct.volume() - 1.0).abs() < 1e-3, "{backend} {scheme}");
    }
}

#[test]
fn a_bad_case_is_refused_with_its_key() {
    let of = |case: &Value, overrides| {
        refusal(Simulation::from_json(case, "data", &options("cpu", overrides)))
    };
    let with = |key: &str, value: Value| {
        let mut case = beach();
        case[key] = value;
        of(&case, &[])
    };
    let deep = (0..200).fold(json!(1), |inner, _| Value::Array(vec![inner]));
    for (message, words) in [
        (with("friction", json!({ "manning": -1 })), "case: friction.manning: "),
        (with("gravity", json!(f64::NAN)), "case: gravity: expected a number, found null"),
        (with("rian", json!({})), "did you mean \"rain\"?"),
        (with("mesh", json!({ "file": "none.2dm" })), "case: mesh.file: data"),
        (with("title", deep), "case: is nested more than"),
        (of(&json!("beach.json"), &[]), "case: expected an object"),
        (of(&beach(), &["time.end=0"]), "time.end: is 0"),
        (refusal(Simulation::from_path("none.json", &options("cpu", &[]))), "none.json"),
    ] {
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn the_options_of_a_results_folder_are_refused() {
    let [mut out, mut force, mut resume] = [(); 3].map(|()| Options::default());
    (out.out, force.force, resume.resume) = (Some("results".into()), true, true);
    for (options, name) in [(out, "`out`"), (force, "`force`"), (resume, "`resume`")] {
        assert!(refusal(Simulation::from_json(&beach(), ".", &options)).contains(name));
        assert!(refusal(Simulation::from_path("beach.json", &options)).contains(name));
    }
}

#[test]
fn after_a_failure_the_last_good_flow_stays_and_the_error_repeats() {
    let jet = r#"boundaries.0={"on": "x < 0.001", "type": "state", "depth": 1,
        "qx": [[4, 0], [4, 1e12]]}"#;
    for &backend in bay::backends() {
        let mut simulation = start(backend, &[jet]);
        simulation.advance(3.0).unwrap();
        let before = state(&simulation);
        let error = simulation.advance(7.0).unwrap_err();
        assert!(matches!(&error, Error::Failed(why) if why.contains("the time step")), "{error}");
        assert_eq!(simulation.advance(3.5).unwrap_err().to_string(), error.to_string());
        assert_eq!(state(&simulation), before);
    }
}

#[test]
fn a_set_source_adds_to_the_cases_own_and_bad_rates_change_nothing() {
    for scheme in ["scheme.name=ev", "scheme.name=dg"] {
        let mut simulation = start("cpu", &["boundaries=[]", scheme]);
        let (nodes, before) = (simulation.points().len(), simulation.volume());
        simulation.set_source(&vec![0.002; nodes]).unwrap();
        assert!(refusal(simulation.set_source(&[0.0])).contains("27 nodes"));
        assert!(refusal(simulation.set_source(&vec![f64::NAN; nodes])).contains("finite"));
        simulation.advance(3.0).unwrap();
        simulation.set_source(&vec![0.0; nodes]).unwrap();
        simulation.advance(5.0).unwrap();
        // Two seconds of the source and four of rain, on 400 m².
        let gain = simulation.volume() - before;
        assert!((gain - 400.0 * (2.0 * 0.002 + 4.0 * 1e-4)).abs() < 1e-4, "{scheme}: {gain}");
    }
}
