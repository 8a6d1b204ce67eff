//! Local time steps. `freshet verify local` has their accuracy.

use super::random::Random;
use super::{Flow, by_precision, mounds};
use crate::case::Problem;
use crate::scheme::fe::cpu::Passes;
use crate::scheme::fe::pass::schedule;
use crate::scheme::fe::state::arrays::Arrays;
use crate::scheme::{self, Backend, Precision, StepLog};
use crate::testing::{back_ends, case, device_options};

/// A flood that runs out of a fine patch on to coarse, rough, dry ground.
const GRADED: &str = r#"{
    "mesh": {
        "size": 4, "outline": [[0, 0], [120, 0], [120, 60], [0, 60]],
        "regions": [{"polygon": [[13, 29], [15, 29], [15, 31], [13, 31]], "size": 0.5}]
    },
    "bed": "0.3 * sin(x / 5) * cos(y / 7) - x / 100",
    "initial": {"level": "if(x < 25, 1.5, -9)"},
    "friction": {"manning": 0.02},
    "sections": [{"name": "s", "line": [[23, -1], [23, 61]]}],
    "gauges": [{"name": "fine", "x": 14, "y": 30}, {"name": "coarse", "x": 45, "y": 30}],
    "time": {"end": 8}
}"#;

/// By how much noise grows in a uniform stream on an endless grid, with no limiter to hold it.
fn growth(shape: &str, froude: f64, keys: &[&str]) -> f64 {
    let text = format!(
        r#"{{
        "mesh": {{"rectangle": {{"x": [0, 12], "y": [0, 12], "cells": [12, 12], "shape": "{shape}"}}}},
        "gravity": 1,
        "boundaries": [{{"on": "all", "type": "periodic"}}],
        "scheme": {{"limiter": "none"}},
        "time": {{"end": {}}}
    }}"#,
        60.0 / (1.0 + froude)
    );
    let (mut problem, mut random) = (case(&text, keys).problem, Random(1));
    let stream = [1.0, 0.8 * froude, -0.6 * froude];
    problem.initial.fill_with(|| stream.map(|part| part + 1e-10 * random.signed()));
    let flow = Flow::new(&problem, &device_options(Backend::Cpu, Precision::F64));
    let noise = |state: &[[f64; 3]]| state.iter().map(|at| (at[0] - 1.0).abs()).fold(0.0, f64::max);
    noise(&flow.end.state) / noise(&flow.start.state)
}

#[test]
fn the_default_courant_numbers_are_linearly_stable() {
    for (shape, froude) in
        ["triangle", "quad"].into_iter().flat_map(|s| [(s, 0.0), (s, 1.0), (s, 5.0)])
    {
        for stepper in ["scheme.stepper=local", "scheme.stepper=ssprk93"] {
            let growth = growth(shape, froude, &[stepper]);
            // The noise in the discharge passes to the depth, the more so in a fast stream.
            assert!(growth < 1.0 + froude, "{stepper}, {shape}, Froude {froude}: {growth}");
        }
    }
    assert!(growth("triangle", 5.0, &["scheme.stepper=ssprk93", "scheme.cfl=0.8"]) > 100.0);
}

#[test]
fn noise_in_a_still_sea_does_not_grow_over_steep_shoals() {
    let sea = include_str!("../../../../cases/hydraulics/sea.json");
    for (seed, shape) in (1..=12).flat_map(|seed| [(seed, "quad"), (seed, "triangle")]) {
        let mesh = format!(
            r#"mesh.rectangle={{"x": [0, 200], "y": [0, 140], "cells": [14, 10], "shape": "{shape}"}}"#
        );
        let keys = [&mesh, &format!("define.seed={seed}"), "boundaries=[]"];
        let flow =
            Flow::new(&case(sea, &keys).problem, &device_options(Backend::Cpu, Precision::F64));
        // A known fault, which docs/method.md states: on this bed noise still grows, slowly.
        let most = if (seed, shape) == (9, "triangle") { 3e-5 } else { 1e-5 };
        assert!(flow.max_change() < most, "{seed}, {shape}: {}", flow.max_change());
    }
}

#[test]
fn levels_save_work_and_lose_no_water() {
    let (problem, one_step) =
        (case(GRADED, &[]).problem, case(GRADED, &["scheme.levels=0"]).problem);
    for device_options in back_ends() {
        let [flow, plain] =
            [&problem, &one_step].map(|problem| Flow::new(problem, &device_options));
        assert!(
            flow.imbalance() < by_precision(&device_options, 1e-7, 1e-14),
            "{device_options:?}"
        );
        assert!(flow.end.greatest_debt.unwrap() < 1e-7 * flow.start.volume, "{device_options:?}");
        assert!(3 * flow.end.node_stages.unwrap() < 2 * plain.end.node_stages.unwrap());
        let counted: f32 = flow.end.stages_taken.iter().sum();
        assert_eq!(Some(counted as u64), flow.end.node_stages);
        let [passed, expected] = [&flow, &plain].map(|flow| flow.log.volumes.iter().sum::<f64>());
        assert!((passed / expected - 1.0).abs() < 0.02, "{device_options:?}: {passed}, {expected}");
    }
}

#[test]
fn momentum_passes_between_levels_without_loss() {
    let text = r#"{
        "mesh": {"rectangle": {"x": [0, 40], "y": [0, 20], "nodes": 800}},
        "initial": {"depth": "0.2 + 4 * exp(-(x - 15)^2 / 20)", "qx": 0.1, "qy": "0.1 * sin(x)"},
        "boundaries": [{"on": "all", "type": "periodic"}],
        "time": {"end": 1}
    }"#;
    let mut passes = Passes::<f64>::new((), &case(text, &[]).problem);
    passes.model.params.stop_high = 1.0;
    let momentum = |passes: &Passes<f64>| {
        let rows = || passes.arrays.state.records().iter().zip(&passes.model.areas);
        [1, 2].map(|axis| rows().map(|(water, area)| area * water[0] * water[axis]).sum::<f64>())
    };
    let before = momentum(&passes);
    while passes.arrays.clock.running(&passes.model.params) {
        schedule(&passes.model).into_iter().for_each(|(pass, tick)| _ = passes.run(pass, tick));
    }
    let (after, counts) = (momentum(&passes), passes.arrays.stages.iter().map(|tile| tile[0][0]));
    assert!((after[0] - before[0]).hypot(after[1] - before[1]) < 1e-11, "{before:?} {after:?}");
    assert!(counts.clone().fold(0.0, f64::max) > 1.9 * counts.fold(f64::INFINITY, f64::min));
}

#[test]
fn a_film_that_races_off_a_cliff_runs_up_no_debt_to_speak_of() {
    let problem = mounds(&[
        "bed=if(x < 30, 50, 0)",
        r#"initial={"depth": "if(x < 30, 0.01, 0)", "qx": 0.005}"#,
        "friction=null",
    ]);
    let flow = Flow::new(&problem, &device_options(Backend::Cpu, Precision::F32));
    assert!(
        flow.end.greatest_debt.unwrap() < 1e-7 * flow.start.volume,
        "{:?}",
        flow.end.greatest_debt
    );
}

#[test]
fn every_count_of_levels_keeps_the_balance() {
    for levels in 0..=6 {
        let problem = case(GRADED, &[&format!("scheme.levels={levels}")]).problem;
        let flow = Flow::new(&problem, &device_options(Backend::Cpu, Precision::F64));
        assert!(flow.imbalance() < 1e-14, "{levels}: {}", flow.imbalance());
        let Flow { progress, log, .. } = flow;
        assert_eq!(progress.stages, (progress.steps + progress.redone) << levels);
        assert!(log.times.is_sorted_by(|a, b| a < b) && log.times.last() == Some(&8.0));
    }
}

#[test]
fn a_run_that_is_resumed_after_every_cycle_is_the_unbroken_one() {
    // Slices wake and fall asleep, and a resumed run starts with all of them active.
    let thacker = include_str!("../../../../cases/papers/thacker.json");
    let problem = case(thacker, &["mesh.rectangle.nodes=2000", "scheme.cfl=1.5"]).problem;
    let run = |resuming: bool| {
        let mut passes = Passes::<f32>::new((), &problem);
        passes.model.params.stop_high = 3.0;
        while passes.arrays.clock.running(&passes.model.params) {
            schedule(&passes.model).into_iter().for_each(|(pass, tick)| _ = passes.run(pass, tick));
            if resuming {
                let (model, old) = (&passes.model, &passes.arrays);
                let mut new = Arrays::empty(model, old.clock);
                for row in 0..model.ordering.nodes.len() {
                    new.set_node_state(&model.constants(), row, old.node_state(row));
                }
                passes.arrays = new;
            }
        }
        passes.arrays
    };
    let (resumed, unbroken) = (run(true), run(false));
    let (slices, attempts) = (unbroken.flags.steps.len(), unbroken.clock.attempts);
    let inactive = (0..slices).filter(|&slice| !unbroken.flags.is_active(slice, attempts)).count();
    assert!(4 * inactive > slices && attempts > unbroken.clock.steps, "{inactive} of {slices}");
    for row in 0..problem.bed.len() {
        assert_eq!(resumed.node_state(row), unbroken.node_state(row), "row {row}");
    }
}

/// The state at the start, with a debt at the first dry node beside the reservoir.
fn with_debt(problem: &Problem, depth: f64) -> scheme::Saved {
    let mut solver = scheme::solver(problem, &back_ends()[0]).unwrap();
    let mut saved = solver.save(&mut StepLog::default()).unwrap().gather().unwrap();
    let dry = (0..problem.bed.len()).filter(|&node| problem.initial[node][0] == 0.0);
    let x = |node: &usize| problem.mesh.points()[*node][0];
    let node = dry.min_by(|a, b| x(a).total_cmp(&x(b))).unwrap();
    let width = saved.arrays[1].len() / problem.bed.len();
    saved.arrays[1][width * node + 1] = -depth;
    saved
}

#[test]
fn a_debt_is_counted_reported_and_repaid() {
    let problem = mounds(&[]);
    for device_options in back_ends() {
        let mut solver = scheme::solver(&problem, &device_options).unwrap();
        let whole = solver.snapshot(None).unwrap().volume;
        solver.restore(with_debt(&problem, 0.25).into()).unwrap();
        let owed = whole - solver.snapshot(None).unwrap().volume;
        assert!(owed > 0.1, "{owed}");
        for until in [1e-5, 3.0] {
            while solver.advance(until, &mut StepLog::default()).unwrap().time < until {}
            let flow = solver.snapshot(None).unwrap();
            assert!(flow.min_depth == 0.0 && (flow.volume / (whole - owed) - 1.0).abs() < 1e-6);
            assert!((flow.greatest_debt.unwrap() / owed - 1.0).abs() < 1e-2, "{device_options:?}");
        }
        let saved = solver.save(&mut StepLog::default()).unwrap().gather().unwrap();
        let nodes = saved.arrays[1].chunks(saved.arrays[1].len() / problem.bed.len());
        assert!(nodes.map(|node| node[1]).all(|carry| carry > -1e-4), "{device_options:?}");
    }
}

#[test]
fn gauges_and_sections_follow_a_wave_that_is_short_beside_a_cycle() {
    // The seiche has a period of 20 s, and a cycle lasts about a quarter of that.
    let text = r#"{
        "mesh": {"rectangle": {"x": [0, 10], "y": [0, 4], "size": 0.8}},
        "gravity": 1,
        "initial": {"depth": "1 + 0.001 * cos(pi * x / 10)"},
        "gauges": [{"name": "end", "x": 0, "y": 2}],
        "sections": [{"name": "middle", "line": [[5, -1], [5, 5]]}],
        "time": {"end": 20}
    }"#;
    for device_options in back_ends() {
        let Flow { log, progress, .. } = Flow::new(&case(text, &[]).problem, &device_options);
        assert_eq!(log.times.len() as u64, 4 * progress.steps);
        let mut passed = 0.0;
        for ((time, reading), volume) in log.times.iter().zip(&log.readings).zip(&log.volumes) {
            let cosine = (std::f64::consts::PI * time / 10.0).cos();
            assert!(
                (1e3 * (reading[0] - 1.0) - cosine).abs() < 0.05,
                "{device_options:?} at {time}"
            );
            passed += volume / (0.001 * 40.0 / std::f64::consts::PI);
            assert!((passed.abs() - (1.0 - cosine)).abs() < 0.05, "{device_options:?} at {time}");
        }
    }
}
