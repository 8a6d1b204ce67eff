//! Measured floods, from the raw data to the results.

#[path = "../src/testing/skipping.rs"]
pub mod skipping;

use serde_json::Value;
use skipping::data;
use std::path::{Path, PathBuf};
use std::process::Command;

fn run(case: &Path, out: &Path) -> Value {
    let mut options = freshet::Options::default();
    (options.out, options.threads) = (Some(out.into()), Some(1));
    let summary = serde_json::to_value(freshet::run(case, &options).unwrap()).unwrap();
    assert!(summary["volume"]["error"].as_f64().unwrap().abs() < 1e-5, "{summary}");
    summary
}

fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("cases").join(name)
}

/// The time and the value of a column's greatest entry in the first 25 s.
fn peak(table: &Path, column: usize) -> [f64; 2] {
    let text = std::fs::read_to_string(table).unwrap();
    let rows = text.lines().skip(1).filter(|line| !line.trim().is_empty()).map(|line| {
        let cells: Vec<_> = line.split([',', '\t']).collect();
        [0, column].map(|n| cells[n].trim().parse::<f64>().unwrap())
    });
    rows.filter(|row| row[0] <= 25.0).max_by(|a, b| a[1].total_cmp(&b[1])).unwrap()
}

/// The rows of final.csv: x, y, bed, depth, qx, qy and the greatest depth.
fn nodes(folder: &Path) -> Vec<Vec<f64>> {
    let text = std::fs::read_to_string(folder.join("final.csv")).unwrap();
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    text.lines().skip(1).map(row).collect()
}

/// A point that stays dry is scored by the highest level of the nearest node that got wet.
#[test]
fn merewether_is_within_30_cm_of_the_survey_and_its_roofs_stay_dry() {
    let Some(_) = data("merewether/topography1.asc") else { return };
    let folder = tempfile::tempdir().unwrap();
    let summary = run(&case("merewether.json"), folder.path());
    let setting = std::fs::read(folder.path().join("run_setting.json")).unwrap();
    let (setting, nodes): (Value, _) =
        (serde_json::from_slice(&setting).unwrap(), nodes(folder.path()));
    let wet: Vec<_> = nodes.iter().filter(|node| node[6] > 0.01).collect();
    let mut squares = 0.0;
    for (number, gauge) in setting["gauges"].as_array().unwrap().iter().enumerate() {
        let [x, y] = [0, 1].map(|axis| gauge["point"][axis].as_f64().unwrap());
        let distance = |node: &[f64]| (node[0] - x).hypot(node[1] - y);
        let nearest = wet.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap();
        let peaks = &summary["gauges"][number];
        let (level, away) = match peaks["arrival"].is_null() {
            true => (nearest[2] + nearest[6], distance(nearest)),
            false => (peaks["max_level"].as_f64().unwrap(), 0.0),
        };
        let error = level - gauge["observed_peak"].as_f64().unwrap();
        println!("P{number}: {error:+.3} m, from water {away:.1} m away");
        assert!(error.abs() < 0.3 && away < 10.0, "P{number}");
        squares += error * error;
    }
    println!("RMS: {:.3} m", (squares / 5.0).sqrt());

    // A roof stands 3 m up, so a node 2.5 m above one within 2 m of it is on a roof's edge.
    for node in nodes.iter().filter(|node| node[6] > 0.0) {
        let is_below = |low: &&Vec<f64>| {
            node[2] - low[2] > 2.5
                && (node[0] - low[0]).abs() < 2.0
                && (node[1] - low[1]).abs() < 2.0
        };
        assert!(!wet.iter().any(is_below), "{node:?}");
    }
}

#[test]
fn monai_has_each_peak_at_its_height_and_time() {
    let Some(measured) = data("monai/output_ch5-7-9.txt") else { return };
    let folder = tempfile::tempdir().unwrap();
    run(&case("monai.json"), folder.path());
    for gauge in 0..3 {
        let [time, level] = peak(&folder.path().join("gauges.csv"), 2 + 4 * gauge);
        let [then, centimetres] = peak(&measured, 1 + gauge);
        assert!((time - then).abs() <= 0.5 && (100.0 * level / centimetres - 1.0).abs() <= 0.15);
    }
}

#[test]
fn an_hour_of_rain_on_the_alps_runs_from_init() {
    let Some(terrain) = data("formats/geotiff/elev_vinschgau.tif") else { return };
    let folder = tempfile::tempdir().unwrap();
    let mut init = Command::new(env!("CARGO_BIN_EXE_freshet"));
    assert!(
        init.current_dir(folder.path()).arg("init").arg(terrain).output().unwrap().status.success()
    );
    let summary = run(&folder.path().join("case.json"), &folder.path().join("out"));
    // Water at 20 m/s would cross an edge in over ten seconds.
    assert!(summary["time"] == 3600.0 && summary["steps"].as_u64().unwrap() < 360, "{summary}");
    assert!(folder.path().join("out/max_depth.tif").exists());
}
