//! Each long loop is right up to lavapipe's limit, and past it is right or refused.

use crate::case::{Problem, Series, Source};
use crate::scheme::fe::gpu::Gpu;
use crate::scheme::fe::setup::graph::Ordering;
use crate::scheme::fe::setup::model::Model;
use crate::scheme::{Snapshot, StepLog};
use crate::testing::{adapter, case};

/// One step, of a metre of still water.
const POND: &str = r#"{
    "mesh": {"rectangle": {"x": [0, 32], "y": [0, 32], "cells": [8, 8]}},
    "initial": {"depth": 1},
    "gauges": [{"name": "a", "x": 4, "y": 4}],
    "time": {"end": 0.01}
}"#;

/// `size` must be nearly the most that lavapipe takes. `ratio` is a result over its exact value.
fn assert_right_or_refused(
    size: usize,
    words: &str,
    problem: impl Fn(usize) -> Problem,
    ratio: impl Fn(f64, &Snapshot, &StepLog) -> f64,
) {
    let Some(adapter) = adapter(false) else { return };
    for (size, fits) in [(size, true), (size * 11 / 10, false)] {
        let problem = problem(size);
        match Gpu::<f32>::new(&problem, &adapter.clone().into()) {
            Ok(mut gpu) => {
                let (end, log, _) = crate::run::to_end(&problem, &mut gpu).unwrap();
                let ratio = ratio(size as f64, &end, &log);
                assert!((ratio - 1.0).abs() < 1e-4, "{size}: {ratio}");
            }
            Err(error) => {
                assert!(!fits && error.exit_code() == 2, "{error}");
                assert!(error.to_string().contains(words), "{error}");
            }
        }
        let model = Model::<f32>::new(&problem, Ordering::of(&problem));
        assert_eq!(super::longest(&model).0 < 65_535, fits, "{size}");
    }
}

#[test]
fn a_long_discharge_boundary() {
    let problem = |cells| {
        let mesh =
            format!(r#"mesh.rectangle={{"x": [0, {cells}], "y": [0, 4], "cells": [{cells}, 1]}}"#);
        let inlet = r#"boundaries=[{"on": "y < 1e-6", "type": "discharge", "total": 500}]"#;
        case(POND, &[&mesh, inlet, "initial.depth=0"]).problem
    };
    assert_right_or_refused(2650, "boundary", problem, |_, end, _| end.volume / 5.0);
}

#[test]
fn many_gauges() {
    let problem = |count| {
        let mut pond = case(POND, &[]).problem;
        pond.gauges = vec![pond.gauges[0].clone(); count];
        pond
    };
    let depths = |count, _: &_, log: &StepLog| {
        log.readings.iter().map(|r| r[0]).sum::<f64>() / log.times.len() as f64 / count
    };
    assert_right_or_refused(345_000, "gauges", problem, depths);
}

/// The dry pond, with inflows that each raise one of these nodes at 2⁻¹⁰ m/s.
fn inflows(count: usize, nodes: &[u32]) -> Problem {
    let rate = Series::constant(1.0 / 1024.0);
    let source =
        |&node| Source { name: String::new(), rate: rate.clone(), weights: vec![(node, 1.0)] };
    let mut pond = case(POND, &["initial.depth=0"]).problem;
    pond.sources = nodes.iter().cycle().take(count).map(source).collect();
    pond
}

#[test]
fn many_inflows() {
    let stored =
        |_, end: &Snapshot, _: &_| end.volume / end.exchanged.iter().map(|e| e[0]).sum::<f64>();
    let nodes: Vec<_> = (0..81).collect();
    assert_right_or_refused(24_000, "inflows", |count| inflows(count, &nodes), stored);
    assert_right_or_refused(7_000, "at one node", |count| inflows(count, &[40]), stored);
}
