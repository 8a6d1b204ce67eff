//! Runs of the real program that are killed, interrupted, starved of disk, resumed and extended.
#![cfg(unix)]

pub mod bay;
#[path = "../src/testing/skipping.rs"]
pub mod skipping;

use bay::{Run, backends, said, signal};
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

const RESUME: &[&str] = &["--resume"];
/// Unlike an expression, a table does not depend on the end of the run.
const TIDE_TABLE: &str = "boundaries.0.value=[[0, 0], [10, 0.3], [28, -0.3], [50, 0.2]]";

/// Kills runs until `kills` have been hit, several times each, and then lets each finish.
fn kill_and_resume(backend: &'static str, kills: usize, seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    let unbroken = Run::new(backend, &[]);
    let (began, mut process) = (Instant::now(), unbroken.spawn(&[]));
    process.until(|| unbroken.size("balance.csv") > 0);
    let setup = began.elapsed();
    assert_eq!(process.end().0, Some(0));
    let rest = began.elapsed() - setup;
    let (mut hits, mut afresh, mut resumed) = (0, 0, 0);
    while hits < kills || afresh == 0 || resumed == 0 {
        let run = Run::new(backend, &[]);
        // The first kill comes before any checkpoint, and the last among the final results.
        let mut shares: Vec<_> = (0..5).map(|_| random.f64()).chain([0.01, 1.0]).collect();
        shares.sort_by(f64::total_cmp);
        for share in shares {
            let mut process = run.spawn(RESUME);
            let delay = if share < 1.0 && random.u8(..4) == 0 {
                setup.mul_f64(1.5 * random.f64())
            } else {
                let size = share * unbroken.size("balance.csv") as f64;
                process.until(|| run.size("balance.csv") as f64 >= size);
                rest.mul_f64(random.f64() * if share < 1.0 { 0.02 } else { 0.3 })
            };
            std::thread::sleep(delay);
            process.0.kill().unwrap();
            let (code, message) = process.end();
            assert!(matches!(code, None | Some(0)), "{message}");
            hits += usize::from(code.is_none());
            afresh += usize::from(message.contains("no checkpoint yet"));
            resumed += usize::from(message.contains("Resuming from"));
        }
        assert!(!run.exits(0, RESUME).contains("note:"));
        run.assert_same_as(&unbroken);
    }
}

#[test]
fn field_fault_16_tide_and_rain_resume_bit_for_bit_after_any_kill() {
    kill_and_resume("cpu", 56, 1959);
    kill_and_resume("reference", 5, 1923);
}

#[test]
fn field_fault_16_so_do_they_on_the_gpu() {
    if backends().contains(&"gpu") {
        kill_and_resume("gpu", 10, 1928);
    }
}

#[test]
fn a_signal_between_frames_leaves_a_checkpoint_and_the_folder_is_never_shared() {
    for (&backend, name) in backends().iter().zip(["TERM", "INT", "TERM"]) {
        let keys = [TIDE_TABLE, "output.every=1e7", "checkpoint={}"];
        let run = Run::new(backend, &keys);
        let mut process = run.spawn(&["--set", "time.end=1e6"]);
        process.until(|| run.size("gauges.csv") > 1000);
        if backend == "cpu" {
            for more in ["--resume", "--force"] {
                assert!(run.exits(2, &[more]).contains("another run"));
            }
        }
        signal(process.0.id(), name);
        let (code, message) = process.end();
        assert!(code == Some(130) && message.contains("--resume"), "{code:?} {message}");
        let summary = run.summary();
        assert_eq!((&summary["status"], run.checkpoints().len()), (&"interrupted".into(), 1));
        assert!(summary["volume"]["error"].as_f64().unwrap().abs() < 1e-5);

        let end = format!("time.end={}", summary["time"].as_f64().unwrap().ceil() + 20.0);
        run.exits(0, &["--resume", "--set", &end]);
        run.assert_same_as(&Run::finished(backend, &[&keys[..], &[&end]].concat()));
    }
}

fn edit(run: &Run, name: &str, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(run.path(name)).unwrap();
    change(&mut bytes);
    fs::write(run.path(name), bytes).unwrap();
}

fn assert_refused(run: &Run, more: &[&str], words: &str) {
    let before = run.files();
    let message = run.exits(2, &[RESUME, more].concat());
    assert!(message.contains(words), "{message}");
    assert!(run.files() == before, "{message}");
}

#[test]
fn a_damaged_checkpoint_gives_way_to_the_one_before() {
    let [unbroken, run] = [(); 2].map(|()| Run::finished("cpu", &[]));
    let [older, newer] = <[String; 2]>::try_from(run.checkpoints()).unwrap();
    let damages: [fn(&mut Vec<u8>); 3] = [|b| b[3000] ^= 1, |b| b.truncate(3000), Vec::clear];
    for damage in damages {
        edit(&run, &newer, damage);
        let message = run.exits(0, RESUME);
        assert!(message.contains(&format!("{newer} is damaged")) && message.contains(&older));
        run.assert_same_as(&unbroken);
    }
    edit(&run, &newer, damages[0]);
    edit(&run, &older, damages[1]);
    assert_refused(&run, &[], &format!("{older} is damaged"));
    [older, newer].iter().for_each(|name| fs::remove_file(run.path(name)).unwrap());
    assert_refused(&run, &[], "has no checkpoint");
}

#[test]
fn what_does_not_fit_the_checkpoint_is_named_and_nothing_is_lost() {
    let run = Run::finished("cpu", &[]);
    for (key, words) in [
        ("mesh.rectangle.cells=[16, 3]", "in: mesh."),
        ("friction.manning=0.031", "in: friction."),
        ("boundaries.0.value=0.3 * sin(t / 6.0001)", "in: boundaries."),
        ("output.every=4", "in: output.every."),
    ] {
        assert_refused(&run, &["--set", key], words);
        assert_refused(&run, &["--set", key, "--set", "time.end=50"], words);
    }
    assert_refused(&run, &["--set", "time.end=30"], "time.end");
    assert_refused(&run, &["--force"], "choose one");
    edit(&run, "gauges.csv", |bytes| bytes.insert(0, b' '));
    assert_refused(&run, &[], "gauges.csv has been changed");
    edit(&run, &run.checkpoints()[1], |bytes| {
        bytes[8] = 99;
        let sum = crc32fast::hash(&bytes[..12]);
        bytes[12..16].copy_from_slice(&sum.to_le_bytes());
    });
    assert_refused(&run, &[], "version 99");
}

#[test]
fn a_finished_run_stays_as_it_is_or_is_extended() {
    for backend in backends() {
        let run = Run::finished(backend, &[TIDE_TABLE, "time.end=30"]);
        let before = run.files();
        assert!(run.exits(2, &[]).contains("--force") && run.files() == before);
        let output = run.command(&["--resume", "--json"]).output().unwrap();
        assert!(said(0, &output).contains("already") && run.files() == before);
        assert_eq!(output.stdout, before["summary.json"]);
        run.exits(0, &["--resume", "--set", "time.end=40"]);
        let unbroken = Run::finished(backend, &[TIDE_TABLE]);
        run.assert_same_as(&unbroken);
        run.exits(0, &["--force", "--set", "time.end=40"]);
        run.assert_same_as(&unbroken);
    }
}

#[test]
fn an_extension_keeps_the_first_intervals_and_follows_an_expression() {
    let run = Run::finished("cpu", &["output={}", "time.end=20"]);
    let before = run.files();
    run.exits(0, &["--resume", "--set", "time.end=40"]);
    assert!(run.column("balance.csv", "time").into_iter().eq((0..=40).map(f64::from)));
    assert_eq!((run.frames(), run.column("gauges.csv", "time").len()), (41, 2001));
    assert!(run.files()["gauges.csv"].starts_with(&before["gauges.csv"]));
    assert_near(&run, &Run::finished("cpu", &["output.every=1"]));
}

fn assert_near(run: &Run, unbroken: &Run) {
    for title in ["depth", "qx", "max_depth"] {
        let [found, expected] = [run, unbroken].map(|run| run.column("final.csv", title));
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3), "{title}");
    }
    assert!(run.summary()["volume"]["error"].as_f64().unwrap().abs() < 1e-5);
}

#[test]
fn a_checkpoint_of_version_1_resumes_on_every_back_end() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/checkpoint-v1");
    let adopted = |backend, end| {
        let run = Run::new(backend, &[end]);
        run.adopt(&stored);
        run
    };
    let resumed = |backend, end| {
        let run = adopted(backend, end);
        assert!(run.exits(0, RESUME).contains("Resuming from 4 s"));
        run
    };
    // The scheme may have changed since, so the stored state is the measure, and no new run from 0 s.
    let (untouched, reference) = (adopted("cpu", "time.end=4"), resumed("reference", "time.end=8"));
    for backend in backends() {
        assert_near(&resumed(backend, "time.end=4.00001"), &untouched);
        let run = resumed(backend, "time.end=8");
        assert_eq!(run.column("balance.csv", "time"), [0.0, 2.0, 4.0, 6.0, 8.0]);
        assert_near(&run, &reference);
        assert_eq!(run.frames(), 5);
        // The stored run has no such table, so it starts here.
        assert_eq!(run.column("boundaries.csv", "time"), [5.0, 6.0, 7.0, 8.0]);
    }
}

#[test]
fn an_f32_run_goes_on_in_f64_and_back() {
    let run = Run::finished("cpu", &["time.end=10.1"]);
    run.exits(0, &["--resume", "--set", "time.end=20", "--precision", "f64"]);
    run.exits(0, &["--resume", "--set", "time.end=30"]);
    let unbroken = Run::finished("cpu", &["time.end=30"]);
    assert_eq!(run.column("balance.csv", "time")[5..8], [10.0, 10.1, 12.0]);
    assert_eq!(run.frames(), unbroken.frames() + 1);
    assert_near(&run, &unbroken);
}

fn assert_failed(run: &Run, message: &str, cause: &str) {
    let summary = run.summary();
    let stored = summary["cause"].as_str().unwrap();
    assert!(stored.starts_with("at t = ") && stored.contains(cause), "{stored}");
    assert!(summary["status"] == "failed" && message.contains(stored), "{message}");
    assert!(run.column("gauges.csv", "time").len() > 1 && !run.path("final.csv").exists());
    run.assert_frames_open();
}

#[test]
fn a_full_disk_fails_the_run_and_loses_nothing() {
    let frames = backends().iter().map(|&backend| (backend, "output.every=0.5", "results."));
    for (backend, key, file) in frames.chain([("cpu", "output.gauges_every=0.05", "gauges.csv")]) {
        let keys = ["output.gauges_every=1", key];
        let run = Run::new(backend, &keys);
        let (freshet, mut limited) = (run.command(&[]), Command::new("sh"));
        // In blocks of 512 bytes.
        limited.args(["-c", r#"ulimit -f 100; exec "$@""#, "sh"]).arg(freshet.get_program());
        let message = said(1, &limited.args(freshet.get_args()).output().unwrap());
        assert_failed(&run, &message, file);
        assert!(run.exits(0, RESUME).contains("Resuming from"));
        run.assert_same_as(&Run::finished(backend, &keys));
    }
}

#[test]
fn field_fault_17_a_run_that_fails_halfway_says_when_and_where_and_keeps_its_frames() {
    let jet = r#"boundaries.0={"on": "x < 0.001", "type": "state", "depth": 1,
        "qx": [[21, 0], [21, 1e12]]}"#;
    for backend in backends() {
        let run = Run::new(backend, &[jet]);
        let message = run.exits(1, &[]);
        assert_failed(&run, &message, "the time step");
        // The jet is at x = 0, and its neighbours at x = 5.
        assert!(["at (0.00, ", "at (5.00, "].iter().any(|x| message.contains(x)), "{message}");
        assert!(
            ["t = 20.99", "t = 21 s", "t = 21.00"].iter().any(|t| message.contains(t)),
            "{message}"
        );
        assert_eq!(run.frames(), 11);
    }
}
