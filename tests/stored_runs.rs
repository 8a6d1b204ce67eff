//! Interrupted runs that an earlier release left behind: each must open, resume and finish.
#![cfg(unix)]

pub mod bay;
#[path = "../src/testing/skipping.rs"]
pub mod skipping;

use bay::Run;
use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};

const NAMES: [&str; 9] =
    ["ev", "ev-forcing", "alpha", "gms", "hydrostatic", "dg", "vfroe", "supg", "implicit-fct"];

const KEPT: &str = "the run keeps the stepper";

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored-runs").join(name)
}

fn stored(name: &str) -> Run {
    let run = Run::new("cpu", &[]);
    run.adopt(&folder(name));
    run
}

/// A new run of a stored case, to its end.
fn afresh(name: &str, keys: &[&str]) -> Run {
    let run = Run::of(&fs::read_to_string(folder(name).join("case.json")).unwrap(), "cpu", keys);
    run.exits(0, &[]);
    run
}

/// The solver's own figure, which is in proportion to the CFL number that it uses.
fn shortest_step(run: &Run) -> f64 {
    run.summary()["shortest_step"]["seconds"].as_f64().unwrap()
}

fn assert_steps_with(run: &Run, stepper: &str, stages: u64, cfl: f64) {
    let summary = run.summary();
    assert!(summary["stepper"] == stepper && summary["cfl"] == cfl, "{summary}");
    let count = |key: &str| summary[key].as_u64().unwrap();
    assert_eq!(count("stages"), stages * (count("steps") + count("redone_steps")), "{summary}");
    assert!(summary["volume"]["greatest_debt"].is_null(), "{summary}");
}

fn volume(summary: &Value, part: &str) -> f64 {
    summary["volume"][part].as_f64().unwrap()
}

#[test]
fn each_resumes_to_its_end_and_makes_its_report() {
    for name in NAMES {
        let run = stored(name);
        let (before, gauges) = (run.summary(), run.files()["gauges.csv"].clone());
        assert_eq!(before["status"], "interrupted", "{name}");
        run.assert_frames_open();

        let precision = before["precision"].as_str().unwrap();
        let message = run.exits(0, &["--resume", "--precision", precision]);
        assert!(message.contains("Resuming from 2 s"), "{name}: {message}");
        let after = run.summary();
        assert!(after["status"] == "completed" && after["time"] == 4.0, "{name}: {after}");
        assert!(after["steps"].as_u64() > before["steps"].as_u64(), "{name}");
        assert!(volume(&after, "error").abs() < 1e-6, "{name}: {after}");
        assert!(run.files()["gauges.csv"].starts_with(&gauges), "{name}");
        assert_eq!(run.column("gauges.csv", "time"), [0.0, 1.0, 2.0, 3.0, 4.0], "{name}");
        assert_eq!(run.frames(), 3, "{name}");
        run.assert_frames_open();

        // The row at 2 s is written from the restored state. The schemes may change, so what
        // follows it is not compared with the release's results.
        assert_eq!(run.column("balance.csv", "time"), [0.0, 2.0, 4.0], "{name}");
        for (column, part) in [("volume", "final"), ("added", "added"), ("removed", "removed")] {
            let (restored, saved) = (run.column("balance.csv", column)[1], volume(&before, part));
            assert!((restored - saved).abs() <= 1e-7 * saved, "{name}: {restored}, {saved}");
        }
    }
}

#[test]
fn a_changed_case_is_still_refused() {
    for (name, change, part) in [
        ("ev", "crs=EPSG:32633", "crs"),
        ("ev-forcing", "define.k=0.26", "forcing"),
        ("ev-forcing", "forcing=null", "forcing"),
        ("vfroe", "forcing.qx=0.001", "forcing"),
        ("dg", "scheme.degree=2", "scheme.degree"),
        ("ev", "scheme.stepper=local", "scheme.stepper"),
        ("ev", "scheme.stepper=ssprk33", "scheme.stepper"),
        ("ev", "scheme.levels=4", "scheme.stepper"),
        ("ev", "scheme.cfl=0.6", "scheme.cfl"),
        ("ev-forcing", "scheme.cfl=null", "scheme.cfl"),
        ("hydrostatic", "scheme.name=gms", "scheme.name"),
    ] {
        let run = stored(name);
        let before = run.files();
        let message = run.exits(2, &["--resume", "--set", change]);
        assert!(message.contains(&format!("in: {part}.")), "{name}: {message}");
        let mut after = run.files();
        after.remove(".freshet.lock");
        assert!(after == before, "{name}, {change}");
    }
}

#[test]
fn each_keeps_its_stepper_and_cfl_through_reports_and_extensions() {
    for (name, stepper, stages, cfl, has_notice) in [
        ("ev", "ssprk93", 9, 0.8, true),
        ("ev-forcing", "ssprk93", 9, 0.5, true),
        ("hydrostatic", "ssprk93", 9, 0.8, false),
        ("alpha", "ssprk43", 4, 0.9, false),
        ("gms", "ssprk33", 3, 0.5, false),
    ] {
        let run = stored(name);
        let precision = run.summary()["precision"].as_str().unwrap().to_owned();
        for end in ["time.end=4", "time.end=4.5", "time.end=5"] {
            let message = run.exits(0, &["--resume", "--precision", &precision, "--set", end]);
            assert_eq!(message.contains(KEPT), has_notice, "{name}: {message}");
            assert_eq!(run.summary()["notices"].to_string().contains(KEPT), has_notice, "{name}");
            assert_steps_with(&run, stepper, stages, cfl);
            run.assert_frames_open();
        }
        let again = ["--resume", "--json", "--precision", &precision, "--set", "time.end=5"];
        assert_eq!(run.command(&again).output().unwrap().stdout, run.files()["summary.json"]);
    }
}

#[test]
fn the_solver_takes_the_kept_cfl_whether_or_not_the_case_names_the_stepper() {
    let named = "scheme.stepper=ssprk93";
    let expected = shortest_step(&afresh("ev", &[named, "scheme.cfl=0.8", "time.end=6"]));
    for [first, second] in [[named, "scheme=null"], ["scheme=null", named]] {
        let run = stored("ev");
        run.exits(0, &["--resume", "--set", first]);
        run.exits(0, &["--resume", "--set", second, "--set", "time.end=6"]);
        // The default of a new run would make it a quarter less.
        assert!((shortest_step(&run) / expected - 1.0).abs() < 0.1, "{}", run.summary());
    }
}

#[test]
fn an_old_checkpoint_behind_a_damaged_one_still_gives_the_stepper() {
    let run = stored("ev");
    run.exits(0, &["--resume"]);
    fs::write(run.path(&run.checkpoints()[1]), "FRESHETC").unwrap();
    assert!(run.exits(0, &["--resume"]).contains("Resuming from 2 s"));
    assert_steps_with(&run, "ssprk93", 9, 0.8);
}

#[test]
fn a_new_run_takes_the_present_defaults_and_resumes_with_them() {
    for (key, cfl) in [("scheme.stepper=ssprk93", 0.6), ("scheme.name=gms", 0.8)] {
        let run = afresh("ev", &[key]);
        assert!(!run.exits(0, &["--resume", "--set", "time.end=6"]).contains(KEPT));
        assert_steps_with(&run, "ssprk93", 9, cfl);
        let named = afresh("ev", &[key, &format!("scheme.cfl={cfl}"), "time.end=6"]);
        assert!((shortest_step(&run) / shortest_step(&named) - 1.0).abs() < 1e-3, "{key}");
    }
    let run = stored("ev");
    run.exits(0, &["--force"]);
    assert!(!run.exits(0, &["--resume", "--set", "time.end=6"]).contains(KEPT));
    assert_eq!(run.summary()["stepper"], "local");
    let message = run.exits(2, &["--resume", "--set", "time.end=8", "--set", "scheme.levels=2"]);
    assert!(message.contains("in: scheme.levels."), "{message}");
}
