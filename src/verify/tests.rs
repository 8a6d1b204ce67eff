//! The checks themselves pass, and fail when they should.

use super::compare::{Comparison, compare};
use super::runner::source;
use super::{Row, Runner, Verdict, papers};
use crate::scheme::fe::Target;
use crate::scheme::{Backend, DeviceOptions, Precision};
use crate::simd::Real;
use crate::testing::{BUSY, VARIANTS, adapter, case, data, device_options};

fn runner(device_options: DeviceOptions) -> Runner<'static> {
    Runner { device_options, coarse: true, announce: &|_, _| {} }
}

fn assert_passes(device_options: DeviceOptions, wanted: impl Fn(&str) -> bool) {
    let runner = runner(device_options);
    for experiment in
        papers::experiments(Some("main")).unwrap().into_iter().filter(|one| wanted(one.name))
    {
        let rows = experiment.run(&runner).unwrap().rows;
        // The sliding states' errors are round-off, and `verify` fails one against its own figure.
        // Here they must stay round-off: within the largest limit of their table.
        let round_off = rows.iter().filter_map(|row| row.most).fold(0.0, f64::max);
        let holds = |row: &Row| match experiment.name {
            "sliding" => row.value <= round_off,
            _ => row.verdict != Verdict::Failed,
        };
        let failed: Vec<_> = rows.iter().filter(|row| !holds(row)).collect();
        assert!(!rows.is_empty() && failed.is_empty(), "{}: {failed:#?}", experiment.name);
    }
}

/// The coarse rows of a scheme beside the main one.
pub fn assert_page_passes(page: &papers::Page) {
    let runner = runner(device_options(Backend::Cpu, Precision::F64));
    for experiment in page.experiments() {
        let (name, rows) = (experiment.name, experiment.run(&runner).unwrap().rows);
        let failed: Vec<_> = rows.iter().filter(|row| row.verdict == Verdict::Failed).collect();
        assert!(name.starts_with(page.name), "{name}");
        assert!(!rows.is_empty() && failed.is_empty(), "{name}: {failed:#?}");
    }
}

#[test]
fn the_coarse_rows_pass_on_the_cpu() {
    assert_passes(device_options(Backend::Cpu, Precision::F64), |name| name != "malpasset");
}

#[test]
fn the_coarse_rows_pass_on_the_gpu() {
    let Some(_) = adapter(false) else { return };
    assert_passes(device_options(Backend::Gpu, Precision::F32), |name| name != "malpasset");
}

#[test]
fn malpasset_is_within_a_metre_of_the_paper() {
    let Some(_) = data("malpasset/mal_50sec.3dm") else { return };
    assert_passes(device_options(Backend::Cpu, Precision::F32), |name| name == "malpasset");
    let Some(_) = adapter(false) else { return };
    assert_passes(device_options(Backend::Gpu, Precision::F32), |name| name == "malpasset");
}

#[test]
fn the_small_malpasset_mesh_needs_few_stages_and_stays_slow() {
    let Some(_) = data("malpasset/geo_malpasset-small.slf") else { return };
    let flow = runner(device_options(Backend::Cpu, Precision::F32))
        .run(source!("malpasset-small.json"), &[])
        .unwrap();
    assert!(flow.progress.stages <= 45_000, "{:?}", flow.progress);
    assert!(flow.end.max_speed.iter().all(|&speed| speed <= 45.0));
    assert!(flow.imbalance() < 1e-5 && flow.end.min_depth == 0.0);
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
    let faults: [(_, fn(String) -> _); 4] = [
        ("viscosity", |text| text.replace("1e-4 * unit", "2e-4 * unit")),
        ("flux", |text| text.replace("BANK_GAIN / max", "0.9 * BANK_GAIN / max")),
        ("antidiffusion", |text| text.replace("gains += max(flux.x, 0.0)", "gains += abs(flux.x)")),
        ("limiter", |text| {
            text.replace("(1.0 / mass) * limited(row)", "(1.01 / mass) * limited(row)")
        }),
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
        text.replace(
            "let scale = clock.tau / mass;",
            "let scale = inverseSqrt(mass * mass) * clock.tau;",
        )
    };
    let Some(comparison) = compared::<f32>(&[], edit) else { return };
    assert!(comparison.outputs.iter().any(|output| 2 * output.identical < output.values));
    assert!(comparison.passed, "{comparison:#?}");
}

#[test]
fn ritter_and_thacker_are_as_accurate_as_the_scheme_was_designed_to_be() {
    let runner = runner(device_options(Backend::Cpu, Precision::F32));
    for (source, key, designed) in [
        (source!("papers/ritter.json"), "scheme.name=ev", 1.19e-3),
        (source!("papers/ritter.json"), "scheme.name=alpha", 2.94e-3),
        (source!("papers/thacker.json"), "mesh.rectangle.nodes=1926", 5.28e-2),
        (source!("papers/thacker.json"), "mesh.rectangle.nodes=7553", 1.41e-2),
    ] {
        let error = runner.run(source, &[key]).unwrap().errors().unwrap().depth.l1;
        assert!(error <= 1.1 * designed, "{} with {key}: {error}", source.0);
    }
}

#[test]
fn a_vortex_on_a_uniform_mesh_grows_no_noise() {
    let runner = runner(device_options(Backend::Cpu, Precision::F32));
    let [coarse, fine] = [135, 200].map(|cells| {
        let mesh = format!("mesh.rectangle.cells=[{cells}, {cells}]");
        let overrides = [&mesh, "scheme.name=ev", "time.end=5"];
        runner.run(source!("papers/fu/vortex.json"), &overrides).unwrap().errors().unwrap().depth.l1
    });
    let rate = (coarse / fine).ln() / (200.0_f64 / 135.0).ln();
    assert!(rate > 1.5, "{coarse}, {fine}");
}
