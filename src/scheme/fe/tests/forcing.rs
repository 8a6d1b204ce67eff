//! Source terms given by expressions.

use super::{Flow, by_precision};
use crate::run::errors::errors;
use crate::run::to_end;
use crate::scheme::{self, Backend, DeviceOptions, Precision, StepLog};
use crate::testing::{case, device_options};

/// A wave on a torus with a wavy bed, made exact by its source terms. The velocity is constant.
const MANUFACTURED: &str = r#"{
    "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1], "nodes": 200}},
    "gravity": 1,
    "define": {
        "k": "2 * pi", "u": 0.3, "v": -0.2,
        "phase": "k * (x + y) - 5 * t",
        "h": "1 + 0.2 * sin(phase)",
        "slope": "0.2 * k * cos(phase)",
        "gain": "slope * (u + v - 5 / k)"
    },
    "bed": "0.1 * sin(k * x)",
    "initial": {"depth": "h", "qx": "h * u", "qy": "h * v"},
    "exact": {"depth": "h", "qx": "h * u", "qy": "h * v"},
    "forcing": {
        "depth": "gain",
        "qx": "gain * u + g * h * (slope + 0.1 * k * cos(k * x))",
        "qy": "gain * v + g * h * slope"
    },
    "boundaries": [{"on": "all", "type": "periodic"}],
    "time": {"start": 1, "end": 1.2}
}"#;

/// A spring on dry ground, and a sink that runs dry.
const SPRING: &str = r#"{
    "mesh": {"rectangle": {"x": [0, 40], "y": [0, 5], "nodes": 250}},
    "bed": "0.3 * sin(x / 3)",
    "initial": {"level": "if(x > 28, 0, -1)"},
    "forcing": {"depth": "if(x < 3, 0.2 * (t > 1), if(x > 30, -0.2, 0))", "qx": 0.01},
    "time": {"end": 4}
}"#;

fn processors() -> [DeviceOptions; 2] {
    [
        device_options(Backend::Reference, Precision::F64),
        device_options(Backend::Cpu, Precision::F32),
    ]
}

#[test]
fn a_manufactured_solution_is_met_at_second_order() {
    let [coarse, fine] = [400, 1600].map(|nodes| {
        let case = case(MANUFACTURED, &[&format!("mesh.rectangle.nodes={nodes}")]);
        let flow = Flow::new(&case.problem, &device_options(Backend::Cpu, Precision::F64));
        assert!(flow.imbalance() < 1e-14, "{}", flow.imbalance());
        let errors = errors(&case.problem, case.exact.as_ref().unwrap(), &flow.end).unwrap();
        [errors.depth.l1, errors.discharge.unwrap().l1]
    });
    let rates = [0, 1].map(|k| (coarse[k] / fine[k]).log2());
    assert!(rates.iter().all(|&rate| rate > 1.8), "{coarse:?} {fine:?} {rates:?}");
}

#[test]
fn every_stepper_integrates_a_parabola_in_time_exactly() {
    for stepper in ["ssprk33", "ssprk43", "ssprk93"] {
        let keys = [
            &format!("scheme.stepper={stepper}"),
            "mesh.rectangle.nodes=20",
            "bed=0",
            r#"initial={"depth": 1}"#,
            r#"forcing={"depth": "3 * t^2", "qy": "-6 * t^2"}"#,
        ];
        let rise = 1.2_f64.powi(3) - 1.0;
        let end = Flow::new(&case(MANUFACTURED, &keys).problem, &processors()[0]).end;
        for [h, qx, qy] in end.state {
            assert!(
                (h - 1.0 - rise).abs() + qx.abs() + (qy + 2.0 * rise).abs() < 1e-12,
                "{stepper}"
            );
        }
        assert!((end.exchanged[1][0] - rise).abs() < 1e-13, "{stepper}");
    }
}

#[test]
fn a_spring_wakes_dry_land_and_a_sink_takes_only_what_is_there() {
    for variant in ["scheme.name=ev", "scheme.name=gms", "scheme.stepper=ssprk33"] {
        let problem = case(SPRING, &[variant]).problem;
        for device_options in processors() {
            let flow = Flow::new(&problem, &device_options);
            let [added, taken] = flow.end.exchanged[0];
            assert!(
                flow.imbalance() < by_precision(&device_options, 1e-6, 1e-14),
                "{variant} {device_options:?}"
            );
            assert!(flow.end.min_depth == 0.0 && taken > 0.9 * flow.start.volume, "{taken}");
            // The spring's edge falls between nodes.
            assert!((added / (0.2 * 15.0 * 3.0) - 1.0).abs() < 0.2, "{variant}: {added}");
        }
    }
}

#[test]
fn threads_and_a_restore_change_no_bit() {
    let problem = case(SPRING, &["mesh.rectangle.nodes=900", "time.end=2"]).problem;
    let on = |threads| {
        let device_options = DeviceOptions {
            threads: Some(threads),
            ..device_options(Backend::Cpu, Precision::F64)
        };
        scheme::solver(&problem, &device_options).unwrap()
    };
    let (mut unbroken, mut resumed, log) = (on(1), on(2), &mut StepLog::default());
    while unbroken.advance(1.7, log).unwrap().time < 1.7 {}
    resumed.restore(unbroken.save(log).unwrap()).unwrap();
    let [one, other] =
        [unbroken, resumed].map(|mut solver| to_end(&problem, solver.as_mut()).unwrap().0);
    assert!(one.state == other.state && one.exchanged == other.exchanged);
}

#[test]
fn a_gpu_is_refused_and_a_term_that_is_not_finite_fails_at_its_place() {
    let problem = case(SPRING, &["forcing.depth=if(x > 39.9 && abs(t - 2) < 1, 1 / 0, 0)"]).problem;
    let refusal =
        scheme::solver(&problem, &device_options(Backend::Gpu, Precision::F32)).err().unwrap();
    assert!(refusal.to_string().contains("\"forcing\" on a GPU"), "{refusal}");
    let mut solver =
        scheme::solver(&problem, &device_options(Backend::Auto, Precision::F32)).unwrap();
    assert_eq!(solver.device().backend, Backend::Cpu);
    let failure = to_end(&problem, solver.as_mut()).unwrap_err().to_string();
    assert!(failure.contains("no longer finite at (40.00, "), "{failure}");
}
