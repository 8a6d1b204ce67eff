//! The checks pass on every back end, and fail with the papers' flux.

use super::PAGE;
use crate::scheme::{Backend, DeviceOptions, Precision};
use crate::testing::{adapter, data, device_options};
use crate::verify::runner::source;
use crate::verify::{Runner, Verdict};

fn runner(device_options: DeviceOptions, coarse: bool) -> Runner<'static> {
    Runner { device_options, coarse, announce: &|_, _| {} }
}

fn assert_passes(runner: &Runner, wanted: impl Fn(&str) -> bool) {
    for experiment in PAGE.experiments().filter(|one| wanted(one.name)) {
        let rows = experiment.run(runner).unwrap().rows;
        let failed: Vec<_> = rows.iter().filter(|row| row.verdict == Verdict::Failed).collect();
        assert!(!rows.is_empty() && failed.is_empty(), "{}: {failed:#?}", experiment.name);
    }
}

fn is_textbook(name: &str) -> bool {
    !matches!(name, "hydraulics-building" | "hydraulics-plain")
}

#[test]
fn every_textbook_row_passes_in_f32() {
    assert_passes(&runner(device_options(Backend::Cpu, Precision::F32), false), is_textbook);
}

#[test]
fn the_coarse_rows_pass_on_the_reference() {
    assert_passes(&runner(device_options(Backend::Reference, Precision::F64), true), is_textbook);
}

#[test]
fn the_coarse_rows_pass_on_the_gpu() {
    let Some(_) = adapter(false) else { return };
    assert_passes(&runner(device_options(Backend::Gpu, Precision::F32), true), is_textbook);
}

#[test]
fn the_benchmarks_pass_on_coarse_meshes() {
    let runner = runner(device_options(Backend::Cpu, Precision::F32), true);
    assert_passes(&runner, |name| name == "hydraulics-plain");
    let Some(_) = data("building/building_gauges_h.txt") else { return };
    assert_passes(&runner, |name| name == "hydraulics-building");
}

#[test]
fn the_papers_flux_takes_a_pond_over_its_levee() {
    let runner = runner(device_options(Backend::Cpu, Precision::F32), false);
    let flow = runner.run(source!("hydraulics/levee.json"), &["scheme.sills=false"]).unwrap();
    assert!(flow.deepest_at(|[x, _], _| x > 50.0) > 0.1);
}
