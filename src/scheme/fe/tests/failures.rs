//! Whole runs that fail halfway: each says why, when and where, and its frames open.

use crate::case::Problem;
use crate::report::page;
use crate::run::folder;
use crate::scheme::fe::gpu::{Gpu, Target};
use crate::scheme::{self, Backend, Device, DeviceOptions, Precision, Progress, Snapshot, Stream};
use crate::scheme::{Solver, StepLog};
use crate::testing::{adapter, back_ends, device_options, job};
use crate::{Result, Status};
use std::fs;

const DAM: &str = r#"{
    "mesh": {"rectangle": {"x": [1000, 1060], "y": [0, 4], "cells": [60, 4], "shape": "triangle"}},
    "initial": {"depth": "if(x < 1030, 2, 1)"},
    "time": {"end": 4},
    "output": {"every": 1}
}"#;
/// The node at (1020, 2).
const NODE: usize = 2 * 61 + 20;

/// A solver into which a fault is injected once its frame at 2 s has been taken.
struct WithFault<S: ?Sized, F> {
    solver: Box<S>,
    inject: F,
}

impl<S: Solver + ?Sized, F: FnMut(&mut Box<S>)> Solver for WithFault<S, F> {
    fn device(&self) -> Device {
        self.solver.device()
    }

    fn advance(&mut self, until: f64, log: &mut StepLog) -> Result<Progress> {
        self.solver.advance(until, log)
    }

    fn snapshot(&mut self, _: Option<f64>) -> Result<Snapshot> {
        let snapshot = self.solver.snapshot(None)?;
        if snapshot.time == 2.0 {
            (self.inject)(&mut self.solver);
        }
        Ok(snapshot)
    }

    fn save(&mut self, log: &mut StepLog) -> Result<Stream<'_>> {
        self.solver.save(log)
    }

    fn restore(&mut self, state: Stream) -> Result<()> {
        self.solver.restore(state)
    }
}

/// Runs the case on the solver that `make` gives, to a failure at 2 s, and returns the cause.
fn cause(device_options: &DeviceOptions, make: impl FnOnce(Problem) -> Box<dyn Solver>) -> String {
    let (mut job, dir) = job(DAM, &[], device_options);
    job.simulation.solver = make(job.simulation.plan.case.problem.clone());
    let summary = job.run(None);
    assert_eq!(summary.status, Status::Failed, "{device_options:?}");
    let error = summary.into_result().unwrap_err();
    let (cause, out) = (error.to_string(), dir.path().join("out"));
    assert!(error.exit_code() == 1 && cause.starts_with("at t = 2 s"), "{cause}");

    let stored = fs::read(out.join(folder::SUMMARY)).unwrap();
    let stored: serde_json::Value = serde_json::from_slice(&stored).unwrap();
    assert!(stored["status"] == "failed" && stored["cause"] == cause, "{stored}");
    assert_eq!(fs::read(out.join(folder::FRAMES)).unwrap()[4..8], 3_u32.to_be_bytes());
    assert_eq!(page::write(&out, &out.join(folder::REPORT)).unwrap().notes, [""; 0]);
    cause
}

/// A solver that resumes from another, but with this velocity at [`NODE`].
fn with_velocity(
    solver: &mut dyn Solver,
    problem: &Problem,
    device_options: &DeviceOptions,
    u: f64,
) -> Box<dyn Solver> {
    let mut saved = solver.save(&mut StepLog::default()).unwrap().gather().unwrap();
    let width = saved.arrays[1].len() / problem.bed.len();
    saved.arrays[1].chunks_mut(width).nth(NODE).unwrap()[2] = u;
    let mut solver = scheme::solver(problem, device_options).unwrap();
    solver.restore(saved.into()).unwrap();
    solver
}

/// The run must fail with these words, and name a place within two edges of [`NODE`].
fn assert_velocity_fails(u: f64, words: &str) {
    for device_options in back_ends() {
        let own = device_options.clone();
        let cause = cause(&device_options, |problem| {
            let solver = scheme::solver(&problem, &own).unwrap();
            let inject = move |solver: &mut Box<dyn Solver>| {
                *solver = with_velocity(solver.as_mut(), &problem, &own, u);
            };
            Box::new(WithFault { solver, inject })
        });
        let place: Vec<f64> =
            cause.split(['(', ')']).nth(1).unwrap().split(", ").flat_map(str::parse).collect();
        let near = (place[0] - 1020.0).abs() <= 2.0 && (place[1] - 2.0).abs() <= 2.0;
        assert!(near && cause.contains(words), "{device_options:?}: {cause}");
    }
}

#[test]
fn field_fault_18_a_collapsing_step_fails_with_its_time_and_place() {
    assert_velocity_fails(1e14, "too short to reach the end");
}

#[test]
fn a_nan_fails_with_its_time_and_place() {
    assert_velocity_fails(f64::NAN, "no longer finite");
}

#[test]
fn a_nan_reaches_no_frame_and_no_checkpoint() {
    let problem = crate::testing::case(DAM, &[]).problem;
    for device_options in back_ends() {
        let mut sound = scheme::solver(&problem, &device_options).unwrap();
        let mut solver = with_velocity(sound.as_mut(), &problem, &device_options, f64::NAN);
        for error in [solver.snapshot(None).err(), solver.save(&mut StepLog::default()).err()] {
            let cause = error.unwrap().to_string();
            assert!(
                cause.starts_with("at t = 0 s the flow is no longer finite at (1020.00, 2.00)")
            );
        }
    }
}

/// Why a run fails when this fault is injected into its GPU.
fn gpu_cause(inject: impl FnMut(&mut Box<Gpu<f32>>) + 'static) -> Option<String> {
    let target = Target::from(adapter(false)?);
    Some(cause(&device_options(Backend::Cpu, Precision::F32), |problem| {
        Box::new(WithFault { solver: Box::new(Gpu::new(&problem, &target).unwrap()), inject })
    }))
}

#[test]
fn a_lost_device_fails_the_run_whether_it_is_idle_or_at_work() {
    for next in [None, Some(3.0)] {
        let Some(cause) = gpu_cause(move |gpu| {
            gpu.snapshot(next).unwrap();
            gpu.kernels.connection.device.destroy();
        }) else {
            return;
        };
        assert!(cause.ends_with("was lost (it was shut down). Try --backend cpu"), "{cause}");
    }
}

#[test]
fn an_error_of_the_device_fails_the_run_in_one_line() {
    let Some(cause) = gpu_cause(|gpu| gpu.kernels.buffers.get("state").destroy()) else { return };
    assert!(cause.contains("destroyed") && !cause.contains('\n'), "{cause}");
}

#[test]
fn a_device_that_silently_drops_its_work_fails_the_run() {
    let Some(cause) = gpu_cause(|gpu| gpu.kernels.schedule.truncate(4)) else { return };
    assert!(cause.contains("dropped its work"), "{cause}");
}
