//! A scheme on nodes in which the water does not move.

use super::{one_thread, run_with};
use crate::Result;
use crate::case::Problem;
use crate::run::to_end;
use crate::scheme::driver::{
    Boundaries, Breakdown, Centring, Feature, Scheme, Step, StepVolumes, fitted, start,
};
use crate::testing::case;

struct Idle {
    depths: Vec<f64>,
    /// What happens from t = 1 on.
    trouble: Trouble,
}

#[derive(Clone, Copy)]
enum Trouble {
    None,
    Undershoot,
    NotFinite,
    Collapse,
    Breakdown,
}

impl Scheme for Idle {
    const CENTRING: Centring = Centring::Nodes;
    const LACKS: &[Feature] = &[Feature::Viscosity];

    fn step(
        &mut self,
        time: f64,
        most: f64,
        _: &Boundaries,
        _: &mut StepVolumes,
    ) -> std::result::Result<Step, Breakdown> {
        let (mut stable, mut undershoot) = (0.1, 0.0);
        match self.trouble {
            _ if time < 0.99 => {}
            Trouble::None => {}
            Trouble::Undershoot if time < 1.5 => undershoot = -0.25,
            Trouble::Undershoot => {}
            Trouble::NotFinite => self.depths[6] = f64::NAN,
            Trouble::Collapse => stable = 1e-12,
            Trouble::Breakdown => {
                return Err(Breakdown { cause: "it broke".into(), dof: Some(6) });
            }
        }
        let (length, limit) = (fitted(stable, most), Some((6, stable)));
        Ok(Step { length, stages: 2, redone: 0, limit, undershoot })
    }

    fn state(&self, node: usize) -> [f64; 3] {
        [self.depths[node], 0.0, 0.0]
    }

    fn bed(&self, _: usize) -> f64 {
        0.0
    }

    fn add_depth(&mut self, node: usize, rise: f64) {
        self.depths[node] += rise;
    }

    fn arrays(&mut self) -> Vec<&mut [f64]> {
        vec![&mut self.depths]
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.depths[..])
    }
}

fn idle(trouble: Trouble) -> impl FnOnce(&Problem, &Boundaries) -> Result<Idle> {
    move |problem, _| Ok(Idle { depths: vec![0.0; problem.bed.len()], trouble })
}

fn rainy(keys: &[&str]) -> Problem {
    let text = r#"{
        "mesh": {"rectangle": {"x": [0, 4], "y": [0, 2], "cells": [4, 2], "shape": "quad"}},
        "boundaries": [{"on": "all", "type": "periodic"}],
        "rain": {"mm_per_hour": 36000},
        "infiltration": {"mm_per_hour": 3600},
        "time": {"end": 3}
    }"#;
    case(text, keys).problem
}

#[test]
fn fixed_steps_land_without_a_sliver_and_twin_nodes_get_their_rain_once() {
    let flow = run_with(&rainy(&[]), idle(Trouble::None));
    assert_eq!((flow.progress.steps, flow.progress.stages, flow.progress.time), (30, 60, 3.0));
    assert!(flow.end.state.iter().all(|state| (state[0] - 0.027).abs() < 1e-15));
    assert!(flow.end.arrival.iter().all(|time| (time - 1.2).abs() < 1e-12));
    assert!((flow.end.volume - 8.0 * 0.027).abs() < 1e-14 && flow.imbalance() < 1e-14);
    assert!(flow.end.cells.is_none() && flow.end.shortest_step == Some((6, 0.1)));
}

#[test]
fn the_least_depth_is_that_before_a_clamp() {
    let least = |trouble| run_with(&rainy(&[]), idle(trouble)).end.min_depth;
    assert_eq!([least(Trouble::None), least(Trouble::Undershoot)], [0.0, -0.25]);
}

#[test]
fn a_failure_has_its_time_and_place() {
    for (trouble, cause) in [
        (Trouble::NotFinite, "the flow is no longer finite at (1.00, 1.00)"),
        (Trouble::Collapse, "the time step fell to 1.0e-12 s at (1.00, 1.00)"),
        (Trouble::Breakdown, "it broke at (1.00, 1.00)"),
    ] {
        let problem = rainy(&[]);
        let mut solver = start(&problem, &one_thread(), idle(trouble)).unwrap();
        let error = to_end(&problem, solver.as_mut()).unwrap_err();
        let text = error.to_string();
        assert!(
            error.exit_code() == 1 && text.starts_with("at t = ") && text.contains(cause),
            "{text}"
        );
    }
}

#[test]
fn what_a_scheme_lacks_is_refused_by_name() {
    use crate::scheme::{Backend, DeviceOptions, Precision};
    for (key, device_options, named) in [
        ("viscosity=1", one_thread(), "\"viscosity\""),
        ("bed=x", one_thread(), "a bed that falls"),
        ("bed=0", DeviceOptions { backend: Backend::Gpu, ..one_thread() }, "a GPU"),
        ("bed=0", DeviceOptions { precision: Some(Precision::F32), ..one_thread() }, "f32"),
    ] {
        let problem = rainy(&["scheme.name=supg", key]);
        let error = start(&problem, &device_options, idle(Trouble::None)).err().unwrap();
        let text = error.to_string();
        assert!(error.exit_code() == 2 && text.starts_with("case.json: "), "{text}");
        assert!(text.contains(&format!("\"supg\" does not support {named}")), "{text}");
    }
}
