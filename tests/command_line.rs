//! The program, as a user runs it.

use serde_json::Value;
use std::fs;
use std::path::Path;
use std::process::{Command, Output};

const MOUNDS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/cases/three-mounds.json");
const GRADED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/cases/bench-graded.json");
const COARSE: [&str; 4] = ["--set", "mesh.size=30", "--set", "mesh.regions.0.size=3"];
const SMALL: [&str; 4] = ["--set", "mesh.rectangle.nodes=500", "--set", "time.end=6"];

fn freshet(folder: &Path, arguments: &[&[&str]]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_freshet"));
    command.current_dir(folder).args(arguments.concat()).output().unwrap()
}

fn json(output: &Output) -> Value {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn has_pass(measurement: &Value, name: &str) -> bool {
    measurement["passes"].as_array().unwrap().iter().any(|pass| pass["name"] == name)
}

#[test]
fn local_steps_take_less_work_on_the_graded_benchmark() {
    let folder = tempfile::tempdir().unwrap();
    let bench = ["bench", "--graded", "--backend", "cpu", "--threads", "1", "--seconds", "1"];
    // Both rates are over the same wall time, so their ratio is a count.
    let work = |key: &str, stepper: &str| {
        let more = ["--json", "--set", "time.end=1e6", "--set", key];
        let all = json(&freshet(folder.path(), &[&bench, &COARSE, &more]));
        assert!(all[0]["stepper"] == stepper && has_pass(&all[0], "sections"), "{all}");
        let rate = |key: &str| all[0][key].as_f64().unwrap();
        rate("node_stages_per_second") / rate("simulated_seconds_per_second")
    };
    let [local, level] = ["scheme.levels=4", "scheme.levels=0"].map(|key| work(key, "local"));
    let global = work("scheme.stepper=ssprk93", "ssprk93");
    assert!(0.0 < local && 2.0 * local < level && level < global, "{local}, {level}, {global}");
}

#[test]
fn check_gives_the_levels_and_draws_them_if_asked() {
    let folder = tempfile::tempdir().unwrap();
    let check = |more: &[&str]| {
        freshet(folder.path(), &[&["check", GRADED, "--backend", "cpu", "--json"], &COARSE, more])
    };
    let survey = json(&check(&[]));
    for state in ["at_start", "under_one_metre"] {
        let levels = &survey[state]["levels"];
        let shares: Vec<f64> = serde_json::from_value(levels["nodes"].clone()).unwrap();
        assert!(shares.len() == 5 && (shares.iter().sum::<f64>() - 1.0).abs() < 1e-12, "{levels}");
        assert!(shares[0] > 0.0 && levels["gain"].as_f64().unwrap() > 2.0, "{levels}");
    }
    for (more, words) in [
        (&["--map", "levels.png", "--set", "scheme.stepper=ssprk93"][..], "only local"),
        (&["--map", "case.json"], "ends in .png"),
        (&["--map", "absent/levels.png"], "cannot be written"),
    ] {
        let output = check(more);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(words), "{message}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    assert_eq!(json(&check(&["--map", "levels.png"])), survey);
    assert!(fs::read(folder.path().join("levels.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn a_run_writes_its_results() {
    let folder = tempfile::tempdir().unwrap();
    let summary = json(&freshet(folder.path(), &[&["run", MOUNDS, "--json"], &SMALL]));
    assert_eq!((&summary["status"], &summary["time"]), (&"completed".into(), &6.0.into()));
    assert!(summary["volume"]["error"].as_f64().unwrap().abs() < 1e-6);
    let out = folder.path().join("three-mounds.out");
    for name in ["summary.json", "gauges.csv", "balance.csv", "results.nc", "max_depth.png"] {
        assert!(fs::metadata(out.join(name)).unwrap().len() > 0, "{name}");
    }
    let table = fs::read_to_string(out.join("final.csv")).unwrap();
    assert!(table.starts_with("x,y,bed,depth,qx,qy,max_depth\n") && table.lines().count() == 501);
}

#[test]
fn bad_input_is_named_before_any_output_is_touched() {
    let folder = tempfile::tempdir().unwrap();
    let cut = "MESH2D\nE3T 1 1 2 3 1\nND 1 0 0 0\nND 2 1 0 0\nND 3 0";
    fs::write(folder.path().join("cut.2dm"), cut).unwrap();
    fs::write(folder.path().join("case.json"), fs::read(MOUNDS).unwrap()).unwrap();
    fs::create_dir(folder.path().join("out")).unwrap();
    fs::write(folder.path().join("out/summary.json"), "earlier").unwrap();
    for (key, words) in [
        (r#"mesh={"file": "absent.2dm"}"#, &["absent.2dm"][..]),
        (r#"mesh={"file": "cut.2dm"}"#, &["cut.2dm", "line 5"]),
        ("time.edn=3", &["edn", "end"]),
        ("bed=sqrt(x - 10)", &["bed", "NaN"]),
        (r#"gauges=[{"name": "weir", "x": 80, "y": 1}]"#, &["weir", "outside"]),
    ] {
        let run = ["run", "case.json", "--out", "out", "--force"];
        let output = freshet(folder.path(), &[&run, &SMALL, &["--set", key]]);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{message}");
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
        assert_eq!(fs::read_dir(folder.path().join("out")).unwrap().count(), 1);
        assert_eq!(fs::read_to_string(folder.path().join("out/summary.json")).unwrap(), "earlier");
    }
}

#[test]
fn field_fault_18_without_an_adapter_auto_takes_the_cpu_and_gpu_says_why_not() {
    let folder = tempfile::tempdir().unwrap();
    let without = |backend: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_freshet"));
        command.current_dir(folder.path()).env("WGPU_BACKEND", "noop");
        command.args(["run", MOUNDS, "--json", "--backend", backend]).args(SMALL).output().unwrap()
    };
    let refused = without("gpu");
    assert_eq!(refused.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("no graphics adapter was found"));
    assert_eq!(json(&without("auto"))["backend"], "cpu");
}

#[test]
fn devices_bench_and_verify_print_json() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str]| json(&freshet(folder.path(), &[arguments, &["--json"]]));
    assert!(run(&["devices"])["threads"].as_u64().unwrap() >= 1);
    let bench = run(&["bench", "--backend", "cpu", "--seconds", "1", "--set", SMALL[1]]);
    assert!(bench[0]["nodes"] == 500 && bench[0]["stepper"] == "local", "{bench}");
    assert!(has_pass(&bench[0], "viscosity") && !has_pass(&bench[0], "sections"), "{bench}");
    let verified = run(&["verify", "ritter", "--coarse", "--markdown", "page.md"]);
    assert_eq!(verified[0]["rows"][0]["paper"], 1.44e-2);
    assert!(
        fs::read_to_string(folder.path().join("page.md")).unwrap().contains("(page/ritter.svg)")
    );
    assert!(folder.path().join("page/ritter.svg").exists());
}

#[test]
#[cfg(not(feature = "mpi"))]
fn a_build_without_mpi_says_so_under_mpirun() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_freshet"));
    command.current_dir(folder.path()).args(["run", MOUNDS]).env("OMPI_COMM_WORLD_SIZE", "2");
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(message.contains("mpirun") && message.contains("--features mpi"), "{message}");
    assert_eq!((output.status.code(), fs::read_dir(folder.path()).unwrap().count()), (Some(2), 0));
}

#[test]
fn a_partition_is_shown_for_each_count_of_ranks() {
    let folder = tempfile::tempdir().unwrap();
    let with = |more: &[&str]| freshet(folder.path(), &[&["partition", MOUNDS], &SMALL, more]);
    let table = json(&with(&["--ranks", "1,2", "--json"]));
    assert!(table[0]["most_nodes"] == 500 && table[0]["largest_halo"] == 0, "{table}");
    assert!(table[1]["ranks"] == 2 && table[1]["most_neighbours"] == 1, "{table}");
    assert_eq!(with(&["--ranks", "5"]).status.code(), Some(2));
}
