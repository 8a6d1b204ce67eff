//! The checks themselves pass, and fail when they should.

use super::compare::{Comparison, compare};
use super::experiment::Page;
use super::invariants::{greatest_debt, invariants};
use super::papers::MAIN;
use super::runner::case_file;
use super::{Row, Runner, Verdict, conclude, experiments};
use crate::scheme::fe::Target;
use crate::scheme::{Backend, Precision};
use crate::simd::Real;
use crate::testing::{BUSY, VARIANTS, adapter, case, data, device_options};
use std::cell::Cell;

pub fn coarse_runner(backend: Backend, precision: Precision) -> Runner<'static> {
    Runner {
        device_options: device_options(backend, precision),
        coarse: true,
        announce: &|_, _| {},
        greatest_debt: Cell::default(),
    }
}

/// `verify` would exit with 0 on each wanted experiment, and judges a rate wherever it shows one.
pub fn assert_passes(page: &Page, runner: &Runner, wanted: impl Fn(&str) -> bool) {
    let chosen: Vec<_> = page.experiments().filter(|one| wanted(one.name)).collect();
    assert!(!chosen.is_empty());
    for experiment in chosen {
        let outcomes = [experiment.run(runner).unwrap()];
        let (name, rows) = (experiment.name, &outcomes[0].rows);
        if let Err(error) = conclude(&outcomes) {
            panic!(
                "{error}\n{:#?}",
                rows.iter().map(|row| row.cells().join(" | ")).collect::<Vec<_>>()
            );
        }
        let judged = || rows.iter().filter(|row| row.verdict != Verdict::Shown);
        let is_rate = |row: &Row| row.label.starts_with("rate");
        assert!(judged().any(|row| row.series != "every run"), "{name} judges nothing");
        assert!(rows.iter().all(|row| row.rate.is_none()) || judged().any(is_rate), "{name}");
    }
}

/// The coarse rows of a scheme other than the main one.
pub fn assert_page_passes(page: &Page) {
    assert!(page.experiments().all(|one| one.name.starts_with(page.name)));
    assert_passes(page, &coarse_runner(Backend::Cpu, Precision::F64), |_| true);
}

#[test]
fn names_select_pages_and_prefixes_once_each_and_in_order() {
    let select = |names: &[&str]| {
        let names: Vec<_> = names.iter().map(ToString::to_string).collect();
        experiments(&names).map(|all| all.iter().map(|one| one.name).collect::<Vec<_>>())
    };
    let chosen = select(&["thacker", "paraboloid", "paraboloid-1d"]).unwrap();
    assert_eq!(chosen, ["paraboloid-1d", "paraboloid-2d", "thacker"]);
    assert_eq!(select(&["main"]).unwrap().len(), MAIN.experiments().count());
    assert!(select(&["ritter", "nothing"]).unwrap_err().to_string().contains("\"nothing\""));
}

#[test]
fn the_coarse_rows_pass_on_the_cpu() {
    assert_passes(&MAIN, &coarse_runner(Backend::Cpu, Precision::F64), |name| name != "malpasset");
}

#[test]
fn the_coarse_rows_pass_on_the_gpu() {
    let Some(_) = adapter(false) else { return };
    assert_passes(&MAIN, &coarse_runner(Backend::Gpu, Precision::F32), |name| name != "malpasset");
}

#[test]
fn malpasset_is_within_a_metre_of_the_paper() {
    let Some(_) = data("malpasset/mal_50sec.3dm") else { return };
    assert_passes(&MAIN, &coarse_runner(Backend::Cpu, Precision::F32), |name| name == "malpasset");
    let Some(_) = adapter(false) else { return };
    assert_passes(&MAIN, &coarse_runner(Backend::Gpu, Precision::F32), |name| name == "malpasset");
}

#[test]
fn the_small_malpasset_mesh_needs_few_stages_and_stays_slow() {
    let Some(_) = data("malpasset/geo_malpasset-small.slf") else { return };
    let runner = coarse_runner(Backend::Cpu, Precision::F32);
    let flow = runner.run(case_file!("malpasset-small.json"), &[]).unwrap();
    assert!(flow.progress.stages <= 45_000, "{:?}", flow.progress);
    assert!(flow.end.max_speed.iter().all(|&speed| speed <= 45.0));
    let mut rows = Vec::from(invariants(&runner, "", &flow));
    rows.extend(greatest_debt(&runner));
    assert!(rows.iter().all(|row| row.verdict != Verdict::Failed), "{rows:#?}");
}

fn compared<T: Real>(overrides: &[&str], edit: fn(String) -> String) -> Option<Comparison> {
    let target = Target { edit, ..adapter(T::DOUBLE)?.into() };
    Some(compare::<T>(&case(BUSY, overrides).problem, &target, &|_| None).unwrap())
}

#[test]
fn every_variant_agrees_with_its_twin() {
    let double = compared::<f64>(&[], |text| text);
    let others = [
        &["friction={\"linear\": 0.4}", r#"boundaries.9={"on": "y < 1e-6", "type": "wall"}"#][..],
        &["friction.exponent=1.4"],
    ];
    let single =
        VARIANTS.iter().chain(&others).map(|variant| compared::<f32>(variant, |text| text));
    for comparison in single.chain([double]).flatten() {
        assert!(comparison.passed, "{comparison:#?}");
        // This driver neither fuses nor approximates.
        if comparison.adapter.contains("llvmpipe") {
            let differing: Vec<_> =
                comparison.outputs.iter().filter(|o| o.identical < o.values).collect();
            assert!(differing.is_empty(), "{differing:?}");
        }
    }
}

#[test]
fn compare_names_a_kernel_that_is_wrong() {
    let faults: [(_, fn(String) -> _); 6] = [
        ("viscosity", |text| text.replace("1e-4 * unit", "2e-4 * unit")),
        ("predictor", |text| text.replace("away += flux_j;", "away += 1.01 * flux_j;")),
        ("flux", |text| text.replace("DAMPING * scale", "0.9 * DAMPING * scale")),
        ("reflux", |text| text.replace("mass) * collected", "mass) * 0.99 * collected")),
        ("antidiffusion", |text| text.replace("gains += max(flux.x, 0.0)", "gains += abs(flux.x)")),
        ("limiter", |text| text.replace("mass) * limited(row)", "mass) * 1.01 * limited(row)")),
    ];
    for (pass, edit) in faults {
        let Some(comparison) = compared::<f32>(&[], edit) else { return };
        let mut wrong: Vec<_> =
            comparison.outputs.iter().filter(|o| !o.holds()).map(|o| o.pass).collect();
        wrong.dedup();
        assert_eq!((comparison.passed, wrong), (false, vec![pass]));
    }
}

#[test]
fn compare_accepts_a_driver_that_rounds_differently() {
    let edit = |text: String| {
        let text = text.replace(
            "return a.x * b.x + a.y * b.y;",
            "return (a.x + a.y) * b.y + a.x * (b.x - b.y);",
        );
        text.replace("let scale = tau() / mass;", "let scale = inverseSqrt(mass * mass) * tau();")
    };
    let Some(comparison) = compared::<f32>(&[], edit) else { return };
    // Slices that wait keep their bits.
    assert!(comparison.outputs.iter().any(|output| 10 * output.identical < 9 * output.values));
    assert!(comparison.passed, "{comparison:#?}");
}

#[test]
fn ritter_and_thacker_are_as_accurate_as_the_scheme_was_designed_to_be() {
    let runner = coarse_runner(Backend::Cpu, Precision::F32);
    for (file, key, designed) in [
        (case_file!("papers/ritter.json"), "scheme.name=ev", 1.19e-3),
        (case_file!("papers/ritter.json"), "scheme.name=alpha", 2.94e-3),
        (case_file!("papers/thacker.json"), "mesh.rectangle.nodes=1926", 5.28e-2),
        (case_file!("papers/thacker.json"), "mesh.rectangle.nodes=7553", 1.41e-2),
    ] {
        let error = runner.run(file, &[key]).unwrap().errors().unwrap().depth.l1;
        assert!(error <= 1.1 * designed, "{} with {key}: {error}", file.0);
    }
}

#[test]
fn a_vortex_on_a_uniform_mesh_grows_no_noise() {
    let runner = coarse_runner(Backend::Cpu, Precision::F32);
    let [coarse, fine] = [135, 200].map(|cells| {
        let mesh = format!("mesh.rectangle.cells=[{cells}, {cells}]");
        let overrides = [&mesh, "scheme.name=ev", "time.end=5"];
        runner
            .run(case_file!("papers/fu/vortex.json"), &overrides)
            .unwrap()
            .errors()
            .unwrap()
            .depth
            .l1
    });
    let rate = (coarse / fine).ln() / (200.0_f64 / 135.0).ln();
    assert!(rate > 1.5, "{coarse}, {fine}");
}
