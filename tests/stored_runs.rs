//! Interrupted runs that an earlier release left behind: each must open, resume and finish.
#![cfg(unix)]

pub mod bay;
#[path = "../src/testing/skipping.rs"]
pub mod skipping;

use bay::Run;
use serde_json::Value;
use std::path::Path;

const NAMES: [&str; 9] =
    ["ev", "ev-forcing", "alpha", "gms", "hydrostatic", "dg", "vfroe", "supg", "implicit-fct"];

fn stored(name: &str) -> Run {
    let run = Run::new("cpu", &[]);
    run.adopt(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored-runs").join(name));
    run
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
    ] {
        let message = stored(name).exits(2, &["--resume", "--set", change]);
        assert!(message.contains(&format!("in: {part}.")), "{name}: {message}");
    }
}
