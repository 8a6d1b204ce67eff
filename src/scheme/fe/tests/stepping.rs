//! Redone steps, short steps, and the skipping of dry land.

use super::{Flow, by_precision, dried_to_zero, mounds};
use crate::scheme::fe::cpu::Passes;
use crate::scheme::fe::pass::schedule;
use crate::scheme::{self, Snapshot, StepLog};
use crate::testing::{back_ends, case, job};
use std::sync::atomic::Ordering::Relaxed;

#[test]
fn a_step_that_would_make_a_depth_negative_is_redone() {
    let problem = mounds(&["scheme.cfl=2", "scheme.name=gms"]);
    for device_options in back_ends() {
        let flow = Flow::new(&problem, &device_options);
        assert!(
            flow.progress.redone > 0 && dried_to_zero(&flow, &device_options),
            "{device_options:?}"
        );
        assert_eq!(flow.progress.stages, 9 * (flow.progress.steps + flow.progress.redone));
        assert!(
            flow.imbalance() < by_precision(&device_options, 1e-7, 1e-14),
            "{device_options:?}"
        );
    }
}

#[test]
fn skipping_dry_land_changes_no_bit() {
    // The shore both advances and recedes, and some steps are redone.
    let thacker = include_str!("../../../../cases/papers/thacker.json");
    let keys = ["mesh.rectangle.nodes=3000", "scheme.stepper=ssprk93", "scheme.cfl=1.3"];
    let problem = case(thacker, &keys).problem;
    let run = |skipping: bool| {
        let mut passes = Passes::<f32>::new((), &problem);
        passes.model.params.stop_high = 3.0;
        let flags = &passes.arrays.flags;
        flags
            .active_until
            .iter()
            .filter(|_| !skipping)
            .for_each(|flag| flag.store(u32::MAX, Relaxed));
        while passes.arrays.clock.running(&passes.model.params) {
            schedule(&passes.model)
                .into_iter()
                .for_each(|(pass, stage)| _ = passes.run(pass, stage));
        }
        passes.arrays
    };
    let (skipped, whole) = (run(true), run(false));
    let slices = 0..skipped.flags.active_until.len();
    let inactive =
        slices.clone().filter(|&slice| !skipped.flags.is_active(slice, skipped.clock.attempts));
    assert!(3 * inactive.count() > slices.len() && skipped.clock.attempts > skipped.clock.steps);
    assert!(
        skipped.state.flat() == whole.state.flat() && skipped.carry.flat() == whole.carry.flat()
    );
}

#[test]
fn the_least_depth_is_taken_before_the_clamp_to_zero() {
    let problem = mounds(&["scheme.stepper=ssprk93"]);
    let mut saved = {
        let mut solver = scheme::solver(&problem, &back_ends()[0]).unwrap();
        solver.save(&mut StepLog::default()).unwrap().gather().unwrap()
    };
    // A dry node beside the reservoir is given a deficit that one short step cannot fill.
    let deficit = -0.25;
    let dry = (0..problem.bed.len()).filter(|&node| problem.initial[node][0] == 0.0);
    let x = |node: &usize| problem.mesh.points()[*node][0];
    let node = dry.min_by(|a, b| x(a).total_cmp(&x(b))).unwrap();
    let width = saved.arrays[1].len() / problem.bed.len();
    saved.arrays[1][width * node + 1] = deficit;
    for device_options in back_ends() {
        let mut solver = scheme::solver(&problem, &device_options).unwrap();
        solver.restore(saved.clone().into()).unwrap();
        while solver.advance(1e-5, &mut StepLog::default()).unwrap().time < 1e-5 {}
        let end = solver.snapshot(None).unwrap();
        assert_eq!(end.state[node][0], 0.0, "{device_options:?}");
        assert!((end.min_depth - deficit).abs() < 1e-3, "{device_options:?}: {}", end.min_depth);
    }
}

#[test]
fn a_dry_domain_ends_at_once() {
    for device_options in back_ends() {
        let flow = Flow::new(&mounds(&["initial=null"]), &device_options);
        assert_eq!((flow.progress.steps, flow.end.time, flow.end.volume), (1, 12.0, 0.0));
    }
}

#[test]
fn a_saved_run_resumes_exactly_and_on_any_back_end() {
    let problem = case(crate::testing::BUSY, &[]).problem;
    let run_to = |solver: &mut dyn scheme::Solver, until| {
        while solver.advance(until, &mut StepLog::default()).unwrap().time < until {}
        solver.snapshot(None).unwrap()
    };
    for device_options in back_ends() {
        let mut first = scheme::solver(&problem, &device_options).unwrap();
        run_to(first.as_mut(), 1.3);
        let saved = first.save(&mut StepLog::default()).unwrap().gather().unwrap();
        let unbroken = run_to(first.as_mut(), 3.0);
        for other in back_ends() {
            let mut second = scheme::solver(&problem, &other).unwrap();
            second.restore(saved.clone().into()).unwrap();
            assert_eq!(second.snapshot(None).unwrap().time, 1.3);
            let resumed = run_to(second.as_mut(), 3.0);
            assert!(
                (resumed.volume / unbroken.volume - 1.0).abs() < 1e-4,
                "{device_options:?} to {other:?}"
            );
            if other.backend == device_options.backend {
                // A checkpoint holds the least depth after the clamp, so it forgets an earlier deficit.
                assert!(
                    (unbroken.min_depth..=0.0).contains(&resumed.min_depth),
                    "{device_options:?}"
                );
                let resumed = Snapshot { min_depth: unbroken.min_depth, ..resumed };
                assert!(format!("{resumed:?}") == format!("{unbroken:?}"), "{device_options:?}");
            }
        }
    }
}

#[test]
fn field_fault_01_thin_water_over_a_cliff_stays_bounded_and_the_place_is_named() {
    let cliff = r#"{
        "mesh": {"rectangle": {"x": [0, 75], "y": [0, 30], "nodes": 900}},
        "bed": "if(x < 30, 50, 0)",
        "initial": {"depth": "if(x < 30, 0.01, 0)", "qx": 0.005},
        "time": {"end": 12},
        "output": {"every": 12, "wet_depth": 1e-4}
    }"#;
    // No water is faster than a free fall.
    let free_fall = (2.0 * 9.81 * 50.0_f64).sqrt();
    // Local steps reach that speed, within their error. The film keeps it on the
    // smooth floor, so the shortest step may be anywhere there.
    let steppers =
        [(&["scheme.stepper=ssprk93", "scheme.cfl=0.8"][..], 1.0, 35.0), (&[], 1.03, 75.0)];
    let on_each = |stepper| back_ends().into_iter().map(move |options| (options, stepper));
    for (device_options, (keys, most, furthest)) in steppers.into_iter().flat_map(on_each) {
        let (job, _dir) = job(cliff, keys, &device_options);
        let summary = job.run(None).into_result().unwrap();
        let step = summary.shortest_step.unwrap();
        assert!(summary.max_speed < most * free_fall, "{summary:?}");
        assert!(
            step.seconds > 1.0 / free_fall && (25.0..furthest).contains(&step.x),
            "{summary:?}"
        );
        assert!((summary.steps + summary.redone_steps) as f64 <= 12.0 * free_fall, "{summary:?}");
    }
}

#[test]
fn field_fault_02_a_reservoir_released_on_a_steep_slope_conserves_volume() {
    let problem = mounds(&["bed=-x * tan(pi / 6)", r#"initial={"level": "if(x < 16, 0, -100)"}"#]);
    for device_options in back_ends() {
        let flow = Flow::new(&problem, &device_options);
        assert!(
            dried_to_zero(&flow, &device_options)
                && flow.imbalance() < by_precision(&device_options, 2e-7, 1e-14),
            "{device_options:?}"
        );
    }
}
