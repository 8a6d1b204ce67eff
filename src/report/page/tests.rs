//! Pages of whole runs of the scripted solver, judged by the data in them.

use super::*;
use crate::run::folder::Folder;
use crate::run::scripted::{self, Scripted};
use crate::run::{Plan, Segment, record};
use serde_json::{Value, json};
use tempfile::TempDir;

const NO_MAP: &str = r#"output.formats=["csv"]"#;

fn results(overrides: &[&str], fails_at: f64) -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    let plan = Plan::new(scripted::case(overrides)).unwrap();
    let mut solver = Scripted::new(&plan.case.problem);
    solver.fails_at = fails_at;
    let folder = Folder::claim(dir.path(), false).unwrap();
    record(&plan, &mut solver, &folder, &mut [], &Segment::begin());
    dir
}

/// The data of a folder's page, up to where a browser would end its element.
fn data(dir: &TempDir) -> Result<Value> {
    let out = dir.path().join(folder::REPORT);
    write(dir.path(), &out)?;
    let page = fs::read_to_string(out).unwrap();
    let (_, rest) = page.split_once(r#"type="application/json">"#).unwrap();
    Ok(serde_json::from_str(rest.split('<').next().unwrap()).unwrap())
}

#[test]
fn a_failed_run_shows_its_cause_and_its_frames_so_far() {
    let data = data(&results(&[], 5.0)).unwrap();
    assert_eq!(data["summary"]["cause"], "at t = 4.75 s: the device was lost");
    let frames = data["map"]["frames"].as_array().unwrap();
    assert!(frames.iter().map(|frame| &frame["time"]).eq([0.0, 4.0]));
    assert_eq!(data["map"]["scales"]["level"]["range"], json!([14.0, 14.0]));
    assert_eq!(data["curves"]["levels"][0][10], json!([4.0, 14.0]));
    assert_eq!(data["curves"]["balance"][0], json!([[0.0, 0.0], [4.0, 32.0]]));
}

#[test]
fn only_local_steps_have_a_layer_of_levels() {
    let local = data(&results(&[], f64::INFINITY)).unwrap();
    assert!(local["map"]["step_level"]["codes"].is_string());
    assert_eq!(local["map"]["scales"]["step_level"]["range"], json!([0.0, 2.0]));
    let global = data(&results(&["scheme.stepper=ssprk93"], f64::INFINITY)).unwrap();
    assert_eq!(global["map"].get("step_level"), Some(&Value::Null));
}

#[test]
fn names_and_observations_reach_the_page_as_data() {
    let name = "</script><!-- data --><!-- script -->";
    let gauges = format!("gauges={}", json!([{ "name": name, "x": 1, "y": 1, "observed": 16.5 }]));
    let dir = results(&[&gauges, &format!("title={name}"), NO_MAP], f64::INFINITY);
    let data = data(&dir).unwrap();
    let gauge = &data["setting"]["gauges"][0];
    assert_eq!([&gauge["name"], &data["setting"]["title"]], [name; 2]);
    assert_eq!(gauge["observed_peak"], 16.5);
    assert!(data["map"].is_null() && data["notes"][0].as_str().unwrap().contains("ugrid"));
}

#[test]
fn the_table_of_boundaries_may_start_late_or_be_absent() {
    let dir = results(&[NO_MAP], f64::INFINITY);
    let path = dir.path().join(folder::BOUNDARIES);
    fs::write(&path, "time,sea_discharge\n4,1.5\n8,-2\n").unwrap();
    let with = data(&dir).unwrap();
    let expected = json!([{ "name": "sea", "discharge": [[4.0, 1.5], [8.0, -2.0]] }]);
    assert_eq!(with["curves"]["boundaries"], expected);
    fs::remove_file(path).unwrap();
    let without = data(&dir).unwrap();
    assert_eq!(without["curves"]["boundaries"], json!([]));
    assert_eq!(without["notes"], with["notes"]);
}

#[test]
fn a_page_replaces_only_a_page() {
    let dir = results(&[NO_MAP], f64::INFINITY);
    assert_eq!(data(&dir).unwrap(), data(&dir).unwrap());
    let table = dir.path().join(folder::FINAL);
    let before = fs::read(&table).unwrap();
    assert_eq!(write(dir.path(), &table).err().unwrap().exit_code(), 2);
    assert_eq!(fs::read(&table).unwrap(), before);
}

#[test]
fn a_damaged_file_is_named_and_no_page_is_written() {
    for name in
        [folder::SUMMARY, folder::SETTING, folder::BOUNDARIES, folder::BALANCE, folder::FRAMES]
    {
        let dir = results(&[], f64::INFINITY);
        fs::write(dir.path().join(name), "{\n\"a\n").unwrap();
        let error = data(&dir).unwrap_err();
        assert!(error.exit_code() == 2 && error.to_string().contains(name), "{error}");
        assert!(!dir.path().join(folder::REPORT).exists());
    }
}
