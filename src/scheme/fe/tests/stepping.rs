//! Redone steps, collapsing steps, and the skipping of dry land.

use super::{Flow, by_precision, mounds};
use crate::scheme::fe::cpu::Passes;
use crate::scheme::fe::pass::schedule;
use crate::scheme::{self, StepLog};
use crate::testing::{case, engines};
use std::sync::atomic::Ordering::Relaxed;

#[test]
fn a_step_that_would_make_a_depth_negative_is_redone() {
    let problem = mounds(&["scheme.cfl=2", "scheme.name=gms"]);
    for engine in engines() {
        let flow = Flow::new(&problem, &engine);
        assert!(flow.progress.redone > 0 && flow.end.min_depth == 0.0, "{engine:?}");
        assert_eq!(flow.progress.stages, 9 * (flow.progress.steps + flow.progress.redone));
        assert!(flow.imbalance() < by_precision(&engine, 1e-7, 1e-14), "{engine:?}");
    }
}

#[test]
fn a_collapsing_step_fails_with_its_time_and_place() {
    let mut problem = mounds(&[]);
    let node = problem.gauges[0].location.nodes[0] as usize;
    problem.initial[node][1] = 1e14;
    for engine in engines() {
        let mut solver = scheme::solver(&problem, &engine).unwrap();
        let error = solver.advance(12.0, &mut StepLog::default()).unwrap_err();
        assert!(error.to_string().starts_with("at t = 0 s the time step fell"), "{error}");
        assert_eq!(error.exit_code(), 1);
    }
}

#[test]
fn skipping_dry_land_changes_no_bit() {
    // The shore both advances and recedes, and some steps are redone.
    let thacker = include_str!("../../../../cases/papers/thacker.json");
    let problem = case(thacker, &["mesh.rectangle.nodes=3000", "scheme.cfl=1.3"]).problem;
    let run = |skipping: bool| {
        let mut passes = Passes::<f32>::new((), &problem);
        passes.model.params.goal_high = 3.0;
        let marks = &passes.arrays.marks;
        marks.awake.iter().filter(|_| !skipping).for_each(|mark| mark.store(u32::MAX, Relaxed));
        while passes.arrays.clock.running(&passes.model.params) {
            schedule(&passes.model)
                .into_iter()
                .for_each(|(pass, stage)| _ = passes.run(pass, stage));
        }
        passes.arrays
    };
    let (skipped, whole) = (run(true), run(false));
    let slices = 0..skipped.marks.awake.len();
    let asleep =
        slices.clone().filter(|&slice| !skipped.marks.is_awake(slice, skipped.clock.attempts));
    assert!(3 * asleep.count() > slices.len() && skipped.clock.attempts > skipped.clock.steps);
    assert!(
        skipped.state.flat() == whole.state.flat() && skipped.carry.flat() == whole.carry.flat()
    );
}

#[test]
fn a_dry_domain_ends_at_once() {
    for engine in engines() {
        let flow = Flow::new(&mounds(&["initial=null"]), &engine);
        assert_eq!((flow.progress.steps, flow.end.time, flow.end.volume), (1, 12.0, 0.0));
    }
}
