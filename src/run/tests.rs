//! Whole runs of the scripted solver, judged by the files that they leave.

mod checkpoints;

use super::folder::{self, Folder};
use super::scripted::{self, Scripted};
use super::*;
use crate::Result;
use crate::case::{Case, Infiltration, Series, Source};
use crate::scheme::Snapshot;
use serde_json::Value;
use std::fs;
use std::sync::Arc;
use tempfile::TempDir;

struct Trial {
    dir: TempDir,
    folder: Folder,
    plan: Plan,
    solver: Scripted,
}

impl Trial {
    fn new(overrides: &[&str]) -> Self {
        Self::of(scripted::case(overrides))
    }

    fn of(case: Case) -> Self {
        let dir = tempfile::tempdir().unwrap();
        let plan = Plan::new(case).unwrap();
        Self {
            folder: Folder::claim(dir.path(), false).unwrap(),
            solver: Scripted::new(&plan.case.problem),
            dir,
            plan,
        }
    }

    fn run(&mut self, others: &mut [&mut dyn Observer]) -> Summary {
        record(&self.plan, &mut self.solver, &self.folder, others, &Segment::begin())
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.dir.path().join(name)).unwrap()
    }

    fn summary(&self) -> Value {
        serde_json::from_slice(&self.read(folder::SUMMARY)).unwrap()
    }

    fn table(&self, name: &str) -> (String, Vec<Vec<f64>>) {
        let text = String::from_utf8(self.read(name)).unwrap();
        let (titles, rows) = text.split_once('\n').unwrap();
        let numbers = |row: &str| row.split(',').map(|n| n.parse().unwrap()).collect();
        (titles.into(), rows.lines().map(numbers).collect())
    }

    fn stored_frames(&self) -> u32 {
        u32::from_be_bytes(self.read(folder::FRAMES)[4..8].try_into().unwrap())
    }
}

fn completed(overrides: &[&str]) -> Trial {
    let mut trial = Trial::new(overrides);
    assert_eq!(trial.run(&mut []).cause, None);
    trial
}

fn assert_close(found: &[f64], expected: &[f64]) {
    let close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12);
    assert!(close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[test]
fn the_solver_stops_at_frames_alone_and_hears_of_the_next() {
    let trial = completed(&[]);
    let stops = [(0.0, Some(4.0)), (4.0, Some(8.0)), (8.0, Some(10.0)), (10.0, None)];
    assert_eq!(trial.solver.stops, stops);
    assert_eq!(trial.summary()["steps"], 40);
    assert_eq!(trial.solver.longest_log, 0);
}

#[test]
fn the_summary_gives_the_stepper_and_its_work() {
    // The 15 nodes have 120 stages to take.
    let local = completed(&[]).summary();
    assert!(local["stepper"] == "local" && local["node_stages"] == 5 * (120 + 60 + 30), "{local}");
    let global = completed(&["scheme.stepper=ssprk33", "scheme.cfl=0.3"]).summary();
    assert!(global["stepper"] == "ssprk33" && global["cfl"] == 0.3, "{global}");
    assert_eq!(global["volume"].get("greatest_debt"), Some(&Value::Null));
    assert_eq!(completed(&["scheme.name=vfroe"]).summary().get("stepper"), Some(&Value::Null));
}

#[test]
fn any_interval_gives_the_right_frames() {
    for (output, frames) in [
        ("output.every=0.01", 1001),
        ("output.every=10", 2),
        ("output.every=3", 5),
        ("output={}", 21),
    ] {
        let trial = completed(&[output]);
        assert_eq!(trial.stored_frames(), frames);
        let (_, rows) = trial.table(folder::BALANCE);
        assert_eq!((rows.len(), rows[rows.len() - 1][0]), (frames as usize, 10.0));
    }
}

#[test]
fn the_last_stored_frame_holds_the_last_flow() {
    let bytes = completed(&[]).read(folder::FRAMES);
    let numbers = bytes.rchunks_exact(8).map(|n| f64::from_be_bytes(n.try_into().unwrap()));
    let mut record: Vec<_> = numbers.take(1 + 4 * 15).collect();
    record.reverse();
    assert_eq!(record[0], 10.0);
    assert_eq!(record[1..], *[4.0, 14.0, 2.0, -1.0].map(|value| [value; 15]).as_flattened());
}

#[test]
fn gauge_rows_are_interpolated_between_steps() {
    let (titles, rows) = completed(&[]).table(folder::GAUGES);
    assert_eq!(titles, "time,pier_depth,pier_level,pier_u,pier_v");
    assert_eq!(rows.len(), 26);
    assert_close(&rows[0], &[0.0, 0.0, 10.0, 0.0, 0.0]);
    for (k, row) in rows.iter().enumerate().skip(1) {
        let time = 0.4 * k as f64;
        let depth = scripted::depth(time);
        assert_close(row, &[time, depth, 10.0 + depth, 2.0, -1.0]);
    }
    assert_eq!(completed(&["output={}"]).table(folder::GAUGES).1.len(), 1001);
}

#[test]
fn peaks_and_arrivals_come_from_every_step() {
    let peaks = |overrides| Trial::new(overrides).run(&mut []).gauges.remove(0);
    let between_rows = peaks(&[]);
    assert_close(&[between_rows.max_depth, between_rows.max_level], &[7.0, 17.0]);
    assert_close(between_rows.arrival.as_slice(), &[0.1]);
    let at_start = peaks(&["time.start=8"]);
    assert_close(&[at_start.max_depth], &[6.0]);
    assert_eq!(at_start.arrival, Some(8.0));
    assert!(completed(&["output.wet_depth=8"]).summary()["gauges"][0]["arrival"].is_null());
}

#[test]
fn the_balance_has_a_column_for_each_boundary_but_walls() {
    let trial = completed(&["gauges=[]"]);
    let (titles, rows) = trial.table(folder::BALANCE);
    assert!(titles.starts_with("time,volume,added,removed,error,"));
    assert_eq!(rows[3], [10.0, 32.0, 56.0, 24.0, 0.0, 32.0]);
    let volume = serde_json::json!({
        "initial": 0.0, "final": 32.0, "added": 56.0, "removed": 24.0, "error": 0.0,
        "greatest_debt": 7.0 / 1024.0
    });
    assert_eq!(trial.summary()["volume"], volume);
}

#[test]
fn sources_and_infiltration_follow_the_boundaries_in_the_balance() {
    let mut case = scripted::case(&[]);
    let source =
        |name: &str| Source { name: name.into(), rate: Series::constant(1.0), weights: Vec::new() };
    case.problem.sources = vec![source("rain"), source("culvert")];
    case.problem.infiltration = Some(Infiltration { conductivity: vec![], suction: vec![] });
    let mut trial = Trial::of(case);
    assert_eq!(trial.run(&mut []).volume.added, 56.0 + 60.0);
    let (titles, rows) = trial.table(folder::BALANCE);
    assert!(titles.ends_with("_net,rain_net,culvert_net,infiltration_net"), "{titles}");
    assert_eq!(rows[3][5..], [32.0, 10.0, 20.0, 30.0]);
}

#[test]
fn sections_give_discharge_peak_and_volume_beside_the_gauges() {
    // Across the flow of (2, −1) m/s, 4 and −6 m³/s pass for each metre of depth.
    let sections = r#"sections=[{"name": "a", "line": [[1, 0], [1, 2]]},
        {"name": "b", "line": [[3, 2], [1, 0]]}]"#;
    let mut trial = Trial::new(&["time.start=1", sections]);
    let summary = trial.run(&mut []);
    let (titles, rows) = trial.table(folder::SECTIONS);
    assert_eq!((titles.as_str(), rows.len()), ("time,a_discharge,b_discharge", 24));
    for row in rows {
        // The middle of the step of 0.25 s that the row falls in.
        let depth = scripted::depth((4.0 * row[0]).ceil().max(5.0) / 4.0 - 0.125);
        assert_close(&row[1..], &[4.0 * depth, -6.0 * depth]);
    }
    for (flow, factor) in summary.sections.iter().zip([4.0, -6.0]) {
        let found = [flow.peak_discharge, flow.peak_time, flow.volume];
        assert_close(&found, &[6.875 * factor, 7.0, (24.0 + 16.5) * factor]);
    }
    assert_eq!(trial.summary()["sections"][1]["name"], "b");
    assert_close(&[summary.gauges[0].max_depth, summary.max_depth_speed], &[7.0, 245f64.sqrt()]);
}

#[test]
fn each_open_boundary_has_its_discharge_in_a_table() {
    let (titles, rows) = completed(&[]).table(folder::BOUNDARIES);
    assert_eq!((titles.as_str(), rows.len()), ("time,natural_1_discharge", 26));
    // The basin of 8 m² fills at 1 m/s for 7 s, and then empties as fast.
    assert!(rows.iter().all(|row| row[1] == if row[0] <= 7.0 { 8.0 } else { -8.0 }), "{rows:?}");
}

#[test]
fn a_failed_run_leaves_whole_selafin_and_vtk_frames() {
    let mut trial = Trial::new(&[r#"output.formats=["selafin", "vtk"]"#]);
    trial.solver.fails_at = 5.0;
    trial.run(&mut []);
    let selafin = crate::formats::mesh::read_mesh(&trial.dir.path().join(folder::SELAFIN)).unwrap();
    assert_eq!(selafin.bed.unwrap(), [10.0; 15]);
    let collection = String::from_utf8(trial.read(folder::VTK)).unwrap();
    assert_eq!(collection.matches("<DataSet").count(), 2);
    assert!(collection.ends_with("</VTKFile>\n") && collection.contains(&folder::vtk_frame(1)));
    assert!(trial.read(&folder::vtk_frame(1)).ends_with(b"</VTKFile>\n"));
}

#[test]
fn formats_choose_the_files() {
    let trial = completed(&[r#"output.formats=["csv"]"#]);
    assert!(!trial.dir.path().join(folder::FRAMES).exists());
    let (titles, rows) = trial.table(folder::FINAL);
    assert_eq!(titles, "x,y,bed,depth,qx,qy,max_depth");
    let points = trial.plan.case.problem.mesh.points().iter();
    let expected: Vec<_> = points.map(|&[x, y]| [x, y, 10.0, 4.0, 8.0, -4.0, 7.0]).collect();
    assert_eq!(rows, expected);
}

#[test]
fn the_summary_says_running_until_the_end() {
    struct Reader(std::path::PathBuf);
    impl Observer for Reader {
        fn frame(&mut self, _: &Arc<Snapshot>) -> Result<()> {
            let summary: Value = serde_json::from_slice(&fs::read(&self.0).unwrap()).unwrap();
            assert_eq!(summary["status"], "running");
            Ok(())
        }
    }
    let mut trial = Trial::new(&[]);
    let mut reader = Reader(trial.dir.path().join(folder::SUMMARY));
    trial.run(&mut [&mut reader]);
    assert_eq!(trial.summary()["status"], "completed");
}

#[test]
fn a_failed_run_keeps_its_results_so_far() {
    let mut trial = Trial::new(&[]);
    trial.solver.fails_at = 5.0;
    assert_eq!(trial.run(&mut []).into_result().unwrap_err().exit_code(), 1);
    let summary = trial.summary();
    assert_eq!(summary["status"], "failed");
    assert_eq!(summary["cause"], "at t = 4.75 s: the device was lost");
    assert_eq!(summary["gauges"][0]["max_depth"], 5.0);
    // These are of the frame at 4 s.
    assert_eq!(summary["node_stages"], 5 * (48 + 24 + 12));
    assert_eq!(summary["volume"]["greatest_debt"], 4.0 / 1024.0);
    assert_eq!(trial.stored_frames(), 2);
    assert_eq!(trial.table(folder::GAUGES).1.len(), 13);
    assert!(!trial.dir.path().join(folder::FINAL).exists());
}

#[test]
fn a_file_that_cannot_be_written_fails_the_run() {
    for name in [folder::FRAMES, folder::GAUGES, folder::BALANCE, folder::FINAL] {
        let mut trial = Trial::new(&[]);
        fs::create_dir(trial.dir.path().join(name)).unwrap();
        assert!(trial.run(&mut []).cause.unwrap().contains(name));
        assert_eq!(trial.summary()["status"], "failed");
    }
}

#[test]
fn a_clock_that_stops_is_a_failure_and_not_a_hang() {
    let mut trial = Trial::new(&[]);
    trial.solver.stalls_at = 5.0;
    assert_eq!(trial.run(&mut []).cause.unwrap(), "at t = 5 s the time step reached zero");
}

#[test]
fn to_end_keeps_every_step() {
    let problem = scripted::case(&[]).problem;
    let (last, log, progress) = to_end(&problem, &mut Scripted::new(&problem)).unwrap();
    assert_eq!((last.time, log.times.len(), progress.steps), (10.0, 40, 40));
}

#[test]
fn errors_are_relative_norms_by_quadrature() {
    // The flow ends 4 m deep with a discharge of (8, −4), over 0 < x < 4.
    let exact = r#"exact={ "depth": "4 + x * t / 10", "qx": 5, "qy": 0 }"#;
    let errors = Trial::new(&[exact]).run(&mut []).errors.unwrap();
    let (depth, discharge) = (errors.depth, errors.discharge.unwrap());
    assert_close(&[depth.l1, depth.l2, depth.max], &[1.0 / 3.0, 7f64.sqrt().recip(), 0.5]);
    assert_close(&[discharge.l1, discharge.l2, discharge.max], &[1.0; 3]);
}

#[test]
fn errors_are_absolute_where_the_exact_solution_is_zero() {
    let errors = Trial::new(&["exact.depth=0"]).run(&mut []).errors.unwrap();
    let depth = errors.depth;
    assert_close(&[depth.l1, depth.l2, depth.max], &[32.0, 128f64.sqrt(), 4.0]);
    assert_eq!(errors.discharge, None);
}
