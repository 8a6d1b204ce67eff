//! The real program's results: at the right times and in the right place, on every back end.

pub mod bay;
#[path = "../src/testing/skipping.rs"]
pub mod skipping;

use bay::{Run, backends};

#[test]
fn field_fault_06_a_fine_mesh_at_map_coordinates_gives_the_same_depths_in_the_right_place() {
    let placed = |backend, [x, y]: [f64; 2]| {
        let keys = [
            format!(r#"define={{"x0": {x}, "y0": {y}}}"#),
            format!(
                r#"mesh.rectangle={{"x": [{x}, {}], "y": [{y}, {}], "cells": [30, 5], "shape": "triangle"}}"#,
                x + 6.0,
                y + 1.0
            ),
            format!(r#"gauges=[{{"name": "a", "x": {}, "y": {}}}]"#, x + 2.93, y + 0.47),
            "bed=(x - x0) / 20 + (y - y0) / 10".into(),
            r#"initial={"depth": "if(x - x0 < 2.1, 0.3, 0)"}"#.into(),
        ];
        let plain = ["boundaries=[]", "sections=[]", "time.end=2", "output.gauges_every=0.1"];
        Run::finished(backend, &keys.iter().map(String::as_str).chain(plain).collect::<Vec<_>>())
    };
    for backend in backends() {
        let [here, there] = [[0.0; 2], [500_000.0, 6_000_000.0]].map(|at| placed(backend, at));
        for (table, title, shift, tolerance) in [
            ("final.csv", "x", 500_000.0, 1e-8),
            ("final.csv", "y", 6_000_000.0, 1e-8),
            ("final.csv", "depth", 0.0, 1e-5),
            ("final.csv", "max_depth", 0.0, 1e-5),
            ("gauges.csv", "a_depth", 0.0, 1e-5),
        ] {
            let [near, far] = [&here, &there].map(|run| run.column(table, title));
            let gaps = near.iter().zip(&far).map(|(near, far)| (far - shift - near).abs());
            let gap = gaps.fold(0.0, f64::max);
            assert!(gap < tolerance && near.iter().any(|&v| v > 0.05), "{backend}, {title}: {gap}");
        }
        // The files of frames hold the northings in full, which f32 would round to half a metre.
        let northings = there.column("final.csv", "y");
        let stored: Vec<_> = northings.iter().flat_map(|y| y.to_be_bytes()).collect();
        assert!(there.files()["results.nc"].windows(stored.len()).any(|bytes| bytes == stored));
    }
}

#[test]
fn field_fault_07_each_row_of_the_balance_has_the_exact_rain() {
    for backend in backends() {
        let run = Run::finished(backend, &["output.every=10"]);
        assert_eq!(run.column("balance.csv", "time"), [0.0, 10.0, 20.0, 30.0, 40.0]);
        assert_exact_rain(&run);
    }
}

/// 0.1 mm/s falls on 160 m², from 7 s to 23 s.
fn assert_exact_rain(run: &Run) {
    let [times, rains, errors] =
        ["time", "rain_net", "error"].map(|t| run.column("balance.csv", t));
    for ((time, rain), error) in times.iter().zip(rains).zip(errors) {
        let exact = 160.0 * 1e-4 * (time.clamp(7.0, 23.0) - 7.0);
        assert!((rain - exact).abs() < 1e-9 && error.abs() < 2e-6, "{rain} m³ at {time} s");
    }
}

#[test]
fn field_fault_13_any_output_interval_gives_the_right_frames() {
    for backend in backends() {
        // Below the time step, equal to the end, and not dividing it.
        for (every, end) in [(0.125, 8.0), (30.0, 30.0), (7.0, 30.0)] {
            let keys = [format!("output={{\"every\": {every}}}"), format!("time.end={end}")];
            let run = Run::finished(backend, &[&keys[0], &keys[1]]);
            let multiples = (0..).map(|k| f64::from(k) * every).take_while(|&time| time < end);
            let times: Vec<_> = multiples.chain([end]).collect();
            assert_eq!((&run.column("balance.csv", "time"), run.frames()), (&times, times.len()));
            assert_eq!(run.summary()["steps"] == times.len() - 1, every < 1.0);
            assert_exact_rain(&run);
        }
    }
}

#[test]
fn field_fault_14_the_maxima_hold_a_peak_between_frames_or_after_the_last_interval() {
    // The tide is 1 m deep at its mean at the first node, and 0.3 m up 9.4 s after it sets in.
    let late =
        ["boundaries.0.value=0.3 * sin(max(t - 20, 0) / 6)", "output.every=20", "time.end=39"];
    for (backend, keys) in backends()
        .iter()
        .flat_map(|backend| [(backend, &["output.every=19", "time.end=19"][..]), (backend, &late)])
    {
        let run = Run::finished(backend, &[&["output={}"], keys].concat());
        let [last, most] = ["depth", "max_depth"].map(|title| run.column("final.csv", title)[0]);
        assert!((last - 1.0).abs() < 0.02 && (most - 1.3).abs() < 0.02, "{last} {most}");
        let highest = run.column("gauges.csv", "pier_level").into_iter().fold(0.0, f64::max);
        let peak = run.summary()["gauges"][0]["max_level"].as_f64().unwrap();
        assert!(highest > 0.2 && (0.0..1e-3).contains(&(peak - highest)), "{peak} {highest}");
    }
}

#[test]
fn the_summary_counts_the_work_of_local_steps() {
    for backend in backends() {
        let summary = Run::finished(backend, &["scheme.levels=3", "time.end=10"]).summary();
        let count = |key: &str| summary[key].as_u64().unwrap();
        assert_eq!(summary["stepper"], "local");
        assert_eq!(count("stages"), 8 * (count("steps") + count("redone_steps")), "{summary}");
        let most = count("nodes") * count("stages");
        assert!((count("steps")..=most).contains(&count("node_stages")), "{summary}");
        let volume = |part: &str| summary["volume"][part].as_f64().unwrap();
        assert!((0.0..1e-7 * volume("initial")).contains(&volume("greatest_debt")), "{summary}");
    }
    let summary = Run::finished("cpu", &["scheme.name=dg", "time.end=0.1"]).summary();
    assert!(summary["stepper"].is_null() && summary["node_stages"].is_null(), "{summary}");
}
