//! The shaders, with no GPU, and the limits of a device, with one.

use super::adapter::shortfall;
use super::kernels::bindings;
use super::plan::STORAGE_BUFFERS;
use super::source::source;
use super::{Gpu, Target};
use crate::case::Problem;
use crate::scheme::fe::Costs;
use crate::scheme::fe::gpu_types::{
    BoundaryNode, BoundaryValues, Clock, Crossing, GpuType, OpenCondition, Params, SeriesPoint,
    SourceWeight, Stage,
};
use crate::scheme::fe::pass::Pass;
use crate::scheme::fe::setup::graph::Ordering;
use crate::scheme::fe::setup::model::Model;
use crate::simd::Real;
use crate::testing::{BUSY, VARIANTS, adapter, case};
use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};

fn model<T: Real>(problem: &Problem) -> Model<T> {
    Model::new(problem, Ordering::of(problem))
}

fn parse<T: Real>(pass: Pass, model: &Model<T>) -> (naga::Module, naga::valid::ModuleInfo) {
    let text = source(pass, model);
    let module = naga::front::wgsl::parse_str(&text)
        .unwrap_or_else(|e| panic!("{}", e.emit_to_string(&text)));
    let capabilities = if T::DOUBLE { Capabilities::FLOAT64 } else { Capabilities::empty() };
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module);
    (module, info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(&text))))
}

#[test]
fn every_shader_translates_for_vulkan_metal_and_directx_within_the_default_limits() {
    let forced = [
        r#"forcing={"depth": "if(t > x + 9, 1 / 0, atan2(t, y)^t)", "qx": "ln(t + 1)"}"#,
        "coriolis.latitude=60",
        "wind.u=60 * t",
    ];
    for variant in VARIANTS.iter().copied().chain([&forced[..]]) {
        let mut problem = case(BUSY, variant).problem;
        problem.takes_source = problem.forcing.is_some();
        let (single, double) = (model::<f32>(&problem), model::<f64>(&problem));
        for pass in Pass::ALL {
            let (module, info) = parse(pass, &double);
            spv::write_vec(&module, &info, &Default::default(), None).unwrap();

            let (module, info) = parse(pass, &single);
            spv::write_vec(&module, &info, &Default::default(), None).unwrap();
            let options = msl::Options { lang_version: (2, 0), ..Default::default() };
            msl::write_string(&module, &info, &options, &Default::default()).unwrap();
            let (options, pipeline, mut text) =
                (Default::default(), Default::default(), String::new());
            hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();

            let stored = bindings(&module).into_iter().filter(|(_, entry)| {
                !matches!(
                    entry.ty,
                    wgpu::BindingType::Buffer { ty: wgpu::BufferBindingType::Uniform, .. }
                )
            });
            assert!(stored.count() as u32 <= STORAGE_BUFFERS);
        }
    }
}

#[test]
fn an_adapter_below_the_default_limits_is_told_what_it_lacks() {
    let usual = wgpu::Limits::default();
    assert_eq!(shortfall(&usual), None);
    let few = shortfall(&wgpu::Limits::downlevel_defaults()).unwrap();
    assert_eq!(few, "allows 4 storage buffers in a shader, and 8 are needed");
    let small = wgpu::Limits { max_compute_invocations_per_workgroup: 128, ..usual };
    assert!(shortfall(&small).unwrap().contains("128 invocations"));
}

fn check_layouts<T: Real>() {
    fn check<R: GpuType>(module: &naga::Module, name: &str) {
        let (_, found) =
            module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).unwrap();
        let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{name}") };
        let fields: Vec<_> =
            members.iter().map(|m| (m.name.as_deref().unwrap(), m.offset as usize)).collect();
        assert_eq!((fields, *span as usize), (R::layout(), size_of::<R>()), "{name}");
        let mut bytes = Vec::new();
        R::read(&vec![7; size_of::<R>()]).write(&mut bytes);
        assert_eq!(bytes.len(), size_of::<R>(), "{name} has padding");
    }
    let (module, _) = parse(Pass::TimeStep, &model::<T>(&case(BUSY, &[]).problem));
    check::<Params<T>>(&module, "Params");
    check::<Clock<T>>(&module, "Clock");
    check::<Stage<T>>(&module, "Stage");
    check::<BoundaryNode<T>>(&module, "BoundaryNode");
    check::<OpenCondition<T>>(&module, "OpenCondition");
    check::<SeriesPoint<T>>(&module, "SeriesPoint");
    check::<BoundaryValues<T>>(&module, "BoundaryValues");
    check::<Crossing<T>>(&module, "Crossing");
    check::<SourceWeight<T>>(&module, "SourceWeight");
}

#[test]
fn records_are_laid_out_as_the_shaders_expect() {
    check_layouts::<f32>();
    check_layouts::<f64>();
}

#[test]
fn a_stage_keeps_to_its_budget() {
    let problem = case(crate::verify::bench::BASIN, &["mesh.rectangle.nodes=20000"]).problem;
    let costs = Costs::new(&model::<f32>(&problem));
    assert!(costs.dispatches_per_stage <= 6.25);
    assert!(costs.traffic.iter().map(|pass| pass.1).sum::<f64>() <= 1150.0, "{costs:?}");
    assert!(costs.bytes <= 500 * 20_000);
}

#[test]
fn small_bindings_split_the_mesh_and_change_no_bit() {
    let Some(adapter) = adapter(false) else { return };
    let problem = case(BUSY, &["boundaries.1.unit=1", "boundaries.5.value=1"]).problem;
    let run = |binding_limit| {
        let mut gpu =
            Gpu::<f32>::new(&problem, &Target { binding_limit, ..adapter.clone().into() })?;
        let (end, log, _) = crate::run::to_end(&problem, &mut gpu)?;
        crate::Result::Ok((gpu.kernels.buffers.windows.len(), format!("{end:?} {log:?}")))
    };
    let (whole, split) = (run(1 << 27).unwrap(), run(1 << 15).unwrap());
    assert!(whole.0 == 1 && split.0 > 3 && whole.1 == split.1);

    assert!(run(1 << 14).unwrap_err().to_string().contains("scheme.stepper=ssprk93"));
    let refusal = run(1 << 12).unwrap_err();
    assert_eq!(refusal.exit_code(), 2);
    assert!(refusal.to_string().contains("can take 256"), "{refusal}");
}

#[test]
fn invocations_that_take_several_rows_miss_none() {
    let Some(adapter) = adapter(false) else { return };
    let mesh = r#"mesh.rectangle={"x": [0, 40], "y": [0, 20], "cells": [540, 270]}"#;
    let problem = case(BUSY, &[mesh, "time.end=0.05", "rain.factor=if(x > 38, 1, 0)"]).problem;
    let mut gpu = Gpu::<f32>::new(&problem, &adapter.into()).unwrap();
    let window = &gpu.kernels.buffers.windows[0];
    assert!(window.groups() * super::plan::GROUP < problem.bed.len());
    let device_options = crate::testing::device_options(crate::Backend::Cpu, crate::Precision::F32);
    let mut cpu = crate::scheme::solver(&problem, &device_options).unwrap();
    let [here, there] =
        [&mut gpu, cpu.as_mut()].map(|solver| crate::run::to_end(&problem, solver).unwrap().0);
    let gaps = here.state.iter().zip(&there.state).map(|(a, b)| (a[0] - b[0]).abs());
    assert!(gaps.fold(0.0, f64::max) < 1e-3);
}
