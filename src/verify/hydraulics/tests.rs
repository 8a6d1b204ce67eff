//! The checks pass on every back end, and fail with the papers' flux.

use super::PAGE;
use crate::scheme::{Backend, Precision};
use crate::testing::{adapter, data};
use crate::verify::Runner;
use crate::verify::runner::case_file;
use crate::verify::tests::{assert_passes, coarse_runner};

fn is_textbook(name: &str) -> bool {
    !matches!(name, "hydraulics-building" | "hydraulics-plain")
}

#[test]
fn the_textbook_rows_pass_in_f32_but_for_the_known_misses() {
    let runner = Runner { coarse: false, ..coarse_runner(Backend::Cpu, Precision::F32) };
    assert_passes(&PAGE, &runner, |name| is_textbook(name) && name != "local-order");
}

#[test]
fn local_steps_converge_on_coarse_meshes() {
    for precision in [Precision::F32, Precision::F64] {
        assert_passes(&PAGE, &coarse_runner(Backend::Cpu, precision), |name| name == "local-order");
    }
}

#[test]
fn the_coarse_rows_pass_on_the_reference() {
    assert_passes(&PAGE, &coarse_runner(Backend::Reference, Precision::F64), is_textbook);
}

#[test]
fn the_coarse_rows_pass_on_the_gpu() {
    let Some(_) = adapter(false) else { return };
    assert_passes(&PAGE, &coarse_runner(Backend::Gpu, Precision::F32), is_textbook);
}

#[test]
fn the_benchmarks_pass_on_coarse_meshes() {
    let runner = coarse_runner(Backend::Cpu, Precision::F32);
    assert_passes(&PAGE, &runner, |name| name == "hydraulics-plain");
    let Some(_) = data("building/building_gauges_h.txt") else { return };
    assert_passes(&PAGE, &runner, |name| name == "hydraulics-building");
}

#[test]
fn the_papers_flux_takes_a_pond_over_its_levee() {
    let runner = coarse_runner(Backend::Cpu, Precision::F32);
    let flow = runner.run(case_file!("hydraulics/levee.json"), &["scheme.sills=false"]).unwrap();
    assert!(flow.max_depth_where(|[x, _], _| x > 50.0) > 0.1);
}
