//! `forcing`, and a caller's source.

use super::super::Checked;
use super::{Flow, by_precision, dried_to_zero};
use crate::run::errors::errors;
use crate::run::to_end;
use crate::scheme::{self, Backend, DeviceOptions, Precision, StepLog};
use crate::testing::{adapter, back_ends, case, device_options};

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
        let end = Flow::new(&case(MANUFACTURED, &keys).problem, &back_ends()[0]).end;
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
fn a_spring_wets_dry_land_and_a_sink_takes_only_what_is_there() {
    for variant in ["scheme.name=ev", "scheme.name=gms", "scheme.stepper=ssprk33"] {
        let problem = case(SPRING, &[variant]).problem;
        for device_options in back_ends() {
            let flow = Flow::new(&problem, &device_options);
            let [added, taken] = flow.end.exchanged[0];
            assert!(
                flow.imbalance() < by_precision(&device_options, 1e-6, 1e-14),
                "{variant} {device_options:?}"
            );
            assert!(
                dried_to_zero(&flow, &device_options) && taken > 0.9 * flow.start.volume,
                "{taken}"
            );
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
fn a_term_that_is_not_finite_fails_at_its_place() {
    for term in ["1 / 0", "sqrt(-t)", "min(ln(-t), 0)", "(asin(t + 1) > 0)", "(-t)^0.3"] {
        let key = format!("forcing.depth=if(x > 39.9 && abs(t - 2) < 1, {term}, 0)");
        let problem = case(SPRING, &[&key, "initial.level=-1"]).problem;
        for device_options in back_ends() {
            let mut solver = scheme::solver(&problem, &device_options).unwrap();
            let log = &mut StepLog::default();
            let failure =
                (0..9999).find_map(|_| solver.advance(2.0, log).err()).unwrap().to_string();
            assert!(failure.contains("no longer finite at (40.00, "), "{term}: {failure}");
        }
    }
}

/// The depth after a short time is the forcing's mean over it, whatever the flow would do later.
#[test]
fn a_gpu_gives_every_function_to_a_few_roundings() {
    let terms = [
        "sin(9 * s) + cos(7 * s) + tan(s / 3)",
        "exp(s) + ln(s + 4.1) + log10(5 - s) + sqrt(s + 5) + cbrt(s)",
        "asin(s / 4) + acos(s / 5) + atan(3 * s) + atan2(s, y - 0.3 + t)",
        "sinh(s) + cosh(s) + tanh(2 * s) + tanh(99 * (s + 9)) + abs(s) + floor(s)",
        "s^2 + s^3 + (s + 4)^0.7 + 2^s + (0 * t)^1.5 + hypot(s, y) - min(s, y) * max(s, 1)",
        "(s < y) + 2 * (s >= 1 && s <= 2) + 4 * (s > 2 || !(s != 9)) + (s == s) + -s",
        "if(s > 0, sqrt(s), 1) + (s > 0 && ln(s) < 0) + (s < 0 || ln(s) < 0) + exp(-999 * s^2)",
    ];
    for (precision, tolerance) in [(Precision::F32, 1e-5), (Precision::F64, 1e-13)] {
        let Some(_) = adapter(precision == Precision::F64) else { continue };
        for term in terms {
            // No depth reaches the dry depth, so no water moves.
            let text = format!(
                r#"{{"mesh": {{"rectangle": {{"x": [500000, 500006], "y": [0, 1], "nodes": 100}}}},
                "define": {{"s": "x - 500003.01 + t"}}, "time": {{"end": 0.001}},
                "forcing": {{"depth": "1e-6 * (20 + {term})"}}}}"#
            );
            let problem = case(&text, &[]).problem;
            let [gpu, cpu] = [Backend::Gpu, Backend::Cpu]
                .map(|backend| Flow::new(&problem, &device_options(backend, precision)).end.state);
            for (&[gpu, ..], &[cpu, ..]) in gpu.iter().zip(&cpu) {
                assert!((gpu / cpu - 1.0).abs() < tolerance, "{term}, {precision:?}: {gpu} {cpu}");
            }
        }
    }
}

#[test]
fn a_gpu_meets_the_manufactured_solution_and_agrees_pass_by_pass() {
    let Some(adapter) = adapter(false) else { return };
    let problem = case(MANUFACTURED, &[]).problem;
    let [gpu, cpu] = [Backend::Gpu, Backend::Cpu]
        .map(|backend| Flow::new(&problem, &device_options(backend, Precision::F32)));
    let gaps = gpu.end.state.iter().zip(&cpu.end.state).map(|(a, b)| (a[0] - b[0]).abs());
    assert!(gaps.fold(0.0, f64::max) < 1e-4 && gpu.imbalance() < 1e-7 && gpu.max_change() > 0.1);

    let disagreements = |problem, edit| {
        let target = super::super::Target { edit, ..adapter.clone().into() };
        let mut checked = Checked::<f32>::new(problem, &target).unwrap();
        while checked.solver().advance(1.05, &mut StepLog::default()).unwrap().time < 1.05 {}
        checked.check_step().unwrap();
        checked.agreements.into_iter().filter(|output| !output.holds()).collect::<Vec<_>>()
    };
    // A sink at a shore narrows the bounds of the depth.
    let shore = case(SPRING, &["forcing.depth=0.01 * sin(x / 2 + t)"]).problem;
    for problem in [&problem, &shore] {
        let faults = disagreements(problem, |text| text);
        assert!(faults.is_empty(), "{faults:?}");
    }
    // Slices that wait add to the tolerance and not to the difference, so a fault must be larger.
    let runge_kutta = case(MANUFACTURED, &["scheme.stepper=ssprk93", "scheme.cfl=0.8"]).problem;
    for faults in [
        disagreements(&runge_kutta, |text| text.replace("(20.0, 12.0)", "(21.0, 12.0)")),
        disagreements(&problem, |text| text.replace("(20.0, 12.0)", "(30.0, 12.0)")),
    ] {
        assert!(faults.iter().any(|output| output.output == "source_terms"), "{faults:?}");
    }
}

#[test]
fn a_forcing_too_long_for_a_shader_is_refused_there_and_runs_under_auto() {
    let Some(_) = adapter(false) else { return };
    let key = format!("forcing.qx=0{}", " + sin(t)".repeat(600));
    let problem = case(SPRING, &[&key]).problem;
    let on = |backend| scheme::solver(&problem, &device_options(backend, Precision::F32));
    let refusal = on(Backend::Gpu).err().unwrap();
    assert!(refusal.exit_code() == 2 && refusal.to_string().contains("--backend cpu"), "{refusal}");
    assert_eq!(on(Backend::Auto).unwrap().device().backend, Backend::Cpu);
}

#[test]
fn a_set_source_fills_dry_land_and_a_set_sink_empties_it() {
    let mut problem = case(SPRING, &["initial.level=-1"]).problem;
    (problem.forcing, problem.takes_source) = (None, true);
    for device_options in back_ends() {
        let mut solver = scheme::solver(&problem, &device_options).unwrap();
        let mut after = |rate: fn(f64) -> f64, until| {
            let rates: Vec<_> = problem.mesh.points().iter().map(|[x, _]| rate(*x)).collect();
            solver.set_source(&rates).unwrap();
            while solver.advance(until, &mut StepLog::default()).unwrap().time < until {}
            let end = solver.snapshot(None).unwrap();
            (end.volume, end.exchanged[0])
        };
        // The mean rate is 0.02 m/s, on 200 m².
        let round_off = by_precision(&device_options, 1e-5, 1e-13);
        let (volume, filled) = after(|x| 0.001 * x, 1.0);
        assert!((volume - 4.0).abs() + (filled[0] - 4.0).abs() < round_off, "{volume} {filled:?}");
        assert_eq!(after(|_| 0.0, 2.0).1, filled);
        let (left, [added, removed]) = after(|_| -1.0, 4.0);
        assert!(left < 200.0 * 1e-6 && (added - removed - left).abs() < round_off, "{left}");
    }
}
