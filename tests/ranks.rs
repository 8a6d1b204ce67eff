//! The program under mpirun, on loopback: `cargo test --release --features mpi --test ranks`.

pub mod bay;
#[path = "../src/testing/skipping.rs"]
pub mod skipping;

use bay::{Run, Running, backends, said, signal};
use std::fs;

const RESUME: &[&str] = &["--resume"];
/// The bay as a long strip, which is cut across. So the river's side and the inflow's band, like
/// the rain, reach into every rank's share.
const STRIP: [&str; 6] = [
    r#"mesh={"rectangle": {"x": [0, 80], "y": [0, 10], "nodes": 1500}}"#,
    r#"boundaries=[
        {"name": "sea", "on": "x < 0.001", "type": "level", "value": [[0, 0], [10, 0.3]]},
        {"name": "river", "on": "y < 0.001", "type": "discharge", "total": 20}
    ]"#,
    r#"inflows=[{"name": "works", "polygon": [[1, 4], [79, 4], [79, 6], [1, 6]], "discharge": 3}]"#,
    "rain.mm_per_hour=360",
    "time.end=6",
    "checkpoint={}",
];

fn cpu_and_gpu() -> impl Iterator<Item = &'static str> {
    backends().iter().copied().filter(|&backend| backend != "reference")
}

/// Returns the last run.
fn assert_ranks_change_nothing(new: impl Fn() -> Run) -> Run {
    let [one, two, three, four] = [1, 2, 3, 4].map(|ranks| {
        let run = new().on(ranks);
        run.exits(0, &[]);
        run
    });
    [&two, &three, &four].iter().for_each(|run| run.assert_same_flow_as(&one));
    assert!(four.summary()["adapter"].as_str().unwrap().starts_with("4 ranks with"));
    four
}

#[test]
fn rain_an_inflow_and_a_discharge_give_the_same_files_on_any_ranks() {
    for backend in cpu_and_gpu() {
        let run = assert_ranks_change_nothing(|| Run::new(backend, &STRIP));
        run.assert_same_flow_as(&Run::finished(backend, &STRIP));
        for (name, volume) in [("river_net", 120.0), ("works_net", 18.0), ("rain_net", 0.48)] {
            let booked = run.column("balance.csv", name).pop().unwrap();
            assert!((booked / volume - 1.0).abs() < 1e-5, "{name}: {booked}");
        }
        assert!(run.summary()["volume"]["error"].as_f64().unwrap().abs() < 1e-6);
    }
}

#[test]
fn malpasset_gives_the_same_files_on_any_ranks() {
    let Some(_) = skipping::data("malpasset/geo_malpasset-small.slf") else { return };
    for backend in cpu_and_gpu() {
        // The whole flood takes a software GPU minutes on each count of ranks.
        let keys: &[&str] = if backend == "gpu" { &["time.end=60"] } else { &[] };
        let case = include_str!("../cases/malpasset-small.json");
        assert_ranks_change_nothing(|| Run::of(case, backend, keys));
    }
}

#[test]
fn field_fault_08_a_discharge_into_a_dry_box_is_exact_on_any_ranks() {
    let case = r#"{
        "mesh": {"rectangle": {"x": [0, 40], "y": [0, 5], "nodes": 600}},
        "boundaries": [{"name": "in", "on": "y < 0.001", "type": "discharge", "total": 20}],
        "time": {"end": 2}
    }"#;
    for &backend in backends() {
        let run = Run::of(case, backend, &[]).on(3);
        run.exits(0, &[]);
        for key in ["final", "added"] {
            let volume = run.summary()["volume"][key].as_f64().unwrap();
            assert!((volume / 40.0 - 1.0).abs() < 1e-6, "{backend}, {key}: {volume}");
        }
    }
}

#[test]
fn a_checkpoint_from_some_ranks_resumes_on_others() {
    for backend in cpu_and_gpu() {
        let keys = [&STRIP[..], &["output.gauges_every=0.5"]].concat();
        let mut run = Run::new(backend, &keys).on(3);
        run.exits(0, &["--set", "time.end=2"]);
        run = run.on(1);
        run.exits(0, &["--resume", "--set", "time.end=4"]);
        run = run.on(4);
        run.exits(0, RESUME);
        run.assert_same_flow_as(&Run::finished(backend, &keys));
    }
}

/// The process of one of the ranks that this mpirun has started.
fn rank_of(mpirun: &Running, rank: usize) -> u32 {
    let (parent, own) = (format!("PPid:\t{}\n", mpirun.0.id()), format!("_WORLD_RANK={rank}\0"));
    let has = |id: u32, file: &str, text: &str| {
        let bytes = fs::read(format!("/proc/{id}/{file}")).unwrap_or_default();
        String::from_utf8_lossy(&bytes).contains(text)
    };
    let all = fs::read_dir("/proc").unwrap().flatten();
    let mut ids = all.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    ids.find(|&id| has(id, "status", &parent) && has(id, "environ", &own)).unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn a_rank_that_is_stopped_or_killed_ends_all_and_leaves_a_whole_checkpoint() {
    for (name, code) in [("TERM", 130), ("KILL", 137)] {
        let keys = [&STRIP[..], &["checkpoint.every=2", "output.every=4"]].concat();
        let run = Run::new("cpu", &keys).on(3);
        let mut mpirun = run.spawn(&["--set", "time.end=1e5"]);
        // A checkpoint comes before each frame but the first.
        mpirun.until(|| run.size("results.nc") > 8 && run.frames() > 1);
        signal(rank_of(&mpirun, 2), name);
        let (ended, message) = mpirun.end();
        assert_eq!(ended, Some(code), "{message}");
        assert_eq!(run.summary()["status"] == "interrupted", name == "TERM");

        // The checkpoint comes before the frame after the last one.
        let end = format!("time.end={}", 4 * run.frames() + 8);
        let run = run.on(2);
        let message = run.exits(0, &["--resume", "--set", &end]);
        assert!(message.contains("Resuming from") && !message.contains("damaged"), "{message}");
        run.assert_same_flow_as(&Run::finished("cpu", &[&keys[..], &[&end]].concat()));
    }
}

#[test]
fn a_failure_on_any_rank_is_told_once() {
    let flood = "boundaries.0.value=[[0, 0], [3, 0], [3, 1e6]]";
    let keys = [&STRIP[..], &[flood, "time.end=1e7", "output={\"every\": 1e3}"]].concat();
    let (alone, run) = (Run::new("cpu", &keys), Run::new("cpu", &keys).on(3));
    let cause = alone.exits(1, &["--quiet"]);
    assert!(cause.contains("the time step fell"), "{cause}");
    assert_eq!(run.exits(1, &["--quiet"]).matches(&cause).count(), 1);
    assert_eq!(run.summary()["status"], "failed");
    run.assert_frames_open();

    let run = Run::new("cpu", &STRIP).on(2);
    let mut command = run.command(&[]);
    command.args([":", "-n", "1", env!("CARGO_BIN_EXE_freshet"), "run", "-", "--adapter", "none"]);
    let message = said(2, &command.output().unwrap());
    assert!(message.starts_with("error: rank 2 on ") && message.contains("--adapter"), "{message}");
    assert!(!run.path("").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn ranks_on_one_host_take_different_adapters() {
    let drivers = fs::read_dir("/usr/share/vulkan/icd.d").into_iter().flatten().flatten();
    let is_software = |path: &std::path::PathBuf| path.to_string_lossy().contains("/lvp_icd");
    let Some(driver) = drivers.map(|entry| entry.path()).find(is_software) else {
        return skipping::skip("Mesa's lavapipe is not installed");
    };
    // Under two names, the one driver gives two adapters.
    let run = Run::new("gpu", &[&STRIP[..], &["time.end=0.1"]].concat()).on(3);
    let copy = tempfile::Builder::new().suffix(".json").tempfile().unwrap();
    fs::copy(&driver, &copy).unwrap();
    let twice = format!("{}:{}", driver.display(), copy.path().display());
    said(0, &run.command(&[]).env("VK_ICD_FILENAMES", twice).output().unwrap());
    let adapters = run.summary()["adapter"].as_str().unwrap().to_owned();
    let numbers: Vec<_> = adapters.split("; ").filter_map(|name| name.split(" #").nth(1)).collect();
    assert_eq!(numbers, ["0", "1"], "{adapters}");
}
